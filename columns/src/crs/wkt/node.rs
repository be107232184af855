//! The syntax that all versions of WKT share.

use serde_json::{Value, json};

use crate::crs::projjson::{self, LARGEST, Quantity};

/// Real definitions nest about seven deep.
const MAX_DEPTH: usize = 32;

/// `KEYWORD[words and children]`. Quoted text and numbers are both words.
#[derive(Debug, Default)]
pub(super) struct Node {
    /// In upper case.
    pub keyword: String,
    pub words: Vec<String>,
    pub children: Vec<Node>,
}

impl Node {
    /// The whole nodes at the start of a text.
    pub fn parse(text: &str) -> Vec<Self> {
        let (mut whole, mut open, mut word) = (Vec::new(), Vec::<Self>::new(), String::new());
        let (mut letters, mut is_quoted, mut was_quoted) = (text.chars().peekable(), false, false);
        while let Some(letter) = letters.next() {
            match (letter, open.len()) {
                ('"', _) if is_quoted && letters.next_if_eq(&'"').is_some() => word.push('"'),
                ('"', _) => (is_quoted, was_quoted) = (!is_quoted, true),
                _ if is_quoted => word.push(letter),
                ('[' | '(', MAX_DEPTH) => break,
                ('[' | '(', _) => {
                    let keyword = std::mem::take(&mut word).to_uppercase();
                    open.push(Self { keyword, ..Self::default() });
                }
                (',', 0) if word.is_empty() => {}
                (',' | ']' | ')', _) => {
                    let Some(mut node) = open.pop() else { break };
                    if std::mem::take(&mut was_quoted) || !word.is_empty() {
                        node.words.push(std::mem::take(&mut word));
                    }
                    match open.last_mut() {
                        _ if letter == ',' => open.push(node),
                        Some(parent) => parent.children.push(node),
                        None => whole.push(node),
                    }
                }
                _ if letter.is_whitespace() => {}
                _ => word.push(letter),
            }
        }
        whole
    }

    pub fn name(&self) -> Option<&str> {
        self.word(0)
    }

    pub fn word(&self, index: usize) -> Option<&str> {
        self.words.get(index).map(String::as_str)
    }

    pub fn number(&self, index: usize) -> Option<f64> {
        self.word(index)?.parse().ok().filter(|number: &f64| number.abs() < LARGEST)
    }

    /// The children with one of these keywords, which have spaces between them.
    pub fn all<'a>(&'a self, keywords: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| keywords.split(' ').any(|it| it == child.keyword))
    }

    pub fn child<'a>(&'a self, keywords: &'a str) -> Option<&'a Self> {
        self.all(keywords).next()
    }

    /// This node as a unit. `quantity` is what it measures unless its keyword tells.
    pub fn as_unit(&self, quantity: Quantity) -> Option<Value> {
        let quantity = match self.keyword.as_str() {
            "LENGTHUNIT" => Quantity::Length,
            "ANGLEUNIT" => Quantity::Angle,
            "SCALEUNIT" => Quantity::Scale,
            _ => quantity,
        };
        Some(quantity.unit(self.name()?, self.number(1).filter(|&factor| factor > 0.0)?))
    }

    /// `object` with the code that this node states.
    pub fn identified(&self, mut object: Value) -> Value {
        if let Some([authority, code, ..]) = self.child("AUTHORITY ID").map(|it| &it.words[..]) {
            object["id"] = projjson::id(authority, code);
        }
        object
    }

    /// The PROJJSON of an object with this node's name and code.
    pub fn object(&self, kind: &str) -> Option<Value> {
        Some(self.identified(json!({ "type": kind, "name": self.name()? })))
    }
}

pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// `KEYWORD[parts]`, without those that are empty.
pub(super) fn node(keyword: &str, parts: impl IntoIterator<Item = String>) -> String {
    let parts: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    format!("{keyword}[{}]", parts.join(","))
}

/// A number with the digits that it takes to read it back.
pub(super) fn number(value: f64) -> String {
    let is_ordinary = value == 0.0 || (1e-9..1e15).contains(&value.abs());
    if is_ordinary { value.to_string() } else { format!("{value:E}") }
}

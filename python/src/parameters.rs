//! The values of `$name`, `$1` and `?`.
//!
//! Each becomes a constant among the tokens of the SQL, so no text is ever read as SQL. Unlike
//! DataFusion's own placeholders, such a constant can also be a path, a CRS or an option.

use std::collections::{HashMap, HashSet};

use datafusion::common::{Result, plan_datafusion_err, plan_err};
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan};
use planesweep_cli::shared::check_tokens;
use pyo3::prelude::*;

/// A value as `planesweep._parameters` describes it.
#[derive(FromPyObject)]
pub enum Value {
    Truth(bool),
    Text(String),
    /// The digits of a finite number.
    Number {
        digits: String,
    },
    Bytes {
        hex: String,
    },
    /// The text of a value, and the name of its type.
    Cast {
        text: String,
        to: String,
    },
    Geometry {
        wkb: String,
    },
    List(Vec<Option<Value>>),
}

/// By name. Those of a list are named from 1.
pub type Parameters = HashMap<String, Option<Value>>;

pub fn fill(tokens: Vec<TokenWithSpan>, parameters: &Parameters) -> Result<Vec<TokenWithSpan>> {
    let (mut filled, mut used, mut unnamed) = (Vec::new(), HashSet::new(), 0);
    for token in tokens {
        let name = match &token.token {
            Token::Placeholder(text) if text != "?" => text[1..].to_owned(),
            Token::Placeholder(_) | Token::Question => {
                unnamed += 1;
                unnamed.to_string()
            }
            _ => {
                filled.push(token);
                continue;
            }
        };
        let (name, value) = parameters.get_key_value(&name).ok_or_else(|| {
            let line = token.span.start.line;
            plan_datafusion_err!("The parameter ${name} in line {line} has no value in params.")
        })?;
        used.insert(name);
        spell(value.as_ref(), &mut |it| filled.push(TokenWithSpan::new(it, token.span)));
    }
    if let Some(name) = parameters.keys().filter(|name| !used.contains(name)).min() {
        return plan_err!("params has a value for ${name}, which the SQL does not use.");
    }
    check_tokens(&filled)?;
    Ok(filled)
}

fn spell(value: Option<&Value>, add: &mut dyn FnMut(Token)) {
    use Token::{HexStringLiteral, LParen, RParen, SingleQuotedString};
    let word = Token::make_keyword;
    let tokens = match value {
        None => vec![word("NULL")],
        Some(Value::Truth(truth)) => vec![word(if *truth { "TRUE" } else { "FALSE" })],
        Some(Value::Text(text)) => vec![SingleQuotedString(text.clone())],
        Some(Value::Number { digits }) => match digits.strip_prefix('-') {
            Some(size) => vec![LParen, Token::Minus, Token::Number(size.into(), false), RParen],
            None => vec![Token::Number(digits.clone(), false)],
        },
        Some(Value::Bytes { hex }) => vec![HexStringLiteral(hex.clone())],
        Some(Value::Cast { text, to }) => {
            let [text, to] = [text, to].map(|it| SingleQuotedString(it.clone()));
            vec![word("arrow_cast"), LParen, text, Token::Comma, to, RParen]
        }
        Some(Value::Geometry { wkb }) => {
            vec![word("ST_GeomFromWKB"), LParen, HexStringLiteral(wkb.clone()), RParen]
        }
        Some(Value::List(items)) => {
            add(Token::LBracket);
            for (at, item) in items.iter().enumerate() {
                if at > 0 {
                    add(Token::Comma);
                }
                spell(item.as_ref(), add);
            }
            vec![Token::RBracket]
        }
    };
    tokens.into_iter().for_each(add);
}

//! Walks through the features of GeoJSON, in constant memory.
//!
//! A file is any number of feature collections, features, bare geometries or arrays of those, and
//! the members of an object come in any order.

use std::io::BufRead;

use super::shape::{Draft, Shape, kind_named};
use super::tokens::{Token, Tokens};
use crate::formats::value::{Value, quoted};
use crate::geometry::Fault;

/// The value of a property.
#[derive(Debug, Clone, Copy)]
pub struct Json<'a> {
    token: Token,
    /// A string's characters, a number as it is written, or the JSON of an array or an object.
    text: &'a str,
}

impl<'a> Json<'a> {
    /// The value by its own type. A whole number beyond 64 bits is text, to keep its digits.
    pub fn typed(self) -> Value<'a> {
        let number = match self.token {
            Token::String => return Value::dated(self.text),
            Token::Number if self.text.contains(['.', 'e', 'E']) => {
                self.text.parse().ok().map(Value::Float)
            }
            Token::Number => self.text.parse().ok().map(Value::Int),
            _ => None,
        };
        number.unwrap_or(self.verbatim())
    }

    /// The value for a column of text.
    pub fn verbatim(self) -> Value<'a> {
        match self.token {
            Token::Null => Value::Null,
            Token::Bool(value) => Value::Bool(value),
            _ => Value::Text(self.text),
        }
    }
}

pub trait Visitor {
    /// If not, coordinates are passed over unchecked.
    fn wants_geometry(&self) -> bool;
    /// A property of the feature, or with no name its `id`.
    fn property(&mut self, name: Option<&str>, value: Json<'_>) -> Result<(), Fault>;
    fn end_feature(&mut self, shape: &Shape) -> Result<(), Fault>;
}

/// Visits all features. Returns the name in the `crs` member of GeoJSON from before RFC 7946, which
/// is empty if that is null.
pub fn walk(input: impl BufRead, visitor: &mut impl Visitor) -> Result<Option<String>, Fault> {
    let mut walk = Walk {
        tokens: Tokens::new(input),
        visitor,
        shape: Shape::default(),
        key: String::new(),
        nested: String::new(),
        crs: None,
        features: 0,
    };
    match walk.file() {
        Ok(()) => Ok(walk.crs),
        Err(fault) => {
            Err(walk.tokens.locate(fault.within(format_args!("row {}", walk.features + 1))))
        }
    }
}

struct Walk<'a, R, V> {
    tokens: Tokens<R>,
    visitor: &'a mut V,
    shape: Shape,
    key: String,
    nested: String,
    crs: Option<String>,
    features: u64,
}

impl<R: BufRead, V: Visitor> Walk<'_, R, V> {
    fn file(&mut self) -> Result<(), Fault> {
        while let Some(first) = self.tokens.next_value()? {
            if first == Token::Array { self.list(true)? } else { self.object(first, true)? }
        }
        Ok(())
    }

    fn list(&mut self, is_outermost: bool) -> Result<(), Fault> {
        while let Some(first) = self.tokens.next_item()? {
            self.object(first, is_outermost)?;
        }
        Ok(())
    }

    /// A feature or a geometry, or if it is outermost perhaps a collection.
    fn object(&mut self, first: Token, is_outermost: bool) -> Result<(), Fault> {
        if first != Token::Object {
            return Err(Fault::new("a feature must be an object"));
        }
        self.shape.clear();
        let wants_geometry = self.visitor.wants_geometry();
        let (mut draft, mut is_feature, mut is_collection) = (Draft::default(), false, false);
        let (mut has_features, mut has_geometry, mut id) = (false, false, None);
        while self.tokens.next_key()? {
            match self.tokens.text() {
                "type" => match (self.tokens.token()?, self.tokens.text()) {
                    (Token::String, "Feature") => is_feature = true,
                    (Token::String, "FeatureCollection") if is_outermost => is_collection = true,
                    (_, name) => draft.kind = Some(kind_named(name).ok_or_else(|| no_type(name))?),
                },
                "features" if is_outermost && !is_feature => {
                    if self.tokens.token()? != Token::Array {
                        return Err(Fault::new("the features must be an array"));
                    }
                    has_features = true;
                    self.list(false)?;
                }
                "geometry" if wants_geometry => {
                    has_geometry = true;
                    self.shape.clear();
                    draft = Draft::default();
                    match self.tokens.token()? {
                        Token::Null => {}
                        first => self.shape.read(&mut self.tokens, first, 0)?,
                    }
                }
                "coordinates" | "geometries" if wants_geometry && !is_feature && !has_geometry => {
                    self.shape.read_body(&mut self.tokens, &mut draft, 0)?;
                }
                "properties" if !is_collection && !has_features => self.properties()?,
                "id" if is_feature => self.value(false)?,
                "id" => {
                    // Only the type will tell whether this is a feature's.
                    let first = self.tokens.token()?;
                    self.tokens.skip(first)?;
                    let is_plain = matches!(first, Token::String | Token::Number);
                    id = is_plain.then(|| (first, self.tokens.text().to_owned()));
                }
                "crs" => self.crs()?,
                _ => self.tokens.skip_next()?,
            }
        }
        match (is_collection, has_features) {
            (true, true) => return Ok(()),
            (true, false) => return Err(Fault::new("the collection has no member 'features'")),
            (false, _) if has_features || (!is_feature && draft.kind.is_none()) => {
                return Err(Fault::new("an object has no GeoJSON type"));
            }
            (false, _) if !is_feature && wants_geometry => self.shape.close(draft)?,
            (false, _) if !has_geometry => self.shape.clear(),
            (false, _) => {}
        }
        if let Some((token, text)) = &id {
            self.visitor.property(None, Json { token: *token, text })?;
        }
        self.visitor.end_feature(&self.shape)?;
        self.features += 1;
        Ok(())
    }

    fn properties(&mut self) -> Result<(), Fault> {
        match self.tokens.token()? {
            Token::Object => {}
            Token::Null => return Ok(()),
            // PHP writes an empty object so.
            Token::Array if self.tokens.next_item()?.is_none() => return Ok(()),
            _ => return Err(Fault::new("the properties must be an object")),
        }
        while self.tokens.next_key()? {
            self.tokens.text().clone_into(&mut self.key);
            self.value(true)?;
        }
        Ok(())
    }

    fn value(&mut self, is_property: bool) -> Result<(), Fault> {
        let token = self.tokens.token()?;
        let text = if matches!(token, Token::Object | Token::Array) {
            self.nested.clear();
            self.tokens.copy(token, &mut self.nested)?;
            &self.nested
        } else {
            self.tokens.text()
        };
        self.visitor.property(is_property.then_some(&self.key), Json { token, text })
    }

    fn crs(&mut self) -> Result<(), Fault> {
        let first = self.tokens.token()?;
        self.nested.clear();
        self.tokens.copy_for_tree(first, &mut self.nested)?;
        let crs: serde_json::Value = self.nested.parse().map_err(Fault::new)?;
        let code = &crs["properties"]["code"];
        let name = match crs["properties"]["name"].as_str().or(crs.as_str()) {
            Some(name) => name.to_owned(),
            None if code.is_number() => format!("EPSG:{code}"),
            None => String::new(),
        };
        match self.crs.replace(name.clone()).filter(|before| *before != name) {
            Some(before) => {
                let (name, before) = (quoted(&name), quoted(&before));
                Err(Fault::new(format_args!("the CRS is {name}, and was {before} before")))
            }
            None => Ok(()),
        }
    }
}

fn no_type(name: &str) -> Fault {
    Fault::new(format_args!("{} is not the type of a feature or a geometry", quoted(name)))
}

/// Whether the first object of some JSON is one of GeoJSON.
pub fn is_geojson(input: impl BufRead) -> Result<bool, Fault> {
    let mut tokens = Tokens::new(input);
    let mut first = tokens.next_value()?;
    if first == Some(Token::Array) {
        first = tokens.next_item()?;
    }
    let (mut has_type, mut has_body) = (false, false);
    while first == Some(Token::Object) && !(has_type && has_body) && tokens.next_key()? {
        let is_type = tokens.text() == "type";
        has_body |= ["features", "geometry", "coordinates", "geometries"].contains(&tokens.text());
        let value = tokens.token()?;
        has_type |= is_type
            && value == Token::String
            && (tokens.text().starts_with("Feature") || kind_named(tokens.text()).is_some());
        if !(has_type && has_body) {
            tokens.skip(value)?;
        }
    }
    Ok(has_type && has_body)
}

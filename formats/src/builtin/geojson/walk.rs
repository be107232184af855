//! Walks through the features of GeoJSON, in constant memory.
//!
//! A file is any number of feature collections, features, bare geometries or arrays of those, and
//! the members of an object come in any order.

use std::io::BufRead;

use super::property::Json;
use crate::schema::value::{check_columns, check_row_bytes, quoted};
use crate::text::not_utf8;
use planesweep_columns::crs::Crs;
use planesweep_columns::geojson::crs::CrsMembers;
use planesweep_columns::geojson::shape::{Draft, Shape, kind_named};
use planesweep_columns::geojson::tokens::{Token, Tokens};
use planesweep_columns::geometry::Fault;

/// The member of a feature, and the column for it.
pub const ID: &str = "id";

pub trait Visitor {
    /// If not, coordinates are passed over unchecked.
    fn wants_geometry(&self) -> bool;
    /// A property of the feature, or with no name its `id` if it has no property of that name.
    fn property(&mut self, name: Option<&str>, value: Json<'_>) -> Result<(), Fault>;
    fn end_feature(&mut self, shape: &Shape) -> Result<(), Fault>;
}

/// Visits all features, and returns their CRS. That is right only if the geometry is not wanted.
pub fn walk(input: impl BufRead, visitor: &mut impl Visitor) -> Result<Crs, Fault> {
    let mut walk = Walk {
        tokens: Tokens::new(input, not_utf8),
        visitor,
        shape: Shape::default(),
        key: String::new(),
        nested: String::new(),
        crs: CrsMembers::default(),
        features: 0,
    };
    match walk.file() {
        Ok(lacks_crs) => walk.crs.finish(lacks_crs),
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
    crs: CrsMembers,
    features: u64,
}

/// What the members of an object have told so far.
#[derive(Default)]
struct Object {
    /// Whether it may be a collection.
    is_outermost: bool,
    is_feature: bool,
    is_collection: bool,
    has_features: bool,
    has_geometry: bool,
    has_crs: bool,
    /// Whether it holds coordinates for which no `crs` member inside it holds.
    lacks_crs: bool,
    has_id_property: bool,
    has_bad_properties: bool,
    id: Option<(Token, String)>,
    /// Properties that came before the type, and may turn out to be those of a collection.
    early: Vec<(String, Token, String)>,
    draft: Draft,
}

impl<R: BufRead, V: Visitor> Walk<'_, R, V> {
    /// Like the next two, returns whether it has met coordinates for which no `crs` member holds.
    fn file(&mut self) -> Result<bool, Fault> {
        let mut lacks_crs = false;
        while let Some(first) = self.tokens.next_value()? {
            lacks_crs |=
                if first == Token::Array { self.list(true)? } else { self.object(first, true)? };
        }
        Ok(lacks_crs)
    }

    fn list(&mut self, is_outermost: bool) -> Result<bool, Fault> {
        let mut lacks_crs = false;
        while let Some(first) = self.tokens.next_item()? {
            lacks_crs |= self.object(first, is_outermost)?;
        }
        Ok(lacks_crs)
    }

    /// A feature or a geometry, or if it is outermost perhaps a collection.
    fn object(&mut self, first: Token, is_outermost: bool) -> Result<bool, Fault> {
        if first != Token::Object {
            return Err(Fault::new("a feature must be an object"));
        }
        self.shape.clear();
        let mut object = Object { is_outermost, ..Object::default() };
        while self.tokens.next_key()? {
            self.member(&mut object)?;
        }
        let lacks_crs = object.lacks_crs && !object.has_crs;
        match (object.is_collection, object.has_features) {
            (true, true) => Ok(lacks_crs),
            (true, false) => Err(Fault::new("the collection has no member 'features'")),
            (false, false) if object.is_feature || object.draft.kind.is_some() => {
                self.end_feature(object).map(|()| lacks_crs)
            }
            (false, _) => Err(Fault::new("an object has no GeoJSON type")),
        }
    }

    /// Reads the member whose key was just read.
    fn member(&mut self, object: &mut Object) -> Result<(), Fault> {
        let wants_geometry = self.visitor.wants_geometry();
        match self.tokens.text() {
            "type" => match (self.tokens.token()?, self.tokens.text()) {
                (Token::String, name) if name.eq_ignore_ascii_case("Feature") => {
                    object.is_feature = true;
                }
                (Token::String, name)
                    if object.is_outermost && name.eq_ignore_ascii_case("FeatureCollection") =>
                {
                    object.is_collection = true;
                }
                (Token::String, name) => {
                    object.draft.kind = Some(kind_named(name).ok_or_else(|| no_type(name))?);
                }
                _ => return Err(Fault::new("the type of an object must be a string")),
            },
            "features" if object.is_outermost && !object.is_feature => {
                if self.tokens.token()? != Token::Array {
                    return Err(Fault::new("the features must be an array"));
                }
                object.has_features = true;
                object.lacks_crs |= self.list(false)?;
            }
            "geometry" if object.has_geometry && wants_geometry => {
                return Err(Fault::new("a feature has two geometries"));
            }
            "geometry" => {
                (object.has_geometry, object.draft) = (true, Draft::default());
                self.shape.clear();
                let first = self.tokens.token()?;
                match wants_geometry {
                    true => self.shape.read(&mut self.tokens, first, 0)?,
                    false => object.lacks_crs |= self.crs.skim(&mut self.tokens, first)?,
                }
            }
            "coordinates" | "geometries" if !object.is_feature && !object.has_geometry => {
                match wants_geometry {
                    true => self.shape.read_body(&mut self.tokens, &mut object.draft, 0)?,
                    false => object.lacks_crs |= self.crs.skim_body(&mut self.tokens)?,
                }
            }
            "properties" if !object.is_collection && !object.has_features => {
                self.properties(object)?;
            }
            ID => {
                let Json { token, text } = value(&mut self.tokens, &mut self.nested)?;
                if object.id.replace((token, text.into())).is_some_and(|it| it.1 != text) {
                    return Err(Fault::new("an object has two ids"));
                }
            }
            "crs" => {
                let first = self.tokens.token()?;
                // On a feature, null leaves it to the collection.
                if first != Token::Null || object.is_outermost {
                    object.has_crs = true;
                    self.crs.read(&mut self.tokens, first)?;
                }
            }
            _ => object.draft.skip_member(&mut self.tokens)?,
        }
        Ok(())
    }

    fn properties(&mut self, object: &mut Object) -> Result<(), Fault> {
        let first = self.tokens.token()?;
        if first != Token::Object {
            // PHP writes an empty object as an array.
            let start = self.tokens.count();
            self.tokens.skip(first)?;
            object.has_bad_properties |= first != Token::Null && self.tokens.count() != start + 1;
            return Ok(());
        }
        let (is_early, mut bytes) = (object.is_outermost && !object.is_feature, 0);
        while self.tokens.next_key()? {
            self.tokens.text().clone_into(&mut self.key);
            object.has_id_property |= self.key == ID;
            let value = value(&mut self.tokens, &mut self.nested)?;
            if is_early {
                bytes += self.key.len() + value.text.len();
                check_row_bytes(bytes).and(check_columns(object.early.len() + 1))?;
                object.early.push((self.key.clone(), value.token, value.text.into()));
            } else {
                self.visitor.property(Some(&self.key), value)?;
            }
        }
        Ok(())
    }

    fn end_feature(&mut self, object: Object) -> Result<(), Fault> {
        if object.has_bad_properties {
            return Err(Fault::new("the properties must be an object"));
        }
        if !object.is_feature && self.visitor.wants_geometry() {
            self.shape.close(object.draft, 0)?;
        } else if !object.has_geometry {
            self.shape.clear();
        }
        for (name, token, text) in &object.early {
            self.visitor.property(Some(name), Json { token: *token, text })?;
        }
        if let Some((token, text)) = object.id.as_ref().filter(|_| !object.has_id_property) {
            self.visitor.property(None, Json { token: *token, text })?;
        }
        self.visitor.end_feature(&self.shape)?;
        self.features += 1;
        Ok(())
    }
}

/// The next value. `nested` is scratch space.
fn value<'a>(
    tokens: &'a mut Tokens<impl BufRead>,
    nested: &'a mut String,
) -> Result<Json<'a>, Fault> {
    let token = tokens.token()?;
    if !matches!(token, Token::Object | Token::Array) {
        return Ok(Json { token, text: tokens.text() });
    }
    nested.clear();
    tokens.copy(token, nested)?;
    Ok(Json { token, text: nested })
}

fn no_type(name: &str) -> Fault {
    Fault::new(format_args!("{} is not the type of a feature or a geometry", quoted(name)))
}

/// Whether the first object of some JSON is one of GeoJSON.
pub fn is_geojson(input: impl BufRead) -> Result<bool, Fault> {
    let mut tokens = Tokens::new(input, not_utf8);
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

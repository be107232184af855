//! A value in JSON, and the type of a column of them.

use crate::schema::value::{Class, Value};
use planesweep_columns::geojson::non_finite::WORDS;
use planesweep_columns::geojson::tokens::Token;

#[derive(Debug, Clone, Copy)]
pub struct Json<'a> {
    pub token: Token,
    /// A string's characters, a number as it is written, or the JSON of an array or an object.
    pub text: &'a str,
}

impl<'a> Json<'a> {
    /// The value by its own type. A number that 64 bits cannot hold is text, to keep its digits.
    pub fn typed(self) -> Value<'a> {
        let number = match self.token {
            Token::String => return Value::dated(self.text),
            Token::Number if self.text.contains(['.', 'e', 'E']) || WORDS.contains(&self.text) => {
                Value::number(self.text)
            }
            Token::Number => self.text.parse().ok().map(Value::Int),
            _ => None,
        };
        number.unwrap_or(self.verbatim())
    }

    /// The value for a column of this class. pandas writes NaN for a missing value of any type.
    pub fn value(self, class: Class) -> Value<'a> {
        match class {
            _ if class != Class::Float && self.is_nan() => Value::Null,
            Class::Text => self.verbatim(),
            _ => self.typed(),
        }
    }

    pub fn is_nan(self) -> bool {
        self.token == Token::Number && self.text == "NaN"
    }

    fn verbatim(self) -> Value<'a> {
        match self.token {
            Token::Null => Value::Null,
            Token::Bool(value) => Value::Bool(value),
            _ => Value::Text(self.text),
        }
    }
}

/// What the values of a column have been so far.
#[derive(Debug, Clone, Copy, Default)]
pub struct InferredType {
    class: Class,
    has_nan: bool,
}

impl InferredType {
    pub const TEXT: Self = Self { class: Class::Text, has_nan: false };

    pub fn add(&mut self, value: Json<'_>) {
        if value.is_nan() {
            self.has_nan = true;
        } else if self.class != Class::Text {
            self.class = self.class.with(value.typed());
        }
    }

    pub fn join(self, other: Self) -> Self {
        Self { class: self.class.join(other.class), has_nan: self.has_nan || other.has_nan }
    }

    /// Whether all values have been missing.
    pub fn is_open(self) -> bool {
        self.class == Class::Null
    }

    pub fn class(self) -> Class {
        match self.class {
            Class::Null | Class::Int if self.has_nan => Class::Float,
            class => class,
        }
    }
}

//! JSON that is not GeoJSON: objects one after another or in an array, with lists and structs.
//!
//! Arrow's decoder builds the columns. It would round or refuse a value that does not fit, so the
//! types are found here, from all rows, and each row is written anew to fit them.

use std::collections::HashMap;
use std::fmt::Write;
use std::io::BufRead;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::arrow::json::ReaderBuilder;

use super::property::{InferredType, Json};
use crate::format::{BATCH_BYTES, Scan, field};
use crate::schema::value::{Class, MAX_COLUMNS, Value, check_columns, check_row_bytes, quoted};
use crate::text::not_utf8;
use planesweep_columns::geojson::tokens::{MAX_TREE_TOKENS, Token, Tokens, too_many_tokens};
use planesweep_columns::geometry::Fault;

/// The type of a column, or of a part of one.
enum Node {
    Plain(InferredType),
    List(Box<Node>),
    Struct(Members),
}

/// The members of all objects at one place in the rows. Those of the rows are the columns.
#[derive(Default)]
pub struct Members {
    /// Each with the number of the last object that had it.
    members: Vec<(String, Node, u64)>,
    positions: HashMap<String, usize>,
    objects: u64,
}

/// Calls `visit` for each row, whose opening brace has been read.
fn for_each_row<R: BufRead>(
    input: R,
    mut visit: impl FnMut(&mut Tokens<R>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let (mut tokens, mut is_in_array) = (Tokens::new(input, not_utf8), false);
    let mut advance = |tokens: &mut Tokens<R>| {
        let first = if is_in_array { tokens.next_item() } else { tokens.next_value() };
        match (first?, is_in_array) {
            (Some(Token::Object), _) => visit(tokens)?,
            (None, false) => return Ok(false),
            (None, true) | (Some(Token::Array), false) => is_in_array ^= true,
            _ => return Err(Fault::new("a row must be an object")),
        }
        Ok(true)
    };
    while advance(&mut tokens).map_err(|fault| tokens.locate(fault))? {}
    Ok(())
}

impl Members {
    pub fn of(input: impl BufRead) -> Result<Self, Fault> {
        let mut columns = Self::default();
        for_each_row(input, |tokens| {
            columns.add(tokens, tokens.count() + MAX_TREE_TOKENS as u64)?;
            check_columns(columns.members.len())
        })?;
        Ok(columns)
    }

    pub fn rows(&self) -> usize {
        self.objects as usize
    }

    pub fn fields(&self) -> Vec<Field> {
        self.members.iter().map(|(name, node, _)| node.field(name)).collect()
    }

    /// Objects need not have all members, so a table may declare columns that the file lacks.
    pub fn read(&self, input: impl BufRead, scan: &mut Scan) -> Result<(), Fault> {
        let text = Node::Plain(InferredType::TEXT);
        let (mut nodes, mut fields) = (vec![None; self.members.len()], Vec::new());
        for column in scan.table().fields() {
            let Some(&position) = self.positions.get(column.name()) else {
                fields.push(field(column.name(), Class::Null));
                continue;
            };
            let takes_text = column.data_type().is_string() || column.data_type().is_decimal();
            let node = if takes_text { &text } else { &self.members[position].1 };
            nodes[position] = Some(node);
            fields.push(node.field(column.name()));
        }
        scan.bind(&fields)?;
        let batch_size = scan.batch_size();
        let builder = ReaderBuilder::new(Schema::new(fields).into()).with_batch_size(batch_size);
        let mut decoder = builder.build_decoder()?;
        let mut emit = |batch: Option<RecordBatch>| batch.map_or(Ok(()), |it| scan.send(&it));
        let (mut json, mut bytes) = (String::new(), 0);
        for_each_row(input, |tokens| {
            json.clear();
            self.write(tokens, &|position| nodes[position], &mut json)?;
            bytes += decoder.decode(json.as_bytes())?;
            if decoder.len() == batch_size || bytes >= BATCH_BYTES {
                emit(decoder.flush()?)?;
                bytes = 0;
            }
            Ok(())
        })?;
        emit(decoder.flush()?)
    }

    /// Takes in an object whose brace was just read. Its row must end by the token `last`.
    fn add(&mut self, tokens: &mut Tokens<impl BufRead>, last: u64) -> Result<(), Fault> {
        self.objects += 1;
        while tokens.next_key()? {
            let position = self.positions.get(tokens.text()).copied().unwrap_or_else(|| {
                self.positions.insert(tokens.text().into(), self.members.len());
                self.members.push((tokens.text().into(), Node::Plain(InferredType::default()), 0));
                self.members.len() - 1
            });
            let (name, node, object) = &mut self.members[position];
            if std::mem::replace(object, self.objects) == self.objects {
                return Err(Fault::new(format_args!("the key {} has two values", quoted(name))));
            }
            let first = tokens.token()?;
            node.add(tokens, first, last)?;
        }
        Ok(())
    }

    /// Appends an object whose brace was just read, with the members for which there is a `node`.
    fn write<'a>(
        &self,
        tokens: &mut Tokens<impl BufRead>,
        node: &dyn Fn(usize) -> Option<&'a Node>,
        out: &mut String,
    ) -> Result<(), Fault> {
        out.push('{');
        while tokens.next_key()? {
            let Some(node) = self.positions.get(tokens.text()).and_then(|&at| node(at)) else {
                tokens.skip_next()?;
                continue;
            };
            out.extend((!out.ends_with('{')).then_some(','));
            write_text(tokens.text(), out)?;
            out.push(':');
            let first = tokens.token()?;
            node.write(tokens, first, out)?;
        }
        out.push('}');
        Ok(())
    }
}

impl Node {
    /// Where values are of different shapes, all become text. So do objects with very many keys.
    fn add(
        &mut self,
        tokens: &mut Tokens<impl BufRead>,
        first: Token,
        last: u64,
    ) -> Result<(), Fault> {
        let value = Json { token: first, text: tokens.text() };
        match (&mut *self, first) {
            (Self::Plain(inferred), Token::Array | Token::Object) if inferred.is_open() => {
                *self = match first {
                    Token::Array => Self::List(Self::Plain(InferredType::default()).into()),
                    _ => Self::Struct(Members::default()),
                };
                return self.add(tokens, first, last);
            }
            (Self::List(items), Token::Array) => {
                while let Some(first) = tokens.next_item()? {
                    items.add(tokens, first, last)?;
                }
            }
            (Self::Struct(members), Token::Object) => {
                members.add(tokens, last)?;
                if members.members.len() > MAX_COLUMNS {
                    *self = Self::Plain(InferredType::TEXT);
                }
            }
            (Self::Plain(inferred), Token::Number | Token::Bool(_)) => inferred.add(value),
            _ if first == Token::Null || value.is_nan() => {}
            _ => {
                *self = Self::Plain(InferredType::TEXT);
                tokens.skip(first)?;
            }
        }
        if tokens.count() > last { Err(too_many_tokens()) } else { Ok(()) }
    }

    fn field(&self, name: &str) -> Field {
        match self {
            Self::Plain(inferred) => field(name, inferred.class()),
            Self::List(items) => Field::new_list(name, items.field("item"), true),
            Self::Struct(members) => {
                Field::new(name, DataType::Struct(members.fields().into()), true)
            }
        }
    }

    /// Appends the value that starts with `first`, as JSON of this type.
    fn write(
        &self,
        tokens: &mut Tokens<impl BufRead>,
        first: Token,
        out: &mut String,
    ) -> Result<(), Fault> {
        match (self, first) {
            (Self::List(items), Token::Array) => {
                out.push('[');
                while let Some(first) = tokens.next_item()? {
                    out.extend((!out.ends_with('[')).then_some(','));
                    items.write(tokens, first, out)?;
                }
                out.push(']');
            }
            (Self::Struct(members), Token::Object) => {
                members.write(tokens, &|position| Some(&members.members[position].1), out)?;
            }
            (_, Token::Array | Token::Object) => {
                let mut json = String::new();
                tokens.copy(first, &mut json)?;
                write_text(&json, out)?;
            }
            (Self::Plain(inferred), token) => {
                match (
                    Json { token, text: tokens.text() }.value(inferred.class()),
                    inferred.class(),
                ) {
                    (Value::Null, _) => out.push_str("null"),
                    (Value::Text(text), _) => write_text(text, out)?,
                    // The decoder also reads numbers from strings, and only there NaN.
                    (value, Class::Text | Class::Float) => _ = write!(out, "\"{value}\""),
                    (value, _) => _ = write!(out, "{value}"),
                }
            }
            _ => out.push_str("null"),
        }
        check_row_bytes(out.len())
    }
}

fn write_text(text: &str, out: &mut String) -> Result<(), Fault> {
    out.try_reserve(text.len())?;
    out.push_str(&serde_json::to_string(text).map_err(Fault::new)?);
    Ok(())
}

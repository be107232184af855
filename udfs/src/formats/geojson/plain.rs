//! JSON that is not GeoJSON: objects one after another or in an array, read by Arrow's decoder.

use std::io::BufRead;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Field;
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::json::ReaderBuilder;
use datafusion::arrow::json::reader::infer_json_schema_from_iterator;

use super::tokens::{Token, Tokens};
use crate::formats::frame::{BATCH_BYTES, Scan};
use crate::formats::value::check_columns;
use crate::geometry::Fault;

struct Objects<R> {
    tokens: Tokens<R>,
    is_in_array: bool,
    json: String,
}

impl<R: BufRead> Objects<R> {
    fn new(input: R) -> Self {
        Self { tokens: Tokens::new(input), is_in_array: false, json: String::new() }
    }

    /// Reads the next object into `json`. `false` at the end.
    fn advance(&mut self) -> Result<bool, Fault> {
        let tokens = &mut self.tokens;
        loop {
            let first = if self.is_in_array { tokens.next_item() } else { tokens.next_value() };
            match (first.map_err(|fault| tokens.locate(fault))?, self.is_in_array) {
                (Some(Token::Object), _) => break,
                (None, false) => return Ok(false),
                (None, true) | (Some(Token::Array), false) => self.is_in_array ^= true,
                _ => return Err(tokens.locate(Fault::new("a row must be an object"))),
            }
        }
        self.json.clear();
        tokens
            .copy_for_tree(Token::Object, &mut self.json)
            .map_err(|fault| tokens.locate(fault))?;
        Ok(true)
    }
}

pub fn fields(input: impl BufRead) -> Result<Vec<Field>, Fault> {
    let (mut objects, mut outcome) = (Objects::new(input), Ok(true));
    let values = std::iter::from_fn(|| {
        outcome = objects.advance();
        let parse = || objects.json.parse::<serde_json::Value>();
        (outcome == Ok(true)).then(|| parse().map_err(|it| ArrowError::JsonError(it.to_string())))
    });
    let schema = infer_json_schema_from_iterator(values);
    outcome?;
    let schema = schema.map_err(|error| objects.tokens.locate(error.into()))?;
    check_columns(schema.fields().len())?;
    Ok(schema.fields().iter().map(|field| (**field).clone()).collect())
}

/// Objects need not have all members, so they are decoded straight into the table's columns.
pub fn read(input: impl BufRead, scan: &mut Scan) -> Result<(), Fault> {
    let schema = scan.table().clone();
    scan.bind(&schema.fields().iter().map(|field| (**field).clone()).collect::<Vec<_>>())?;
    let batch_size = scan.batch_size();
    let builder = ReaderBuilder::new(schema).with_batch_size(batch_size);
    let mut decoder = builder.with_coerce_primitive(true).build_decoder()?;
    let mut emit = |batch: Option<RecordBatch>| batch.map_or(Ok(()), |it| scan.emit_batch(&it));
    let (mut objects, mut bytes) = (Objects::new(input), 0);
    while objects.advance()? {
        bytes += decoder.decode(objects.json.as_bytes())?;
        if decoder.len() == batch_size || bytes >= BATCH_BYTES {
            emit(decoder.flush()?)?;
            bytes = 0;
        }
    }
    emit(decoder.flush()?)
}

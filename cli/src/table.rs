//! A result as aligned columns, for reading. Long geometry is shortened, and other text is whole.

use std::borrow::Cow;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, LargeStringArray, RecordBatch};
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};
use datafusion::arrow::util::pretty::pretty_format_batches;

use crate::terminal::{counted, escaped};

/// The most characters of a geometry.
const LONGEST: usize = 120;

/// A geometry keeps this many characters, however narrow the terminal is.
const SHORTEST: usize = 32;

/// The cells of a result, as text.
pub struct Table {
    columns: Vec<Column>,
}

struct Column {
    name: String,
    is_geometry: bool,
    cells: Vec<Cell>,
}

struct Cell {
    text: String,
    /// Those of a geometry, of whose text only the start may be kept.
    points: usize,
}

impl Table {
    /// `schema` is that of the result, before its geometry has become text.
    pub fn new(schema: &Schema) -> Self {
        let columns = schema.fields().iter().map(|field| Column {
            name: escaped(field.name()).into_owned(),
            is_geometry: is_geometry(field),
            cells: Vec::new(),
        });
        Self { columns: columns.collect() }
    }

    /// Adds rows whose geometry is WKT.
    pub fn push(&mut self, batch: &RecordBatch) -> Result<(), ArrowError> {
        let options = FormatOptions::new().with_null("NULL");
        for (column, array) in self.columns.iter_mut().zip(batch.columns()) {
            let formatter = ArrayFormatter::try_new(array, &options)?;
            for row in 0..array.len() {
                let text = formatter.value(row).try_to_string()?;
                let text = escaped(&text);
                column.cells.push(match column.is_geometry {
                    true => Cell { points: points(&text), text: start(&text, LONGEST + 1).into() },
                    false => Cell { points: 0, text: text.into_owned() },
                });
            }
        }
        Ok(())
    }

    /// The table, with geometry shortened further if that makes it fit into `width`.
    pub fn render(&self, width: Option<usize>) -> Result<String, ArrowError> {
        let widths: Vec<_> = self.columns.iter().map(Column::widths).collect();
        let fits = |longest: usize| {
            let each = widths.iter().map(|&(fixed, wkt)| 3 + fixed.max(wkt.min(longest)));
            width.is_none_or(|width| each.sum::<usize>() < width)
        };
        let longest = (SHORTEST..=LONGEST).rev().find(|&it| fits(it)).unwrap_or(SHORTEST);
        let columns = self.columns.iter().map(|column| {
            let limit = if column.is_geometry { longest } else { usize::MAX };
            let cells = column.cells.iter().map(|cell| cell.shortened(limit));
            (&column.name, Arc::new(LargeStringArray::from_iter_values(cells)) as ArrayRef)
        });
        Ok(format!("{}\n", pretty_format_batches(&[RecordBatch::try_from_iter(columns)?])?))
    }

    /// The cells of each column, for a table of another kind. Geometry is shortened.
    pub fn cells(&self) -> Vec<Vec<String>> {
        let cells = |column: &Column| {
            let limit = if column.is_geometry { 2 * SHORTEST } else { usize::MAX };
            column.cells.iter().map(|cell| cell.shortened(limit).into_owned()).collect()
        };
        self.columns.iter().map(cells).collect()
    }
}

impl Column {
    /// The width of what cannot be shortened, and of what can.
    fn widths(&self) -> (usize, usize) {
        let width = |text: &str| text.lines().map(|line| line.chars().count()).max().unwrap_or(0);
        let cells = self.cells.iter().map(|cell| width(&cell.text)).max().unwrap_or(0);
        if self.is_geometry {
            (width(&self.name), cells)
        } else {
            (width(&self.name).max(cells), 0)
        }
    }
}

impl Cell {
    fn shortened(&self, limit: usize) -> Cow<'_, str> {
        if start(&self.text, limit).len() == self.text.len() {
            return Cow::Borrowed(&self.text);
        }
        let end = format!("... ({})", counted(self.points, "point"));
        let kept = start(&self.text, limit.saturating_sub(end.len()));
        // A point that is cut would pass for another.
        let whole = kept.rfind([',', '(']).map_or(kept, |sign| &kept[..=sign]);
        Cow::Owned(format!("{whole}{end}"))
    }
}

/// Whether it is geometry, or a list of it. A struct has other members that must stay in sight.
fn is_geometry(field: &Field) -> bool {
    crate::wkt::is_geometry(field)
        || matches!(field.data_type(), DataType::List(it) | DataType::LargeList(it) if is_geometry(it))
}

fn points(wkt: &str) -> usize {
    wkt.split(',').filter(|vertex| vertex.contains(|c: char| c.is_ascii_digit())).count()
}

fn start(text: &str, characters: usize) -> &str {
    text.char_indices().nth(characters).map_or(text, |(end, _)| &text[..end])
}

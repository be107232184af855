//! Draws a result as a map in SVG. The format is only written.
//!
//! Neither the scale nor the colours are known before the last row. So rows are measured on their
//! way to a temporary file, and drawn from there. Only the drawing, which holds no more detail than
//! can be seen, is kept in memory.
//!
//! A picture has no script and refers to nothing outside it. All text from the data passes through
//! [`text::Escaped`].

// Each module uses only those before it.
mod text;

mod numbers;

mod color;

mod style;

mod classes;

mod view;

mod outline;

mod pixels;

mod spool;

mod drawing;

mod guides;

mod legend;

mod page;

mod write;

use std::sync::Arc;

use datafusion::arrow::datatypes::{Field, Schema};

use self::style::Style;
use self::write::MapWriter;
use crate::format::{Format, FormatSpec, InputFile, Scan, Writer};
use planesweep_columns::geometry::Fault;

pub const SVG: FormatSpec = FormatSpec {
    name: "SVG",
    extensions: &["svg"],
    create: |options| Ok(Arc::new(Style::new(options)?)),
};

impl Format for Style {
    fn fields(&self, _: &InputFile) -> Result<Vec<Field>, Fault> {
        Err(only_written())
    }

    fn read(&self, _: &InputFile, _: &mut Scan) -> Result<(), Fault> {
        Err(only_written())
    }

    fn writer(&self, schema: &Schema, _: &str) -> Result<Box<dyn Writer>, Fault> {
        Ok(Box::new(MapWriter::new(schema, self.clone())?))
    }
}

fn only_written() -> Fault {
    Fault::new("it is a picture, which can only be written. Open it in a browser")
}

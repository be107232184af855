use std::io::{BufRead, Write};
use std::sync::Arc;

use datafusion::arrow::array::{AsArray, RecordBatch, StringArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use planesweep_formats::{Fault, Format, FormatFactory, InputFile, Options, Scan, Writer};

/// A file whose lines are the values of one column.
#[derive(Debug)]
pub struct LinesFactory;

impl FormatFactory for LinesFactory {
    fn name(&self) -> &str {
        "Lines"
    }

    fn extensions(&self) -> &[&str] {
        &["lst", "log"]
    }

    fn create(&self, options: &mut Options) -> Result<Arc<dyn Format>, Fault> {
        Ok(Arc::new(Lines { column: options.text("name").unwrap_or("line".into()) }))
    }
}

struct Lines {
    column: String,
}

impl Format for Lines {
    fn fields(&self, _: &InputFile) -> Result<Vec<Field>, Fault> {
        Ok(vec![Field::new(&self.column, DataType::Utf8, true)])
    }

    fn read(&self, file: &InputFile, scan: &mut Scan) -> Result<(), Fault> {
        let schema = Arc::new(Schema::new(self.fields(file)?));
        let mut lines = file.open().lines().peekable();
        while lines.peek().is_some() {
            let some = lines.by_ref().take(scan.batch_size()).collect::<Result<Vec<_>, _>>()?;
            let column = Arc::new(StringArray::from(some));
            scan.send(&RecordBatch::try_new(schema.clone(), vec![column])?)?;
        }
        Ok(())
    }

    fn writer(&self, schema: &Schema, _: &str) -> Result<Box<dyn Writer>, Fault> {
        match schema.fields().len() {
            1 => Ok(Box::new(LinesWriter)),
            _ => Err(Fault::new("it holds exactly one column")),
        }
    }
}

struct LinesWriter;

impl Writer for LinesWriter {
    fn write(&mut self, batch: &RecordBatch, first: u64, out: &mut dyn Write) -> Result<(), Fault> {
        let column = cast(batch.column(0), &DataType::Utf8)?;
        for (value, row) in column.as_string::<i32>().iter().zip(first..) {
            let Some(line) = value.filter(|text| !text.contains(['\r', '\n'])) else {
                return Err(Fault::new("the value is not one line").within(format!("row {row}")));
            };
            writeln!(out, "{line}")?;
        }
        Ok(())
    }
}

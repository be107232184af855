//! What all formats but Parquet share, so that a format is a reader and perhaps a writer.
//!
//! Readers and writers are plain blocking code, run on threads of their own. They see a file as a
//! [`Source`] or an [`Output`], whichever object store holds it, and fail with a [`Fault`], to
//! which the frame adds the file's name. A cancelled query fails their next read or write.

mod blocking;
mod features;
mod label;
mod options;
mod output;
mod rows;
mod scan;
mod schema;
mod source;
mod table;
#[cfg(feature = "proto")]
pub mod wire;

use std::collections::HashMap;
use std::io::Write;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{Field, Schema};

use super::value::quoted;
use planesweep_columns::geometry::Fault;

pub use super::schema::edges;
pub use features::{Attribute, Layout, Shapes};
pub use options::Options;
pub use rows::{BATCH_BYTES, Rows, field};
pub use scan::Scan;
pub use schema::with_crs;
pub use source::{Input, Source, Surveys};
pub use table::register;

/// Where a writer puts a file's bytes. It is buffered.
pub type Output<'a> = &'a mut dyn Write;

/// The size of the file whose name is another's with this suffix, if there is one.
pub type SizeOf<'a> = dyn Fn(&str) -> Option<u64> + 'a;

/// A format as SQL knows it.
#[derive(Debug)]
pub struct FileKind {
    /// For messages. It also follows `STORED AS`, as each of the endings does.
    pub name: &'static str,
    /// In lower case, without the dot. New files in a folder get the first.
    pub endings: &'static [&'static str],
    /// Takes the options that it knows. Any that are left are an error.
    pub create: fn(&mut Options) -> Result<Arc<dyn Format>, Fault>,
}

impl FileKind {
    /// The format with these options, all of which it must know.
    pub fn format(&self, options: &HashMap<String, String>) -> Result<Arc<dyn Format>, Fault> {
        let mut options = Options::new(options);
        let format = (self.create)(&mut options)?;
        options.finish().map(|()| format)
    }
}

/// A format with the options of one statement or table.
pub trait Format: Send + Sync {
    /// The columns of a file. One that has no value and no declared type is of type `Null`.
    fn fields(&self, file: &Source) -> Result<Vec<Field>, Fault>;

    /// Hands the rows of a file to `scan`, most easily through [`Rows`].
    fn read(&self, file: &Source, scan: &mut Scan) -> Result<(), Fault>;

    /// Starts a file whose name, without folder and ending, is `stem`. It is also called while the
    /// query is planned, so that it can refuse before any work is done.
    fn writer(&self, schema: &Schema, stem: &str) -> Result<Box<dyn Writer>, Fault>;

    /// Refuses to write the file `name` if another beside it would change what it holds.
    fn may_stand_beside(&self, _name: &str, _size_of: &SizeOf) -> Result<(), Fault> {
        Ok(())
    }

    /// Refuses to write over a file that holds more than the statement means to replace.
    fn may_replace(&self, _old: &Source) -> Result<(), Fault> {
        Ok(())
    }
}

/// Writes one file.
pub trait Writer: Send {
    /// `first_row` is the number in the file of the batch's first row, counting from 1.
    fn write(&mut self, batch: &RecordBatch, first_row: u64, out: Output) -> Result<(), Fault>;

    /// Called once after all batches, of which there may have been none.
    fn finish(self: Box<Self>, out: Output) -> Result<(), Fault>;
}

/// Says in which row a fault lies, counting from 1.
pub fn in_row(row: u64) -> impl FnOnce(Fault) -> Fault {
    move |fault| fault.within(format_args!("row {row}"))
}

/// The fault of a temporary file, which may be on another disk than the one that is written.
pub fn spooling(error: impl std::fmt::Display) -> Fault {
    let folder = std::env::temp_dir();
    Fault::new(format_args!("a temporary file in '{}' failed: {error}", folder.display()))
}

/// Picks a file's layer: the one that the option `layer` names, or else its only one.
pub fn choose_layer(names: &[&str], chosen: Option<&str>) -> Result<usize, Fault> {
    let list = || names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
    match (names, chosen) {
        ([], _) => Err(Fault::new("it has no layer")),
        ([_], None) => Ok(0),
        (_, None) => Err(Fault::new(format_args!(
            "it has the layers {}. Choose one: add |layer=NAME to the path, or give the option \
             layer",
            list()
        ))),
        (_, Some(chosen)) => (names.iter().position(|name| *name == chosen))
            .or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(chosen)))
            .ok_or_else(|| {
                Fault::new(format_args!("it has no layer {}, only {}", quoted(chosen), list()))
            }),
    }
}

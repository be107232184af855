//! The three traits of a format.

use std::any::Any;
use std::fmt::Debug;
use std::io::Write;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::common::stats::Precision;
use datafusion::physical_expr::PhysicalExprRef;

use super::{Destination, InputFile, Options, Scan, SizeOf, estimate};
use planesweep_columns::geometry::Fault;

/// A file format, as [`register_format`](crate::register_format) takes it.
///
/// A format reads one file, and may write one. This crate does the rest: folders, globs,
/// partitions, object stores, archives, declared columns, the option `crs`, and writes that appear
/// whole or not at all.
///
/// ```
#[doc = include_str!("example.rs")]
///
/// fn main() -> datafusion::error::Result<()> {
///     let ctx = datafusion::prelude::SessionContext::new();
///     let state = ctx.state_ref();
///     planesweep_formats::register_format(&mut state.write(), Arc::new(LinesFactory))?;
///     Ok(())
/// }
/// ```
pub trait FormatFactory: Any + Debug + Send + Sync {
    /// The name for messages. It may follow `STORED AS`, as each of the extensions may.
    fn name(&self) -> &str;

    /// At least one, in lower case and without a dot. New files in a folder get the first.
    fn extensions(&self) -> &[&str];

    /// Makes the format for one table or statement. It takes the options that it knows, and any
    /// that are left are an error.
    fn create(&self, options: &mut Options) -> Result<Arc<dyn Format>, Fault>;
}

/// A format with the options of one table or statement.
///
/// Its methods may block, and may be called for several files at once. An error need not name the
/// file. A panic in a method that reads is reported as a bug, so check what the file claims.
pub trait Format: Send + Sync {
    /// The columns of a file.
    ///
    /// Geometry is a GeoArrow field, such as [`Crs::wkb_field`](crate::Crs::wkb_field) makes. A
    /// column that has no value and no declared type is of the type `Null`.
    fn fields(&self, file: &InputFile) -> Result<Vec<Field>, Fault>;

    /// Sends the rows of a file to `scan`, in the columns of [`fields`](Self::fields).
    fn read(&self, file: &InputFile, scan: &mut Scan) -> Result<(), Fault>;

    /// The number of rows, by which a join chooses the side to index. It is asked while a query is
    /// planned, so it should read little. The default is a guess from the file's size.
    ///
    /// An exact number answers `count(*)` without a scan, for as long as this file is unchanged.
    /// After an error the number is unknown, and the query goes on.
    fn row_count(&self, file: &InputFile) -> Result<Precision<usize>, Fault> {
        Ok(estimate::from_size(file))
    }

    /// Starts a file with these columns, whose name without folder and extension is `stem`. The
    /// default refuses.
    ///
    /// It is also called while a query is planned, so that it can refuse before any work is done,
    /// and must not block. Geometry comes in the GeoArrow encoding that the query has it in.
    fn writer(&self, schema: &Schema, stem: &str) -> Result<Box<dyn Writer>, Fault> {
        let _ = (schema, stem);
        Err(Fault::new("this format is only read"))
    }

    /// Refuses to write over a file that holds more than the statement means to replace, such as
    /// other layers. The default allows it.
    fn check_overwrite(&self, old: &InputFile) -> Result<(), Fault> {
        let _ = old;
        Ok(())
    }

    /// Refuses to write the file `name` if another beside it would change what it holds.
    #[doc(hidden)]
    fn check_sidecars(&self, _name: &str, _size_of: &SizeOf) -> Result<(), Fault> {
        Ok(())
    }

    /// Whether a new file keeps some of the old one, which its writer then gets to start from.
    #[doc(hidden)]
    fn extends_old_file(&self) -> bool {
        false
    }

    /// Whether the reader may skip rows if it knows that the query has this condition. The query
    /// still tests the rows that it gets.
    #[doc(hidden)]
    fn uses_condition(&self, _condition: &PhysicalExprRef, _table: &Schema) -> bool {
        false
    }
}

/// Writes one file. Its methods may block. If one fails, the statement leaves no file.
pub trait Writer: Send {
    /// Writes some rows to `out`, which is buffered. `first_row` is the number in the file of the
    /// first of them, counting from 1.
    fn write(
        &mut self,
        batch: &RecordBatch,
        first_row: u64,
        out: &mut dyn Write,
    ) -> Result<(), Fault>;

    /// Ends the file. It is called once after all batches, of which there may have been none.
    fn finish(self: Box<Self>, out: &mut dyn Write) -> Result<(), Fault> {
        let _ = out;
        Ok(())
    }

    /// Called before all batches, if the format extends an old file and there is one.
    #[doc(hidden)]
    fn start_from(&mut self, _old: &InputFile) -> Result<(), Fault> {
        Ok(())
    }

    /// Takes the place of `finish` in a writer that has warnings, several files or long work.
    #[doc(hidden)]
    fn deliver(self: Box<Self>, out: &mut Destination) -> Result<(), Fault> {
        self.finish(out)
    }
}

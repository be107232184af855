//! What a file format must implement, and the adapter that makes it one of DataFusion's.
//!
//! Readers and writers are plain blocking code, run on threads of their own. They see a file as an
//! [`InputFile`] or an [`Output`], whichever object store holds it, and fail with a [`Fault`], to
//! which the adapter adds the file's name. A cancelled query fails their next read or write.

mod adapter;
mod cache;
mod crs_check;
mod destination;
pub mod estimate;
mod features;
mod input;
mod options;
mod output;
#[cfg(feature = "proto")]
pub mod proto;
mod registry;
mod rows;
mod scan;
mod schema;
mod traits;

use std::io::Write;
use std::sync::Arc;

use crate::schema::value::quoted;
use planesweep_columns::geometry::Fault;

pub use crate::schema::edges;
pub use adapter::extensions;
pub use cache::FileCache;
pub use destination::Destination;
pub use features::{Attribute, Layout, Shapes};
pub use input::{InputFile, InputStream};
pub use options::Options;
pub use registry::{Formats, register};
pub use rows::{BATCH_BYTES, Rows, field};
pub use scan::Scan;
pub use schema::with_crs;
pub use traits::{Format, FormatFactory, Writer};

/// Where a writer puts a file's bytes. It is buffered.
pub type Output<'a> = &'a mut dyn Write;

/// The size of the file whose name is another's with this suffix, if there is one.
pub type SizeOf<'a> = dyn Fn(&str) -> Option<u64> + 'a;

/// The factory of a built-in format.
#[derive(Debug, Clone, Copy)]
pub struct FormatSpec {
    pub name: &'static str,
    pub extensions: &'static [&'static str],
    pub create: fn(&mut Options) -> Result<Arc<dyn Format>, Fault>,
}

impl FormatFactory for FormatSpec {
    fn name(&self) -> &str {
        self.name
    }

    fn extensions(&self) -> &[&str] {
        self.extensions
    }

    fn create(&self, options: &mut Options) -> Result<Arc<dyn Format>, Fault> {
        (self.create)(options)
    }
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

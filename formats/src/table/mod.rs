//! A table of the files at some paths, in any format, and the ways to make one: a path, and
//! `CREATE EXTERNAL TABLE`.
//!
//! DataFusion's `ListingTable` is not used for reading, since it takes hidden files for data, sees
//! no wildcard in a folder's name, and passes over the files whose folders are not spelled as it
//! expects. It still plans an `INSERT`.

// Each module uses only those before it.
mod keys;

mod location;

mod definition;
mod schema_check;

mod provider;

mod open;
mod readers;

mod external;

mod paths;

pub use external::register_external_tables;
pub use open::{read_geoparquet, read_path, split_options};
pub use paths::register_paths;

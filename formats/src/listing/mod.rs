//! A table of the files at some paths, in any format.
//!
//! DataFusion's `ListingTable` is not used for reading, since it takes hidden files for data, sees
//! no wildcard in a folder's name, and passes over the files whose folders are not spelled as it
//! expects. It still plans an `INSERT`.

mod agreement;
mod definition;
mod external;
mod keys;
mod location;
mod table;

pub use definition::Definition;
pub use external::register;
pub use location::{File, Location};
pub use table::FileTable;

//! Everything that leaves memory, as bytes. Only the program that wrote them reads them, so they
//! are not checked.

mod features;
mod rows;
pub(crate) mod tiles;
mod values;

pub(crate) use features::TaggedFeature;
pub use features::{Block, Tags};
pub(crate) use rows::{TaggedOwners, Unpacker};
pub(crate) use values::{Cursor, Put};

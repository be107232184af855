//! The types of columns and values: what files declare, what a table makes of that, and the way
//! from one to the other.

// Each module uses only those in the groups before it.
pub mod convert;
pub mod dictionary;
pub mod orientation;

pub mod geo_metadata;
mod merge;
pub mod value;

pub use merge::{Columns, common, describe, edges};

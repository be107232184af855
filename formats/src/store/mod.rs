//! Puts bytes on a disk or in an object store, whatever their format.

pub mod literal;
pub mod spool;

pub mod transaction;

//! Puts bytes on a disk or in an object store, whatever their format.

pub mod literal;
pub mod refusal;
pub mod secrets;
pub mod spool;

#[cfg(feature = "cloud")]
pub mod cloud;

pub mod transaction;

//! The executors: where features and tiles are kept, and how cuts and fragments move between them.
//!
//! There are three: [`memory`], temporary files ([`spill`]), and a [`shuffle`] between partitions that
//! share no memory. They make no choice that shapes a result.

pub(crate) mod codec;

pub(crate) mod context;

pub(crate) mod features;

pub(crate) mod executor;

pub(crate) mod memory;

pub(crate) mod spill;

pub(crate) mod shuffle;

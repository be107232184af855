//! What everything else is made of: errors, points and layers, exact arithmetic, and arcs.

pub(crate) mod limits;

pub(crate) mod error;

pub(crate) mod support;

pub(crate) mod plane;

pub(crate) mod exact;

pub mod arcs;

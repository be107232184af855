//! The steps of an overlay on one tile: node, link, label and extract.

pub(crate) mod noding;

pub(crate) mod dcel;

pub(crate) mod extract;

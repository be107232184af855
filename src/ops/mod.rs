//! The operations on straight geometry.

pub(crate) mod hull;

pub(crate) mod simplify;

pub(crate) mod levels;

pub(crate) mod crossings;

mod crop;

pub(crate) mod relate;

pub(crate) mod overlay;

pub(crate) mod apportion;

mod prepared_boolean;

pub(crate) mod centres;

pub(crate) mod validity;

pub(crate) mod shapes;

pub mod paths;

pub mod coverage;

pub(crate) mod join;

pub mod neighbours;

//! Subdivisions of the whole plane: the public arrangement, point location, and triangulations.

pub(crate) mod subdivision;

pub(crate) mod locate;

pub(crate) mod triangulation;

//! Applications of the topological sweep: lines, visibility, and hyperplanes of any dimension.

pub mod space;

pub mod lines;

pub mod visibility;

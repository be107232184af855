//! Points, vectors and hyperplanes in any dimension, by the topological sweep of Edelsbrunner and
//! Guibas. All answers are exact for the input as it is, however degenerate.
//!
//! | Question | Time for n rows in d dimensions |
//! | --- | --- |
//! | [`halfspace_ranks`]: how deep does each point lie? | O(nᵈ) |
//! | [`Degeneracies`]: which points lie on one flat, or sphere? | O(nᵈ), or O(nᵈ⁺¹) |
//! | [`HyperplaneFaces`]: into which faces do hyperplanes cut space? | O(n) for each of O(nᵈ) faces |
//! | [`best_signs`]: which signs make a sum of vectors longest? | O(nᵈ⁻¹ + n log n) |
//! | [`polytope_shadows`]: from where is a polytope largest, and smallest? | The same, for n facets |
//!
//! Each holds O(n) numbers, for a fixed d. Each estimates its time first, and keeps to the limit of
//! its [`Workers`](crate::Workers).
//!
//! All five are questions about hyperplanes through the origin, given by their normals: a point or
//! an affine hyperplane is a vector with one more coordinate. Their arrangement is cut down to each
//! of its flats of three dimensions, where it is one of lines in the projective plane, and is swept.
//!
//! ```
//! use planesweep::Workers;
//! use planesweep::space::{Points, halfspace_ranks};
//!
//! let points = Points::of([[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0], [1.0, 1.0]])?;
//! assert_eq!(halfspace_ranks(&points, &Workers::default())?, [0, 0, 0, 0, 2]);
//! # Ok::<(), planesweep::Error>(())
//! ```

// Each module uses only those before it.
mod points;

mod restriction;

mod slice;

mod tally;

mod cells;

mod ranks;

mod degeneracies;

mod faces;

mod signs;

mod hull;

mod polytope;

mod views;

mod shadows;

#[cfg(test)]
mod tests;

pub use degeneracies::{Degeneracies, Locus};
pub use faces::HyperplaneFaces;
pub use points::Points;
pub use ranks::halfspace_ranks;
pub use shadows::{Measure, Shadow, Shadows, polytope_shadows};
pub use signs::{Norm, SignedSum, best_signs};

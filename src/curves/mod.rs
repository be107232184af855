//! Arrangements of algebraic curves, circular arcs and segments.
//!
//! Put equations and geometry in [`Curves`]. [`CurveCrossings`] finds where they meet and with what
//! multiplicity, [`CurveArrangement`] holds the cells into which they cut a box, with their true
//! areas, and [`level`] follows their envelope.
//!
//! ```
//! use planesweep::curves::{CurveArrangement, Curves};
//! use planesweep::{Cell, Workers};
//!
//! let mut curves = Curves::new();
//! let lemniscate = "(x^2 + y^2)^2 = 2(x^2 - y^2)".parse()?;
//! curves.push_equation(lemniscate, f64::NEG_INFINITY..=f64::INFINITY)?;
//! let map = CurveArrangement::new(&curves, &Workers::default())?;
//! let loops = map.faces().filter(|&face| map.holders(Cell::Face(face)) == [0]);
//! let areas: Vec<_> = loops.filter_map(|face| map.area(face)).collect();
//! assert!(areas.len() == 2 && areas.iter().all(|area| (area - 1.0).abs() < 1e-12));
//! # Ok::<(), planesweep::Error>(())
//! ```
//!
//! The curves are cut into monotone pieces, whose crossing lists are all that the sweep of
//! Milenkovic and Sacks knows of them. A point of many curves is reordered by the multiplicity tree
//! of Berberich and Kettner.

// Each module uses only those before it, but for the methods that it adds to the arrangement.
mod algebra;

mod sweep;

mod graph;

mod input;

mod scene;

mod ranked;

mod cells;

mod cover;

mod stretch;

mod arrangement;

mod area;
mod check;
mod draw;
mod locate;

mod crossings;
mod level;

#[cfg(test)]
mod tests;

pub use crate::curves::algebra::Equation;
pub use arrangement::CurveArrangement;
pub use crossings::{CurveCrossing, CurveCrossings};
pub use input::Curves;
pub use level::level;
pub use sweep::SweepStatistics;

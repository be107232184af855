//! Operations that pick or move the vertices of lines and rings, as they are written.
//!
//! A [`Layer`] keeps only the point set of a geometry. These answer with the positions
//! of vertices, so that a caller can carry along what else it knows of them, such as Z and M.
//!
//! ```
//! use geo_types::line_string;
//! use planesweep::Workers;
//! use planesweep::paths::{Path, simplify_together};
//!
//! let road = line_string![(x: 0., y: 0.), (x: 2., y: 1.), (x: 4., y: 0.)];
//! let house = [(2.0, 0.5).into()];
//! let (paths, workers) = ([Path::line(&road.0), Path::line(&house)], Workers::default());
//! assert_eq!(simplify_together(&paths[..1], 2.0, &workers)?[0], [0, 2]);
//! assert_eq!(simplify_together(&paths, 2.0, &workers)?[0], [0, 1, 2]);
//! # Ok::<(), planesweep::Error>(())
//! ```

mod merge;
mod network;
mod origins;
mod shortcuts;
mod simplify;
mod snap;
#[cfg(test)]
mod tests;

pub use merge::merge_lines;
pub use origins::{Origin, origins};
pub use simplify::simplify_together;
pub use snap::{Snapped, snap};

use crate::{Error, Layer};
use geo_types::Coord;

/// The vertices of a point, a line or a ring. They may repeat.
#[derive(Debug, Clone, Copy)]
pub struct Path<'a> {
    vertices: &'a [Coord],
    is_ring: bool,
}

impl<'a> Path<'a> {
    /// A line, or a point if it has one vertex. Its ends count, even if they are the same.
    pub fn line(vertices: &'a [Coord]) -> Self {
        Self { vertices, is_ring: false }
    }

    /// A ring, whose first vertex is like any other. One that is not closed is taken for a line.
    pub fn ring(vertices: &'a [Coord]) -> Self {
        Self { vertices, is_ring: vertices.first() == vertices.last() }
    }
}

/// Refuses what a layer would, and counts the vertices.
fn check<'a>(vertices: impl Iterator<Item = &'a Coord>) -> Result<usize, Error> {
    vertices.enumerate().try_fold(0, |_, (index, &Coord { x, y })| match index {
        _ if !(x.is_finite() && y.is_finite()) => Err(Error::NonFinite { x, y }),
        Layer::LIMIT => Err(Error::TooLarge),
        _ => Ok(index + 1),
    })
}

fn check_paths(paths: &[Path<'_>]) -> Result<usize, Error> {
    check(paths.iter().flat_map(|path| path.vertices))
}

//! Point location: the cell of an arrangement in which a point lies, by five strategies.
//!
//! [Two](direct) need nothing but the arrangement. [Landmarks](landmarks) and
//! [trapezoids](trapezoids) are structures beside it, which follow its changes as observers. The
//! [sweep](batch) takes all points at once. Every strategy is exact, so they differ in cost only.

mod batch;
mod direct;
mod landmarks;
mod queries;
#[cfg(test)]
mod tests;
mod trapezoids;

pub use direct::{NaiveLocator, WalkLocator};
pub use landmarks::Landmarks;
pub use trapezoids::{Trapezoid, Trapezoids};

use crate::arrangement::subdivision::checked;
use crate::base::plane::{Point, PointExt};
use crate::{Arrangement, Cell, Edge, Error, HalfEdge, Locator, Workers, Zone};
use geo_types::Coord;
use queries::Queries;

/// The points that a thread locates, or the segments that it walks, between two looks at its [`Workers`].
const PORTION: usize = 64;

/// How to locate m points in an arrangement of n segments. All give the same cells.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// See [`NaiveLocator`].
    Naive,
    /// See [`WalkLocator`].
    Walk,
    /// See [`Landmarks`].
    Landmarks,
    /// See [`Trapezoids`].
    Trapezoids,
    /// One sweep over segments and points, in O((n + m) log (n + m)) time.
    #[default]
    Sweep,
}

impl Arrangement {
    /// The cell in which each of `points` lies.
    ///
    /// ```
    /// use geo_types::Rect;
    /// use planesweep::{Arrangement, Cell, Face, Layer, Strategy, Workers};
    ///
    /// let (mut layer, workers) = (Layer::new(), Workers::default());
    /// layer.push(&Rect::new((0.0, 0.0), (2.0, 2.0)))?;
    /// let map = Arrangement::new(layer.features(), &workers)?;
    ///
    /// let points = [(1.0, 1.0).into(), (2.0, 1.0).into(), (3.0, 1.0).into()];
    /// let cells = map.locate_all(&points, Strategy::default(), &workers)?;
    /// assert!(matches!(cells[..], [Cell::Face(_), Cell::Edge(_), Cell::Face(Face::UNBOUNDED)]));
    /// assert_eq!(map.holders(cells[0]), [0]);
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::NonFinite`], [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn locate_all(
        &self,
        points: &[Coord],
        strategy: Strategy,
        workers: &Workers,
    ) -> Result<Vec<Cell>, Error> {
        let mut queries = Queries::new(points)?;
        match strategy {
            Strategy::Naive => queries.each(workers, |at, _| NaiveLocator.locate(self, at)),
            Strategy::Walk => queries.each(workers, |at, _| WalkLocator.locate(self, at)),
            Strategy::Landmarks => {
                let landmarks = Landmarks::new(self);
                queries.each(workers, |at, zone| landmarks.walk_to(self, at, zone))
            }
            Strategy::Trapezoids => {
                let trapezoids = Trapezoids::new(self, workers)?;
                queries.each(workers, |at, _| trapezoids.locate(self, at))
            }
            Strategy::Sweep => queries.in_slabs(workers, |slab| batch::locate(self, slab, workers)),
        }?;
        Ok(queries.cells())
    }

    /// The cells that `line` passes, as [`Zone::walk`] lists them. A line of one point has one.
    ///
    /// # Errors
    ///
    /// [`Error::NonFinite`] and [`Error::Cancelled`].
    pub fn zone(&self, line: &[Coord], workers: &Workers) -> Result<Vec<Cell>, Error> {
        let Some(&first) = line.first() else { return Ok(Vec::new()) };
        let (mut cells, mut zone) =
            (vec![WalkLocator.locate(self, checked(first)?)], Zone::default());
        for start in (0..line.len()).step_by(PORTION) {
            workers.check()?;
            let portion = &line[start..line.len().min(start + PORTION + 1)];
            cells.extend(&zone.walk(self, cells[cells.len() - 1], portion)?[1..]);
        }
        Ok(cells)
    }
}

/// The half-edge that has its face above the step of `edge` from one of its points to the next.
fn upper_side(edge: Edge, from: Point, to: Point) -> HalfEdge {
    if from.precedes(to) { edge.forward() } else { edge.backward() }
}

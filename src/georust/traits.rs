//! Boolean operations as methods, whose results have the type of what goes in.

use super::{lines, pair, polygons};
use crate::{Error, Feature, Grid, Operation, Workspace};
use geo_traits::GeometryTrait;
use geo_types::{Line, LineString, MultiLineString, MultiPolygon, Polygon, Rect, Triangle};

/// Boolean operations on polygons, valid or not. Each gives valid polygons.
///
/// Lines and points where the two only touch are left out. [`intersection`](crate::intersection)
/// keeps those. The errors are those of [`Layer::push`](crate::Layer::push).
///
/// ```
/// use geo_types::{MultiPolygon, Rect};
/// use planesweep::PolygonOps;
///
/// let field = Rect::new((0.0, 0.0), (3.0, 1.0));
/// let road = Rect::new((1.0, -1.0), (2.0, 2.0));
/// let halves: MultiPolygon = field.difference(&road)?;
/// assert_eq!(halves.0.len(), 2);
/// assert!(halves.intersection(&road)?.0.is_empty());
/// assert_eq!(halves.union(&road)?, field.union(&road)?);
/// assert_eq!(field.sym_difference(&road)?.0.len(), 4);
/// # Ok::<(), planesweep::Error>(())
/// ```
pub trait PolygonOps: GeometryTrait<T = f64> + Sized {
    /// The area that both have.
    fn intersection(&self, other: &impl PolygonOps) -> Result<MultiPolygon, Error> {
        apply(Operation::Intersection, self, other, polygons)
    }

    /// The area that either has.
    fn union(&self, other: &impl PolygonOps) -> Result<MultiPolygon, Error> {
        apply(Operation::Union, self, other, polygons)
    }

    /// The area that `other` does not have.
    fn difference(&self, other: &impl PolygonOps) -> Result<MultiPolygon, Error> {
        apply(Operation::Difference, self, other, polygons)
    }

    /// The area that exactly one has.
    fn sym_difference(&self, other: &impl PolygonOps) -> Result<MultiPolygon, Error> {
        apply(Operation::SymDifference, self, other, polygons)
    }
}

impl PolygonOps for Polygon {}
impl PolygonOps for MultiPolygon {}
impl PolygonOps for Rect {}
impl PolygonOps for Triangle {}

/// Clipping lines by polygons. The lines keep their direction.
///
/// The errors are those of [`Layer::push`](crate::Layer::push).
///
/// ```
/// use geo_types::{Rect, line_string};
/// use planesweep::LineOps;
///
/// let road = line_string![(x: 5.0, y: 1.0), (x: -1.0, y: 1.0)];
/// let town = Rect::new((0.0, 0.0), (3.0, 3.0));
/// assert_eq!(road.intersection(&town)?.0, [line_string![(x: 3.0, y: 1.0), (x: 0.0, y: 1.0)]]);
/// assert_eq!(road.difference(&town)?.0.len(), 2);
/// # Ok::<(), planesweep::Error>(())
/// ```
pub trait LineOps: GeometryTrait<T = f64> + Sized {
    /// The stretches inside `area` or along its border. Points that only touch it are left out.
    fn intersection(&self, area: &impl PolygonOps) -> Result<MultiLineString, Error> {
        apply(Operation::Intersection, self, area, lines)
    }

    /// The stretches outside `area`.
    fn difference(&self, area: &impl PolygonOps) -> Result<MultiLineString, Error> {
        apply(Operation::Difference, self, area, lines)
    }
}

impl LineOps for Line {}
impl LineOps for LineString {}
impl LineOps for MultiLineString {}

fn apply<T>(
    operation: Operation,
    a: &impl GeometryTrait<T = f64>,
    b: &impl GeometryTrait<T = f64>,
    convert: fn(Feature<'_>) -> T,
) -> Result<T, Error> {
    let layer = pair(a, b)?;
    let (a, b) = (layer.feature(0), layer.feature(1));
    Workspace::lend(layer.vertex_count(), |workspace| {
        Ok(convert(workspace.boolean(operation, a, b, Grid::default())))
    })
}

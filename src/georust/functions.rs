//! Buffer, repair and relate, each in one call.

use super::{pair, polygons};
use crate::{BufferStyle, Collapsed, Error, Layer, Matrix, Relator, Workers, Workspace};
use geo_traits::GeometryTrait;
use geo_types::{Geometry, MultiPolygon};

/// The points within `distance` of a geometry, with round caps and joins.
///
/// For another style, use [`Workspace::buffer`].
///
/// ```
/// use geo_types::{Rect, polygon};
///
/// let shrunk = planesweep::buffer(&Rect::new((0.0, 0.0), (4.0, 3.0)), -1.0)?;
/// assert_eq!(shrunk.0, [polygon![(x: 1., y: 1.), (x: 3., y: 1.), (x: 3., y: 2.), (x: 1., y: 2.)]]);
/// # Ok::<(), planesweep::Error>(())
/// ```
///
/// # Errors
///
/// Those of [`Layer::push`], and [`Error::BufferDistance`].
pub fn buffer(
    geometry: &impl GeometryTrait<T = f64>,
    distance: f64,
) -> Result<MultiPolygon, Error> {
    let mut layer = Layer::new();
    layer.push(geometry)?;
    let (style, workers) = (BufferStyle::default(), Workers::default());
    Workspace::lend(layer.vertex_count(), |workspace| {
        workspace.buffer(layer.feature(0), distance, &style, &workers).map(polygons)
    })
}

/// A valid geometry with the structure of the given one. Parts that have collapsed to a lower
/// dimension are dropped.
///
/// [`Workspace::make_valid`] gives the rules, and can keep such parts.
///
/// ```
/// use geo_types::{Geometry, polygon};
///
/// let bow_tie = polygon![(x: 0., y: 0.), (x: 2., y: 2.), (x: 2., y: 0.), (x: 0., y: 2.)];
/// let valid = planesweep::make_valid(&bow_tie)?;
/// assert!(matches!(valid, Geometry::MultiPolygon(triangles) if triangles.0.len() == 2));
/// # Ok::<(), planesweep::Error>(())
/// ```
///
/// # Errors
///
/// Those of [`Layer::push`].
pub fn make_valid(geometry: &impl GeometryTrait<T = f64>) -> Result<Geometry, Error> {
    let mut layer = Layer::new();
    layer.push(geometry)?;
    Workspace::lend(layer.vertex_count(), |workspace| {
        let valid = workspace.make_valid(layer.feature(0), Collapsed::Drop, &Workers::default())?;
        Ok(valid.to_geometry())
    })
}

/// The DE-9IM matrix of two geometries.
///
/// For the named predicates, or many tests against one geometry, use a [`Relator`].
///
/// ```
/// use geo_types::{Rect, line_string};
///
/// let road = line_string![(x: 1.0, y: 1.0), (x: 5.0, y: 1.0)];
/// let matrix = planesweep::relate(&road, &Rect::new((0.0, 0.0), (3.0, 3.0)))?;
/// assert_eq!(matrix.to_string(), "1010F0212");
/// # Ok::<(), planesweep::Error>(())
/// ```
///
/// # Errors
///
/// Those of [`Layer::push`].
pub fn relate(
    a: &impl GeometryTrait<T = f64>,
    b: &impl GeometryTrait<T = f64>,
) -> Result<Matrix, Error> {
    let layer = pair(a, b)?;
    Ok(Relator::default().relate(layer.feature(0), layer.feature(1)))
}

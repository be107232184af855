//! From geo-traits into a layer, and from a feature to geo-types.

use super::{Dimension, Feature, FeatureBuilder, Layer, Part};
use crate::Error;
use geo_traits::{
    CoordTrait, GeometryCollectionTrait, GeometryTrait, GeometryType, LineStringTrait, LineTrait,
    MultiLineStringTrait, MultiPointTrait, MultiPolygonTrait, PointTrait, PolygonTrait, RectTrait,
    TriangleTrait,
};
use geo_types::{Coord, Geometry, GeometryCollection, LineString, MultiPoint, Polygon};

impl Layer {
    /// Appends a geometry as one feature.
    ///
    /// # Errors
    ///
    /// [`Error::NonFinite`] and [`Error::TooLarge`]. The layer is then as it was.
    pub fn push(&mut self, geometry: &impl GeometryTrait<T = f64>) -> Result<(), Error> {
        self.push_with(|builder| builder.geometry(geometry))
    }

    /// A layer with a feature for each geometry.
    ///
    /// ```
    /// use geo_types::Point;
    /// use planesweep::Layer;
    ///
    /// let wells = vec![Point::new(1.0, 2.0), Point::new(3.0, 4.0)];
    /// assert_eq!(Layer::try_from_iter(&wells)?.len(), 2);
    /// assert!(Layer::try_from_iter([Point::new(f64::NAN, 0.0)]).is_err());
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`push`](Self::push).
    pub fn try_from_iter(
        geometries: impl IntoIterator<Item = impl GeometryTrait<T = f64>>,
    ) -> Result<Self, Error> {
        let mut layer = Self::new();
        geometries.into_iter().try_for_each(|geometry| layer.push(&geometry))?;
        Ok(layer)
    }
}

/// For geometries that are known to be finite.
///
/// # Panics
///
/// Where [`Layer::try_from_iter`] gives an error. Use that for input from outside.
impl<G: GeometryTrait<T = f64>> FromIterator<G> for Layer {
    #[track_caller]
    fn from_iter<I: IntoIterator<Item = G>>(geometries: I) -> Self {
        match Self::try_from_iter(geometries) {
            Ok(layer) => layer,
            Err(error) => panic!("cannot collect into a Layer: {error}"),
        }
    }
}

fn coord(coord: impl CoordTrait<T = f64>) -> Coord {
    Coord { x: coord.x(), y: coord.y() }
}

impl FeatureBuilder<'_> {
    /// Adds all parts of a geometry.
    pub fn geometry(&mut self, geometry: &impl GeometryTrait<T = f64>) -> Result<(), Error> {
        match geometry.as_type() {
            GeometryType::Point(point) => self.any_point(point),
            GeometryType::LineString(line) => self.line(line.coords().map(coord)),
            GeometryType::Polygon(polygon) => self.polygon(polygon),
            GeometryType::MultiPoint(all) => {
                self.empty(Dimension::Point);
                all.points().try_for_each(|point| self.any_point(&point))
            }
            GeometryType::MultiLineString(all) => {
                self.empty(Dimension::Line);
                all.line_strings().try_for_each(|line| self.line(line.coords().map(coord)))
            }
            GeometryType::MultiPolygon(all) => {
                self.empty(Dimension::Area);
                all.polygons().try_for_each(|polygon| self.polygon(&polygon))
            }
            GeometryType::GeometryCollection(all) => {
                all.geometries().try_for_each(|member| self.geometry(&member))
            }
            GeometryType::Line(line) => self.line(line.coords().map(coord)),
            GeometryType::Triangle(triangle) => self.shell(triangle.coords().map(coord)),
            GeometryType::Rect(rect) => {
                let (min, max) = (coord(rect.min()), coord(rect.max()));
                self.shell([min, Coord { y: min.y, ..max }, max, Coord { y: max.y, ..min }])
            }
        }
    }

    fn any_point(&mut self, point: &impl PointTrait<T = f64>) -> Result<(), Error> {
        self.empty(Dimension::Point);
        point.coord().map_or(Ok(()), |at| self.point(coord(at)))
    }

    fn polygon(&mut self, polygon: &impl PolygonTrait<T = f64>) -> Result<(), Error> {
        self.empty(Dimension::Area);
        let Some(shell) = polygon.exterior() else {
            return Ok(());
        };
        self.shell(shell.coords().map(coord))?;
        polygon.interiors().try_for_each(|hole| self.hole(hole.coords().map(coord)))
    }
}

impl Feature<'_> {
    /// The feature as the simplest geometry that holds it: a single part, a multi-geometry, or
    /// a collection if the parts differ in dimension.
    pub fn to_geometry(&self) -> Geometry {
        let (mut polygons, mut lines, mut points) = (Vec::new(), Vec::new(), Vec::new());
        let line = |vertices: &[Coord]| LineString(vertices.to_vec());
        for part in self.parts() {
            match part {
                Part::Point(point) => points.push(geo_types::Point(point)),
                Part::Line(vertices) => lines.push(line(vertices)),
                Part::Polygon(mut rings) => {
                    let shell = line(rings.next().unwrap_or_default());
                    polygons.push(Polygon::new(shell, rings.map(line).collect()));
                }
            }
        }
        match (polygons.len(), lines.len(), points.len()) {
            (0, 0, 0) => match self.dimension() {
                Some(Dimension::Area) => Polygon::empty().into(),
                Some(Dimension::Line) => LineString::empty().into(),
                Some(Dimension::Point) => MultiPoint::empty().into(),
                None => Geometry::GeometryCollection(GeometryCollection::empty()),
            },
            (1, 0, 0) => polygons.remove(0).into(),
            (0, 1, 0) => lines.remove(0).into(),
            (0, 0, 1) => points.remove(0).into(),
            (_, 0, 0) => geo_types::MultiPolygon(polygons).into(),
            (0, _, 0) => geo_types::MultiLineString(lines).into(),
            (0, 0, _) => MultiPoint(points).into(),
            _ => Geometry::GeometryCollection(GeometryCollection(
                (polygons.into_iter().map(Geometry::from))
                    .chain(lines.into_iter().map(Geometry::from))
                    .chain(points.into_iter().map(Geometry::from))
                    .collect(),
            )),
        }
    }
}

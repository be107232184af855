//! Buffers in metres, as valid polygons of longitudes and latitudes.
//!
//! The kernel buffers a geometry in a [local projection](local), and the result is drawn on the
//! [world map](map). A geometry that is too large for one projection is buffered stretch by stretch,
//! and the stretches are united on the map, with its polygons or taken from them.

mod local;
mod map;

use super::ellipsoid::{Ellipsoid, checked_path};
use super::measures::Interior;
use crate::geometry::Fault;
use geo_types::Coord;
use local::Projection;
use map::Map;
use planesweep::{BufferSide, BufferStyle, Cap, Error, Feature, Join, Layer, Part, Workers};

/// The greatest distance as a share of the radius, which is 9,000 km on the earth. A little more
/// would cover a hemisphere.
const LONGEST_DISTANCE: f64 = 1.4111;

/// Edges are never drawn more finely than this share of the radius: a millimetre on the earth.
const FINEST_TOLERANCE: f64 = 1.5e-10;

/// A point, line or polygon whose vertices have been checked.
enum Shape {
    Point(Coord),
    Line(Vec<Coord>),
    Polygon(Vec<Vec<Coord>>),
}

impl Shape {
    fn paths(&self) -> impl Iterator<Item = &[Coord]> + Clone {
        let (only, rings) = match self {
            Self::Point(at) => (Some(std::slice::from_ref(at)), &[][..]),
            Self::Line(line) => (Some(&line[..]), &[][..]),
            Self::Polygon(rings) => (None, &rings[..]),
        };
        only.into_iter().chain(rings.iter().map(Vec::as_slice))
    }
}

fn vertices(shapes: &[Shape]) -> impl Iterator<Item = Coord> + Clone {
    shapes.iter().flat_map(Shape::paths).flatten().copied()
}

impl Ellipsoid {
    /// A layer of one feature: the points within `distance` metres, as the kernel's buffer has them
    /// in the plane. It is cut at the antimeridian, and its edges are so short that they may be taken
    /// for geodesics or for straight lines.
    ///
    /// Beyond the error of the kernel's chords, its border is off by less than 0.1% of the distance
    /// and 2 millimetres.
    pub fn buffer(
        &self,
        feature: Feature<'_>,
        interior: Interior,
        distance: f64,
        style: &BufferStyle,
        workers: &Workers,
    ) -> Result<Layer, Fault> {
        let longest = (LONGEST_DISTANCE * self.radius()).floor();
        if !distance.is_finite() {
            return Err(Fault::from(Error::BufferDistance(distance)).in_argument(1));
        } else if distance.abs() > longest {
            let cause = format!("the distance is {distance:?} metres. Give at most {longest}");
            return Err(Fault::new(cause).in_argument(1));
        }
        let shapes = feature.parts().map(|part| self.shape(part, interior));
        let shapes = shapes.collect::<Result<Vec<_>, _>>().map_err(|it| it.in_argument(0))?;
        // Finer arcs are of use only with finer edges.
        let share = (0.03 / f64::from(style.quad_segs).powi(2)).clamp(1e-5, 4e-4);
        let tolerance = (share * distance.abs()).max(FINEST_TOLERANCE * self.radius());
        let map = Map::new(self, tolerance, workers);
        Buffer { ellipsoid: self, style, map }.around(&shapes, distance)
    }

    fn shape(&self, part: Part<'_>, interior: Interior) -> Result<Shape, Fault> {
        Ok(match part {
            Part::Point(at) => Shape::Point(Self::checked(at)?),
            Part::Line(line) => Shape::Line(checked_path(line)?),
            Part::Polygon(rings) => {
                let rings = rings.map(checked_path).collect::<Result<Vec<_>, _>>()?;
                if self.is_large(&rings[0], false, interior) {
                    return Err(map::too_large());
                }
                Shape::Polygon(rings)
            }
        })
    }
}

struct Buffer<'a> {
    ellipsoid: &'a Ellipsoid,
    style: &'a BufferStyle,
    map: Map<'a>,
}

impl Buffer<'_> {
    fn around(mut self, shapes: &[Shape], distance: f64) -> Result<Layer, Fault> {
        // Only the map knows that a cut along the antimeridian is no border.
        let may_be_cut = distance < 0.0
            && self.style.join == Join::Round
            && self.style.side == BufferSide::Both
            && vertices(shapes).any(|at| at.x.abs() == 180.0);
        match Projection::around(self.ellipsoid, vertices(shapes)).filter(|_| !may_be_cut) {
            Some(local) => local.buffer(shapes, distance, self.style, &mut self.map)?,
            None if distance > 0.0 => shapes.iter().try_for_each(|it| self.grow(it, distance))?,
            None => self.shrink(shapes, -distance)?,
        }
        self.map.finish()
    }

    fn grow(&mut self, shape: &Shape, distance: f64) -> Result<(), Fault> {
        let alone = std::slice::from_ref(shape);
        if let Some(local) = Projection::around(self.ellipsoid, vertices(alone)) {
            return local.buffer(alone, distance, self.style, &mut self.map);
        }
        self.check_round(shape)?;
        if let Shape::Polygon(rings) = shape {
            self.map.draw_geodesic_polygon(rings)?;
        }
        shape.paths().try_for_each(|path| self.draw_margin(path, distance))
    }

    fn shrink(&mut self, shapes: &[Shape], distance: f64) -> Result<(), Fault> {
        for shape in shapes {
            if let Shape::Polygon(rings) = shape {
                self.map.draw_geodesic_polygon(rings)?;
            }
        }
        if distance == 0.0 {
            return Ok(());
        }
        let areas = self.map.take_union()?;
        for shape in shapes {
            match shape {
                Shape::Polygon(_) => self.check_round(shape)?,
                Shape::Line(_) if self.style.side != BufferSide::Both => self.check_round(shape)?,
                _ => {}
            }
        }
        for border in map::borders(areas.feature(0))? {
            self.draw_margin(&border, distance)?;
        }
        self.map.subtract_from(areas.feature(0))
    }

    /// Draws all within `distance` of a path.
    fn draw_margin(&mut self, path: &[Coord], distance: f64) -> Result<(), Fault> {
        let mut style = *self.style;
        (style.cap, style.side) = (Cap::Round, BufferSide::Both);
        local::each_stretch(self.ellipsoid, path, |local, stretch| {
            local.buffer(&[Shape::Line(stretch)], distance, &style, &mut self.map)
        })
    }

    /// Only a round buffer is the union of those of its stretches.
    fn check_round(&self, shape: &Shape) -> Result<(), Fault> {
        let BufferStyle { cap, join, side, .. } = *self.style;
        let has_round_ends = cap == Cap::Round && side == BufferSide::Both;
        if join == Join::Round && (has_round_ends || matches!(shape, Shape::Polygon(_))) {
            return Ok(());
        }
        let cause = format!(
            "a geography that is over {:.0} km across has only a round buffer on both sides. For \
             another style, buffer it in a projected CRS from ST_Transform",
            2.0 * local::reach(self.ellipsoid) / 1000.0
        );
        Err(Fault::new(cause).in_argument(2))
    }
}

//! Buffers a small geometry in the azimuthal equidistant projection about its middle.
//!
//! The projection keeps all distances from its centre. Those along a line that passes the centre at
//! h are too long by about (h/R)²/6, however long the line is. So the error follows the size of the
//! geometry, and hardly that of its buffer.

use super::Shape;
use super::map::Map;
use crate::geodesy::ellipsoid::{Ellipsoid, Place};
use crate::geodesy::vector::Vector;
use crate::geometry::Fault;
use geo_types::Coord;
use planesweep::{BufferStyle, Layer, Part, Workspace};

/// How far a vertex may be from the centre, for an error of 10⁻⁴: 142 km on the earth.
pub(super) fn reach(ellipsoid: &Ellipsoid) -> f64 {
    ellipsoid.radius() / 45.0
}

pub(super) struct Projection<'a> {
    ellipsoid: &'a Ellipsoid,
    centre: Coord,
    /// How far the geometry reaches from the centre.
    extent: f64,
}

impl<'a> Projection<'a> {
    /// The projection for some vertices, if there are any and all are in its reach.
    pub fn around(
        ellipsoid: &'a Ellipsoid,
        vertices: impl Iterator<Item = Coord> + Clone,
    ) -> Option<Self> {
        let first = vertices.clone().next()?;
        let positions: Vec<_> = vertices.map(|at| ellipsoid.place(at).position).collect();
        let [min, max] = Vector::bounds(positions.iter().copied());
        let centre = if min == max { first } else { ellipsoid.degrees((min + max) * 0.5) };
        let middle = ellipsoid.place(centre).position;
        let extent = positions.iter().map(|&it| (it - middle).norm()).fold(0.0, f64::max);
        (extent <= reach(ellipsoid)).then_some(Self { ellipsoid, centre, extent })
    }

    /// Draws the buffer of `shapes` on the map.
    pub fn buffer(
        &self,
        shapes: &[Shape],
        distance: f64,
        style: &BufferStyle,
        map: &mut Map<'_>,
    ) -> Result<(), Fault> {
        let mut flat = Layer::new();
        let mut path = |path: &[Coord]| {
            let path = self.forward_path(path, map.tolerance);
            map.count(path.len()).map(|()| path)
        };
        flat.push_with(|feature| {
            for shape in shapes {
                match shape {
                    Shape::Point(at) => feature.point(self.forward(*at))?,
                    Shape::Line(line) => feature.line(path(line)?)?,
                    Shape::Polygon(rings) => {
                        feature.shell(path(&rings[0])?)?;
                        for hole in &rings[1..] {
                            feature.hole(path(hole)?)?;
                        }
                    }
                }
            }
            Ok::<_, Fault>(())
        })?;
        let size = flat.vertex_count() * style.quad_segs as usize;
        let buffer = Workspace::lend(size, |workspace| {
            let mut buffer = Layer::new();
            buffer.push_feature(workspace.buffer(
                flat.feature(0),
                distance,
                style,
                map.workers,
            )?)?;
            Ok::<_, Fault>(buffer)
        })?;
        // Only a long mitre can get so far, and beyond the antipode the projection folds over.
        let is_far = |it: Coord| it.x.hypot(it.y) > 3.0 * self.ellipsoid.least_radius();
        for part in buffer.feature(0).parts() {
            let Part::Polygon(rings) = part else { continue };
            if rings.clone().flatten().copied().any(is_far) {
                return Err(super::map::too_large());
            }
            map.draw_polygon(rings, |at| self.inverse(at), |from, to| (from + to) / 2.0)?;
        }
        Ok(())
    }

    /// A geodesic of length L that passes the centre at h leaves its chord by L²h / 12R².
    fn forward_path(&self, path: &[Coord], tolerance: f64) -> Vec<Coord> {
        let longest = self.ellipsoid.radius() * (8.0 * tolerance / self.extent).sqrt();
        let mut flat = vec![self.forward(path[0])];
        for &[from, to] in path.array_windows() {
            let end = self.forward(to);
            let step = end - flat[flat.len() - 1];
            if step.x.hypot(step.y) > longest {
                let cuts = self.ellipsoid.cuts(from, to, longest);
                flat.extend(cuts.into_iter().map(|cut| self.forward(cut)));
            }
            flat.push(end);
        }
        flat
    }

    fn forward(&self, at: Coord) -> Coord {
        let course = self.ellipsoid.course(self.centre, at);
        let (x, y) = course.departure.to_radians().sin_cos();
        Coord { x, y } * course.length
    }

    fn inverse(&self, Coord { x, y }: Coord) -> Coord {
        self.ellipsoid.travel(self.centre, x.atan2(y).to_degrees(), x.hypot(y)).0
    }
}

/// Cuts a path into stretches, each in the reach of the projection about its first vertex.
pub(super) fn each_stretch(
    ellipsoid: &Ellipsoid,
    path: &[Coord],
    mut visit: impl FnMut(Projection<'_>, Vec<Coord>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let extent = reach(ellipsoid);
    let about = |centre: Place| Projection { ellipsoid, centre: centre.at, extent };
    let (mut centre, mut stretch) = (ellipsoid.place(path[0]), vec![path[0]]);
    for &[from, to] in path.array_windows() {
        for vertex in ellipsoid.cuts(from, to, extent).into_iter().chain([to]) {
            if (ellipsoid.place(vertex).position - centre.position).norm() > extent {
                let last = stretch[stretch.len() - 1];
                visit(about(centre), std::mem::replace(&mut stretch, vec![last]))?;
                centre = ellipsoid.place(last);
            }
            stretch.push(vertex);
        }
    }
    visit(about(centre), stretch)
}

//! Draws polygons of the ellipsoid in the rectangle of longitudes and latitudes, and unites them.
//!
//! Edges are halved until a straight line on the map is as good as a geodesic. A ring is then
//! unrolled across the antimeridian, closed over the pole if it leads around one, and laid on the map
//! once for each turn that it reaches into. All cutting and uniting is the kernel's, so the result is
//! valid whatever the drawing looks like.

use crate::geodesy::ellipsoid::{Ellipsoid, wrapped};
use crate::geodesy::measures::{holds_south_pole, north_share};
use crate::geometry::Fault;
use geo_types::Coord;
use planesweep::{
    Dimension, Error, Feature, FeatureBuilder, Grid, Layer, Operation, Part, Workers, Workspace,
};

/// The most vertices that one buffer may draw.
const MOST_VERTICES: usize = 1 << 24;

/// The longest edge, as a share of the radius.
const LONGEST_EDGE: f64 = 1.0 / 16.0;

/// A larger shell could be taken for its outside.
const LARGEST_SHARE: f64 = 0.495;

pub(super) struct Map<'a> {
    ellipsoid: &'a Ellipsoid,
    /// How far a drawn edge may be from the true one, in metres.
    pub tolerance: f64,
    pub workers: &'a Workers,
    polygons: Layer,
    vertices: usize,
}

/// A vertex in the coordinates that it came in, and on the map.
type Vertex = (Coord, Coord);

impl<'a> Map<'a> {
    pub fn new(ellipsoid: &'a Ellipsoid, tolerance: f64, workers: &'a Workers) -> Self {
        Self { ellipsoid, tolerance, workers, polygons: Layer::new(), vertices: 0 }
    }

    /// Notes that so many more vertices have been made.
    pub fn count(&mut self, vertices: usize) -> Result<(), Fault> {
        self.vertices += vertices;
        if self.vertices > MOST_VERTICES {
            return Err(Fault::new(format_args!(
                "the buffer needs more than {MOST_VERTICES} vertices. Split the geography into \
                 rows, or give a larger distance"
            )));
        }
        Ok(self.workers.check()?)
    }

    pub fn draw_geodesic_polygon(&mut self, rings: &[Vec<Coord>]) -> Result<(), Fault> {
        let ellipsoid = self.ellipsoid;
        // The same order of the ends gives both polygons at a shared edge the same vertices.
        let middle = |a: Coord, b: Coord| {
            let (from, to) = if (a.y, a.x) < (b.y, b.x) { (a, b) } else { (b, a) };
            let course = ellipsoid.course(from, to);
            ellipsoid.travel(from, course.departure, course.length / 2.0).0
        };
        self.draw_polygon(rings.iter().map(Vec::as_slice), |at| at, middle)
    }

    /// Draws a polygon in any coordinates, given where a point of those is and the middle of an edge.
    pub fn draw_polygon<'r>(
        &mut self,
        rings: impl Iterator<Item = &'r [Coord]>,
        locate: impl Fn(Coord) -> Coord,
        middle: impl Fn(Coord, Coord) -> Coord,
    ) -> Result<(), Fault> {
        let vertex = |at: Coord| (at, locate(at));
        let (mut sides, mut drawn) = (Layer::new(), Vec::new());
        for ring in rings {
            let mut last: Vertex = vertex(ring[0]);
            let (mut path, mut ahead) = (vec![last.1], Vec::new());
            for &next in &ring[1..] {
                ahead.push(vertex(next));
                while let Some(&next) = ahead.last() {
                    if self.is_straight(last.1, next.1) {
                        self.count(1)?;
                        path.extend(ahead.pop().map(|it| it.1));
                        last = next;
                    } else {
                        ahead.push(vertex(middle(last.0, next.0)));
                    }
                }
            }
            drawn.push(path);
        }
        if drawn.iter().all(|ring| is_flat(ring)) {
            return Ok(self.polygons.push_with(|feature| {
                feature.shell(drawn[0].iter().copied())?;
                drawn[1..].iter().try_for_each(|hole| feature.hole(hole.iter().copied()))
            })?);
        }
        for rings in [&drawn[..1], &drawn[1..]] {
            sides
                .push_with(|side| rings.iter().try_for_each(|ring| add_smaller_side(side, ring)))?;
        }
        let [shell, holes] = [0, 1].map(|index| sides.feature(index));
        Ok(self.polygons.push_with(|it| add_boolean(it, Operation::Difference, shell, holes))?)
    }

    /// A line of length L on the map leaves the geodesic by at most L Δλ sin φ / 4.
    fn is_straight(&self, from: Coord, to: Coord) -> bool {
        let [start, end] = [from, to].map(|at| self.ellipsoid.place(at).position);
        let (length, east) = ((end - start).norm(), wrapped(to.x - from.x).abs().to_radians());
        let latitude = from.y.abs().max(to.y.abs()).to_radians();
        length <= LONGEST_EDGE * self.ellipsoid.radius()
            && length * east * latitude.sin() <= 4.0 * self.tolerance
    }

    /// The union of all that has been drawn, which is taken off the map.
    pub fn take_union(&mut self) -> Result<Layer, Error> {
        let (polygons, mut union) = (std::mem::take(&mut self.polygons), Layer::new());
        Workspace::lend(polygons.vertex_count(), |workspace| {
            let united = workspace.dissolve(&polygons, Grid::default(), self.workers)?;
            union.push_with(|feature| add_polygons(feature, united))
        })?;
        Ok(union)
    }

    /// Replaces what has been drawn by what it leaves of `areas`.
    pub fn subtract_from(&mut self, areas: Feature<'_>) -> Result<(), Fault> {
        let drawn = self.take_union()?;
        let subtract = |it: &mut FeatureBuilder<'_>| {
            add_boolean(it, Operation::Difference, areas, drawn.feature(0))
        };
        Ok(self.polygons.push_with(subtract)?)
    }

    pub fn finish(mut self) -> Result<Layer, Fault> {
        let union = self.take_union()?;
        for shell in polygons(union.feature(0)).filter_map(|mut rings| rings.next()) {
            let shares =
                shell.array_windows().map(|&[from, to]| north_share(from, to, to.x - from.x));
            if shares.sum::<f64>().abs() > LARGEST_SHARE {
                return Err(too_large());
            }
        }
        Ok(union)
    }
}

pub(super) fn too_large() -> Fault {
    Fault::new(
        "the buffer would cover half the globe or more. To find what is near it, use ST_DWithin",
    )
}

/// Whether a ring is on the map as it is, with its smaller side within.
fn is_flat(ring: &[Coord]) -> bool {
    ring.array_windows().all(|[from, to]| (to.x - from.x).abs() <= 180.0)
        && !holds_south_pole(ring.iter().copied())
}

fn add_smaller_side(out: &mut FeatureBuilder<'_>, ring: &[Coord]) -> Result<(), Error> {
    if is_flat(ring) {
        return out.shell(ring.iter().copied());
    }
    let is_southern = holds_south_pole(ring.iter().copied());
    let pole = if is_southern { -90.0 } else { 90.0 };
    // From the vertex nearest to the pole, a meridian leads there without crossing the ring.
    let start = (0..ring.len()).max_by(|&a, &b| (ring[a].y * pole).total_cmp(&(ring[b].y * pole)));
    let (before, after) = ring.split_at(start.unwrap_or(0));
    // Turns are kept apart from longitudes, so that no vertex on the map is rounded.
    let (mut unrolled, mut turn, mut last) = (Vec::new(), 0, after[0]);
    for &vertex in after.iter().chain(before).chain(&after[..1]) {
        turn += i32::from(vertex.x - last.x < -180.0) - i32::from(vertex.x - last.x > 180.0);
        unrolled.push((vertex, turn));
        last = vertex;
    }
    if turn != 0 {
        unrolled.extend([turn, 0].map(|turn| (Coord { x: last.x, y: pole }, turn)));
    }
    let turns = unrolled.iter().map(|it| it.1);
    let turns = turns.clone().min().unwrap_or(0)..=turns.max().unwrap_or(0);
    if turns.clone().count().saturating_mul(unrolled.len()) > 4 * MOST_VERTICES {
        return Err(Error::TooLarge);
    }
    let mut layer = Layer::new();
    layer.push_with(|world| world.shell(outline()))?;
    layer.push_with(|copies| {
        turns.into_iter().try_for_each(|shown| {
            let shift = |turn: i32| 360.0 * f64::from(turn - shown);
            copies.shell(unrolled.iter().map(|&(at, turn)| Coord { x: at.x + shift(turn), ..at }))
        })
    })?;
    let has_both_poles = is_southern && turn == 0;
    let operation = if has_both_poles { Operation::Difference } else { Operation::Intersection };
    add_boolean(out, operation, layer.feature(0), layer.feature(1))
}

/// The border of the map, with vertices enough that none of its edges joins antipodes.
fn outline() -> impl Iterator<Item = Coord> {
    let east = [-90.0, -45.0, 0.0, 45.0, 90.0].map(|y| Coord { x: 180.0, y });
    east.into_iter().chain(east.map(|at| -at))
}

/// The rings of polygons on the map, without the stretches that only the map has.
pub(super) fn borders(areas: Feature<'_>) -> Result<Vec<Vec<Coord>>, Error> {
    let is_on_outline = |a: &Coord, b: &Coord| {
        (a.x == b.x && a.x.abs() == 180.0) || (a.y == b.y && a.y.abs() == 90.0)
    };
    let rings = polygons(areas).flatten();
    let stretches = rings.clone().flat_map(|ring| ring.chunk_by(|a, b| !is_on_outline(a, b)));
    let mut borders: Vec<_> = stretches.filter(|it| it.len() > 1).map(<[_]>::to_vec).collect();
    // The antimeridian is a border where there is area on only one of its sides.
    let mut sides = Layer::new();
    for side in [-180.0, 180.0] {
        let edges = rings.clone().flat_map(<[_]>::array_windows::<2>);
        let mut edges = edges.filter(|edge| edge.iter().all(|end| end.x == side));
        let moved = |end: Coord| Coord { x: 180.0, ..end };
        sides.push_with(|lines| edges.try_for_each(|edge| lines.line(edge.map(moved))))?;
    }
    Workspace::lend(sides.vertex_count(), |workspace| {
        let (west, east) = (sides.feature(0), sides.feature(1));
        for part in workspace.boolean(Operation::SymDifference, west, east, Grid::default()).parts()
        {
            if let Part::Line(line) = part {
                borders.push(line.to_vec());
            }
        }
    });
    Ok(borders)
}

fn polygons(feature: Feature<'_>) -> impl Iterator<Item = planesweep::Rings<'_>> + Clone {
    feature.parts().filter_map(|part| match part {
        Part::Polygon(rings) => Some(rings),
        _ => None,
    })
}

fn add_polygons(out: &mut FeatureBuilder<'_>, feature: Feature<'_>) -> Result<(), Error> {
    out.empty(Dimension::Area);
    for mut rings in polygons(feature) {
        out.shell(rings.next().into_iter().flatten().copied())?;
        rings.try_for_each(|hole| out.hole(hole.iter().copied()))?;
    }
    Ok(())
}

fn add_boolean(
    out: &mut FeatureBuilder<'_>,
    operation: Operation,
    a: Feature<'_>,
    b: Feature<'_>,
) -> Result<(), Error> {
    Workspace::lend(a.vertex_count() + b.vertex_count(), |workspace| {
        add_polygons(out, workspace.boolean(operation, a, b, Grid::default()))
    })
}

//! The vertical decomposition of an arrangement, as a [map](map) that knows the cells.
//!
//! Segments go in by rounds, each a random sample of twice the size of the last, and within a round
//! in the arrangement's order, which keeps the searches in the cache (Amenta, Choi and Rote). A
//! trapezoid that arises in a round is crossed by no earlier segment, and each point is expected
//! to lie in O(1) such trapezoids. So the bounds are those of a random order.
//!
//! The map names half-edges, and faces are looked up from those, so a split face changes nothing.

mod draw;
mod map;

pub use draw::Trapezoid;

use super::upper_side;
use crate::base::support::{Groups, NONE};
use crate::{
    Arrangement, Cell, Edge, Error, Face, HalfEdge, Locator, Observer, Split, Vertex, Workers,
};
use geo_types::Coord;
use map::{Place, TrapezoidalMap};

/// The vertical decomposition of an arrangement, with the randomised structure that searches it.
///
/// For n segments it is built in expected O(n log n) time and O(n) memory, and a point then takes
/// expected O(log n) time. The random choices are seeded, and no answer depends on them.
///
/// As an [`Observer`] it changes only the trapezoids that a new or bent segment meets. Changes come
/// in no random order and may deepen the search, so it is built anew whenever they have cost more
/// than twice what building did.
///
/// ```
/// use planesweep::{Arrangement, Cell, Face, Locator, Trapezoids, Workers};
///
/// let mut map = Arrangement::default();
/// let mut trapezoids = Trapezoids::new(&map, &Workers::default())?;
/// let [a, b, c] = [(0.0, 0.0), (4.0, 0.0), (1.0, 3.0)].map(Into::into);
/// for (from, to) in [(a, b), (b, c), (c, a)] {
///     map.insert(from, to, &mut trapezoids)?;
/// }
/// let Cell::Face(inside) = trapezoids.locate(&map, (1.0, 1.0).into()) else { panic!() };
/// assert_ne!(inside, Face::UNBOUNDED);
/// assert_eq!(trapezoids.list(&map).iter().filter(|part| part.face == inside).count(), 2);
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Trapezoids {
    map: TrapezoidalMap,
    /// What each point of the map is.
    corners: Vec<Corner>,
    /// For each segment of the map, the half-edge whose face lies above it.
    upper_sides: Vec<HalfEdge>,
    /// The cost of the map at which it is built anew.
    worn_out: usize,
}

#[derive(Debug, Clone, Copy)]
enum Corner {
    Vertex(Vertex),
    /// Inside an edge, which goes on by this segment.
    Bend(u32),
}

/// What a change may cost in a map of any size, so that small ones are not built again and again.
const LEAST_ALLOWANCE: usize = 1 << 16;

impl Trapezoids {
    /// The most segments and vertices: the search structure has 32-bit indexes, and changes may
    /// let it grow to dozens of nodes for each.
    pub const LIMIT: usize = crate::base::limits::TRAPEZOIDS;

    /// The decomposition of `map`. It serves that alone, and must observe each change to it.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyTrapezoids`] and [`Error::Cancelled`].
    pub fn new(map: &Arrangement, workers: &Workers) -> Result<Self, Error> {
        let segments: usize = map.edges().map(|edge| map.points(edge).len() - 1).sum();
        if segments.max(map.vertices().len()) > Self::LIMIT {
            return Err(Error::TooManyTrapezoids);
        }
        workers.reserve(|| segments.max(map.vertices().len()).saturating_mul(BYTES_PER_SEGMENT))?;
        Self::build(map, workers)
    }

    fn build(map: &Arrangement, workers: &Workers) -> Result<Self, Error> {
        // Points are numbered here with the vertices first, and then the bends, edge after edge.
        let (mut points, mut steps) = (Vec::new(), Vec::new());
        points.extend(map.vertices().map(|vertex| map.point(vertex)));
        let alone = map.vertices().filter(|&vertex| map.face_around(vertex).is_some());
        steps.extend(alone.map(|vertex| (NONE, [vertex.0; 2])));
        for edge in map.edges() {
            let (path, mut from) = (map.points(edge), map.origin(edge.forward()).0);
            for &bend in &path[1..path.len() - 1] {
                let to = points.len() as u32;
                points.push(bend);
                steps.push((edge.0, [std::mem::replace(&mut from, to), to]));
            }
            steps.push((edge.0, [from, map.target(edge.forward()).0]));
        }
        let mut rounds = Groups::default();
        rounds.fill(ROUNDS, (0..).zip(steps.iter()).map(|(rank, &step)| (round_of(rank), step)));
        drop(steps);

        let (corners, upper_sides) = (Vec::new(), Vec::new());
        let mut new = Self { map: TrapezoidalMap::default(), corners, upper_sides, worn_out: 0 };
        let mut numbers = vec![NONE; points.len()];
        for &(edge, ends) in (0..ROUNDS).flat_map(|round| rounds.get(round)) {
            workers.check()?;
            let ends = ends.map(|end| {
                let number = &mut numbers[end as usize];
                if *number == NONE {
                    *number = new.map.add_point(points[end as usize]);
                    let is_vertex = (end as usize) < map.vertices().len();
                    new.corners.push(match is_vertex {
                        true => Corner::Vertex(Vertex(end)),
                        false => Corner::Bend(NONE),
                    });
                }
                *number
            });
            if edge != NONE {
                new.add_step(Edge(edge), ends);
            }
        }
        new.worn_out = 3 * new.map.cost() + LEAST_ALLOWANCE;
        Ok(new)
    }

    /// Adds the segment by which `edge` goes from one point to the next.
    fn add_step(&mut self, edge: Edge, [from, to]: [u32; 2]) {
        let segment = self.map.add_segment(from, to);
        self.upper_sides.push(upper_side(edge, self.map.point(from), self.map.point(to)));
        if let Corner::Bend(onward) = &mut self.corners[from as usize] {
            *onward = segment;
        }
    }

    fn add_vertex(&mut self, map: &Arrangement, vertex: Vertex) -> u32 {
        self.corners.push(Corner::Vertex(vertex));
        self.map.add_point(map.point(vertex))
    }

    /// Gives the segments from a bend to the next vertex to another edge.
    fn hand_over(&mut self, mut corner: Corner, edge: Edge) {
        while let Corner::Bend(segment) = corner {
            let side = &mut self.upper_sides[segment as usize];
            *side = if side.is_forward() { edge.forward() } else { edge.backward() };
            corner = self.corners[self.map.ends(segment)[usize::from(side.is_forward())] as usize];
        }
    }

    fn renew_if_worn(&mut self, map: &Arrangement) {
        if self.map.cost() > self.worn_out {
            self.rebuilt(map);
        }
    }

    fn face_above(&self, map: &Arrangement, segment: u32) -> Face {
        self.upper_sides.get(segment as usize).map_or(Face::UNBOUNDED, |&side| map.face(side))
    }
}

/// The peak while a map is built.
const BYTES_PER_SEGMENT: usize = 600;

const ROUNDS: usize = 32;

/// The last round for half of all ranks, the one before it for a quarter, and so on.
fn round_of(rank: u64) -> usize {
    const SEED: u64 = 0x9E37_79B9_7F4A_7C15;
    let stir = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    (ROUNDS - 1).saturating_sub(stir(stir(stir(rank ^ SEED))).leading_zeros() as usize)
}

impl Locator for Trapezoids {
    fn locate(&self, map: &Arrangement, point: Coord) -> Cell {
        let edge_of = |segment: u32| Cell::Edge(self.upper_sides[segment as usize].edge());
        match self.map.locate(point) {
            Place::Point(point) => match self.corners[point as usize] {
                Corner::Vertex(vertex) => Cell::Vertex(vertex),
                Corner::Bend(segment) => edge_of(segment),
            },
            Place::Segment(segment) => edge_of(segment),
            Place::Above(segment) => Cell::Face(self.face_above(map, segment)),
        }
    }
}

impl Observer for Trapezoids {
    fn vertex_made(&mut self, map: &Arrangement, vertex: Vertex) {
        self.add_vertex(map, vertex);
        self.renew_if_worn(map);
    }

    fn edge_split(&mut self, map: &Arrangement, Split { kept, vertex, added, .. }: Split) {
        if let Place::Point(bend) = self.map.locate(map.point(vertex)) {
            let corner =
                std::mem::replace(&mut self.corners[bend as usize], Corner::Vertex(vertex));
            return self.hand_over(corner, added);
        }
        let head = map.points(kept);
        let [from, to] =
            [head[head.len() - 2], map.points(added)[1]].map(|at| self.map.add_point(at));
        self.map.remove_segment(from, to);
        let middle = self.add_vertex(map, vertex);
        self.add_step(kept, [from, middle]);
        self.add_step(added, [middle, to]);
        self.hand_over(self.corners[to as usize], added);
        self.renew_if_worn(map);
    }

    fn edge_added(&mut self, map: &Arrangement, edge: Edge) {
        let ends = [0, 1].map(|end| self.map.add_point(map.points(edge)[end]));
        self.add_step(edge, ends);
        self.renew_if_worn(map);
    }

    fn rebuilt(&mut self, map: &Arrangement) {
        *self = Self::build(map, &Workers::default()).expect("nobody can cancel these workers");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Layer;
    use crate::base::plane::Point;

    const COUNT: u32 = 4096;

    /// Long parallels from the bottom up, each shifted against the last: the worst order.
    fn parallels() -> impl Iterator<Item = [Point; 2]> {
        (0..COUNT).map(f64::from).map(|at| [(at, at).into(), (at + 1e5, at).into()])
    }

    /// The size of the search structure for each segment, and its longest search.
    fn shape(trapezoids: &Trapezoids) -> (usize, usize) {
        let searches = parallels().map(|[a, b]| trapezoids.map.search((a + b) / 2.0).1);
        (trapezoids.map.nodes.len() / COUNT as usize, searches.max().unwrap())
    }

    #[test]
    fn sorted_input_gives_a_small_and_shallow_structure() {
        let mut layer = Layer::new();
        parallels().for_each(|ends| layer.push_with(|feature| feature.line(ends)).unwrap());
        let map = Arrangement::new(layer.features(), &Workers::default()).unwrap();
        let (size, depth) = shape(&Trapezoids::new(&map, &Workers::default()).unwrap());
        assert!(size < 16 && depth < 8 * COUNT.ilog2() as usize, "{size} {depth}");
    }

    #[test]
    fn sorted_insertions_do_not_make_a_list_of_it() {
        let mut map = Arrangement::default();
        let mut trapezoids = Trapezoids::new(&map, &Workers::default()).unwrap();
        for [from, to] in parallels() {
            map.insert(from, to, &mut trapezoids).unwrap();
        }
        let (size, depth) = shape(&trapezoids);
        assert!(size < 32 && depth < COUNT as usize, "{size} {depth}");
    }
}

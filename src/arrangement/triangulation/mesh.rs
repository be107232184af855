//! A triangulation of the whole plane that has the walls among its edges.
//!
//! Vertices are inserted in rounds of growing size, near ones after each other (Amenta, Choi and
//! Rote), and then each wall replaces the edges that it crosses. Four more vertices lie at infinity,
//! so every point is in a triangle. On a map it takes O(n log n) time.
//!
//! Invariant: each triangle turns strictly left, by the exact test. Lawson's flips make it nearly
//! the Delaunay triangulation, so that a line crosses few triangles. With the exact circle test, every
//! edge between two finite triangles is a wall or is locally Delaunay.

use super::place::{Place, side};
use crate::base::exact::is_surely_in_circle;
use crate::base::plane::{Point, PointExt};
use crate::base::support::NONE;
use crate::index::halve;
use crate::{Error, Workers};
use std::cmp::{Ordering, Reverse};

/// An edge in one direction, with its triangle on its left. A flip keeps all other edges' numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Half(u32);

impl Half {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn twin(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Debug, Clone, Copy)]
struct Link {
    origin: u32,
    next: Half,
}

#[derive(Debug)]
pub(crate) struct Mesh {
    /// The given points, and then the four directions.
    places: Vec<Point>,
    /// A half-edge that leaves each vertex.
    leaving: Vec<Half>,
    links: Vec<Link>,
    /// For each edge. The four between the directions are walls, with nothing behind them.
    is_wall: Vec<bool>,
    /// The edges that may need a flip.
    doubtful: Vec<Half>,
    cavity: Cavity,
    in_circle: fn([Point; 4]) -> bool,
}

/// The triangles that a new wall crosses. Between walls it is empty, and only keeps its memory.
#[derive(Debug, Default)]
struct Cavity {
    crossed: Vec<Half>,
    /// Its border on each side of the wall.
    right: Vec<Half>,
    left: Vec<Half>,
    stack: Vec<Half>,
}

impl Mesh {
    /// Triangulates those of the distinct `points` that are `chosen`, which are at least one.
    pub fn new(points: &[Point], chosen: Vec<u32>, workers: &Workers) -> Result<Self, Error> {
        Self::with_test(points, chosen, is_surely_in_circle, workers)
    }

    /// The same, with the test that decides flips.
    pub(super) fn with_test(
        points: &[Point],
        mut chosen: Vec<u32>,
        in_circle: fn([Point; 4]) -> bool,
        workers: &Workers,
    ) -> Result<Self, Error> {
        sort_in_rounds(&mut chosen, points, workers)?;
        let directions = [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)].map(Point::from);
        let mut mesh = Self {
            places: [points, &directions].concat(),
            leaving: vec![Half(NONE); points.len() + directions.len()],
            links: Vec::with_capacity(6 * chosen.len() + 10),
            is_wall: Vec::new(),
            doubtful: Vec::new(),
            cavity: Cavity::default(),
            in_circle,
        };
        let far = |at: u32| points.len() as u32 + at % 4;
        let frame = [0, 1, 2, 3].map(|at| mesh.add_edge(far(at), far(at + 1)));
        mesh.is_wall.fill(true);
        mesh.add_star(chosen[0], frame);
        mesh.insert_in_order(chosen[0], &chosen[1..], workers)?;
        Ok(mesh)
    }

    /// Inserts more of the points. None may lie on a wall.
    pub(super) fn add_vertices(
        &mut self,
        mut more: Vec<u32>,
        workers: &Workers,
    ) -> Result<(), Error> {
        sort_in_rounds(&mut more, &self.places, workers)?;
        self.insert_in_order(self.origin(Half(0)), &more, workers)
    }

    fn insert_in_order(
        &mut self,
        mut near: u32,
        vertices: &[u32],
        workers: &Workers,
    ) -> Result<(), Error> {
        vertices.iter().try_for_each(|&vertex| {
            self.insert(vertex, self.leaving(std::mem::replace(&mut near, vertex)));
            self.settle(workers)
        })
    }

    pub fn halves(&self) -> impl Iterator<Item = Half> + Clone + use<> {
        (0..self.links.len() as u32).map(Half)
    }

    /// A half-edge that leaves a vertex.
    pub fn leaving(&self, vertex: u32) -> Half {
        self.leaving[vertex as usize]
    }

    /// Makes the segment between two vertices an edge for good, and returns it. It must hold no
    /// other vertex, and cross no wall. The edges at `from` are searched.
    pub fn add_wall(&mut self, from: u32, to: u32, workers: &Workers) -> Result<Half, Error> {
        let (a, b) = (self.place(from), self.place(to));
        let leads_there = |&half: &Half| {
            self.origin(half.twin()) == to
                || side(a, self.end(half), b).is_gt() && side(a, self.apex(half), b).is_lt()
        };
        let first = self.around(self.leaving[from as usize]).find(leads_there);
        let mut wall = first.expect("triangles surround a vertex");
        if self.origin(wall.twin()) != to {
            wall = self.cut_through(wall, to);
        }
        self.is_wall[wall.index() / 2] = true;
        self.settle(workers).map(|()| wall)
    }

    /// The number of half-edges.
    pub fn len(&self) -> usize {
        self.links.len()
    }

    #[inline]
    pub fn is_wall(&self, half: Half) -> bool {
        self.is_wall[half.index() / 2]
    }

    #[inline]
    pub fn next(&self, half: Half) -> Half {
        self.links[half.index()].next
    }

    /// The sides of the triangle on the left, from `half` on.
    #[inline]
    pub fn triangle(&self, half: Half) -> [Half; 3] {
        let second = self.next(half);
        [half, second, self.next(second)]
    }

    #[inline]
    pub fn start(&self, half: Half) -> Place {
        self.place(self.origin(half))
    }

    #[inline]
    pub fn end(&self, half: Half) -> Place {
        self.start(half.twin())
    }

    /// The third vertex of the triangle on the left.
    pub fn apex(&self, half: Half) -> Place {
        self.end(self.next(half))
    }

    /// The half-edges that leave the same vertex, counter-clockwise from `first` on.
    pub fn around(&self, first: Half) -> impl Iterator<Item = Half> + Clone {
        let onward = move |&half: &Half| Some(self.triangle(half)[2].twin());
        std::iter::successors(Some(first), move |half| onward(half).filter(|&next| next != first))
    }

    /// A side of a triangle that holds `point`, inside or on its border. The walk there takes its
    /// turns by a fixed random sequence, since any rule could lead it in a circle.
    pub fn locate(&self, point: Point, mut half: Half) -> Half {
        let mut random = point.hash();
        loop {
            random = random.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(1);
            let [entry, first, second] = self.triangle(half);
            let ways = if random >> 63 == 0 { [first, second] } else { [second, first] };
            let is_beyond = |&way: &Half| self.side_of(way, point).is_lt();
            match ways.into_iter().chain([entry]).find(is_beyond) {
                Some(way) => half = way.twin(),
                None => return half,
            }
        }
    }

    #[inline]
    pub fn side_of(&self, half: Half, point: Point) -> Ordering {
        side(self.start(half), self.end(half), point.into())
    }

    pub fn memory_size(&self) -> usize {
        size_of_val(&self.places[..])
            + size_of_val(&self.leaving[..])
            + size_of_val(&self.links[..])
            + size_of_val(&self.is_wall[..])
    }

    #[inline]
    pub fn origin(&self, half: Half) -> u32 {
        self.links[half.index()].origin
    }

    #[inline]
    fn place(&self, vertex: u32) -> Place {
        let vertex = vertex as usize;
        Place { point: self.places[vertex], is_far: vertex + 4 >= self.places.len() }
    }

    fn add_edge(&mut self, from: u32, to: u32) -> Half {
        self.links.extend([from, to].map(|origin| Link { origin, next: Half(NONE) }));
        self.is_wall.push(false);
        Half(self.links.len() as u32 - 2)
    }

    fn place_edge(&mut self, half: Half, from: u32, to: u32) {
        self.links[half.index()].origin = from;
        self.links[half.twin().index()].origin = to;
    }

    fn add_triangle(&mut self, sides: [Half; 3]) {
        for at in 0..3 {
            let link = &mut self.links[sides[at].index()];
            link.next = sides[(at + 1) % 3];
            self.leaving[link.origin as usize] = sides[at];
        }
    }

    /// Joins a vertex to the corners of the cycle around it.
    fn add_star<const N: usize>(&mut self, vertex: u32, cycle: [Half; N]) {
        let spokes = cycle.map(|half| self.add_edge(vertex, self.origin(half)));
        for at in 0..N {
            self.add_triangle([spokes[at], cycle[at], spokes[(at + 1) % N].twin()]);
        }
    }

    /// Replaces the edges that cross the way from the start of `first` to the vertex `to`, which
    /// leads through the triangle of `first`. Returns the edge along that way.
    fn cut_through(&mut self, first: Half, to: u32) -> Half {
        let (from, a, b) = (self.origin(first), self.start(first), self.place(to));
        let [_, mut window, last] = self.triangle(first);
        let mut cavity = std::mem::take(&mut self.cavity);
        let Cavity { crossed, right, left, stack } = &mut cavity;
        right.push(first);
        left.push(last);
        loop {
            crossed.push(window);
            let [_, to_apex, from_apex] = self.triangle(window.twin());
            let turn = side(a, b, self.start(from_apex));
            right.extend(turn.is_le().then_some(to_apex));
            left.extend(turn.is_ge().then_some(from_apex));
            window = match turn {
                Ordering::Greater => to_apex,
                Ordering::Less => from_apex,
                Ordering::Equal => break,
            };
        }
        self.doubtful.extend(crossed.iter().chain(&*right).chain(&*left));
        left.reverse();

        // Each vertex of the two borders sees the new edge. So every left turn is an ear that can be
        // cut off (Toussaint and Avis), and that takes as many edges as were crossed.
        let wall = crossed.swap_remove(0);
        self.place_edge(wall, from, to);
        for (border, base) in [(right, wall.twin()), (left, wall)] {
            for mut half in border.drain(..) {
                while let Some(&before) = stack.last()
                    && side(self.start(before), self.start(half), self.end(half)).is_gt()
                {
                    stack.pop();
                    let (tail, head) = (self.origin(half.twin()), self.origin(before));
                    let is_last = (tail, head) == (self.origin(base), self.origin(base.twin()));
                    let third = if is_last { base } else { crossed.swap_remove(0) };
                    self.place_edge(third, tail, head);
                    self.add_triangle([before, half, third]);
                    half = third.twin();
                }
                stack.push(half);
            }
            stack.clear();
        }
        self.cavity = cavity;
        wall
    }

    fn insert(&mut self, vertex: u32, near: Half) {
        let point = self.places[vertex as usize];
        let sides = self.triangle(self.locate(point, near));
        self.add_star(vertex, sides);
        self.doubtful.extend(sides);
        // On an edge, one of the three triangles is flat. A flip makes two proper ones.
        if let Some(flat) = sides.into_iter().find(|&half| self.side_of(half, point).is_eq()) {
            self.flip(flat);
        }
    }

    /// Each flip takes an end from infinity, or else lowers the triangulation's lift onto a
    /// paraboloid. So flipping ends.
    fn settle(&mut self, workers: &Workers) -> Result<(), Error> {
        while let Some(half) = self.doubtful.pop() {
            workers.check()?;
            if self.is_wall(half) {
                continue;
            }
            let quad = [self.start(half), self.end(half), self.apex(half), self.apex(half.twin())];
            let improves = match quad.map(|corner| corner.is_far) {
                [false, false, false, false] => (self.in_circle)(quad.map(|it| it.point)),
                [_, _, false, false] => self.is_convex(half),
                _ => false,
            };
            if improves {
                self.flip(half);
            }
        }
        Ok(())
    }

    /// Whether the two triangles of an edge make a strictly convex quadrilateral.
    fn is_convex(&self, half: Half) -> bool {
        let (left, right) = (self.apex(half), self.apex(half.twin()));
        side(right, left, self.start(half)).is_gt() && side(left, right, self.end(half)).is_gt()
    }

    /// Makes an edge the other diagonal of its quadrilateral, whose sides become doubtful.
    fn flip(&mut self, half: Half) {
        let ([_, to_left, from_left], [twin, to_right, from_right]) =
            (self.triangle(half), self.triangle(half.twin()));
        self.place_edge(half, self.origin(from_right), self.origin(from_left));
        self.add_triangle([half, from_left, to_right]);
        self.add_triangle([twin, from_right, to_left]);
        self.doubtful.extend([to_left, from_left, to_right, from_right]);
    }
}

fn sort_in_rounds(vertices: &mut [u32], points: &[Point], workers: &Workers) -> Result<(), Error> {
    gather(vertices, points, workers)?;
    vertices.sort_by_key(|&vertex| Reverse(points[vertex as usize].hash().leading_zeros()));
    Ok(())
}

/// Puts vertices that lie near each other side by side.
fn gather(vertices: &mut [u32], points: &[Point], workers: &Workers) -> Result<(), Error> {
    if vertices.len() > 4 {
        workers.check()?;
        let (lower, upper) = halve(vertices, |&vertex| points[vertex as usize]);
        gather(lower, points, workers)?;
        gather(upper, points, workers)?;
    }
    Ok(())
}

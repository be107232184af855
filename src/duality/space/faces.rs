//! Every face of an arrangement of hyperplanes once, in O(n) memory (after Edelsbrunner and Guibas,
//! section 5.5).
//!
//! A face is listed at its lowest vertex. Height is measured so that each has one: by the distances
//! from d independent hyperplanes of the arrangement, the *basis*, in lexicographic order. No face
//! crosses these, so within it the distances are linear functions, its *objective*.
//!
//! Around a vertex the faces are cones, and those are wanted that *rise*: the objective is positive
//! on all their edges. If the hyperplanes there are independent, these are the cones that the rising
//! edges span. Otherwise one hyperplane is taken as a *wall*. A cone off the wall has a lowest edge, at
//! a fixed distance from the wall, and rises if that does. Which cones have a given edge as their
//! lowest, and which cones within the wall rise, is the same question in one dimension less.

use super::points::Points;
use super::restriction::{Member, Restriction, binomial, sweep_seconds};
use super::slice::{Slice, Stop, Walk};
use crate::base::exact::{Dyadic, LinearSpan, Vectors, dot, leading_sign};
use crate::{Error, Workers};
use std::ops::Range;

const SECONDS_PER_VERTEX: f64 = 4e-8;
const SECONDS_PER_SIGN: f64 = 3e-9;

/// A face takes this for each entry of a square matrix of the dimension.
const SECONDS_PER_ENTRY: f64 = 1e-7;

/// The signs in a portion, and how many of them a step is worth besides.
const PORTION: usize = 1 << 20;
const STEP: usize = 256;

/// The faces of all dimensions into which hyperplanes cut space.
///
/// A row (a, c) is the hyperplane a·x + c = 0, and a face is told by the sign of a·x + c in it, for
/// each row. Hyperplanes may be parallel or equal, and many may meet in one flat. A row whose a is
/// zero has the sign of c everywhere. Each of the O(nᵈ) faces takes O(n) time, and none is held.
///
/// ```
/// use planesweep::Workers;
/// use planesweep::space::{HyperplaneFaces, Points};
///
/// let lines = Points::of([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, -1.0]])?;
/// let (mut faces, mut counts) = (HyperplaneFaces::new(&lines, &Workers::default())?, [0; 3]);
/// while faces.advance(|dimension, _signs| counts[dimension] += 1)? {}
/// assert_eq!(counts, [3, 9, 7]);
/// # Ok::<(), planesweep::Error>(())
/// ```
pub struct HyperplaneFaces {
    search: Option<Search>,
    /// For each row its distinct hyperplane, and the sign that it has in the face.
    rows: Vec<Member>,
    signs: Vec<i8>,
    workers: Workers,
}

impl HyperplaneFaces {
    /// Prepares the listing, unless it would take too long. With no row there is no face.
    pub fn new(hyperplanes: &Points, workers: &Workers) -> Result<Self, Error> {
        let (count, width) = (hyperplanes.len(), hyperplanes.dimension());
        if width == 1 {
            let fault = "a hyperplane has one number. Give its coefficients, and then its constant";
            return Err(Error::Coordinates(fault.into()));
        }
        let (rows, signs) = (vec![Member { element: 0, sign: 0 }; count], vec![0; count]);
        let mut faces = Self { search: None, rows, signs, workers: workers.clone() };
        if count > 0 {
            let mut vectors = hyperplanes.vectors();
            vectors.push((1..=width).map(|at| Dyadic::from(f64::from(at == width))));
            let distinct = Restriction::whole(vectors.spanning());
            workers.admit(seconds(count, &distinct))?;
            for element in 0..distinct.len() as u32 {
                for member in distinct.members(element) {
                    if let Some(row) = faces.rows.get_mut(member.element as usize) {
                        *row = Member { element, ..*member };
                    }
                }
            }
            faces.search = Some(Search::new(&distinct.normals, width - distinct.width()));
        }
        Ok(faces)
    }

    /// Works for milliseconds, and shows `visit` the faces that it finds: the dimension of each, and
    /// -1, 0 or 1 for each row. Returns whether there is more to do.
    pub fn advance(&mut self, mut visit: impl FnMut(usize, &[i8])) -> Result<bool, Error> {
        self.workers.check()?;
        let Some(search) = &mut self.search else { return Ok(false) };
        for _ in 0..PORTION.div_ceil(self.rows.len() + STEP) {
            let Some(found) = search.step() else {
                self.search = None;
                return Ok(false);
            };
            if let Some(dimension) = found {
                for (sign, row) in self.signs.iter_mut().zip(&self.rows) {
                    *sign = row.sign * search.signs[row.element as usize];
                }
                visit(dimension, &self.signs);
            }
        }
        Ok(true)
    }
}

/// In general position, any k of n hyperplanes in d dimensions are the lowest flat of 2ᵏ faces.
fn seconds(rows: usize, distinct: &Restriction) -> f64 {
    let (count, width) = (distinct.len(), distinct.width());
    let faces: f64 = (0..width).map(|k| binomial(count - 1, k) * f64::from(1 << k)).sum();
    sweep_seconds(count, width, SECONDS_PER_VERTEX)
        + faces * (width.pow(2) as f64 * SECONDS_PER_ENTRY + rows as f64 * SECONDS_PER_SIGN)
}

/// Hyperplanes through a face, whose rising cones are wanted. The normals span their space.
struct Star {
    elements: Vec<u32>,
    normals: Vectors,
    objective: Vectors,
    /// That of the face.
    dimension: usize,
}

impl Star {
    /// That of some of its hyperplanes, around a face of this dimension.
    fn part(&self, indexes: impl Iterator<Item = u32> + Clone, dimension: usize) -> Self {
        let elements = indexes.clone().map(|index| self.elements[index as usize]).collect();
        let (normals, objective) = (self.normals.select(indexes), self.objective.clone());
        Self { elements, normals, objective, dimension }
    }
}

/// A star that is being listed.
enum Frame {
    Simple(Simple),
    Walled(Box<Walled>),
}

struct Simple {
    /// Each hyperplane, and the side of it to which the edge on all the others rises.
    edges: Vec<Member>,
    /// The sets of edges that are to come.
    sets: Range<u32>,
    dimension: usize,
}

/// The first hyperplane is the wall.
struct Walled {
    star: Star,
    edges: Walk,
    within_wall: Star,
}

impl Frame {
    fn new(star: Star) -> Self {
        let width = star.normals.width();
        if star.elements.len() == width {
            let columns = Vec::from_iter(star.normals.rows().chain(star.objective.rows()));
            let span = LinearSpan::of_columns(&columns);
            let edges = span.rows().map(|(pivot, row)| Member {
                element: star.elements[pivot],
                sign: leading_sign(&row[width..]) as i8 * row[pivot].sign() as i8,
            });
            let (edges, dimension) = (edges.collect(), star.dimension);
            return Self::Simple(Simple { edges, sets: 1..1 << width, dimension });
        }
        let wall = star.normals.row(0);
        let within_wall = Star {
            elements: star.elements.clone(),
            normals: star.normals.restricted(wall),
            objective: star.objective.restricted(wall),
            dimension: star.dimension,
        };
        let edges = Walk::new(Restriction::whole(star.normals.clone()));
        Self::Walled(Box::new(Walled { star, edges, within_wall }))
    }
}

/// Writes the signs at a vertex, in the sense in which the element `wall` has the sign `side`.
fn write_signs(slice: &Slice, elements: &[u32], (wall, side): (u32, i8), signs: &mut [i8]) {
    slice.plane.flat.iter().for_each(|&index| signs[elements[index as usize] as usize] = 0);
    (slice.signs(slice.range.clone()))
        .for_each(|(index, sign)| signs[elements[index as usize] as usize] = sign);
    if signs[wall as usize] != side {
        elements.iter().for_each(|&element| signs[element as usize] *= -1);
    }
}

/// The elements are the distinct hyperplanes, and last the one at infinity.
struct Search {
    vertices: Walk,
    /// The normals without their constants. Its objective is the basis, as that is oriented.
    directions: Star,
    basis: Vec<u32>,
    /// The elements through the vertex at hand.
    through: Vec<u32>,
    /// The objective depends on a face's sides of those that are in the basis. These are the sides
    /// that are being listed, and the choices that are to come. A face on one counts as above it.
    orthant: Vec<Member>,
    orthants: Range<u32>,
    frames: Vec<Frame>,
    signs: Vec<i8>,
}

impl Search {
    /// The least faces have the given dimension: that which the normals do not span.
    fn new(vectors: &Vectors, dimension: usize) -> Self {
        let elements: Vec<u32> = (0..vectors.len() as u32).collect();
        let normals = vectors.restricted(vectors.row(vectors.len() - 1));
        let (mut span, mut basis) = (LinearSpan::new(normals.width()), elements.clone());
        basis.retain(|&element| span.insert(normals.row(element as usize)));
        let objective = normals.select(basis.iter().copied());
        Self {
            vertices: Walk::new(Restriction::whole(vectors.clone())),
            directions: Star { elements, normals, objective, dimension },
            basis,
            through: Vec::new(),
            orthant: Vec::new(),
            orthants: 0..0,
            frames: Vec::new(),
            signs: vec![0; vectors.len()],
        }
    }

    /// Does a little work, unless all is done. If `signs` then are a new face, gives its dimension.
    fn step(&mut self) -> Option<Option<usize>> {
        let (dimension, around) = match self.frames.last_mut() {
            None => return self.next_vertex(),
            Some(Frame::Simple(simple)) => {
                let Some(set) = simple.sets.next() else { return self.leave_frame() };
                for (bit, edge) in simple.edges.iter().enumerate() {
                    self.signs[edge.element as usize] = edge.sign * (set >> bit & 1) as i8;
                }
                (simple.dimension + set.count_ones() as usize, None)
            }
            Some(Frame::Walled(walled)) => {
                let Walled { star, edges, within_wall } = &mut **walled;
                let slice = match edges.advance() {
                    None => return self.leave_frame(),
                    Some(Stop::Vertex(it))
                        if it.owns_vertex() && it.elements().all(|it| it != 0) =>
                    {
                        it
                    }
                    Some(_) => return Some(None),
                };
                let edge = slice.direction();
                let rise = Vec::from_iter(star.objective.rows().map(|it| dot(it, &edge)));
                let side = leading_sign(&rise) as i8 * dot(star.normals.row(0), &edge).sign() as i8;
                write_signs(slice, &star.elements, (star.elements[0], side), &mut self.signs);
                let dimension = star.dimension + 1;
                (dimension, Some(within_wall.part(slice.elements(), dimension)))
            }
        };
        // A sign other than zero is that of all faces around, too.
        let sides = self.orthant.iter().map(|it| (self.signs[it.element as usize], it.sign));
        if sides.clone().all(|(sign, wanted)| sign != -wanted) {
            self.frames.extend(around.map(Frame::new));
        }
        Some(sides.clone().all(|(sign, wanted)| (sign < 0) == (wanted < 0)).then_some(dimension))
    }

    /// After the cones off a wall come those within it.
    fn leave_frame(&mut self) -> Option<Option<usize>> {
        if let Frame::Walled(walled) = self.frames.pop()? {
            let star = walled.within_wall;
            star.elements.iter().for_each(|&element| self.signs[element as usize] = 0);
            let crosses = |&index: &u32| leading_sign(star.normals.row(index as usize)).is_ne();
            let crossing = (0..star.elements.len() as u32).filter(crosses);
            self.frames.push(Frame::new(star.part(crossing, star.dimension)));
        }
        Some(None)
    }

    /// Starts on the next orthant of this vertex, or else goes on to the next vertex.
    fn next_vertex(&mut self) -> Option<Option<usize>> {
        let dimension = self.directions.dimension;
        if let Some(choice) = self.orthants.next() {
            for (bit, side) in self.orthant.iter_mut().enumerate() {
                side.sign = if choice >> bit & 1 == 0 { 1 } else { -1 };
                self.signs[side.element as usize] = side.sign;
            }
            let mut star = self.directions.part(self.through.iter().copied(), dimension);
            for (index, &element) in self.basis.iter().enumerate() {
                if self.signs[element as usize] < 0 {
                    star.objective.negate(index);
                }
            }
            self.frames.push(Frame::new(star));
            return Some(None);
        }
        let infinity = self.signs.len() as u32 - 1;
        let slice = match self.vertices.advance()? {
            Stop::Vertex(it) if it.owns_vertex() && it.elements().all(|it| it != infinity) => it,
            _ => return Some(None),
        };
        write_signs(slice, &self.directions.elements, (infinity, 1), &mut self.signs);
        self.through.clear();
        self.through.extend(slice.elements());
        let open = self.basis.iter().filter(|&&element| self.signs[element as usize] == 0);
        self.orthant.clear();
        self.orthant.extend(open.map(|&element| Member { element, sign: 1 }));
        self.orthants = 0..1 << self.orthant.len();
        Some(Some(dimension))
    }
}

//! The vertices of an arrangement of infinite lines, as a stream.
//!
//! The sides of a box are swept as four more lines. Their places in the cut then tell, exactly and
//! with no arithmetic, whether a vertex is in the box.

use super::input::{is_finite, meeting, straights};
use crate::base::exact::{Straight, orientation};
use crate::base::plane::{Point, Segment};
use crate::base::support::NONE;
use crate::sweep::topological::TopologicalSweep;
use crate::{Error, Feature, Layer, Workers};
use geo_types::{Coord, Rect};
use std::ops::Range;

/// The time to pass a vertex, round it, and list its lines.
const SECONDS_PER_VERTEX: f64 = 2e-7;

/// The sides of the box, which are the first lines of a sweep that has one.
const BOTTOM: u32 = 0;
const RIGHT: u32 = 1;
const TOP: u32 = 2;
const LEFT: u32 = 3;

/// Visits the points where infinite lines meet, in O(n²) time and O(n) memory.
///
/// The vertices on any one line come from left to right, or upwards. Equal lines meet nowhere,
/// but all are listed where another crosses them.
///
/// ```
/// use geo_types::Line;
/// use planesweep::{Layer, Workers, lines::Vertices};
///
/// let mut bearings = Layer::new();
/// bearings.push(&Line::new((0.0, 0.0), (1.0, 1.0)))?;
/// bearings.push(&Line::new((6.0, 0.0), (5.0, 1.0)))?;
/// bearings.push(&Line::new((3.0, 0.0), (3.0, 1.0)))?;
/// let mut vertices = Vertices::new(bearings.features(), None, &Workers::default())?;
/// let mut fixes = Vec::new();
/// while vertices.advance(1000, |fix| fixes.push((fix.point(), fix.features().count())))? {}
/// assert_eq!(fixes, [(Ok((3.0, 3.0).into()), 3)]);
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Vertices {
    pub(super) sweep: TopologicalSweep<Straight>,
    /// The feature of each line. A side of the box has `NONE`.
    pub(super) owners: Vec<u32>,
    has_box: bool,
    workers: Workers,
}

/// A point where two or more different lines meet.
#[derive(Debug, Clone, Copy)]
pub struct Vertex<'a> {
    of: &'a Vertices,
    pub(super) lines: &'a [u32],
}

impl Vertices {
    /// Takes each part of each feature as a line. With `bounds`, only the vertices in that closed
    /// box are visited, and lines that miss it take no further time.
    ///
    /// # Errors
    ///
    /// [`Error::NotALine`], [`Error::Bounds`] and [`Error::TooLarge`].
    pub fn new<'a>(
        features: impl IntoIterator<Item = Feature<'a>>,
        bounds: Option<Rect>,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let corners = bounds.map(corners).transpose()?;
        let side = |corners: [Point; 4], side: usize| {
            Straight::new(Segment::between(corners[side], corners[(side + 1) % 4]))
        };
        let mut lines: Vec<_> = (0..4).filter_map(|at| Some(side(corners?, at))).collect();
        let mut owners = vec![NONE; lines.len()];
        for (number, feature) in features.into_iter().enumerate() {
            for line in straights(feature, number) {
                let line = line?;
                if corners.is_none_or(|corners| meets(line.segment(), corners)) {
                    lines.push(line);
                    owners.push(number as u32);
                }
            }
            if number.max(lines.len()) >= Layer::LIMIT {
                return Err(Error::TooLarge);
            }
        }
        let sweep = TopologicalSweep::new(lines);
        workers.admit(sweep.pairs() * SECONDS_PER_VERTEX)?;
        Ok(Self { sweep, owners, has_box: bounds.is_some(), workers: workers.clone() })
    }

    /// Sweeps on over about `edges` edges, and shows `visit` the vertices at their ends. Gives
    /// false once the sweep has ended.
    #[inline]
    pub fn advance(
        &mut self,
        edges: usize,
        mut visit: impl FnMut(Vertex<'_>),
    ) -> Result<bool, Error> {
        self.advance_with_box(edges, |vertex| {
            let of = vertex.of;
            let is_given = |&&line: &&u32| of.owners_along(line).next().is_some();
            if !of.has_box || vertex.lines.iter().filter(is_given).nth(1).is_some() {
                visit(vertex);
            }
            Ok(())
        })
    }

    /// The bytes in use.
    pub fn memory_size(&self) -> usize {
        self.sweep.memory_size() + size_of_val(&self.owners[..])
    }

    /// The same, with the vertices that the sides of the box make.
    #[inline]
    pub(super) fn advance_with_box(
        &mut self,
        edges: usize,
        mut visit: impl FnMut(Vertex<'_>) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        let mut passed = 0;
        while let Some(range) = self.sweep.step().map(|step| step.range) {
            self.sweep.report(&self.workers)?;
            passed += range.len();
            if !self.has_box || self.is_in_box(&range) {
                visit(Vertex { of: self, lines: &self.sweep.cut()[range] })?;
            }
            if passed >= edges {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What is left of a vertical line counts as above it.
    #[inline]
    fn is_in_box(&self, range: &Range<usize>) -> bool {
        let at = |side| self.sweep.position(side);
        at(BOTTOM).max(at(RIGHT)) < range.end && at(TOP).min(at(LEFT)) >= range.start
    }

    #[inline]
    fn owners_along(&self, line: u32) -> impl Iterator<Item = u32> + Clone {
        let owners = self.sweep.equals(line).map(|line| self.owners[line as usize]);
        owners.filter(|&owner| owner != NONE)
    }
}

impl<'a> Vertex<'a> {
    /// Where it lies, to the nearest double in each coordinate.
    ///
    /// # Errors
    ///
    /// [`Error::FarVertex`].
    pub fn point(&self) -> Result<Coord, Error> {
        let [a, b] = [0, 1].map(|at| &self.of.sweep.lines()[self.lines[at] as usize]);
        meeting(a, b)
    }

    /// For each line through it, by rising slope, the position of its feature.
    #[inline]
    pub fn features(&self) -> impl Iterator<Item = u32> + Clone + use<'a> {
        let of = self.of;
        self.lines.iter().flat_map(move |&line| of.owners_along(line))
    }
}

/// Counter-clockwise from the least.
fn corners(bounds: Rect) -> Result<[Point; 4], Error> {
    let [min, max] = [bounds.min(), bounds.max()].map(|corner| corner + Point::zero());
    if !(is_finite(&min) && is_finite(&max) && min.x < max.x && min.y < max.y) {
        return Err(Error::Bounds);
    }
    Ok([min, Point { x: max.x, ..min }, max, Point { x: min.x, ..max }])
}

fn meets(line: &Segment, corners: [Point; 4]) -> bool {
    let sides = corners.map(|corner| orientation(line.start, line.end, corner));
    sides.iter().any(|side| side.is_le()) && sides.iter().any(|side| side.is_ge())
}

//! The topological sweep of one plane of an arrangement, and of all in turn.
//!
//! Each vertex of the plane is a line through the origin, and each region a pair of opposite cones.
//! Of the two halves, the sweep has that where the traces earlier in the cut are negative, and the
//! later ones positive. A region is the *gap* before a position of the cut.
//!
//! A space of two dimensions is a projective line. Its cut never changes, and each trace is a vertex
//! of its own. A space of one dimension has one vertex, on no trace.

use super::restriction::{Flats, PLANE, Restriction};
use crate::base::exact::{Dyadic, Triple, estimates};
use crate::sweep::topological::{Line, TopologicalSweep};
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

/// The normals of a restriction are distinct, and sorted by falling slope.
impl Line for Triple {
    #[inline]
    fn slope_order(&self, other: &Self) -> Ordering {
        other.index().cmp(&self.index())
    }

    fn height_order(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }

    #[inline]
    fn crossing_order(&self, flatter: &Self, steeper: &Self) -> Ordering {
        Triple::determinant(self, flatter, steeper)
    }
}

enum Sweep {
    Plane(TopologicalSweep<Triple>),
    /// The cut, and the positions of the vertices to come.
    Line(Vec<u32>, Range<usize>),
}

pub(super) struct Slice {
    pub plane: Arc<Restriction>,
    sweep: Sweep,
    /// The estimate of the plane's axes.
    axes: Vec<f64>,
    /// The positions of the traces through the last vertex.
    pub range: Range<usize>,
    /// The gaps that the last step has opened, and at first all. Every region is among them once
    /// or twice.
    pub gaps: Range<usize>,
}

impl Slice {
    pub fn new(plane: &Arc<Restriction>) -> Self {
        let traces = 0..plane.len() as u32;
        let sweep = match plane.width() {
            PLANE => Sweep::Plane(TopologicalSweep::new(
                traces.map(|it| Triple::new(&plane.normals, it)),
            )),
            _ => Sweep::Line(traces.collect(), 0..plane.len()),
        };
        let axes = estimates(plane.axes.entries()).collect();
        Self { plane: plane.clone(), sweep, axes, range: 0..0, gaps: 0..plane.len() }
    }

    /// Passes the next vertex, if there is one.
    #[inline]
    pub fn step(&mut self) -> bool {
        let range = match &mut self.sweep {
            Sweep::Plane(sweep) => sweep.step().map(|step| step.range),
            Sweep::Line(_, left) => left.next().map(|at| at..at + self.plane.width() - 1),
        };
        let Some(range) = range else { return false };
        self.gaps = range.start + 1..range.end;
        self.range = range;
        true
    }

    #[inline]
    pub fn cut(&self) -> &[u32] {
        match &self.sweep {
            Sweep::Plane(sweep) => sweep.cut(),
            Sweep::Line(cut, _) => cut,
        }
    }

    /// The traces through the vertex.
    #[inline]
    pub fn traces(&self) -> &[u32] {
        &self.cut()[self.range.clone()]
    }

    /// The elements through the vertex.
    #[inline]
    pub fn elements(&self) -> impl Iterator<Item = u32> + Clone {
        self.plane.elements(self.traces())
    }

    /// Whether the vertex belongs to this plane. It does to one of all that it lies in.
    #[inline]
    pub fn owns_vertex(&self) -> bool {
        self.plane.leads_to(self.traces())
    }

    /// A vector along the vertex, in either sense.
    pub fn direction(&self) -> Vec<Dyadic> {
        self.plane.direction(self.traces())
    }

    /// In a plane, an estimate of such a vector.
    #[inline]
    pub fn estimate_direction(&self) -> Option<impl Iterator<Item = f64>> {
        let Sweep::Plane(sweep) = &self.sweep else { return None };
        let [a, b] = [0, 1].map(|index| &sweep.lines()[self.traces()[index] as usize]);
        Some(a.estimate_image(b, &self.axes))
    }

    /// The sign of each element that does not contain the plane, at a vertex or in a gap.
    pub fn signs(&self, Range { start, end }: Range<usize>) -> impl Iterator<Item = (u32, i8)> {
        self.cut().iter().enumerate().flat_map(move |(position, &trace)| {
            let side = i8::from(position >= end) - i8::from(position < start);
            self.plane.members(trace).iter().map(move |it| (it.element, it.sign * side))
        })
    }
}

/// Where a [`Walk`] has come to.
pub(super) enum Stop<'a> {
    Flat(Arc<Restriction>),
    /// It may belong to another plane.
    Vertex(&'a Slice),
}

/// All [`Flats`], and the vertices of each plane, one at a time: for results that are streamed.
pub(super) struct Walk {
    flats: Flats,
    slice: Option<Slice>,
}

impl Walk {
    pub fn new(whole: Arc<Restriction>) -> Self {
        Self { flats: Flats::new(whole), slice: None }
    }

    #[inline]
    pub fn advance(&mut self) -> Option<Stop<'_>> {
        if self.slice.as_mut().is_some_and(Slice::step) {
            return self.slice.as_ref().map(Stop::Vertex);
        }
        let flat = self.flats.next()?;
        self.slice = (flat.width() <= PLANE).then(|| Slice::new(&flat));
        Some(Stop::Flat(flat))
    }
}

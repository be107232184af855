//! The questions that one operand answers: what is near a box, and what is at and below a point.

use super::prepared::{FEW_VERTICES, Index, Operand};
use super::runs::{Run, each_run};
use super::star::Stroke;
use super::windings::Windings;
use crate::base::exact::orientation;
use crate::base::plane::{Bounds, Dimension, Feature, Point, PointExt, Role, Segment};
use crate::base::support::checkpoint;
use crate::sweep::{Curve, Site};
use std::cell::{Cell, OnceCell};
use std::cmp::Ordering;
use std::ops::ControlFlow;

/// An operand that came without an index gets one after this many scans, which cost about as much.
const SCANS_FOR_AN_INDEX: usize = 4;

/// Up to this many paths, going through all is cheaper than searching for their ends.
const FEW_PATHS: usize = 32;

/// An operand, for the length of one question.
pub(super) struct Shape<'a> {
    pub feature: Feature<'a>,
    pub vertices: &'a [Point],
    side: u8,
    given: Option<&'a Index>,
    own: OnceCell<Box<Index>>,
    scans: Cell<usize>,
    /// The segments that searches have come up with.
    work: Cell<usize>,
}

impl<'a> Shape<'a> {
    #[inline]
    pub fn new(Operand { feature, index }: Operand<'a>, side: u8) -> Self {
        let (own, scans, work) = Default::default();
        Self { feature, vertices: feature.vertices(), side, given: index, own, scans, work }
    }

    pub fn has_area(&self) -> bool {
        self.feature.dimension() == Some(Dimension::Area)
    }

    pub fn is_prepared(&self) -> bool {
        self.given.is_some()
    }

    pub fn work(&self) -> usize {
        self.work.get()
    }

    pub fn charge(&self, work: usize) {
        self.work.set(self.work.get().saturating_add(work));
    }

    /// Visits at least the runs whose boxes meet `window`.
    #[inline]
    pub fn search(
        &self,
        window: &Bounds,
        mut visit: impl FnMut(&Run) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        checkpoint();
        let mut counted = |run: &Run| {
            self.charge(run.segments().len());
            visit(run)
        };
        match self.given.or_else(|| self.index_if_due()) {
            Some(index) => index.search(window, &mut counted),
            None => each_run(self.feature, &mut counted),
        }
    }

    fn index_if_due(&self) -> Option<&Index> {
        self.scans.set(self.scans.get() + 1);
        let is_due = self.vertices.len() > FEW_VERTICES && self.scans.get() > SCANS_FOR_AN_INDEX;
        is_due.then(|| &**self.own.get_or_init(|| Index::new(self.feature)))
    }

    /// Visits the *anchors* in `window`: the first vertex of each path, and the last of each line.
    pub fn anchors(
        &self,
        window: &Bounds,
        mut visit: impl FnMut(Point) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut offer = |is_anchor: bool, point: Point| match is_anchor && window.contains(point) {
            true => visit(point),
            false => ControlFlow::Continue(()),
        };
        match self.given.filter(|_| self.feature.path_count() > FEW_PATHS) {
            Some(index) => index.search(window, |run| {
                offer(run.opens, self.vertices[run.first as usize])?;
                offer(run.closes && run.source.role == Role::Line, self.vertices[run.last as usize])
            }),
            None => self.feature.paths().try_for_each(|(role, path)| {
                offer(true, path[0])?;
                offer(role == Role::Line, path[path.len() - 1])
            }),
        }
    }

    /// Brings `windings` to the face just below `site`, by following the sweep line up to it. Each
    /// segment that holds the site goes to `on`, with whether it starts and whether it ends there.
    #[inline(always)]
    pub fn shoot(
        &self,
        site: &Site,
        windings: &mut Windings,
        mut on: impl FnMut(Segment, Stroke, [bool; 2]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        checkpoint();
        windings.reset();
        // Rounding is monotone, so a box that holds a crossing holds its nearest double.
        let (near, bounds) = (site.rounded(), self.feature.bounds());
        if !bounds.contains(near) {
            return ControlFlow::Continue(());
        }
        let foot = if self.has_area() { Point { y: bounds.min.y, ..near } } else { near };
        self.search(&Bounds { min: foot, max: near }, |run| {
            for index in run.segments() {
                let [from, to] = run.ends(index, self.vertices);
                if ((from.x < near.x) & (to.x < near.x)) | ((from.x > near.x) & (to.x > near.x)) {
                    continue;
                }
                let (segment, runs_right) = (Segment::between(from, to), from.precedes(to));
                let order = |end: Point| <Segment as Curve>::order(site, &end.into());
                let (start, end) = (order(segment.start), order(segment.end));
                if start.is_lt() || end.is_gt() {
                    continue;
                }
                let is_at = [start.is_eq(), end.is_eq()];
                match if is_at[0] || is_at[1] { Ordering::Equal } else { segment.side(site) } {
                    Ordering::Equal => {
                        on(
                            segment,
                            Stroke { source: run.source, side: self.side, runs_right },
                            is_at,
                        )?;
                    }
                    Ordering::Greater if run.source.is_ring() => {
                        windings.cross(run.source, if runs_right { 1 } else { -1 });
                    }
                    _ => {}
                }
            }
            ControlFlow::Continue(())
        })
    }

    /// Whether the polygons cover `point`, unless it is on a path.
    pub fn covers(&self, point: Point, windings: &mut Windings) -> Option<bool> {
        let shot = self.shoot(&point.into(), windings, |_, _, _| ControlFlow::Break(()));
        shot.is_continue().then(|| windings.is_covered())
    }
}

impl Operand<'_> {
    /// Visits the vertices of at least the runs whose boxes meet `window`.
    #[inline]
    pub(crate) fn each_run_near(&self, window: &Bounds, mut visit: impl FnMut(&[Point])) {
        let shape = Shape::new(*self, 0);
        let _ = shape.search(window, |run| {
            visit(&shape.vertices[run.first as usize..=run.last as usize]);
            ControlFlow::Continue(())
        });
    }

    /// [`Shape::covers`], for one of a few points: it makes no raster.
    pub(crate) fn covers_once(&self, point: Point, windings: &mut Windings) -> Option<bool> {
        Shape::new(*self, 0).covers(point, windings)
    }

    /// [`Shape::covers`], for one of what may be very many points.
    #[inline]
    pub(crate) fn covers(&self, point: Point, windings: &mut Windings) -> Option<bool> {
        self.covers_by(point, || Shape::new(*self, 0).covers(point, windings))
    }

    /// Asks `exactly` if neither the box nor the raster can tell.
    #[inline]
    fn covers_by(&self, point: Point, exactly: impl FnOnce() -> Option<bool>) -> Option<bool> {
        match self.index {
            _ if !self.feature.bounds().contains(point) => Some(false),
            Some(index) => index.raster(self.feature).covers(point, exactly),
            None => exactly(),
        }
    }

    /// Whether the polygons cover `point`, unless a path meets `window`, which lies around it. The
    /// segments that this looks at are added to `work`.
    #[inline]
    pub(crate) fn covers_clearly(
        &self,
        point: Point,
        window: &Bounds,
        windings: &mut Windings,
        work: &mut usize,
    ) -> Option<bool> {
        if !self.feature.bounds().meets(window) {
            return Some(false);
        }
        let shape = Shape::new(*self, 0);
        let meeting = shape.search(window, |run| {
            let mut segments = run.segments().map(|index| run.ends(index, shape.vertices));
            super::stop_if(segments.any(|ends| meets(ends, window)))
        });
        let covers =
            meeting.is_continue().then(|| self.covers_by(point, || shape.covers(point, windings)));
        *work += shape.work();
        covers.flatten()
    }
}

/// Whether a segment has a point in a box.
#[inline]
fn meets([from, to]: [Point; 2], window: &Bounds) -> bool {
    let Bounds { min, max } = *window;
    // Of the corners, these two lie farthest to either side of its line.
    let corners = match (from.x < to.x) == (from.y < to.y) {
        true => [Point { y: max.y, ..min }, Point { y: min.y, ..max }],
        false => [min, max],
    };
    let side = |corner: usize| orientation(from, to, corners[corner]) as i8;
    Bounds::of_pair([from, to]).meets(window) && side(0) * side(1) <= 0
}

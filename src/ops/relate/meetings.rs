//! The points where the paths of two operands meet, from the pairs of segments whose boxes do.

use super::runs::Run;
use super::shape::Shape;
use super::stop_if;
use crate::base::exact::{Crossing, orientation};
use crate::base::plane::{Bounds, Point, Role, Segment};
use crate::sweep::Site;
use std::cmp::Ordering;
use std::ops::ControlFlow;

/// Visits each point where the operands' paths cross, touch, come together or part, some more than
/// once. It breaks if the visitor does, and if the operands' work passes `budget`.
pub(super) fn each_meeting(
    [a, b]: &[Shape<'_>; 2],
    budget: usize,
    mut visit: impl FnMut(Site) -> ControlFlow<()>,
) -> ControlFlow<()> {
    // The inner one is searched for each run of the outer: it should be large if it has an index,
    // and small if it must get one.
    let is_a_smaller = a.vertices.len() < b.vertices.len();
    let is_a_inner = match (a.is_prepared(), b.is_prepared()) {
        (true, true) => !is_a_smaller,
        (false, false) => is_a_smaller,
        (is_a_prepared, _) => is_a_prepared,
    };
    let (inner, outer) = if is_a_inner { (a, b) } else { (b, a) };
    let window = inner.feature.bounds();
    outer.search(&window, |run| {
        let reach = run.bounds(outer.vertices);
        if !reach.meets(&window) {
            return ControlFlow::Continue(());
        }
        inner.search(&reach, |other| {
            for second in other.segments() {
                let bounds = Bounds::of_pair(other.ends(second, inner.vertices));
                if !bounds.meets(&reach) {
                    continue;
                }
                outer.charge(run.segments().len());
                for first in run.segments() {
                    if bounds.meets(&Bounds::of_pair(run.ends(first, outer.vertices))) {
                        let steps = [Step::new(outer, run, first), Step::new(inner, other, second)];
                        test_pair(steps, &mut visit)?;
                    }
                }
            }
            stop_if(a.work().saturating_add(b.work()) > budget)
        })
    })
}

/// A segment as its path walks it. Its last point is left to the next step, if there is one.
#[derive(Debug, Clone, Copy)]
struct Step {
    before: Option<Point>,
    from: Point,
    to: Point,
    ends_a_line: bool,
}

impl Step {
    #[inline]
    fn new(shape: &Shape<'_>, run: &Run, index: usize) -> Self {
        let [from, to] = run.ends(index, shape.vertices);
        let is_first = run.opens && index == run.first as usize;
        let is_last = run.closes && index + 1 == run.last as usize;
        let before = (!is_first).then(|| shape.vertices[index - 1]);
        Self { before, from, to, ends_a_line: is_last && run.source.role == Role::Line }
    }

    fn segment(&self) -> Segment {
        Segment::between(self.from, self.to)
    }

    /// Shared vertices are common, and the slowest case of the orientation test.
    #[inline]
    fn side_of(&self, point: Point) -> Ordering {
        let is_end = point == self.from || point == self.to;
        if is_end { Ordering::Equal } else { orientation(self.from, self.to, point) }
    }

    /// Whether it has a point that is on its line.
    fn has(&self, point: Point) -> bool {
        point == self.from || self.segment().spans(point) || (self.ends_a_line && point == self.to)
    }

    /// Whether both start at one vertex, and their paths have the same two segments there.
    fn runs_with(&self, other: &Self) -> bool {
        let (Some(own), Some(others)) = (self.before, other.before) else { return false };
        self.from == other.from && [[own, self.to], [self.to, own]].contains(&[others, other.to])
    }
}

#[inline]
fn test_pair(
    [a, b]: [Step; 2],
    visit: &mut impl FnMut(Site) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let sides = |of: &Step, other: &Step| {
        let sides = [of.side_of(other.from), of.side_of(other.to)];
        (sides[0] != sides[1] || sides[0].is_eq()).then_some(sides)
    };
    let Some((of_b, of_a)) = sides(&a, &b).and_then(|of_b| Some((of_b, sides(&b, &a)?))) else {
        return ControlFlow::Continue(());
    };
    if of_a.iter().chain(&of_b).all(|side| side.is_ne()) {
        return visit(Site::Crossing(Crossing::new(a.segment(), b.segment())));
    }
    // Along a shared border nothing changes, unless a third path comes, and that has its own pair.
    let is_news = !a.runs_with(&b);
    for (own, [from, to], other) in [(a, of_a, b), (b, of_b, a)] {
        if is_news && from.is_eq() && other.has(own.from) {
            visit(own.from.into())?;
        }
        if own.ends_a_line && to.is_eq() && other.has(own.to) {
            visit(own.to.into())?;
        }
    }
    ControlFlow::Continue(())
}

//! The matrix from a look around a few points: where the operands meet, and at their anchors.
//!
//! Between two meetings a path stays in one region of the other operand, and a path with no
//! meeting has an anchor. So each edge of the arrangement is seen, with the faces beside it, or is
//! joined to such an edge by points where an operand meets only itself. Whether those can matter
//! is for [`Inquiry::has_doubts`] to say.

use super::cells::classify;
use super::inquiry::{Inquiry, facts_at};
use super::matrix::Location;
use super::meetings::each_meeting;
use super::shape::Shape;
use super::star::Star;
use super::stop_if;
use super::windings::Windings;
use crate::base::plane::Point;
use crate::sweep::Site;
use std::ops::ControlFlow;

/// The cost of a spoke, in segments looked at.
const WORK_OF_A_SPOKE: usize = 16;

pub(super) struct Prober<'a> {
    pub shapes: &'a [Shape<'a>; 2],
    pub budget: usize,
    pub star: &'a mut Star,
    pub windings: &'a mut [Windings; 2],
}

impl Prober<'_> {
    /// Whether the operands meet, unless that takes more than the budget.
    ///
    /// If no paths meet, each lies wholly inside or outside the other operand.
    pub fn intersect(&mut self) -> Option<bool> {
        let (shapes, mut meet) = (self.shapes, false);
        let anchors = self.small_first().into_iter().try_for_each(|side| {
            let other = &shapes[1 - side];
            if !other.has_area() {
                return ControlFlow::Continue(());
            }
            shapes[side].anchors(&other.feature.bounds(), |anchor| {
                meet = other.covers(anchor, &mut self.windings[0]) != Some(false);
                stop_if(meet || self.is_spent())
            })
        });
        let is_complete = anchors.is_continue()
            && each_meeting(shapes, self.budget, |_| {
                meet = true;
                ControlFlow::Break(())
            })
            .is_continue();
        (meet || is_complete).then_some(meet)
    }

    /// Pursues an inquiry, and returns whether that has settled it.
    pub fn pursue(&mut self, inquiry: &mut Inquiry) -> bool {
        let is_complete = self.probe_all(inquiry).is_continue();
        inquiry.open() == 0 || (is_complete && !inquiry.has_doubts())
    }

    fn probe_all(&mut self, inquiry: &mut Inquiry) -> ControlFlow<()> {
        for side in self.small_first() {
            self.probe_anchors(side, inquiry);
            stop_if(inquiry.open() == 0 || self.is_spent())?;
        }
        let mut last: Option<Point> = None;
        each_meeting(self.shapes, self.budget, |site| {
            match site {
                Site::Vertex(point) if last.replace(point) == Some(point) => {}
                _ => self.probe(&site, inquiry),
            }
            stop_if(inquiry.open() == 0 || self.is_spent())
        })
    }

    /// An anchor on a path of the other operand is a meeting too. Any other tells only of the
    /// region that it lies in, so a large operand has few that are worth a probe.
    fn probe_anchors(&mut self, side: usize, inquiry: &mut Inquiry) {
        let (own, other) = (&self.shapes[side], &self.shapes[1 - side]);
        let outside = facts_at(1 - side, Location::Exterior);
        let inside = if other.has_area() { facts_at(1 - side, Location::Interior) } else { 0 };
        for (facts, window) in [(outside, own.feature.bounds()), (inside, other.feature.bounds())] {
            if inquiry.open() & facts == 0 {
                continue;
            }
            let flow = own.anchors(&window, |anchor| {
                self.probe(&anchor.into(), inquiry);
                stop_if(inquiry.open() & facts == 0 || self.is_spent())
            });
            if flow.is_continue() {
                return;
            }
        }
    }

    fn probe(&mut self, site: &Site, inquiry: &mut Inquiry) {
        self.star.clear();
        for (shape, windings) in self.shapes.iter().zip(&mut *self.windings) {
            let _ = shape.shoot(site, windings, |segment, stroke, is_at| {
                shape.charge(WORK_OF_A_SPOKE);
                self.star.add(segment, stroke, 0, is_at);
                ControlFlow::Continue(())
            });
        }
        classify(self.star.sorted(), self.windings, inquiry);
    }

    fn small_first(&self) -> [usize; 2] {
        let [a, b] = self.shapes;
        if a.vertices.len() <= b.vertices.len() { [0, 1] } else { [1, 0] }
    }

    fn is_spent(&self) -> bool {
        self.shapes[0].work().saturating_add(self.shapes[1].work()) > self.budget
    }
}

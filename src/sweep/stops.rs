//! The ends of the curves in the sweep's order: the events that are known beforehand.

use super::Curve;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    Start,
    End,
    /// The curve has no length.
    Alone,
}

pub(super) struct Stops<C: Curve> {
    sorted: Vec<(C::End, u32, Stop)>,
    passed: usize,
}

impl<C: Curve> Stops<C> {
    /// All ends, but for the start of each curve that `is_under_way`.
    pub fn new(curves: &[C], is_under_way: impl Fn(usize) -> bool) -> Self {
        let mut sorted = Vec::with_capacity(2 * curves.len());
        for (index, curve) in (0..).zip(curves) {
            let (start, end) = curve.ends();
            if C::order_ends(start, end).is_eq() {
                sorted.push((start, index, Stop::Alone));
                continue;
            }
            if !is_under_way(index as usize) {
                sorted.push((start, index, Stop::Start));
            }
            sorted.push((end, index, Stop::End));
        }
        sorted.sort_unstable_by(|a, b| C::order_ends(a.0, b.0));
        Self { sorted, passed: 0 }
    }

    /// The next point.
    pub fn peek(&self) -> Option<C::End> {
        self.sorted.get(self.passed).map(|stop| stop.0)
    }

    /// Passes the next point, and gives the curves that have an end there.
    pub fn take(&mut self) -> &[(C::End, u32, Stop)] {
        let mut points =
            self.sorted[self.passed..].chunk_by(|a, b| C::order_ends(a.0, b.0).is_eq());
        let here = points.next().unwrap_or_default();
        self.passed += here.len();
        here
    }
}

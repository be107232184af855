//! Where two graphs meet, or a graph and vertical lines: over the roots of one polynomial.

use super::floating::balls;
use super::{Found, ImplicitCurve, roots};
use crate::base::exact::Ball;
use crate::base::plane::Bounds;
use crate::curves::algebra::polynomial::{RealAlgebraic, Ring, Univariate};
use crate::{Error, Workers};

/// The digits of x, beyond those of a ball, that may cancel in y.
const SPARE_BITS: i64 = 128;

pub(super) struct Graphs<'a> {
    /// The one whose height is the easier to compute.
    graph: &'a ImplicitCurve,
    difference: Univariate,
}

impl<'a> Graphs<'a> {
    /// None if either has a higher power of y, or if neither has y.
    pub fn new([f, g]: [&'a ImplicitCurve; 2], workers: &Workers) -> Result<Option<Self>, Error> {
        if f.polynomial.degree().max(g.polynomial.degree()) != 1 {
            return Ok(None);
        }
        let cost = |it: &ImplicitCurve| (it.polynomial.degree() == 0, it.polynomial.total_degree());
        let difference = f.polynomial.eliminate(&g.polynomial, workers)?;
        Ok(Some(Self { graph: if cost(f) <= cost(g) { f } else { g }, difference }))
    }

    /// In floating point. Returns whether it is sure to have found all in the window. At a pole
    /// of both, y is unknown.
    pub fn meet(&self, window: &Bounds, found: &mut Found<'_>) -> bool {
        let terms = balls(&self.difference, self.difference.bits());
        let places = roots(&terms, [window.min.x, window.max.x]);
        places.iter().flatten().for_each(|&x| found([x, self.graph.floating().height(x)], 1));
        places.is_some()
    }

    /// The same with exact roots, which may be multiple or badly conditioned. It is much faster than
    /// the general exact method, since it finds no polynomial for y.
    pub fn meet_finely(&self, workers: &Workers, found: &mut Found<'_>) -> Result<bool, Error> {
        let mut before = f64::NEG_INFINITY;
        for (mut x, multiplicity) in self.difference.roots(workers)? {
            x.narrow(x.width() - SPARE_BITS, workers)?;
            let [low, high] = x.ball().range();
            if std::mem::replace(&mut before, high) >= low {
                return Ok(false);
            }
            found([x.ball(), self.height(&x)], multiplicity as u16);
        }
        Ok(true)
    }

    fn height(&self, x: &RealAlgebraic) -> Ball {
        let bits = self.graph.polynomial.bits() as i64;
        let [above, below] = [0, 1].map(|power| {
            let values = self.graph.polynomial.coefficient(power).over_interval(x.ends());
            let [low, high] = values.map(|end| end.shifted(-bits));
            low.ball().widened((high - low).ball().size())
        });
        -above / below
    }
}

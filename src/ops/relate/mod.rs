//! The DE-9IM matrix of two features and the named predicates, decided on the input as it is.
//!
//! Nothing is noded, since a rounded crossing would bend its edges. Each cell of the exact
//! arrangement lies next to a vertex, and the directions of the segments around a vertex, with the
//! winding numbers below it, give the locations of all cells there. Only the vertices differ:
//!
//! - [Probes](probes) go to the points where the operands meet, and to one or two on each path, as
//!   in Davis's RelateNG. On a map, m vertices against an index of n take about O(m log n) time.
//! - The [sweep](swept) goes to all. It takes over if the probes have used as much time as it would
//!   need, or if polygons of one operand overlap so that it matters. That bounds the time by
//!   O((n + k) log n) for k crossing points.
//!
//! Both stop as soon as the answer is known.

mod capsules;
mod cells;
mod distance;
mod hausdorff;
mod inquiry;
mod matrix;
mod meetings;
mod nearest;
mod pattern;
mod prepared;
mod probes;
mod raster;
mod runs;
mod shape;
mod star;
mod swept;
#[cfg(test)]
mod tests;
mod windings;

pub(crate) use capsules::{gap, squared_reach, widen};
pub(crate) use distance::exact_distance;
pub use matrix::{Location, Matrix};
pub use pattern::{Pattern, Predicate};
pub use prepared::{Operand, Prepared};
pub(crate) use runs::{Source, sources};
pub(crate) use star::{Heading, Linework, Spoke, Star, rays};
pub(crate) use windings::Windings;

use inquiry::{Inquiry, true_dimension};
use probes::Prober;
use shape::Shape;
use std::ops::ControlFlow;
use swept::pursue_by_sweep;

/// The segments that probes may look at, for each vertex and in any case: what the sweep would cost.
const WORK_PER_VERTEX: usize = 256;
const WORK_ANYHOW: usize = 4096;

/// Decides how two features relate. It holds the memory that one call leaves to the next, so that
/// small pairs allocate nothing: keep one for each thread.
///
/// A feature is the union of its parts, so a border between two of its polygons is interior, and so
/// is a line within one. Polygons may be invalid: they cover what they would in an overlay, and
/// their rings belong to them even where they enclose nothing.
///
/// ```
/// use geo_types::{Rect, line_string, point};
/// use planesweep::{Layer, Predicate, Prepared, Relator};
///
/// let mut layer = Layer::new();
/// layer.push(&Rect::new((0.0, 0.0), (3.0, 3.0)))?;
/// layer.push(&line_string![(x: 1.0, y: 1.0), (x: 5.0, y: 1.0)])?;
/// layer.push(&point!(x: 3.0, y: 2.0))?;
/// let [field, road, post] = [0, 1, 2].map(|index| layer.feature(index));
///
/// let mut relator = Relator::default();
/// assert_eq!(relator.relate(road, field).to_string(), "1010F0212");
/// assert!(relator.matches("T*T******".parse()?, road, field));
///
/// let prepared = Prepared::new(field);
/// assert!(relator.holds(Predicate::Covers, prepared.with(field), post));
/// assert!(!relator.holds(Predicate::Contains, prepared.with(field), post));
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Relator {
    star: Star,
    windings: [Windings; 2],
}

impl Relator {
    /// Whether a predicate holds of `a` and `b`.
    #[inline]
    pub fn holds<'a>(
        &mut self,
        predicate: Predicate,
        a: impl Into<Operand<'a>>,
        b: impl Into<Operand<'a>>,
    ) -> bool {
        self.decide(predicate, &a.into(), &b.into())
    }

    /// Whether the matrix of `a` and `b` fits a pattern. This can take less than all of it.
    pub fn matches<'a>(
        &mut self,
        pattern: Pattern,
        a: impl Into<Operand<'a>>,
        b: impl Into<Operand<'a>>,
    ) -> bool {
        pattern.accepts(self.inquire(Some(pattern), [a.into(), b.into()]))
    }

    /// The matrix of `a` and `b`.
    pub fn relate<'a>(&mut self, a: impl Into<Operand<'a>>, b: impl Into<Operand<'a>>) -> Matrix {
        self.inquire(None, [a.into(), b.into()])
    }

    fn decide<'a>(&mut self, predicate: Predicate, a: &Operand<'a>, b: &Operand<'a>) -> bool {
        let is_about_meeting = matches!(predicate, Predicate::Intersects | Predicate::Disjoint);
        let given = |meet: bool| meet == (predicate == Predicate::Intersects);
        let lone_point = (b.lone_point().map(|point| (a, predicate, point)))
            .or_else(|| a.lone_point().map(|point| (b, predicate.converse(), point)));
        if let Some((other, predicate, point)) = lone_point {
            match other.covers(point, &mut self.windings[0]) {
                Some(is_inside) => return predicate.holds_with_point(is_inside),
                None if is_about_meeting => return given(true),
                None => {}
            }
        }
        let features = [a.feature, b.feature];
        let pattern = || predicate.pattern(features.map(true_dimension));
        if !is_about_meeting {
            return self.matches(pattern(), *a, *b);
        }
        if !a.feature.bounds().meets(&b.feature.bounds()) {
            return given(false);
        }
        self.probe([*a, *b], |prober| prober.intersect()).map(given).unwrap_or_else(|| {
            let mut inquiry = Inquiry::new(Some(pattern()), features);
            pursue_by_sweep(features, &mut inquiry);
            pattern().accepts(inquiry.matrix())
        })
    }

    fn inquire(&mut self, pattern: Option<Pattern>, operands: [Operand<'_>; 2]) -> Matrix {
        let features = operands.map(|operand| operand.feature);
        let mut inquiry = Inquiry::new(pattern, features);
        if inquiry.open() != 0 && !self.probe(operands, |prober| prober.pursue(&mut inquiry)) {
            pursue_by_sweep(features, &mut inquiry);
        }
        inquiry.matrix()
    }

    fn probe<T>(&mut self, [a, b]: [Operand<'_>; 2], job: impl FnOnce(&mut Prober<'_>) -> T) -> T {
        let shapes = &[Shape::new(a, 0), Shape::new(b, 1)];
        let vertices = shapes[0].vertices.len() + shapes[1].vertices.len();
        let budget = WORK_PER_VERTEX.saturating_mul(vertices).saturating_add(WORK_ANYHOW);
        job(&mut Prober { shapes, budget, star: &mut self.star, windings: &mut self.windings })
    }
}

fn stop_if(condition: bool) -> ControlFlow<()> {
    if condition { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

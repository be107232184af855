//! The least distance between two features, and whether it is within a limit.
//!
//! Whether they meet is decided exactly. If they do not, it is the distance between their segments.
//! No search skips a pair that rounding could make the nearest, so the result has the same bits
//! with and without an index, and for either order of the features.

use super::capsules::{CapsuleTree, LEAF_SEGMENTS, Offer, between, bounds, gap, least_from, widen};
use super::prepared::FEW_VERTICES;
use super::runs::{Run, each_run};
use super::{Operand, Predicate, Relator};
use crate::Feature;
use crate::base::arcs::norm;
use crate::base::exact::{ExactDistance, is_within};
use crate::base::plane::{Bounds, Point, Segment};
use crate::base::support::checkpoint;
use std::ops::ControlFlow;

impl Relator {
    /// The least distance between a point of `a` and one of `b`, unless one of them is empty.
    ///
    /// It is 0 if they meet, and only then. Otherwise it is right to a few last places.
    pub fn distance<'a>(
        &mut self,
        a: impl Into<Operand<'a>>,
        b: impl Into<Operand<'a>>,
    ) -> Option<f64> {
        self.distance_up_to(a.into(), b.into(), f64::INFINITY)
    }

    /// The [distance](Self::distance), unless it is more than `reach`.
    #[inline]
    pub(crate) fn distance_up_to(
        &mut self,
        a: Operand<'_>,
        b: Operand<'_>,
        reach: f64,
    ) -> Option<f64> {
        let distance = match (a.lone_point(), b.lone_point()) {
            (Some(from), Some(to)) => return Some(norm(to - from)).filter(|&it| it <= reach),
            _ if a.feature.is_empty() || b.feature.is_empty() => return None,
            _ if a.feature.bounds().meets(&b.feature.bounds())
                && self.holds(Predicate::Intersects, a, b) =>
            {
                return Some(0.0);
            }
            (Some(point), _) => from_point(point, b, reach),
            (_, Some(point)) => from_point(point, a, reach),
            _ => between_segments(a, b, reach),
        };
        Some(distance.max(0f64.next_up())).filter(|&it| it <= reach)
    }

    /// Whether a point of `a` is at most `distance` from one of `b`. That is decided exactly, so it
    /// can differ from a comparison with the rounded [distance](Self::distance).
    ///
    /// It is false if one of them is empty, or if the distance is negative or not a number.
    ///
    /// ```
    /// use geo_types::{line_string, point};
    /// use planesweep::{Layer, Relator};
    ///
    /// let mut layer = Layer::new();
    /// layer.push(&line_string![(x: 0.0, y: 0.0), (x: 8.0, y: 6.0)])?;
    /// layer.push(&point!(x: 1.0, y: 7.0))?;
    /// let (road, well, mut relator) = (layer.feature(0), layer.feature(1), Relator::default());
    /// assert!(relator.is_within_distance(road, well, 5.0));
    /// assert!(!relator.is_within_distance(road, well, 5f64.next_down()));
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    pub fn is_within_distance<'a>(
        &mut self,
        a: impl Into<Operand<'a>>,
        b: impl Into<Operand<'a>>,
        distance: f64,
    ) -> bool {
        let (a, b, limit) = (a.into(), b.into(), Limit::new(distance));
        if a.feature.is_empty() || b.feature.is_empty() || distance < 0.0 || distance.is_nan() {
            return false;
        }
        if gap(&a.feature.bounds(), &b.feature.bounds()) > limit.surely_far {
            return false;
        }
        let [first, second] = [a, b].map(|it| it.feature.vertices()[0]);
        let [one, other] = [first, second].map(|at| Segment { start: at, end: at });
        if distance == f64::INFINITY || limit.admits(&one, &other) {
            return true;
        }
        if a.lone_point().is_some() && b.lone_point().is_some() {
            return false;
        }
        if self.holds(Predicate::Intersects, a, b) {
            return true;
        }
        if let Some(is_near) = is_near_by_runs(a, b, &limit) {
            return is_near;
        }
        let mut reach = limit.surely_far;
        search(a, b, &mut reach, |reach: &mut f64, one: &Segment, other: &Segment| {
            if gap(&bounds(one), &bounds(other)) <= *reach && limit.admits(one, other) {
                *reach = 0.0;
            }
        });
        reach == 0.0
    }
}

/// A distance, and the rounded distances around it that are too close to decide anything.
struct Limit {
    distance: f64,
    surely_near: f64,
    surely_far: f64,
}

impl Limit {
    /// A thousand times the error of a rounded distance.
    const DOUBT: f64 = 1e-12;

    fn new(distance: f64) -> Self {
        let doubt = distance * Self::DOUBT + 4.0 * f64::MIN_POSITIVE;
        Self { distance, surely_near: distance - doubt, surely_far: distance + doubt }
    }

    /// Whether two segments that do not cross are within the distance.
    #[inline]
    fn admits(&self, a: &Segment, b: &Segment) -> bool {
        let rounded = between(a, b);
        let has_near_end = |of: &Segment, other: &Segment| {
            [of.start, of.end].into_iter().any(|end| is_within(end, other, self.distance))
        };
        rounded < self.surely_near
            || (rounded <= self.surely_far && (has_near_end(a, b) || has_near_end(b, a)))
    }
}

/// Whether two features that do not meet are within a limit, by the boxes of their runs. On a map
/// that is known sooner than a [`CapsuleTree`] is built. It gives up after about as much work.
fn is_near_by_runs(a: Operand<'_>, b: Operand<'_>, limit: &Limit) -> Option<bool> {
    let (small, large) =
        if a.feature.vertex_count() <= b.feature.vertex_count() { (a, b) } else { (b, a) };
    let (own, others) = (small.feature.vertices(), large.feature.vertices());
    // A tree that is there already is the quicker way for a point or a segment.
    if own.len() <= 2 && large.index.is_some_and(|index| index.capsules.get().is_some()) {
        return None;
    }
    let is_far = |one: &Bounds, other: &Bounds| gap(one, other) > limit.surely_far;
    let mut steps_left = STEPS_A_VERTEX * (own.len() + FEW_VERTICES);
    let mut spend = |steps: usize| match steps_left.checked_sub(steps) {
        Some(rest) => {
            steps_left = rest;
            ControlFlow::Continue(())
        }
        None => ControlFlow::Break(None),
    };
    let outcome = each_run(small.feature, |run| {
        checkpoint();
        let around = run.bounds(own);
        if is_far(&around, &large.feature.bounds()) {
            return ControlFlow::Continue(());
        }
        let visit = |other: &Run| {
            spend(1)?;
            let other_bounds = other.bounds(others);
            if is_far(&around, &other_bounds) {
                return ControlFlow::Continue(());
            }
            spend(run.segments().len() * other.segments().len())?;
            for one in run_segments(run, own).filter(|it| !is_far(&bounds(it), &other_bounds)) {
                let mut near =
                    run_segments(other, others).filter(|it| !is_far(&bounds(&one), &bounds(it)));
                if near.any(|it| limit.admits(&one, &it)) {
                    return ControlFlow::Break(Some(true));
                }
            }
            ControlFlow::Continue(())
        };
        match large.index {
            Some(index) => index.search(&grown(&around, limit.surely_far), visit),
            None => each_run(large.feature, visit),
        }
    });
    outcome.break_value().unwrap_or(Some(false))
}

/// About as many tests of boxes as a vertex costs in building a tree.
const STEPS_A_VERTEX: usize = 32;

fn run_segments<'a>(run: &'a Run, vertices: &'a [Point]) -> impl Iterator<Item = Segment> + 'a {
    run.segments().map(|at| run.ends(at, vertices)).map(|[from, to]| Segment::between(from, to))
}

/// It holds all points within `distance` of the box.
fn grown(Bounds { min, max }: &Bounds, distance: f64) -> Bounds {
    let below = |it: f64| (it - distance).next_down().max(f64::MIN);
    let above = |it: f64| (it + distance).next_up().min(f64::MAX);
    Bounds {
        min: Point { x: below(min.x), y: below(min.y) },
        max: Point { x: above(max.x), y: above(max.y) },
    }
}

/// The least rounded distance of two segments, or any more than `most` if it is.
fn between_segments(a: Operand<'_>, b: Operand<'_>, most: f64) -> f64 {
    let mut least = f64::INFINITY;
    search(a, b, &mut widen(most), |reach: &mut f64, one: &Segment, other: &Segment| {
        if gap(&bounds(one), &bounds(other)) < *reach {
            least = least.min(between(one, other));
            *reach = reach.min(widen(least));
        }
    });
    least
}

/// The same from a point.
#[inline]
fn from_point(point: Point, to: Operand<'_>, most: f64) -> f64 {
    if to.index.is_some() {
        return with_tree(to, |tree| tree.distance_from(point, most));
    }
    let of_path = |(_, path): (_, &[Point])| match path {
        &[only] => norm(point - only),
        _ => least_from(point, path.array_windows().copied()),
    };
    to.feature.paths().map(of_path).fold(f64::INFINITY, f64::min)
}

/// The distance of two features that are not empty and do not meet, given its `rounded` value.
pub(crate) fn exact_distance(
    a: Operand<'_>,
    b: Operand<'_>,
    rounded: f64,
) -> Option<ExactDistance> {
    let (mut least, mut reach) = (None::<ExactDistance>, widen(rounded));
    let mut offer = |reach: &mut f64, one: &Segment, other: &Segment| {
        if gap(&bounds(one), &bounds(other)) > *reach || between(one, other) > *reach {
            return;
        }
        // An end of one is measured to the other. If one is a point, that is the only end needed.
        let sides = [(one, other), (other, one)].into_iter();
        let sides = sides.filter(|(from, to)| to.start != to.end || from.start == from.end);
        for (from, to) in sides.take(if one.start == one.end { 1 } else { 2 }) {
            for &end in &[from.start, from.end][usize::from(from.start == from.end)..] {
                let distance = ExactDistance::new(end, to);
                least = least.filter(|it| it.order(&distance).is_le()).or(Some(distance));
            }
        }
    };
    if reach.is_finite() {
        search(a, b, &mut reach, offer);
    } else {
        // A search would take the pairs whose distances overflow for out of reach.
        for one in segments(a.feature) {
            checkpoint();
            segments(b.feature).for_each(|other| offer(&mut reach, &one, &other));
        }
    }
    least
}

/// As [`CapsuleTree::search`], but without trees where they would cost more than they save.
fn search(a: Operand<'_>, b: Operand<'_>, reach: &mut f64, mut offer: impl Offer) {
    let is_small = |operand: Operand<'_>| operand.feature.vertex_count() <= LEAF_SEGMENTS;
    if a.index.is_some() || b.index.is_some() || !(is_small(a) || is_small(b)) {
        return with_tree(a, |a| with_tree(b, |b| a.search(b, reach, offer)));
    }
    for one in segments(a.feature) {
        for other in segments(b.feature) {
            offer(reach, &one, &other);
            if *reach == 0.0 {
                return;
            }
        }
    }
}

pub(super) fn with_tree<T>(operand: Operand<'_>, job: impl FnOnce(&CapsuleTree) -> T) -> T {
    let build = || CapsuleTree::new(segments(operand.feature).collect());
    match operand.index {
        Some(index) => job(index.capsules.get_or_init(build)),
        None => job(&build()),
    }
}

/// A path of one vertex has one segment, of no length.
pub(super) fn segments(feature: Feature<'_>) -> impl Iterator<Item = Segment> {
    feature.paths().flat_map(|(_, path)| {
        path.windows(path.len().min(2)).map(|ends| Segment::between(ends[0], ends[ends.len() - 1]))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::rational::{exact, squared_distance};
    use crate::testing::{Lattice, each_seed};
    use crate::{Layer, Prepared};
    use dashu_ratio::RBig;

    /// Holds the distance against that of every vertex from every segment, in fractions.
    fn assert_distance(a: Feature<'_>, b: Feature<'_>) {
        let mut relator = Relator::default();
        let found = relator.distance(a, b).unwrap();
        assert_eq!(found == 0.0, relator.holds(Predicate::Intersects, a, b));
        assert_eq!(found == 0.0, relator.is_within_distance(a, b, 0.0));
        if found == 0.0 {
            return;
        }
        let one_way = |from: Feature<'_>, to: Feature<'_>| {
            let nearest =
                |&at| segments(to).map(|it| squared_distance(at, [it.start, it.end])).min();
            from.vertices().iter().filter_map(nearest).min().unwrap()
        };
        let expected = one_way(a, b).min(one_way(b, a));
        let prepared = Prepared::new(b);
        let by_trees = with_tree(a.into(), |a| with_tree(b.into(), |b| a.distance(b)));
        let limits = [0.0, found / 2.0, found.next_down(), found, found.next_up(), f64::MAX];
        for limit in limits.into_iter().filter(|limit| limit.is_finite()) {
            let is_near = expected <= exact(limit).sqr();
            assert_eq!(relator.is_within_distance(a, b, limit), is_near, "{limit}");
            assert_eq!(relator.is_within_distance(prepared.with(b), a, limit), is_near, "{limit}");
        }
        assert_eq!(relator.distance(prepared.with(b), a), Some(found));
        for found in [found, by_trees] {
            let value = exact(found.min(f64::MAX));
            let error = &value * exact(1e-14) + exact(f64::MIN_POSITIVE);
            assert!((&value - &error).max(RBig::ZERO).sqr() <= expected, "{found}");
            assert!(found.is_infinite() || expected <= (value + error).sqr(), "{found}");
        }
    }

    #[test]
    fn the_distance_is_that_of_exact_fractions() {
        each_seed(1000, |random| {
            let layer = Lattice::any(random).mixed(random, 2);
            let [a, b] = [0, 1].map(|index| layer.feature(index).split().next().unwrap());
            assert_distance(a, b);
        });
    }

    #[test]
    fn trees_find_the_nearest_of_many_segments() {
        each_seed(40, |random| {
            let (mut layer, scale) = (Layer::new(), random.choice([1.0, 1e-200, 1e305]).unwrap());
            let (wobble, is_dotted) = (random.choice([0.0, 0.01, 0.5]).unwrap(), random.bool());
            for radius in [7.0, 9.0] {
                let (start, step) = (6.0 * random.f64(), random.f64() / 6.0);
                let vertex = |count| {
                    let (y, x) = (start + step * f64::from(count)).sin_cos();
                    Point { x, y } * (radius + wobble * random.f64()) * scale
                };
                let arc: Vec<_> = (0..if scale == 1.0 { 45 } else { 20 }).map(vertex).collect();
                let pushed = layer.push_with(|feature| match is_dotted && radius == 7.0 {
                    true => arc.iter().try_for_each(|&point| feature.point(point)),
                    false => feature.line(arc),
                });
                pushed.unwrap();
            }
            assert_distance(layer.feature(0), layer.feature(1));
        });
    }

    /// Each tooth of the gear is longer than the whole axle, and all are equally far from it.
    #[test]
    fn a_gear_is_as_far_from_its_axle_as_their_radii_differ() {
        let mut layer = Layer::new();
        for radii in [[1.0, 1.0], [1e4, 1.001e4]] {
            let vertex = |step: u32| {
                let (y, x) = (f64::from(step) * 6e-5).sin_cos();
                Point { x, y } * radii[step as usize % 2]
            };
            layer.push_with(|feature| feature.line((0..100_000).map(vertex))).unwrap();
        }
        let distance = Relator::default().distance(layer.feature(0), layer.feature(1)).unwrap();
        assert!((distance - 9999.0).abs() < 1e-9, "{distance}");
    }

    /// The boxes of all runs meet, so only the trees can tell.
    #[test]
    fn alternating_diagonals_are_within_one_step_and_no_less() {
        let mut layer = Layer::new();
        for parity in [0, 1] {
            let pushed = layer.push_with(|feature| {
                (0..2000).try_for_each(|step| {
                    let x = f64::from(5 * (2 * step + parity));
                    feature.line([Point { x, y: 0.0 }, Point { x: x + 3e7, y: 4e7 }])
                })
            });
            pushed.unwrap();
        }
        let (even, odd) = (layer.feature(0), layer.feature(1));
        assert_eq!(is_near_by_runs(even.into(), odd.into(), &Limit::new(3.9)), None);
        assert!(!Relator::default().is_within_distance(even, odd, 4f64.next_down()));
        assert!(Relator::default().is_within_distance(even, odd, 4.0));
    }

    /// Boxes alone would leave all 10¹⁰ pairs to be measured.
    #[test]
    fn long_diagonals_that_alternate_are_one_step_apart() {
        let [even, odd] = [0, 1].map(|parity| {
            let diagonal = |step: u32| {
                let x = f64::from(5 * (2 * step + parity));
                Segment::between(Point { x, y: 0.0 }, Point { x: x + 3e7, y: 4e7 })
            };
            CapsuleTree::new((0..100_000).map(diagonal).collect())
        });
        assert_eq!(even.distance(&odd), 4.0);
    }
}

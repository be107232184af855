//! The discrete Hausdorff distance: how far a vertex of one feature can be from the other's paths.
//!
//! Each vertex searches a tree of the other's segments, and stops at the first segment that shows it
//! to be no farther than the farthest so far (Taha and Hanbury). On a map that takes O(n log n) time.

use super::capsules::{CapsuleTree, to_point};
use super::distance::{segments, with_tree};
use super::{Operand, Relator};
use crate::base::plane::{Point, Segment};
use crate::{Error, Feature, Workers};
use std::num::NonZeroU64;

/// The time for a point that needs a search.
const SECONDS_PER_POINT: f64 = 1e-6;

impl Relator {
    /// The greatest distance of a vertex of either feature from the points, lines and rings of the
    /// other, unless one of them is empty. Each segment is first cut into `steps` equal parts.
    ///
    /// # Errors
    ///
    /// [`Error::TooLong`] and [`Error::Cancelled`].
    pub fn hausdorff_distance<'a>(
        &mut self,
        a: impl Into<Operand<'a>>,
        b: impl Into<Operand<'a>>,
        steps: NonZeroU64,
        workers: &Workers,
    ) -> Result<Option<f64>, Error> {
        let (a, b) = (a.into(), b.into());
        if a.feature.is_empty() || b.feature.is_empty() {
            return Ok(None);
        }
        let vertices = a.feature.vertex_count() + b.feature.vertex_count();
        workers.admit(vertices as f64 * steps.get() as f64 * SECONDS_PER_POINT)?;
        let mut greatest = 0.0;
        for (from, to) in [(a, b), (b, a)] {
            with_tree(to, |tree| raise(&mut greatest, from.feature, tree, steps.get(), workers))?;
        }
        Ok(Some(greatest))
    }
}

/// Raises `greatest` to the distance of the farthest point of `feature` from `tree`.
fn raise(
    greatest: &mut f64,
    feature: Feature<'_>,
    tree: &CapsuleTree,
    steps: u64,
    workers: &Workers,
) -> Result<(), Error> {
    let inner = segments(feature)
        .filter(|it| it.start != it.end)
        .flat_map(|it| (1..steps).map(move |step| point_along(&it, step as f64 / steps as f64)));
    // The segment that was near the last point is likely to be near the next.
    let mut last = None;
    for point in feature.vertices().iter().copied().chain(inner) {
        workers.check()?;
        let mut least = last.map_or(f64::INFINITY, |segment| to_point(&segment, point));
        if least > *greatest {
            let offer = |least: &mut f64, segment: &Segment, _: &Segment| {
                let distance = to_point(segment, point);
                if distance < *least {
                    *least = if distance <= *greatest { 0.0 } else { distance };
                    last = Some(*segment);
                }
            };
            tree.search_from(Segment { start: point, end: point }, &mut least, offer);
            *greatest = greatest.max(least);
        }
    }
    Ok(())
}

fn point_along(&Segment { start, end }: &Segment, share: f64) -> Point {
    let along = end - start;
    match along.x.is_finite() && along.y.is_finite() {
        true => start + along * share,
        false => start * (1.0 - share) + end * share,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Layer;
    use crate::testing::{Lattice, each_seed};

    fn distance(layer: &Layer, steps: u64, workers: &Workers) -> Result<Option<f64>, Error> {
        let (a, b, steps) = (layer.feature(0), layer.feature(1), steps.try_into().unwrap());
        Relator::default().hausdorff_distance(a, b, steps, workers)
    }

    #[test]
    fn the_trees_find_what_all_pairs_of_a_point_and_a_segment_give() {
        each_seed(200, |random| {
            let (mut both, steps) = (Layer::new(), random.u64(1..5));
            for count in [random.usize(1..12), random.usize(1..12)] {
                let parts = Lattice::integers(40).mixed(random, count);
                both.push_paths(parts.features().flat_map(|it| it.paths()));
            }
            let one_way = |from: usize, to: usize| {
                let points = segments(both.feature(from)).flat_map(|it| {
                    (0..=steps).map(move |step| point_along(&it, step as f64 / steps as f64))
                });
                let to_all = |at| segments(both.feature(to)).map(move |it| to_point(&it, at));
                points.map(|at| to_all(at).fold(f64::INFINITY, f64::min)).fold(0.0, f64::max)
            };
            let found = distance(&both, steps, &Workers::default()).unwrap().unwrap();
            assert!((found - one_way(0, 1).max(one_way(1, 0))).abs() < 1e-12);
        });
    }

    #[test]
    fn long_spirals_are_measured_unless_that_is_cancelled_or_past_the_limit() {
        let (mut layer, workers) = (Layer::new(), Workers::default().with_max_seconds(600.0));
        for growth in [0.0, 1e-5] {
            let vertex = |step: u32| {
                let (y, x) = (f64::from(step) * 6e-5).sin_cos();
                Point { x, y } * (9.0 + growth * f64::from(step) / 100.0)
            };
            layer.push_with(|feature| feature.line((0..=100_000).map(vertex))).unwrap();
        }
        assert!((distance(&layer, 1, &workers).unwrap().unwrap() - 0.01).abs() < 1e-9);
        assert!(matches!(distance(&layer, 1 << 40, &workers), Err(Error::TooLong { .. })));
        workers.cancel();
        assert_eq!(distance(&layer, 1, &workers), Err(Error::Cancelled));
    }
}

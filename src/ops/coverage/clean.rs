//! Makes a coverage of any polygons, by giving each face of their arrangement to one feature.
//!
//! Overlaps are settled from the shallowest to the deepest, and then the narrow gaps. It takes
//! O((n + k) log n) time for n segments with k crossing points, and the time to list the features
//! that cover each face.

use super::batches::{in_batches, map_each};
use super::division::Side;
use super::gaps::Gaps;
use super::outlines::{Outline, Partition};
use super::ranks::Ranks;
use super::regions::{Regions, length};
use super::snap::snap;
use super::width::WidthTest;
use super::{arrange, check_polygons};
use crate::base::error::check_distance;
use crate::base::plane::{Point, Role};
use crate::base::support::{Groups, NONE};
use crate::{Error, Feature, Grid, Layer, Workers};

/// Which of the features that overlap gets the overlap, among those of the highest priority.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Merge {
    /// The one that has the longest border with it.
    #[default]
    LongestBorder,
    /// The largest.
    MaxArea,
    /// The smallest.
    MinArea,
    /// The first in [`Ranks::order`].
    First,
}

/// How to [`clean`]. The default only settles overlaps and matches the vertices of neighbours.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct CleanOptions {
    /// An enclosed gap that holds no circle of this diameter goes to its neighbours.
    pub gap_width: f64,
    /// Who gets an overlap.
    pub merge: Merge,
    /// Vertices within this distance are joined first, and edges are led through them.
    pub snap: f64,
    /// The grid to which the whole layer is snap rounded.
    pub grid: Grid,
}

impl CleanOptions {
    /// Refuses a distance that is negative or not finite, with [`Error::OutOfRange`].
    pub fn check(&self) -> Result<(), Error> {
        check_distance("gap width", self.gap_width)?;
        check_distance("snapping distance", self.snap)
    }
}

/// A coverage of valid polygons, with a feature for each of `features`. One that loses all its area
/// is empty, and one that needs no change comes back as it was written.
///
/// Without snapping and a grid, each vertex of the result is a vertex of the input or a crossing.
/// Without snapping, to clean the result again changes nothing.
///
/// # Errors
///
/// [`Error::NotPolygons`], [`Error::OutOfRange`], [`Error::Overflow`], [`Error::TooLarge`] and
/// [`Error::Cancelled`].
pub fn clean(
    features: &[Feature<'_>],
    ranks: &Ranks,
    options: &CleanOptions,
    workers: &Workers,
) -> Result<Vec<Layer>, Error> {
    options.check()?;
    check_polygons(features)?;
    let map = if options.snap > 0.0 {
        let snapped = snap(features, ranks, options.snap, workers)?;
        arrange(&Vec::from_iter(snapped.iter().flat_map(Layer::features)), options.grid, workers)?
    } else {
        arrange(features, options.grid, workers)?
    };
    let regions = Regions::by_cover(&map);
    let cleaner = Cleaner { regions: &regions, features, ranks, options };
    let is_narrow = map_each(regions.len(), workers, |region, test| {
        Ok(region > 0 && cleaner.is_narrow_gap(region, test, workers)?)
    })?;
    let cleaned = cleaner.relabel(&is_narrow, workers)?;
    in_batches(features.len(), workers, |batch, outline| cleaned.polygons(batch, outline))
}

pub(super) struct Cleaner<'a> {
    pub regions: &'a Regions<'a>,
    /// As they were given. The arrangement may be that of a snapped or noded form.
    pub features: &'a [Feature<'a>],
    pub ranks: &'a Ranks,
    pub options: &'a CleanOptions,
}

pub(super) struct Cleaned<'a> {
    cleaner: &'a Cleaner<'a>,
    partition: Partition<'a>,
    /// Each feature's border in and along the gaps that are divided.
    sides: Groups<[Point; 2]>,
}

impl<'a> Cleaner<'a> {
    /// For a bounded region.
    pub fn is_narrow_gap(
        &self,
        region: usize,
        test: &mut WidthTest,
        workers: &Workers,
    ) -> Result<bool, Error> {
        let Self { regions, options, .. } = self;
        Ok(regions.cover(region).is_empty()
            && test.is_narrow(regions.map, regions.border(region), options.gap_width, workers)?)
    }

    /// Settles all overlaps, and the gaps that are `to_close`.
    pub fn relabel(&'a self, to_close: &[bool], workers: &Workers) -> Result<Cleaned<'a>, Error> {
        let &Self { regions, features, ranks, options } = self;
        let mut owners = self.settle_overlaps(workers)?;
        let gaps = Gaps { regions, owners: &owners, features, ranks, width: options.gap_width };
        let narrow: Vec<_> = (0..regions.len()).filter(|&region| to_close[region]).collect();
        let closed = in_batches(narrow.len(), workers, |batch, (): &mut ()| {
            let mut sides: Vec<Side> = Vec::new();
            let takers = narrow[batch].iter().map(|&gap| gaps.close(gap, workers, &mut sides));
            Ok((takers.collect::<Result<Vec<_>, _>>()?, sides))
        })?;
        for (&gap, &taker) in narrow.iter().zip(closed.iter().flat_map(|batch| &batch.0)) {
            owners[gap] = taker;
        }
        let (mut sides, all) = (Groups::default(), closed.iter().flat_map(|batch| &batch.1));
        sides.fill(features.len(), all.map(|&(feature, ends)| (feature as usize, ends)));
        let owners = regions.map.faces().map(|face| owners[regions.of(face)]).collect();
        Ok(Cleaned { cleaner: self, partition: Partition::new(regions.map, owners), sides })
    }

    /// The owner of each region, or `NONE` for a gap.
    fn settle_overlaps(&self, workers: &Workers) -> Result<Vec<u32>, Error> {
        let regions = self.regions;
        let depth = |region: &usize| regions.cover(*region).len();
        let only = |region| if let &[only] = regions.cover(region) { only } else { NONE };
        let mut owners: Vec<_> = (0..regions.len()).map(only).collect();
        let mut overlaps: Vec<_> = (0..regions.len()).filter(|it| depth(it) > 1).collect();
        overlaps.sort_by_key(depth);
        let areas: Vec<f64> = match self.options.merge {
            Merge::MaxArea => self.features.iter().map(area).collect(),
            Merge::MinArea => self.features.iter().map(|feature| -area(feature)).collect(),
            Merge::LongestBorder | Merge::First => Vec::new(),
        };
        for level in overlaps.chunk_by(|a, b| depth(a) == depth(b)) {
            let winners = map_each(level.len(), workers, |at, scores| {
                Ok(self.winner(level[at], &owners, &areas, scores))
            })?;
            level.iter().zip(winners).for_each(|(&region, winner)| owners[region] = winner);
        }
        Ok(owners)
    }

    fn winner(&self, overlap: usize, owners: &[u32], areas: &[f64], scores: &mut Vec<f64>) -> u32 {
        let &Self { regions, features, ranks, options } = self;
        let rivals = regions.cover(overlap);
        scores.clear();
        scores.extend(rivals.iter().map(|&rival| areas.get(rival as usize).unwrap_or(&0.0)));
        if options.merge == Merge::LongestBorder {
            for half in regions.border(overlap) {
                if let Ok(rival) = rivals.binary_search(&owners[regions.beyond(half)]) {
                    scores[rival] += length(regions.map, half);
                }
            }
        }
        let best = rivals.iter().zip(&*scores).min_by(|&(&a, a_score), &(&b, b_score)| {
            (ranks.priority(b).cmp(&ranks.priority(a)))
                .then(b_score.total_cmp(a_score))
                .then_with(|| ranks.break_tie(features, a, b))
        });
        best.map_or(NONE, |(&rival, _)| rival)
    }
}

impl Cleaned<'_> {
    pub fn polygons(
        &self,
        features: impl Iterator<Item = usize>,
        outline: &mut Outline,
    ) -> Result<Layer, Error> {
        let mut layer = Layer::new();
        for feature in features {
            outline.add_border(self.cleaner.regions.map, self.partition.border(feature));
            self.sides.get(feature).iter().for_each(|ends| outline.add(ends, true));
            let forms = [self.cleaner.features[feature], outline.finish()];
            self.partition.write(feature, forms, &mut layer)?;
        }
        Ok(layer)
    }
}

/// Twice the area of the shells, less that of the holes. It is never NaN, whose sign is arbitrary.
fn area(feature: &Feature<'_>) -> f64 {
    let rings = feature.paths().map(|(role, ring)| {
        let steps = ring.windows(2).map(|ends| (ends[0] - ring[0], ends[1] - ends[0]));
        let area = steps.map(|(from, step)| from.x * step.y - from.y * step.x).sum::<f64>().abs();
        if role == Role::Hole { -area } else { area }
    });
    rings.sum::<f64>().min(f64::INFINITY)
}

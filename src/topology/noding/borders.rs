//! Chooses the borders of slabs from a sample, where they cut few segments. They shape no result.
//!
//! Columns come first. The larger a map, the thinner they get, and the more their borders cut. So
//! a block of neighbouring columns is cut anew into bands, by the same rule, where that copies less.
//!
//! A column that is too full is cut into bands too. If one of those is still too full, and would be
//! less so in a narrower column, the column is halved.

use super::sample::{NodeSample, forecast_nodes};
use super::{Slab, Tuning};
use crate::Grid;
use crate::base::plane::Segment;

pub(super) const SAMPLES_PER_TILE: usize = 128;

/// Copies cost more than a tile that outgrows the cache. So only one of this many times the usual
/// size may have [`Tuning::most_copies`], and a smaller one its share of those.
const LARGE_TILE: f64 = 10.0;

/// [`Tuning::most_copies`] for a band that has reached [`Tuning::most_vertices`].
const COPIES_IF_FULL: f64 = 4.0;

/// A bundle of slanted edges can gain from halving almost without end. So there are at most this
/// many halvings for each tile that the input would fill.
const HALVINGS_PER_TILE: usize = 4;

/// A segment that comes alone takes the memory of this many in a path.
const COPY_WEIGHT: usize = 3;

/// A segment or a forecast crossing, and the vertices that it counts for.
type WeightedSegment = (Segment, usize);

/// The least and the greatest coordinate of an item, and its weight.
type WeightedInterval = ([f64; 2], usize);

/// A band, with the weights of the items that start in it and of those that come in from below.
struct Band {
    slab: Slab,
    own: usize,
    cut: usize,
}

pub(super) struct SlabPlanner<'a> {
    stride: usize,
    /// The vertices of a usual tile, and of a full one.
    usual: usize,
    full: usize,
    grid: &'a Grid,
    tuning: &'a Tuning,
}

impl<'a> SlabPlanner<'a> {
    /// It plans by every `stride`-th segment.
    pub fn new(stride: usize, grid: &'a Grid, tuning: &'a Tuning) -> Self {
        let usual = tuning.tile_vertices.next_multiple_of(stride);
        Self { stride, usual, full: tuning.most_vertices.max(usual), grid, tuning }
    }

    /// Replaces `slabs`, given a way to sample with any stride. It forecasts `nodes` if there are none.
    pub fn plan(
        &self,
        sample: impl Fn(usize) -> Vec<Segment>,
        vertices: usize,
        nodes: Option<NodeSample>,
        slabs: &mut Vec<Slab>,
    ) {
        slabs.clear();
        let (plane, must_fit) = (Slab::plane(*self.grid), self.tuning.most_vertices < usize::MAX);
        let NodeSample { places } = nodes.unwrap_or_else(|| {
            forecast_nodes(&sample, vertices, self.stride, self.usual / self.stride, must_fit)
        });
        if vertices + places.iter().map(|place| place.1).sum::<usize>()
            < 2 * self.tuning.tile_vertices
        {
            return slabs.push(plane);
        }
        let segments = sample(self.stride).into_iter().map(|segment| (segment, self.stride));
        let nodes = places.into_iter().map(|(at, count)| (Segment::between(at, at), count));
        let items: Vec<WeightedSegment> = segments.chain(nodes).collect();
        let widths =
            items.iter().map(|&(Segment { start, end }, weight)| ([start.x, end.x], weight));
        let profile = Profile::new(widths);
        let borders = self.borders(&profile, 0.0);
        let blocks = self.blocks(&borders, &profile);
        let outlines: Vec<_> = blocks.iter().map(|block| block[0]).chain([plane.right]).collect();
        let mut allowance = HALVINGS_PER_TILE * profile.total() / self.full;
        for (block, (outline, items)) in blocks.iter().zip(self.columns(&outlines, &items)) {
            match self.recut(block, &outline, &items, &profile) {
                Some(bands) => slabs.extend(bands.iter().map(|band| band.slab)),
                None => self.fit(self.columns(block, &items), &mut allowance, slabs),
            }
        }
    }

    /// The columns between some borders, each with the items that reach into it.
    fn columns(
        &self,
        borders: &[f64],
        items: &[WeightedSegment],
    ) -> Vec<(Slab, Vec<WeightedSegment>)> {
        let column = |it: &[f64]| Slab { left: it[0], right: it[1], ..Slab::plane(*self.grid) };
        let mut columns: Vec<_> = borders.windows(2).map(|it| (column(it), Vec::new())).collect();
        let inner = &borders[1..columns.len()];
        let column_of = |x: f64| inner.partition_point(|&border| border <= x);
        for &item @ (Segment { start, end }, _) in items {
            let reached = &mut columns[column_of(start.x)..=column_of(end.x)];
            reached.iter_mut().for_each(|(_, own)| own.push(item));
        }
        columns
    }

    /// The borders of each block: neighbouring columns with the weight of [`Tuning::block_tiles`].
    fn blocks<'b>(&self, borders: &'b [f64], profile: &Profile) -> Vec<&'b [f64]> {
        let (mut blocks, mut rest) = (Vec::new(), borders);
        while rest.len() > 1 {
            let most = profile.starts.below(rest[0]) + self.tuning.block_tiles * self.usual;
            let last = rest.partition_point(|&border| profile.starts.below(border) < most);
            let last = last.clamp(1, rest.len() - 1);
            blocks.push(&rest[..=last]);
            rest = &rest[last..];
        }
        blocks
    }

    /// Bands in place of a block's columns, if they copy half as much and are not much fuller.
    fn recut(
        &self,
        block: &[f64],
        outline: &Slab,
        items: &[WeightedSegment],
        columns: &Profile,
    ) -> Option<Vec<Band>> {
        let copies: usize = block[1..block.len() - 1].iter().map(|&x| columns.cut_at(x)).sum();
        let bands = (copies > 0).then(|| self.cut(outline, &rise(outline, items, COPY_WEIGHT)))?;
        let widest = block.windows(2).map(|it| columns.between(it[0], it[1])).max()?;
        // Each segment that comes in from the left may be a seed edge in every band.
        let most_seeds = columns.cut_at(outline.left) * bands.len();
        let is_better = 2 * bands.iter().map(|band| band.cut).sum::<usize>() <= copies
            && most_seeds <= columns.between(outline.left, outline.right)
            && bands.iter().all(|band| band.own + band.cut <= self.full.min(2 * widest));
        is_better.then_some(bands)
    }

    /// Adds columns, of which those that are too full are cut into bands, or halved first.
    fn fit(
        &self,
        mut waiting: Vec<(Slab, Vec<WeightedSegment>)>,
        allowance: &mut usize,
        out: &mut Vec<Slab>,
    ) {
        if self.full == usize::MAX {
            return out.extend(waiting.iter().map(|(column, _)| column));
        }
        waiting.reverse();
        while let Some((column, items)) = waiting.pop() {
            let bands = self.bands(&column, &items, COPY_WEIGHT);
            let mut overfull =
                bands.iter().filter(|band| *allowance > 0 && band.own / 2 + band.cut > self.full);
            match overfull.find_map(|band| self.relief(&band.slab, &items)) {
                Some(x) => {
                    waiting.extend(halves(&column, x, &items).into_iter().rev());
                    *allowance -= 1;
                }
                None => out.extend(bands.iter().map(|band| band.slab)),
            }
        }
    }

    /// A column's bands: just one, unless it is too full.
    fn bands(&self, column: &Slab, items: &[WeightedSegment], copy_weight: usize) -> Vec<Band> {
        let profile = rise(column, items, copy_weight);
        if profile.total() <= self.full {
            return vec![Band { slab: *column, own: profile.total(), cut: 0 }];
        }
        self.cut(column, &profile)
    }

    fn cut(&self, column: &Slab, profile: &Profile) -> Vec<Band> {
        let band = |borders: &[f64]| {
            let (bottom, top) = (borders[0], borders[1]);
            let (own, cut) = (profile.between(bottom, top), profile.cut_at(bottom));
            Band { slab: Slab { bottom, top, ..*column }, own, cut }
        };
        self.borders(profile, COPIES_IF_FULL).windows(2).map(band).collect()
    }

    /// The middle of a band's items, if a border there takes a quarter off its load.
    fn relief(&self, band: &Slab, items: &[WeightedSegment]) -> Option<f64> {
        let column = Slab { left: band.left, right: band.right, ..Slab::plane(*self.grid) };
        let is_held = |(it, _): &&WeightedSegment| {
            let [low, high] = heights(it, band);
            band.bottom <= high && low < band.top
        };
        let held: Vec<WeightedSegment> = items.iter().filter(is_held).copied().collect();
        let middle = |it: &Segment| it.start.x.max(band.left).midpoint(it.end.x.min(band.right));
        let middles = CumulativeWeights::new(held.iter().map(|(it, weight)| (middle(it), *weight)));
        let x =
            self.grid.cell_start(middles.median()?).filter(|&x| band.left < x && x < band.right)?;
        let is_lighter =
            |band: &Band| 4 * (band.own + band.cut) <= 3 * middles.below(f64::INFINITY);
        let halves = halves(&column, x, &held);
        halves
            .iter()
            .all(|(half, items)| self.bands(half, items, 1).iter().all(is_lighter))
            .then_some(x)
    }

    /// The borders along one axis, with the two at infinity.
    fn borders(&self, profile: &Profile, copies_if_full: f64) -> Vec<f64> {
        let (mut borders, mut assigned) = (vec![f64::NEG_INFINITY], 0);
        for &(start, so_far) in &profile.starts.0 {
            let is_due = so_far > assigned + self.usual;
            let Some(border) = is_due.then(|| self.grid.cell_start(start)).flatten() else {
                continue;
            };
            let (started, cut) = (profile.starts.below(border), profile.cut_at(border));
            let own = started.saturating_sub(assigned);
            let smaller_side = own.min(profile.total() - started);
            let size = (own as f64 / self.usual as f64).min(LARGE_TILE);
            let most_copies = (self.tuning.most_copies * (size / LARGE_TILE))
                .max(if own + cut >= self.full { copies_if_full } else { 0.0 });
            if 2 * smaller_side >= self.usual && cut as f64 <= most_copies * smaller_side as f64 {
                borders.push(border);
                assigned = started;
            }
        }
        borders.push(f64::INFINITY);
        borders
    }
}

/// The parts of a column left and right of `x`, with their items.
fn halves(column: &Slab, x: f64, items: &[WeightedSegment]) -> [(Slab, Vec<WeightedSegment>); 2] {
    [Slab { right: x, ..*column }, Slab { left: x, ..*column }].map(|half| {
        (
            half,
            items.iter().filter(|(it, _)| half.column_meets(it.start, it.end)).copied().collect(),
        )
    })
}

/// A column's items from the bottom up. Those that stick out of it count `copy_weight` times.
fn rise(column: &Slab, items: &[WeightedSegment], copy_weight: usize) -> Profile {
    Profile::new(items.iter().map(|(it, weight)| {
        let is_copy = !(column.contains(it.start) && column.contains(it.end));
        (heights(it, column), if is_copy { copy_weight * weight } else { *weight })
    }))
}

/// About where a segment lies within a column.
fn heights(&Segment { start, end }: &Segment, column: &Slab) -> [f64; 2] {
    let (low, high) = (start.y.min(end.y), start.y.max(end.y));
    if start.x == end.x {
        return [low, high];
    }
    let [a, b] = [start.x.max(column.left), end.x.min(column.right)].map(|x| {
        (start.y + (end.y - start.y) * ((x - start.x) / (end.x - start.x))).max(low).min(high) + 0.0
    });
    [a.min(b), a.max(b)]
}

/// Where items start and end along one axis.
struct Profile {
    starts: CumulativeWeights,
    ends: CumulativeWeights,
}

impl Profile {
    fn new(extents: impl Iterator<Item = WeightedInterval> + Clone) -> Self {
        let tally = |end: usize| {
            CumulativeWeights::new(extents.clone().map(|(at, weight)| (at[end], weight)))
        };
        Self { starts: tally(0), ends: tally(1) }
    }

    fn total(&self) -> usize {
        self.starts.below(f64::INFINITY)
    }

    /// The weight of the items that start between two borders.
    fn between(&self, first: f64, second: f64) -> usize {
        self.starts.below(second) - self.starts.below(first)
    }

    /// The weight of the items that a border would cut.
    fn cut_at(&self, border: f64) -> usize {
        self.starts.below(border) - self.ends.below(border)
    }
}

/// Sorted coordinates, each with the sum of the weights up to its own.
struct CumulativeWeights(Vec<(f64, usize)>);

impl CumulativeWeights {
    fn new(weighted: impl Iterator<Item = (f64, usize)>) -> Self {
        let mut all: Vec<_> = weighted.collect();
        all.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        (1..all.len()).for_each(|rank| all[rank].1 += all[rank - 1].1);
        Self(all)
    }

    fn below(&self, border: f64) -> usize {
        self.0[..self.0.partition_point(|it| it.0 < border)].last().map_or(0, |it| it.1)
    }

    fn median(&self) -> Option<f64> {
        let half = self.0.last()?.1 / 2;
        Some(self.0[self.0.partition_point(|it| it.1 <= half)].0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::plane::Point;

    /// The slabs for 40,000 segments of one direction, which start all over a square of side 1,000.
    fn slabs_of(step: Point) -> Vec<Slab> {
        let mut random = fastrand::Rng::with_seed(0);
        let starts = (0..40_000).map(|_| Point { x: random.f64(), y: random.f64() } * 1000.0);
        let segments: Vec<_> = starts.map(|start| Segment::between(start, start + step)).collect();
        let (grid, mut slabs) = (Grid::default(), Vec::new());
        let tuning = Tuning { tile_vertices: 400, ..Tuning::default() };
        let nodes = Some(NodeSample::default());
        SlabPlanner::new(1, &grid, &tuning).plan(|_| segments.clone(), 40_000, nodes, &mut slabs);
        slabs
    }

    #[test]
    fn short_segments_get_bands() {
        let slabs = slabs_of(Point { x: 0.3, y: 0.3 });
        assert!(slabs.len() > 80 && slabs.iter().all(Slab::is_band));
    }

    #[test]
    fn steep_segments_keep_their_columns() {
        let slabs = slabs_of(Point { x: 0.3, y: 300.0 });
        assert!(slabs.len() > 50 && !slabs.iter().any(Slab::is_band));
    }
}

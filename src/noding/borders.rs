//! Chooses the borders of slabs from a sample, where they cut few segments. They shape no result.
//!
//! Columns come first. One that is too full is cut into bands by the same rule. If a band is still
//! too full, and would be less so in a narrower column, the column is halved.

use super::sample::{Nodes, forecast_nodes};
use super::{Slab, Tuning};
use crate::Grid;
use crate::plane::Segment;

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
type Item = (Segment, usize);

/// The least and the greatest coordinate of an item, and its weight.
type Extent = ([f64; 2], usize);

/// A band, with the weights of the items that start in it and of those that come in from below.
struct Band {
    slab: Slab,
    own: usize,
    cut: usize,
}

pub(super) struct Planner<'a> {
    stride: usize,
    /// The vertices of a usual tile, and of a full one.
    usual: usize,
    full: usize,
    grid: &'a Grid,
    tuning: &'a Tuning,
}

impl<'a> Planner<'a> {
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
        nodes: Option<Nodes>,
        slabs: &mut Vec<Slab>,
    ) {
        slabs.clear();
        let (plane, must_fit) = (Slab::plane(*self.grid), self.tuning.most_vertices < usize::MAX);
        let Nodes { places } = nodes.unwrap_or_else(|| {
            forecast_nodes(&sample, vertices, self.stride, self.usual / self.stride, must_fit)
        });
        if vertices + places.iter().map(|place| place.1).sum::<usize>()
            < 2 * self.tuning.tile_vertices
        {
            return slabs.push(plane);
        }
        let segments = sample(self.stride).into_iter().map(|segment| (segment, self.stride));
        let nodes = places.into_iter().map(|(at, count)| (Segment::between(at, at), count));
        let items: Vec<Item> = segments.chain(nodes).collect();
        let widths =
            items.iter().map(|&(Segment { start, end }, weight)| ([start.x, end.x], weight));
        let profile = Profile::new(widths);
        let borders = self.borders(&profile, 0.0);
        let columns = borders.windows(2).map(|it| Slab { left: it[0], right: it[1], ..plane });
        if !must_fit {
            return slabs.extend(columns);
        }
        let mut contents = vec![Vec::new(); columns.len()];
        let column_of = |x: f64| borders[1..].partition_point(|&border| border <= x);
        for item @ (Segment { start, end }, _) in items {
            contents[column_of(start.x)..=column_of(end.x)].iter_mut().for_each(|it| it.push(item));
        }
        let mut waiting: Vec<_> = columns.zip(contents).rev().collect();
        let mut allowance = HALVINGS_PER_TILE * profile.total() / self.full;
        while let Some((column, items)) = waiting.pop() {
            let bands = self.bands(&column, &items, COPY_WEIGHT);
            let mut overfull =
                bands.iter().filter(|band| allowance > 0 && band.own / 2 + band.cut > self.full);
            match overfull.find_map(|band| self.relief(&band.slab, &items)) {
                Some(x) => {
                    waiting.extend(halves(&column, x, &items).into_iter().rev());
                    allowance -= 1;
                }
                None => slabs.extend(bands.iter().map(|band| band.slab)),
            }
        }
    }

    /// A column's bands, if the items that stick out of it count `copy_weight` times.
    fn bands(&self, column: &Slab, items: &[Item], copy_weight: usize) -> Vec<Band> {
        let profile = Profile::new(items.iter().map(|(it, weight)| {
            let is_copy = !(column.contains(it.start) && column.contains(it.end));
            (heights(it, column), if is_copy { copy_weight * weight } else { *weight })
        }));
        if profile.total() <= self.full {
            return vec![Band { slab: *column, own: profile.total(), cut: 0 }];
        }
        let band = |borders: &[f64]| {
            let (bottom, top) = (borders[0], borders[1]);
            let own = profile.starts.below(top) - profile.starts.below(bottom);
            Band { slab: Slab { bottom, top, ..*column }, own, cut: profile.cut_at(bottom) }
        };
        self.borders(&profile, COPIES_IF_FULL).windows(2).map(band).collect()
    }

    /// The middle of a band's items, if a border there takes a quarter off its load.
    fn relief(&self, band: &Slab, items: &[Item]) -> Option<f64> {
        let column = Slab { left: band.left, right: band.right, ..Slab::plane(*self.grid) };
        let is_held = |(it, _): &&Item| {
            let [low, high] = heights(it, band);
            band.bottom <= high && low < band.top
        };
        let held: Vec<Item> = items.iter().filter(is_held).copied().collect();
        let middle = |it: &Segment| it.start.x.max(band.left).midpoint(it.end.x.min(band.right));
        let middles = Tally::new(held.iter().map(|(it, weight)| (middle(it), *weight)));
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
        let (mut borders, mut dealt) = (vec![f64::NEG_INFINITY], 0);
        for &(start, so_far) in &profile.starts.0 {
            let is_due = so_far > dealt + self.usual;
            let Some(border) = is_due.then(|| self.grid.cell_start(start)).flatten() else {
                continue;
            };
            let (started, cut) = (profile.starts.below(border), profile.cut_at(border));
            let own = started.saturating_sub(dealt);
            let smaller_side = own.min(profile.total() - started);
            let size = (own as f64 / self.usual as f64).min(LARGE_TILE);
            let most_copies = (self.tuning.most_copies * (size / LARGE_TILE))
                .max(if own + cut >= self.full { copies_if_full } else { 0.0 });
            if 2 * smaller_side >= self.usual && cut as f64 <= most_copies * smaller_side as f64 {
                borders.push(border);
                dealt = started;
            }
        }
        borders.push(f64::INFINITY);
        borders
    }
}

/// The parts of a column left and right of `x`, with their items.
fn halves(column: &Slab, x: f64, items: &[Item]) -> [(Slab, Vec<Item>); 2] {
    [Slab { right: x, ..*column }, Slab { left: x, ..*column }].map(|half| {
        (
            half,
            items.iter().filter(|(it, _)| half.column_meets(it.start, it.end)).copied().collect(),
        )
    })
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
    starts: Tally,
    ends: Tally,
}

impl Profile {
    fn new(extents: impl Iterator<Item = Extent> + Clone) -> Self {
        let tally = |end: usize| Tally::new(extents.clone().map(|(at, weight)| (at[end], weight)));
        Self { starts: tally(0), ends: tally(1) }
    }

    fn total(&self) -> usize {
        self.starts.below(f64::INFINITY)
    }

    /// The weight of the items that a border would cut.
    fn cut_at(&self, border: f64) -> usize {
        self.starts.below(border) - self.ends.below(border)
    }
}

/// Sorted coordinates, each with the sum of the weights up to its own.
struct Tally(Vec<(f64, usize)>);

impl Tally {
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

//! Keeps out of the arrangement the points that are *clear*: so far from every path of the other layer
//! that no rounding can take an edge across them.
//!
//! Such a point cuts nothing, and the features that cover it are the same before and after noding.
//! So its rows come from a search and a test. All other points stay in the pass, and so do those
//! whose tests would take longer than the pass. The rows are the same either way.

use super::pieces::Pieces;
use super::plan::PassInput;
use crate::base::plane::{Bounds, Point};
use crate::base::support::{NONE, prefetch};
use crate::exec::features::Summaries;
use crate::exec::memory::MemoryFeatures;
use crate::index::{BoxTree, hilbert_ranks};
use crate::ops::relate::{Prepared, Windings};
use crate::topology::extract::RowRule;
use crate::{Dimension, Error, Feature, Layer, Workers};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The displacements by which a point must miss a path. Noding uses up fewer than four.
const MARGIN: f64 = 8.0;

/// The points that are sorted together, so that their tests read the other layer piece by piece.
const POINTS_PER_SORT: usize = if cfg!(test) { 32 } else { 1 << 19 };

/// The points that a thread takes at a time, and those that it searches for together.
const POINTS_PER_JOB: usize = if cfg!(test) { 8 } else { 1 << 13 };
const POINTS_PER_SEARCH: usize = if cfg!(test) { 4 } else { 1 << 8 };

/// What a point may take on average: the boxes that hold it on each level of the tree, and the
/// segments that its tests look at. Past either, the arrangement is faster.
const BOXES_PER_POINT: usize = 16;
const SEGMENTS_PER_POINT: usize = 256;

/// A point in more features than this stays in the pass, whose rows need not all be kept at once.
const MOST_ROWS: usize = 4;

/// The rows of the clear points, which any number of threads can draw.
#[derive(Debug)]
pub(super) struct ClearPoints {
    /// Which of the two layers has the points.
    layer: usize,
    points: MemoryFeatures,
    /// For each job's rows, the place of the point and the number of the other feature, or `NONE`.
    rows: Vec<Vec<[u32; 2]>>,
    drawn: AtomicUsize,
}

impl ClearPoints {
    /// Takes them out of a pass of two layers, of which one has only points.
    pub fn take(
        input: &mut PassInput<MemoryFeatures>,
        workers: &Workers,
    ) -> Result<Option<Self>, Error> {
        let has_only_points = |set: &MemoryFeatures| {
            set.len() > 0 && set.iter().all(|it| it.dimension() == Some(Dimension::Point))
        };
        // A grid moves the points, and leads edges through them.
        if input.layers.len() != 2 || input.grid.is_coarse() {
            return Ok(None);
        }
        let Some(layer) = input.layers.iter().position(|(set, _)| has_only_points(set)) else {
            return Ok(None);
        };
        let [points, others] = [layer, 1 - layer].map(|at| input.layers[at].0.clone());
        let totals = others.totals()?;
        let margin = input.grid.displacement(totals.bounds) * MARGIN;
        let Bounds { min, max } = around(totals.bounds, margin * 4.0);
        if ![min.x, min.y, max.x, max.y].into_iter().all(f64::is_finite) {
            return Ok(None);
        }
        let locator = Locator {
            wanted: WantedRows::of(&input.rule, layer),
            tree: BoxTree::new(others.iter().map(|feature| feature.bounds())),
            prepared: (0..others.len()).map(|_| OnceLock::new()).collect(),
            points: &points,
            others: &others,
            margin,
            budget: SEGMENTS_PER_POINT.saturating_mul(points.len()).saturating_add(totals.vertices),
            spent: AtomicUsize::new(0),
        };
        let mut order: Vec<_> = (0..points.len() as u32).collect();
        let rank = hilbert_ranks(totals.bounds);
        workers.each(order.chunks_mut(POINTS_PER_SORT), &mut (), |places, ()| {
            places.sort_by_cached_key(|&place| rank(points.get(place as usize).1.bounds().min));
        })?;
        let mut jobs = vec![Outcome::default(); points.len().div_ceil(POINTS_PER_JOB)];
        let work = order.chunks(POINTS_PER_JOB).zip(&mut jobs);
        workers.each(work, &mut Windings::default(), |(places, own), windings| {
            own.rows.reserve(places.len());
            places.chunks(POINTS_PER_SEARCH).for_each(|some| locator.locate(some, windings, own));
        })?;

        let mut unclear: Vec<_> = jobs.iter().flat_map(|own| &own.unclear).copied().collect();
        unclear.sort_unstable();
        let unclear = points.pick(unclear.into_iter().map(|place| place as usize));
        // Else all of the other layer stays, since any of its edges may bend another at a point.
        if unclear.len() == 0 && input.rule.requires(layer) {
            input.layers[1 - layer].0 = others.pick([].into_iter());
        }
        input.layers[layer].0 = unclear;
        let rows = jobs.into_iter().map(|own| own.rows).collect();
        Ok(Some(Self { layer, points, rows, drawn: AtomicUsize::new(0) }))
    }

    /// Some rows that nobody has had yet, which may be none.
    pub fn next(&self) -> Option<Pieces> {
        let rows = self.rows.get(self.drawn.fetch_add(1, Relaxed))?;
        let found = rows.iter().map(|row| self.points.get(row[0] as usize));
        let (left, points) = found.map(|(number, it)| (Some(number), it.bounds().min)).unzip();
        let right = rows.iter().map(|&[_, other]| (other != NONE).then_some(other)).collect();
        let mut pieces = Pieces { left, right, ..Pieces::default() };
        if self.layer == 1 {
            std::mem::swap(&mut pieces.left, &mut pieces.right);
        }
        pieces.geometry = Layer::from_points(points).expect("they are a few points of a layer");
        Some(pieces)
    }

    pub fn share_drawn(&self) -> f64 {
        self.drawn.load(Relaxed).min(self.rows.len()) as f64 / self.rows.len() as f64
    }

    pub fn memory_size(&self) -> usize {
        let rows = self.rows.iter().map(|rows| rows.capacity() * size_of::<[u32; 2]>());
        self.points.memory_size() + rows.sum::<usize>()
    }
}

/// Whether a point has rows if other features cover it, and if none does.
#[derive(Clone, Copy)]
struct WantedRows {
    covered: bool,
    alone: bool,
}

impl WantedRows {
    fn of(rule: &RowRule, layer: usize) -> Self {
        let regions = rule.regions();
        Self { covered: regions.shared, alone: [regions.left_only, regions.right_only][layer] }
    }
}

/// What a job has found.
#[derive(Clone, Default)]
struct Outcome {
    rows: Vec<[u32; 2]>,
    /// The places of the points that stay in the pass.
    unclear: Vec<u32>,
}

struct Locator<'a> {
    wanted: WantedRows,
    points: &'a MemoryFeatures,
    others: &'a MemoryFeatures,
    /// These two are of the other layer, by the places of its features.
    tree: BoxTree,
    prepared: Vec<OnceLock<Prepared>>,
    margin: Point,
    /// The segments that all tests may look at, and those that they have.
    budget: usize,
    spent: AtomicUsize,
}

impl Locator<'_> {
    /// Each step is a short loop of its own, so that its reads from memory overlap.
    fn locate(&self, places: &[u32], windings: &mut Windings, outcome: &mut Outcome) {
        let points: Vec<_> =
            places.iter().map(|&place| self.points.get(place as usize).1.bounds()).collect();
        let windows: Vec<_> = points.iter().map(|&it| around(it, self.margin)).collect();
        let (most, allowed) =
            (BOXES_PER_POINT * points.len(), self.budget.saturating_sub(self.spent.load(Relaxed)));
        let search =
            || BoxTree::search_together(points.len(), |_| &self.tree, |at| windows[at], most);
        let Some(pairs) = (allowed > 0).then(search).flatten() else {
            return outcome.unclear.extend(places);
        };
        let candidate = |&[point, place]: &[u32; 2]| {
            let (number, feature) = self.others.get(place as usize);
            let prepared = self.prepared[place as usize].get_or_init(|| Prepared::new(feature));
            (point as usize, number, feature, prepared.with(feature))
        };
        let candidates: Vec<_> = pairs.as_slice().iter().map(candidate).collect();
        prefetch(candidates.iter().map(|it| ends(it.2)));

        let (mut rest, mut work) = (&candidates[..], 0);
        for (at, &place) in places.iter().enumerate() {
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|it| it.0 == at).count());
            let first_row = outcome.rows.len();
            let Bounds { min: point, max } = points[at];
            let is_clear = point == max
                && work < allowed
                && own.iter().all(|(_, number, _, other)| {
                    let covers = other.covers_clearly(point, &windows[at], windings, &mut work);
                    outcome.rows.extend((covers == Some(true)).then_some([place, *number]));
                    covers.is_some()
                });
            let covering = outcome.rows.len() - first_row;
            if !is_clear || covering > MOST_ROWS {
                outcome.rows.truncate(first_row);
                outcome.unclear.push(place);
            } else if covering == 0 && self.wanted.alone {
                outcome.rows.push([place, NONE]);
            } else if !self.wanted.covered {
                outcome.rows.truncate(first_row);
            }
        }
        self.spent.fetch_add(work, Relaxed);
    }
}

#[inline]
fn around(Bounds { min, max }: Bounds, margin: Point) -> Bounds {
    Bounds { min: min - margin, max: max + margin }
}

/// Reads the first and the last vertex of a feature.
#[inline]
fn ends(feature: Feature<'_>) -> u64 {
    let vertices = feature.vertices();
    vertices[0].x.to_bits() ^ vertices[vertices.len() - 1].x.to_bits()
}

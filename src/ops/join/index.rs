//! The indexed side of a join, and the ways to search it.
//!
//! Points are searched thousands at a time, in short loops whose reads from memory overlap. Other
//! probes, and points in a pile, are searched one by one, so that a search can stop at its first pair.

use super::buckets::Buckets;
use super::features::{PreparedFeatures, Probe};
use super::grid::{Contents, Grid, Located};
use super::rows::{JoinCondition, JoinRows};
use crate::base::plane::{Bounds, Point};
use crate::base::support::lock;
use crate::ops::relate::{Predicate, Relator};
use geo_types::Rect;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

/// The most probes of one search, and the pairs after which it takes no further probe.
const PROBES: usize = 4096;
const PAIRS: usize = if cfg!(test) { 64 } else { 8192 };

/// The candidates after which it takes no further probe, so that its caller can be cancelled.
const CANDIDATES: usize = 16 * PAIRS;

/// Fewer points than this are not worth searching together, nor are those with more candidates each.
const LEAST_TOGETHER: usize = 8;
const MOST_CANDIDATES: usize = 32;

/// A search for one pair first tries so many partners of earlier probes, and renews them after so
/// many probes.
const RECENT_PARTNERS: usize = 16;
const PROBES_PER_GROUP: usize = 256;

/// The grid is begun after so many points, and one more for this many vertices of the rows.
const POINTS_BEFORE_GRID: usize = if cfg!(test) { 0 } else { 16_384 };
const VERTICES_PER_POINT: usize = 64;

/// Building the buckets takes about as long as passing over each row so many times.
const PASSES_PER_BUILD: usize = if cfg!(test) { 1 } else { 32 };

/// The pairs that a search must find. It may find more of those that meet the condition.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wanted {
    /// All.
    All,
    /// One for each probe that has any.
    OnePerProbe,
    /// One for each row of the index that has any, over all searches.
    OnePerRow,
}

/// A further condition. It removes the pairs of a probe and a row that fail, and keeps the order of
/// the others.
pub type PairFilter<'a, E> = &'a mut dyn FnMut(&mut Vec<[u32; 2]>) -> Result<(), E>;

/// The rows of one side of a join, which any number of threads can search for those of the other.
///
/// ```
/// use geo_types::{line_string, point};
/// use planesweep::engine::{JoinCondition, JoinIndex, JoinRows, Wanted};
/// use planesweep::{Error, Layer, Relator};
///
/// let (mut roads, mut wells) = (Layer::new(), Layer::new());
/// roads.push(&line_string![(x: 0.0, y: 0.0), (x: 8.0, y: 6.0)])?;
/// wells.push(&point!(x: 1.0, y: 8.0))?;
/// wells.push(&point!(x: 1.0, y: 7.0))?;
///
/// let roads = JoinRows::new(roads).with_distances(vec![5.0]);
/// let index = JoinIndex::new(roads, JoinCondition::WithinDistance, Wanted::All);
/// let (wells, mut relator, mut pairs) = (JoinRows::new(wells), Relator::default(), Vec::new());
/// assert_eq!(index.search::<Error>(&wells, 0, &mut relator, None, &mut pairs)?, 2);
/// assert_eq!(pairs, [[1, 0]]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
pub struct JoinIndex {
    rows: JoinRows,
    condition: JoinCondition,
    wanted: Wanted,
    prepared: PreparedFeatures,
    /// For [`Wanted::OnePerRow`] they are built anew now and then, of the rows that have no pair.
    buckets: Mutex<Arc<Buckets>>,
    has_pair: Vec<AtomicBool>,
    /// How often a search has come upon a row that has its pair, since the buckets were built.
    passed: AtomicUsize,
    /// The empty rows, if they can have partners.
    empties: Vec<u32>,
    points_searched: AtomicUsize,
    grid: OnceLock<Option<Grid>>,
}

impl JoinIndex {
    /// Indexes rows in O(n log n) time.
    ///
    /// # Panics
    ///
    /// If the condition is [`Predicate::Disjoint`].
    pub fn new(rows: JoinRows, condition: JoinCondition, wanted: Wanted) -> Self {
        assert!(condition != JoinCondition::Predicate(Predicate::Disjoint), "no index finds those");
        let count = |is_needed: bool| if is_needed { rows.layer().len() } else { 0 };
        let empties = (0..count(condition.pairs_empties()))
            .filter(|&row| rows.layer().feature(row).is_empty() && !rows.is_excluded(row));
        Self {
            prepared: PreparedFeatures::new(rows.layer()),
            buckets: Mutex::new(Arc::new(Buckets::new(&rows, |_| true))),
            has_pair: (0..count(wanted == Wanted::OnePerRow)).map(|_| false.into()).collect(),
            passed: AtomicUsize::new(0),
            empties: empties.map(|row| row as u32).collect(),
            points_searched: AtomicUsize::new(0),
            grid: OnceLock::new(),
            rows,
            condition,
            wanted,
        }
    }

    /// Adds to `pairs` the positions of probes and of their partners, in no particular order, for
    /// probe `first` and up to some thousands after it. Returns the first probe that it has left.
    ///
    /// # Errors
    ///
    /// Those of `filter`.
    pub fn search<E>(
        &self,
        probes: &JoinRows,
        first: usize,
        relator: &mut Relator,
        filter: Option<PairFilter<'_, E>>,
        pairs: &mut Vec<[u32; 2]>,
    ) -> Result<usize, E> {
        let (buckets, next) = (self.buckets(), first..probes.layer().len().min(first + PROBES));
        let mut search = Search {
            index: self,
            buckets: &buckets,
            probes,
            relator,
            filter,
            pending: Vec::new(),
            pairs,
            candidates: 0,
            passed: 0,
        };
        let end = match search.points_together(next.clone()) {
            Some(end) => end,
            None if self.wanted == Wanted::OnePerProbe => search.first_pairs(next)?,
            None => search.one_by_one(next),
        };
        search.flush()?;
        self.note_passed(search.passed);
        Ok(end)
    }

    /// Whether a search may still find a pair that is wanted.
    pub fn may_find_more(&self) -> bool {
        !self.empties.is_empty() || !self.buckets().is_empty()
    }

    /// Whether it may for probes that have no distance, and are empty or lie in `extent`.
    pub fn may_find_in(&self, extent: Rect) -> bool {
        let extent = Bounds { min: extent.min(), max: extent.max() };
        !self.empties.is_empty() || self.buckets().may_meet(&extent)
    }

    /// The bytes allocated, without what searches add: the indexes of single features, which take
    /// less than the features do, and for many points a grid of up to half as much, or 16 MiB.
    pub fn memory_size(&self) -> usize {
        self.rows.memory_size()
            + self.prepared.memory_size()
            + self.buckets().memory_size()
            + self.has_pair.len()
            + size_of_val(&self.empties[..])
    }

    fn buckets(&self) -> Arc<Buckets> {
        lock(&self.buckets).clone()
    }

    #[inline]
    fn has_pair(&self, row: u32) -> bool {
        self.has_pair.get(row as usize).is_some_and(|flag| flag.load(Relaxed))
    }

    #[inline]
    fn note_pair(&self, row: u32) {
        self.has_pair.get(row as usize).inspect(|flag| flag.store(true, Relaxed));
    }

    /// Takes the rows that have a pair out of the buckets, once passing over them has cost as much.
    fn note_passed(&self, passed: usize) {
        let due = PASSES_PER_BUILD.saturating_mul(self.has_pair.len());
        let before = self.passed.fetch_add(passed, Relaxed);
        if before < due && before + passed >= due {
            let rest = Buckets::new(&self.rows, |row| !self.has_pair(row as u32));
            *lock(&self.buckets) = Arc::new(rest);
            self.passed.store(0, Relaxed);
        }
    }

    /// The grid, if it suits these probes and enough points have come to repay it.
    fn grid(&self, probes: &JoinRows, points: usize) -> Option<&Grid> {
        let is_plain = !(probes.has_distances() || probes.has_keys() || self.rows.has_keys());
        let due = POINTS_BEFORE_GRID + self.rows.layer().vertex_count() / VERTICES_PER_POINT;
        let is_due = is_plain
            && self.wanted != Wanted::OnePerRow
            && (self.grid.get().is_some()
                || self.points_searched.fetch_add(points, Relaxed) >= due);
        is_due.then(|| self.grid.get_or_init(|| Grid::new(&self.rows)).as_ref())?
    }
}

/// One call of [`JoinIndex::search`].
struct Search<'a, 'f, E> {
    index: &'a JoinIndex,
    buckets: &'a Buckets,
    probes: &'a JoinRows,
    relator: &'a mut Relator,
    filter: Option<PairFilter<'f, E>>,
    /// The pairs that the filter has yet to see.
    pending: Vec<[u32; 2]>,
    pairs: &'a mut Vec<[u32; 2]>,
    /// The rows that searches one by one have come upon, and how many of all had their pair already.
    candidates: usize,
    passed: usize,
}

impl<E> Search<'_, '_, E> {
    fn flush(&mut self) -> Result<(), E> {
        if let Some(filter) = self.filter.as_mut().filter(|_| !self.pending.is_empty()) {
            filter(&mut self.pending)?;
        }
        if self.index.wanted == Wanted::OnePerRow {
            self.pending.iter().for_each(|&[_, row]| self.index.note_pair(row));
        }
        self.pairs.append(&mut self.pending);
        Ok(())
    }

    /// Searches the points at the start of `next`, and returns their end. None if they are few, or
    /// in a pile.
    fn points_together(&mut self, next: Range<usize>) -> Option<usize> {
        let (Self { index, probes, buckets, .. }, first) = (&*self, next.start);
        let (index, probes, rows) = (*index, *probes, &index.rows);
        let (mut points, mut positions) = (Vec::with_capacity(next.len()), Vec::new());
        positions.reserve(next.len());
        for (at, probe) in (0..).zip(next) {
            let feature = probes.layer().feature(probe);
            match feature.lone_point() {
                _ if probes.is_excluded(probe) => {}
                Some(_) => positions.push(at),
                None if feature.is_empty() && index.empties.is_empty() => {}
                None => break,
            }
            points.push(feature.bounds().min);
        }
        let query = |at: u32| (probes.key(first + at as usize), probes.window(first + at as usize));
        let mut candidates = 0;
        let is_in_pile = buckets.search(rows, query(*positions.get(LEAST_TOGETHER)?), |_| {
            candidates += 1;
            stop_if(candidates > MOST_CANDIDATES)
        });
        if is_in_pile.is_break() {
            return None;
        }
        let contents = Contents { rows, prepared: &index.prepared, condition: index.condition };
        let Located { sure, mut doubtful, unknown } = match index.grid(probes, positions.len()) {
            Some(grid) => grid.locate(contents, &points, &positions),
            None => Located { unknown: positions, ..Located::default() },
        };
        doubtful.retain(|&[at, row]| rows.window(row as usize).contains(points[at as usize]));
        if !buckets.search_together(rows, &unknown, query, MOST_CANDIDATES, &mut doubtful) {
            return None;
        }
        self.pending = sure;
        self.test_points(first, &points, doubtful);
        self.pending.iter_mut().for_each(|pair| pair[0] += first as u32);
        Some(first + points.len())
    }

    /// Keeps the candidates that meet the condition. Their probes count from `first`.
    fn test_points(&mut self, first: usize, points: &[Point], mut candidates: Vec<[u32; 2]>) {
        let index = self.index;
        if index.wanted == Wanted::OnePerRow {
            self.passed += candidates.len();
            candidates.retain(|&[_, row]| !index.has_pair(row));
            self.passed -= candidates.len();
        }
        let (glances, holds_inside) = match index.condition {
            JoinCondition::Predicate(_) => (
                index.prepared.glance(index.rows.layer(), points, &candidates),
                index.condition.holds_inside(0.0),
            ),
            _ => (vec![None; candidates.len()], false),
        };
        for (pair @ [at, row], glance) in candidates.into_iter().zip(glances) {
            let position = first + at as usize;
            let holds = glance.map(|is_inside| is_inside && holds_inside).unwrap_or_else(|| {
                self.holds(&mut Probe::new(self.probes.layer().feature(position)), position, row)
            });
            if holds {
                self.pending.push(pair);
            }
        }
    }

    /// Searches some probes for all their pairs, and returns the end of those.
    fn one_by_one(&mut self, next: Range<usize>) -> usize {
        for position in next.clone() {
            self.search_one(position, 0, usize::MAX);
            if self.pending.len() >= PAIRS || self.candidates >= CANDIDATES {
                return position + 1;
            }
        }
        next.end
    }

    /// Searches some probes for one pair each, and returns the end of those.
    fn first_pairs(&mut self, next: Range<usize>) -> Result<usize, E> {
        let (mut end, mut count, mut recent) = (next.start, 4, Vec::new());
        while end < next.end && self.candidates < CANDIDATES {
            let group = end..next.end.min(end + count);
            (end, count) = (group.end, PROBES_PER_GROUP.min(4 * count));
            let mut has_pair = self.try_rows(group.clone(), &recent)?;
            let known = self.pairs.len();
            self.in_rounds(group, &mut has_pair)?;
            recent.splice(..0, self.pairs[known..].iter().take(2).map(|&[_, row]| row));
            recent.truncate(RECENT_PARTNERS);
        }
        Ok(end)
    }

    /// Which of the probes pair with one of `partners`. The tree gives near rows together, so in a
    /// pile a whole share of its rows can fail before the first that pairs.
    fn try_rows(&mut self, next: Range<usize>, partners: &[u32]) -> Result<Vec<bool>, E> {
        let (probes, rows, known) = (self.probes, &self.index.rows, self.pairs.len());
        for position in next.clone().filter(|&position| !probes.is_excluded(position)) {
            let (key, window) = (probes.key(position), probes.window(position));
            let mut probe = Probe::new(probes.layer().feature(position));
            let partner = partners.iter().find(|&&row| {
                let is_near = rows.window(row as usize).meets(&window);
                self.candidates += usize::from(is_near);
                is_near && rows.key(row as usize) == key && self.holds(&mut probe, position, row)
            });
            self.pending.extend(partner.map(|&row| [position as u32, row]));
        }
        self.flush()?;
        let mut has_pair = vec![false; next.len()];
        self.pairs[known..].iter().for_each(|it| has_pair[it[0] as usize - next.start] = true);
        Ok(has_pair)
    }

    /// Finds a pair of each probe that has none. While the filter rejects them, each round finds four
    /// times as many.
    fn in_rounds(&mut self, next: Range<usize>, has_pair: &mut [bool]) -> Result<(), E> {
        let lacking = next.clone().filter(|position| !has_pair[position - next.start]);
        let (mut open, mut count) = (Vec::from_iter(lacking.map(|position| (position, 0))), 1usize);
        while !open.is_empty() {
            let known = self.pairs.len();
            for (position, tested) in std::mem::take(&mut open) {
                open.extend(self.search_one(position, tested, count).map(|it| (position, it)));
                if self.pending.len() >= PAIRS {
                    self.flush()?;
                }
            }
            self.flush()?;
            self.pairs[known..].iter().for_each(|it| has_pair[it[0] as usize - next.start] = true);
            open.retain(|(position, _)| !has_pair[position - next.start]);
            count = count.saturating_mul(4);
        }
        Ok(())
    }

    /// Tests the candidates of a probe after the first `tested`. If it stops at `count` pairs, it
    /// returns how many are tested by then.
    fn search_one(&mut self, position: usize, tested: usize, count: usize) -> Option<usize> {
        let Self { index, buckets, probes, .. } = *self;
        let mut probe = Probe::new(probes.layer().feature(position));
        let (key, is_empty) = (probes.key(position), probe.feature.is_empty());
        let (mut seen, mut found) = (0, 0);
        let mut visit = |row: u32| {
            seen += 1;
            if index.has_pair(row) {
                self.passed += 1;
            } else if seen > tested && self.holds(&mut probe, position, row) {
                self.pending.push([position as u32, row]);
                self.filter.is_none().then(|| index.note_pair(row));
                found += 1;
            }
            stop_if(found == count)
        };
        let outcome = if probes.is_excluded(position) {
            ControlFlow::Continue(())
        } else if is_empty {
            let alike = index.empties.iter().filter(|&&row| index.rows.key(row as usize) == key);
            alike.copied().try_for_each(&mut visit)
        } else {
            buckets.search(&index.rows, (key, probes.window(position)), &mut visit)
        };
        self.candidates += seen;
        outcome.is_break().then_some(seen)
    }

    #[inline]
    fn holds(&mut self, probe: &mut Probe<'_>, position: usize, row: u32) -> bool {
        let JoinIndex { rows, prepared, condition, .. } = self.index;
        let features = [probe.feature, rows.layer().feature(row as usize)];
        let operands = match condition {
            JoinCondition::BoxesMeet => features.map(Into::into),
            _ => {
                let is_predicate = matches!(condition, JoinCondition::Predicate(_));
                let is_light = is_predicate && features[1].vertex_count() == 1;
                [probe.operand(is_light), prepared.operand(rows.layer(), row)]
            }
        };
        let limit = self.probes.distance(position) + rows.distance(row as usize);
        condition.holds(self.relator, features, operands, limit)
    }
}

fn stop_if(condition: bool) -> ControlFlow<()> {
    if condition { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

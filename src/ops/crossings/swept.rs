//! The rows from a sweep, a portion at a time.
//!
//! Both sweeps stop at every vertex with all segments through it, which make a junction. That of
//! Bentley and Ottmann does the same at crossings. The bundle sweep only names their segments, and
//! that is enough: where neither layer crosses itself, such a pair is a row of its own.
//!
//! One thread at a time moves the sweep, and [finishes](Portion::finish) its portion on its own.
//! A point's pairs may fill many portions. Stretches are whole only at the end, and come last.

use super::junction::Junction;
use super::linework::Linework;
use super::rows::{CrossingKind, CrossingRows};
use super::stretches::{Linker, SharedSegment};
use crate::base::exact::{Crossing, slope_order};
use crate::base::plane::Segment;
use crate::sweep::{BundleSweep, Event, Site, Sweep, sweep};
use crate::{Error, Workers};
use std::fmt;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

/// About what a sweep holds for each segment: itself, its two stops, and its place in the status.
const BYTES_PER_SEGMENT: usize = 128;

/// The segments that a sweep is to see, in the order of their owners.
#[derive(Debug)]
pub(super) struct Edges {
    segments: Arc<[Segment]>,
    owners: Vec<u32>,
    /// For each owner, whether the pairs that it leads are wanted.
    leads: Vec<bool>,
}

impl Edges {
    pub fn new(linework: &Linework, wanted: impl IntoIterator<Item = u32>) -> Arc<Self> {
        let mut leads = vec![false; linework.owners().len()];
        wanted.into_iter().for_each(|lead| leads[lead as usize] = true);
        let first = leads.iter().position(|&is_lead| is_lead).unwrap_or(leads.len()) as u32;
        let runs = (linework.runs(first..linework.owners().end).iter())
            .filter(|run| leads[run.owner as usize] || run.owner >= linework.first_right);
        let (indexes, owners): (Vec<_>, _) =
            runs.flat_map(|run| (run.first..run.last).map(|index| (index, run.owner))).unzip();
        let segments = indexes.into_iter().map(|index| linework.segment(index)).collect();
        Arc::new(Self { segments, owners, leads })
    }

    fn get(&self, index: u32) -> (u32, Segment) {
        (self.owners[index as usize], self.segments[index as usize])
    }

    fn first_blue(&self, linework: &Linework) -> u32 {
        self.owners.partition_point(|&owner| owner < linework.first_right) as u32
    }

    /// Whether there are two layers, and both are fit for the bundle sweep. O(n log n) time.
    pub fn are_plain(&self, linework: &Linework, workers: &Workers) -> Result<bool, Error> {
        if !linework.has_two_layers() {
            return Ok(false);
        }
        let first_blue = self.first_blue(linework) as usize;
        let mut colours = [(0..first_blue, false), (first_blue..self.owners.len(), false)];
        workers.each(colours.iter_mut(), &mut (), |(range, is_plain), ()| {
            *is_plain = self.is_plain(range.clone(), workers);
        })?;
        Ok(colours.iter().all(|(_, is_plain)| *is_plain))
    }

    /// Whether no two segments cross between vertices, and no feature runs along itself.
    fn is_plain(&self, range: Range<usize>, workers: &Workers) -> bool {
        let (mut is_plain, mut leaving) = (true, Vec::new());
        sweep(&self.segments[range.clone()], &[], |event: Event<'_, Site>| {
            let here = event.ends.iter().chain(event.passing);
            let here = here.map(|index| self.get(range.start as u32 + index));
            leaving.clear();
            leaving.extend(here.filter(|(_, segment)| segment.end != event.point.rounded()));
            let order = |a: &(u32, Segment), b: &(u32, Segment)| {
                a.0.cmp(&b.0).then_with(|| slope_order(&a.1, &b.1))
            };
            leaving.sort_unstable_by(order);
            is_plain = matches!(event.point, Site::Vertex(_))
                && leaving.is_sorted_by(|a, b| order(a, b).is_lt())
                && workers.check().is_ok();
            if is_plain { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        is_plain
    }

    /// Opens the junction of the segments through a point, if they make a pair that is wanted.
    fn open<'a>(
        &self,
        linework: &Linework,
        junction: &mut Junction,
        site: &Site,
        through: impl Iterator<Item = &'a u32> + Clone,
    ) -> bool {
        let mut owners = through.clone().map(|&index| self.owners[index as usize]);
        let last = owners.clone().max().filter(|&last| last >= linework.first_right);
        let is_wanted = owners.any(|owner| Some(owner) < last && self.leads[owner as usize]);
        if is_wanted {
            junction.open(site, through.map(|&index| self.get(index)));
        }
        is_wanted
    }
}

enum ActiveSweep {
    Crossings(Box<Sweep<Segment, Arc<[Segment]>>>),
    /// With the number of the witness's red segments whose crossings are out.
    Bundles(Box<BundleSweep<Arc<[Segment]>>>, usize),
    Ended,
}

pub(super) struct Swept {
    edges: Arc<Edges>,
    engine: ActiveSweep,
    junction: Junction,
    /// The incidences of the junction that have yet to be paired with the later ones.
    waiting: Range<usize>,
    pieces: Vec<SharedSegment>,
    /// The crossings so far that concerned no wanted pair.
    pub idle_crossings: u64,
}

/// Rows, and what is about to become rows.
pub(super) struct Portion {
    edges: Arc<Edges>,
    rows: CrossingRows,
    crossings: Vec<[u32; 2]>,
    /// All pieces of some pairs, by pair.
    pieces: Vec<SharedSegment>,
}

impl Swept {
    pub fn by_crossings(edges: Arc<Edges>) -> Self {
        Self::new(ActiveSweep::Crossings(Sweep::new(edges.segments.clone(), &[]).into()), edges)
    }

    /// The edges must be [plain](Edges::are_plain).
    pub fn by_bundles(edges: Arc<Edges>, linework: &Linework) -> Self {
        let sweep = BundleSweep::new(edges.segments.clone(), edges.first_blue(linework));
        Self::new(ActiveSweep::Bundles(sweep.into(), 0), edges)
    }

    fn new(engine: ActiveSweep, edges: Arc<Edges>) -> Self {
        let junction = Junction::default();
        Self { edges, engine, junction, waiting: 0..0, pieces: Vec::new(), idle_crossings: 0 }
    }

    pub fn memory_size(&self) -> usize {
        self.edges.owners.len() * BYTES_PER_SEGMENT
            + self.pieces.capacity() * size_of::<SharedSegment>()
    }

    /// Goes on for about `size` events or results.
    pub fn next(&mut self, linework: &Linework, size: usize) -> Option<Portion> {
        let (edges, rows) = (self.edges.clone(), CrossingRows::default());
        let mut portion = Portion { edges, rows, crossings: Vec::new(), pieces: Vec::new() };
        if matches!(self.engine, ActiveSweep::Ended) {
            let pair = self.pieces.get(self.pieces.len().saturating_sub(size))?.pair;
            portion.pieces =
                self.pieces.split_off(self.pieces.partition_point(|it| it.pair < pair));
            return Some(portion);
        }
        let mut work = 0;
        while work < size {
            let done = match self.waiting.next() {
                Some(incidence) => Some(self.pair_up(linework, incidence, &mut portion.rows)),
                None => self.step(linework, &mut portion.crossings),
            };
            let Some(done) = done else {
                self.engine = ActiveSweep::Ended;
                self.pieces.sort_unstable_by_key(|piece| piece.pair);
                break;
            };
            work += done;
        }
        Some(portion)
    }

    /// Reports the pairs that one incidence of the junction leads, and returns how many they are.
    fn pair_up(&mut self, linework: &Linework, incidence: usize, rows: &mut CrossingRows) -> usize {
        let (lead, later) =
            (&self.junction.incidences()[incidence], &self.junction.incidences()[incidence + 1..]);
        if !self.edges.leads[lead.owner as usize] {
            return 0;
        }
        let partners = &later[later.partition_point(|it| it.owner < linework.first_right)..];
        for partner in partners {
            let pair = linework.pair([lead.owner, partner.owner]);
            self.junction.report([lead, partner], pair, rows, &mut self.pieces);
        }
        partners.len()
    }

    /// Passes an event, or lists the crossings of one red segment. Returns the work.
    fn step(&mut self, linework: &Linework, crossings: &mut Vec<[u32; 2]>) -> Option<usize> {
        let Self { edges, junction, .. } = self;
        let (mut is_open, mut work) = (false, 0);
        match &mut self.engine {
            ActiveSweep::Crossings(sweep) => {
                let visit = |event: Event<'_, Site>| {
                    let through = event.ends.iter().chain(event.passing);
                    is_open = edges.open(linework, junction, &event.point, through);
                    self.idle_crossings += u64::from(!is_open && event.ends.is_empty());
                    work = event.ends.len() + event.passing.len();
                    ControlFlow::Break(())
                };
                sweep.run(visit).break_value()?;
            }
            ActiveSweep::Bundles(sweep, listed) => {
                if let Some((red, range)) = sweep.witness().crossings.get(*listed) {
                    let blues = &sweep.witness().blues[range.clone()];
                    crossings.extend(blues.iter().map(|&blue| [*red, blue]));
                    *listed += 1;
                    return Some(blues.len());
                }
                let witness = sweep.advance()?;
                is_open =
                    edges.open(linework, junction, &witness.point.into(), witness.through.iter());
                (*listed, work) = (0, witness.through.len());
            }
            ActiveSweep::Ended => return None,
        }
        if is_open {
            self.waiting = 0..junction.incidences().len() - 1;
        }
        Some(work)
    }
}

impl fmt::Debug for Swept {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Swept").field("segments", &self.edges.owners.len()).finish_non_exhaustive()
    }
}

impl Portion {
    pub fn finish(mut self, linework: &Linework) -> CrossingRows {
        for segments in self.crossings {
            let [(lead, a), (partner, b)] = segments.map(|index| self.edges.get(index));
            let point = Crossing::new(a, b).rounded();
            self.rows.push_point(linework.pair([lead, partner]), CrossingKind::Cross, point);
        }
        let mut linker = Linker::default();
        for pieces in self.pieces.chunk_by_mut(|a, b| a.pair == b.pair) {
            linker.link(pieces, &mut self.rows);
        }
        self.rows
    }
}

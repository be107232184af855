//! A nearest join whose candidates do not fit in memory.
//!
//! Both inputs lie in files, in regions by place. The probes of one region visit the regions of the
//! candidates from near to far, each probe only those that can still hold one of its nearest. The
//! candidates that rounded distances leave in question are copied to a *shortlist*, and the join in
//! memory runs on that. So ties are decided in one place only.

use super::candidates::{Candidates, Globe, extent};
use super::description::{CANDIDATES, Join, PROBES};
use super::pairs::Pairing;
use super::rows::Rows;
use crate::errors::Blame;
use crate::input::Spill;
use crate::memory::Reservation;
use datafusion::common::Result;
use planesweep::engine::{Block, LoadedRegion, Region};
use planesweep::neighbours::{Extent, Scratch};
use planesweep_columns::geometry::Fault;
use std::collections::{BTreeSet, VecDeque};
use std::mem::take;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Candidates, and some rows of a set of probes.
type Portion = (Candidates, Arc<Rows>, Range<usize>);

/// About what a row takes in memory besides its tag, and what each of its vertices adds.
const ROW_BYTES: usize = 150;
const VERTEX_BYTES: usize = 16;

pub(super) struct Spilled {
    pub spill: Spill,
    globe: Option<Globe>,
    candidates: Vec<(Region, Extent<3>)>,
    /// The bytes of the largest region of candidates. Hits and a shortlist each take about as many.
    region_bytes: usize,
    probes: Vec<Region>,
    /// How many regions of probes have been taken.
    taken: AtomicUsize,
}

/// One thread's work on a region of probes.
pub(super) struct Pass {
    probes: Arc<Rows>,
    /// The first probe that has had no shortlist, and the hits of some from there on.
    next: usize,
    hits: VecDeque<Vec<Hit>>,
    _memory: LoadedRegion,
}

/// A candidate that may be among the nearest of a probe.
#[derive(Clone, Copy)]
struct Hit {
    /// Infinite for NULL.
    distance: f64,
    /// Its region, and its row there.
    place: (u32, u32),
    bytes: usize,
}

fn row_bytes(block: &Block) -> Vec<usize> {
    let rows = block.layer.features().zip(block.tags.iter());
    rows.map(|(feature, tag)| ROW_BYTES + VERTEX_BYTES * feature.vertex_count() + tag.len())
        .collect()
}

/// No candidate beyond this is among the nearest, however the distances of the hits were rounded.
fn reach(join: &Join, hits: &[Hit]) -> f64 {
    let last =
        hits.get(join.search.count.saturating_sub(1)).map_or(f64::INFINITY, |it| it.distance);
    last * (1.0 + 1e-11) + 1e-300
}

impl Spilled {
    pub fn new(join: &Join, spill: Spill, globe: Option<Globe>) -> Result<Self, Fault> {
        let (mut candidates, mut region_bytes) = (Vec::new(), 0);
        for region in spill.layers.regions(CANDIDATES)? {
            let (loaded, mut all) = (region.load()?, Extent::EMPTY);
            for feature in loaded.block.layer.features() {
                all = all.union(extent(globe.as_ref(), CANDIDATES, feature)?);
            }
            region_bytes = region_bytes.max(row_bytes(&loaded.block).into_iter().sum());
            candidates.push((region, all));
        }
        let probes = spill.layers.regions(join.probe_input())?;
        Ok(Self { spill, globe, candidates, region_bytes, probes, taken: AtomicUsize::new(0) })
    }

    /// Some more probes, and candidates among which are all their nearest. `memory` covers those.
    pub fn next(
        &self,
        join: &Join,
        current: &mut Option<Pass>,
        memory: &mut Reservation,
        scratch: &mut Scratch,
    ) -> Result<Option<Portion>> {
        let blame = |fault: Fault| fault.of(join.search.function);
        while current.as_ref().is_none_or(|pass| pass.next == pass.probes.len()) {
            // Its memory is needed for the next.
            *current = None;
            let Some(region) = self.probes.get(self.taken.fetch_add(1, Ordering::Relaxed)) else {
                break;
            };
            *current = Some(self.begin(join, region).map_err(blame)?);
        }
        let Some(pass) = current else { return Ok(None) };
        if pass.hits.is_empty() {
            let each = size_of::<Hit>().saturating_mul(join.search.count.saturating_add(1));
            let end = pass.probes.len().min(pass.next + (self.region_bytes / each).max(1));
            pass.hits = self.find_hits(join, &pass.probes, pass.next..end, scratch)?.into();
        }
        let first = pass.next;
        let shortlist = self.shortlist(join, pass, memory).map_err(blame)?;
        Ok(Some((shortlist, pass.probes.clone(), first..pass.next)))
    }

    fn begin(&self, join: &Join, region: &Region) -> Result<Pass, Fault> {
        let mut loaded = region.load()?;
        let probes =
            Rows::restore(&self.spill.codecs[join.probe_input()], take(&mut loaded.block))?;
        Ok(Pass { probes: Arc::new(probes), next: 0, hits: VecDeque::new(), _memory: loaded })
    }

    /// The hits of each of some probes, from near to far.
    fn find_hits(
        &self,
        join: &Join,
        probes: &Rows,
        range: Range<usize>,
        scratch: &mut Scratch,
    ) -> Result<Vec<Vec<Hit>>> {
        let blame = |fault: Fault| fault.of(join.search.function);
        let of_probe = |probe| extent(self.globe.as_ref(), PROBES, probes.layer.feature(probe));
        let extents: Vec<_> =
            range.clone().map(of_probe).collect::<Result<_, _>>().map_err(blame)?;
        let all = extents.iter().copied().fold(Extent::EMPTY, Extent::union);
        let mut regions: Vec<_> = (0..).zip(&self.candidates).collect();
        regions.sort_by_cached_key(|(_, (_, extent))| extent.squared_gap(&all).to_bits());

        let (mut hits, mut farthest) = (vec![Vec::new(); range.len()], join.search.max_distance());
        for (number, (region, extent)) in regions {
            if !extent.may_be_within(&all, farthest) {
                break;
            }
            let limits = hits.iter().map(|hits| reach(join, hits).min(join.search.max_distance()));
            farthest = limits.clone().fold(0.0, f64::max);
            let visitors =
                (range.start as u32..).zip(limits).zip(&extents).filter(|((_, limit), own)| {
                    own.may_be_within(extent, *limit)
                        && (join.search.ranks_nulls || **own != Extent::EMPTY)
                });
            let visitors: Vec<_> = visitors.map(|it| it.0).collect();
            if visitors.is_empty() {
                continue;
            }
            let mut loaded = region.load().map_err(|error| blame(error.into()))?;
            let sizes = row_bytes(&loaded.block);
            let candidates = self.index(join, take(&mut loaded.block)).map_err(blame)?;
            let pairs =
                Pairing { join, candidates: &candidates, probes }.nearest(visitors, scratch)?;
            for pairs in pairs.chunk_by(|a, b| a.probe == b.probe) {
                let own = &mut hits[pairs[0].probe as usize - range.start];
                own.extend(pairs.iter().filter_map(|pair| {
                    let (distance, row) = (pair.distance.unwrap_or(f64::INFINITY), pair.candidate?);
                    Some(Hit { distance, place: (number, row), bytes: sizes[row as usize] })
                }));
                own.sort_by(|a, b| a.distance.total_cmp(&b.distance));
                let reach = reach(join, own);
                own.retain(|hit| hit.distance <= reach);
            }
        }
        Ok(hits)
    }

    /// Takes the hits of as many probes as fit.
    fn shortlist(
        &self,
        join: &Join,
        pass: &mut Pass,
        memory: &mut Reservation,
    ) -> Result<Candidates, Fault> {
        let (mut places, mut bytes) = (BTreeSet::new(), 0);
        while bytes <= self.region_bytes
            && let Some(hits) = pass.hits.pop_front()
        {
            bytes +=
                hits.iter().filter(|it| places.insert(it.place)).map(|it| it.bytes).sum::<usize>();
            pass.next += 1;
        }
        // The spill's budget has room for a region, with its index.
        memory.cover(2 * bytes.saturating_sub(self.region_bytes))?;
        let mut shortlist = Block::default();
        for places in Vec::from_iter(places).chunk_by(|a, b| a.0 == b.0) {
            let loaded = self.candidates[places[0].0 as usize].0.load()?;
            let (block, tags) = (&loaded.block, Vec::from_iter(loaded.block.tags.iter()));
            for row in places.iter().map(|place| place.1 as usize) {
                shortlist.layer.push_feature(block.layer.feature(row))?;
                shortlist.numbers.push(block.numbers[row]);
                shortlist.tags.push(tags[row]);
            }
        }
        self.index(join, shortlist)
    }

    fn index(&self, join: &Join, block: Block) -> Result<Candidates, Fault> {
        let rows = Rows::restore(&self.spill.codecs[CANDIDATES], block)?;
        Candidates::new(join, self.globe.as_ref(), rows)
    }
}

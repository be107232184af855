//! One pass of a spilled overlay. As [in memory](crate::overlay::pass), a row's fragments wait at
//! the last tile that both of its features reach; here they do so in a file if they are many.

use crate::noding::{Deck, Nodes, PagedTiles, Tile, Tuning};
use crate::overlay::crop::{crop, sticks_out};
use crate::overlay::parcel::{Owners, Unpacker};
use crate::overlay::pass::Sorter;
use crate::overlay::schedule::Task;
use crate::overlay::{Kernel, OverlayOptions, Pieces, Statistics};
use crate::plane::Segment;
use crate::spill::{Blob, File, Lease, Room, Selection, Tags};
use crate::support::lock;
use crate::trace::{Keep, Regions};
use crate::{Error, Grid, Layer};
use std::ops::Range;
use std::sync::{Arc, Mutex};

/// The memory that assembling takes for each byte of parcels.
const ASSEMBLY_GROWTH: usize = 4;

type Rows = (Pieces, [Tags; 2]);

#[derive(Debug)]
pub(super) struct Pass {
    regions: Regions,
    keep_geom_type: bool,
    room: Room,
    tiles: PagedTiles,
    file: File,
    progress: Mutex<Progress>,
    /// For the parcels in memory.
    _lease: Lease,
}

#[derive(Debug)]
enum Parcel {
    Held(Vec<u8>),
    Stored(Blob),
}

#[derive(Debug)]
struct Progress {
    untraced: Range<usize>,
    is_traced: Vec<bool>,
    waiting: Vec<Vec<Parcel>>,
    /// The bytes of parcels that memory may still hold.
    free: usize,
    /// The tiles whose parcels have been taken.
    assembled: usize,
    /// The parts of those that nobody has begun.
    parts: Vec<Part>,
}

/// Those rows of a tile's parcels whose hash leaves this remainder.
#[derive(Debug)]
struct Part {
    parcels: Arc<Vec<Parcel>>,
    remainder: u64,
    parts: u64,
}

impl Pass {
    pub fn node(
        task: Task<Selection>,
        options: &OverlayOptions,
        room: &Room,
        tuning: &Tuning,
    ) -> Result<(Self, Statistics), Error> {
        let regions = task.regions;
        let deal = move |nodes| deal(&task, nodes, &options.grid, room, tuning);
        let tiles = PagedTiles::node(deal, room, options.grid, tuning)?;
        let (count, rounds, edges) = (tiles.len(), tiles.rounds, tiles.segment_count());
        let free = room.share / 8 * room.workers.threads();
        let progress = Mutex::new(Progress {
            untraced: 0..count,
            is_traced: vec![false; count],
            waiting: (0..count).map(|_| Vec::new()).collect(),
            free,
            assembled: 0,
            parts: Vec::new(),
        });
        let pass = Self {
            regions,
            keep_geom_type: options.keep_geom_type,
            room: room.clone(),
            tiles,
            file: room.file()?,
            progress,
            _lease: room.lease(free)?,
        };
        Ok((pass, Statistics { passes: 1, tiles: count, rounds, edges, nodes: 0 }))
    }

    pub fn is_done(&self) -> bool {
        let progress = lock(&self.progress);
        progress.assembled == self.tiles.len() && progress.parts.is_empty()
    }

    pub fn share_done(&self) -> f64 {
        lock(&self.progress).assembled as f64 / self.tiles.len() as f64
    }

    /// Assembles some rows, or else traces a tile. Gives the rows, and the vertices of the
    /// arrangement that it built; none if other threads have all the work that is left.
    pub fn advance(&self, kernel: &mut Kernel) -> Result<Option<(Rows, usize)>, Error> {
        self.room.workers.check()?;
        let mut progress = lock(&self.progress);
        if let Some(part) = progress.next_part(self.room.share / 2 / ASSEMBLY_GROWTH) {
            drop(progress);
            return Ok(Some((self.assemble(&part, kernel)?, 0)));
        }
        let Some(index) = progress.untraced.next() else { return Ok(None) };
        drop(progress);
        Ok(Some((Rows::default(), self.trace(index, kernel)?)))
    }

    fn trace(&self, index: usize, kernel: &mut Kernel) -> Result<usize, Error> {
        let mut tile = Tile::default();
        let _leases = [
            self.tiles.take(index, &mut tile)?,
            self.room.lease(2 * self.tiles.deck.notes_size(index))?,
        ];
        let owners = Owners::of(&self.tiles.deck, index)?;
        let keep =
            Keep::pieces(self.regions, owners.first_right, self.keep_geom_type, &owners.dimensions);
        let mut sorter = Sorter::new(&owners.last_tiles, index);
        let nodes = kernel.tracer.trace(&tile, &keep, &kernel.tuning, &mut sorter);
        for (target, fragments) in sorter.finish() {
            let bytes = owners.pack(&fragments);
            let mut progress = lock(&self.progress);
            // Those that would wait long leave the memory to the many that do not.
            let needed = if target <= index + 1 {
                bytes.len()
            } else {
                4 * bytes.len() + self.room.share / 16
            };
            if needed <= progress.free {
                progress.free -= bytes.len();
                progress.waiting[target].push(Parcel::Held(bytes));
            } else {
                drop(progress);
                let stored = Parcel::Stored(self.file.put(&bytes)?);
                lock(&self.progress).waiting[target].push(stored);
            }
        }
        lock(&self.progress).is_traced[index] = true;
        Ok(nodes)
    }

    fn assemble(&self, part: &Part, kernel: &mut Kernel) -> Result<Rows, Error> {
        let is_wanted = |[left, right]: [u32; 2]| {
            let hash =
                (u64::from(left) << 32 | u64::from(right)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            (hash >> 32) % part.parts == part.remainder
        };
        let (mut unpacker, mut stored, mut leases) = (Unpacker::default(), Vec::new(), Vec::new());
        kernel.fragments.clear();
        for parcel in part.parcels.iter() {
            let bytes = match parcel {
                Parcel::Held(bytes) => bytes,
                Parcel::Stored(blob) => blob.read(&mut stored).map(|()| &stored)?,
            };
            let before = kernel.fragments.size();
            unpacker.unpack(bytes, is_wanted, &mut kernel.fragments);
            leases.push(self.room.lease((kernel.fragments.size() - before) * ASSEMBLY_GROWTH)?);
        }
        Ok(unpacker.assemble(kernel))
    }
}

impl Progress {
    /// Rows that are complete, of about `most` bytes at most.
    fn next_part(&mut self, most: usize) -> Option<Part> {
        while self.parts.is_empty() && self.is_traced.get(self.assembled) == Some(&true) {
            let parcels = Arc::new(std::mem::take(&mut self.waiting[self.assembled]));
            self.assembled += 1;
            let mut bytes = 0;
            for parcel in parcels.iter() {
                bytes += match parcel {
                    Parcel::Held(held) => {
                        self.free += held.len();
                        held.len()
                    }
                    Parcel::Stored(blob) => blob.size(),
                };
            }
            let parts = bytes.div_ceil(most.max(1)) as u64;
            self.parts.extend((0..parts).map(|remainder| Part {
                parcels: parcels.clone(),
                remainder,
                parts,
            }));
        }
        self.parts.pop()
    }
}

/// Deals the features of both sides to slabs, without what lies beyond the other side.
fn deal(
    task: &Task<Selection>,
    nodes: Option<Nodes>,
    grid: &Grid,
    room: &Room,
    tuning: &Tuning,
) -> Result<Deck, Error> {
    let deck = {
        let _lease = room.lease(room.share / 2)?;
        // Planning copies the sample, and sorts both ends of each segment.
        let sample = Selection::sample(&task.sides, room.share / 2 / (3 * size_of::<Segment>()))?;
        Deck::new(room, sample, nodes, grid, tuning)?
    };
    for (side, features) in task.sides.iter().enumerate() {
        let window = match task.keeps_rest(side) {
            true => None,
            false => Some(grid.surround(task.sides[1 - side].totals()?.bounds)),
        };
        room.in_parallel(features.blocks().len(), |blocks| {
            let (mut dealer, mut cropped) = (deck.dealer()?, Layer::new());
            features.scan(blocks, |item| {
                let feature = match &window {
                    Some(window) if sticks_out(item.feature, window) => {
                        cropped.clear();
                        let index = crop(item.feature, window, &mut cropped);
                        cropped.feature(index)
                    }
                    _ => item.feature,
                };
                let last_tile = deck.slabs.index_of(item.feature.bounds().max);
                dealer.deal(side, feature, |out| Owners::note(&item, last_tile, out))
            })?;
            dealer.finish()
        })?;
    }
    Ok(deck)
}

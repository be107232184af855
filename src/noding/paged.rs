//! Noding with the tiles in a file: the same rounds, and so the same edges to the bit.
//!
//! A step reads each tile that has work, and writes it back. The cuts in shared segments go by
//! post: to a bin that their segment's hash picks, where they are sorted, and from there to each
//! tile that has the segment. Memory holds a tile for each thread.

use super::corners::Bending;
use super::deck::{Deck, Hand};
use super::exchange::{self, Exchange};
use super::rounds::{Round, Rounds};
use super::{Nodes, Scratch, Tile, Tuning, route};
use crate::spill::{Bins, Blob, Cursor, File, Filler, Lease, Room};
use crate::support::lock;
use crate::{Error, Grid};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// What memory holds of a tile.
#[derive(Debug, Clone)]
struct Page {
    blob: Blob,
    segments: usize,
    is_settled: bool,
    has_crossings: bool,
}

#[derive(Debug)]
pub(crate) struct PagedTiles {
    pub deck: Deck,
    pub rounds: usize,
    room: Room,
    /// None until the tile is loaded, and after it is taken.
    pages: Vec<Mutex<Option<Page>>>,
}

/// Whether a step concerns the tiles that have no cuts and get none.
#[derive(Clone, Copy, PartialEq)]
enum Visit {
    All,
    Unsettled,
}

/// The round for which a step posts cuts. A free one needs [fewer](exchange::keep_inner_cuts).
#[derive(Clone, Copy, PartialEq)]
enum Posting {
    Free,
    Taut,
}

impl PagedTiles {
    /// Nodes the deck that `deal` gives. If one of its tiles proves too crowded with cuts, `deal` is
    /// called once more, with a sample of those.
    pub fn node(
        deal: impl Fn(Option<Nodes>) -> Result<Deck, Error>,
        room: &Room,
        grid: Grid,
        tuning: &Tuning,
    ) -> Result<Self, Error> {
        let mut found = None;
        let (mut tiles, mut outbox) = loop {
            let is_last = found.is_some();
            let deck = deal(found)?;
            let most_cuts = if is_last { usize::MAX } else { deck.tuning.most_vertices };
            let pages = (0..deck.slabs.len()).map(|_| Mutex::default()).collect();
            let tiles = Self { deck, rounds: 0, room: room.clone(), pages };
            match tiles.load(most_cuts, tuning)? {
                Ok(outbox) => break (tiles, outbox),
                Err(nodes) => found = Some(nodes),
            }
        };
        // It may hold the last reference to the input's files.
        drop(deal);
        let mut rounds = Rounds::new(&grid, tuning);
        while let Some(round) = rounds
            .next(!tiles.any(|page| !page.is_settled), || tiles.any(|page| page.has_crossings))
        {
            let (bending, visit) = match round {
                Round::Free => (Bending::Free, Visit::Unsettled),
                Round::Taut => {
                    outbox = tiles.prepare_taut_round()?;
                    (Bending::Taut(Grid::default()), Visit::Unsettled)
                }
                Round::Snap => {
                    outbox = Bins::new(room)?;
                    tiles.step(Visit::All, None, (&outbox, Posting::Taut), |tile, _, _| {
                        route::note_hot_vertices(tile, &grid);
                    })?;
                    (Bending::Taut(grid), Visit::All)
                }
            };
            let inbox = tiles.deliver(&outbox, bending)?;
            outbox = Bins::new(room)?;
            tiles.step(
                visit,
                Some(&inbox),
                (&outbox, Posting::Free),
                |tile, exchange, scratch| {
                    if bending == Bending::Free {
                        exchange::keep_inner_cuts(tile);
                    }
                    tile.exports.clear();
                    scratch.split(tile, exchange, bending, tuning);
                },
            )?;
            tiles.rounds += 1;
        }
        Ok(tiles)
    }

    pub fn len(&self) -> usize {
        self.pages.len()
    }

    pub fn segment_count(&self) -> usize {
        self.pages.iter().filter_map(|page| Some(lock(page).as_ref()?.segments)).sum()
    }

    /// Reads a tile for the last time, and reserves the memory to work on it.
    pub fn take(&self, index: usize, tile: &mut Tile) -> Result<Lease, Error> {
        let page = lock(&self.pages[index]).take().expect("a tile is taken once");
        let lease = self.room.lease(page.blob.size() * Room::GROWTH)?;
        let mut bytes = Vec::new();
        page.blob.read(&mut bytes)?;
        tile.read(self.deck.slabs.get(index), &mut Cursor(&bytes));
        Ok(lease)
    }

    fn any(&self, holds: impl Fn(&Page) -> bool) -> bool {
        self.pages.iter().any(|page| lock(page).as_ref().is_some_and(&holds))
    }

    /// Merges equal edges and finds the first cuts. Gives the post, or a sample of all cuts if a
    /// tile has more than `most_cuts`.
    fn load(&self, most_cuts: usize, tuning: &Tuning) -> Result<Result<Bins, Nodes>, Error> {
        let (outbox, file) = (Bins::new(&self.room)?, self.room.file()?);
        let (nodes, is_crowded) = (Mutex::new(Nodes::default()), AtomicBool::new(false));
        self.room.in_parallel(self.len(), |indexes| {
            let (mut desk, mut hand) = (Desk::new(&outbox, &file)?, Hand::default());
            for index in indexes {
                let _lease = self.room.lease(self.deck.size(index) * Room::GROWTH)?;
                self.deck.read(index, &mut hand)?;
                desk.tile.reset(self.deck.slabs.get(index));
                desk.scratch.sharer.load(&mut desk.tile, hand.points.len(), hand.spans());
                let thinning = desk.scratch.finder.survey(&mut desk.tile, tuning, most_cuts);
                lock(&nodes).add(&desk.tile, thinning, &self.deck.tuning);
                is_crowded.fetch_or(thinning > 1 || desk.tile.cut_count() > most_cuts, Relaxed);
                if !is_crowded.load(Relaxed) {
                    *lock(&self.pages[index]) = Some(desk.put_away(self.len(), Posting::Free)?);
                }
            }
            desk.post.finish()
        })?;
        Ok(if is_crowded.into_inner() {
            Err(std::mem::take(&mut lock(&nodes)))
        } else {
            Ok(outbox)
        })
    }

    /// Replaces the crossings by hot cells and obstacles. Gives the post.
    fn prepare_taut_round(&self) -> Result<Bins, Error> {
        let outbox = Bins::new(&self.room)?;
        let post = (&outbox, Posting::Taut);
        self.step(Visit::Unsettled, None, post, |tile, _, _| route::note_hot_crossings(tile))?;
        let inbox = self.deliver(&outbox, Bending::Taut(Grid::default()))?;
        self.step(Visit::Unsettled, Some(&inbox), post, |tile, exchange, _| {
            tile.exports.clear();
            route::note_obstacles(tile, exchange);
        })?;
        Ok(outbox)
    }

    /// Works on tiles, each with its post. It posts the exports that they then have, which they
    /// also keep: the next round may be one that needs them in another form.
    fn step(
        &self,
        visit: Visit,
        inbox: Option<&Bins>,
        (outbox, posting): (&Bins, Posting),
        work: impl Fn(&mut Tile, &Exchange, &mut Scratch) + Sync,
    ) -> Result<(), Error> {
        let file = self.room.file()?;
        self.room.in_parallel(self.len(), |indexes| {
            let mut desk = Desk::new(outbox, &file)?;
            for index in indexes {
                let mut page = lock(&self.pages[index]);
                let page = page.as_mut().expect("all tiles are loaded");
                let post = inbox.map_or(0, |inbox| inbox.size(index));
                if visit == Visit::Unsettled && page.is_settled && post == 0 {
                    continue;
                }
                let _lease = self.room.lease((page.blob.size() + post) * Room::GROWTH)?;
                page.blob.read(&mut desk.bytes)?;
                desk.tile.read(self.deck.slabs.get(index), &mut Cursor(&desk.bytes));
                let exchange = inbox.map(|inbox| Exchange::read(inbox, index)).transpose()?;
                work(&mut desk.tile, &exchange.unwrap_or_default(), &mut desk.scratch);
                *page = desk.put_away(self.len(), posting)?;
            }
            desk.post.finish()
        })
    }

    /// Sorts the post into a bin for each tile.
    fn deliver(&self, outbox: &Bins, bending: Bending) -> Result<Bins, Error> {
        let inbox = Bins::new(&self.room)?;
        self.room.in_parallel(outbox.count(), |bins| {
            let mut filler = inbox.filler()?;
            for bin in bins {
                let _lease = self.room.lease(4 * outbox.size(bin))?;
                Exchange::read(outbox, bin)?.forward(&self.deck.slabs, bending, &mut filler)?;
            }
            filler.finish()
        })?;
        Ok(inbox)
    }
}

/// What one thread has in hand during a step.
struct Desk<'a> {
    tile: Tile,
    scratch: Scratch,
    bytes: Vec<u8>,
    post: Filler<'a>,
    file: &'a File,
}

impl<'a> Desk<'a> {
    fn new(outbox: &'a Bins, file: &'a File) -> Result<Self, Error> {
        let (tile, scratch, bytes) = Default::default();
        Ok(Self { tile, scratch, bytes, post: outbox.filler()?, file })
    }

    fn put_away(&mut self, bins: usize, posting: Posting) -> Result<Page, Error> {
        let tile = &mut self.tile;
        self.bytes.clear();
        tile.write(&mut self.bytes);
        if posting == Posting::Free {
            exchange::keep_inner_cuts(tile);
        }
        exchange::post(tile, bins, &mut self.post)?;
        Ok(Page {
            blob: self.file.put(&self.bytes)?,
            segments: tile.segment_count(),
            is_settled: tile.is_settled(),
            has_crossings: tile.has_crossings(),
        })
    }
}

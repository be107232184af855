//! Noding by [stations](crate::post): the same rounds, and so the same edges to the bit.
//!
//! Each station has a *strip* of neighbouring slabs. After each step it sends its tiles to itself,
//! the cuts in a shared segment to all stations that the segment reaches, and to everyone whether
//! its tiles are settled. From that all stations pick the same next round.

use super::corners::Bending;
use super::deck::{Hand, write_spans};
use super::exchange::{self, Exchange};
use super::rounds::{Round, Rounds};
use super::{Scratch, Slabs, Tile, Tuning, route};
use crate::plane::{Bounds, Feature};
use crate::post::{Inbox, Kind, Outbox};
use crate::spill::{Cursor, Put};
use crate::{Error, Grid, Workers};

/// What a step does to every tile.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Task {
    Cut,
    FindObstacles,
    Pull,
    FindHotCells,
    Snap,
}

/// The tasks that complete a round.
const SEQUELS: [Option<Task>; 3] = [None, Some(Task::Pull), Some(Task::Snap)];

/// The division of the plane and the state of the rounds, of which each station has a copy.
#[derive(Debug)]
pub(crate) struct Strips {
    pub slabs: Slabs,
    stations: usize,
    grid: Grid,
    tuning: Tuning,
    rounds: Rounds,
    sequel: Option<Task>,
}

impl Strips {
    /// The steps after [`load`](Self::load) in which nearly all input is noded, and one to tell that.
    pub fn usual_steps(grid: &Grid, tuning: &Tuning) -> usize {
        tuning.free_rounds + 4 + 3 * usize::from(grid.is_coarse())
    }

    pub fn new(slabs: Slabs, stations: usize, grid: Grid, tuning: Tuning) -> Self {
        Self { slabs, stations, grid, tuning, rounds: Rounds::new(&grid, &tuning), sequel: None }
    }

    /// Those that a station was sent, if any.
    pub fn read(inbox: &Inbox<'_>, stations: usize, grid: Grid, tuning: Tuning) -> Option<Self> {
        let mut record = inbox.first(Kind::Layout)?;
        let mut strips = Self::new(Slabs::read(&mut record, grid), stations, grid, tuning);
        strips.rounds.read(&mut record);
        strips.sequel = SEQUELS[usize::from(record.u8())];
        Some(strips)
    }

    pub fn send(&self, station: usize, out: &mut Outbox) {
        let mut record = Vec::new();
        self.slabs.write(&mut record);
        self.rounds.write(&mut record);
        record.extend(SEQUELS.iter().position(|it| *it == self.sequel).map(|at| at as u8));
        out.send(station, Kind::Layout, &record);
    }

    pub fn station_of(&self, slab: usize) -> usize {
        slab * self.stations / self.slabs.len()
    }

    /// Sends a feature's spans to their stations, with a note for whoever traces the tiles. Owners
    /// count a tile's notes in their sorted order, left side first.
    pub fn deal(&self, side: usize, feature: Feature<'_>, note: &[u8], out: &mut Outbox) {
        let mut record = Vec::new();
        for same in self.slabs.spans_of(feature).chunk_by(|a, b| a.0 == b.0) {
            record.clear();
            record.put_len(same[0].0);
            record.push(side as u8);
            record.put_bytes(note);
            write_spans(same, &mut record);
            out.send(self.station_of(same[0].0), Kind::Spans, &record);
        }
    }

    /// Merges equal edges and finds the first cuts.
    pub fn load(
        &self,
        station: usize,
        inbox: &Inbox<'_>,
        out: &mut Outbox,
        workers: &Workers,
    ) -> Result<(), Error> {
        let (mut desk, mut hand) = (Desk::new(self, station, out), Hand::default());
        for same in inbox.records(Kind::Spans).chunk_by(|a, b| a[..4] == b[..4]) {
            workers.check()?;
            let (slab, mut notes) = (Cursor(same[0]).len(), Vec::new());
            hand.clear();
            for (owner, record) in (0..).zip(same) {
                let mut record = Cursor(&record[4..]);
                notes.push(record.u8());
                notes.extend_from_slice(record.bytes());
                hand.take(owner, &mut record);
            }
            desk.tile.reset(self.slabs.get(slab));
            desk.scratch.sharer.load(&mut desk.tile, hand.points.len(), hand.spans());
            desk.scratch.finder.find(&mut desk.tile, &self.tuning);
            desk.put_away(slab, &notes);
        }
        desk.finish();
        Ok(())
    }

    /// Whether noding has ended, at all stations.
    pub fn is_settled(&self, inbox: &Inbox<'_>) -> bool {
        self.sequel.is_none() && !self.rounds.must_snap && inbox.records(Kind::Status).is_empty()
    }

    /// Does a step of noding. If all is settled instead, it writes nothing and gives false.
    pub fn advance(
        &mut self,
        station: usize,
        inbox: &Inbox<'_>,
        out: &mut Outbox,
        workers: &Workers,
    ) -> Result<bool, Error> {
        let any = |flag: usize| inbox.records(Kind::Status).iter().any(|status| status[flag] != 0);
        let task = self.sequel.or_else(|| {
            self.rounds.next(!any(UNSETTLED), || any(CROSSED)).map(|round| match round {
                Round::Free => Task::Cut,
                Round::Taut => Task::FindObstacles,
                Round::Snap => Task::FindHotCells,
            })
        });
        let Some(task) = task else { return Ok(false) };
        self.sequel = match task {
            Task::FindObstacles => Some(Task::Pull),
            Task::FindHotCells => Some(Task::Snap),
            Task::Cut | Task::Pull | Task::Snap => None,
        };
        if task == Task::FindObstacles {
            inbox.forward(&[Kind::Cuts], station, out);
        }
        let exchange = Exchange::of(inbox.records(Kind::Cuts));
        let mut desk = Desk::new(self, station, out);
        for record in inbox.records(Kind::Tile) {
            workers.check()?;
            let (slab, notes) = self.open(record, &mut desk.tile);
            let Desk { tile, scratch, .. } = &mut desk;
            let mut split = |bending| scratch.split(tile, &exchange, bending, &self.tuning);
            match task {
                Task::Cut => split(Bending::Free),
                Task::Pull => split(Bending::Taut(Grid::default())),
                Task::Snap => split(Bending::Taut(self.grid)),
                Task::FindObstacles => route::note_obstacles(tile, &exchange),
                Task::FindHotCells => route::note_hot_vertices(tile, &self.grid),
            }
            desk.put_away(slab, notes);
        }
        desk.finish();
        Ok(true)
    }

    /// Reads a tile. Gives its slab, and its notes, each after the number of its side.
    pub fn open<'a>(&self, record: &'a [u8], tile: &mut Tile) -> (usize, &'a [u8]) {
        let mut record = Cursor(record);
        let (slab, notes) = (record.len(), record.bytes());
        tile.read(self.slabs.get(slab), &mut record);
        (slab, notes)
    }
}

/// The flags of a status.
const UNSETTLED: usize = 0;
const CROSSED: usize = 1;

/// What a station has in hand during a step.
struct Desk<'a> {
    strips: &'a Strips,
    station: usize,
    out: &'a mut Outbox,
    tile: Tile,
    scratch: Scratch,
    record: Vec<u8>,
    status: [u8; 2],
}

impl<'a> Desk<'a> {
    fn new(strips: &'a Strips, station: usize, out: &'a mut Outbox) -> Self {
        let (tile, scratch, record, status) = Default::default();
        Self { strips, station, out, tile, scratch, record, status }
    }

    fn put_away(&mut self, slab: usize, notes: &[u8]) {
        let Self { strips, out, tile, record, status, .. } = self;
        status[UNSETTLED] |= u8::from(!tile.is_settled());
        status[CROSSED] |= u8::from(tile.has_crossings());
        // One crossing anywhere decides for a taut round, so its first part need not wait.
        if strips.sequel.is_none() && strips.rounds.are_free_ones_over() {
            route::note_hot_crossings(tile);
        }
        for same in tile.exports.chunk_by(|a, b| a.segment == b.segment) {
            let segment = tile.chains.segment(same[0].segment as usize);
            record.clear();
            exchange::write(&segment, same, record);
            let Bounds { min, max } = Bounds::of(&[segment.start, segment.end]);
            let [first, last] = [min, max].map(|at| strips.station_of(strips.slabs.index_of(at)));
            for station in first..=last {
                out.send(station, Kind::Cuts, record);
            }
        }
        tile.exports.clear();
        record.clear();
        record.put_len(slab);
        record.put_bytes(notes);
        tile.write(record);
        out.send(self.station, Kind::Tile, record);
    }

    fn finish(self) {
        self.strips.send(self.station, self.out);
        if self.status != [0; 2] {
            self.out.broadcast(self.strips.stations, Kind::Status, &self.status);
        }
    }
}

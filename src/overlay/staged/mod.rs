//! The overlay by [stations](crate::post), each of which has a strip of the plane.
//!
//! | Step | Each station |
//! | --- | --- |
//! | 0 | Keeps the features that it was sent by their hash. The planner chooses filters and slabs |
//! | 1 | Deals its features' spans to the slabs |
//! | 2 | Loads its tiles |
//! | The rest | Does a step of noding, or traces its tiles once all are settled |
//!
//! A row's fragments go to the last tile that both its features reach. Every choice that shapes a
//! result is that of the overlay in memory, so the rows are the same.

mod finish;
mod plan;

use super::OverlayOptions;
use super::parcel::Owners;
use super::pass::Sorter;
use super::workspace::Kernel;
use crate::noding::{Strips, Tile, Tuning};
use crate::post::{Inbox, Kind, Outbox, PLANNER, Staged};
use crate::spill::{Block, Cursor, Item, Put, Tags};
use crate::support::NONE;
use crate::trace::Keep;
use crate::{Error, Layer, Workers};
pub use finish::Delivery;
use plan::{Filter, Summary};

const PLAN: usize = 0;
const DEAL: usize = 1;
const LOAD: usize = 2;

/// What a station has of an overlay that is under way.
const UNFINISHED: [Kind; 4] = [Kind::Layout, Kind::Tile, Kind::Cuts, Kind::Status];

/// An [`Overlay`](crate::Overlay) in steps, with the same rows to the bit.
///
/// One station holds the boxes of all features. It gets all the work, too, if a layer may have deep
/// piles, or if noding takes more rounds than it has steps for.
#[derive(Debug, Clone)]
pub struct StagedOverlay {
    options: OverlayOptions,
    stations: usize,
    pub(super) tuning: Tuning,
    /// Those after loading.
    pub(super) noding_steps: usize,
}

impl StagedOverlay {
    /// With this many stations, and at least one.
    pub fn new(options: OverlayOptions, stations: usize) -> Self {
        let tuning = Tuning::default();
        let noding_steps = Strips::usual_steps(&options.grid, &tuning);
        Self { options, stations: stations.max(1), tuning, noding_steps }
    }

    fn strips(&self, inbox: &Inbox<'_>) -> Option<Strips> {
        Strips::read(inbox, self.stations, self.options.grid, self.tuning)
    }

    fn plan(&self, inbox: &Inbox<'_>, out: &mut Outbox) {
        let Self { options, stations, tuning, .. } = *self;
        let summaries = Some(inbox.records(Kind::Summary)).filter(|all| !all.is_empty());
        if let Some((filters, slabs)) =
            summaries.and_then(|all| plan::plan(all, stations, &options, &tuning))
        {
            out.broadcast(stations, Kind::Filter, &filters);
            let strips = Strips::new(slabs, stations, options.grid, tuning);
            (0..stations).for_each(|station| strips.send(station, out));
        }
    }

    fn deal(
        &self,
        strips: &Strips,
        station: usize,
        inbox: &Inbox<'_>,
        out: &mut Outbox,
        workers: &Workers,
    ) -> Result<(), Error> {
        let filters = Filter::read(inbox.records(Kind::Filter)[0]);
        let (mut block, mut spare, mut note) = (Block::default(), Layer::new(), Vec::new());
        for (rank, record) in inbox.records(Kind::Feature).iter().enumerate() {
            workers.check()?;
            let number = u32::try_from(rank * self.stations + station).ok();
            let number = number.filter(|&number| number != NONE).ok_or(Error::TooLarge)?;
            let (side, mut record) = (usize::from(record[0]), Cursor(&record[1..]));
            block.clear();
            block.read(&mut record);
            let item = Item { feature: block.layer.feature(0), number, tag: block.tags.get(0) };
            let kept = match &filters[side] {
                Some(filter) => filter.apply(item.feature, &self.options.grid, &mut spare),
                None => Some(item.feature),
            };
            if let Some(kept) = kept {
                note.clear();
                Owners::note(&item, strips.slabs.index_of(item.feature.bounds().max), &mut note);
                strips.deal(side, kept, &note, out);
            }
        }
        strips.send(station, out);
        Ok(())
    }

    /// Does a step of noding, or else traces the tiles.
    fn advance(
        &self,
        mut strips: Strips,
        station: usize,
        inbox: &Inbox<'_>,
        out: &mut Outbox,
        workers: &Workers,
    ) -> Result<(), Error> {
        if strips.advance(station, inbox, out, workers)? {
            return Ok(());
        }
        let (mut kernel, mut tile) = (Kernel::default(), Tile::default());
        let OverlayOptions { how, keep_geom_type, .. } = self.options;
        for record in inbox.records(Kind::Tile) {
            workers.check()?;
            let (slab, notes) = strips.open(record, &mut tile);
            let (mut owners, mut notes) = (Owners::default(), Cursor(notes));
            while !notes.is_empty() {
                owners.add(notes.u8().into(), &mut notes);
            }
            let keep =
                Keep::pieces(how.regions(), owners.first_right, keep_geom_type, &owners.dimensions);
            let mut sorter = Sorter::new(&owners.last_tiles, slab);
            kernel.tracer.trace(&tile, &keep, &self.tuning, &mut sorter);
            for (target, fragments) in sorter.finish() {
                let mut parcel = Vec::new();
                parcel.put_len(target);
                parcel.extend(owners.pack(&fragments));
                out.send(strips.station_of(target), Kind::Parcel, &parcel);
            }
        }
        Ok(())
    }
}

impl Staged for StagedOverlay {
    fn stations(&self) -> usize {
        self.stations
    }

    fn steps(&self) -> usize {
        LOAD + 1 + self.noding_steps
    }

    fn post(&self, layer: usize, features: &Layer, tags: &Tags, out: &mut Outbox) {
        let mut record = Vec::new();
        for (feature, tag) in features.features().zip(tags.iter()) {
            record.clear();
            record.push(layer as u8);
            Item { feature, number: 0, tag }.write(&mut record);
            if !feature.is_empty() {
                let hash = out.scatter(self.stations, Kind::Feature, &record);
                record.clear();
                Summary::write(layer, feature, hash, &self.tuning, &mut record);
                out.send(PLANNER, Kind::Summary, &record);
            } else if self.options.how.regions().keeps_rest(layer) {
                out.scatter(self.stations, Kind::Empty, &record);
            }
        }
    }

    fn step(
        &self,
        step: usize,
        station: usize,
        inbox: &Inbox<'_>,
        out: &mut Outbox,
        workers: &Workers,
    ) -> Result<(), Error> {
        inbox.forward(&[Kind::Empty, Kind::Parcel], station, out);
        match (step, self.strips(inbox)) {
            (PLAN, _) => {
                self.plan(inbox, out);
                inbox.forward(&[Kind::Feature], station, out);
            }
            // Either the tiles are traced, or there are none and the features are overlaid whole.
            (_, None) => inbox.forward(&[Kind::Feature], PLANNER, out),
            (DEAL, Some(strips)) => self.deal(&strips, station, inbox, out, workers)?,
            (LOAD, Some(strips)) => strips.load(station, inbox, out, workers)?,
            (_, Some(strips)) if step + 1 < self.steps() || strips.is_settled(inbox) => {
                self.advance(strips, station, inbox, out, workers)?;
            }
            (_, Some(_)) => {
                for kind in UNFINISHED {
                    for record in inbox.records(kind) {
                        let mut redirected = Vec::new();
                        redirected.put_len(station);
                        redirected.push(kind as u8);
                        redirected.put_bytes(record);
                        out.send(PLANNER, Kind::Redirected, &redirected);
                    }
                }
            }
        }
        Ok(())
    }
}

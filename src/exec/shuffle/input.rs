//! The messages of a partition, in memory or in a temporary file. Either is read group by group.

use super::messages::{CHANNELS, Inbox, KINDS, Kind, Sender, header, records_of, sorted};
use crate::exec::codec::{Cursor, Put};
use crate::exec::context::{MemoryReservation, SpillContext, Storage};
use crate::exec::spill::Bins;
use crate::{Error, Workers};
use std::sync::{Arc, OnceLock};

/// The messages for a partition of a [`StagedOverlay`](crate::engine::StagedOverlay), in a temporary
/// file. A step on them holds one tile at a time.
#[derive(Debug)]
pub struct SpilledInbox {
    /// One for each key and kind.
    bins: Bins,
    /// Those of the channels after the first. Each gets a file with its first message.
    further: Vec<OnceLock<Result<SpilledInbox, Error>>>,
}

impl SpilledInbox {
    /// With no messages. The work on them will try to stay within `budget` bytes, and ends when
    /// `workers` are cancelled.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`].
    pub fn new(storage: Arc<dyn Storage>, budget: usize, workers: &Workers) -> Result<Self, Error> {
        let bins = Bins::new(&SpillContext::new(storage, budget, &workers.alone()))?;
        Ok(Self { bins, further: (1..CHANNELS).map(|_| OnceLock::new()).collect() })
    }

    /// Adds messages, which may come in any order. Each call should bring many.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`].
    pub fn push<'a>(&self, messages: impl IntoIterator<Item = &'a [u8]>) -> Result<(), Error> {
        let mut messages = Vec::from_iter(messages);
        messages.sort_by_key(|message| header(message).0);
        messages.chunk_by(|a, b| header(a).0 == header(b).0).try_for_each(|same| {
            let Some(index) = header(same[0]).0.checked_sub(1) else { return self.write(same) };
            let open = || Ok(Self { bins: Bins::new(&self.bins.context)?, further: Vec::new() });
            self.further[index].get_or_init(open).as_ref().map_err(Error::clone)?.write(same)
        })
    }

    fn write(&self, messages: &[&[u8]]) -> Result<(), Error> {
        let mut writer = self.bins.writer()?;
        for message in messages {
            let (_, kind) = header(message);
            for record in records_of(&message[1..]) {
                writer.push(key_of(record) * KINDS + kind, |out| out.put_bytes(record));
                writer.flush_if_full()?;
            }
        }
        writer.finish()
    }
}

/// Every record of an overlay starts with a small number. Its bytes sort as the number does.
pub(super) fn put_key(key: usize, out: &mut Vec<u8>) {
    out.extend_from_slice(&(key as u32).to_be_bytes());
}

fn key_of(record: &[u8]) -> usize {
    u32::from_be_bytes(record.as_chunks().0[0]) as usize
}

/// Visits the records of a bin, sorted, if it has any. The visitor may use `growth` times their size.
pub(super) fn read_sorted(
    bins: &Bins,
    bin: usize,
    growth: usize,
    visit: impl FnOnce(&[&[u8]]) -> Result<(), Error>,
) -> Result<(), Error> {
    let size = bins.size(bin);
    if size == 0 {
        return Ok(());
    }
    let _reservation = bins.context.reserve(growth * size)?;
    let mut bytes = Vec::with_capacity(size);
    bins.scan(bin, |block| bytes.extend_from_slice(std::mem::take(&mut block.0)))?;
    visit(&sorted(records_of(&bytes)))
}

/// The messages that a partition works on.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum ShuffleInput<'a> {
    /// In memory, for which the caller accounts.
    Memory(&'a Inbox<'a>),
    /// In a temporary file.
    Spilled(&'a SpilledInbox),
}

impl ShuffleInput<'_> {
    /// The messages of a channel, if it may have any. All other methods read channel 0.
    pub(crate) fn channel(self, channel: usize) -> Option<Self> {
        match self {
            _ if channel == 0 => Some(self),
            Self::Memory(inbox) => inbox.further.get(&channel).map(Self::Memory),
            Self::Spilled(inbox) => {
                inbox.further[channel - 1].get()?.as_ref().ok().map(Self::Spilled)
            }
        }
    }

    /// Where else work may spill.
    pub(super) fn context(&self) -> Option<&SpillContext> {
        match self {
            Self::Memory(_) => None,
            Self::Spilled(inbox) => Some(&inbox.bins.context),
        }
    }

    pub(super) fn reserve(&self, bytes: usize) -> Result<Option<MemoryReservation>, Error> {
        self.context().map(|context| context.reserve(bytes)).transpose()
    }

    pub(crate) fn has(&self, kind: Kind) -> bool {
        match self {
            Self::Memory(inbox) => inbox.has(kind),
            Self::Spilled(SpilledInbox { bins, .. }) => {
                (kind as usize..bins.count()).step_by(KINDS).any(|bin| !bins.blocks(bin).is_empty())
            }
        }
    }

    /// Visits each key of a kind in order, with its records. Those are sorted, and come without
    /// the key. The visitor may use `growth` times their size.
    pub(super) fn groups(
        &self,
        kind: Kind,
        growth: usize,
        mut visit: impl FnMut(usize, &mut dyn Iterator<Item = Cursor<'_>>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut visit = |same: &[&[u8]]| {
            visit(key_of(same[0]), &mut same.iter().map(|record| Cursor(&record[4..])))
        };
        let bins = match self {
            Self::Memory(inbox) => {
                return inbox.records(kind).chunk_by(|a, b| a[..4] == b[..4]).try_for_each(visit);
            }
            Self::Spilled(SpilledInbox { bins, .. }) => bins,
        };
        let mut own = (kind as usize..bins.count()).step_by(KINDS);
        own.try_for_each(|bin| read_sorted(bins, bin, growth, &mut visit))
    }

    /// Visits all records of a kind, as [`groups`](Self::groups) does.
    pub(super) fn each(
        &self,
        kind: Kind,
        mut visit: impl FnMut(&mut Cursor<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.groups(kind, 2, |_, records| {
            for mut record in records {
                visit(&mut record)?;
            }
            Ok(())
        })
    }

    /// What `read` makes of the one record of a kind, if there is one.
    pub(super) fn read<T>(
        &self,
        kind: Kind,
        read: impl Fn(&mut Cursor<'_>) -> T,
    ) -> Result<Option<T>, Error> {
        let mut value = None;
        self.each(kind, |record| {
            value.get_or_insert_with(|| read(record));
            Ok(())
        })?;
        Ok(value)
    }

    /// Sends the records of these kinds on, as they are. Those in memory are not even looked at.
    pub(crate) fn forward(
        &self,
        kinds: &[Kind],
        partition: usize,
        out: &mut Sender<'_>,
    ) -> Result<(), Error> {
        for &kind in kinds {
            let mut send = |records: &[u8]| out.forward(partition, kind, records);
            match self {
                Self::Memory(inbox) => inbox.bodies(kind).iter().try_for_each(|it| send(it))?,
                Self::Spilled(SpilledInbox { bins, .. }) => {
                    for bin in (kind as usize..bins.count()).step_by(KINDS) {
                        let mut outcome = Ok(());
                        bins.scan(bin, |block| {
                            let records = std::mem::take(&mut block.0);
                            outcome = outcome.clone().and_then(|()| send(records));
                        })?;
                        outcome?;
                    }
                }
            }
        }
        Ok(())
    }
}

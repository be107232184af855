//! Records on their way between partitions. A message is a byte for its channel and its kind, and
//! then records of that kind.

use crate::Error;
use crate::exec::codec::{Cursor, Put};
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};

/// A message ends with the record that takes it past this size.
const MESSAGE_BYTES: usize = 1 << 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// A feature with its tag.
    Feature,
    /// An empty one, which goes straight into the result.
    Empty,
    /// What the planner needs to know of features.
    Summary,
    /// Which features matter.
    Filter,
    /// How the plane is divided.
    Layout,
    /// What a slab has of a feature.
    Spans,
    Tile,
    /// Those in one segment that several tiles have.
    Cuts,
    /// That a partition's tiles have cuts to make.
    Status,
    /// A batch of those of some rows.
    Fragments,
    /// How the features are divided among passes.
    Schedule,
    /// A record for the feature with some number.
    Keyed,
}

pub(super) const KINDS: usize = Kind::Keyed as usize + 1;

/// As many as one byte can tell apart.
pub(super) const CHANNELS: usize = (u8::MAX as usize + 1) / KINDS;

/// The channel of a message, and its kind as a number.
pub(super) fn header(message: &[u8]) -> (usize, usize) {
    (usize::from(message[0]) / KINDS, usize::from(message[0]) % KINDS)
}

/// The records in the body of a message.
pub(super) fn records_of(body: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = Cursor(body);
    std::iter::from_fn(move || (!rest.is_empty()).then(|| rest.bytes()))
}

pub(super) fn sorted<'a>(records: impl Iterator<Item = &'a [u8]>) -> Vec<&'a [u8]> {
    // Most comparisons end with the first bytes, and need not fetch the records.
    let prefix = |record: &[u8]| match record.first_chunk() {
        Some(&first) => u64::from_be_bytes(first),
        None => (record.iter().zip((0..8).rev())).map(|(&it, at)| u64::from(it) << (8 * at)).sum(),
    };
    let mut all: Vec<_> = records.map(|record| (prefix(record), record)).collect();
    all.sort_unstable();
    all.into_iter().map(|(_, record)| record).collect()
}

/// The messages that a partition has got.
#[derive(Debug, Default)]
pub struct Inbox<'a> {
    /// The messages of each kind, without it.
    bodies: [Vec<&'a [u8]>; KINDS],
    /// Those of the channels after the first.
    pub(super) further: BTreeMap<usize, Inbox<'a>>,
}

impl<'a> Inbox<'a> {
    /// Opens messages, which may come in any order.
    pub fn new(messages: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let mut inbox = Self::default();
        for message in messages {
            let (channel, kind) = header(message);
            let own =
                if channel == 0 { &mut inbox } else { inbox.further.entry(channel).or_default() };
            own.bodies[kind].push(&message[1..]);
        }
        let further = inbox.further.values_mut().flat_map(|own| &mut own.bodies);
        inbox.bodies.iter_mut().chain(further).for_each(|bodies| bodies.sort_unstable());
        inbox
    }

    /// Sorted, so that those which start alike stand together.
    pub(crate) fn records(&self, kind: Kind) -> Vec<&'a [u8]> {
        sorted(self.bodies(kind).iter().flat_map(|body| records_of(body)))
    }

    pub(crate) fn first(&self, kind: Kind) -> Option<Cursor<'a>> {
        self.bodies(kind).iter().flat_map(|body| records_of(body)).min().map(Cursor)
    }

    pub(super) fn has(&self, kind: Kind) -> bool {
        !self.bodies(kind).is_empty()
    }

    pub(super) fn bodies(&self, kind: Kind) -> &[&'a [u8]] {
        &self.bodies[kind as usize]
    }

    /// Sends the records of these kinds on, as they are.
    pub(crate) fn forward(&self, kinds: &[Kind], partition: usize, out: &mut Outbox) {
        for &kind in kinds {
            for body in self.bodies(kind) {
                out.append(partition, kind as u8, |message| message.extend_from_slice(body));
            }
        }
    }
}

/// The messages that are being written.
#[derive(Debug, Default)]
pub struct Outbox {
    /// By their partitions and their first bytes.
    open: BTreeMap<(usize, u8), Vec<u8>>,
    sealed: Vec<(usize, Vec<u8>)>,
}

impl Outbox {
    /// Each message with the partition that it is for.
    pub fn into_messages(self) -> impl Iterator<Item = (usize, Vec<u8>)> {
        let open = self.open.into_iter().map(|((partition, _), message)| (partition, message));
        self.sealed.into_iter().chain(open)
    }

    /// An earlier name of [`into_messages`](Self::into_messages).
    pub fn into_letters(self) -> impl Iterator<Item = (usize, Vec<u8>)> {
        self.into_messages()
    }

    pub(crate) fn send(&mut self, partition: usize, kind: Kind, record: &[u8]) {
        self.append(partition, kind as u8, |message| message.put_bytes(record));
    }

    pub(crate) fn broadcast(&mut self, partitions: usize, kind: Kind, record: &[u8]) {
        (0..partitions).for_each(|partition| self.send(partition, kind, record));
    }

    /// Sends a record to the partition that its hash picks.
    pub(crate) fn scatter(&mut self, partitions: usize, kind: Kind, record: &[u8]) {
        let mut hasher = DefaultHasher::new();
        hasher.write(record);
        self.send((hasher.finish() >> 32) as usize % partitions, kind, record);
    }

    /// Adds the messages that `work` sends.
    pub(crate) fn collect(
        &mut self,
        work: impl FnOnce(&mut Sender<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        work(&mut Sender { outbox: self, deliver: None, channel: 0 })
    }

    fn append(&mut self, partition: usize, header: u8, write: impl FnOnce(&mut Vec<u8>)) {
        let message = self.open.entry((partition, header)).or_insert_with(|| vec![header]);
        write(message);
        if message.len() >= MESSAGE_BYTES {
            self.sealed
                .extend(self.open.remove(&(partition, header)).map(|full| (partition, full)));
        }
    }
}

/// Takes a message, and the partition that it is for.
pub(crate) type Deliver<'a> = &'a mut dyn FnMut(usize, Vec<u8>) -> Result<(), Error>;

/// Writes records, and may pass each message on as soon as it is full.
pub(crate) struct Sender<'a> {
    outbox: &'a mut Outbox,
    deliver: Option<Deliver<'a>>,
    channel: usize,
}

impl Sender<'_> {
    /// Delivers the messages that `work` sends, while it goes on.
    pub fn stream(
        deliver: Deliver<'_>,
        work: impl FnOnce(&mut Sender<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut outbox = Outbox::default();
        work(&mut Sender { outbox: &mut outbox, deliver: Some(&mut *deliver), channel: 0 })?;
        outbox.into_messages().try_for_each(|(partition, message)| deliver(partition, message))
    }

    /// Puts all that `work` sends on this channel.
    pub fn on_channel<T>(&mut self, channel: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        assert!(channel < CHANNELS);
        let outer = std::mem::replace(&mut self.channel, channel);
        let outcome = work(self);
        self.channel = outer;
        outcome
    }

    fn header(&self, kind: Kind) -> u8 {
        (self.channel * KINDS + kind as usize) as u8
    }

    /// Sends the record that `write` appends.
    #[inline]
    pub(super) fn send(
        &mut self,
        partition: usize,
        kind: Kind,
        write: impl FnOnce(&mut Vec<u8>),
    ) -> Result<(), Error> {
        let (header, mut length) = (self.header(kind), Ok(0));
        self.outbox.append(partition, header, |message| {
            let start = message.len() + size_of::<u32>();
            message.put_u32(0);
            write(message);
            length = u32::try_from(message.len() - start);
            message[start - size_of::<u32>()..start]
                .copy_from_slice(&length.unwrap_or_default().to_le_bytes());
        });
        length.map_err(|_| Error::TooLarge).and_then(|_| self.flush())
    }

    /// Sends whole records, as they stood in a message.
    pub(super) fn forward(
        &mut self,
        partition: usize,
        kind: Kind,
        records: &[u8],
    ) -> Result<(), Error> {
        let header = self.header(kind);
        self.outbox.append(partition, header, |message| message.extend_from_slice(records));
        self.flush()
    }

    fn flush(&mut self) -> Result<(), Error> {
        let Some(deliver) = &mut self.deliver else { return Ok(()) };
        self.outbox
            .sealed
            .drain(..)
            .try_for_each(|(partition, message)| deliver(partition, message))
    }
}

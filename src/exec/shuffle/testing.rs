//! Carries messages within one process, in a random order.

use super::messages::Deliver;
use super::{Inbox, Outbox, ShuffleInput, SpilledInbox, Staged};
use crate::exec::codec::Tags;
use crate::testing::storage::Memory;
use crate::{Layer, Workers};
use fastrand::Rng;
use std::sync::Arc;

/// Each partition's messages after the last step. A feature's tag is its number. Each step is done
/// twice, and must write the same both times.
pub(crate) fn run(work: &dyn Staged, layers: &[Layer], random: &mut Rng) -> Vec<Vec<Vec<u8>>> {
    carry(work, post(work, layers, |_, number| number.to_le_bytes()), random)
}

/// The first messages, each with its partition. `tag` gets the layer and the number of a feature.
pub(crate) fn post(
    work: &dyn Staged,
    layers: &[Layer],
    tag: impl Fn(usize, usize) -> [u8; 8],
) -> Vec<(usize, Vec<u8>)> {
    let mut sent = Vec::new();
    for (layer_number, layer) in layers.iter().enumerate() {
        for (number, feature) in layer.features().enumerate() {
            let (mut alone, mut tags, mut out) = (Layer::new(), Tags::default(), Outbox::default());
            alone.push_feature(feature).unwrap();
            tags.push(&tag(layer_number, number));
            work.post(layer_number, &alone, &tags, &mut out);
            sent.extend(out.into_messages());
        }
    }
    sent
}

/// As [`run`], from the first messages.
pub(crate) fn carry(
    work: &dyn Staged,
    mut sent: Vec<(usize, Vec<u8>)>,
    random: &mut Rng,
) -> Vec<Vec<Vec<u8>>> {
    for step in 0.. {
        let mut inboxes = vec![Vec::new(); work.partitions()];
        sent.drain(..).for_each(|(partition, message)| inboxes[partition].push(message));
        if step == work.steps() {
            return inboxes;
        }
        for (partition, messages) in inboxes.iter_mut().enumerate().filter(|it| !it.1.is_empty()) {
            let [first, again] = [(); 2].map(|()| {
                random.shuffle(messages);
                let mut out = Outbox::default();
                work.step(step, partition, &open(messages), &mut out, &Workers::default()).unwrap();
                Vec::from_iter(out.into_messages())
            });
            assert!(first == again);
            sent.extend(first);
        }
    }
    unreachable!("the last step returns")
}

/// The same through files. `visit` does each step of each partition, and gets the messages of the
/// last step as if for one more.
pub(crate) fn carry_spilled(
    work: &dyn Staged,
    mut sent: Vec<(usize, Vec<u8>)>,
    (storage, budget): (&Memory, usize),
    mut visit: impl FnMut(usize, usize, ShuffleInput<'_>, Deliver<'_>),
) {
    for step in 0..=work.steps() {
        let received = std::mem::take(&mut sent);
        for partition in 0..work.partitions() {
            let inbox =
                SpilledInbox::new(Arc::new(storage.clone()), budget, &Workers::default()).unwrap();
            inbox.push(received.iter().filter(|it| it.0 == partition).map(|it| &it.1[..])).unwrap();
            visit(step, partition, ShuffleInput::Spilled(&inbox), &mut |to, message| {
                sent.push((to, message));
                Ok(())
            });
        }
    }
    storage.assert_idle();
}

pub(crate) fn open(messages: &[Vec<u8>]) -> Inbox<'_> {
    Inbox::new(messages.iter().map(Vec::as_slice))
}

pub(crate) fn number(tag: &[u8]) -> usize {
    usize::from_le_bytes(tag.try_into().unwrap())
}

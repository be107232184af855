//! Carries messages within one process, in a random order.

use super::{Inbox, Outbox, Staged};
use crate::exec::codec::Tags;
use crate::{Layer, Workers};
use fastrand::Rng;

/// Each partition's messages after the last step. A feature's tag is its number. Each step is done
/// twice, and must write the same both times.
pub(crate) fn run(work: &dyn Staged, layers: &[Layer], random: &mut Rng) -> Vec<Vec<Vec<u8>>> {
    let mut sent = Vec::new();
    for (layer_number, layer) in layers.iter().enumerate() {
        for (number, feature) in layer.features().enumerate() {
            let (mut alone, mut tags, mut out) = (Layer::new(), Tags::default(), Outbox::default());
            alone.push_feature(feature).unwrap();
            tags.push(&number.to_le_bytes());
            work.post(layer_number, &alone, &tags, &mut out);
            sent.extend(out.into_messages());
        }
    }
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

pub(crate) fn open(messages: &[Vec<u8>]) -> Inbox<'_> {
    Inbox::new(messages.iter().map(Vec::as_slice))
}

pub(crate) fn number(tag: &[u8]) -> usize {
    usize::from_le_bytes(tag.try_into().unwrap())
}

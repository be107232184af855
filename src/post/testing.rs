//! Carries letters within one process, in a random order.

use super::{Inbox, Outbox, Staged};
use crate::spill::Tags;
use crate::{Layer, Workers};
use fastrand::Rng;

/// Each station's letters after the last step. A feature's tag is its number. Each step is done
/// twice, and must write the same both times.
pub(crate) fn run(work: &dyn Staged, layers: &[Layer; 2], random: &mut Rng) -> Vec<Vec<Vec<u8>>> {
    let mut sent = Vec::new();
    for (side, layer) in layers.iter().enumerate() {
        for (number, feature) in layer.features().enumerate() {
            let (mut alone, mut tags, mut out) = (Layer::new(), Tags::default(), Outbox::default());
            alone.push_feature(feature).unwrap();
            tags.push(&number.to_le_bytes());
            work.post(side, &alone, &tags, &mut out);
            sent.extend(out.into_letters());
        }
    }
    for step in 0.. {
        let mut inboxes = vec![Vec::new(); work.stations()];
        sent.drain(..).for_each(|(station, letter)| inboxes[station].push(letter));
        if step == work.steps() {
            return inboxes;
        }
        for (station, letters) in inboxes.iter_mut().enumerate().filter(|it| !it.1.is_empty()) {
            let [first, again] = [(); 2].map(|()| {
                random.shuffle(letters);
                let mut out = Outbox::default();
                work.step(step, station, &open(letters), &mut out, &Workers::default()).unwrap();
                Vec::from_iter(out.into_letters())
            });
            assert!(first == again);
            sent.extend(first);
        }
    }
    unreachable!("the last step returns")
}

pub(crate) fn open(letters: &[Vec<u8>]) -> Inbox<'_> {
    Inbox::new(letters.iter().map(Vec::as_slice))
}

pub(crate) fn number(tag: &[u8]) -> usize {
    usize::from_le_bytes(tag.try_into().unwrap())
}

use super::*;
use crate::exec::codec::{Block, TaggedFeature};
use crate::testing::storage::{Memory, spill};
use crate::testing::{Lattice, each_seed, layer, text};
use crate::{Error, Layer, Workers};
use fastrand::Rng;
use geo_types::Rect;
use std::collections::BTreeSet;

/// Small boxes all over, a pile of them, a few large ones, any geometry, and an empty one.
fn skewed(random: &mut Rng) -> Layer {
    let mut all =
        Layer::concat(vec![Lattice::any(random).mixed(random, 3), layer(&["POINT EMPTY"])])
            .unwrap();
    for (most, spread, size) in [(80, 100, 4), (30, 2, 2), (6, 50, 90)] {
        for _ in 0..random.usize(..most) {
            let [x, y, side] = [spread, spread, size].map(|most| f64::from(random.u8(..most)));
            all.push(&Rect::new((x, y), (x + side, y + side))).unwrap();
        }
    }
    all
}

/// The places in their layer of a block's features, which are as they were.
fn places(block: &Block, layer: &Layer) -> Vec<usize> {
    let place = |item: TaggedFeature<'_>| {
        let place = usize::from_ne_bytes(item.tag.try_into().unwrap());
        assert_eq!(text(item.feature), text(layer.feature(place)));
        place
    };
    block.items().map(place).collect()
}

#[test]
fn each_wanted_pair_is_in_exactly_one_pair_of_blocks() {
    each_seed(30, |random| {
        let sides = [skewed(random), skewed(random)];
        let (storage, budget) = (Memory::unlimited(), random.usize(10_000..100_000));
        let spilled = spill(&sides, &storage, budget, &Workers::new(2), random).unwrap();
        let pairing = random.choice([Pairing::Between, Pairing::Within]).unwrap();
        let is_within = pairing == Pairing::Within;
        let other = &sides[usize::from(!is_within)];

        let (pairs, mut found) = (spilled.pair_up(pairing).unwrap(), BTreeSet::new());
        while let Some(BlockPair { first, second, .. }) = pairs.next().unwrap() {
            let first = places(&first, &sides[0]);
            let second = second.map(|second| places(&second, other));
            for (rank, &a) in first.iter().enumerate() {
                for &b in second.as_deref().unwrap_or(&first[..rank]) {
                    assert!(found.insert(if is_within { (a.max(b), a.min(b)) } else { (a, b) }));
                }
            }
        }
        for (a, first) in sides[0].features().enumerate() {
            for (b, second) in other.features().enumerate() {
                let meet = first.bounds().meets(&second.bounds());
                let is_wanted = match pairing {
                    Pairing::Between => meet || first.is_empty() && second.is_empty(),
                    Pairing::Within => meet && b < a,
                };
                assert!(!is_wanted || found.contains(&(a, b)));
            }
        }
        assert!(!is_within || found.iter().all(|(a, b)| a != b));
        drop((pairs, spilled));
        storage.assert_idle();
    });
}

#[test]
fn a_wide_feature_does_not_bring_far_ones_together() {
    let mut squares = layer(&["POLYGON((0 0,200 0,200 200,0 200,0 0))"]);
    for at in 0..10_000 {
        let (x, y) = (f64::from(at % 100 * 2), f64::from(at / 100 * 2));
        squares.push(&Rect::new((x, y), (x + 1.0, y + 1.0))).unwrap();
    }
    let (sides, budget) = ([squares.clone(), squares], 1 << 20);
    let storage = Memory::limited(budget, usize::MAX);
    let spilled = spill(&sides, &storage, budget, &Workers::new(1), &mut Rng::with_seed(0));
    let (pairs, mut read) = (spilled.unwrap().pair_up(Pairing::Between).unwrap(), 0);
    while let Some(pair) = pairs.next().unwrap() {
        read += pair.first.layer.len() + pair.second.as_ref().unwrap().layer.len();
    }
    assert!(read < 45_000, "{read}");
}

#[test]
fn a_scan_has_each_feature_once_under_its_number() {
    let random = &mut Rng::with_seed(1);
    let sides = [skewed(random), skewed(random)];
    let spilled = spill(&sides, &Memory::unlimited(), 20_000, &Workers::new(1), random).unwrap();
    let drain = |blocks: BlockPairs| {
        let blocks = std::iter::from_fn(|| blocks.next().unwrap());
        let mut numbers: Vec<_> = blocks.flat_map(|pair| pair.first.numbers).collect();
        numbers.sort_unstable();
        numbers
    };
    assert!(drain(spilled.features(1)).into_iter().eq(0..spilled.count(1) as u32));
    let empties = sides[1].features().filter(|feature| feature.is_empty()).count();
    assert_eq!(drain(spilled.empty_features(1)).len(), empties);
}

#[test]
fn a_full_disk_is_an_error() {
    let random = &mut Rng::with_seed(2);
    let (sides, storage) = ([skewed(random), skewed(random)], Memory::limited(usize::MAX, 100));
    let outcome = spill(&sides, &storage, 20_000, &Workers::new(1), random);
    assert_eq!(outcome.err(), Some(Error::Storage("the disk is full".into())));
    storage.assert_idle();
}

use super::slivers::{Rows, edition, overlay, printed, single};
use super::*;
use crate::engine::{SpilledCleaning, SpilledLayers, SpilledSliverOverlay, Tags};
use crate::testing::storage::Memory;
use crate::testing::{Lattice, each_seed};
use crate::{Error, How};
use std::sync::Arc;

/// Each feature's tag is its place.
fn spill(layers: &[&Layer], storage: &Memory, budget: usize) -> SpilledLayers {
    let spilled = SpilledLayers::with_count(
        layers.len(),
        Arc::new(storage.clone()),
        budget,
        &Workers::new(2),
    )
    .unwrap();
    for (number, layer) in layers.iter().enumerate() {
        let tags: Vec<_> = (0..layer.len() as u32).map(u32::to_le_bytes).collect();
        spilled.push(number, layer, tags.iter().map(|tag| &tag[..])).unwrap();
    }
    spilled
}

fn places(tags: &Tags) -> Vec<u32> {
    tags.iter().map(|tag| u32::from_le_bytes(tag.try_into().unwrap())).collect()
}

fn spilled_cleaning(
    layer: &Layer,
    options: CleanOptions,
    storage: &Memory,
    budget: usize,
) -> Result<Vec<String>, Error> {
    let cleaning = SpilledCleaning::new(spill(&[layer], storage, budget), options)?;
    let mut all = vec![String::new(); layer.len()];
    let rank = |tags: &Tags| Ok(Ranks { order: places(tags), ..Ranks::default() });
    while let Some((features, tags)) = cleaning.next(rank)? {
        for (place, text) in places(&tags).into_iter().zip(texts(&features)) {
            assert_eq!(std::mem::replace(&mut all[place as usize], text), "");
        }
    }
    Ok(all)
}

fn assert_cleaned_as_in_memory(
    layer: &Layer,
    options: CleanOptions,
    storage: &Memory,
    budget: usize,
) {
    let ranks = Ranks { order: (0..layer.len() as u32).collect(), ..Ranks::default() };
    let expected = texts(&cleaned(layer, &ranks, &options));
    assert_eq!(spilled_cleaning(layer, options, storage, budget), Ok(expected));
    storage.assert_idle();
}

fn assert_overlaid_as_in_memory(layers: &[&Layer], width: f64, storage: &Memory, budget: usize) {
    let (spilled, mut rows) = (spill(layers, storage, budget), Rows::new());
    let union =
        SpilledSliverOverlay::new(spilled, layers.len(), How::Union, width, Grid::default());
    let union = union.unwrap();
    while let Some((some, tags)) = union.next().unwrap() {
        let places: Vec<_> = tags.iter().map(places).collect();
        for (row, piece) in some.geometry.features().enumerate() {
            let key =
                some.features.iter().zip(&places).map(|(of, all)| Some(all[of[row]? as usize]));
            assert!(rows.insert(key.collect(), single(piece)).is_none());
        }
    }
    assert_eq!(printed(&rows), printed(&overlay(layers, How::Union, width, 1)));
}

/// Without some of its cells, so that it has lakes and bays.
fn with_lakes(layer: &Layer, random: &mut Rng) -> Layer {
    let mut rest = Layer::new();
    layer.features().filter(|_| random.u8(..5) > 0).for_each(|it| rest.push_feature(it).unwrap());
    rest
}

#[test]
fn a_spilled_cleaning_is_that_in_memory() {
    each_seed(12, |random| {
        let shake = random.choice([0.0, 0.1, 2.0]).unwrap();
        let given = with_lakes(&tiling(random, 7, shake), random);
        let grid = Grid::new(random.choice([0.0, 0.0, 0.25]).unwrap()).unwrap();
        let options = CleanOptions { grid, ..closing(random.choice([0.0, 0.5, 12.0]).unwrap()) };
        assert_cleaned_as_in_memory(&given, options, &Memory::unlimited(), 1 << 16);
    });
}

#[test]
fn spilled_piles_of_tangled_polygons_become_the_same_coverage() {
    each_seed(20, |random| {
        let count = random.usize(1..12);
        let given = Lattice::integers(5).polygons(random, count);
        assert_cleaned_as_in_memory(&given, closing(0.0), &Memory::unlimited(), 1 << 14);
    });
}

#[test]
fn a_gap_that_is_longer_than_any_window_is_closed_and_a_channel_to_the_outside_is_not() {
    for is_closed in [true, false] {
        let rows = (0..120).map(|at| [f64::from(at / 2) * 5.0, f64::from(at % 2) * 5.125]);
        let mut corners: Vec<_> = rows.map(|[x, y]| [x, y, x + 5.0, y + 5.0]).collect();
        corners.push([-5.0, 0.0, 0.0, 10.0]);
        corners.extend(is_closed.then_some([300.0, 0.0, 305.0, 10.0]));
        assert_cleaned_as_in_memory(&boxes(&corners), closing(1.0), &Memory::unlimited(), 1 << 15);
    }
}

#[test]
fn spilled_slivers_are_those_in_memory() {
    each_seed(4, |random| {
        let a = tiling(random, 6, 0.0);
        let (b, shake) = (edition(&a, random, 0.3), random.choice([0.0, 0.2]).unwrap());
        let layers = [a, b, tiling(random, 6, shake)].map(|layer| with_lakes(&layer, random));
        let layers = &layers.each_ref()[..random.usize(2..=3)];
        let width = random.choice([0.5, 3.0]).unwrap();
        assert_overlaid_as_in_memory(layers, width, &Memory::unlimited(), 1 << 16);
    });
}

#[test]
fn windows_stay_within_a_budget_that_the_whole_layer_exceeds() {
    each_seed(1, |random| {
        let (a, budget) = (tiling(random, 30, 0.0), 1 << 20);
        let (dirty, storage) = (tiling(random, 30, 0.1), Memory::limited(budget, usize::MAX));
        assert_cleaned_as_in_memory(&with_lakes(&dirty, random), closing(1.0), &storage, budget);
        assert_overlaid_as_in_memory(&[&a, &edition(&a, random, 0.1)], 1.0, &storage, budget);
    });
}

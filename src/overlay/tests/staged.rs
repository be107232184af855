use super::layers::{pile, shuffled, trails_and_squares};
use super::spilled::{any_options, city_and_continent};
use super::*;
use crate::Workers;
use crate::post::Kind;
use crate::post::testing::{number, open, run};
use crate::testing::{Lattice, each_seed, text};

/// Compares the rows with those in memory. Gives the number that each station has, and whether one
/// had to stand in for all.
fn assert_same(
    overlay: &StagedOverlay,
    sides: &[Layer; 2],
    options: OverlayOptions,
    random: &mut Rng,
) -> (Vec<usize>, bool) {
    let (mut lines, mut shares, mut is_gathered) = (Vec::new(), Vec::new(), false);
    for letters in run(overlay, sides, random) {
        let (inbox, before) = (open(&letters), lines.len());
        is_gathered |=
            [Kind::Feature, Kind::Redirected].iter().any(|&it| inbox.first(it).is_some());
        for delivery in overlay.finish(&inbox, &Workers::default()).unwrap() {
            let Delivery::Rows(pieces, tags) = delivery else { continue };
            let id =
                |side: usize, place: Option<u32>| Some(number(tags[side].get(place? as usize)));
            for (row, piece) in pieces.geometry.features().enumerate() {
                let (left, right) = (id(0, pieces.left[row]), id(1, pieces.right[row]));
                lines.push(format!("{left:?} {right:?} {}", text(piece)));
            }
        }
        shares.push(lines.len() - before);
    }
    lines.sort();
    let tuning = Tuning { free_rounds: overlay.tuning.free_rounds, ..Tuning::default() };
    assert!(lines == shuffled(sides, options, tuning, random));
    (shares, is_gathered)
}

fn any_case(random: &mut Rng) -> (StagedOverlay, [Layer; 2], OverlayOptions) {
    let lattice = if random.bool() { Lattice::any(random) } else { Lattice::neighbours(random) };
    let sides = [random.usize(..5), random.usize(..5)].map(|count| lattice.mixed(random, count));
    let (options, free_rounds) = (any_options(random), random.usize(..3));
    let mut overlay = StagedOverlay::new(options, random.usize(1..6));
    overlay.tuning = Tuning { tile_vertices: 3, ..other_way(random, free_rounds) };
    (overlay, sides, options)
}

#[test]
fn rows_have_the_same_bits_as_in_memory_within_the_usual_steps() {
    each_seed(300, |random| {
        let (overlay, sides, options) = any_case(random);
        assert!(!assert_same(&overlay, &sides, options, random).1);
    });
}

#[test]
fn one_station_finishes_what_the_steps_leave_undone() {
    let mut gathered = [0; 4];
    each_seed(100, |random| {
        let (mut overlay, sides, options) = any_case(random);
        overlay.noding_steps = random.usize(1..5);
        let (_, is_gathered) = assert_same(&overlay, &sides, options, random);
        gathered[overlay.noding_steps - 1] += usize::from(is_gathered);
    });
    assert!(gathered.iter().all(|&count| count > 0), "{gathered:?}");
}

#[test]
fn long_lines_leave_the_same_features_as_in_memory() {
    each_seed(12, |random| {
        let (sides, options) = (trails_and_squares(random), any_options(random));
        assert_same(&StagedOverlay::new(options, 3), &sides, options, random);
    });
}

#[test]
fn one_station_overlays_a_pile_on_either_side() {
    each_seed(6, |random| {
        let mut sides = [pile(random, 40), Lattice::integers(9).polygons(random, 2)];
        for _ in 0..2 {
            let options = any_options(random);
            assert!(assert_same(&StagedOverlay::new(options, 3), &sides, options, random).1);
            sides.reverse();
        }
    });
}

#[test]
fn every_station_gets_a_share_of_a_skewed_layer() {
    let (options, random) = (OverlayOptions::default(), &mut Rng::with_seed(0));
    let overlay = StagedOverlay::new(options, 3);
    let (shares, _) = assert_same(&overlay, &city_and_continent(), options, random);
    let all: usize = shares.iter().sum();
    assert!(shares.iter().all(|share| 8 * share > all), "{shares:?}");
}

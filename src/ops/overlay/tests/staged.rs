use super::layers::{line, pile, shuffled, trails_and_squares};
use super::many::options_for;
use super::spilled::{any_options, city_and_continent};
use super::*;
use crate::Workers;
use crate::engine::{ShuffleInput, Staged};
use crate::exec::shuffle::Kind;
use crate::exec::shuffle::testing::{carry_spilled, number, open, post, run};
use crate::testing::storage::Memory;
use crate::testing::{Lattice, each_seed};

/// A partition's rows, in the form of [`shuffled`].
fn rows_at(overlay: &StagedOverlay, input: ShuffleInput<'_>) -> Vec<String> {
    let mut lines = Vec::new();
    let outcome = overlay.stream_rows(input, &Workers::default(), |rows| {
        if let StagedRows::Pieces(TaggedPieces { pieces, tags }) = rows {
            let id = |layer: usize, place: u32| number(tags[layer].get(place as usize));
            lines.extend((0..pieces.geometry.len()).map(|row| line(&pieces, row, id)));
        }
        Ok(())
    });
    outcome.map(|()| lines).unwrap()
}

fn in_memory(overlay: &StagedOverlay, layers: &[Layer], random: &mut Rng) -> Vec<String> {
    shuffled(layers, overlay.job.options, Setup::of(overlay.job.constants), random)
}

/// Compares the rows with those in memory. Gives the number that each partition has, and whether
/// one got the features or the tiles of others.
fn assert_same(overlay: &StagedOverlay, layers: &[Layer], random: &mut Rng) -> (Vec<usize>, bool) {
    let (mut shares, mut is_gathered) = (Vec::new(), false);
    for messages in run(overlay, layers, random) {
        let inbox = open(&messages);
        is_gathered |= [Kind::Feature, Kind::Layout].iter().any(|&it| inbox.first(it).is_some());
        shares.push(rows_at(overlay, ShuffleInput::Memory(&inbox)));
    }
    let mut lines = shares.concat();
    lines.sort();
    assert!(lines == in_memory(overlay, layers, random));
    (shares.iter().map(Vec::len).collect(), is_gathered)
}

/// The same with the messages of every step in a file.
fn assert_same_spilled(overlay: &StagedOverlay, layers: &[Layer], storage: &Memory, budget: usize) {
    let (sent, mut lines) = (post(overlay, layers, |_, number| number.to_le_bytes()), Vec::new());
    carry_spilled(overlay, sent, (storage, budget), |step, partition, input, send| {
        match step == overlay.steps() {
            true => lines.extend(rows_at(overlay, input)),
            false => {
                overlay.stream_step(step, partition, input, &Workers::default(), send).unwrap()
            }
        }
    });
    lines.sort();
    assert!(lines == in_memory(overlay, layers, &mut Rng::with_seed(0)));
}

fn any_case(
    random: &mut Rng,
    count: usize,
    options: OverlayOptions,
) -> (StagedOverlay, Vec<Layer>) {
    let lattice = if random.bool() { Lattice::any(random) } else { Lattice::neighbours(random) };
    let layers = Vec::from_iter((0..count).map(|_| {
        let features = random.usize(..7 - count);
        lattice.mixed(random, features)
    }));
    let mut overlay = StagedOverlay::of_layers(count, options, random.usize(1..6)).unwrap();
    let free_rounds = random.usize(..3);
    let Setup { tuning, constants } = other_way(random, free_rounds);
    (overlay.job.tuning, overlay.job.constants) =
        (Tuning { tile_vertices: 3, ..tuning }, constants);
    (overlay, layers)
}

#[test]
fn rows_have_the_same_bits_as_in_memory_within_the_usual_steps() {
    each_seed(300, |random| {
        let options = any_options(random);
        let (overlay, layers) = any_case(random, 2, options);
        assert!(!assert_same(&overlay, &layers, random).1);
    });
}

#[test]
fn so_have_those_of_more_layers_without_fit_and_from_messages_in_files() {
    each_seed(60, |random| {
        let count = random.usize(2..5);
        let options = options_for(count, random);
        let (overlay, layers) = any_case(random, count, options);
        assert_same(&overlay, &layers, random);
        assert_same_spilled(&overlay, &layers, &Memory::unlimited(), 1 << random.usize(9..16));
    });
}

#[test]
fn one_partition_finishes_what_the_steps_leave_undone() {
    let mut gathered = [0; 4];
    each_seed(100, |random| {
        let options = any_options(random);
        let (mut overlay, layers) = any_case(random, 2, options);
        overlay.later_steps = random.usize(1..5);
        let (_, is_gathered) = assert_same(&overlay, &layers, random);
        gathered[overlay.later_steps - 1] += usize::from(is_gathered);
    });
    assert!(gathered.iter().all(|&count| count > 0), "{gathered:?}");
}

#[test]
fn long_lines_leave_the_same_features_as_in_memory() {
    each_seed(12, |random| {
        let (layers, options) = (trails_and_squares(random), any_options(random));
        assert_same(&StagedOverlay::new(options, 3), &layers, random);
    });
}

#[test]
fn a_pile_on_either_side_is_overlaid_in_passes() {
    each_seed(6, |random| {
        let mut layers = [pile(random, 40), Lattice::integers(9).polygons(random, 2)];
        for _ in 0..2 {
            let overlay = StagedOverlay::new(any_options(random), 3);
            assert!(assert_same(&overlay, &layers, random).1);
            layers.reverse();
        }
    });
}

#[test]
fn the_passes_of_a_pile_are_divided_among_all_partitions() {
    let random = &mut Rng::with_seed(0);
    let layers = [pile(random, 120), crate::testing::layer(&["POLYGON((1 3,9 2,3 9,1 3))"])];
    let overlay = StagedOverlay::new(OverlayOptions::default(), 3);
    let (shares, _) = assert_same(&overlay, &layers, random);
    assert!(shares.iter().all(|&share| share > 20), "{shares:?}");
    assert_same_spilled(&overlay, &layers, &Memory::unlimited(), 6000);
}

#[test]
fn every_partition_gets_a_share_of_a_skewed_layer() {
    let (overlay, random) = (StagedOverlay::new(Default::default(), 3), &mut Rng::with_seed(0));
    let (shares, _) = assert_same(&overlay, &city_and_continent(), random);
    let all: usize = shares.iter().sum();
    assert!(shares.iter().all(|share| 8 * share > all), "{shares:?}");
}

#[test]
fn a_partition_need_not_fit_in_memory() {
    let mut discs = Layer::new();
    for (x, y) in (0..2000).map(|at| (f64::from(at / 10), f64::from(at % 10))) {
        let angles = (0..60).map(|step| f64::from(step) / 60.0 * std::f64::consts::TAU);
        let ring = angles.map(|angle| point(x + 0.4 * angle.cos(), y + 0.4 * angle.sin()));
        discs.push_with(|disc| disc.shell(ring)).unwrap();
    }
    let limit = 3 << 19;
    assert!(discs.vertex_count() * size_of::<Point>() > limit);
    let layers = [discs, crate::testing::layer(&["POLYGON((-1 -1,200 -1,200 9,-1 10,-1 -1))"])];
    let mut overlay = StagedOverlay::new(OverlayOptions::default(), 1);
    overlay.job.tuning.tile_vertices = 4000;
    assert_same_spilled(&overlay, &layers, &Memory::limited(limit, usize::MAX), limit / 3);
}

#[test]
fn the_methods_for_two_layers_give_the_same_rows_and_refuse_more() {
    let square = || crate::testing::layer(&["POLYGON((0 0,1 0,1 1,0 1,0 0))"]);
    for count in [2, 3] {
        let overlay = StagedOverlay::of_layers(count, OverlayOptions::default(), 1).unwrap();
        let messages = run(&overlay, &vec![square(); count], &mut Rng::with_seed(0)).remove(0);
        match &overlay.finish(&open(&messages), &Workers::default()).as_deref() {
            Ok([Delivery::Rows(pieces, _)]) => assert_eq!((count, pieces.geometry.len()), (2, 1)),
            other => assert!(count == 3 && other.is_err()),
        }
    }
}

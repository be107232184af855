//! Which method is chosen, and that none holds all its rows at once.

use super::*;
use crate::Error;
use CrossingMethod::{Automatic, Bundles, Filter, Sweep};

/// The method, the number of rows, and the most in one portion.
fn run(layers: &[Layer], method: CrossingMethod) -> (CrossingMethod, usize, usize) {
    let crossings =
        start(layers, method, CrossingTuning { portion: 100, ..CrossingTuning::default() }, 1);
    let sizes: Vec<_> = std::iter::from_fn(|| crossings.next()).map(|rows| rows.len()).collect();
    (crossings.method(), sizes.iter().sum(), sizes.into_iter().max().unwrap_or(0))
}

fn diagonals(count: usize, shift: f64) -> Layer {
    segments(count, |at| [(at + shift, 0.0), (at + shift + 1e5, 1e5)])
}

fn star(count: usize) -> Layer {
    segments(count, |at| [(0.0, at + 1.0), (1.0, -1.0 - 2.0 * at)])
}

fn collected(layer: &Layer) -> Layer {
    let mut whole = Layer::new();
    let lines = || layer.features().map(|feature| feature.vertices().to_vec());
    whole.push_with(|it| lines().try_for_each(|line| it.line(line))).unwrap();
    whole
}

#[test]
fn short_segments_are_left_to_the_filter() {
    let layers =
        [0.0, 1.0].map(|y| segments(1000, |at| [(2.0 * at, y), (2.0 * at + 1.0, 1.0 - y)]));
    assert!(matches!(run(&layers, Automatic), (Filter, 1000, _)));
}

#[test]
fn long_parallel_diagonals_are_swept() {
    assert_eq!(run(&[diagonals(2000, 0.0)], Automatic), (Sweep, 0, 0));
    assert_eq!(run(&[diagonals(2000, 0.0), diagonals(2000, 0.5)], Automatic), (Sweep, 0, 0));
}

#[test]
fn a_star_in_each_of_two_features_is_swept() {
    let steep = segments(2000, |at| [(0.0, at + 1.5), (1.0, -2.0 - 2.0 * at)]);
    assert_eq!(run(&[collected(&star(2000)), collected(&steep)], Automatic), (Sweep, 1, 1));
}

#[test]
fn a_square_grid_goes_to_the_bundle_sweep_only_if_its_features_are_too_large_for_the_filter() {
    let rows = segments(600, |at| [(-1.0, at), (600.0, at + 0.5)]);
    let columns = segments(600, |at| [(at, -1.0), (at + 0.5, 601.0)]);
    let wholes = [collected(&rows), collected(&columns)];
    assert!(matches!(run(&wholes, Automatic), (Bundles, 360_000, ..=700)));
    assert!(matches!(run(&[rows, columns], Automatic), (Filter, 360_000, ..=700)));
}

#[test]
fn a_slanted_grid_goes_to_the_bundle_sweep() {
    let flatter = segments(600, |at| [(at + 0.5, 0.0), (at + 100.5 + 1e5, 1e5)]);
    let crossings = (0..600).map(|line| line.min(100)).sum();
    let (method, rows, _) = run(&[diagonals(600, 0.0), flatter], Automatic);
    assert_eq!((method, rows), (Bundles, crossings));
}

#[test]
fn crossings_within_a_layer_are_not_swept_if_the_filter_has_less_to_do() {
    let tangle = segments(1000, |at| [(at, 0.0), (1e5 + at * 617.0 % 1000.0, 1e5)]);
    assert_eq!(run(&[tangle, diagonals(1000, 2000.0)], Automatic), (Filter, 0, 0));
}

#[test]
fn the_pairs_of_a_star_come_in_portions() {
    for method in [Filter, Sweep] {
        assert!(matches!(run(&[star(200)], method), (_, 19_900, ..=300)));
    }
}

#[test]
fn cancelled_work_is_an_error() {
    let workers = Workers::default();
    workers.cancel();
    assert_eq!(Crossings::within(&[star(9)], Automatic, &workers).err(), Some(Error::Cancelled));
}

mod executors;

use super::*;
use crate::testing::{Lattice, each_seed, layer};
use crate::{Error, Feature, Grid, Layer, Operation, Part, Workers, Workspace};

fn apportion(sources: &Layer, targets: &Layer, options: ApportionOptions) -> Apportionment {
    let [sources, targets] = [sources, targets].map(|layer| vec![layer.clone()]);
    Apportionment::new(sources, targets, None, options, &Workers::new(2)).unwrap()
}

/// Shells of a result run counter-clockwise, and holes the other way.
fn shared_area(a: Feature<'_>, b: Feature<'_>) -> f64 {
    let mut workspace = Workspace::default();
    let shared = workspace.boolean(Operation::Intersection, a, b, Grid::default());
    let rings =
        shared.parts().filter_map(|it| if let Part::Polygon(it) = it { Some(it) } else { None });
    let edges = rings.flatten().flat_map(|ring| ring.windows(2));
    edges.map(|it| it[0].x * it[1].y - it[0].y * it[1].x).sum::<f64>().abs() / 2.0
}

#[test]
fn shares_are_those_of_intersecting_each_pair() {
    each_seed(30, |random| {
        let [sources, targets] = [4, 5].map(|count| Lattice::integers(7).polygons(random, count));
        let conserve = random.bool();
        let options = ApportionOptions { conserve, categories: true };
        let shares = apportion(&sources, &targets, options);
        for (number, source) in (0..).zip(sources.features()) {
            let areas = Vec::from_iter(targets.features().map(|it| shared_area(source, it)));
            let whole = if conserve { areas.iter().sum() } else { shared_area(source, source) };
            for (at, target) in targets.features().enumerate().filter(|_| whole > 1e-6) {
                let only = |source| (source == number).then_some(1.0);
                assert!((shares.extensive(at, only) - areas[at] / whole).abs() < 1e-8);
                let parts = shares.categorical(at, |source| only(source).map(|_| ()));
                let part = parts.first().map_or(0.0, |it| it.1);
                assert!((part * shared_area(target, target) - areas[at]).abs() < 1e-9);
            }
        }
    });
}

#[test]
fn sums_have_the_same_bits_in_any_order() {
    each_seed(20, |random| {
        let [sources, targets] = [6, 3].map(|count| Lattice::integers(9).polygons(random, count));
        let mut reversed = Layer::new();
        (0..6).rev().for_each(|at| reversed.push_feature(sources.feature(at)).unwrap());
        let [one, other] =
            [&sources, &reversed].map(|it| apportion(it, &targets, Default::default()));
        let value = |source: u32| Some(0.1 * f64::from(source + 1).powi(5));
        for target in 0..3 {
            assert_eq!(one.extensive(target, value), other.extensive(target, |it| value(5 - it)));
            assert_eq!(one.intensive(target, value), other.intensive(target, |it| value(5 - it)));
        }
    });
}

const HALVES: [&str; 2] =
    ["POLYGON((0 0, 2 0, 2 4, 0 4, 0 0))", "POLYGON((2 0, 4 0, 4 4, 2 4, 2 0))"];

#[test]
fn lines_are_shared_by_length_and_points_by_number() {
    let sources = layer(&["LINESTRING(1 1, 5 1, 5 5)", "MULTIPOINT(1 1, 3 1, 3 2, 3 3, 9 9)"]);
    let values = |conserve| {
        let options = ApportionOptions { conserve, ..Default::default() };
        let shares = apportion(&sources, &layer(&HALVES), options);
        [(0, 0), (0, 1), (1, 0), (1, 1)]
            .map(|(source, target)| shares.extensive(target, |it| (it == source).then_some(120.0)))
    };
    assert_eq!(values(true), [40.0, 80.0, 30.0, 90.0]);
    assert_eq!(values(false), [15.0, 30.0, 24.0, 72.0]);
}

#[test]
fn shares_follow_weights_and_fall_back_to_area_where_there_are_none() {
    let sources =
        layer(&["POLYGON((0 0, 8 0, 8 2, 0 2, 0 0))", "POLYGON((1 3, 5 3, 5 4, 1 4, 1 3))"]);
    let blocks = layer(&["POINT(1 1)", "POLYGON((3 0, 5 0, 5 1, 3 1, 3 0))", "POINT(3 3.5)"]);
    let shares = |conserve| {
        let weights = Some((vec![blocks.clone()], vec![30.0, 20.0, 0.0]));
        let (options, workers) = (ApportionOptions { conserve, categories: true }, Workers::new(2));
        Apportionment::new(vec![sources.clone()], vec![layer(&HALVES)], weights, options, &workers)
            .unwrap()
    };
    let people = |source| Some([100.0, 12.0][source as usize]);
    assert_eq!([0, 1].map(|it| shares(true).extensive(it, people)), [75.0 + 4.0, 25.0 + 8.0]);
    assert_eq!([0, 1].map(|it| shares(false).extensive(it, people)), [60.0 + 3.0, 20.0 + 6.0]);
    assert_eq!(shares(true).intensive(1, people), Some(100.0));
    assert_eq!(shares(true).categorical(1, Some), [(0, 1.0)]);
}

#[test]
fn an_area_beyond_the_doubles_is_an_error() {
    let huge = vec![layer(&["POLYGON((0 0, 1e200 0, 0 1e200, 0 0))"])];
    let shares =
        Apportionment::new(huge.clone(), huge, None, Default::default(), &Workers::default());
    assert!(matches!(shares, Err(Error::Overflow)));
}

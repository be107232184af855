use super::*;
use crate::Error;
use crate::ops::coverage::{SimplifyOptions, simplify};
use crate::testing::rational::{Spot, covers, touches};
use crate::testing::{Lattice, each_seed, layer};
use std::collections::BTreeSet;

fn run(layer: &Layer, options: &SimplifyOptions, threads: usize) -> Result<Layer, Error> {
    Layer::concat(simplify(&features(layer), options, &Workers::new(threads))?)
}

fn simplified(layer: &Layer, tolerance: f64) -> Layer {
    run(layer, &SimplifyOptions::new(tolerance).unwrap(), 1).unwrap()
}

fn neighbours(layer: &Layer) -> BTreeSet<(usize, usize)> {
    let all: Vec<_> = layer.features().map(sides).collect();
    let pairs = (0..all.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    pairs.filter(|&(a, b)| all[a].iter().any(|side| all[b].contains(side))).collect()
}

fn assert_same_topology(given: &Layer, got: &Layer) {
    assert_coverage(got);
    assert_eq!(neighbours(got), neighbours(given));
    let rings = |feature: Feature<'_>| (feature.parts().count(), feature.path_count());
    assert!(given.features().map(rings).eq(got.features().map(rings)));
    let (old, new) = (sorted_vertices(given), sorted_vertices(got));
    assert!(new.iter().all(|vertex| old.contains(vertex)));
    // A vertex that stays has passed no border.
    for point in new {
        let spot = Spot::from(point);
        let holds = |it: Feature<'_>| {
            it.bounds().contains(point) && (touches(it, &spot) || covers(it, &spot))
        };
        assert!(given.features().map(holds).eq(got.features().map(holds)));
    }
}

#[test]
fn coverages_of_small_integer_grids_keep_their_topology() {
    each_seed(150, |random| {
        let (lattice, count) = (Lattice::integers(random.u8(4..12)), random.usize(1..5));
        let given = cleaned(&lattice.polygons(random, count), &Ranks::default(), &closing(0.0));
        assert_same_topology(&given, &simplified(&given, random.choice([0.0, 0.7, 99.0]).unwrap()));
    });
}

#[test]
fn a_tiling_with_islands_keeps_each_on_its_side_in_any_order_and_on_any_threads() {
    each_seed(8, |random| {
        let mut all = tiling(random, 3, 0.0);
        let mut priorities = vec![0; all.len()];
        for _ in 0..40 {
            let (x, y) = (random.f64() * 32.0 - 1.0, random.f64() * 32.0 - 1.0);
            all.push(&geo_types::Rect::new((x, y), (x + 0.3, y + 0.3))).unwrap();
        }
        priorities.resize(all.len(), 1);
        let given = cleaned(&all, &Ranks { priorities, ..Ranks::default() }, &closing(0.0));
        let got = simplified(&given, 5.0);
        assert!(got.vertex_count() < given.vertex_count() * 9 / 10);
        assert_same_topology(&given, &got);
        let (mixed, order) = shuffled(&given, random);
        let expected: Vec<_> = order.iter().map(|&at| text(got.feature(at as usize))).collect();
        assert_eq!(texts(&run(&mixed, &SimplifyOptions::new(5.0).unwrap(), 3).unwrap()), expected);
    });
}

#[test]
fn a_corner_goes_if_its_area_is_at_most_the_square_of_the_tolerance() {
    let given =
        layer(&["POLYGON((0 0,8 0,9 4,8 8,0 8,-1 4,0 0))", "POLYGON((8 0,20 0,20 8,8 8,9 4,8 0))"]);
    assert_eq!(texts(&simplified(&given, 1.99)), texts(&given));
    assert_eq!(areas(&simplified(&given, 2.0)), [64.0, 96.0]);
    let inner = SimplifyOptions { boundary: false, ..SimplifyOptions::new(50.0).unwrap() };
    assert_eq!(areas(&run(&given, &inner, 1).unwrap()), [68.0, 96.0]);
}

#[test]
fn borders_that_run_close_together_free_each_other() {
    let wave = |lift: f64| (0..=200).map(move |at| (f64::from(at), f64::from(at % 2) + lift));
    let mut given = Layer::new();
    for lift in [0.0, 0.125, 0.25] {
        let ring = LineString::from_iter(wave(lift).chain(wave(lift + 0.125).rev()));
        given.push(&Polygon::new(ring, Vec::new())).unwrap();
    }
    let got = simplified(&given, 20.0);
    assert_coverage(&got);
    assert!(got.vertex_count() < 30, "{}", got.vertex_count());
}

#[test]
fn a_grid_keeps_the_coverage() {
    each_seed(10, |random| {
        let grid = Grid::new(random.choice([0.1, 3.0]).unwrap()).unwrap();
        let options = SimplifyOptions { grid, ..SimplifyOptions::new(0.5).unwrap() };
        let got = run(&tiling(random, 3, 0.0), &options, 1).unwrap();
        assert_coverage(&got);
        assert!(crate::ops::coverage::is_on_grid(&sorted_vertices(&got), grid));
    });
}

#[test]
fn what_is_no_coverage_is_refused_with_its_features_and_a_place() {
    let refusal = |layer: Layer| run(&layer, &SimplifyOptions::new(1.0).unwrap(), 1).unwrap_err();
    let overlap = boxes(&[[0.0, 0.0, 2.0, 2.0], [1.0, 1.0, 3.0, 3.0]]);
    assert_eq!(refusal(overlap), Error::NoCoverage { features: [0, 1], x: 2.0, y: 1.0 });
    let mismatch = boxes(&[[0.0, 0.0, 2.0, 2.0], [2.0, 0.0, 3.0, 1.0]]);
    assert_eq!(refusal(mismatch), Error::NoCoverage { features: [0, 1], x: 2.0, y: 1.0 });
    let bow_tie = layer(&["POLYGON((0 0,2 2,2 0,0 2,0 0))"]);
    assert_eq!(refusal(bow_tie), Error::NoCoverage { features: [0, 0], x: 1.0, y: 1.0 });
}

use super::*;
use crate::base::exact::{orientation, slope_order};
use crate::base::plane::Segment;
use crate::testing::{Lattice, each_seed, layer};
use CrossingKind::{Cross, Overlap, Touch};
use CrossingMethod::{Automatic, Bundles, Filter, Sweep};
use fastrand::Rng;

/// Budgets so small that every change of method happens.
fn any_tuning(random: &mut Rng) -> CrossingTuning {
    CrossingTuning {
        credit_per_vertex: random.u64(..400),
        credit_per_result: random.u64(..400),
        spare_contacts: 0,
        portion: random.usize(1..5),
        dense: random.usize(..2),
    }
}

fn assert_all_methods_give(expected: &[Row], layers: &[Layer], random: &mut Rng) {
    for method in [Filter, Sweep, Bundles, Automatic, Automatic, Automatic] {
        let found = drain(&start(layers, method, any_tuning(random), 1));
        assert_eq!(found, expected, "{method:?}");
    }
}

#[test]
fn rows_are_those_of_the_definitions_by_every_method() {
    each_seed(300, |random| {
        let lattice = Lattice::any(random);
        let counts = if random.bool() { vec![3] } else { vec![random.usize(..3), 2] };
        let layers: Vec<_> = counts.iter().map(|&count| lattice.mixed(random, count)).collect();
        assert_all_methods_give(&twin::rows(&layers), &layers, random);
    });
}

#[test]
fn methods_agree_on_crowded_layers() {
    each_seed(100, |random| {
        let lattice = Lattice::integers(random.u8(2..9));
        let layers: Vec<_> = (0..random.u8(1..3)).map(|_| lattice.mixed(random, 12)).collect();
        let expected = drain(&start(&layers, Filter, CrossingTuning::default(), 1));
        assert_all_methods_give(&expected, &layers, random);
    });
}

/// Features of segments that may touch, and lie on those of other features, but do not cross.
fn plain_layer(lattice: &Lattice, random: &mut Rng) -> Layer {
    let mut features = vec![Vec::<Segment>::new(); random.usize(1..8)];
    for _ in 0..random.choice([10, 30, 300]).unwrap() {
        let new = Segment::between(lattice.point(random), lattice.point(random));
        let owner = random.usize(..features.len());
        let parts = |a: &Segment, b: &Segment| {
            let [from, to] = [b.start, b.end].map(|end| orientation(a.start, a.end, end));
            from.is_ne() && from == to.reverse()
        };
        let crosses = |old: &Segment| parts(old, &new) && parts(&new, old);
        let is_parallel = |old: &Segment| old.start != old.end && slope_order(old, &new).is_eq();
        if !features.iter().flatten().any(crosses) && !features[owner].iter().any(is_parallel) {
            features[owner].push(new);
        }
    }
    let mut layer = Layer::new();
    for segments in features {
        layer.push_with(|it| segments.iter().try_for_each(|s| it.line([s.start, s.end]))).unwrap();
    }
    layer
}

#[test]
fn the_bundle_sweep_finds_the_rows_of_layers_that_do_not_cross_themselves() {
    each_seed(400, |random| {
        let lattice =
            if random.bool() { Lattice::any(random) } else { Lattice::integers(random.u8(8..40)) };
        let layers = [(); 2].map(|()| plain_layer(&lattice, random));
        let expected = drain(&start(&layers, Filter, CrossingTuning::default(), 1));
        let bundles = start(&layers, Bundles, any_tuning(random), 1);
        assert!(bundles.method() == Bundles || expected.is_empty());
        assert_eq!(drain(&bundles), expected);
        assert_eq!(drain(&start(&layers, Automatic, any_tuning(random), 1)), expected);
    });
}

#[test]
fn threads_share_the_rows() {
    each_seed(30, |random| {
        let lattice = Lattice::integers(9);
        let layers = [20, 20].map(|count| lattice.mixed(random, count));
        let crossings = start(&layers, Automatic, any_tuning(random), 3);
        let shares = std::thread::scope(|scope| {
            [(); 3].map(|()| scope.spawn(|| drain(&crossings))).map(|share| share.join().unwrap())
        });
        assert_eq!(
            sorted(shares.concat()),
            drain(&start(&layers, Sweep, CrossingTuning::default(), 1))
        );
    });
}

#[track_caller]
fn assert_meet(a: &str, b: &str, expected: &[(CrossingKind, &str)]) {
    let row =
        |&(kind, text): &(_, &str)| ([0, 0], kind, layer(&[text]).feature(0).vertices().to_vec());
    let expected = sorted(expected.iter().map(row).collect());
    assert_all_methods_give(&expected, &[layer(&[a]), layer(&[b])], &mut Rng::with_seed(0));
}

#[test]
fn lines_cross_at_a_common_vertex_only_if_they_change_sides() {
    let peak = "LINESTRING(0 0,1 1,2 0)";
    assert_meet(peak, "LINESTRING(1 0,1 1,1 2)", &[(Cross, "POINT(1 1)")]);
    assert_meet(peak, "MULTILINESTRING((1 0,1 1),(1 2,1 1))", &[(Cross, "POINT(1 1)")]);
    assert_meet(peak, "LINESTRING(0 1,2 1)", &[(Touch, "POINT(1 1)")]);
    assert_meet(peak, "POINT(1 1)", &[(Touch, "POINT(1 1)")]);
}

#[test]
fn a_stretch_runs_around_corners_and_over_the_start_of_a_ring() {
    let stretch = [(Overlap, "LINESTRING(0 1,0 0,1 0,2 0)")];
    assert_meet("POLYGON((0 0,2 0,2 2,0 2,0 0))", "LINESTRING(3 0,1 0,0 0,0 1,1 1)", &stretch);
}

#[test]
fn a_crossing_on_a_stretch_has_no_row() {
    let hook = "LINESTRING(0 0,4 0,4 1,2 1,2 -1)";
    assert_meet(hook, "LINESTRING(1 0,3 0)", &[(Overlap, "LINESTRING(1 0,3 0)")]);
}

#[test]
fn a_line_that_misses_by_less_than_rounding_has_no_row() {
    assert_meet("LINESTRING(0 0,3 1)", "LINESTRING(1 0,1 0.3333333333333333)", &[]);
}

#[test]
fn features_are_numbered_through_the_chunks() {
    let left = [layer(&["POINT EMPTY", "POINT(9 9)"]), layer(&["LINESTRING(0 0,2 2)"])];
    let right = [layer(&["POINT(-9 -9)"]), Layer::new(), layer(&["LINESTRING(0 2,2 0)"])];
    let crossings = Crossings::between(&left, &right, Automatic, &Workers::default()).unwrap();
    assert_eq!(drain(&crossings), [([2, 1], Cross, vec![(1.0, 1.0).into()])]);
}

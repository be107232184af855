use super::*;
use crate::ops::coverage::{FaultKind, SimplifyOptions, faults, invalid_edges, simplify};
use crate::testing::{Lattice, each_seed, layer};

fn listed(layer: &Layer, gap_width: f64) -> Vec<String> {
    let chunks = faults(&features(layer), gap_width, Grid::default(), &Workers::default()).unwrap();
    let rows =
        chunks.iter().flat_map(|it| it.kinds.iter().zip(&it.features).zip(texts(&it.geometry)));
    rows.map(|((kind, features), place)| format!("{} {features:?} {place}", kind.name())).collect()
}

fn edges(layer: &Layer, tolerance: f64) -> Layer {
    Layer::concat(invalid_edges(&features(layer), tolerance, &Workers::default()).unwrap()).unwrap()
}

#[test]
fn each_kind_of_fault_is_named_with_its_features_and_its_place() {
    let given = layer(&[
        "POLYGON((0 0,2 0,2 2,0 2,0 0))",
        "POLYGON((1 0,3 0,3 2,1 2,1 0))",
        "POLYGON((3 0,5 0,5 2,3 2,3 1,3 0))",
        "POLYGON((5 0,7 0,7 2,5 2,5.25 1,5 0))",
        "POLYGON((10 0,12 2,12 0,10 2,10 0))",
    ]);
    let mut expected = vec![
        "invalid [4] POINT(11 1)",
        "mismatch [1, 2] POINT(3 1)",
        "overlap [0, 1] POLYGON((1 0,2 0,2 2,1 2,1 0))",
    ];
    assert_eq!(listed(&given, 0.1), expected);
    expected.push("gap [2, 3] POLYGON((5 0,5.25 1,5 2,5 0))");
    assert_eq!(listed(&given, 0.5), expected);
}

#[test]
fn a_feature_that_crosses_a_shared_border_makes_no_mismatch() {
    let given = boxes(&[[0.0, 0.0, 4.0, 4.0], [4.0, 0.0, 8.0, 4.0], [3.0, 1.0, 5.0, 2.0]]);
    assert!(listed(&given, 0.0).iter().all(|fault| fault.starts_with("overlap")));
}

#[test]
fn all_three_checks_agree_with_brute_force_on_triangles() {
    each_seed(600, |random| {
        let (lattice, mut given) = (Lattice::integers(5), Layer::new());
        for _ in 0..2 {
            let ring = LineString::from_iter((0..3).map(|_| lattice.point(random)));
            given.push(&Polygon::new(ring, Vec::new())).unwrap();
        }
        let (a, b) = (given.feature(0), given.feature(1));
        if area(a) == 0.0 || area(b) == 0.0 {
            return assert!(listed(&given, 0.0).iter().any(|it| it.starts_with("invalid")));
        }
        let overlap = area(boolean(Operation::Intersection, a, b).feature(0)) > 0.0;
        let is_inside = |of: Feature<'_>, point: &Point| {
            let is_on =
                |it: &Segment| crate::base::exact::orientation(it.start, it.end, *point).is_eq();
            sides(of).iter().any(|side| side.spans(*point) && is_on(side))
        };
        let touch =
            [(a, b), (b, a)].iter().any(|(a, b)| a.vertices().iter().any(|it| is_inside(*b, it)));
        let workers = Workers::default();
        let found = faults(&features(&given), 0.0, Grid::default(), &workers).unwrap();
        let kinds: Vec<_> = found.iter().flat_map(|chunk| chunk.kinds.clone()).collect();
        assert_eq!(kinds.contains(&FaultKind::Overlap), overlap);
        assert_eq!(kinds.is_empty(), !overlap && !touch);
        assert_eq!(edges(&given, 0.0).vertex_count() == 0, kinds.is_empty());
        let simplified = simplify(&features(&given), &SimplifyOptions::new(1.0).unwrap(), &workers);
        assert_eq!(simplified.is_ok(), kinds.is_empty());
    });
}

/// The answers are those of PostGIS 3.6.
#[test]
fn invalid_edges_are_joined_into_lines() {
    let lines = |layer: &Layer, tolerance| -> Vec<_> {
        let found = edges(layer, tolerance);
        found.features().map(|it| if it.is_empty() { String::new() } else { text(it) }).collect()
    };
    let given = layer(&[
        "POLYGON((0 0,9 0,9 9,0 9,0 0))",
        "POLYGON((9 4,12 2,12 6,9 4))",
        "POLYGON((20 0,29 0,29 9,20 9,20 0))",
        "POLYGON((22 2,23 2,23 3,22 2))",
    ]);
    let expected =
        ["LINESTRING(9 0,9 9)", "LINESTRING(12 6,9 4,12 2)", "", "LINESTRING(22 2,23 2,23 3,22 2)"];
    assert_eq!(lines(&given, 0.0), expected);
    let given = layer(&[
        "POLYGON((0 0,9 0,9 9,0 9,0 0))",
        "POLYGON((9.5 0,12 0,12 9,9.5 9,9.5 0))",
        "POLYGON((0 9,9 9,0 20,0 9))",
    ]);
    assert_eq!(lines(&given, 0.0), [""; 3]);
    assert_eq!(lines(&given, 1.0), ["LINESTRING(9 0,9 9)", "LINESTRING(9.5 9,9.5 0)", ""]);
}

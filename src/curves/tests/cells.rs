//! Cells and their features, on all that the papers assume away.

use super::*;
use crate::Error;
use crate::base::arcs::Tolerance;
use crate::curves::{CurveCrossings, Equation};
use crate::testing::{assert_valid, each_seed, text};

/// The vertices, edges and bounded faces in the box of ±4.
fn counts_of(curves: Curves) -> [usize; 3] {
    let map = arrange(&clipped(curves, [-4.0, -4.0, 4.0, 4.0]));
    [map.vertices().len(), map.edges().len(), map.faces().len() - 1]
}

#[test]
fn degenerate_curves_have_their_true_cells() {
    let circle = "x^2 + y^2 = 1";
    let cases: [(&[&str], _); 13] = [
        (&[], [1, 1, 1]),
        (&["x^2 + y^2 = -1"], [1, 1, 1]),
        (&["x^2 + y^2 = 0"], [2, 1, 1]),
        (&[circle], [2, 2, 2]),
        (&[circle, "2 = 2x^2 + 2y^2"], [2, 2, 2]),
        (&[circle, "y = 1"], [3, 5, 3]),
        (&[circle, "y = 1.00000000000000000000000001"], [3, 4, 3]),
        (&[circle, "(x - 1)^2 + y^2 = 0"], [2, 2, 2]),
        (&["(x^2 + y^2)^2 = x^2 - y^2"], [2, 3, 3]),
        (&["y^2 = x^3"], [2, 3, 2]),
        (&["y = 1 / x"], [4, 6, 3]),
        (&["xy = 0", "x(y - 1) = 0"], [8, 13, 6]),
        (&["x = 4", "y = x"], [3, 4, 2]),
    ];
    for (texts, expected) in cases {
        assert_eq!(counts_of(equations(texts)), expected, "{texts:?}");
    }
}

#[test]
fn ranges_end_on_each_other_and_on_other_curves() {
    let counts = |parts: &[(&str, f64, f64)]| {
        let mut curves = Curves::new();
        for &(text, from, to) in parts {
            curves.push_equation(text.parse().unwrap(), from..=to).unwrap();
        }
        counts_of(curves)
    };
    assert_eq!(counts(&[("y = x^2", 0.0, 1.0), ("y = x", 0.0, 1.0)]), [3, 3, 2]);
    assert_eq!(counts(&[("y = x^2", 0.0, 0.1), ("y = 0.01", -1.0, 1.0)]), [5, 4, 1]);
    assert_eq!(counts(&[("y = x", -1.0, 0.5), ("y = x", 0.0, 1.0)]), [5, 4, 1]);
    assert_eq!(counts(&[("x^2 + y^2 = 1", 0.0, 9.0), ("x = 0", 0.0, 0.0)]), [4, 6, 3]);
    assert_eq!(counts(&[("x^2 + y^2 = 1", 0.5, 0.5), ("x = 2", 0.0, 1.0)]), [3, 1, 1]);
}

#[test]
fn a_point_of_many_curves_is_one_event() {
    let curves =
        ["y = x - 0.1", "y = (x - 0.1)^3 + x - 0.1", "y = x^2 + 0.8x - 0.09", "y = 0.2 - 2x"];
    let map = arrange(&clipped(equations(&curves), [0.0, -1.0, 0.5, 1.0]));
    let common = map.vertices().filter(|&it| map.holders(Cell::Vertex(it)) == [0, 1, 2, 3]);
    assert_eq!(Vec::from_iter(common.map(|vertex| map.leaving(vertex).count())), [8]);
    assert_eq!((map.statistics().common_points, map.statistics().swaps), (1, 0));
}

#[test]
fn a_face_has_an_equation_only_if_its_sign_holds_throughout() {
    let faces = |curves| {
        let map = arrange(&clipped(curves, [-4.0, -4.0, 4.0, 4.0]));
        Vec::from_iter(map.faces().skip(1).map(|face| map.holders(Cell::Face(face))))
    };
    assert_eq!(faces(equations(&["y = 1 / x"])), [vec![], vec![0], vec![]]);
    let mut ranges = Curves::new();
    for text in ["x^2 = y", "y = 1"] {
        ranges.push_equation(text.parse().unwrap(), -1.0..=1.0).unwrap();
    }
    assert_eq!(faces(ranges), [vec![], vec![0, 1]]);
}

#[test]
fn sample_points_have_the_signs_of_their_face() {
    each_seed(120, |random| {
        let texts = Vec::from_iter((0..random.u8(1..5)).map(|_| any_equation(random)));
        let is_clipped = random.bool();
        let curves = equations(&texts);
        let curves = if is_clipped { clipped(curves, [-2.0, -1.0, 2.0, 2.0]) } else { curves };
        let mut coordinate = || match random.u8(..8) {
            0 => 40.0 * random.f64() - 20.0,
            1 => random.i8(-2..=2).into(),
            _ => 4.0 * random.f64() - 2.0,
        };
        let points = Vec::from_iter((0..150).map(|_| Point { x: coordinate(), y: coordinate() }));
        let (map, found) =
            CurveArrangement::locating(&curves, &points, &Workers::default()).unwrap();
        map.check().unwrap();
        let parsed = Vec::from_iter(texts.iter().map(|text| text.parse::<Equation>().unwrap()));
        for (&point, cell) in points.iter().zip(found) {
            let with = |sign| {
                let all = (0..).zip(&parsed).filter(|(_, it)| it.sign_at(point) == Some(sign));
                Vec::from_iter(all.map(|(feature, _)| feature))
            };
            let expected = match cell {
                _ if is_clipped && (point.x.abs() > 2.0 || !(-1.0..=2.0).contains(&point.y)) => {
                    vec![]
                }
                Cell::Face(_) => {
                    assert_eq!(with(std::cmp::Ordering::Equal), [], "{texts:?} at {point:?}");
                    with(std::cmp::Ordering::Less)
                }
                _ => with(std::cmp::Ordering::Equal),
            };
            assert_eq!(map.holders(cell), expected, "{texts:?} at {point:?}");
        }
        // What was swept to answer has left no trace.
        assert_eq!(links(&map), links(&arrange(&curves)), "{texts:?}");
    });
}

fn links(map: &CurveArrangement) -> Vec<impl PartialEq + std::fmt::Debug + use<>> {
    let halves = map.edges().flat_map(|edge| [edge.forward(), edge.backward()]);
    halves.map(|half| (map.origin(half), map.next(half), map.face(half))).collect()
}

#[test]
fn faces_tile_the_box_whatever_the_order_of_the_curves() {
    each_seed(60, |random| {
        let mut texts = Vec::from_iter((0..random.u8(2..5)).map(|_| any_equation(random)));
        let [map, other] = [(); 2].map(|()| {
            random.shuffle(&mut texts);
            arrange(&clipped(equations(&texts), [-2.0, -3.0, 3.0, 2.0]))
        });
        assert_near(&[map.faces().filter_map(|face| map.area(face)).sum()], &[25.0]);
        assert_eq!(links(&map), links(&other));
        assert!(map.faces().all(|face| map.area(face) == other.area(face)), "{texts:?}");
        let faces = map.faces().skip(1).map(Cell::Face);
        let drawn = map.geometries(faces, Tolerance::default(), &Workers::default()).unwrap();
        for polygon in drawn.features() {
            assert_valid(polygon);
            assert_eq!(polygon.parts().count(), 1, "{texts:?}");
        }
    });
}

#[test]
fn crossings_are_points_with_multiplicities_and_longest_stretches() {
    let rows = |curves: Curves| {
        let (workers, coarse) = (Workers::default(), Tolerance::distance(9.0).unwrap());
        let all = CurveCrossings::new(&clipped(curves, [-4.0, -4.0, 4.0, 4.0]), &workers).unwrap();
        let drawn = all.geometries(0..all.len(), coarse, &workers).unwrap();
        Vec::from_iter((0..all.len()).map(|at| (text(drawn.feature(at)), all.get(at).multiplicity)))
    };
    let row = |text: &str, multiplicity| (text.to_owned(), multiplicity);
    assert_eq!(rows(equations(&["y^2 = x^3", "y = 0"])), [row("POINT(0 0)", Some(3))]);
    assert_eq!(
        rows(equations(&["(y - 3)(x^2 + y^2 - 1) = 0", "x(x^2 + y^2 - 1) = 0"])),
        [row("POINT(0 3)", Some(1)), row("LINESTRING(-1 0,0 -1,1 0,0 1,-1 0)", None)]
    );
    assert_eq!(rows(discs(&[[0.0, 0.0, 1.0], [2.0, 0.0, 1.0]])), [row("POINT(1 0)", Some(2))]);
}

#[test]
fn work_is_refused_and_cancelled() {
    let (curves, workers) = (equations(&["y = x^2", "x^2 + y^2 = 1"]), Workers::default());
    let refused = CurveArrangement::new(&curves, &workers.with_max_seconds(1e-9));
    assert!(matches!(refused, Err(Error::TooLong { .. })));
    workers.cancel();
    assert_eq!(CurveArrangement::new(&curves, &workers).unwrap_err(), Error::Cancelled);
}

#[test]
fn a_finished_arrangement_outlives_the_cancelling_of_its_workers() {
    let (curves, workers) = (equations(&["(x^2 + y^2 - 1)^3 + 27x^2y^2 = 0"]), Workers::default());
    let map = CurveArrangement::new(&curves, &workers).unwrap();
    workers.cancel();
    assert_eq!(areas(&map, &[0]), areas(&arrange(&curves), &[0]));
}

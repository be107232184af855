//! Areas against closed forms, and drawings against their curves.

use super::*;
use crate::Error;
use crate::base::arcs::Tolerance;
use crate::testing::{assert_valid, each_seed};
use std::f64::consts::PI;

fn lens(distance: f64) -> f64 {
    2.0 * (distance / 2.0).acos() - distance / 2.0 * (4.0 - distance * distance).sqrt()
}

#[test]
fn lenses_have_their_closed_form_at_any_place() {
    for (x, y, radius) in [(0.0, 0.0, 1.0), (500_000.0, 5_400_000.0, 1.0 / 1024.0)] {
        for [across, up] in [[1.0, 0.0], [0.75, 1.0], [0.0, 1.9375]] {
            let map =
                arrange(&discs(&[[x, y, radius], [x + across * radius, y + up * radius, radius]]));
            let both = lens(f64::hypot(across, up)) * radius * radius;
            assert_near(&areas(&map, &[0, 1]), &[both]);
            assert_near(&areas(&map, &[1]), &[PI * radius * radius - both]);
        }
    }
}

#[test]
fn closed_curves_have_their_closed_forms() {
    let cases: [(&str, &[f64]); 8] = [
        ("x^2 / 9 + y^2 / 4 = 1", &[6.0 * PI]),
        ("x^2 + xy + y^2 = 1", &[2.0 * PI / 3_f64.sqrt()]),
        ("x^2 + 1e12y^2 = 1", &[PI / 1e6]),
        ("(x - 500000.1)^2 + 4(y - 5400000.1)^2 = 0.0001", &[PI * 0.00005]),
        ("(x^2 + y^2)^2 = 2(x^2 - y^2)", &[1.0, 1.0]),
        // The astroid and the cardioid have cusps, and the folium a node with upright tangents.
        ("(x^2 + y^2 - 1)^3 + 27x^2y^2 = 0", &[3.0 * PI / 8.0]),
        ("(x^2 + y^2 - x)^2 = x^2 + y^2", &[1.5 * PI]),
        ("y^2 = x^3 - x^4", &[PI / 8.0]),
    ];
    for (text, expected) in cases {
        assert_near(&areas(&arrange(&equations(&[text])), &[0]), expected);
    }
    let folium = areas(&arrange(&equations(&["x^3 + y^3 = 3xy"])), &[0]);
    assert!(folium.iter().any(|area| (area - 1.5).abs() < 1e-11), "{folium:?}");
}

#[test]
fn areas_under_graphs_are_their_integrals() {
    let under = |text, bounds| areas(&arrange(&clipped(equations(&[text]), bounds)), &[0]);
    assert_near(&under("y = x^40", [0.0, 0.0, 1.0, 1.0]), &[1.0 / 41.0]);
    assert_near(&under("y = 1 / (1 + x^2)", [-1.0, 0.0, 1.0, 2.0]), &[PI / 2.0]);
    assert_near(&under("y = 1 / x", [0.0, 0.0, 100.0, 100.0]), &[1.0 + 1e4_f64.ln()]);
}

#[test]
fn a_face_far_smaller_than_its_box_keeps_its_digits() {
    for side in [1e3, 1e6, 1e9] {
        let under =
            |text| areas(&arrange(&clipped(equations(&[text]), [0.0, 0.0, side, side])), &[0]);
        assert_near(&under("xy = 1"), &[1.0 + 2.0 * side.ln()]);
        assert_near(&under("x^2y^2 = 4"), &[2.0 + 2.0 * (side * side / 2.0).ln()]);
        assert_near(&under("y = 1 / (1 + x^2)"), &[side.atan()]);
    }
    let lines = equations(&["x / 3 = y", "y = x / 3 + 1e-15"]);
    assert_near(&areas(&arrange(&clipped(lines, [0.0, -1.0, 1.0, 1.0])), &[0, 1]), &[1e-15]);
}

#[test]
fn a_box_cuts_a_disc_and_may_lie_inside_it() {
    let part = |bounds| {
        areas(&arrange(&clipped(discs(&[[0.0, 0.0, 2.0], [9.0, 9.0, 1.0]]), bounds)), &[0])
    };
    assert_near(&part([0.0, 0.0, 3.0, 3.0]), &[PI]);
    assert_near(&part([-2.0, -2.0, 2.0, 2.0]), &[4.0 * PI]);
    assert_near(&part([-1.0, -1.0, 1.0, 0.5]), &[3.0]);
    assert_near(&part([4.0, 4.0, 5.0, 5.0]), &[]);
}

#[test]
fn the_faces_of_each_disc_add_up_to_it_and_are_valid() {
    each_seed(40, |random| {
        let disc = |_| [random.u8(..5), random.u8(..5), random.u8(1..4)].map(f64::from);
        let all: Vec<_> = (0..7).map(disc).collect();
        let (map, mut sums) = (arrange(&discs(&all)), [0.0; 7]);
        for face in map.faces().skip(1) {
            let holders = map.holders(Cell::Face(face));
            holders.iter().for_each(|&disc| sums[disc as usize] += map.area(face).unwrap());
        }
        assert_near(&sums, &Vec::from_iter(all.iter().map(|disc| PI * disc[2] * disc[2])));
        let tolerance = Tolerance::distance([0.001, 0.1, 9.0][random.usize(..3)]).unwrap();
        let faces = map.faces().skip(1).map(Cell::Face);
        for polygon in map.geometries(faces, tolerance, &Workers::default()).unwrap().features() {
            assert_valid(polygon);
            assert_eq!(polygon.parts().count(), 1);
        }
    });
}

#[test]
fn edges_are_drawn_within_the_tolerance() {
    let map = arrange(&clipped(equations(&["y = x^5 - x^3 + x"]), [-1.0, -9.0, 1.0, 9.0]));
    let edge = map.edges().map(Cell::Edge).find(|&edge| map.holders(edge) == [0]);
    let draw = |distance| map.geometries(edge, Tolerance::distance(distance)?, &Workers::default());
    for distance in [0.3, 0.01, 1e-5] {
        for two in draw(distance).unwrap().feature(0).vertices().windows(2) {
            let chord = two[1] - two[0];
            for step in 1..20 {
                let x = two[0].x + chord.x * f64::from(step) / 20.0;
                let off = Point { x, y: x.powi(5) - x.powi(3) + x } - two[0];
                assert!(
                    (chord.x * off.y - chord.y * off.x).abs() <= distance * chord.x.hypot(chord.y)
                );
            }
        }
    }
    assert_eq!(draw(1e-30).unwrap_err(), Error::TooManyPoints);
}

use super::obstacles;
use super::twin::Twin;
use crate::base::plane::{Bounds, Point};
use crate::duality::visibility::Lookout;
use crate::testing::rational::covers;
use crate::testing::{Lattice, assert_valid, each_seed, layer, text};
use crate::{Layer, Workers, Workspace};
use geo_types::Rect;

fn polygon(obstacles: &Layer, eye: Point, bounds: Rect) -> Layer {
    let (workers, mut workspace) = (Workers::default(), Workspace::default());
    let lookout = Lookout::new(obstacles.features(), &workers).unwrap();
    let mut seen = Layer::new();
    seen.push_feature(lookout.polygon(eye, bounds, &mut workspace, &workers).unwrap()).unwrap();
    seen
}

#[test]
fn the_polygon_covers_the_points_that_the_eye_sees() {
    each_seed(500, |random| {
        let lattice =
            if random.bool() { Lattice::integers(7) } else { Lattice::near_lines(random) };
        let (layer, eye) = (obstacles(&lattice, random), lattice.point(random));
        let corners: Vec<_> = (0..random.usize(2..12)).map(|_| lattice.point(random)).collect();
        let bounds = Bounds::of(&corners);
        let seen = polygon(&layer, eye, Rect::new(bounds.min, bounds.max));
        assert_valid(seen.feature(0));

        let (twin, size) = (Twin::new(layer.features()), bounds.max - bounds.min);
        for _ in 0..if size.x.min(size.y) > 0.01 { 30 } else { 0 } {
            let mut share = || 1.2 * random.f64() - 0.1;
            let point = bounds.min + Point::from((size.x * share(), size.y * share()));
            let is_seen = bounds.contains(point)
                && !twin.is_crossed(eye, point)
                && twin.is_free_between(eye, point);
            assert_eq!(covers(seen.feature(0), &point.into()), is_seen, "{point:?}");
        }
    });
}

#[test]
fn the_polygon_is_valid_and_within_bounds_for_all_doubles() {
    each_seed(500, |random| {
        let lattice = Lattice::any(random);
        let (layer, eye) = (obstacles(&lattice, random), lattice.point(random));
        let bounds = Bounds::of(&[(); 4].map(|()| lattice.point(random)));
        let seen = polygon(&layer, eye, Rect::new(bounds.min, bounds.max));
        assert_valid(seen.feature(0));
        assert!(seen.feature(0).vertices().iter().all(|&vertex| bounds.contains(vertex)));
    });
}

fn seen(obstacles: &[&str], eye: (f64, f64)) -> String {
    text(polygon(&layer(obstacles), eye.into(), Rect::new((0.0, 0.0), (4.0, 4.0))).feature(0))
}

#[test]
fn a_shadow_ends_at_the_nearest_double() {
    let shadow = "4 0,4 1.3333333333333333,3 1,3 3,4 4,0 4";
    assert_eq!(seen(&["LINESTRING(3 1,3 3)"], (0.0, 0.0)), format!("POLYGON((0 0,{shadow},0 0))"));
}

#[test]
fn an_eye_on_a_line_sees_both_sides_and_one_on_a_polygon_sees_outwards() {
    let all = polygon(
        &layer(&["LINESTRING(2 -1,2 9)"]),
        (2.0, 2.0).into(),
        Rect::new((0., 0.), (4., 4.)),
    );
    assert_eq!(crate::testing::rational::area(all.feature(0)), 16.into());
    let block = ["POLYGON((2 -1,9 -1,9 9,2 9,2 -1))"];
    assert_eq!(seen(&block, (2.0, 2.0)), "POLYGON((0 0,2 0,2 2,2 4,0 4,0 0))");
    assert_eq!(seen(&block, (3.0, 2.0)), "POLYGON EMPTY");
}

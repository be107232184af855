use super::copy;
use crate::base::arcs::norm;
use crate::base::exact::{circumcentre, orientation};
use crate::base::plane::Point;
use crate::index::{Foot, segments_of};
use crate::testing::rational::{covers, touches};
use crate::testing::{Lattice, each_seed, layer};
use crate::{Error, Feature, Grid, Layer, Validator, Workers, Workspace};

fn clearance(feature: Feature<'_>, at: Point) -> f64 {
    let edges = feature.paths().flat_map(|(_, path)| segments_of(path));
    edges.map(|ends| Foot::new(ends, at).distance).fold(f64::INFINITY, f64::min)
}

#[test]
fn the_bounding_circle_is_the_least_of_all_through_two_or_three_vertices() {
    each_seed(200, |random| {
        let input = Lattice::integers(9).mixed(random, 1);
        let (hull, mut least) = (input.feature(0).convex_hull(), f64::INFINITY);
        for (&a, &b) in hull.iter().flat_map(|a| hull.iter().map(move |b| (a, b))) {
            let thirds = hull.iter().filter(|&&c| orientation(a, b, c).is_gt());
            for centre in thirds.map(|&c| circumcentre([a, b, c])).chain([(a + b) / 2.0]) {
                least = least.min(hull.iter().map(|&at| norm(at - centre)).fold(0.0, f64::max));
            }
        }
        let circle = input.feature(0).bounding_circle().unwrap().unwrap();
        assert!((circle.radius - least).abs() < 1e-12);
        let outline = circle.outline(random.i64(1..9)).unwrap();
        let is_inside =
            |side: &[Point]| hull.iter().all(|&at| orientation(side[0], side[1], at).is_le());
        assert!(outline.windows(2).all(is_inside));
    });
}

#[test]
fn the_oriented_envelope_is_the_least_of_the_rectangles_on_all_sides() {
    each_seed(300, |random| {
        let input = Lattice::integers(9).polygons(random, 1);
        let hull = input.feature(0).convex_hull();
        let envelope = input.feature(0).oriented_envelope().unwrap();
        if hull.len() < 4 {
            return assert_eq!(envelope, hull);
        }
        let extent = |way: Point| {
            let along = hull.iter().map(|at| (at.x * way.x + at.y * way.y) / norm(way));
            along.clone().fold(f64::MIN, f64::max) - along.fold(f64::MAX, f64::min)
        };
        let sides = hull.windows(2).map(|side| side[1] - side[0]);
        let areas = sides.map(|way| extent(way) * extent(Point { x: -way.y, y: way.x }));
        let area = norm(envelope[1] - envelope[0]) * norm(envelope[2] - envelope[1]);
        assert!((area - areas.fold(f64::MAX, f64::min)).abs() < 1e-9);
        for side in envelope.windows(2) {
            let is_inside = |&at: &Point| {
                orientation(side[0], side[1], at).is_le()
                    || Foot::new([side[0], side[1]], at).distance < 1e-12
            };
            assert!(hull.iter().all(is_inside));
        }
    });
}

#[test]
fn circles_and_rectangles_of_any_input_are_valid_unless_they_overflow() {
    each_seed(200, |random| {
        let input = Lattice::any(random).mixed(random, 1);
        let feature = input.feature(0);
        let circle = feature.bounding_circle().and_then(|circle| circle.unwrap().outline(3));
        for ring in [circle, feature.oriented_envelope()] {
            match ring {
                Ok(ring) if ring.len() > 2 => {
                    let mut polygon = Layer::new();
                    polygon.push_with(|polygon| polygon.shell(ring)).unwrap();
                    assert_eq!(Validator::default().flaw(polygon.feature(0)), None);
                }
                Ok(ends) => assert!(ends.len() == 1 || ends[0] != ends[1]),
                Err(error) => assert_eq!(error, Error::Overflow),
            }
        }
        match feature.inscribed_circle(&Workers::default()) {
            Ok(circle) => assert!(circle.unwrap().radius.is_finite()),
            Err(error) => assert_eq!(error, Error::Overflow),
        }
    });
}

#[test]
fn no_place_in_a_polygon_has_more_room_than_the_inscribed_circle() {
    let (mut workspace, workers) = (Workspace::default(), Workers::default());
    each_seed(60, |random| {
        let tangle = Lattice::integers(9).polygons(random, 1);
        let valid = workspace.reduce_precision(tangle.feature(0), Grid::default(), &workers);
        let valid = copy(valid.unwrap());
        let polygon = valid.feature(0);
        let Some(circle) = polygon.inscribed_circle(&workers).unwrap() else { return };
        assert!(covers(polygon, &circle.centre.into()) && !touches(polygon, &circle.centre.into()));
        assert!((clearance(polygon, circle.centre) - circle.radius).abs() < 1e-12);
        assert!((norm(circle.contact - circle.centre) - circle.radius).abs() < 1e-12);
        for _ in 0..300 {
            let at = Point { x: 8.0 * random.f64(), y: 8.0 * random.f64() };
            assert!(
                clearance(polygon, at) <= circle.radius + 0.008 || !covers(polygon, &at.into())
            );
        }
        assert_eq!(polygon.holds_circle(2.0 * circle.radius, &workers), Ok(true));
        assert_eq!(polygon.holds_circle(2.0 * circle.radius + 0.02, &workers), Ok(false));
    });
}

#[test]
fn a_slanted_strip_holds_a_circle_of_its_width_and_no_larger() {
    let (strip, workers) =
        (layer(&["POLYGON((0 0,3000 4000,2996 4003,-4 3,0 0))"]), Workers::default());
    let circle = strip.feature(0).inscribed_circle(&workers).unwrap().unwrap();
    assert!((circle.radius - 2.5).abs() < 1e-9);
    assert_eq!(
        [5.0, 5.0001].map(|it| strip.feature(0).holds_circle(it, &workers)),
        [Ok(true), Ok(false)]
    );
}

#[test]
fn between_points_the_largest_circle_may_have_its_centre_on_their_hull() {
    let posts = layer(&["MULTIPOINT(0 0,8 0,4 1)"]);
    let circle = posts.feature(0).inscribed_circle(&Workers::default()).unwrap().unwrap();
    assert!((circle.radius - 17.0 / 8.0).abs() < 1e-6 && circle.centre.y.abs() < 1e-6);
}

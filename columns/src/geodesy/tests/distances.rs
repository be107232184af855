use super::{any_place, indexed, layer, line, place_near, polygon, star};
use crate::geodesy::{Ellipsoid, Geography, Interior};
use fastrand::Rng;
use geo_types::Coord;
use planesweep::{Error, Layer, Workers};

fn distance(a: &Layer, b: &Layer) -> f64 {
    indexed(a).nearest(&indexed(b), &Workers::default()).unwrap().unwrap().distance
}

/// The distance from an edge: the best of many samples, then again around that, and so on.
fn by_sampling(point: Coord, [from, to]: [Coord; 2]) -> f64 {
    let earth = Ellipsoid::wgs84();
    let course = earth.course(from, to);
    let at = |along| earth.course(earth.travel(from, course.departure, along).0, point).length;
    let (mut best, mut step) = (course.length / 2.0, course.length / 16.0);
    while step > 1e-7 {
        let samples = (-8..=8).map(|it| (best + step * f64::from(it)).clamp(0.0, course.length));
        best = samples.map(|it| (at(it), it)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1;
        step /= 8.0;
    }
    at(best)
}

#[test]
fn a_point_is_as_far_from_an_edge_as_from_the_best_of_its_points() {
    let mut random = Rng::with_seed(2);
    for _ in 0..200 {
        let [length, away] = [(); 2].map(|()| random.choice([1.0, 1e3, 3e5, 19e6]).unwrap());
        let from = any_place(&mut random);
        let (to, point) =
            (place_near(from, length, &mut random), place_near(from, away, &mut random));
        let (found, expected) =
            (distance(&line([point]), &line([from, to])), by_sampling(point, [from, to]));
        assert!((found - expected).abs() < 1e-6, "{from:?} {to:?} {point:?}: {found} {expected}");
    }
}

#[test]
fn the_trees_find_what_all_pairs_of_edges_give() {
    let (earth, workers, mut random) = (Ellipsoid::wgs84(), Workers::default(), Rng::with_seed(3));
    for _ in 0..120 {
        let step = random.choice([10.0, 1e4, 1.5e5]).unwrap();
        let away = random.choice([3.0 * step, 2e6, 2e7]).unwrap();
        let start = any_place(&mut random);
        let [a, b] = [start, place_near(start, away, &mut random)].map(|mut at| {
            let walk = |_| {
                at = place_near(at, step, &mut random);
                at
            };
            (0..14).map(walk).collect::<Vec<_>>()
        });
        let pairs = a.array_windows().flat_map(|&one| b.array_windows().map(move |&it| (one, it)));
        let is_close = |a: Coord, b| earth.course(a, b).length < 1e6;
        let all = pairs.map(|(a, b)| earth.between(a, b, is_close(a[0], b[0])).distance);
        let expected = all.fold(f64::INFINITY, f64::min);

        let [one, other] = [&a, &b].map(|it| indexed(&line(it.clone())));
        let found = one.nearest(&other, &workers).unwrap().unwrap();
        assert!((found.distance - expected).abs() < 1e-7, "{found:?} {expected}");
        let apart = earth.course(found.points[0], found.points[1]).length;
        assert!((apart - expected).abs() < 1e-7);
        for (point, path) in found.points.into_iter().zip([a, b]) {
            assert!(distance(&line([point]), &line(path)) < 1e-6);
        }
        assert_eq!(one.is_within(&other, found.distance, &workers), Ok(true));
        assert_eq!(one.is_within(&other, found.distance - 1e-6, &workers), Ok(false));
    }
}

/// Seen from inside a simple ring, its vertices turn once around. No antipode is inside these.
#[test]
fn a_point_is_inside_a_ring_that_turns_around_it() {
    let (earth, mut random) = (Ellipsoid::wgs84(), Rng::with_seed(4));
    for _ in 0..150 {
        let (centre, reach) = (any_place(&mut random), random.choice([5.0, 1e5, 6e6]).unwrap());
        let mut ring = star(centre, reach, &mut random);
        ring.push(ring[0]);
        let area = indexed(&polygon(ring.clone()));
        for count in 0..10 {
            let point = if count == 0 { centre } else { place_near(centre, reach, &mut random) };
            let azimuth = |to| earth.course(point, to).departure;
            let turns =
                ring.array_windows().map(|&[a, b]| (azimuth(b) - azimuth(a) + 540.0) % 360.0);
            let turn: f64 = turns.map(|it| it - 180.0).sum();
            assert_eq!(area.encloses(point), turn.abs() > 180.0, "{ring:?} {point:?}");
        }
    }
}

#[test]
fn poles_holes_and_the_antimeridian_are_no_obstacles() {
    let cut_cap = "POLYGON((-180 -70,-60 -70,60 -70,180 -70,180 -90,-180 -90,-180 -70))";
    let holed =
        "POLYGON((170 -9,-170 -9,-170 9,170 9,170 -9),(179 -1,-179 -1,-179 1,179 1,179 -1))";
    let through_pole = "POLYGON((0 80,180 80,90 70,0 80))";
    let cases = [
        (cut_cap, "POINT(10 -89)", true),
        (cut_cap, "POINT(0 -90)", true),
        (cut_cap, "POINT(10 89)", false),
        (holed, "POINT(180 5)", true),
        (holed, "POINT(-180 0)", false),
        (holed, "POINT(0 0)", false),
        (holed, "LINESTRING(180 0,160 0)", true),
        (through_pole, "POINT(90 85)", true),
        (through_pole, "POINT(-90 85)", false),
        ("POLYGON((0 -80,40 -80,20 -90,0 -80))", "POINT(30 -85)", true),
        ("POLYGON((0 -80,40 -80,20 -90,0 -80))", "POINT(50 -85)", false),
        ("LINESTRING(0 89,180 89)", "LINESTRING(90 89,-90 89)", true),
        ("LINESTRING(0 0,1 0)", "LINESTRING(1.001 0,2 0)", false),
        ("LINESTRING(0 0,1 0)", "LINESTRING(0.5 0,2 0)", true),
    ];
    for (a, b, meet) in cases {
        assert_eq!(distance(&layer(a), &layer(b)) == 0.0, meet, "{a} {b}");
    }
}

#[test]
fn an_oriented_ring_may_enclose_its_larger_side() {
    let clockwise = layer("POLYGON((0 0,0 1,1 1,1 0,0 0))");
    let all_else =
        Geography::new(&Ellipsoid::wgs84(), clockwise.feature(0), Interior::Left).unwrap();
    assert!(all_else.encloses((50.0, 50.0).into()) && !all_else.encloses((0.5, 0.5).into()));
}

/// Every edge is equally near, and all pairs of them would take hours.
#[test]
fn long_parallels_are_as_far_apart_as_their_latitudes() {
    let parallel = |y| line((0..10_000).map(|step| Coord { x: 175.0 + f64::from(step) * 1e-3, y }));
    for latitude in [10.001, -60.0] {
        let expected = Ellipsoid::wgs84().distance((0.0, 10.0).into(), (0.0, latitude).into());
        assert!((distance(&parallel(10.0), &parallel(latitude)) - expected.unwrap()).abs() < 1e-3);
    }
}

#[test]
fn a_search_can_be_cancelled() {
    let (road, workers) = (indexed(&layer("LINESTRING(0 0,1 1)")), Workers::default());
    workers.cancel();
    assert_eq!(road.nearest(&road, &workers), Err(Error::Cancelled));
}

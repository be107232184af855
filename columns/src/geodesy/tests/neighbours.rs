use super::{any_place, line, place_near, polygon, star};
use crate::geodesy::{Ellipsoid, Geography, GlobeIndex, Interior};
use fastrand::Rng;
use planesweep::neighbours::{Query, Scratch};
use planesweep::{Feature, Layer, Workers};

/// Points, lines and polygons around some places, up to the size of a continent.
fn scattered(count: usize, random: &mut Rng) -> Layer {
    let features = (0..count).map(|_| {
        let (centre, reach) = (any_place(random), random.choice([1e3, 2e5, 2e6]).unwrap());
        let centre = place_near(centre, 3e5, random);
        match random.u8(..6) {
            0 => polygon(star(centre, reach, random)),
            1 => line([centre, place_near(centre, reach, random)]),
            _ => line([centre]),
        }
    });
    Layer::concat(features.collect()).unwrap()
}

#[test]
fn the_nearest_on_the_globe_are_those_of_a_nested_loop() {
    let (earth, side, mut random) = (Ellipsoid::wgs84(), Interior::Smaller, Rng::with_seed(7));
    let (layer, probes) = (scattered(60, &mut random), scattered(25, &mut random));
    let (ties, mut scratch) = (|a: u32, b: u32| a.cmp(&b), Scratch::default());
    let index = GlobeIndex::new(&earth, &layer, side, |_| Some(0), ties).unwrap();
    let indexed = |feature: Feature<'_>| Geography::new(&earth, feature, side).unwrap();
    let all: Vec<_> = layer.features().map(indexed).collect();
    for probe in probes.features() {
        let mut query = Query::new(random.usize(1..5));
        query.max_distance = random.choice([f64::INFINITY, 5e5]).unwrap();
        let from = indexed(probe);
        let distance = |to| from.nearest(to, &Workers::default()).unwrap().unwrap().distance;
        let mut expected: Vec<_> = (0..).zip(all.iter().map(distance)).collect();
        expected.retain(|it| it.1 <= query.max_distance);
        expected.sort_by(|a, b| a.1.total_cmp(&b.1));
        expected.truncate(query.count);
        let found = index.search(&layer, (probe, side), query, ties, &mut scratch).unwrap();
        assert_eq!(Vec::from_iter(found.iter().map(|it| (it.feature, it.distance))), expected);
    }
}

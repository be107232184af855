use super::*;
use crate::base::plane::Point;
use crate::testing::rational::{exact, squared_distance};
use crate::testing::{Lattice, each_seed};
use crate::{Feature, Layer, Predicate, Relator};
use dashu_ratio::RBig;
use fastrand::Rng;

/// The square of the distance, from every vertex to every segment.
fn square(a: Feature<'_>, b: Feature<'_>) -> Option<RBig> {
    if Relator::default().holds(Predicate::Intersects, a, b) {
        return Some(RBig::ZERO);
    }
    let one_way = |from: Feature<'_>, to: Feature<'_>| {
        let segments = to.paths().flat_map(|(_, path)| path.windows(path.len().min(2)));
        let squares = segments.flat_map(|ends| {
            from.vertices().iter().map(|&at| squared_distance(at, [ends[0], ends[ends.len() - 1]]))
        });
        squares.min()
    };
    one_way(a, b).min(one_way(b, a))
}

/// Points, short lines, boxes, long walks and empty features on a grid, some of them twice.
fn scattered(random: &mut Rng, count: usize, size: i8) -> Layer {
    let mut layer = Layer::new();
    while layer.len() < count {
        let at = Point { x: random.i8(0..size).into(), y: random.i8(0..size).into() };
        let kind = random.u8(..24);
        let step = |at: &mut Point, _| {
            *at = *at + Point { x: random.i8(-1..2).into(), y: random.i8(-1..2).into() };
            Some(*at)
        };
        let walk: Vec<_> = (0..if kind == 0 { 60 } else { 3 }).scan(at, step).collect();
        let corners = [(0.0, 0.0), (2.0, 0.0), (2.0, 3.0), (0.0, 3.0)].map(|it| at + it.into());
        for _ in 0..1 + usize::from(random.u8(..6) == 0) {
            let pushed = layer.push_with(|feature| match kind {
                0..6 => feature.line(walk.iter().copied()),
                6..9 => feature.shell(corners),
                9 => Ok(()),
                _ => feature.point(at),
            });
            pushed.unwrap();
        }
    }
    layer
}

fn assert_nearest(random: &mut Rng, layer: &Layer, probes: &Layer) {
    let (groups, mut relator) = (random.u32(1..3), Relator::default());
    let group = |feature: u32| (feature % 11 != 10).then_some(feature % groups);
    let ties = |a: u32, b: u32| b.cmp(&a);
    let (index, mut scratch) = (PlaneIndex::new(layer, group, ties), Scratch::default());
    for probe in probes.features() {
        let mut query = Query::new(random.choice([0, 1, 1, 2, 5, usize::MAX]).unwrap());
        query.group = random.u32(..groups);
        let any = relator.distance(probe, layer.feature(random.usize(..layer.len())));
        query.max_distance = any.filter(|_| random.bool()).unwrap_or(f64::INFINITY);
        let limit = query.max_distance.is_finite().then(|| exact(query.max_distance).sqr());

        let members = (0..).zip(layer.features()).filter(|it| group(it.0) == Some(query.group));
        let mut all: Vec<_> =
            members.filter_map(|(at, it)| Some((square(probe, it)?, at))).collect();
        all.retain(|(square, _)| limit.as_ref().is_none_or(|limit| square <= limit));
        all.sort_by(|a, b| a.0.cmp(&b.0).then(ties(a.1, b.1)));
        let expected = all.iter().take(query.count).map(|&(_, feature)| Neighbour {
            feature,
            distance: relator.distance(probe, layer.feature(feature as usize)).unwrap(),
        });
        assert_eq!(index.search(layer, probe, query, ties, &mut scratch), Vec::from_iter(expected));
    }
}

#[test]
fn the_nearest_on_a_grid_are_those_of_a_nested_loop() {
    each_seed(12, |random| {
        let (count, size) = (random.usize(1..100), random.i8(3..30));
        let (layer, probes) = (scattered(random, count, size), scattered(random, 10, size));
        assert_nearest(random, &layer, &probes);
    });
}

#[test]
fn distances_that_round_alike_or_overflow_are_ranked_exactly() {
    each_seed(100, |random| {
        let lattice = Lattice::any(random);
        let [layer, probes] = [10, 2].map(|count| {
            let mut layer = lattice.mixed(random, count / 2);
            (0..count).for_each(|_| layer.push_with(|it| it.point(lattice.point(random))).unwrap());
            layer
        });
        assert_nearest(random, &layer, &probes);
    });
}

fn points(places: impl Iterator<Item = (f64, f64)>) -> Layer {
    let mut layer = Layer::new();
    places.for_each(|at| layer.push_with(|it| it.point(at.into())).unwrap());
    layer
}

/// Measuring all pairs would take 10⁹ steps.
#[test]
fn a_pile_of_equal_points_and_a_long_line_are_not_measured_whole() {
    let mut layer = points((0..30_000).map(|_| (0.0, -3.0)));
    let river = (0..30_000).map(|x| Point { x: x.into(), y: (x % 2).into() });
    layer.push_with(|it| it.line(river)).unwrap();
    let (ties, mut scratch) = (|a: u32, b: u32| a.cmp(&b), Scratch::default());
    let index = PlaneIndex::new(&layer, |_| Some(0), ties);
    for probe in points((0..15_000).map(|x| (f64::from(2 * x), -1.0))).features() {
        let found = index.search(&layer, probe, Query::new(3), ties, &mut scratch);
        assert_eq!(Vec::from_iter(found.iter().map(|it| it.feature)), [30_000, 0, 1]);
        assert_eq!(found[0].distance, 1.0);
    }
}

fn slow_dbscan(layer: &Layer, distance: f64, min_features: usize) -> Vec<Option<u32>> {
    let (mut relator, all) = (Relator::default(), 0..layer.len());
    let mut near = |a: usize| {
        let is_near = |&b: &usize| {
            a == b || relator.is_within_distance(layer.feature(a), layer.feature(b), distance)
        };
        all.clone().filter(is_near).collect::<Vec<_>>()
    };
    let near: Vec<_> = all.clone().map(&mut near).collect();
    let cores = |of: usize| near[of].iter().copied().filter(|&it| near[it].len() >= min_features);
    let mut seeds = vec![None; layer.len()];
    for seed in all.clone().filter(|&it| near[it].len() >= min_features) {
        let mut pending = vec![seed];
        while let Some(core) = pending.pop() {
            if seeds[core].is_none() {
                seeds[core] = Some(seed);
                pending.extend(cores(core));
            }
        }
    }
    let mut known = Vec::new();
    let number = |feature: usize| {
        let seed = seeds[feature].or_else(|| seeds[cores(feature).next()?])?;
        if !known.contains(&seed) {
            known.push(seed);
        }
        known.iter().position(|&it| it == seed).map(|it| it as u32)
    };
    all.map(number).collect()
}

#[test]
fn clusters_are_those_of_all_pairs() {
    each_seed(60, |random| {
        let (count, size) = (random.usize(..120), random.i8(2..50));
        let layer = scattered(random, count, size);
        let distance = random.choice([0.0, 1.0, 2f64.sqrt(), 2.0, 5.0]).unwrap();
        let least = random.choice([0, 1, 2, 3, 5, 20]).unwrap();
        assert_eq!(dbscan(&layer, distance, least), slow_dbscan(&layer, distance, least));
    });
}

/// Nearly all 10⁹ pairs within each square are near.
#[test]
fn dense_clusters_take_no_quadratic_time() {
    let place = |at: u32| (f64::from(at / 2 % 150 + at % 2 * 300), f64::from(at / 300));
    let layer = points((0..45_000).map(place));
    for least in [1, 50] {
        let expected: Vec<_> = (0..45_000).map(|at| Some(at % 2)).collect();
        assert!(dbscan(&layer, 150.0, least) == expected);
    }
}

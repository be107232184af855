//! The index against a loop over all pairs.

use super::*;
use crate::base::plane::Point;
use crate::testing::{Lattice, each_seed, layer};
use crate::{Error, Layer, Predicate, Relator};
use JoinCondition::{BoxesMeet, DistanceAtMost, DistanceBelow, WithinDistance};
use fastrand::Rng;
use std::collections::BTreeSet;

type Pairs = BTreeSet<[u32; 2]>;

const CONDITIONS: [JoinCondition; 8] = [
    JoinCondition::Predicate(Predicate::Intersects),
    JoinCondition::Predicate(Predicate::Within),
    JoinCondition::Predicate(Predicate::Touches),
    JoinCondition::Predicate(Predicate::Equals),
    BoxesMeet,
    WithinDistance,
    DistanceAtMost,
    DistanceBelow,
];

fn takes_distance(condition: JoinCondition) -> bool {
    matches!(condition, WithinDistance | DistanceAtMost | DistanceBelow)
}

fn by_loop(probes: &JoinRows, rows: &JoinRows, condition: JoinCondition) -> Pairs {
    let (mut relator, mut pairs) = (Relator::default(), Pairs::new());
    for (at, a) in probes.layer().features().enumerate().filter(|it| !probes.is_excluded(it.0)) {
        for (row, b) in rows.layer().features().enumerate().filter(|it| !rows.is_excluded(it.0)) {
            let limit = probes.distance(at) + rows.distance(row);
            let holds = probes.key(at) == rows.key(row)
                && match condition {
                    JoinCondition::Predicate(predicate) => relator.holds(predicate, a, b),
                    BoxesMeet => a.bounds().meets(&b.bounds()),
                    WithinDistance => relator.is_within_distance(a, b, limit),
                    DistanceAtMost => relator.distance(a, b).is_some_and(|it| it <= limit),
                    DistanceBelow => relator.distance(a, b).is_some_and(|it| it < limit),
                };
            pairs.extend(holds.then_some([at as u32, row as u32]));
        }
    }
    pairs
}

/// The pairs, and how many the filter has seen.
fn by_index(
    index: &JoinIndex,
    probes: &JoinRows,
    passes: Option<fn(&[u32; 2]) -> bool>,
) -> (Pairs, usize) {
    let (mut relator, mut pairs, mut next, mut seen) = (Relator::default(), Vec::new(), 0, 0);
    while next < probes.layer().len() {
        let mut filter = |pairs: &mut Vec<[u32; 2]>| {
            seen += pairs.len();
            pairs.retain(|pair| passes.is_some_and(|passes| passes(pair)));
            Ok::<_, Error>(())
        };
        let filter = passes.map(|_| &mut filter as PairFilter<'_, Error>);
        next = index.search(probes, next, &mut relator, filter, &mut pairs).unwrap();
    }
    let distinct = Pairs::from_iter(pairs.iter().copied());
    assert_eq!(distinct.len(), pairs.len());
    (distinct, seen)
}

fn points(points: impl Iterator<Item = Point>) -> Layer {
    Layer::from_points(points.collect()).unwrap()
}

/// A polygon of 60 vertices, which is enough for an index.
fn push_disc(layer: &mut Layer, centre: Point, radius: f64) {
    let corner = |step: u8| (f64::from(step).to_radians() * 6.0).sin_cos();
    let ring = (0..60).map(corner).map(|(y, x)| centre + Point { x, y } * radius);
    layer.push_with(|it| it.shell(ring)).unwrap();
}

fn any_rows(random: &mut Rng, has_distances: bool, keys: u64) -> JoinRows {
    let (mut shapes, size) = (Lattice::integers(9).mixed(random, 14), random.usize(..50));
    (0..random.choice([0, 1, 40]).unwrap())
        .for_each(|_| push_disc(&mut shapes, (4.0, 4.0).into(), 3.0));
    let mut value = || f64::from(random.u8(..9));
    let dots = points((0..size).map(|_| Point { x: value(), y: value() }));
    let mut parts = vec![dots, layer(&["POINT EMPTY"]), shapes];
    random.shuffle(&mut parts);
    let all = Layer::concat(parts).unwrap();
    let (count, mut rows) = (all.len(), JoinRows::new(all));
    if has_distances {
        let choices =
            [0.0, 1.0, 2.0, 5.0, 2f64.sqrt(), 13f64.sqrt(), -1.0, f64::NAN, f64::INFINITY];
        rows = rows.with_distances((0..count).map(|_| random.choice(choices).unwrap()).collect());
    }
    if keys > 0 {
        rows = rows.with_keys((0..count).map(|_| random.u64(..keys)).collect());
    }
    (0..random.usize(..3)).for_each(|_| rows.exclude(random.usize(..count)));
    rows
}

#[test]
fn searches_find_the_wanted_pairs_of_a_nested_loop() {
    each_seed(60, |random| {
        let (condition, keys) = (random.choice(CONDITIONS).unwrap(), [0, 0, 2, 30]);
        let (keys, side) = (random.choice(keys).unwrap(), random.bool());
        let [probes, rows] =
            [side, !side].map(|it| any_rows(random, it && takes_distance(condition), keys));
        let all = by_loop(&probes, &rows, condition);
        let [probe_windows, windows] = [&probes, &rows].map(|it| it.windows().unwrap());
        for &[at, row] in &all {
            let (a, b) = (probe_windows.feature(at as usize), windows.feature(row as usize));
            assert!(a.bounds().meets(&b.bounds()) || (a.is_empty() && b.is_empty()));
        }
        let rare: fn(&[u32; 2]) -> bool = |pair| (pair[0] + pair[1]) % 7 == 0;
        for passes in [None, Some(rare)] {
            let expected: Pairs =
                all.iter().copied().filter(|it| passes.is_none_or(|passes| passes(it))).collect();
            for (wanted, side) in
                [(Wanted::All, 0), (Wanted::OnePerProbe, 0), (Wanted::OnePerRow, 1)]
            {
                let index = JoinIndex::new(rows.clone(), condition, wanted);
                let (found, _) = by_index(&index, &probes, passes);
                let ends = |pairs: &Pairs| BTreeSet::from_iter(pairs.iter().map(|it| it[side]));
                assert!(found.is_subset(&expected), "{condition:?}");
                assert_eq!(ends(&found), ends(&expected), "{condition:?} {wanted:?}");
                assert!(wanted != Wanted::All || found == expected, "{condition:?}");
            }
        }
    });
}

/// Points crowd around vertices and edges, and come again until the grid is as fine as it gets.
#[test]
fn the_grid_gives_the_pairs_of_a_nested_loop_at_every_depth() {
    each_seed(60, |random| {
        let lattice = if random.bool() { Lattice::integers(9) } else { Lattice::any(random) };
        let count = random.usize(1..6);
        let mut shapes = lattice.mixed(random, count);
        if random.bool() {
            push_disc(&mut shapes, (4.0, 4.0).into(), 3.0);
        }
        let vertices: Vec<_> = shapes.features().flat_map(|it| it.vertices()).copied().collect();
        let near = (0..150).map(|_| {
            let at = random.usize(..vertices.len());
            let (from, to) = (vertices[at], vertices[(at + 1) % vertices.len()]);
            let share = f64::from(random.u8(..4)) / 4.0;
            let (on_edge, other) = (from * (1.0 - share) + to * share, lattice.point(random));
            let pull = 0.5f64.powi(random.choice([1, 2, 5, 10, 15, 20, 23, 26, 2000]).unwrap());
            on_edge * (1.0 - pull) + other * pull
        });
        let probes = JoinRows::new(points(near.filter(|it| (it.x + it.y).is_finite())));
        let (condition, mut rows) = (random.choice(CONDITIONS).unwrap(), JoinRows::new(shapes));
        if takes_distance(condition) {
            let distance = |_| random.choice([0.0, 1e-6, 0.001, 0.25, 1.0]).unwrap();
            let distances = (0..rows.layer().len()).map(distance).collect();
            rows = rows.with_distances(distances);
        }
        let expected = by_loop(&probes, &rows, condition);
        let index = JoinIndex::new(rows, condition, Wanted::All);
        for _ in 0..14 {
            assert_eq!(by_index(&index, &probes, None).0, expected, "{condition:?}");
        }
    });
}

#[test]
fn a_pile_costs_a_few_tests_a_row_if_one_pair_is_enough_or_keys_are_rare() {
    let (count, mut discs) = (600, Layer::new());
    (0..count).for_each(|_| push_disc(&mut discs, Point::zero(), 2.0));
    let dots = points((0..count).map(|at| Point { x: at as f64 / 1000.0, y: 0.5 }));
    let (discs, dots) = (JoinRows::new(discs), JoinRows::new(dots));
    let third: fn(&[u32; 2]) -> bool = |pair| (pair[0] + pair[1]) % 3 == 0;
    for wanted in [Wanted::OnePerProbe, Wanted::OnePerRow] {
        let index = JoinIndex::new(discs.clone(), CONDITIONS[0], wanted);
        let (found, seen) = by_index(&index, &dots, Some(third));
        assert!(found.len() >= count && seen < 8 * count, "{wanted:?}: {seen}");
        assert_eq!(index.may_find_more(), wanted == Wanted::OnePerProbe);
    }
    let [discs, dots] = [discs, dots].map(|it| it.with_keys((0..count as u64).collect()));
    let index = JoinIndex::new(discs, CONDITIONS[0], Wanted::All);
    assert_eq!(by_index(&index, &dots, Some(third)).1, count);
}

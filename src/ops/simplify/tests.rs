use super::Simplification;
use super::farthest::{Chord, HullTree};
use crate::base::plane::Point;
use crate::testing::rational::{Spot, doubled_area, exact, squared_distance};
use crate::testing::{Lattice, each_seed};
use dashu_ratio::RBig;
use fastrand::Rng;

fn simplified(path: &[Point], way: Simplification, least: usize) -> Vec<Point> {
    let mut path = path.to_vec();
    way.apply(&mut path, least);
    path
}

/// A path on which doubles lose nothing, often closed, and the power of two that it is scaled by.
fn any_path(random: &mut Rng, most: usize, scales: &[i32]) -> (Vec<Point>, f64) {
    let (lattice, scale) = (Lattice::integers(6), 2f64.powi(*random.choice(scales).unwrap()));
    let mut path: Vec<_> =
        (0..random.usize(2..most)).map(|_| lattice.point(random) * scale).collect();
    path.extend(random.bool().then_some(path[0]));
    (path, scale)
}

/// All of the result but its last vertex.
fn douglas_peucker(path: &[Point], tolerance: f64, missing: &mut usize) -> Vec<Point> {
    let distance = |&at: &usize| squared_distance(path[at], [path[0], path[path.len() - 1]]);
    match (1..path.len() - 1).rev().max_by_key(distance) {
        Some(at) if *missing > 0 || distance(&at) > exact(tolerance).sqr() => {
            *missing = missing.saturating_sub(1);
            [&path[..=at], &path[at..]]
                .map(|half| douglas_peucker(half, tolerance, missing))
                .concat()
        }
        _ => vec![path[0]],
    }
}

#[test]
fn douglas_peucker_keeps_what_the_recursion_in_fractions_keeps() {
    each_seed(600, |random| {
        let (path, scale) = any_path(random, 14, &[0, 0, -1000, 1020]);
        let (tolerance, least) = (f64::from(random.u8(1..9)) / 2.0 * scale, random.usize(2..5));
        let mut expected = douglas_peucker(&path, tolerance, &mut (least - 2));
        expected.extend(path.last());
        assert_eq!(simplified(&path, Simplification::Distance(tolerance), least), expected);
    });
}

#[test]
fn the_tree_finds_the_vertex_that_a_look_at_each_finds() {
    each_seed(100, |random| {
        let (size, drift) = (random.u8(2..40), f64::from(random.u8(..3)));
        let (lattice, count) = (Lattice::integers(size), random.u16(1..700));
        let moved = |step| lattice.point(random) + Point { x: f64::from(step) * drift, y: 0.0 };
        let path: Vec<_> = (0..count).map(moved).collect();
        let tree = HullTree::new(&path);
        for _ in 0..20 {
            let [a, b] = [(); 2].map(|()| random.usize(..path.len()));
            let (chord, range) = (Chord::<f64>::new(path[a], path[b]), a.min(b)..a.max(b));
            assert_eq!(tree.farthest(&path, &chord, range.clone()), chord.farthest(&path, range));
        }
    });
}

/// Each split takes off one vertex, so looking at all would take 2 × 10¹⁰ steps.
#[test]
fn a_long_zigzag_keeps_all_its_corners() {
    let corner = |step: u32| Point { x: step.into(), y: (step % 2 * 9).into() };
    let zigzag: Vec<_> = (0..200_000).map(corner).collect();
    assert!(simplified(&zigzag, Simplification::Distance(0.5), 2) == zigzag);
}

/// Whether some order among equal areas leads to `goal`. Each vertex has a bound below its area.
fn can_reach(path: &[(Point, RBig)], tolerance: &RBig, least: usize, goal: &[Point]) -> bool {
    let area = |at: usize| {
        let [a, b, c] = [at - 1, at, at + 1].map(|at| Spot::from(path[at].0));
        let area = doubled_area(&a, &b, &c) / RBig::from(2);
        (&area * area.signum()).max(path[at].1.clone())
    };
    let inner = 1..path.len() - 1;
    match inner.clone().map(area).min().filter(|it| it < tolerance && path.len() > least) {
        None => path.iter().map(|vertex| &vertex.0).eq(goal),
        Some(smallest) => inner.filter(|&at| area(at) == smallest).any(|at| {
            let mut rest = path.to_vec();
            (rest[at - 1].1, rest[at + 1].1) = (smallest.clone(), smallest.clone());
            rest.remove(at);
            can_reach(&rest, tolerance, least, goal)
        }),
    }
}

#[test]
fn visvalingam_always_drops_a_vertex_of_least_area() {
    each_seed(600, |random| {
        let (path, scale) = any_path(random, 10, &[0, 0, -530, 508]);
        let (tolerance, least) =
            (f64::from(random.u8(..16)) / 2.0 * scale * scale, random.usize(2..5));
        let found = simplified(&path, Simplification::Area(tolerance), least);
        let start: Vec<_> = path.iter().map(|&vertex| (vertex, RBig::ZERO)).collect();
        assert!(can_reach(&start, &exact(tolerance), least, &found));
    });
}

#[test]
fn an_infinite_tolerance_leaves_the_least_number_of_any_vertices() {
    each_seed(200, |random| {
        let (lattice, least) = (Lattice::any(random), random.usize(2..5));
        let path: Vec<_> = (0..9).map(|_| lattice.point(random)).collect();
        for way in [Simplification::Distance, Simplification::Area] {
            let found = simplified(&path, way(f64::INFINITY), least);
            assert_eq!((found.len(), found[0], found[least - 1]), (least, path[0], path[8]));
            assert_eq!(simplified(&path, way(f64::NAN), least), path);
        }
    });
}

#[test]
fn no_tolerance_drops_only_vertices_between_their_neighbours() {
    let along = |xs: &[f64]| xs.iter().map(|&x| Point { x, y: 2.0 * x }).collect::<Vec<_>>();
    let found =
        simplified(&along(&[0.0, 1.0, 1.0, 3.0, 2.0, 4.0]), Simplification::Distance(0.0), 2);
    assert_eq!(found, along(&[0.0, 3.0, 2.0, 4.0]));
}

use super::some_points;
use crate::base::exact::orientation;
use crate::base::plane::{Point, PointExt};
use crate::duality::lines::*;
use crate::testing::rational::doubled_area;
use crate::testing::{each_seed, layer};
use crate::{Error, Workers};
use std::cmp::Ordering;

#[test]
fn no_triangle_is_smaller_than_the_one_given() {
    let area = |[a, b, c]: [Point; 3]| doubled_area(&a.into(), &b.into(), &c.into());
    let check = |layer: &crate::Layer, points: &[Point]| {
        let found = min_area_triangle(layer.feature(0), &Workers::default()).unwrap();
        let pairs = (0..points.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let all = pairs.flat_map(|(a, b)| (0..b).map(move |c| [a, b, c].map(|at| points[at])));
        let least = all.map(|[a, b, c]| area([a, b, c]).max(area([a, c, b]))).min();
        assert_eq!(found.map(area), least);
        if let Some([a, b, c]) = found {
            assert!(a.precedes(b) && a.precedes(c) && b != c);
            assert!([a, b, c].iter().all(|corner| points.contains(corner)));
        }
    };
    each_seed(300, |random| {
        let (layer, points) = some_points(random, 9);
        check(&layer, &points);
    });
    // On a wider grid few triangles are flat, and some points share an x.
    each_seed(100, |random| {
        let point = |_| vec![Point { x: random.u8(..40).into(), y: random.u16(..999).into() }];
        let parts: Vec<_> = (0..14).map(point).collect();
        check(&super::collection(&parts), &super::distinct(parts.concat()));
    });
}

/// The most points that follow `path` as long as each longer path `holds`.
fn longest(path: &mut Vec<Point>, points: &[Point], holds: &impl Fn(&[Point]) -> bool) -> usize {
    let mut most = path.len();
    for &point in points {
        path.push(point);
        if holds(path) {
            most = most.max(longest(path, points, holds));
        }
        path.pop();
    }
    most
}

fn check(found: &[Point], points: &[Point], holds: impl Fn(&[Point]) -> bool) {
    assert!(holds(found) && found.iter().all(|point| points.contains(point)), "{found:?}");
    assert_eq!(found.len(), longest(&mut Vec::new(), points, &holds));
}

fn is_chain(path: &[Point], bend: Ordering) -> bool {
    path.is_sorted_by(|a, b| a.x < b.x)
        && path.array_windows().all(|&[a, b, c]| orientation(a, b, c) == bend)
}

/// Whether all triples turn left, from the least point on.
fn is_convex(path: &[Point]) -> bool {
    let turns_left = |b: usize, c: usize| {
        path[..b].iter().all(|&first| orientation(first, path[b], path[c]).is_gt())
    };
    (1..path.len()).all(|c| path[0].precedes(path[c]) && (0..c).all(|b| turns_left(b, c)))
}

fn is_empty(path: &[Point], points: &[Point]) -> bool {
    let sides = || path.iter().zip(path.iter().cycle().skip(1));
    let is_inside = |&point: &Point| sides().all(|(&a, &b)| orientation(a, b, point).is_gt());
    path.len() < 3 || !points.iter().any(is_inside)
}

#[test]
fn chains_are_the_longest() {
    each_seed(300, |random| {
        let ((layer, points), workers) = (some_points(random, 16), Workers::default());
        let convex = longest_convex_chain(layer.feature(0), &workers).unwrap();
        check(&convex, &points, |path| is_chain(path, Ordering::Greater));
        let concave = longest_concave_chain(layer.feature(0), &workers).unwrap();
        check(&concave, &points, |path| is_chain(path, Ordering::Less));
    });
}

#[test]
fn convex_subsets_are_the_largest() {
    each_seed(300, |random| {
        let ((layer, points), workers) = (some_points(random, 14), Workers::default());
        check(&largest_convex_subset(layer.feature(0), &workers).unwrap(), &points, is_convex);
        let empty = largest_empty_convex_subset(layer.feature(0), &workers).unwrap();
        check(&empty, &points, |path| is_convex(path) && is_empty(path, &points));
    });
}

#[test]
fn empty_subsets_of_crowded_grids_are_the_largest() {
    each_seed(150, |random| {
        let point = |_| vec![Point { x: random.u8(..7).into(), y: random.u8(..7).into() }];
        let parts: Vec<_> = (0..24).map(point).collect();
        let (layer, points) = (super::collection(&parts), super::distinct(parts.concat()));
        let empty = largest_empty_convex_subset(layer.feature(0), &Workers::default()).unwrap();
        check(&empty, &points, |path| is_convex(path) && is_empty(path, &points));
    });
}

#[test]
fn a_point_on_a_diagonal_is_inside_and_one_on_a_side_is_not() {
    let points = layer(&["MULTIPOINT(0 0,2 0,2 2,0 2,1 1)", "MULTIPOINT(0 0,2 0,2 2,0 2,1 0,2 1)"]);
    let largest = |at| largest_empty_convex_subset(points.feature(at), &Workers::default());
    assert_eq!([0, 1].map(|at| largest(at).unwrap().len()), [3, 5]);
}

#[test]
fn all_points_of_a_parabola_are_one_chain_and_one_subset() {
    let parts: Vec<_> = (0..150).map(f64::from).map(|x| vec![Point { x, y: x * x }]).collect();
    let (layer, workers) = (super::collection(&parts), Workers::default());
    for find in [longest_convex_chain, largest_convex_subset, largest_empty_convex_subset] {
        assert_eq!(find(layer.feature(0), &workers), Ok(parts.concat()));
    }
}

#[test]
fn long_work_is_refused_and_can_be_cancelled() {
    let points = layer(&["MULTIPOINT(0 0,1 5,2 1,3 9,4 4)"]);
    let errors = |workers: &Workers| {
        let (features, points) = (&points, points.feature(0));
        [
            min_area_triangle(points, workers).err(),
            stabbing_line(points, workers).err(),
            stabbing_line_of_features(features, workers).err(),
            separating_line(points, workers).err(),
            longest_convex_chain(points, workers).err(),
            largest_convex_subset(points, workers).err(),
            largest_empty_convex_subset(points, workers).err(),
        ]
    };
    let workers = Workers::default();
    let refusals = errors(&workers.with_max_seconds(1e-9));
    assert!(refusals.iter().all(|error| matches!(error, Some(Error::TooLong { .. }))));
    workers.cancel();
    assert!(errors(&workers).iter().all(|error| *error == Some(Error::Cancelled)));
}

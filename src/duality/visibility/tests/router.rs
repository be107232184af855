use super::twin::{Twin, holds};
use super::{cancelled, obstacles};
use crate::base::plane::{Bounds, Point, PointExt, Segment};
use crate::duality::visibility::Router;
use crate::duality::visibility::router::LengthScale;
use crate::testing::{Lattice, each_seed, layer};
use crate::{Error, Layer, Workers};
use std::collections::BTreeMap;

/// An angle between walls at a vertex.
type Node = (usize, usize);

/// The legs from a vertex to a later one, just left and just right of the segment.
fn legs(twin: &Twin, from: usize, to: usize) -> Vec<(Node, Node)> {
    let (a, b) = (twin.points[from], twin.points[to]);
    if !a.precedes(b) || !twin.is_clear(a, b) {
        return Vec::new();
    }
    let is_free = match twin.wall(a, b) {
        Some(wall) => wall.covers.each_ref().map(Vec::is_empty),
        None => [twin.is_free_between(a, b); 2],
    };
    let sides = [true, false].into_iter().zip(is_free).filter(|side| side.1);
    sides.map(|(left, _)| ((from, twin.angle(a, b, left)), (to, twin.angle(b, a, !left)))).collect()
}

/// The distance between two vertices by Bellman and Ford, if only `is_allowed` pairs are legs.
fn distance(
    twin: &Twin,
    [from, to]: [Point; 2],
    ruler: LengthScale,
    is_allowed: impl Fn(Point, Point) -> bool,
) -> Option<f64> {
    let (points, count) = (&twin.points, twin.points.len());
    let pairs = (0..count * count).map(|at| (at / count, at % count));
    let allowed = pairs.filter(|&(a, b)| is_allowed(points[a], points[b]));
    let legs: Vec<_> =
        allowed.flat_map(|(a, b)| legs(twin, a, b)).flat_map(|(a, b)| [(a, b), (b, a)]).collect();
    let starts = legs.iter().filter(|leg| points[leg.0.0] == from);
    let mut best: BTreeMap<Node, f64> = starts.map(|leg| (leg.0, 0.0)).collect();
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &(a, b) in &legs {
            let length = best.get(&a).map(|so_far| so_far + ruler.length(points[a.0], points[b.0]));
            if let Some(length) = length.filter(|new| best.get(&b).is_none_or(|old| new < old)) {
                best.insert(b, length);
                has_changed = true;
            }
        }
    }
    best.into_iter().filter(|(node, _)| points[node.0] == to).map(|it| it.1).min_by(f64::total_cmp)
}

fn check(layer: &Layer, router: &Router, ends: [Point; 2]) {
    let path = router.shortest_path(ends[0], ends[1], &Workers::default()).unwrap();
    let mut twin = Twin::new(layer.features());
    ends.into_iter().for_each(|end| twin.insert(end));
    let ruler = LengthScale::new(Bounds::of(&twin.points));
    let expected = distance(&twin, ends, ruler, |_, _| true);
    assert_eq!(path.is_some(), expected.is_some());
    let Some((path, expected)) = path.zip(expected) else { return };

    assert_eq!([path[0], path[path.len() - 1]], ends);
    let length: f64 = path.windows(2).map(|leg| ruler.length(leg[0], leg[1])).sum();
    let is_near = |other: f64| (length - other).abs() <= 1e-13 * length + 1e-320;
    assert!(is_near(expected), "{length} for {expected}");
    // The twin gets along the path itself, and needs no detour to change sides.
    let on = |leg: &[Point], point| {
        leg.contains(&point) || holds(&Segment::between(leg[0], leg[1]), point)
    };
    let is_on_path = |a, b| path.windows(2).any(|leg| on(leg, a) && on(leg, b));
    assert!(distance(&twin, ends, ruler, is_on_path).is_some_and(is_near));
}

#[test]
fn a_path_is_free_and_as_short_as_any() {
    each_seed(400, |random| {
        let lattice = Lattice::any(random);
        let layer = obstacles(&lattice, random);
        let router = Router::new(layer.features(), &Workers::default()).unwrap();
        let ends = [lattice.point(random), lattice.point(random)];
        if ends[0] != ends[1] {
            check(&layer, &router, ends);
        }
    });
}

#[test]
fn paths_through_a_maze_of_fences_are_as_short_as_any() {
    each_seed(40, |random| {
        let (lattice, mut layer) = (Lattice::integers(8), Layer::new());
        for _ in 0..30 {
            let start = lattice.point(random);
            let step = Point::from((f64::from(random.i8(-2..3)), f64::from(random.i8(-1..2))));
            layer.push_with(|feature| feature.line([start, start + step])).unwrap();
        }
        let router = Router::new(layer.features(), &Workers::default()).unwrap();
        let aside = Point::from((0.5, random.choice([0.0, 0.25, 0.5]).unwrap()));
        check(&layer, &router, [lattice.point(random), lattice.point(random) + aside]);
    });
}

#[test]
fn long_walls_through_a_crowd_leave_paths_as_short_as_any() {
    each_seed(30, |random| {
        let mut layer = Layer::new();
        for _ in 0..25 {
            let start = Point::from((random.f64(), 4.0 * random.f64()));
            let reach = random.choice([0.02, 0.02, 0.02, 3.0]).unwrap();
            let way = Point::from((reach, 0.05 * random.f64()));
            layer.push_with(|feature| feature.line([start - way, start + way])).unwrap();
        }
        let router = Router::new(layer.features(), &Workers::default()).unwrap();
        check(&layer, &router, [0.0, 4.0].map(|y| (random.f64(), y).into()));
    });
}

fn path(obstacles: &[&str], from: (f64, f64), to: (f64, f64)) -> Option<Vec<(f64, f64)>> {
    let router = Router::new(layer(obstacles).features(), &Workers::default()).unwrap();
    let path = router.shortest_path(from.into(), to.into(), &Workers::default()).unwrap();
    path.map(|path| path.iter().map(Point::x_y).collect())
}

#[test]
fn a_path_does_not_pass_through_a_vertex_of_a_line() {
    let around = path(&["LINESTRING(0 -1,0 0,0 3)"], (-1.0, 0.0), (1.0, 0.0));
    assert_eq!(around.unwrap(), [(-1.0, 0.0), (0.0, -1.0), (1.0, 0.0)]);
    assert_eq!(path(&["LINESTRING(0 0,4 0,0 4,0 0)"], (1.0, 1.0), (-1.0, -1.0)), None);
}

#[test]
fn a_path_along_a_line_keeps_to_its_side() {
    let step = "LINESTRING(0 -9,0 0,4 0,4 1)";
    let around = path(&[step], (-1.0, 0.0), (5.0, 0.0));
    assert_eq!(around.unwrap(), [(-1.0, 0.0), (4.0, 1.0), (5.0, 0.0)]);
}

#[test]
fn a_path_does_not_slip_between_polygons_that_touch() {
    let first = "POLYGON((0 0,2 0,2 2,0 2,0 0))";
    let at_a_corner = path(&[first, "POLYGON((2 2,9 2,9 9,2 9,2 2))"], (1.0, 3.0), (3.0, 1.0));
    assert_eq!(at_a_corner.unwrap()[1..4], [(0.0, 2.0), (0.0, 0.0), (2.0, 0.0)]);
    let along_a_wall = path(&[first, "POLYGON((2 0,9 0,9 2,2 2,2 0))"], (2.0, 0.0), (2.0, 2.0));
    assert_eq!(along_a_wall.unwrap(), [(2.0, 0.0), (0.0, 0.0), (0.0, 2.0), (2.0, 2.0)]);
}

#[test]
fn a_point_reaches_itself_unless_it_is_inside() {
    let square = ["POLYGON((0 0,2 0,2 2,0 2,0 0))"];
    for point in [(0.0, 0.0), (1.0, 0.0), (5.0, 5.0)] {
        assert_eq!(path(&square, point, point).unwrap(), [point, point]);
    }
    assert_eq!(path(&square, (1.0, 1.0), (1.0, 1.0)), None);
}

#[test]
fn a_path_goes_around_the_greatest_double() {
    let wall = format!("LINESTRING({:e} 0,{:e} 0)", f64::MIN, f64::MAX);
    assert_eq!(path(&[&wall], (1e308, -1.0), (1e308, 1.0)).unwrap()[1], (f64::MAX, 0.0));
}

#[test]
fn bad_ends_and_cancelled_workers_are_errors() {
    let router = Router::new([], &Workers::default()).unwrap();
    let error = |x, workers| router.shortest_path((x, 0.0).into(), Point::zero(), &workers);
    assert!(matches!(error(f64::NAN, Workers::default()), Err(Error::NonFinite { .. })));
    assert_eq!(error(1.0, cancelled()), Err(Error::Cancelled));
}

/// The whole graph has 800 million pairs of vertices, for which the limit leaves no room.
#[test]
fn a_path_across_ten_thousand_buildings_takes_few_steps() {
    let mut town = Layer::new();
    for (x, y) in (0..10_000).map(|at| (f64::from(at / 100) * 4.0, f64::from(at % 100) * 4.0)) {
        town.push(&geo_types::Rect::new((x, y), (x + 3.0, y + 3.0))).unwrap();
    }
    let router = Router::new(town.features(), &Workers::default()).unwrap();
    let ends = [(-1.0, 201.5), (400.0, 201.5)].map(Point::from);
    let path =
        |limit| router.shortest_path(ends[0], ends[1], &Workers::default().with_max_seconds(limit));
    let found = path(1.0).unwrap().unwrap();
    assert_eq!(found.iter().map(|point| point.x).collect::<Vec<_>>(), [-1.0, 0.0, 399.0, 400.0]);
    assert!(found[1].y == found[2].y && (found[1].y - 201.5).abs() == 1.5);
    assert_eq!(path(1e-6), Err(Error::PastLimit { limit: 1e-6 }));
}

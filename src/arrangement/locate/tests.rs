use super::*;
use crate::arrangement::subdivision::tests::{arrange, cell_at, exact_layer};
use crate::base::plane::Segment;
use crate::testing::rational::{Spot, area, exact, segments};
use crate::testing::{Lattice, assert_valid, each_seed, layer, text};
use crate::{Dimension, Face, Layer, Observer};
use dashu_ratio::RBig;
use fastrand::Rng;

const STRATEGIES: [Strategy; 5] =
    [Strategy::Naive, Strategy::Walk, Strategy::Landmarks, Strategy::Trapezoids, Strategy::Sweep];

fn all_segments(map: &Arrangement) -> impl Iterator<Item = Segment> {
    map.edges().flat_map(|edge| segments(map.points(edge)))
}

/// All points of the map, the middles of its segments, and points on their walls.
fn probes(map: &Arrangement, lattice: &Lattice, random: &mut Rng) -> Vec<Point> {
    let middle = |of: Segment| of.start / 2.0 + of.end / 2.0 + Point::zero();
    let mut points: Vec<_> = all_segments(map).flat_map(|of| [of.end, middle(of)]).collect();
    points.extend(map.vertices().map(|vertex| map.point(vertex)));
    points.extend((0..10).map(|_| lattice.point(random)));
    for _ in 0..20 {
        let [a, b] = [(); 2].map(|()| points[random.usize(..points.len())]);
        points.push(Point { x: a.x, y: b.y });
    }
    points
}

#[test]
fn all_strategies_find_the_cell_of_the_definition() {
    each_seed(150, |random| {
        let (lattice, count) = (Lattice::any(random), random.usize(..4));
        let map = arrange(&lattice.mixed(random, count));
        let mut points = probes(&map, &lattice, random);
        random.shuffle(&mut points);
        points.truncate(random.usize(..40));
        let expected: Vec<_> = points.iter().map(|&at| cell_at(&map, &at.into())).collect();
        for strategy in STRATEGIES {
            let cells = map.locate_all(&points, strategy, &Workers::new(random.usize(1..5)));
            assert_eq!(cells.unwrap(), expected, "{strategy:?}");
        }
    });
}

#[test]
fn strategies_agree_in_larger_maps() {
    each_seed(40, |random| {
        let lattice = Lattice::integers(16);
        let input = if random.bool() { exact_layer(random, 25) } else { lattice.mixed(random, 6) };
        let map = Arrangement::new(input.features(), &Workers::default()).unwrap();
        let points = probes(&map, &lattice, random);
        let cells = STRATEGIES.map(|way| map.locate_all(&points, way, &Workers::new(2)).unwrap());
        assert!(cells.iter().all(|found| *found == cells[0]));
    });
}

/// Counts the changes that were not local.
#[derive(Default)]
struct Rebuilds(usize);

impl Observer for Rebuilds {
    fn rebuilt(&mut self, _: &Arrangement) {
        self.0 += 1;
    }
}

#[test]
fn landmarks_and_trapezoids_follow_insertions() {
    let (workers, mut rebuilds, mut insertions) = (Workers::default(), 0, 0);
    each_seed(200, |random| {
        let (lattice, count) = (Lattice::any(random), random.usize(..3));
        let mut map = arrange(&lattice.mixed(random, count));
        let trapezoids = Trapezoids::new(&map, &workers).unwrap();
        let mut index = (trapezoids, (Landmarks::new(&map), Rebuilds::default()));
        for step in 0..8 {
            if step == 5 && random.bool() {
                map.insert_all(&lattice.mixed(random, 1), &mut index, &workers).unwrap();
                index.1.1.0 -= 1;
            }
            map.insert(lattice.point(random), lattice.point(random), &mut index).unwrap();
            let (trapezoids, (landmarks, _)) = &index;
            for point in probes(&map, &lattice, random) {
                let cell = WalkLocator.locate(&map, point);
                assert_eq!(
                    [trapezoids.locate(&map, point), landmarks.locate(&map, point)],
                    [cell; 2]
                );
            }
            assert_eq!(trapezoids.list(&map), Trapezoids::new(&map, &workers).unwrap().list(&map));
            insertions += 1;
        }
        rebuilds += index.1.1.0;
    });
    assert!(3 * rebuilds < insertions, "most changes must be local: {rebuilds} of {insertions}");
}

#[test]
fn the_landmark_is_the_nearest_vertex_new_or_old() {
    each_seed(20, |random| {
        let (lattice, mut map) = (Lattice::integers(60), Arrangement::default());
        let mut landmarks = Landmarks::new(&map);
        for _ in 0..80 {
            let (from, asked) = (lattice.point(random), lattice.point(random));
            map.insert(from, from + Point { x: 5.0, y: random.i8(-5..6).into() }, &mut landmarks)
                .unwrap();
            let distance = |vertex| {
                let offset = map.point(vertex) - asked;
                offset.x * offset.x + offset.y * offset.y
            };
            let least = map.vertices().map(distance).reduce(f64::min);
            assert_eq!(landmarks.nearest(&map, asked).map(distance), least);
        }
    });
}

fn drawn(parts: &[Trapezoid]) -> Layer {
    let mut layer = Layer::new();
    parts.iter().for_each(|part| layer.push_with(|feature| part.draw(feature)).unwrap());
    layer
}

#[test]
fn trapezoids_lie_in_their_faces_and_add_up_to_them() {
    each_seed(100, |random| {
        let map = arrange(&exact_layer(random, 8));
        let parts = Trapezoids::new(&map, &Workers::default()).unwrap().list(&map);
        let (shapes, mut areas) = (drawn(&parts), vec![RBig::ZERO; map.faces().len()]);
        for (part, shape) in parts.iter().zip(shapes.features()) {
            assert_eq!(shape.is_empty(), !part.is_bounded());
            let Some((from, to)) = part.x_from.zip(part.x_to).filter(|_| part.is_bounded()) else {
                assert_eq!(part.face, Face::UNBOUNDED);
                continue;
            };
            let heights = |x: f64| {
                let corners = shape.vertices().iter().filter(move |at| at.x == x).map(|at| at.y);
                [corners.clone().fold(f64::MAX, f64::min), corners.fold(f64::MIN, f64::max)]
            };
            let ([a, b], [c, d], x) = (heights(from), heights(to), from.midpoint(to));
            let cell = |y: f64| cell_at(&map, &Spot(exact(x), exact(y)));
            assert_eq!(Some(cell(a.midpoint(c))), part.bottom.map(Cell::Edge));
            assert_eq!(Some(cell(b.midpoint(d))), part.top.map(Cell::Edge));
            assert_eq!(cell((a + b + c + d) / 4.0), Cell::Face(part.face));
            areas[part.face.index()] += area(shape);
        }
        let faces = map.geometries(map.faces().map(Cell::Face));
        assert!(faces.features().map(area).skip(1).eq(areas.into_iter().skip(1)));
    });
}

#[test]
fn rounded_trapezoids_are_valid() {
    each_seed(100, |random| {
        let map = arrange(&Lattice::any(random).mixed(random, 3));
        let parts = Trapezoids::new(&map, &Workers::default()).unwrap().list(&map);
        let shapes = drawn(&parts);
        shapes
            .features()
            .filter(|of| of.dimension() == Some(Dimension::Area))
            .for_each(assert_valid);
    });
}

#[test]
fn a_vertical_and_a_point_part_the_plane_like_any_wall() {
    let input = ["POLYGON((0 0,4 0,4 2,0 2,0 0))", "POINT(1 1)", "LINESTRING(3 0,3 1)"];
    let map = arrange(&layer(&input));
    let parts = Trapezoids::new(&map, &Workers::default()).unwrap().list(&map);
    let shapes: Vec<_> = drawn(&parts).features().filter(|of| !of.is_empty()).map(text).collect();
    let between = |a: u8, b: u8| format!("POLYGON(({a} 0,{b} 0,{b} 2,{a} 2,{a} 0))");
    assert_eq!(shapes, [between(0, 1), between(1, 3), between(3, 4)]);
    assert_eq!(parts.len(), 3 + 5, "left, right, above, and two below");
}

#[test]
fn a_long_line_has_the_zone_of_one_walk() {
    each_seed(20, |random| {
        let (lattice, workers) = (Lattice::integers(9), Workers::default());
        let map = arrange(&exact_layer(random, 6));
        let length = random.choice([1, 2, PORTION, PORTION + 1, 2 * PORTION + 2]).unwrap();
        let line: Vec<_> = (0..length).map(|_| lattice.point(random)).collect();
        let (mut zone, start) = (Zone::default(), cell_at(&map, &line[0].into()));
        assert_eq!(map.zone(&line, &workers).unwrap(), zone.walk(&map, start, &line).unwrap());
    });
}

#[test]
fn bad_points_and_cancelled_workers_are_errors() {
    let (map, workers) = (arrange(&layer(&["LINESTRING(0 0,1 1)"])), Workers::default());
    let (x, y) = (f64::INFINITY, 0.0);
    let found = map.locate_all(&[Point { x, y }], Strategy::default(), &workers);
    assert_eq!(found, Err(Error::NonFinite { x, y }));
    workers.cancel();
    for strategy in STRATEGIES {
        assert_eq!(map.locate_all(&[Point::zero()], strategy, &workers), Err(Error::Cancelled));
    }
    assert_eq!(map.zone(&[Point::zero()], &workers), Err(Error::Cancelled));
}

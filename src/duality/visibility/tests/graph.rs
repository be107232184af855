use super::twin::Twin;
use super::{cancelled, obstacles};
use crate::base::plane::Segment;
use crate::duality::visibility::VisibilityGraph;
use crate::testing::{Lattice, each_seed, layer};
use crate::{Error, Layer, Workers};

fn edges(layer: &Layer) -> Vec<Segment> {
    let mut graph = VisibilityGraph::new(layer.features(), &Workers::default()).unwrap();
    let mut pairs = Vec::new();
    while graph.next_edges(&mut pairs) {}
    pairs.sort_unstable();
    let point = |vertex: u32| graph.vertices()[vertex as usize];
    pairs.into_iter().map(|[a, b]| Segment { start: point(a), end: point(b) }).collect()
}

fn has(layer: &Layer, a: (f64, f64), b: (f64, f64)) -> bool {
    edges(layer).contains(&Segment::between(a.into(), b.into()))
}

#[test]
fn the_graph_has_each_clear_pair_once() {
    each_seed(600, |random| {
        let layer = obstacles(&Lattice::any(random), random);
        let twin = Twin::new(layer.features());
        let mut expected = Vec::new();
        for (at, &start) in twin.points.iter().enumerate() {
            for &end in twin.points[at + 1..].iter().filter(|&&end| twin.is_clear(start, end)) {
                let is_outside = match twin.wall(start, end) {
                    Some(wall) => wall.covers[0].iter().all(|it| !wall.covers[1].contains(it)),
                    None => twin.is_free_between(start, end),
                };
                expected.extend(is_outside.then_some(Segment { start, end }));
            }
        }
        assert_eq!(edges(&layer), expected);
    });
}

#[test]
fn a_grid_of_points_has_the_pairs_with_coprime_steps() {
    const SIZE: i32 = 30;
    let places = || (0..SIZE * SIZE).map(|at| (at / SIZE, at % SIZE));
    let mut layer = Layer::new();
    for (x, y) in places() {
        layer.push(&geo_types::Point::new(f64::from(x), f64::from(y))).unwrap();
    }
    let is_coprime = |x: i32, y: i32| (2..SIZE).all(|factor| x % factor != 0 || y % factor != 0);
    let seen = |(a, b)| places().filter(move |&(x, y)| is_coprime(x - a, y - b));
    assert_eq!(2 * edges(&layer).len(), places().flat_map(seen).count());
}

#[test]
fn a_shared_wall_is_an_edge_and_a_buried_one_is_not() {
    let [left, right] = ["POLYGON((0 0,2 0,2 2,0 2,0 0))", "POLYGON((2 0,4 0,4 2,2 2,2 0))"];
    assert!(has(&layer(&[left, right]), (2.0, 0.0), (2.0, 2.0)));
    let across = "POLYGON((1 0,3 0,3 2,1 2,1 0))";
    assert!(!has(&layer(&[left, across]), (2.0, 0.0), (2.0, 2.0)));
}

#[test]
fn a_vertex_on_a_straight_edge_stays_a_vertex() {
    let layer = layer(&["LINESTRING(0 0,1 0,2 0)"]);
    assert_eq!(edges(&layer).len(), 2);
}

#[test]
fn a_crossing_belongs_to_both_lines() {
    let layer = layer(&["LINESTRING(0 0,2 2)", "LINESTRING(0 2,2 0)"]);
    let graph = VisibilityGraph::new(layer.features(), &Workers::default()).unwrap();
    let owners: Vec<_> = (0..5).map(|vertex| graph.owners(vertex)).collect();
    assert_eq!(owners, [&[0][..], &[1], &[0, 1], &[1], &[0]]);
}

#[test]
fn work_past_the_limit_or_cancelled_does_not_start() {
    let layer = layer(&["LINESTRING(0 0,2 2)"]);
    let error = |workers| VisibilityGraph::new(layer.features(), &workers).unwrap_err();
    assert!(matches!(error(Workers::default().with_max_seconds(0.0)), Error::TooLong { .. }));
    assert_eq!(error(cancelled()), Error::Cancelled);
}

#[test]
fn lines_that_cross_too_often_are_refused_before_they_are_noded() {
    let tangle = |count: u32, roof: &[&str]| {
        let mut layer = layer(roof);
        for at in (0..count).map(f64::from) {
            layer.push(&geo_types::Line::new((0.0, at), (1.0, -at * at - at.sqrt()))).unwrap();
        }
        VisibilityGraph::new(layer.features(), &Workers::default().with_max_seconds(0.1)).err()
    };
    assert_eq!(tangle(20_000, &[]), Some(Error::PastLimit { limit: 0.1 }));
    assert_eq!(tangle(150, &[]), Some(Error::PastLimit { limit: 0.1 }));
    assert_eq!(tangle(150, &["POLYGON((0 -1e9,1 -1e9,1 1e9,0 1e9,0 -1e9))"]), None);
}

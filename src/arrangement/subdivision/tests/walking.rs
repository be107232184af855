use super::*;
use crate::testing::rational::meeting;
use crate::testing::{Lattice, each_seed};
use crate::{Error, Face, Zone};

/// The cells at all points where a segment meets something, and between these.
fn zone_by_brute_force(map: &Arrangement, from: Point, to: Point) -> Vec<Cell> {
    let segment = Segment::between(from, to);
    let pieces = || map.edges().flat_map(|edge| segments(map.points(edge)));
    let points = pieces().flat_map(|piece| [piece.start, piece.end]);
    let points = points.chain(map.vertices().map(|vertex| map.point(vertex))).chain([from, to]);
    let mut spots: Vec<Spot> = points.map(Spot::from).filter(|at| lies_on(&segment, at)).collect();
    spots.extend(pieces().filter_map(|piece| meeting(&segment, &piece)));
    spots.sort();
    spots.dedup();
    if from != segment.start {
        spots.reverse();
    }
    let half = RBig::ONE / RBig::from(2);
    let later = spots.windows(2).flat_map(|two| [two[0].towards(&two[1], &half), two[1].clone()]);
    std::iter::once(spots[0].clone()).chain(later).map(|spot| cell_at(map, &spot)).collect()
}

#[test]
fn zone_has_the_cells_that_a_line_passes() {
    let mut zone = Zone::default();
    each_seed(120, |random| {
        let lattice = Lattice::any(random);
        let map = arrange(&lattice.mixed(random, 2));
        let line: Vec<_> = (0..random.usize(2..5)).map(|_| lattice.point(random)).collect();
        let steps = line.windows(2).flat_map(|two| zone_by_brute_force(&map, two[0], two[1]));
        let mut expected: Vec<_> = steps.collect();
        expected.dedup();
        assert_eq!(zone.walk(&map, expected[0], &line).unwrap(), expected);
    });
}

#[test]
fn large_face_is_entered_again_and_again() {
    let posts: Vec<_> = (0..50).map(|x| format!("LINESTRING({x} 0,{x} {})", 1 + x % 3)).collect();
    let map = arrange(&layer(&posts.iter().map(String::as_str).collect::<Vec<_>>()));
    let line = [Point { x: 60.0, y: 2.0 }, Point { x: -1.0, y: 2.0 }];
    let mut expected = zone_by_brute_force(&map, line[0], line[1]);
    expected.dedup();
    assert_eq!(Zone::default().walk(&map, Cell::Face(Face::UNBOUNDED), &line).unwrap(), expected);
}

#[test]
fn line_must_be_finite_and_may_be_empty() {
    let (map, start, mut zone) =
        (Arrangement::default(), Cell::Face(Face::UNBOUNDED), Zone::default());
    assert_eq!(zone.walk(&map, start, &[]).unwrap(), []);
    let line = [Point::zero(), Point { x: f64::INFINITY, y: 0.0 }];
    assert_eq!(zone.walk(&map, start, &line), Err(Error::NonFinite { x: f64::INFINITY, y: 0.0 }));
}

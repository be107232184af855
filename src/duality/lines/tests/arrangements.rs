use super::some_lines;
use crate::base::plane::{Point, Segment};
use crate::duality::lines::input::is_finite;
use crate::duality::lines::{Vertices, arrangement};
use crate::testing::rational::{Equation, Spot};
use crate::testing::{Lattice, each_seed, layer};
use crate::{Cell, Error, Layer, Workers};
use geo_types::{Line, Rect};
use std::collections::{BTreeMap, BTreeSet};

fn features(lines: &[Segment]) -> Layer {
    let mut layer = Layer::new();
    lines.iter().for_each(|line| layer.push(&Line::new(line.end, line.start)).unwrap());
    layer
}

/// The lines through each vertex in the box.
fn meetings(lines: &[Segment], bounds: Option<Rect>) -> BTreeMap<Spot, BTreeSet<u32>> {
    let mut all = BTreeMap::<_, BTreeSet<_>>::new();
    for (a, b) in (0..lines.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        if let Some(spot) = Equation::of(&lines[a]).meeting(&Equation::of(&lines[b])) {
            all.entry(spot).or_default().extend([a as u32, b as u32]);
        }
    }
    if let Some([min, max]) = bounds.map(|it| [it.min(), it.max()].map(Spot::from)) {
        all.retain(|Spot(x, y), _| {
            (&min.0..=&max.0).contains(&x) && (&min.1..=&max.1).contains(&y)
        });
    }
    all
}

fn some_box(random: &mut fastrand::Rng, lattice: &Lattice) -> Option<Rect> {
    let bounds = Rect::new(lattice.point(random), lattice.point(random));
    (bounds.min().x < bounds.max().x && bounds.min().y < bounds.max().y).then_some(bounds)
}

#[test]
fn each_vertex_comes_once_with_its_nearest_doubles_and_all_its_lines() {
    each_seed(300, |random| {
        let lattice = Lattice::any(random);
        let lines = some_lines(random, &lattice, 12);
        let bounds = some_box(random, &lattice).filter(|_| random.bool());
        let (layer, mut found) = (features(&lines), BTreeMap::<BTreeSet<_>, _>::new());
        let mut vertices = Vertices::new(layer.features(), bounds, &Workers::default()).unwrap();
        let mut note = |features, point| assert!(found.insert(features, point).is_none());
        while vertices.advance(5, |it| note(it.features().collect(), it.point())).unwrap() {}
        let rounded = |spot: Spot| Some(spot.rounded()).filter(is_finite).ok_or(Error::FarVertex);
        let expected = meetings(&lines, bounds).into_iter().map(|(at, lines)| (lines, rounded(at)));
        assert_eq!(found, expected.collect());
    });
}

#[test]
fn cells_are_those_of_the_lines_as_given() {
    each_seed(150, |random| {
        let lattice = Lattice::integers(random.u8(3..9));
        let (lines, bounds) = (some_lines(random, &lattice, 10), some_box(random, &lattice));
        let map = arrangement(features(&lines).features(), bounds, &Workers::default()).unwrap();
        let Some(last) = map.vertices().last() else { return assert!(lines.is_empty()) };
        let (min, max) = (map.point(map.vertices().next().unwrap()), map.point(last));
        assert!(bounds.is_none_or(|bounds| bounds == Rect::new(min, max)));
        let corners = [min, Point { x: max.x, ..min }, max, Point { x: min.x, ..max }, min];
        let sides = corners.array_windows().map(|&[a, b]| Segment::between(a, b));
        let all: Vec<_> = lines.iter().copied().chain(sides).collect();
        let expected = meetings(&all, Some(Rect::new(min, max)));
        assert_eq!(map.vertices().len(), expected.len());
        for (vertex, (spot, through)) in map.vertices().zip(&expected) {
            let through: BTreeSet<_> =
                through.iter().map(|&at| at.min(lines.len() as u32)).collect();
            assert_eq!(map.point(vertex), spot.rounded());
            assert_eq!(map.holders(Cell::Vertex(vertex)), Vec::from_iter(through));
        }
        assert!(
            bounds.is_some() || meetings(&lines, None).keys().all(|at| expected.contains_key(at))
        );
    });
}

#[test]
fn cells_of_nearly_equal_lines_are_sound() {
    each_seed(100, |random| {
        let lattice = Lattice::any(random);
        let (lines, bounds) = (some_lines(random, &lattice, 8), some_box(random, &lattice));
        match arrangement(features(&lines).features(), bounds, &Workers::default()) {
            Ok(map) => map.check_invariants(),
            Err(error) => assert_eq!((error, bounds), (Error::FarVertex, None)),
        }
    });
}

#[test]
fn a_simple_arrangement_has_the_faces_of_the_closed_form_or_is_too_large() {
    let tangent = |at: f64| Segment::between((at, at * at).into(), (0.0, -at * at).into());
    let lines: Vec<_> = (1..=30).map(f64::from).map(tangent).collect();
    let map = arrangement(features(&lines).features(), None, &Workers::default()).unwrap();
    assert_eq!(map.faces().len() - 1, 1 + 30 + 30 * 29 / 2);

    let many: Vec<_> = (1..=4100).map(f64::from).map(tangent).collect();
    let refusal = arrangement(features(&many).features(), None, &Workers::default()).err();
    assert_eq!(refusal, Some(Error::TooManyEdges));
}

#[test]
fn what_is_no_line_or_no_box_is_refused() {
    let refusal = |text, bounds| {
        let lines = layer(&["LINESTRING(0 0,1 1)", text]);
        Vertices::new(lines.features(), bounds, &Workers::default()).err()
    };
    for text in ["POINT(3 4)", "LINESTRING(3 4,3 4)", "LINESTRING(3 4,5 5,6 9)"] {
        assert_eq!(refusal(text, None), Some(Error::NotALine { feature: 1, x: 3.0, y: 4.0 }));
    }
    let flat = Rect::new((0.0, 0.0), (1.0, 0.0));
    assert_eq!(refusal("LINESTRING EMPTY", Some(flat)), Some(Error::Bounds));
}

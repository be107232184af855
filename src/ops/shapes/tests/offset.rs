use crate::base::plane::Point;
use crate::index::{Foot, segments_of};
use crate::testing::{Lattice, each_seed, layer, text};
use crate::{BufferStyle, Error, Feature, Layer, Validator, Workers, Workspace};

fn length(feature: Feature<'_>) -> f64 {
    let edges = feature.paths().flat_map(|(_, path)| segments_of(path));
    edges.map(|[a, b]| crate::base::arcs::norm(b - a)).sum()
}

#[test]
fn an_offset_curve_runs_the_way_of_its_line_and_is_parted_by_a_loop() {
    let mut workspace = Workspace::default();
    let mut offset = |line: &str, distance: f64| {
        let (line, style) = (layer(&[line]), "join=mitre".parse().unwrap());
        text(
            workspace.offset_curve(line.feature(0), distance, &style, &Workers::default()).unwrap(),
        )
    };
    assert_eq!(offset("LINESTRING(0 0,10 0,10 10)", 1.0), "LINESTRING(0 1,9 1,9 10)");
    assert_eq!(offset("LINESTRING(0 0,10 0,10 10)", -1.0), "LINESTRING(0 -1,11 -1,11 10)");
    assert_eq!(offset("LINESTRING(0 0,9 0,9 9,0 9,0 0)", 1.0), "LINESTRING(1 1,8 1,8 8,1 8,1 1)");
    assert_eq!(
        offset("LINESTRING(0 0,10 0,10 5,5 5,5 -5)", 1.0),
        "MULTILINESTRING((0 1,4 1),(6 1,9 1,9 4,6 4,6 1),(6 -1,6 -5))"
    );
}

#[test]
fn the_two_sides_keep_their_distance_and_make_up_the_buffer_but_for_its_caps() {
    let (mut workspace, workers) = (Workspace::default(), Workers::default());
    each_seed(200, |random| {
        let mut line: Vec<_> = (0..7).map(|_| Point { x: random.f64(), y: random.f64() }).collect();
        let is_closed = random.bool();
        line.extend(is_closed.then_some(line[0]));
        let (mut input, distance, style) =
            (Layer::new(), random.f64() / 5.0, BufferStyle::default());
        input.push_with(|feature| feature.line(line.iter().copied())).unwrap();
        let mut rest =
            length(workspace.buffer(input.feature(0), distance, &style, &workers).unwrap());
        for side in [distance, -distance] {
            let curve = workspace.offset_curve(input.feature(0), side, &style, &workers).unwrap();
            rest -= length(curve);
            assert!(Validator::default().is_simple(curve));
            for &vertex in curve.vertices() {
                let gaps = segments_of(&line).map(|ends| Foot::new(ends, vertex).distance);
                assert!((0.98..1.0001).contains(&(gaps.fold(9.0, f64::min) / distance)));
            }
        }
        let caps = if is_closed { 0.0 } else { std::f64::consts::TAU * distance };
        assert!((-1e-9..caps + 1e-9).contains(&rest), "{rest} is left");
    });
}

#[test]
fn any_line_has_an_offset_curve_unless_that_overflows() {
    let mut workspace = Workspace::default();
    each_seed(300, |random| {
        let input = Lattice::any(random).mixed(random, 1);
        let style = random.choice(["", "join=mitre", "join=bevel"]).unwrap().parse().unwrap();
        let distance = random.choice([1e-300, 0.4, -2.0]).unwrap();
        match workspace.offset_curve(input.feature(0), distance, &style, &Workers::default()) {
            Ok(curve) => assert_eq!(Validator::default().flaw(curve), None),
            Err(error) => assert_eq!(error, Error::BufferDistance(distance.abs())),
        }
    });
}

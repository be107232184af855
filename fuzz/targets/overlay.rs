//! Boolean operations and the overlay of layers, on any geometry near a small grid.
//!
//! Results are valid, do not depend on the order of the input, and cover what they should.
#![no_main]

use geo_types::{Coord, Point};
use planesweep::Operation::{Difference, Intersection, SymDifference, Union};
use planesweep::{
    Error, Feature, Grid, How, Layer, Overlay, OverlayOptions, Predicate, Relator, Validator,
    Workers, Workspace,
};

/// Where a grid starts, and its step. In the last two, steps are those of the doubles.
const FRAMES: [(f64, f64); 8] = [
    (0.0, 1.0),
    (-0.7, 0.1),
    (5e6, 1e-3),
    (0.0, 1e-160),
    (-8e307, 1e307),
    (-8.0, 1.0),
    (1.0 - 4.0 * f64::EPSILON, f64::EPSILON),
    (-4e-323, 5e-324),
];

/// No edge between two points of the grid comes within 4·10⁻⁵ steps of these.
const PROBES: [(f64, f64); 3] = [(3.3137, 4.7071), (7.5772, 8.1416), (11.618, 2.2361)];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [frame, grid, rest @ ..] = bytes else { return };
    let (start, step) = FRAMES[usize::from(frame % 8)];
    let size = [0.0, 0.0, 1.0, 0.3][usize::from(grid % 4)] * step;
    let Ok(grid) = Grid::new(size) else { return };
    let sides = layers(&rest[..rest.len().min(200)], start, step);
    let mut probes = Layer::new();
    if size == 0.0 && frame % 8 < 6 {
        for (x, y) in PROBES {
            probes.push(&Point::new(start + x * step, start + y * step)).unwrap();
        }
    }
    if let Some((a, b)) = sides[0].features().zip(sides[1].features()).next() {
        check_booleans(a, b, grid, &probes);
    }
    check_overlay(sides, grid, &probes);
});

/// A part is a byte for its kind, side and length, then two for each vertex: its place on the
/// grid, and by how many doubles it misses that.
fn layers(mut bytes: &[u8], start: f64, step: f64) -> [Layer; 2] {
    let ordinate = |place: u8, miss: u8| {
        let value = start + f64::from(place) * step;
        match miss {
            1 => value.next_up(),
            2 => value.next_down(),
            3 => value.next_up().next_up(),
            _ => value,
        }
    };
    let vertex = |pair: &[u8]| Coord {
        x: ordinate(pair[0] % 16, pair[1] % 16),
        y: ordinate(pair[0] / 16, pair[1] / 16),
    };
    let mut features: [Vec<Vec<(u8, Vec<Coord>)>>; 2] = Default::default();
    while let [head, rest @ ..] = bytes {
        let (side, kind, is_new) = (&mut features[usize::from(head & 1)], head >> 1 & 3, head & 8);
        let (own, rest) = rest.split_at(rest.len().min(2 * usize::from(head >> 4)));
        if side.is_empty() || is_new != 0 {
            side.push(Vec::new());
        }
        side.last_mut().unwrap().push((kind, own.chunks_exact(2).map(vertex).collect()));
        bytes = rest;
    }
    features.map(|side| {
        let mut layer = Layer::new();
        for parts in side {
            let pushed: Result<_, Error> = layer.push_with(|feature| {
                parts.into_iter().try_for_each(|(kind, vertices)| match kind {
                    0 => feature.shell(vertices),
                    1 => feature.hole(vertices),
                    2 => feature.line(vertices),
                    _ => vertices.into_iter().try_for_each(|point| feature.point(point)),
                })
            });
            pushed.unwrap();
        }
        layer
    })
}

fn holds(feature: Feature<'_>, probe: Feature<'_>) -> bool {
    Relator::default().holds(Predicate::Intersects, feature, probe)
}

fn assert_valid(result: Feature<'_>) {
    let flaw = Validator::default().flaw(result);
    assert!(flaw.is_none(), "{flaw:?} in {:?}", result.to_geometry());
}

fn check_booleans(a: Feature<'_>, b: Feature<'_>, grid: Grid, probes: &Layer) {
    let mut workspace = Workspace::default();
    for operation in [Intersection, Union, Difference, SymDifference] {
        let result = workspace.boolean(operation, a, b, grid);
        assert_valid(result);
        for probe in probes.features() {
            let (in_a, in_b) = (holds(a, probe), holds(b, probe));
            let expected = match operation {
                Intersection => in_a && in_b,
                Union => in_a || in_b,
                Difference => in_a && !in_b,
                SymDifference => in_a != in_b,
            };
            assert_eq!(holds(result, probe), expected, "{operation:?}");
        }
        if operation != Difference {
            let mut other = Workspace::default();
            let turned = other.boolean(operation, b, a, grid);
            let same = result.is_empty() && turned.is_empty()
                || Relator::default().holds(Predicate::Equals, result, turned);
            assert!(same, "{operation:?}: {:?}, {:?}", result.to_geometry(), turned.to_geometry());
        }
    }
}

/// A point lies in a piece for each pair of features that hold it, or else for each such feature.
fn check_overlay([left, right]: [Layer; 2], grid: Grid, probes: &Layer) {
    let depth = |layer: &Layer, probe| layer.features().filter(|&it| holds(it, probe)).count();
    let expected =
        probes.features().map(|probe| match (depth(&left, probe), depth(&right, probe)) {
            (0, alone) | (alone, 0) => alone,
            (left, right) => left * right,
        });
    let expected: Vec<_> = expected.collect();
    let mut options = OverlayOptions::default();
    (options.how, options.grid) = (How::Union, grid);
    let overlay = Overlay::new(vec![left], vec![right], options, &Workers::default()).unwrap();
    let (mut workspace, mut found) = (Workspace::default(), vec![0; probes.len()]);
    while let Some(pieces) = overlay.next(&mut workspace) {
        pieces.geometry.features().for_each(assert_valid);
        for (found, probe) in found.iter_mut().zip(probes.features()) {
            *found += depth(&pieces.geometry, probe);
        }
    }
    assert_eq!(found, expected);
}

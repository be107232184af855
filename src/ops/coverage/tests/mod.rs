mod clean;
mod faults;
mod simplify;
mod slivers;
mod spilled;

use super::{CleanOptions, Ranks};
use crate::base::plane::{Point, PointExt, Role, Segment};
use crate::testing::rational::segments;
use crate::testing::{assert_no_crossing, assert_valid, text};
use crate::{Dimension, Feature, Grid, Layer, Operation, Validator, Workers, Workspace};
use fastrand::Rng;
use geo_types::{LineString, Polygon};

fn features(layer: &Layer) -> Vec<Feature<'_>> {
    layer.features().collect()
}

fn texts(layer: &Layer) -> Vec<String> {
    layer.features().map(text).collect()
}

fn cleaned(layer: &Layer, ranks: &Ranks, options: &CleanOptions) -> Layer {
    let chunks = super::clean(&features(layer), ranks, options, &Workers::default());
    Layer::concat(chunks.unwrap()).unwrap()
}

fn closing(gap_width: f64) -> CleanOptions {
    CleanOptions { gap_width, ..CleanOptions::default() }
}

fn area(feature: Feature<'_>) -> f64 {
    let rings = feature.paths().filter(|(role, _)| role.dimension() == Dimension::Area);
    let rings = rings.map(|(role, ring)| {
        let mut alone = Layer::new();
        alone.push_paths([(Role::Shell, ring)]);
        let size = crate::testing::rational::area(alone.feature(0)).to_f64().value().abs();
        if role == Role::Hole { -size } else { size }
    });
    rings.fold(0.0, |sum, size| sum + size)
}

fn areas(layer: &Layer) -> Vec<f64> {
    layer.features().map(area).collect()
}

fn boolean(operation: Operation, a: Feature<'_>, b: Feature<'_>) -> Layer {
    let mut layer = Layer::new();
    layer.push_feature(Workspace::default().boolean(operation, a, b, Grid::default())).unwrap();
    layer
}

fn union(layer: &Layer) -> Layer {
    let (mut all, mut workspace) = (Layer::new(), Workspace::default());
    let whole = workspace.dissolve(layer, Grid::default(), &Workers::default()).unwrap();
    all.push_feature(whole).unwrap();
    all
}

fn boxes(corners: &[[f64; 4]]) -> Layer {
    let mut layer = Layer::new();
    for &[left, bottom, right, top] in corners {
        layer.push(&geo_types::Rect::new((left, bottom), (right, top))).unwrap();
    }
    layer
}

fn sides(feature: Feature<'_>) -> Vec<Segment> {
    feature.paths().flat_map(|(_, ring)| segments(ring)).collect()
}

/// The same features in another order, with the old place of each.
fn shuffled(layer: &Layer, random: &mut Rng) -> (Layer, Vec<u32>) {
    let (mut order, mut mixed): (Vec<u32>, _) = ((0..layer.len() as u32).collect(), Layer::new());
    random.shuffle(&mut order);
    order.iter().for_each(|&at| mixed.push_feature(layer.feature(at as usize)).unwrap());
    (mixed, order)
}

/// Cells of about 10 by 10 with wavy borders. Each moves its own copy of a vertex by up to `shake`.
fn tiling(random: &mut Rng, size: usize, shake: f64) -> Layer {
    const STEPS: usize = 3;
    let count = size * STEPS + 1;
    let mut noise =
        |reach: f64| Point { x: random.f64() - 0.5, y: random.f64() - 0.5 } * 2.0 * reach;
    let nodes = Vec::from_iter((0..count * count).map(|at| {
        Point { x: (at % count) as f64, y: (at / count) as f64 } * (10.0 / STEPS as f64)
            + noise(1.0)
    }));
    let mut layer = Layer::new();
    for (column, row) in (0..size * size).map(|at| (at % size * STEPS, at / size * STEPS)) {
        let around = (0..4 * STEPS).map(|step| {
            let on = step % STEPS;
            [(on, 0), (STEPS, on), (STEPS - on, STEPS), (0, STEPS - on)][step / STEPS]
        });
        let ring = around.map(|(x, y)| nodes[(row + y) * count + column + x] + noise(shake));
        layer.push(&Polygon::new(LineString::from_iter(ring), Vec::new())).unwrap();
    }
    layer
}

/// By brute force: valid polygons whose segments are equal or apart, and that share no area.
fn assert_coverage(layer: &Layer) {
    for feature in layer.features() {
        assert_eq!(Validator::default().flaw(feature), None, "{}", text(feature));
    }
    let mut noded = Vec::new();
    for (index, a) in layer.features().enumerate() {
        // A feature that came back as it was may touch itself between two of its vertices.
        let whole = boolean(Operation::Union, a, a);
        assert_valid(whole.feature(0));
        let own = sides(whole.feature(0));
        let is_uncut = |side: &Segment| own.contains(side);
        let cut: Vec<_> = sides(a).into_iter().filter(|side| !is_uncut(side)).collect();
        for b in layer.features().take(index).filter(|b| b.bounds().meets(&a.bounds())) {
            let shared = boolean(Operation::Intersection, a, b);
            assert!(crate::testing::rational::area(shared.feature(0)).is_zero());
            cut.iter().for_each(|side| assert_no_crossing(&[&[*side], &sides(b)[..]].concat()));
        }
        noded.extend(own);
    }
    assert_no_crossing(&noded);
}

fn sorted_vertices(layer: &Layer) -> Vec<Point> {
    let mut points: Vec<_> = layer.features().flat_map(|it| it.vertices()).copied().collect();
    points.sort_unstable_by(|a, b| a.order(*b));
    points.dedup();
    points
}

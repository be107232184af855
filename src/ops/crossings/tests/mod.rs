mod choice;
mod counts;
mod rows;
mod twin;

use super::linework::Linework;
use super::tuning::CrossingTuning;
use super::{CrossingKind, CrossingMethod, Crossings};
use crate::base::plane::Point;
use crate::{Layer, Workers};

type Row = ([u32; 2], CrossingKind, Vec<Point>);

fn start(
    layers: &[Layer],
    method: CrossingMethod,
    tuning: CrossingTuning,
    threads: usize,
) -> Crossings {
    let linework = match layers.split_at(1) {
        (only, []) => Linework::within(only),
        (left, right) => Linework::between(left, right),
    };
    Crossings::new(linework.unwrap(), method, tuning, &Workers::new(threads)).unwrap()
}

fn drain(crossings: &Crossings) -> Vec<Row> {
    let mut all = Vec::new();
    while let Some(rows) = crossings.next() {
        all.extend(rows.geometry.features().enumerate().map(|(row, feature)| {
            ([rows.left[row], rows.right[row]], rows.kind[row], feature.vertices().to_vec())
        }));
    }
    sorted(all)
}

fn sorted(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_by_cached_key(|(pair, kind, points)| {
        (*pair, *kind, points.iter().map(|at| [at.x, at.y].map(f64::to_bits)).collect::<Vec<_>>())
    });
    rows
}

/// A feature for each segment.
fn segments(count: usize, ends: impl Fn(f64) -> [(f64, f64); 2]) -> Layer {
    let mut layer = Layer::new();
    for index in 0..count {
        layer.push_with(|feature| feature.line(ends(index as f64).map(Point::from))).unwrap();
    }
    layer
}

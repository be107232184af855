//! Boolean operations on one thread, beside `i_overlay` and `geo`.
//!
//! Each library takes and gives its own types, by its simplest call. A time is the mean of the four
//! operations, each at its best of five runs. Given a file, the operands are written to it, for
//! `benches/peers/geos_booleans.py`.

mod shapes;

use geo::{Area, BooleanOps, Geometry, MultiPolygon, OpType, Polygon};
use i_overlay::core::{fill_rule::FillRule, overlay_rule::OverlayRule};
use i_overlay::float::single::SingleFloatOverlay;
use shapes::Ring;
use std::fmt::Write;
use std::hint::black_box;
use std::time::Instant;
use wkt::ToWkt;

type Operation = fn(&MultiPolygon, &MultiPolygon) -> Result<Geometry, planesweep::Error>;

const OPERATIONS: [(Operation, OverlayRule, OpType); 4] = [
    (planesweep::intersection, OverlayRule::Intersect, OpType::Intersection),
    (planesweep::union, OverlayRule::Union, OpType::Union),
    (planesweep::difference, OverlayRule::Difference, OpType::Difference),
    (planesweep::sym_difference, OverlayRule::Xor, OpType::Xor),
];

fn main() -> std::io::Result<()> {
    let mut operands = String::new();
    println!("{:14}{:>12}{:>12}{:>12}  microseconds a call", "", "planesweep", "i_overlay", "geo");
    for (name, rings) in shapes::cases() {
        let pairs: Vec<_> =
            rings.iter().map(|pair| pair.each_ref().map(|it| polygons(it))).collect();
        let mut times = [0.0; 3];
        for (ours, rule, op) in OPERATIONS {
            let [a, b] = &pairs[0];
            let area = ours(a, b).expect("the input is finite").unsigned_area();
            let rounded = a.boolean_op(b, op).unsigned_area();
            assert!((area - rounded).abs() <= 1e-4 * area, "{name}: {area} is not {rounded}");
            times[0] += time(&pairs, |[a, b]| ours(a, b));
            times[1] += time(&rings, |[a, b]| a.overlay(b, rule, FillRule::NonZero));
            times[2] += time(&pairs, |[a, b]| a.boolean_op(b, op));
        }
        let [ours, i_overlay, geo] = times.map(|sum| 1e6 * sum / OPERATIONS.len() as f64);
        println!("{name:14}{ours:12.1}{i_overlay:12.1}{geo:12.1}");
        for [a, b] in &pairs {
            let _ = writeln!(operands, "{name}\t{}\t{}", a.wkt_string(), b.wkt_string());
        }
    }
    std::env::args().nth(1).map_or(Ok(()), |path| std::fs::write(path, operands))
}

fn polygons(rings: &[Ring]) -> MultiPolygon {
    rings.iter().map(|ring| Polygon::new(ring.clone().into(), Vec::new())).collect()
}

/// The seconds of one call.
fn time<P, R>(pairs: &[P], call: impl Fn(&P) -> R) -> f64 {
    let run = |_| {
        let start = Instant::now();
        pairs.iter().for_each(|pair| drop(black_box(call(pair))));
        start.elapsed().as_secs_f64() / pairs.len() as f64
    };
    (0..5).map(run).fold(f64::INFINITY, f64::min)
}

//! The area, the length or the number of points of each row, from its fragments as they are.
//!
//! Tiles decide how a row's edges are joined into fragments, and in which order those come. So each
//! edge gives a term of its own, relative to the row's box, and the terms are added as integers.

use super::fragments::Fragment;
use super::{Fragments, Row};
use crate::base::plane::{Dimension, Point};
use std::cmp::Reverse;

/// What 1 is as an integer. A term is less than 2, so it fits in 64 bits.
const ONE: f64 = (1u64 << 61) as f64;

impl Fragments {
    /// Reports each row with the measure of its highest dimension, which is above 0.
    pub fn measure(&self, mut report: impl FnMut(Row, f64)) {
        let runs = self.list.chunk_by(|a, b| (a.row, a.dimension) == (b.row, b.dimension));
        let mut runs = Vec::from_iter(runs.map(|run| (run[0].row, run[0].dimension, run)));
        runs.sort_unstable_by_key(|&(row, dimension, _)| (row.left, row.right, Reverse(dimension)));
        for runs in runs.chunk_by(|a, b| a.0 == b.0) {
            let (row, dimension, _) = runs[0];
            let highest = runs.iter().take_while(|run| run.1 == dimension).flat_map(|run| run.2);
            let paths = highest.map(|fragment: &Fragment| fragment.of(&self.points));
            let measure = measure(dimension, paths);
            report(
                row,
                if measure.is_nan() { f64::INFINITY } else { measure.max(f64::MIN_POSITIVE) },
            );
        }
    }
}

fn measure<'a>(dimension: Dimension, paths: impl Iterator<Item = &'a [Point]> + Clone) -> f64 {
    let (mut min, mut max) =
        (Point { x: f64::MAX, y: f64::MAX }, Point { x: f64::MIN, y: f64::MIN });
    for at in paths.clone().flatten() {
        min = Point { x: min.x.min(at.x), y: min.y.min(at.y) };
        max = Point { x: max.x.max(at.x), y: max.y.max(at.y) };
    }
    // Scaling by a power of two is exact.
    let [width, height] = [max.x - min.x, max.y - min.y].map(power_above);
    let edges = paths.clone().flat_map(|path| path.windows(2));
    match dimension {
        Dimension::Point => paths.count() as f64,
        Dimension::Line => {
            let size = width.max(height);
            let steps = edges.map(|ends| (ends[1] - ends[0]) * size.recip());
            sum(steps.map(|step| (step.x * step.x + step.y * step.y).sqrt())) * size
        }
        Dimension::Area => {
            let (across, up) = (width.recip(), height.recip());
            let trapezoid = |ends: &[Point]| {
                ((ends[0].x - min.x) + (ends[1].x - min.x))
                    * across
                    * ((ends[1].y - ends[0].y) * up)
            };
            sum(edges.map(trapezoid)) / 2.0 * width * height
        }
    }
}

/// A power of two above `size`. It is infinite near the end of the range.
fn power_above(size: f64) -> f64 {
    2.0 * f64::from_bits(size.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE)
}

fn sum(terms: impl Iterator<Item = f64>) -> f64 {
    terms.map(|term| i128::from((term * ONE) as i64)).sum::<i128>() as f64 / ONE
}

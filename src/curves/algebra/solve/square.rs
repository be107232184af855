//! The squares of a subdivision, in the plane and in two projective charts around infinity.

use super::taylor::{Taylor, Triangle};
use crate::base::exact::Ball;

pub(super) const MAX_DEPTH: u32 = 60;

/// The squares of a grid are halved this often: a row of them is a word.
const GRID_DEPTH: u32 = u64::BITS.ilog2();

/// It is a square in units of the curves' scale.
#[derive(Clone, Copy)]
pub(super) struct Square {
    pub chart: usize,
    pub centre: [f64; 2],
    pub radii: [f64; 2],
    pub depth: u32,
}

impl Square {
    /// The three that cover the plane.
    pub fn charts(scale: f64) -> [Self; 3] {
        [0, 1, 2].map(|chart| {
            let radii = if chart == 0 { [scale; 2] } else { [1.0 / scale, 1.0] };
            Self { chart, centre: [0.0; 2], radii, depth: 0 }
        })
    }

    pub fn holds(&self, point: &[Ball; 2], share: f64) -> bool {
        let [x, y] = point.map(Ball::value);
        let place = [[x, y], [1.0 / x, y / x], [1.0 / y, x / y]][self.chart];
        (0..2).all(|axis| (place[axis] - self.centre[axis]).abs() < share * self.radii[axis])
    }

    pub fn point(&self, offset: [f64; 2]) -> [f64; 2] {
        let [a, b] = [0, 1].map(|axis| self.centre[axis] + self.radii[axis] * offset[axis]);
        [[a, b], [1.0 / a, b / a], [b / a, 1.0 / a]][self.chart]
    }

    pub fn misses(&self, window: &[[f64; 2]; 2]) -> bool {
        let ends = |axis: usize| [-1.0, 1.0].map(|it| self.centre[axis] + it * self.radii[axis]);
        if self.chart == 0 {
            return (0..2).any(|it| ends(it)[1] < window[it][0] || ends(it)[0] > window[it][1]);
        }
        let ([low, high], [least, most]) = (ends(0), window[self.chart - 1]);
        (high <= 0.0 || 1.0 / high > most) && (low >= 0.0 || 1.0 / low < least)
    }

    pub fn quarters(self) -> [Self; 4] {
        let (radii, depth) = (self.radii.map(|radius| radius / 2.0), self.depth + 1);
        [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]].map(|signs| {
            let centre = [0, 1].map(|axis| self.centre[axis] + signs[axis] * radii[axis]);
            Self { centre, radii, depth, ..self }
        })
    }
}

/// The small squares of the charts through which a curve may pass. It is made once for a curve,
/// and spares each of its pairs the large squares.
#[derive(Debug)]
pub(super) struct SquareMask {
    pub scale: f64,
    rows: [[u64; 1 << GRID_DEPTH]; 3],
}

impl SquareMask {
    pub fn new(charts: &[Triangle; 3], scale: f64) -> Self {
        let (mut rows, mut taylor) = ([[0; 1 << GRID_DEPTH]; 3], Taylor::default());
        let mut pending = Vec::from(Square::charts(scale));
        while let Some(square @ Square { chart, centre, radii, depth }) = pending.pop() {
            taylor.expand(&charts[chart], centre, radii);
            if taylor.has_no_zero() {
                continue;
            } else if depth < GRID_DEPTH {
                pending.extend(square.quarters());
            } else {
                let place = |axis: usize| (centre[axis] / radii[axis] + Self::LAST) as usize / 2;
                rows[chart][place(0)] |= 1 << place(1);
            }
        }
        Self { scale, rows }
    }

    /// The centres of a row, in radii, are the odd numbers from minus this to this.
    const LAST: f64 = (u64::BITS - 1) as f64;

    /// Those through which both may pass. They have the same scale.
    pub fn common(&self, other: &Self) -> Vec<Square> {
        let mut squares = Vec::new();
        for Square { chart, radii, .. } in Square::charts(self.scale) {
            let radii = radii.map(|radius| radius / f64::from(u64::BITS));
            let middle = |place: u32, radius: f64| (f64::from(2 * place) - Self::LAST) * radius;
            for (row, (own, others)) in (0..).zip(self.rows[chart].iter().zip(&other.rows[chart])) {
                let mut both = own & others;
                while both != 0 {
                    let centre = [middle(row, radii[0]), middle(both.trailing_zeros(), radii[1])];
                    squares.push(Square { chart, centre, radii, depth: GRID_DEPTH });
                    both &= both - 1;
                }
            }
        }
        squares
    }
}

/// A centre and a radius that cover the ranges, and can be halved without rounding.
pub(super) fn cover<const N: usize>(ranges: [[f64; 2]; N]) -> Option<([f64; N], f64)> {
    let most = |of: fn(&[f64; 2]) -> f64| ranges.iter().map(of).fold(0.0, f64::max);
    let size = most(|[low, high]| high - low).max(1e-6 * most(|[low, _]| low.abs()));
    let radius = if size == 0.0 { 1.0 } else { (0.52 * size).log2().ceil().exp2() };
    let unit = radius / 64.0;
    let centre = ranges.map(|[low, high]| (low.midpoint(high) / unit).round() * unit);
    (1e-200..1e200).contains(&radius).then_some((centre, radius))
}

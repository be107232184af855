//! Polynomials with balls for coefficients.

use super::square::SquareMask;
use super::taylor::Triangle;
use crate::base::exact::{Ball, Dyadic};
use crate::base::plane::Point;
use crate::base::support::lock;
use crate::curves::algebra::polynomial::{Bivariate, Ring, Univariate};
use std::sync::{Arc, Mutex, OnceLock};

/// A positive multiple of a polynomial, in coordinates that count from an origin.
#[derive(Debug)]
pub(crate) struct Floating {
    pub origin: Point,
    /// About how far from the origin the terms of the highest degree take over: a power of 2, or 0.
    pub scale: f64,
    /// One for each power of y.
    rows: Vec<Vec<Ball>>,
    degree: usize,
    charts: OnceLock<[Triangle; 3]>,
    grids: Mutex<Vec<Arc<SquareMask>>>,
}

impl Floating {
    pub fn new(polynomial: &Bivariate, origin: Point) -> Self {
        let moved =
            if origin == Point::zero() { polynomial } else { &polynomial.seen_from(origin) };
        let bits = moved.bits();
        let rows = moved.coefficients().iter().map(|row| balls(row, bits)).collect();
        let (scale, degree) = (scale(moved), moved.total_degree());
        Self { origin, scale, rows, degree, charts: OnceLock::new(), grids: Mutex::default() }
    }

    pub fn value(&self, [x, y]: [Ball; 2]) -> Ball {
        horner(self.rows.iter().map(|row| value(row, x)), y)
    }

    pub fn gradient(&self, [x, y]: [Ball; 2]) -> [Ball; 2] {
        let zero = Ball::from(0.0);
        let rows = self.rows.iter().rev().map(|row| value_and_slope(row, x));
        let [_, along_x, along_y] =
            rows.fold([zero; 3], |[sum, along_x, along_y], [row, slope]| {
                [sum * y + row, along_x * y + slope, along_y * y + sum]
            });
        [along_x, along_y]
    }

    /// The polynomial in the other coordinate that is left when one is fixed.
    pub fn fibre(&self, axis: usize, at: Ball) -> Vec<Ball> {
        if axis == 0 {
            return self.rows.iter().map(|row| value(row, at)).collect();
        }
        let term = |row: &[Ball], power: usize| row.get(power).copied().unwrap_or(0.0.into());
        let column = |power| horner(self.rows.iter().map(|row| term(row, power)), at);
        (0..self.rows.iter().map(Vec::len).max().unwrap_or(0)).map(column).collect()
    }

    /// The y of a graph.
    pub fn height(&self, x: Ball) -> Ball {
        -value(&self.rows[0], x) / value(&self.rows[1], x)
    }

    /// The polynomial in (x, y), in (1/x, y/x) and in (1/y, x/y), without denominators. These three
    /// cover the plane, with no coordinate past 1.
    pub(super) fn charts(&self) -> &[Triangle; 3] {
        let make = |chart: usize| {
            let terms = self.rows.iter().enumerate().flat_map(|(j, row)| {
                let powers = move |i| [[i, j], [self.degree - i - j, j], [self.degree - i - j, i]];
                row.iter().enumerate().map(move |(i, &term)| (powers(i)[chart], term))
            });
            Triangle::new(self.degree, terms)
        };
        self.charts.get_or_init(|| [0, 1, 2].map(make))
    }

    pub(super) fn grid(&self, scale: f64) -> Arc<SquareMask> {
        let mut grids = lock(&self.grids);
        if let Some(known) = grids.iter().find(|grid| grid.scale == scale) {
            return known.clone();
        }
        let grid = Arc::new(SquareMask::new(self.charts(), scale));
        grids.push(grid.clone());
        grid
    }
}

/// 0 if there are no lower terms.
fn scale(polynomial: &Bivariate) -> f64 {
    let mut lengths = vec![0; polynomial.total_degree() + 1];
    for (j, row) in polynomial.coefficients().iter().enumerate() {
        let terms = lengths[j..].iter_mut().zip(row.coefficients());
        terms.for_each(|(length, term)| *length = (term.bits() as i32).max(*length));
    }
    let leading = lengths.pop().unwrap_or(0);
    let lower = (1..).zip(lengths.into_iter().rev()).filter(|&(_, length)| length > 0);
    let exponent = lower.map(|(steps, length)| (length - leading) / steps).max();
    exponent.map_or(0.0, |exponent| 2f64.powi(exponent.clamp(-200, 200)))
}

/// The coefficients over 2 to the power `bits`.
pub(super) fn balls(polynomial: &Univariate, bits: usize) -> Vec<Ball> {
    let terms = polynomial.coefficients().iter();
    terms.map(|term| Dyadic::new(term.clone(), -(bits as i64)).ball()).collect()
}

#[inline]
fn horner(terms: impl DoubleEndedIterator<Item = Ball>, x: Ball) -> Ball {
    terms.rev().reduce(|sum, term| sum * x + term).unwrap_or(0.0.into())
}

pub(super) fn value(terms: &[Ball], x: Ball) -> Ball {
    horner(terms.iter().copied(), x)
}

pub(super) fn value_and_slope(terms: &[Ball], x: Ball) -> [Ball; 2] {
    terms
        .iter()
        .rev()
        .fold([0.0.into(); 2], |[sum, slope], &term| [sum * x + term, slope * x + sum])
}

//! Filters for predicates on exact vectors.
//!
//! An estimate of a vector is that vector over a power of two, so that no entry exceeds 1 and
//! nothing overflows. Each entry is off by less than two roundings, or is flushed to zero.

use super::dyadic::Dyadic;
use super::linear::{Vectors, cross_product, dot};
use super::number::{UNIT, sure_sign};
use super::quotients::FLUSHED;
use std::cmp::Ordering;
use std::sync::Arc;

pub(crate) fn estimates(vector: &[Dyadic]) -> impl Iterator<Item = f64> {
    let scale = vector.iter().filter_map(Dyadic::magnitude).max().unwrap_or(0);
    vector.iter().map(move |entry| entry.scaled_estimate(scale))
}

/// The dot product of two estimates, and a bound on its error.
#[inline]
pub(crate) fn estimate_dot(a: &[f64], b: &[f64]) -> (f64, f64) {
    let terms = a.iter().zip(b).map(|(a, b)| a * b);
    let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
    (sum, (a.len() + 5) as f64 * UNIT * size + FLUSHED)
}

/// The sign of the dot product of two vectors, each with its estimate.
#[inline]
pub(crate) fn dot_sign(a: (&[Dyadic], &[f64]), b: (&[Dyadic], &[f64])) -> Ordering {
    let (estimate, error) = estimate_dot(a.1, b.1);
    sure_sign(estimate, error).unwrap_or_else(|| dot(a.0, b.0).sign())
}

/// Vectors with their estimates.
pub(crate) struct Estimated {
    pub exact: Vectors,
    estimates: Vec<f64>,
}

impl Estimated {
    pub fn new(exact: Vectors) -> Self {
        Self { estimates: exact.rows().flat_map(estimates).collect(), exact }
    }

    #[inline]
    pub fn row(&self, index: u32) -> (&[Dyadic], &[f64]) {
        let (index, width) = (index as usize, self.exact.width());
        (self.exact.row(index), &self.estimates[index * width..][..width])
    }

    /// Compares two vectors whose first entry other than zero is positive, and is at `lead` in
    /// both: each is divided by that entry, and then the first coordinate that differs decides.
    pub fn direction_order(&self, a: u32, b: u32, lead: usize) -> Ordering {
        let ((a, near_a), (b, near_b)) = (self.row(a), self.row(b));
        let compare = |at: usize| {
            let (estimate, error) =
                estimate_dot(&[near_a[at], -near_a[lead]], &[near_b[lead], near_b[at]]);
            sure_sign(estimate, error)
                .unwrap_or_else(|| (&a[at] * &b[lead] - &a[lead] * &b[at]).sign())
        };
        (lead + 1..a.len()).map(compare).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}

/// One of a list of vectors with three coordinates.
#[derive(Debug, Clone)]
pub(crate) struct Triple {
    estimate: [f64; 3],
    index: u32,
    list: Arc<Vectors>,
}

impl Triple {
    /// The most by which an entry of [`Self::estimate_image`] is off. Two factors bring two
    /// roundings each and the cross product two more, on sizes of 2; the image adds five on 6.
    pub(super) const IMAGE_ERROR: f64 = 80.0 * UNIT;

    pub fn new(list: &Arc<Vectors>, index: u32) -> Self {
        let mut entries = estimates(list.row(index as usize));
        let estimate = std::array::from_fn(|_| entries.next().expect("it has three entries"));
        Self { estimate, index, list: list.clone() }
    }

    #[inline]
    pub fn index(&self) -> u32 {
        self.index
    }

    /// The sign of the determinant with these rows.
    #[inline]
    pub fn determinant(a: &Self, b: &Self, c: &Self) -> Ordering {
        // Eleven roundings lie on the way of each of six terms, and no term exceeds 1.
        let ([x, y, z], [u, v, w]) = (a.estimate, b.estimate_cross(c));
        let estimate = x * u + y * v + z * w;
        sure_sign(estimate, 72.0 * UNIT).unwrap_or_else(|| Self::settle(a, b, c, estimate))
    }

    /// A multiple of the cross product, mapped by the estimate of a matrix with three columns.
    #[inline]
    pub fn estimate_image(&self, other: &Self, matrix: &[f64]) -> impl Iterator<Item = f64> {
        let [u, v, w] = self.estimate_cross(other);
        matrix.as_chunks().0.iter().map(move |[x, y, z]| x * u + y * v + z * w)
    }

    #[inline]
    fn estimate_cross(&self, other: &Self) -> [f64; 3] {
        let ([x, y, z], [u, v, w]) = (self.estimate, other.estimate);
        [y * w - z * v, z * u - x * w, x * v - y * u]
    }

    /// Tries the bound that follows from the terms' own sizes, and then big numbers.
    #[cold]
    fn settle(a: &Self, b: &Self, c: &Self, estimate: f64) -> Ordering {
        let [p, q, r] = [a, b, c].map(|it| it.estimate.map(f64::abs));
        let term = |i: usize, j: usize, k: usize| p[i] * (q[j] * r[k] + q[k] * r[j]);
        let size = term(0, 1, 2) + term(1, 2, 0) + term(2, 0, 1);
        sure_sign(estimate, 12.0 * UNIT * size + FLUSHED).unwrap_or_else(|| {
            let [a, b, c] = [a, b, c].map(|it| it.list.row(it.index as usize));
            dot(a, &cross_product(b, c)).sign()
        })
    }
}

//! The sum of all elements' weights, each times its sign, at every vertex and in every region.
//!
//! A weight is a row of integers. The sums over each beginning of the cut are kept, and a step
//! changes only those within its range: so it takes constant time for each of its traces.

use super::restriction::{Flats, Restriction};
use super::slice::Slice;
use crate::{Error, Workers};
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Tally {
    stride: usize,
    /// For each trace.
    weights: Vec<i64>,
    /// For each position, the sum of the traces before it.
    before: Vec<i64>,
}

impl Tally {
    /// At the start of a slice. `weights` has a row of length `stride` for each element.
    pub fn new(slice: &Slice, weights: &[i64], stride: usize) -> Self {
        let len = slice.plane.len();
        let mut tally =
            Self { stride, weights: vec![0; len * stride], before: vec![0; (len + 1) * stride] };
        for (trace, sum) in (0..).zip(tally.weights.chunks_exact_mut(stride)) {
            for member in slice.plane.members(trace) {
                add(sum, weights, member.element, member.sign);
            }
        }
        tally.refresh(slice.cut(), 1..len + 1);
        tally
    }

    /// To be called after each step.
    #[inline]
    pub fn follow(&mut self, slice: &Slice) {
        self.refresh(slice.cut(), slice.gaps.clone());
    }

    /// The sum at a vertex, or for an empty range in a gap.
    #[inline]
    pub fn sum(&self, range: Range<usize>) -> impl Iterator<Item = i64> {
        let before = |position: usize| &self.before[position * self.stride..][..self.stride];
        let total = &self.before[self.weights.len()..];
        let sums = total.iter().zip(before(range.end)).zip(before(range.start));
        sums.map(|((total, not_positive), negative)| total - not_positive - negative)
    }

    #[inline]
    fn refresh(&mut self, cut: &[u32], gaps: Range<usize>) {
        let stride = self.stride;
        for gap in gaps {
            let weight = &self.weights[cut[gap - 1] as usize * stride..][..stride];
            let (old, new) = self.before[(gap - 1) * stride..].split_at_mut(stride);
            new.iter_mut().zip(old).zip(weight).for_each(|((new, old), it)| *new = *old + it);
        }
    }
}

/// Adds an element's row, times a sign, to a sum.
pub(super) fn add(sum: &mut [i64], weights: &[i64], element: u32, sign: i8) {
    let weight = &weights[element as usize * sum.len()..];
    sum.iter_mut().zip(weight).for_each(|(sum, weight)| *sum += weight * i64::from(sign));
}

/// Shows `visit` every vertex of an arrangement once, with the tally of its plane.
pub(super) fn each_vertex(
    whole: Arc<Restriction>,
    (weights, stride): (&[i64], usize),
    workers: &Workers,
    mut visit: impl FnMut(&Slice, &Tally) -> Result<(), Error>,
) -> Result<(), Error> {
    for plane in Flats::new(whole).planes() {
        let mut slice = Slice::new(&plane);
        let mut tally = Tally::new(&slice, weights, stride);
        while slice.step() {
            workers.check()?;
            tally.follow(&slice);
            if slice.owns_vertex() {
                visit(&slice, &tally)?;
            }
        }
    }
    Ok(())
}

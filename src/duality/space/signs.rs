//! The signs that make a sum of vectors longest (Edelsbrunner and Guibas, section 5.8).
//!
//! A norm is convex, so it is greatest at a corner of the zonotope of all signed sums. The corner
//! that lies farthest in a direction gives each vector the sign of its product with that. So the
//! corners are the cells of the arrangement of the vectors' hyperplanes, which are swept. The unit
//! balls of the other two norms are polytopes, and only the normals of their facets need be tried.

use super::cells::{cell_seconds, each_sweep};
use super::points::Points;
use super::restriction::Restriction;
use super::tally::{Tally, add};
use crate::base::exact::{Digits, Dyadic, Vectors, dot, leading_sign};
use crate::{Error, Workers};
use std::cmp::Ordering;

pub(super) const SECONDS_PER_REGION: f64 = 6e-8;
const SECONDS_PER_PRODUCT: f64 = 5e-8;

/// How a vector's length is measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Norm {
    /// The root of the sum of the coordinates' squares.
    #[default]
    L2,
    /// The sum of their sizes.
    L1,
    /// The greatest of their sizes.
    Max,
}

/// A choice of signs for some vectors.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SignedSum {
    /// 1 or -1 for each vector.
    pub signs: Vec<i8>,
    /// The double nearest to the length of their sum. It is infinite if that is too large.
    pub length: f64,
}

/// The signs that make the sum of the vectors longest.
///
/// Of several longest sums it is the lexicographically greatest, and a zero vector gets 1. For n
/// vectors that span d dimensions, [`Norm::L2`] takes O(nᵈ⁻¹ + n log n) time, and the others O(n).
///
/// ```
/// use planesweep::Workers;
/// use planesweep::space::{Norm, Points, best_signs};
///
/// let vectors = Points::of([[3.0, 1.0], [0.0, -3.0]])?;
/// let best = best_signs(&vectors, Norm::L2, &Workers::default())?;
/// assert_eq!((best.signs, best.length), (vec![1, -1], 5.0));
/// # Ok::<(), planesweep::Error>(())
/// ```
pub fn best_signs(vectors: &Points, norm: Norm, workers: &Workers) -> Result<SignedSum, Error> {
    let (all, width) = (vectors.vectors(), vectors.dimension());
    let is_proper = |&index: &u32| leading_sign(all.row(index as usize)).is_ne();
    let proper = all.select((0..all.len() as u32).filter(is_proper));
    if proper.len() == 0 {
        return Ok(SignedSum { signs: vec![1; all.len()], length: 0.0 });
    }
    let (direction, length) = match norm {
        Norm::L2 => {
            let whole = Restriction::whole(proper.clone().spanning());
            workers.admit(cell_seconds(whole.len(), whole.width(), SECONDS_PER_REGION))?;
            let sum = longest_sum(&merged(&proper, &whole), workers)?;
            let length = dot(&sum, &sum).root_of_quotient(&Dyadic::ONE);
            (sum, length)
        }
        Norm::L1 => {
            let corner = |set: usize| (0..width).map(move |at| [1.0, -1.0][set >> at & 1].into());
            farthest(&proper, &Vectors::new(width, (0..1 << width).map(corner)), workers)?
        }
        Norm::Max => {
            let axis = |index: usize| {
                (0..width)
                    .map(move |at| (f64::from(at == index / 2) * [1.0, -1.0][index % 2]).into())
            };
            farthest(&proper, &Vectors::new(width, (0..2 * width).map(axis)), workers)?
        }
    };
    let signs = all.rows().map(|it| if side(it, &direction).is_lt() { -1 } else { 1 });
    Ok(SignedSum { signs: signs.collect(), length })
}

/// Parallel vectors all point one way in a longest sum, so each such group is added up.
pub(super) fn merged(vectors: &Vectors, whole: &Restriction) -> Vectors {
    let group = |trace: u32| {
        let members = whole.members(trace).iter();
        signed_sum(vectors.width(), members.map(|it| (vectors.row(it.element as usize), it.sign)))
    };
    Vectors::new(vectors.width(), (0..whole.len() as u32).map(group))
}

pub(super) fn signed_sum<'a>(
    width: usize,
    terms: impl Iterator<Item = (&'a [Dyadic], i8)> + Clone,
) -> Vec<Dyadic> {
    let coordinate = |at: usize| {
        terms.clone().fold(Dyadic::ZERO, |sum, (term, sign)| match sign {
            ..0 => sum - term[at].clone(),
            _ => sum + term[at].clone(),
        })
    };
    (0..width).map(coordinate).collect()
}

/// The signed sum with the greatest Euclidean length. There are vectors, and none is zero.
pub(super) fn longest_sum(vectors: &Vectors, workers: &Workers) -> Result<Vec<Dyadic>, Error> {
    let (digits, normals) = (Digits::of(vectors), vectors.clone().spanning());
    let (mut best, mut bar) = (Best::default(), 0.0);
    each_sweep(Restriction::whole(normals.clone()), &normals, &mut |mut slice, sides| {
        let mut tally = Tally::new(&slice, digits.rows(), digits.stride());
        let mut beside = vec![0; digits.stride()];
        for (&element, &sign) in slice.plane.flat.iter().zip(sides) {
            add(&mut beside, digits.rows(), element, sign);
        }
        loop {
            for gap in slice.gaps.clone() {
                workers.check()?;
                let sum = || tally.sum(gap..gap).zip(&beside).map(|(own, other)| own + other);
                if !digits.is_surely_shorter(sum(), bar) {
                    let mut sum = digits.value(sum());
                    if leading_sign(&sum).is_lt() {
                        sum = sum.into_iter().map(|entry| -entry).collect();
                    }
                    let square = dot(&sum, &sum);
                    if best.offer(square.clone(), sum) {
                        bar = digits.bar(square, &Dyadic::ONE);
                    }
                }
            }
            if !slice.step() {
                return Ok(());
            }
            tally.follow(&slice);
        }
    })?;
    Ok(best.0.split_off(1))
}

/// Of some directions, that in which a signed sum reaches farthest, and how far.
fn farthest(
    vectors: &Vectors,
    directions: &Vectors,
    workers: &Workers,
) -> Result<(Vec<Dyadic>, f64), Error> {
    let products = directions.len() as f64 * vectors.entries().len() as f64;
    workers.admit(products * SECONDS_PER_PRODUCT)?;
    let (mut best, mut winner) = (Best::default(), Vec::new());
    for direction in directions.rows() {
        let sign = |vector| workers.check().map(|()| side(vector, direction) as i8);
        let signs: Vec<i8> = vectors.rows().map(sign).collect::<Result<_, _>>()?;
        let sum = signed_sum(vectors.width(), vectors.rows().zip(signs.iter().copied()));
        if best.offer(dot(&sum, direction), sum) {
            winner = direction.to_vec();
        }
    }
    Ok((winner, best.0.swap_remove(0).quotient(Dyadic::ONE)))
}

/// The sign of a vector in the greatest of the sums that reach farthest in a direction.
fn side(vector: &[Dyadic], direction: &[Dyadic]) -> Ordering {
    dot(vector, direction).sign().then_with(|| leading_sign(vector))
}

/// The lexicographically greatest so far of a score followed by its sum.
#[derive(Default)]
struct Best(Vec<Dyadic>);

impl Best {
    /// Whether it is the new best.
    fn offer(&mut self, score: Dyadic, mut sum: Vec<Dyadic>) -> bool {
        sum.insert(0, score);
        let mut orders =
            sum.iter().zip(&self.0).map(|(new, old)| (new.clone() - old.clone()).sign());
        let is_better =
            self.0.is_empty() || orders.find(|it| it.is_ne()) == Some(Ordering::Greater);
        if is_better {
            self.0 = sum;
        }
        is_better
    }
}

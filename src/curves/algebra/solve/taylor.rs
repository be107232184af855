//! Polynomials expanded around the middle of a square, in doubles, with a bound on their error.
//!
//! Two of them are combined so that their linear parts become the two coordinates. They have no
//! common zero if a constant term then outweighs the rest, and at most one if the linear parts
//! outweigh the rest of the derivatives. An expansion costs O(d^3) for the degree d.

use crate::base::exact::Ball;

/// A solution is proved to be the only one in the square enlarged by this factor, so that one on
/// the border is no special case. One is taken as the square's within the two lesser factors, which
/// differ so that none is found twice.
pub(super) const REACH: f64 = 1.25;
pub(super) const KNOWN: f64 = 1.22;
pub(super) const NEW: f64 = 1.18;

/// Covers the rounding of a sum of absolute values.
pub(super) const ROUGH: f64 = 1.0 + 1e-12;

/// The share of the sum of its terms by which a polynomial's expansion can be wrong.
pub(super) fn rounding_share(terms: usize) -> f64 {
    (2 * terms + 4) as f64 * f64::EPSILON
}

/// So large that its share covers the term's own error.
pub(super) fn size_of_term(term: Ball) -> f64 {
    term.value().abs() + term.radius() / f64::EPSILON
}

/// So many columns are shifted at once.
const LANES: usize = 4;

/// The coefficients up to a total degree, in a square array of whole lanes: a row for each power of the second
/// variable.
#[derive(Debug)]
pub(super) struct Triangle {
    side: usize,
    terms: Vec<f64>,
    sizes: Vec<f64>,
}

impl Triangle {
    pub fn new(degree: usize, given: impl Iterator<Item = ([usize; 2], Ball)>) -> Self {
        let (side, stride) = (degree + 1, (degree + 1).next_multiple_of(LANES));
        let (mut terms, mut sizes) = (vec![0.0; side * stride], vec![0.0; side * side]);
        for ([i, j], term) in given {
            (terms[j * stride + i], sizes[j * side + i]) = (term.value(), size_of_term(term));
        }
        Self { side, terms, sizes }
    }
}

/// A polynomial in coordinates that run from -1 to 1 across a square. It has a row for each power
/// of the first.
#[derive(Default)]
pub(super) struct Taylor {
    side: usize,
    stride: usize,
    terms: Vec<f64>,
    /// The sum of the absolute values of all terms but the constant.
    rest: f64,
    /// A bound on the sum of the terms' errors within the reach.
    error: f64,
}

impl Taylor {
    pub fn expand(&mut self, polynomial: &Triangle, centre: [f64; 2], radii: [f64; 2]) {
        let (side, stride) = (polynomial.side, polynomial.side.next_multiple_of(LANES));
        (self.side, self.stride) = (side, stride);
        self.terms.clone_from(&polynomial.terms);
        self.shift_rows(centre[1]);
        for j in 1..side {
            (0..j.min(side - j)).for_each(|i| self.terms.swap(j * stride + i, i * stride + j));
        }
        self.shift_rows(centre[0]);

        let [a, b] = [0, 1].map(|axis| centre[axis].abs() + REACH * radii[axis]);
        let (mut first, mut size, constant) = (1.0, 0.0, self.terms[0]);
        (self.terms[0], self.rest) = (0.0, 0.0);
        for (i, row) in self.terms.chunks_exact_mut(stride).enumerate() {
            let (mut scale, mut sum) = (first, 0.0);
            for term in &mut row[..side - i] {
                *term *= scale;
                sum += term.abs();
                scale *= radii[1];
            }
            let sizes = &polynomial.sizes[(side - 1 - i) * side..][..=i];
            size = size * b + sizes.iter().rev().fold(0.0, |sum, it| sum * a + it);
            self.rest += sum;
            first *= radii[0];
        }
        self.terms[0] = constant;
        self.error = size * rounding_share(2 * side) + 1e-280;
    }

    /// Moves the variable that numbers the rows.
    fn shift_rows(&mut self, by: f64) {
        let (lanes, width) = (self.terms.as_chunks_mut::<LANES>().0, self.stride / LANES);
        for lane in 0..width {
            let last = self.side - 1 - lane * LANES;
            let top = lanes[last * width + lane];
            for done in 0..last {
                let mut carry = top;
                for row in (done..last).rev() {
                    let terms = &mut lanes[row * width + lane];
                    carry = std::array::from_fn(|at| terms[at] + carry[at] * by);
                    *terms = carry;
                }
            }
        }
    }

    /// Whether it varies by more than its error, so that smaller squares can tell more.
    pub fn is_clear(&self) -> bool {
        self.rest > self.error
    }

    pub fn has_no_zero(&self) -> bool {
        self.terms[0].abs() > ROUGH * self.rest + self.error
    }

    #[inline]
    fn term(&self, i: usize, j: usize) -> f64 {
        if i + j < self.side { self.terms[i * self.stride + j] } else { 0.0 }
    }

    /// The value and the two derivatives.
    fn jet(&self, [a, b]: [f64; 2]) -> [f64; 3] {
        let rows = self.terms.chunks_exact(self.stride).enumerate().rev();
        rows.fold([0.0; 3], |[sum, along_a, along_b], (i, row)| {
            let terms = row[..self.side - i].iter().rev();
            let (row, slope) =
                terms.fold((0.0, 0.0), |(sum, slope), it| (sum * b + it, slope * b + sum));
            [sum * a + row, along_a * a + sum, along_b * a + slope]
        })
    }
}

pub(super) enum Count {
    None,
    AtMostOne,
    Unknown,
}

pub(super) fn count(f: &Taylor, g: &Taylor) -> Count {
    let weights = [[g.term(0, 1), -f.term(0, 1)], [-g.term(1, 0), f.term(1, 0)]];
    let linear = (weights[0][0] * f.term(1, 0) + weights[0][1] * g.term(1, 0)).abs();
    let (side, mut is_single) = (f.side.max(g.side), true);
    for [of_f, of_g] in weights {
        let term = |i, j| (of_f * f.term(i, j) + of_g * g.term(i, j)).abs();
        let error = 2.0 * (of_f.abs() * f.error + of_g.abs() * g.error) + 1e-280;
        let (mut rest, mut bend) = (0.0, 0.0);
        for degree in (2..side).rev() {
            let sum: f64 = (0..=degree).map(|i| term(i, degree - i)).sum();
            (rest, bend) = (rest + sum, (bend + degree as f64 * sum) * REACH);
        }
        if term(0, 0).is_finite() && term(0, 0) > ROUGH * (linear + rest) + error {
            return Count::None;
        }
        is_single &= linear.is_finite() && linear > ROUGH * bend + side as f64 * error;
    }
    if is_single { Count::AtMostOne } else { Count::Unknown }
}

pub(super) fn newton(f: &Taylor, g: &Taylor) -> Option<[f64; 2]> {
    let mut place = [0.0; 2];
    for _ in 0..12 {
        let ([f, fa, fb], [g, ga, gb]) = (f.jet(place), g.jet(place));
        let step = [f * gb - g * fb, g * fa - f * ga].map(|it| it / (fa * gb - fb * ga));
        place = [0, 1].map(|axis| f64::clamp(place[axis] - step[axis], -REACH, REACH));
        if step.iter().all(|step| step.abs() < 1e-9) {
            return Some(place);
        }
    }
    None
}

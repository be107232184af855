//! Polynomials in x and y. An axis is 0 for x and 1 for y.

use super::dense::{Dense, Ring, Univariate};
use crate::base::exact::Dyadic;
use crate::base::plane::Point;
use dashu_int::IBig;
use std::cmp::Ordering;
use std::convert::Infallible;

/// A polynomial in y whose coefficients are polynomials in x.
pub(crate) type Bivariate = Dense<Univariate>;

/// A closed interval, the lower end first.
pub(crate) type Interval = [Dyadic; 2];

impl Bivariate {
    pub fn constant(value: IBig) -> Self {
        Self::of([Univariate::of([value])])
    }

    /// a x + b y + c.
    pub fn line([a, b, c]: [IBig; 3]) -> Self {
        Self::of([Univariate::of([c, a]), Univariate::of([b])])
    }

    pub fn term(&self, x_power: usize, y_power: usize) -> IBig {
        self.coefficients().get(y_power).map_or(IBig::ZERO, |row| row.coefficient(x_power))
    }

    /// Its degree in x, and in y.
    pub fn degrees(&self) -> [usize; 2] {
        [self.coefficients().iter().map(Univariate::degree).max().unwrap_or(0), self.degree()]
    }

    pub fn total_degree(&self) -> usize {
        let rows = self.coefficients().iter().enumerate().filter(|(_, row)| !row.vanishes());
        rows.map(|(power, row)| power + row.degree()).max().unwrap_or(0)
    }

    pub fn is_constant(&self) -> bool {
        self.total_degree() == 0
    }

    /// The terms of the highest degree at x = 1, whose roots are the slopes at infinity.
    pub fn leading_form(&self) -> Univariate {
        let degree = self.total_degree();
        (0..=degree).map(|power| self.term(degree - power, power)).collect()
    }

    /// With x and y exchanged.
    pub fn transposed(&self) -> Self {
        let column = |power| self.coefficients().iter().map(|row| row.coefficient(power)).collect();
        (0..=self.degrees()[0]).map(column).collect()
    }

    pub fn partial(&self, axis: usize) -> Self {
        match axis {
            0 => self.coefficients().iter().map(Univariate::derivative).collect(),
            _ => self.derivative(),
        }
    }

    /// p(x - `by` y, y).
    pub fn sheared(&self, by: &IBig) -> Self {
        let x = Self::line([IBig::ONE, -by, IBig::ZERO]);
        self.transposed().coefficients().iter().rev().fold(Self::default(), |sum, column| {
            sum.times(&x).plus(&Self::of([column.clone()]).transposed())
        })
    }

    /// A positive multiple of p(origin + (x, y)).
    pub fn seen_from(&self, origin: Point) -> Self {
        let moved = |polynomial: &Self, by: f64| {
            let ends = [&Dyadic::from(by), &(Dyadic::from(by) + Dyadic::from(1.0))];
            let Ok(moved) = polynomial.stretched(ends, || Ok::<_, Infallible>(()));
            moved.transposed()
        };
        moved(&moved(self, origin.y), origin.x)
    }

    /// A positive multiple of the polynomial in y at x = `above / below`, for a positive `below`.
    pub fn fibre_at_ratio(&self, above: &IBig, below: &IBig) -> Univariate {
        let degree = self.degrees()[0];
        self.coefficients().iter().map(|row| row.at_ratio(above, below, degree)).collect()
    }

    pub fn fibre(&self, x: &Dyadic) -> Univariate {
        let (above, bits) = x.fraction();
        self.fibre_at_ratio(&above, &(IBig::ONE << bits))
    }

    pub fn sign_at(&self, [x, y]: [&Dyadic; 2]) -> Ordering {
        self.fibre(x).at(y).sign()
    }

    /// False proves that it has no zero in the box. A small enough box without one gives false.
    pub fn may_vanish(&self, [x, y]: [&Interval; 2]) -> bool {
        holds_zero(&horner(self.coefficients().iter().map(|row| row.over_interval(x)), y))
    }
}

impl Univariate {
    /// An interval that holds all its values on another.
    pub fn over_interval(&self, x: &Interval) -> Interval {
        let point = |it: &IBig| [0, 1].map(|_| Dyadic::new(it.clone(), 0));
        horner(self.coefficients().iter().map(point), x)
    }

    /// As for a polynomial in two variables.
    pub fn may_vanish(&self, x: &Interval) -> bool {
        holds_zero(&self.over_interval(x))
    }
}

fn holds_zero([low, high]: &Interval) -> bool {
    low.sign().is_le() && high.sign().is_ge()
}

fn horner(coefficients: impl DoubleEndedIterator<Item = Interval>, x: &Interval) -> Interval {
    coefficients.rev().fold([0.0.into(), 0.0.into()], |sum: Interval, [low, high]| {
        if !holds_zero(x) {
            // The signs tell which ends give the least and the greatest product.
            let [mut least, mut most] = sum;
            if x[0].sign().is_lt() {
                std::mem::swap(&mut least, &mut most);
            }
            let ends = [least.sign().is_lt(), most.sign().is_gt()].map(|it| &x[usize::from(it)]);
            return [least * ends[0].clone() + low, most * ends[1].clone() + high];
        }
        let mut products = [0, 1, 2, 3].map(|pick| sum[pick / 2].clone() * x[pick % 2].clone());
        products.sort();
        let [least, _, _, most] = products;
        [least + low, most + high]
    })
}

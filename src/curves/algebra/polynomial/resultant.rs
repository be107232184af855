//! Resultants, by evaluation and interpolation modulo primes (Collins).
//!
//! For two curves of degree d with coefficients of b bits that takes O(d^5 b) steps.

use super::bivariate::Bivariate;
use super::dense::{Ring, Univariate};
use super::modular::{ARBITRARY, Field, Image, Lift, trimmed};
use crate::{Error, Workers};
use dashu_int::IBig;

impl Bivariate {
    /// The resultant in y, but for its sign: it vanishes at the x of every common zero. Of a
    /// polynomial without y, that is the polynomial itself.
    pub fn eliminate(&self, other: &Self, workers: &Workers) -> Result<Univariate, Error> {
        let (f, g) = if self.degree() <= other.degree() { (self, other) } else { (other, self) };
        match f.coefficients() {
            [alone] => return Ok(alone.clone()),
            [constant, factor] => {
                let (y, mut weight) = (constant.negated(), factor.clone());
                let mut sum = g.coefficient(g.degree());
                for (power, row) in g.coefficients().iter().enumerate().rev().skip(1) {
                    workers.check()?;
                    sum = sum.times(&y).plus(&row.times(&weight));
                    if power > 0 {
                        weight = weight.times(factor);
                    }
                }
                return Ok(sum);
            }
            _ => {}
        }
        // A determinant is at most the product of the sums of its rows.
        let row_bits = |it: &Self| it.bits() + it.integers().count().ilog2() as usize + 1;
        let bits = row_bits(f) * g.degree() + row_bits(g) * f.degree() + 2;
        let (mut lift, mut fields) = (Lift::new(), Field::all());
        while let Some(field) = fields.next().filter(|_| lift.modulus.bits() <= bits) {
            workers.check()?;
            if let Some(image) = resultant_image(field, f, g) {
                lift.add(field, &image);
            }
        }
        Ok(lift.polynomial)
    }

    /// A small t for which x + t y is different at all the common zeros of two coprime
    /// polynomials, complex ones too, and for which both have a constant leading coefficient in y
    /// after the shear.
    ///
    /// No t gives more values than there are zeros, and all but a few give as many. So the number
    /// is taken from an arbitrary t of 61 bits.
    pub fn separating_shear(&self, other: &Self, workers: &Workers) -> Result<IBig, Error> {
        let count = |field: Field, by: &IBig| {
            let [f, g] = [self, other].map(|it| it.sheared(by));
            let is_upright = [&f, &g].iter().all(|it| it.degree() == it.total_degree());
            let image = resultant_image(field, &f, &g).filter(|it| is_upright && !it.is_empty())?;
            let slope = (0..).zip(&image).skip(1).map(|(power, &it)| field.times(it, power));
            Some(image.len() - field.gcd(image.clone(), trimmed(slope.collect())).len())
        };
        let mut most = None;
        for (attempt, field) in (0..).zip(Field::all()) {
            workers.check()?;
            if attempt < 2 || most.is_none() {
                most = most.max(count(field, &(ARBITRARY + attempt).into()));
            } else if count(field, &(2 * attempt + 1).into()) >= most {
                return Ok((2 * attempt + 1).into());
            }
        }
        unreachable!("there is no last prime")
    }
}

/// None if a leading coefficient vanishes.
fn resultant_image(field: Field, f: &Bivariate, g: &Bivariate) -> Option<Image> {
    let ([fx, fy], [gx, gy]) = (f.degrees(), g.degrees());
    let degree = (fx * gy + fy * gx).min(f.total_degree() * g.total_degree());
    let rows: [Vec<Image>; 2] =
        [f, g].map(|it| it.coefficients().iter().map(|row| field.image(row)).collect());
    if rows.iter().any(|rows| rows.last().is_none_or(Vec::is_empty)) {
        return None;
    }
    // Newton's interpolation: `zeros` vanishes at the places taken so far.
    let (mut sum, mut zeros) = (vec![0; degree + 1], vec![1]);
    for x in 0.. {
        let [a, b]: [Image; 2] =
            rows.each_ref().map(|rows| rows.iter().map(|row| field.value(row, x)).collect());
        if a.last() == Some(&0) || b.last() == Some(&0) {
            continue;
        }
        let known = field.value(&sum[..zeros.len()], x);
        let factor = field.difference_over(field.resultant(a, b), known, field.value(&zeros, x));
        sum.iter_mut().zip(&zeros).for_each(|(sum, &it)| *sum = field.fused(it, factor, *sum));
        if zeros.len() > degree {
            break;
        }
        zeros.insert(0, 0);
        for power in 1..zeros.len() {
            zeros[power - 1] = field.fused(zeros[power], field.opposite(x), zeros[power - 1]);
        }
    }
    Some(trimmed(sum))
}

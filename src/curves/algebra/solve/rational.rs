//! Recognises a common point whose coordinates are doubles or simple fractions. Most points that
//! several curves share are such, and two evaluations prove it.

use crate::base::exact::{Ball, Dyadic};
use crate::curves::algebra::polynomial::{Bivariate, Interval, RealAlgebraic};
use dashu_int::IBig;

/// The continued fraction of a double tells nothing of greater denominators.
const MAX_DENOMINATOR: f64 = 1e8;

/// A common zero of both polynomials between the ends of the balls, if one is easily seen.
pub(super) fn guess(
    at: [Ball; 2],
    ends: &[Interval; 2],
    polynomials: [&Bivariate; 2],
) -> Option<[RealAlgebraic; 2]> {
    let [x, y] = [fraction_in(at[0], &ends[0])?, fraction_in(at[1], &ends[1])?];
    let vanishes = |polynomial: &Bivariate| {
        let fibre = polynomial.fibre_at_ratio(&x.0, &x.1);
        fibre.at_ratio(&y.0, &y.1, fibre.degree()).is_zero()
    };
    polynomials
        .into_iter()
        .all(vanishes)
        .then(|| [x, y].map(|it| RealAlgebraic::ratio(&it.0, &it.1)))
}

fn fraction_in(ball: Ball, ends: &Interval) -> Option<(IBig, IBig)> {
    let mut doubles = [0.0, ball.value()].into_iter().map(Dyadic::from);
    if let Some(double) = doubles.find(|it| (&ends[0]..=&ends[1]).contains(&it)) {
        let (above, bits) = double.fraction();
        return Some((above, IBig::ONE << bits));
    }
    let (mut rest, mut older, mut newer) = (ball.value(), [0.0, 1.0], [1.0, 0.0]);
    loop {
        let whole = rest.round();
        (older, newer) = (newer, [0, 1].map(|part| whole * newer[part] + older[part]));
        if !(newer[0].abs() < 1e15 && newer[1].abs() < MAX_DENOMINATOR) {
            return None;
        } else if newer[0] / newer[1] == ball.value() {
            let [above, below] = newer.map(|it| IBig::from((it * newer[1].signum()) as i64));
            return RealAlgebraic::ratio(&above, &below).lies_in(ends).then_some((above, below));
        }
        rest = 1.0 / (rest - whole);
    }
}

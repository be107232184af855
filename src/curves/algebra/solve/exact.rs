//! The real common points of two curves, exactly, with their intersection multiplicities.
//!
//! Two resultants give the candidates for x and for y. A third, along a direction in which no two
//! solutions lie behind each other, has one real root for each real solution, with the solution's
//! multiplicity. Intervals are narrowed until one pair of candidates is left for each such root.

use crate::base::exact::Dyadic;
use crate::base::plane::Bounds;
use crate::curves::algebra::polynomial::{Bivariate, Interval, RealAlgebraic, Ring, Univariate};
use crate::{Error, Workers};
use dashu_int::IBig;

#[derive(Debug)]
pub(crate) struct Solution {
    pub at: [RealAlgebraic; 2],
    pub multiplicity: u16,
}

impl Solution {
    pub(super) fn may_lie_in(&self, Bounds { min, max }: &Bounds) -> bool {
        self.at.iter().zip([[min.x, max.x], [min.y, max.y]]).all(|(real, [low, high])| {
            (!low.is_finite() || real.ends()[1] >= low.into())
                && (!high.is_finite() || real.ends()[0] <= high.into())
        })
    }
}

/// The two polynomials have no common factor.
pub(crate) fn solutions(
    [f, g]: [&Bivariate; 2],
    workers: &Workers,
) -> Result<Vec<Solution>, Error> {
    let g = &lowered(g, f);
    let is_without = |axis: usize| f.degrees()[axis] == 0 && g.degrees()[axis] == 0;
    if f.is_constant() || g.is_constant() || is_without(0) || is_without(1) {
        return Ok(Vec::new());
    }
    let views = [[f.clone(), g.clone()], [f.transposed(), g.transposed()]];
    let (mut candidates, mut separating) = (Vec::new(), None);
    for (axis, [f, g]) in views.iter().enumerate() {
        let mut resultant = f.eliminate(g, workers)?;
        for graph in [f, g] {
            if separating.is_none() && drop_poles(&mut resultant, graph, workers)? {
                separating = Some(axis);
            }
        }
        candidates.push(resultant.roots(workers)?);
        if candidates[axis].is_empty() {
            return Ok(Vec::new());
        }
    }
    let pairs = || candidates[0].iter().flat_map(|x| candidates[1].iter().map(move |y| [x, y]));
    if [f, g].iter().all(|it| it.degrees().contains(&0)) {
        // Vertical lines against horizontal ones.
        let solution = |[x, y]: [&(RealAlgebraic, u32); 2]| Solution {
            at: [x.0.clone(), y.0.clone()],
            multiplicity: (x.1 * y.1) as u16,
        };
        return Ok(pairs().map(solution).collect());
    }
    let (weights, shadows) = match separating {
        Some(axis) => ([0, 1].map(|at| u8::from(at == axis).into()), candidates[axis].clone()),
        None => {
            let by = f.separating_shear(g, workers)?;
            let resultant = f.sheared(&by).eliminate(&g.sheared(&by), workers)?;
            ([IBig::ONE, by], resultant.roots(workers)?)
        }
    };
    let weights = weights.map(|weight| Dyadic::new(weight, 0));
    let mut found = Vec::new();
    for (mut shadow, multiplicity) in shadows {
        let mut left: Vec<[RealAlgebraic; 2]> = pairs()
            .filter(|[x, y]| may_cast([x.0.ends(), y.0.ends()], &weights, &shadow))
            .map(|pair| pair.map(|it| it.0.clone()))
            .collect();
        let mut gain = 0;
        while left.len() > 1 {
            workers.check()?;
            for real in left.iter_mut().flatten().chain([&mut shadow]) {
                real.narrow(real.width() - gain, workers)?;
            }
            left.retain(|[x, y]| {
                let ends = [x.ends(), y.ends()];
                may_cast(ends, &weights, &shadow) && g.may_vanish(ends) && f.may_vanish(ends)
            });
            gain = 2 * gain + 64;
        }
        found.extend(left.pop().map(|at| Solution { at, multiplicity: multiplicity as u16 }));
    }
    Ok(found)
}

/// For conics with the same terms of degree 2, as two circles have, the line that can stand in for
/// the first. Otherwise the first.
fn lowered(conic: &Bivariate, other: &Bivariate) -> Bivariate {
    if conic.total_degree() == 2 && other.total_degree() == 2 {
        let [own, others] = [conic, other].map(|it| it.leading_form().content());
        let difference = conic.scaled(&others).minus(&other.scaled(&own));
        if difference.total_degree() < 2 {
            return difference.primitive();
        }
    }
    conic.clone()
}

/// If a polynomial is a graph over x, removes its poles from a resultant. Each root that is left
/// then belongs to one solution.
fn drop_poles(
    resultant: &mut Univariate,
    graph: &Bivariate,
    workers: &Workers,
) -> Result<bool, Error> {
    let [above, below] = graph.coefficients() else { return Ok(false) };
    if below.degree() == 0 {
        return Ok(true);
    } else if above.gcd(below, workers)?.degree() > 0 {
        return Ok(false);
    }
    loop {
        let poles = resultant.gcd(below, workers)?;
        if poles.degree() == 0 {
            return Ok(true);
        }
        *resultant = resultant.without(&poles);
    }
}

/// Whether the sum of x and y, with weights that are not negative, can be the shadow.
fn may_cast([x, y]: [&Interval; 2], weights: &[Dyadic; 2], shadow: &RealAlgebraic) -> bool {
    let sum =
        |end: usize| x[end].clone() * weights[0].clone() + y[end].clone() * weights[1].clone();
    sum(0) <= shadow.ends()[1] && sum(1) >= shadow.ends()[0]
}

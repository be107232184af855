//! The least and the greatest shadow of a convex polytope (Edelsbrunner and Guibas, section 5.9).
//!
//! Give each facet a normal as long as its measure. The shadow along a unit vector is half the sum of
//! the sizes of its products with these: the reach of their zonotope. That is greatest towards the
//! farthest corner, which is the longest signed sum. It is least along the normal of one of the
//! zonotope's facets, which are the vertices of the normals' arrangement.

use super::cells::cell_seconds;
use super::points::Points;
use super::polytope::Carrier;
use super::restriction::{Restriction, sweep_seconds};
use super::signs::{SECONDS_PER_REGION, longest_sum, merged};
use super::tally::each_vertex;
use super::views::extreme_views;
use crate::base::exact::{Digits, Dyadic, Vectors, dot, leading_sign, unit};
use crate::{Error, Workers};

const SECONDS_PER_VERTEX: f64 = 6e-8;

/// For each dimension, since the vertices of a facet grow with that.
const SECONDS_PER_VIEW: f64 = 6e-8;

/// What is measured of a polytope, as it is seen from far away.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Measure {
    /// The length, area or volume of its orthogonal projection, which has one dimension less.
    #[default]
    Volume,
    /// The number of its vertices that are seen, from a direction parallel to no facet.
    Visible,
    /// In three dimensions, the number of corners of its projection from such a direction.
    Silhouette,
}

/// A view of a polytope.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Shadow {
    /// The double nearest to the exact measure. It is infinite if that is too large.
    pub measure: f64,
    /// The doubles nearest to a unit vector that points to the viewer.
    pub direction: Vec<f64>,
}

/// The extreme views of a polytope.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Shadows {
    /// One with the least measure.
    pub min: Shadow,
    /// One with the greatest.
    pub max: Shadow,
}

/// The extreme views of the convex hull of some points, or none if there is no point.
///
/// After the hull, it takes O(nᵈ⁻¹ + n log n) time for n facets in d dimensions. The hull may be
/// flat: then all its vertices are seen, and its least shadow measures 0.
///
/// ```
/// use planesweep::Workers;
/// use planesweep::space::{Measure, Points, polytope_shadows};
///
/// let cube = Points::of((0..8).map(|bits| [1, 2, 4].map(|bit| f64::from(bits & bit != 0))))?;
/// let shadows = polytope_shadows(&cube, Measure::Volume, &Workers::default())?.unwrap();
/// assert_eq!([shadows.min.measure, shadows.max.measure], [1.0, 3f64.sqrt()]);
/// # Ok::<(), planesweep::Error>(())
/// ```
pub fn polytope_shadows(
    points: &Points,
    measure: Measure,
    workers: &Workers,
) -> Result<Option<Shadows>, Error> {
    if points.is_empty() {
        return Ok(None);
    }
    if measure == Measure::Silhouette && points.dimension() != 3 {
        return Err(Error::Coordinates(format!(
            "a silhouette is for 3 dimensions, and these points have {}. Use another measure",
            points.dimension()
        )));
    }
    let carrier = Carrier::of(points);
    let [min, max] = match measure {
        Measure::Volume => volumes(&carrier, workers)?,
        _ => counts(&carrier, measure, workers)?,
    };
    Ok(Some(Shadows { min, max }))
}

fn volumes(carrier: &Carrier, workers: &Workers) -> Result<[Shadow; 2], Error> {
    let (sites, width) = (&carrier.sites, carrier.sites.width() - 1);
    let seconds = |facets: usize| {
        let width = width - carrier.missing_axes.len();
        cell_seconds(facets, width, SECONDS_PER_REGION)
            + sweep_seconds(facets, width, SECONDS_PER_VERTEX)
    };
    // The areas are too long by this factor, and a sum of all counts the shadow twice.
    let factor = Dyadic::from((1..width).product::<usize>() as f64);
    let shadow = |direction: &[Dyadic], sum: &[Dyadic], factor: &Dyadic| {
        let reach = dot(sum, direction);
        let divisor = dot(direction, direction) * (factor * factor);
        Shadow {
            measure: (&reach * &reach).root_of_quotient(&divisor),
            direction: forwards(direction),
        }
    };
    Ok(match carrier.missing_axes[..] {
        [] => {
            let areas = carrier.hull(workers, seconds)?.areas;
            let directions = Restriction::whole(areas.clone());
            workers.admit(seconds(directions.len()))?;
            let (areas, factor) = (merged(&areas, &directions), factor.shifted(1));
            let ([direction, sum], longest) =
                (least(&areas, workers)?, longest_sum(&areas, workers)?);
            [shadow(&direction, &sum, &factor), shadow(&longest, &longest, &factor)]
        }
        [_] => {
            let base = carrier.hull(workers, seconds)?.base();
            let ends = sites.row(sites.len() - 1).iter().zip(sites.row(0)).skip(1);
            let along: Vec<_> = ends.map(|(last, first)| last.clone() - first.clone()).collect();
            [if width == 1 { &base } else { &along }, &base].map(|it| shadow(it, &base, &factor))
        }
        [axis, ..] => [0.0; 2].map(|measure| along_axis(measure, axis, width)),
    })
}

/// The direction of the least shadow, and the signed sum of the areas there.
fn least(areas: &Vectors, workers: &Workers) -> Result<[Vec<Dyadic>; 2], Error> {
    let digits = Digits::of(areas);
    let (mut best, mut bar) = ([Vec::new(), Vec::new()], f64::INFINITY);
    // The square of the reach so far, as a fraction. It starts at infinity.
    let (mut above, mut below) = (Dyadic::ONE, Dyadic::ZERO);
    let weights = (digits.rows(), digits.stride());
    each_vertex(Restriction::whole(areas.clone()), weights, workers, |slice, tally| {
        let sum = || tally.sum(slice.range.clone());
        if slice
            .estimate_direction()
            .is_some_and(|it| digits.is_surely_longer_along(sum(), it, bar))
        {
            return Ok(());
        }
        let (direction, sum) = (slice.direction(), digits.value(sum()));
        let reach = dot(&sum, &direction);
        let (square, divisor) = (&reach * &reach, dot(&direction, &direction));
        if (&square * &below - &above * &divisor).sign().is_lt() {
            bar = digits.bar(square.clone(), &divisor);
            (best, above, below) = ([direction, sum], square, divisor);
        }
        Ok(())
    })?;
    Ok(best)
}

fn counts(carrier: &Carrier, measure: Measure, workers: &Workers) -> Result<[Shadow; 2], Error> {
    let width = carrier.sites.width() - 1;
    let seconds = |facets: usize| {
        let width = width - carrier.missing_axes.len();
        cell_seconds(facets, width, SECONDS_PER_VIEW * width as f64)
            + sweep_seconds(facets, width, SECONDS_PER_VERTEX)
    };
    let polytope = carrier.hull(workers, seconds)?;
    let directions = Restriction::whole(polytope.areas.clone());
    if let Some(&axis) = carrier.missing_axes.first() {
        let vertices = polytope.incidences(&directions, workers)?.vertices;
        return Ok([vertices.into(); 2].map(|measure| along_axis(measure, axis, width)));
    }
    workers.admit(seconds(directions.len()))?;
    let incidences = polytope.incidences(&directions, workers)?;
    let count = |[front, back]: [u32; 2]| match measure {
        Measure::Silhouette => incidences.vertices - front - back,
        _ => incidences.vertices - front,
    };
    let views = extreme_views(&incidences, count, workers)?;
    Ok(views
        .map(|(count, direction)| Shadow { measure: count.into(), direction: unit(&direction) }))
}

fn along_axis(measure: f64, axis: usize, width: usize) -> Shadow {
    Shadow { measure, direction: (0..width).map(|at| f64::from(at == axis)).collect() }
}

/// Of the two unit vectors along a line, that whose first entry other than zero is positive.
fn forwards(direction: &[Dyadic]) -> Vec<f64> {
    let sense = f64::from(leading_sign(direction) as i8);
    unit(direction).into_iter().map(|entry| entry * sense + 0.0).collect()
}

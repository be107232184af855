//! The distinct points among the spots, numbered in the order of the sweep.

use super::polynomial::{Interval, RealAlgebraic};
use super::rank::{Gaps, Ranking, Ties};
use super::solve::{CurvePoint, Solver};
use super::survey::EventFinder;
use crate::Error;
use crate::base::exact::{Ball, Dyadic};
use crate::base::plane::{Bounds, Point};
use std::cmp::Ordering;

/// A point at which something happens.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Site {
    /// Within a unit of the last place, or 1e-24 of the other coordinate. An input vertex is exact.
    /// Different sites can have the same.
    pub at: Point,
    /// What the true point has beyond that, as far as it is known.
    pub low: Point,
    /// Its exact ranks in x and in y. Two crossings on no common piece can also get the same one if
    /// 100 bits do not tell them apart.
    pub column: u32,
    pub row: u32,
}

#[derive(Debug)]
pub(super) struct Sites {
    pub all: Vec<Site>,
    /// The site of each spot.
    pub of_spot: Vec<u32>,
    /// The spots, by their sites.
    pub order: Vec<u32>,
    /// The best known spot of each site.
    best: Vec<u32>,
    pub gaps: Gaps,
    /// The least and the greatest corner of the frame.
    pub corners: Option<[Site; 2]>,
}

impl Sites {
    pub fn new(survey: &EventFinder, ties: Ties) -> Result<Self, Error> {
        let (solver, spots) = (&survey.solver, &survey.spots);
        let rank = |axis| move || Ranking::new(solver, spots, axis, ties);
        let (columns, rows) = solver.workers.both(rank(0), rank(1))?;
        let (Ranking { mut order, ranks: columns, values: xs, gaps }, rows) = (columns?, rows?);
        let ranks = |spot: &u32| (columns[*spot as usize], rows.ranks[*spot as usize]);
        for column in order.chunk_by_mut(|a, b| columns[*a as usize] == columns[*b as usize]) {
            column.sort_by_key(ranks);
        }
        let (mut all, mut best, mut of_spot) = (Vec::new(), Vec::new(), vec![0; spots.len()]);
        for same in order.chunk_by(|a, b| ranks(a) == ranks(b)) {
            let doubt =
                |spot: u32| spots[spot as usize].at.iter().map(|it| it.radius()).sum::<f64>();
            let spot = same.iter().copied().reduce(|a, b| if doubt(b) < doubt(a) { b } else { a });
            let (spot, (column, row)) = (spot.unwrap_or(same[0]), ranks(&same[0]));
            let at = Point { x: xs[column as usize], y: rows.values[row as usize] };
            let [x, y] = spots[spot as usize].at;
            let low = Point { x: beyond(x, at.x), y: beyond(y, at.y) };
            same.iter().for_each(|&spot| of_spot[spot as usize] = all.len() as u32);
            all.push(Site { at, low, column, row });
            best.push(spot);
        }
        let sides = survey.spans.iter().flatten().filter(|span| span.is_side());
        let corners = sides.flat_map(|span| span.ends).map(|spot| of_spot[spot as usize]);
        let corners = corners.clone().min().zip(corners.max());
        let corners = corners.map(|(min, max)| [min, max].map(|site| all[site as usize]));
        Ok(Self { all, of_spot, order, best, gaps, corners })
    }
}

/// What a ball has more than a double, unless that is within its radius.
#[inline]
fn beyond(ball: Ball, double: f64) -> f64 {
    let [high, low] = ball.pair();
    Some(high - double + low).filter(|rest| rest.abs() > ball.radius()).unwrap_or(0.0)
}

/// The sites, with the means to tell more about them than doubles can.
#[derive(Clone, Copy)]
pub(super) struct Chart<'a> {
    pub solver: &'a Solver,
    pub spots: &'a [CurvePoint],
    pub sites: &'a Sites,
    pub frame: Bounds,
}

impl<'a> Chart<'a> {
    #[inline]
    pub fn site(&self, site: u32) -> &'a Site {
        &self.sites.all[site as usize]
    }

    #[inline]
    pub fn balls(&self, site: u32) -> [Ball; 2] {
        self.spot(site).at
    }

    pub fn real(&self, site: u32, axis: usize) -> Result<RealAlgebraic, Error> {
        self.solver.real(self.spot(site), axis)
    }

    /// How a coordinate of a site compares with a number.
    pub fn against(&self, site: u32, axis: usize, value: &Dyadic) -> Result<Ordering, Error> {
        match (self.balls(site)[axis] - value.ball()).sign() {
            Some(sign) => Ok(sign),
            None => Ok(self.real(site, axis)?.against(value)),
        }
    }

    /// An interval with ends of few digits, a few times 2 to the `exponent` wide, that has a
    /// coordinate of the site strictly inside.
    pub fn around(&self, site: u32, axis: usize, exponent: i64) -> Result<Interval, Error> {
        let ball = self.balls(site)[axis];
        let [low, high] = if Dyadic::from(ball.radius()).scale() < exponent {
            ball.ends().map(Dyadic::of_pair)
        } else {
            let mut real = self.real(site, axis)?;
            real.narrow(exponent, &self.solver.workers)?;
            real.ends().clone()
        };
        let step = Dyadic::power_of_two(exponent);
        Ok([low.floor(exponent) - step.clone(), high.floor(exponent) + step.shifted(1)])
    }

    #[inline]
    pub fn is_in_frame(&self, site: u32) -> bool {
        let Site { column, row, .. } = self.site(site);
        self.sites.corners.is_some_and(|[min, max]| {
            (min.column..=max.column).contains(column) && (min.row..=max.row).contains(row)
        })
    }

    #[inline]
    fn spot(&self, site: u32) -> &'a CurvePoint {
        &self.spots[self.sites.best[site as usize] as usize]
    }
}

//! Sorts spots along an axis, and proves which of them have the same coordinate.
//!
//! Balls that are apart give the order. Within a cluster of balls that overlap, it comes from the
//! algebraic numbers. O(n log n) time, but for those.

use super::polynomial::RealAlgebraic;
use super::solve::{CurvePoint, PointKind, Solver};
use crate::Error;
use crate::base::exact::{Dyadic, Pair};
use std::collections::HashMap;

/// What is done with crossings that agree in one coordinate as far as balls can tell, and clearly
/// differ in the other. Symmetric curves have many, and their order matters only on a common piece.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Ties {
    Trusted,
    Proved,
}

/// A number strictly between each rank and the next.
#[derive(Debug, Default)]
pub(super) struct Gaps {
    /// NaN where no double fits.
    wide: Vec<f64>,
    narrow: HashMap<u32, Dyadic>,
}

impl Gaps {
    pub fn double(&self, rank: u32) -> Option<f64> {
        Some(self.wide[rank as usize]).filter(|gap| !gap.is_nan())
    }

    pub fn after(&self, rank: u32) -> Dyadic {
        self.double(rank).map_or_else(|| self.narrow[&rank].clone(), Dyadic::from)
    }

    fn push_narrow(&mut self, gap: Dyadic) {
        self.narrow.insert(self.wide.len() as u32, gap);
        self.wide.push(f64::NAN);
    }

    #[inline]
    fn push_between(&mut self, low: Pair, high: Pair) {
        let middle = low[0].midpoint(high[0]);
        if low[0] < middle && middle < high[0] {
            self.wide.push(middle);
        } else {
            self.push_narrow(Dyadic::of_pair(low).between(&Dyadic::of_pair(high)));
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Ranking {
    /// The spots, ascending.
    pub order: Vec<u32>,
    /// For each spot.
    pub ranks: Vec<u32>,
    /// For each rank. They never fall.
    pub values: Vec<f64>,
    pub gaps: Gaps,
}

impl Ranking {
    pub fn new(
        solver: &Solver,
        spots: &[CurvePoint],
        axis: usize,
        ties: Ties,
    ) -> Result<Self, Error> {
        let mut sorted: Vec<_> =
            (0u32..).zip(spots).map(|(at, it)| (key(it.at[axis].ends()[0]), at)).collect();
        sorted.sort_unstable();
        let ball = |spot: u32| spots[spot as usize].at[axis];
        let balls: Vec<_> = sorted.iter().map(|it| ball(it.1)).collect();
        let mut ranking = Self { ranks: vec![0; spots.len()], ..Self::default() };
        let (mut start, mut before) = (0, None);
        while start < balls.len() {
            solver.workers.check()?;
            let [low, mut high] = balls[start].ends();
            // The least upper end, and whether all balls reach down to it.
            let (mut least, mut share_a_point, mut end) = (high, true, start + 1);
            while let Some(ends) = balls.get(end).map(|it| it.ends()).filter(|it| it[0] <= high) {
                share_a_point &= ends[0] <= least;
                least = if ends[1] < least { ends[1] } else { least };
                high = if ends[1] > high { ends[1] } else { high };
                end += 1;
            }
            if let Some(before) = before.replace(high) {
                ranking.gaps.push_between(before, low);
            }
            let cluster = sorted[start..end].iter().map(|it| it.1);
            let may_be_trusted = ties == Ties::Trusted && share_a_point;
            if end == start + 1
                || low == high
                || may_be_trusted && are_apart(cluster.clone(), spots, 1 - axis)
            {
                let holds_zero = low <= [0.0; 2] && [0.0; 2] <= high;
                ranking.push(if holds_zero { 0.0 } else { balls[start].value() }, cluster);
            } else {
                ranking.push_exactly(
                    cluster,
                    |spot| solver.real(&spots[spot as usize], axis),
                    solver,
                )?;
            }
            start = end;
        }
        Ok(ranking)
    }

    #[inline]
    fn push(&mut self, value: f64, spots: impl IntoIterator<Item = u32>) {
        for spot in spots {
            self.ranks[spot as usize] = self.values.len() as u32;
            self.order.push(spot);
        }
        self.values.push(self.values.last().map_or(value, |last| last.max(value)));
    }

    fn push_exactly(
        &mut self,
        cluster: impl Iterator<Item = u32>,
        real: impl Fn(u32) -> Result<RealAlgebraic, Error>,
        Solver { workers, .. }: &Solver,
    ) -> Result<(), Error> {
        let mut classes: Vec<(RealAlgebraic, Vec<u32>)> = Vec::new();
        for spot in cluster {
            workers.check()?;
            let class = real(spot)?.insert_into(&mut classes, Vec::new(), workers)?;
            classes[class].1.push(spot);
        }
        for (place, (value, spots)) in classes.iter().enumerate() {
            if place > 0 {
                self.gaps.push_narrow(classes[place - 1].0.between(value, workers)?);
            }
            self.push(value.value(), spots.iter().copied());
        }
        Ok(())
    }
}

/// Whether all are plain crossings, and no two of their balls overlap along an axis.
fn are_apart(
    cluster: impl Iterator<Item = u32> + Clone,
    spots: &[CurvePoint],
    axis: usize,
) -> bool {
    let cluster = cluster.map(|spot| &spots[spot as usize]);
    cluster.clone().all(|spot| spot.role == PointKind::Crossing) && {
        let mut ends: Vec<_> = cluster.map(|spot| spot.at[axis].ends().map(key)).collect();
        ends.sort_unstable();
        ends.windows(2).all(|two| two[0][1] < two[1][0])
    }
}

/// Integers in the order of the sums.
#[inline]
fn key(pair: Pair) -> (i64, i64) {
    let ordered = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
    pair.map(|part| ordered(part.to_bits() as i64)).into()
}

//! Points to locate, shared out to threads.
//!
//! They are taken in the sweep's order. The sweep needs that, and the other strategies then find
//! in the cache what the last few points have used.

use super::PORTION;
use crate::arrangement::subdivision::checked;
use crate::base::plane::{Point, PointExt};
use crate::{Cell, Error, Face, Layer, Workers, Zone};
use geo_types::Coord;

const OUTSIDE: Cell = Cell::Face(Face::UNBOUNDED);

#[derive(Debug, Clone, Copy)]
pub(super) struct Query {
    pub point: Point,
    pub cell: Cell,
    row: u32,
}

#[derive(Debug)]
pub(super) struct Queries(Vec<Query>);

impl Queries {
    pub fn new(points: &[Coord]) -> Result<Self, Error> {
        if points.len() > Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        let mut queries = Vec::with_capacity(points.len());
        for (row, &point) in (0..).zip(points) {
            queries.push(Query { point: checked(point)?, cell: OUTSIDE, row });
        }
        Ok(Self(queries))
    }

    /// Sorts the queries, and gives each thread a range of them.
    pub fn in_slabs(
        &mut self,
        workers: &Workers,
        work: impl Fn(&mut [Query]) + Sync,
    ) -> Result<(), Error> {
        let mut slabs = Vec::new();
        divide(&mut self.0, workers.threads(), &mut slabs);
        workers.each(slabs.into_iter(), &mut (), |slab, ()| {
            slab.sort_unstable_by(|a, b| a.point.order(b.point));
            work(slab);
        })
    }

    /// Locates the points one by one.
    pub fn each(
        &mut self,
        workers: &Workers,
        locate: impl Fn(Point, &mut Zone) -> Cell + Sync,
    ) -> Result<(), Error> {
        self.in_slabs(workers, |_| ())?;
        workers.each(self.0.chunks_mut(PORTION), &mut Zone::default(), |portion, zone| {
            portion.iter_mut().for_each(|query| query.cell = locate(query.point, zone));
        })
    }

    /// The answers, in the order in which the points were given.
    pub fn cells(&self) -> Vec<Cell> {
        let mut cells = vec![OUTSIDE; self.0.len()];
        self.0.iter().for_each(|query| cells[query.row as usize] = query.cell);
        cells
    }
}

/// Cuts the queries into at most `count` ranges of the sweep's order, of about equal size.
fn divide<'a>(queries: &'a mut [Query], count: usize, slabs: &mut Vec<&'a mut [Query]>) {
    let middle = queries.len() / count * (count / 2);
    if middle == 0 {
        return slabs.push(queries);
    }
    queries.select_nth_unstable_by(middle, |a, b| a.point.order(b.point));
    let (left, right) = queries.split_at_mut(middle);
    divide(left, count / 2, slabs);
    divide(right, count - count / 2, slabs);
}

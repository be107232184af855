//! Locates many points by one sweep over them and the arrangement's segments.
//!
//! A point is a curve of no length, so the sweep stops at it and reports what it lies on, or else
//! the segment below. Each thread takes the points of one range of x, and only the segments that
//! reach over or under one of them. It takes O((n + m) log (n + m)) time for n segments and m points.

use super::upper_side;
use crate::plane::{Point, PointExt, Segment};
use crate::sweep::{Event, Site, sweep};
use crate::{Arrangement, Cell, Error, Face, Workers};
use std::ops::ControlFlow;

#[derive(Debug, Clone, Copy)]
struct Query {
    point: Point,
    row: u32,
    cell: Cell,
}

pub(super) fn locate(
    map: &Arrangement,
    points: &[Point],
    workers: &Workers,
) -> Result<Vec<Cell>, Error> {
    let outside = Cell::Face(Face::UNBOUNDED);
    let mut queries: Vec<_> =
        points.iter().zip(0..).map(|(&point, row)| Query { point, row, cell: outside }).collect();
    let mut slabs = Vec::new();
    divide(&mut queries, workers.threads(), &mut slabs);
    workers.each(slabs.into_iter(), &mut (), |slab, ()| sweep_slab(map, slab, workers))?;
    let mut cells = vec![outside; points.len()];
    queries.iter().for_each(|query| cells[query.row as usize] = query.cell);
    Ok(cells)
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

fn sweep_slab(map: &Arrangement, queries: &mut [Query], workers: &Workers) {
    queries.sort_unstable_by(|a, b| a.point.order(b.point));
    let (mut curves, mut sides) = (Vec::new(), Vec::new());
    let mut rank = 0;
    let mut rank_of = |point: Point| {
        // The next point of an edge often lies between the same two queries.
        let is_before = |query: &Query| query.point.precedes(point);
        if queries.get(rank).is_some_and(is_before) || !queries[..rank].last().is_none_or(is_before)
        {
            rank = queries.partition_point(is_before);
        }
        rank
    };
    for edge in map.edges() {
        for two in map.points(edge).windows(2) {
            let segment = Segment::between(two[0], two[1]);
            let first = queries.get(rank_of(segment.start));
            if first.is_some_and(|query| !segment.end.precedes(query.point)) {
                curves.push(segment);
                sides.push(upper_side(edge, two[0], two[1]));
            }
        }
    }
    let mut is_asked =
        |point: Point| queries.get(rank_of(point)).is_some_and(|at| at.point == point);
    let vertices: Vec<_> = map.vertices().filter(|&vertex| is_asked(map.point(vertex))).collect();
    let dots = vertices.iter().map(|&vertex| map.point(vertex));
    let dots = dots.chain(queries.chunk_by(|a, b| a.point == b.point).map(|same| same[0].point));
    curves.extend(dots.map(|dot| Segment::between(dot, dot)));

    let mut ahead = queries.iter_mut().peekable();
    sweep(&curves, &[], |event: Event<'_, Site>| {
        let point = event.point.rounded();
        if ahead.peek().is_some_and(|query| query.point == point) {
            let here = || event.ends.iter().chain(event.passing).map(|&curve| curve as usize);
            let vertex = here().find_map(|curve| vertices.get(curve.checked_sub(sides.len())?));
            let cell = match (vertex, here().find_map(|curve| sides.get(curve)), event.below) {
                (Some(&vertex), ..) => Cell::Vertex(vertex),
                (None, Some(side), _) => Cell::Edge(side.edge()),
                (None, None, Some(below)) => Cell::Face(map.face(sides[below as usize])),
                (None, None, None) => Cell::Face(Face::UNBOUNDED),
            };
            while let Some(query) = ahead.next_if(|query| query.point == point) {
                query.cell = cell;
            }
        }
        let goes_on = ahead.peek().is_some() && workers.check().is_ok();
        if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
}

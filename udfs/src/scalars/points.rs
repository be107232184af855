//! Columns of plain points, which go from their bytes to a result without the frame's rows.
//!
//! Each function here gives up on a batch that has anything else, or any fault.

use super::arguments::Arguments;
use super::predicates::Operands;
use datafusion::arrow::array::{Array, ArrayRef, BooleanArray, Float64Array};
use datafusion::arrow::buffer::{BooleanBuffer, NullBuffer};
use geo_types::{Coord, Rect};
use planesweep::{Layer, Operand, Predicate, Relator};
use planesweep_columns::geometry::{Builder, wkb};
use std::sync::Arc;

/// The points of an argument, where a constant is repeated, and which rows are NULL.
fn points(arguments: &Arguments<'_>, index: usize) -> Option<(Vec<Coord>, Option<NullBuffer>)> {
    let column = arguments.column(index);
    match arguments.is_constant(index) {
        true => Some((vec![column.plain_point(0)?; arguments.len()], None)),
        false => Some((column.plain_points()?, column.nulls().cloned())),
    }
}

/// `ST_X` or `ST_Y`.
pub(super) fn ordinates(arguments: &Arguments<'_>, pick: fn(Coord) -> f64) -> Option<ArrayRef> {
    let (points, nulls) = points(arguments, 0)?;
    Some(Arc::new(Float64Array::new(points.into_iter().map(pick).collect(), nulls)))
}

/// `ST_Point`, of two columns.
pub(super) fn from_ordinates(arguments: &Arguments<'_>) -> Option<ArrayRef> {
    if arguments.is_constant(0) || arguments.is_constant(1) || arguments.constants().is_none() {
        return None;
    }
    let [x, y] = [0, 1].map(|index| arguments.numbers(index));
    let points = x.values().iter().zip(y.values()).map(|(&x, &y)| wkb::point(Coord { x, y }));
    Some(Arc::new(Builder::uniform(points, NullBuffer::union(x.nulls(), y.nulls()))?))
}

/// `ST_MakeLine`.
pub(super) fn segments(arguments: &Arguments<'_>) -> Option<ArrayRef> {
    let ((from, first), (to, second)) = (points(arguments, 0)?, points(arguments, 1)?);
    let lines = from.into_iter().zip(to).map(|ends| wkb::segment(ends.into()));
    Some(Arc::new(Builder::uniform(lines, NullBuffer::union(first.as_ref(), second.as_ref()))?))
}

/// A named predicate.
pub(super) fn test(operands: &Operands<'_>, predicate: Predicate) -> Option<ArrayRef> {
    let far = predicate == Predicate::Disjoint;
    truths(pairs(operands, 0.0, far, |relator, [a, b]| relator.holds(predicate, a, b))?)
}

/// Planar `ST_DWithin`, of a constant distance.
pub(super) fn are_within(operands: &Operands<'_>) -> Option<ArrayRef> {
    let arguments = operands.arguments();
    let limit = arguments.is_constant(2).then(|| arguments.numbers(2).value(0));
    let limit = limit.filter(|limit| (0.0..f64::INFINITY).contains(limit))?;
    truths(pairs(operands, limit, false, |relator, [a, b]| {
        relator.is_within_distance(a, b, limit)
    })?)
}

/// Planar `ST_Distance`.
pub(super) fn distances(operands: &Operands<'_>) -> Option<ArrayRef> {
    // Nothing is empty here, so there is always a distance.
    let measure = |relator: &mut Relator, [a, b]: [Operand<'_>; 2]| {
        relator.distance(a, b).unwrap_or(f64::NAN)
    };
    let (distances, nulls) = pairs(operands, f64::INFINITY, 0.0, measure)?;
    Some(Arc::new(Float64Array::new(distances.into(), nulls)))
}

fn truths((answers, nulls): (Vec<bool>, Option<NullBuffer>)) -> Option<ArrayRef> {
    let answers = BooleanBuffer::collect_bool(answers.len(), |row| answers[row]);
    Some(Arc::new(BooleanArray::new(answers, nulls)))
}

/// The answers for a column of points and either another, or a constant that is not empty. A point
/// that is surely more than `reach` from the constant's box gets `far`.
fn pairs<T: Copy>(
    operands: &Operands<'_>,
    reach: f64,
    far: T,
    answer: impl Fn(&mut Relator, [Operand<'_>; 2]) -> T,
) -> Option<(Vec<T>, Option<NullBuffer>)> {
    let arguments = operands.arguments();
    let own = (0..2).find(|&index| !arguments.is_constant(index))?;
    let (all, mut nulls) = points(arguments, own)?;
    let (row, mut relator) = (arguments.constants()?, Relator::default());
    let [mut one, mut other] = [Layer::new(), Layer::new()];
    let mut answers = vec![far; all.len()];
    if arguments.is_constant(1 - own) {
        let near = widened(row.feature(1 - own).bounding_rect()?, reach);
        let constant = operands.get(&row, 1 - own);
        for (at, slot) in all.into_iter().zip(&mut answers).filter(|&(at, _)| near(at)) {
            row.workers().check().ok()?;
            let mut pair = [constant; 2];
            pair[own] = alone(&mut one, at)?;
            *slot = answer(&mut relator, pair);
        }
    } else {
        let (partners, more) = points(arguments, 1)?;
        nulls = NullBuffer::union(nulls.as_ref(), more.as_ref());
        for ((a, b), slot) in all.into_iter().zip(partners).zip(&mut answers) {
            *slot = answer(&mut relator, [alone(&mut one, a)?, alone(&mut other, b)?]);
        }
    }
    Some((answers, nulls))
}

/// Whether a point may be within `reach` of a box. The sides are rounded outwards.
fn widened(bounds: Rect, reach: f64) -> impl Fn(Coord) -> bool {
    let [west, south] = [bounds.min().x, bounds.min().y].map(|side| (side - reach).next_down());
    let [east, north] = [bounds.max().x, bounds.max().y].map(|side| (side + reach).next_up());
    move |at| (west <= at.x) & (at.x <= east) & (south <= at.y) & (at.y <= north)
}

/// A point as the only feature of `layer`.
#[inline]
fn alone(layer: &mut Layer, at: Coord) -> Option<Operand<'_>> {
    layer.clear();
    layer.push_with(|feature| feature.point(at)).ok()?;
    Some(layer.feature(0).into())
}

//! Makes vertices denser, sparser, or lie on a grid.

use super::rewrite::{
    MAX_VERTICES, Outcome, Role, Vertex, between, container, distance, map_paths, map_vertices,
    multipoint,
};
use crate::geometry::{Fault, Geometry, Kind, Number, Path};
use std::collections::{BTreeMap, VecDeque};

/// Cuts each segment that is longer than `longest` into equal ones, and drops repeated vertices. A
/// segment gets the same vertices in both directions, so polygons that share a border go on sharing it.
pub fn segmentize(out: &mut Vec<u8>, geometry: Geometry<'_>, longest: f64) -> Outcome {
    if longest <= 0.0 {
        let cause = format!("the length is {}. Give a positive number", Number(longest));
        return Err(Fault::new(cause).in_argument(1));
    }
    geometry.check_straight().and(geometry.check_finite())?;
    let pieces = |(from, to)| (distance(from, to) / longest).ceil().max(1.0);
    let added: f64 = geometry.all_paths().flat_map(segments).map(|it| pieces(it) - 1.0).sum();
    if added > MAX_VERTICES as f64 {
        let cause = format!("that adds more than {MAX_VERTICES} vertices. Give a greater length");
        return Err(Fault::new(cause).in_argument(1));
    }
    map_paths(out, geometry, geometry.axes, |role, path, writer| {
        writer.extend(path.vertices().take(1));
        for ((from, to), left) in segments(path).zip((0..path.len() - 1).rev()) {
            if from == to && writer.len() + left >= role.least_vertices() {
                continue;
            }
            let count = pieces((from, to));
            writer.extend((1..count as usize).map(|step| match from[..2] < to[..2] {
                true => between(from, to, step as f64 / count),
                false => between(to, from, (count - step as f64) / count),
            }));
            writer.push(to);
        }
        Ok(())
    })
}

fn segments(path: Path<'_>) -> impl Iterator<Item = (Vertex, Vertex)> {
    path.vertices().zip(path.vertices().skip(1))
}

/// Drops each vertex that repeats the last one kept, or that is within a positive `tolerance` of it
/// in the plane. Lines keep their ends and two vertices, and rings four. Arcs stay as they are.
pub fn remove_repeated_points(
    out: &mut Vec<u8>,
    geometry: Geometry<'_>,
    tolerance: f64,
) -> Outcome {
    if tolerance < 0.0 {
        let cause = format!("the tolerance is {}. Give 0 or more", Number(tolerance));
        return Err(Fault::new(cause).in_argument(1));
    }
    let Geometry { kind, axes, .. } = geometry;
    if kind == Kind::GeometryCollection {
        return container(out, kind, axes, geometry.members(), |out, member| {
            remove_repeated_points(out, member, tolerance)
        });
    }
    geometry.check_finite()?;
    if kind == Kind::MultiPoint {
        let points = geometry.all_paths().flat_map(Path::vertices).collect();
        multipoint(out, axes, spread_points(points, tolerance));
        return Ok(());
    }
    map_paths(out, geometry, axes, |role, path, writer| {
        let mut kept = None;
        for (vertex, left) in path.vertices().zip((0..path.len()).rev()) {
            let is_spare = role != Role::Arcs && writer.len() + left >= role.least_vertices();
            let repeats = |kept| match tolerance > 0.0 {
                true => distance(kept, vertex) <= tolerance,
                false => kept == vertex,
            };
            if is_spare && kept.is_some_and(repeats) {
                if left > 0 {
                    continue;
                }
                // The end stays, in place of the vertex before it.
                writer.pop();
            }
            writer.push(vertex);
            kept = Some(vertex);
        }
        Ok(())
    })
}

/// The points by x and y, without those within `tolerance` of a lower one that is kept.
///
/// A sweep upwards holds the kept points that are within reach in y, by their x. They are far
/// enough from each other that only a few are within reach in x too.
fn spread_points(mut points: Vec<Vertex>, tolerance: f64) -> impl Iterator<Item = Vertex> {
    let key = |ordinate: f64| {
        let bits = (ordinate + 0.0).to_bits().cast_signed();
        if bits < 0 { bits ^ i64::MAX } else { bits }
    };
    points.sort_by_key(|&[x, y, ..]| [key(y), key(x)]);
    let (mut by_y, mut by_x) = (VecDeque::<Vertex>::new(), BTreeMap::new());
    points.retain(|&point| {
        let [x, y, ..] = point;
        while let Some(behind) = by_y.pop_front_if(|it| y - it[1] > tolerance) {
            by_x.remove(&key(behind[0]));
        }
        let mut near = by_x.range(key(x - 2.0 * tolerance)..=key(x + 2.0 * tolerance));
        let is_new = !near.any(|(_, &other)| distance(other, point) <= tolerance);
        if is_new {
            by_y.push_back(point);
            by_x.insert(key(x), point);
        }
        is_new
    });
    points.sort_by_key(|&[x, y, ..]| [key(x), key(y)]);
    points.into_iter()
}

/// Moves each ordinate to the nearest line of a grid, or leaves it if its size is 0. Then drops
/// vertices that repeat the one before, and lines and rings that have too few left. Arcs only move.
pub fn snap_to_grid(
    out: &mut Vec<u8>,
    geometry: Geometry<'_>,
    origin: Vertex,
    sizes: Vertex,
) -> Outcome {
    geometry.check_finite()?;
    if sizes == [0.0; 4] {
        return map_vertices(out, geometry, geometry.axes, Ok);
    }
    let snap = |vertex: Vertex| -> Vertex {
        std::array::from_fn(|axis| {
            let (ordinate, origin, size) = (vertex[axis], origin[axis], sizes[axis]);
            let snapped = ((ordinate - origin) / size).round_ties_even() * size + origin;
            // A grid that is finer than the doubles holds every one of them.
            if snapped.is_finite() { snapped } else { ordinate }
        })
    };
    let has = [true, true, geometry.axes.z, geometry.axes.m];
    let same = |a: Vertex, b: Vertex| (0..4).all(|axis| !has[axis] || a[axis] == b[axis]);
    map_paths(out, geometry, geometry.axes, |role, path, writer| {
        let mut kept = None;
        for vertex in path.vertices().map(snap) {
            if role == Role::Arcs || !kept.is_some_and(|kept| same(kept, vertex)) {
                writer.push(vertex);
                kept = Some(vertex);
            }
        }
        if writer.len() < role.least_vertices() {
            writer.discard();
        }
        Ok(())
    })
}

//! The normal form of JTS and GEOS, in which geometries with the same parts have the same bytes.
//!
//! A ring starts at its least vertex. Shells and closed lines run clockwise, and holes the other
//! way. An open line starts at its lesser end. Holes and members stand in descending order.

use super::direction::{Direction, order};
use super::rewrite::{Outcome, PathWriter, Role, map_paths};
use crate::geometry::{Fault, Geometry, Path, wkb};
use std::cmp::Ordering;

/// The geometry in its normal form.
pub fn normalize(out: &mut Vec<u8>, geometry: Geometry<'_>) -> Outcome {
    if geometry.is_curved() {
        return Err(Fault::arcs(geometry.kind.keyword()));
    }
    geometry.check_finite()?;
    let mut unsorted = Vec::new();
    map_paths(&mut unsorted, geometry, geometry.axes, |role, path, writer| {
        match path.is_closed() && path.len() > 2 {
            true => ring(path, role != Role::Hole, writer),
            false => line(path, writer),
        }
        Ok(())
    })?;
    sort(out, Geometry::read(&unsorted)?)
}

fn line(path: Path<'_>, writer: &mut PathWriter<'_>) {
    let mut ends = path.xy().zip(path.xy().rev()).map(|(a, b)| order(a, b));
    match ends.find(|order| order.is_ne()) {
        Some(Ordering::Greater) => writer.extend(path.vertices().rev()),
        _ => writer.extend(path.vertices()),
    }
}

fn ring(path: Path<'_>, is_shell: bool, writer: &mut PathWriter<'_>) {
    let open = path.xy().take(path.len() - 1).enumerate();
    let start = open.min_by(|a, b| order(a.1, b.1)).map_or(0, |(index, _)| index);
    let turned = path.vertices().take(path.len() - 1).skip(start);
    let turned = turned.chain(path.vertices().take(start + 1));
    match Direction::Clockwise.rejects(Direction::of(path), is_shell) {
        true => writer.extend(turned.rev()),
        false => writer.extend(turned),
    }
}

fn sort(out: &mut Vec<u8>, geometry: Geometry<'_>) -> Outcome {
    let Geometry { kind, axes, .. } = geometry;
    if kind.has_members() {
        let mut bytes = Vec::new();
        let mut spans = Vec::new();
        for member in geometry.members() {
            let start = bytes.len();
            sort(&mut bytes, member)?;
            spans.push(start..bytes.len());
        }
        let members = spans.into_iter().map(|span| Geometry::read(&bytes[span]));
        let mut members = members.collect::<Result<Vec<_>, _>>()?;
        members.sort_by(|&a, &b| compare(b, a));
        wkb::collection(out, kind, axes, members.into_iter());
    } else {
        let mut holes: Vec<_> = geometry.paths().skip(1).collect();
        holes.sort_by(|&a, &b| compare_paths(b, a));
        wkb::part(out, kind, axes, geometry.paths().take(1).chain(holes));
    }
    Ok(())
}

fn compare(a: Geometry<'_>, b: Geometry<'_>) -> Ordering {
    let class = |it: Geometry<'_>| {
        let dimension = it.kind.dimension();
        (dimension.is_none(), dimension, it.kind.has_members(), !it.is_empty())
    };
    let shells = || in_turn(a.paths().take(1), b.paths().take(1), compare_paths);
    (class(a).cmp(&class(b)).then_with(shells))
        .then_with(|| a.paths().count().cmp(&b.paths().count()))
        .then_with(|| in_turn(a.paths().skip(1), b.paths().skip(1), compare_paths))
        .then_with(|| in_turn(a.members(), b.members(), compare))
}

fn compare_paths(a: Path<'_>, b: Path<'_>) -> Ordering {
    a.len().cmp(&b.len()).then_with(|| in_turn(a.xy(), b.xy(), order))
}

/// The order of a dictionary.
fn in_turn<T>(
    mut a: impl Iterator<Item = T>,
    mut b: impl Iterator<Item = T>,
    compare: impl Fn(T, T) -> Ordering,
) -> Ordering {
    loop {
        match (a.next(), b.next()) {
            (Some(a), Some(b)) => match compare(a, b) {
                Ordering::Equal => {}
                order => return order,
            },
            (a, b) => return a.is_some().cmp(&b.is_some()),
        }
    }
}

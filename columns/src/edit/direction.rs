//! The direction of lines and rings.

use super::rewrite::{Outcome, Role, between, coincide, container, map_paths};
use crate::geometry::{Fault, Geometry, Kind, Path, wkb};
use geo_types::Coord;
use planesweep::arcs::{CircularArc, Tolerance};

/// The way in which a ring runs, with x to the right and y up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Clockwise,
    CounterClockwise,
}

impl Direction {
    fn of_turn(is_left: bool) -> Self {
        if is_left { Self::CounterClockwise } else { Self::Clockwise }
    }

    /// That of the sign of a ring's area, if it has one. It is exact for a ring that is simple.
    pub(super) fn of(ring: Path<'_>) -> Option<Self> {
        let first = ring.xy().next()?;
        let spokes = ring.xy().map(|at| at - first);
        let (area, size) = spokes.clone().zip(spokes.skip(1)).fold((0.0, 0.0), |sum, (a, b)| {
            let (left, right) = (a.x * b.y, a.y * b.x);
            (sum.0 + (left - right), sum.1 + left.abs() + right.abs())
        });
        let error = (ring.len() + 4) as f64 * (size * f64::EPSILON + f64::MIN_POSITIVE);
        if area.abs() > error {
            return Some(Self::of_turn(area > 0.0));
        }
        // A simple ring is convex at its least vertex. An arc knows its turn exactly.
        let (index, least) = ring.xy().enumerate().min_by(|a, b| order(a.1, b.1))?;
        let around = ring.xy().skip(index).chain(ring.xy().take(index)).filter(|&at| at != least);
        let (before, after) = (around.clone().next_back()?, around.clone().next()?);
        let corner = CircularArc::new(before, least, after).filter(|_| before != after)?;
        Some(Self::of_turn(corner.is_counter_clockwise()))
    }

    /// The same for a ring of any type.
    fn of_curve(ring: Geometry<'_>) -> Result<Option<Self>, Fault> {
        if !ring.kind.is_curved() {
            return Ok(ring.paths().next().and_then(Self::of));
        }
        let mut chords = Vec::new();
        ring.draw(Tolerance::default(), &mut chords)?;
        Self::of_curve(Geometry::read(&chords)?)
    }

    /// Whether a ring that runs the way `found` must be reversed for shells to run this way.
    pub(super) fn rejects(self, found: Option<Self>, is_shell: bool) -> bool {
        found.is_some_and(|found| (found == self) != is_shell)
    }
}

/// By x, and then by y. The coordinates must be finite.
pub(super) fn order(a: Coord, b: Coord) -> std::cmp::Ordering {
    (a.x + 0.0).total_cmp(&(b.x + 0.0)).then((a.y + 0.0).total_cmp(&(b.y + 0.0)))
}

/// Each line and ring backwards. Members and rings keep their order.
pub fn reverse(out: &mut Vec<u8>, geometry: Geometry<'_>) -> Outcome {
    let Geometry { kind, axes, .. } = geometry;
    if kind == Kind::CompoundCurve {
        let sections: Vec<_> = geometry.components().collect();
        container(out, kind, axes, sections.into_iter().rev(), reverse)
    } else if kind.has_components() {
        container(out, kind, axes, geometry.components(), reverse)
    } else {
        map_paths(out, geometry, axes, |_, path, writer| {
            writer.extend(path.vertices().rev());
            Ok(())
        })
    }
}

/// Makes all shells run one way, and all holes the other. A ring without area stays as it is.
pub fn orient(out: &mut Vec<u8>, geometry: Geometry<'_>, shells: Direction) -> Outcome {
    let Geometry { kind, axes, .. } = geometry;
    if kind.has_members() {
        return container(out, kind, axes, geometry.members(), |out, it| orient(out, it, shells));
    }
    geometry.check_finite()?;
    match kind {
        Kind::Polygon => map_paths(out, geometry, axes, |role, ring, writer| {
            match shells.rejects(Direction::of(ring), role == Role::Shell) {
                true => writer.extend(ring.vertices().rev()),
                false => writer.extend(ring.vertices()),
            }
            Ok(())
        }),
        Kind::CurvePolygon => {
            container(out, kind, axes, geometry.rings().enumerate(), |out, (index, ring)| {
                match shells.rejects(Direction::of_curve(ring)?, index == 0) {
                    true => reverse_curve(out, ring),
                    false => copy(out, ring),
                }
            })
        }
        _ => copy(out, geometry),
    }
}

/// A full circle of three points runs counter-clockwise, whichever end one starts from. So it is
/// written as two halves first.
fn reverse_curve(out: &mut Vec<u8>, ring: Geometry<'_>) -> Outcome {
    let mut halved = Vec::new();
    map_paths(&mut halved, ring, ring.axes, |role, path, writer| {
        match path.vertices().collect::<Vec<_>>()[..] {
            [start, opposite, end] if role == Role::Arcs && coincide(start, end) => {
                let [x, y, z, m] = between(start, opposite, 0.5);
                let (east, north) = (start[0] - x, start[1] - y);
                let [left, right] = [1.0, -1.0].map(|it| [x - it * north, y + it * east, z, m]);
                writer.extend([start, left, opposite, right, end].into_iter());
            }
            _ => writer.extend(path.vertices()),
        }
        Ok(())
    })?;
    reverse(out, Geometry::read(&halved)?)
}

/// Whether all shells run this way, and all holes the other. A ring without area runs neither.
pub fn is_oriented(geometry: Geometry<'_>, shells: Direction) -> Result<bool, Fault> {
    geometry.check_finite()?;
    for (index, ring) in geometry.parts().flat_map(|part| part.rings().enumerate()) {
        let found = Direction::of_curve(ring)?;
        if !ring.is_empty() && (found.is_none() || shells.rejects(found, index == 0)) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn copy(out: &mut Vec<u8>, geometry: Geometry<'_>) -> Outcome {
    wkb::geometry(out, geometry, geometry.axes);
    Ok(())
}

//! The cells of an arrangement of infinite lines, within a box.
//!
//! Cutting the lines off at the box would move them, and part those that pass through one point.
//! So the sweep finds the true vertices, and each line is drawn through their nearest doubles.

use super::input::{binary_floor, meeting};
use super::vertices::Vertices;
use crate::base::plane::{Bounds, Point};
use crate::base::support::NONE;
use crate::{Arrangement, Error, Feature, Layer, Workers};
use geo_types::Rect;

/// The most edges that [`arrangement`] draws, all of which it holds in memory. An edge counts once
/// for each line along it. 4,000 lines that all cross have nearly that many.
pub const EDGE_LIMIT: usize = crate::base::limits::EDGES_OF_LINES;

/// The time to node and link an edge, and to list its cells.
const SECONDS_PER_EDGE: f64 = 2e-6;

/// The arrangement of infinite lines within `bounds`, in O(n² + k log n) time for k cells.
///
/// Each part of each feature is a line. The sides of the box follow as one more feature. Without
/// `bounds`, the box reaches a little beyond all vertices and all given points.
///
/// # Errors
///
/// Those of [`Vertices::new`], [`Error::FarVertex`] and [`Error::TooManyEdges`].
pub fn arrangement<'a>(
    features: impl IntoIterator<Item = Feature<'a>>,
    bounds: Option<Rect>,
    workers: &Workers,
) -> Result<Arrangement, Error> {
    let features: Vec<_> = features.into_iter().collect();
    let sweep = |bounds| Vertices::new(features.iter().copied(), bounds, workers);
    let bounds = match bounds {
        Some(bounds) => Some(bounds),
        None => enclose(sweep(None)?)?,
    };
    let drawing = draw(sweep(bounds)?, features.len(), workers)?;
    workers.admit(drawing.vertex_count() as f64 * SECONDS_PER_EDGE)?;
    Arrangement::new(drawing.features(), workers)
}

/// The default box, unless there is no line. Only a line's first and last vertex can be extreme.
fn enclose(mut vertices: Vertices) -> Result<Option<Rect>, Error> {
    let (mut partners, mut edges) = (vec![None; vertices.owners.len()], 0);
    vertices.advance_with_box(usize::MAX, |vertex| {
        for (at, &line) in vertex.lines.iter().enumerate() {
            let other = vertex.lines[usize::from(at == 0)];
            partners[line as usize].get_or_insert([other; 2])[1] = other;
        }
        count(&mut edges, vertex.lines.len())
    })?;
    let (lines, mut all) = (vertices.sweep.lines(), Bounds::EMPTY);
    for (line, partners) in lines.iter().zip(partners) {
        all = all.with(line.segment().start).with(line.segment().end);
        for other in partners.into_iter().flatten() {
            all = all.with(meeting(line, &lines[other as usize])?);
        }
    }
    let size = all.max / 8.0 - all.min / 8.0;
    let unit = binary_floor(size.x.max(size.y));
    let beyond = |value: f64| {
        (value - value.rem_euclid(unit) + 2.0 * unit).max(value.next_up()).min(f64::MAX)
    };
    let past = |corner: Point| Point { x: beyond(corner.x), y: beyond(corner.y) };
    Ok((!all.is_empty()).then(|| Rect::new(-past(-all.min), past(all.max))))
}

/// The paths of each feature's lines, and last those of the box.
fn draw(mut vertices: Vertices, features: usize, workers: &Workers) -> Result<Layer, Error> {
    let (mut paths, mut edges) = (vec![Vec::<Point>::new(); vertices.owners.len()], 0);
    vertices.advance_with_box(usize::MAX, |vertex| {
        let point = vertex.point()?;
        for &line in vertex.lines {
            let path = &mut paths[line as usize];
            if path.len() == path.capacity() {
                workers.reserve(|| size_of_val(&path[..]))?;
            }
            path.push(point);
        }
        count(&mut edges, vertex.features().count())
    })?;
    let Vertices { sweep, owners, .. } = &vertices;
    let mut drawn_by = vec![NONE; owners.len()];
    for &first in sweep.cut() {
        sweep.equals(first).for_each(|line| drawn_by[line as usize] = first);
    }
    let mut lines: Vec<_> = owners.iter().copied().zip(drawn_by).collect();
    lines.sort_unstable();
    let (mut lines, mut layer) = (lines.into_iter().peekable(), Layer::new());
    for number in (0..features as u32).chain([NONE]) {
        layer.push_with(|feature| {
            while let Some((_, line)) = lines.next_if(|&(owner, _)| owner == number) {
                let path = &paths[line as usize];
                match path.first().filter(|&first| Some(first) == path.last()) {
                    Some(&corner) => feature.point(corner)?,
                    None => feature.line(path.iter().copied())?,
                }
            }
            Ok::<_, Error>(())
        })?;
    }
    Ok(layer)
}

fn count(edges: &mut usize, more: usize) -> Result<(), Error> {
    *edges += more;
    if *edges > EDGE_LIMIT { Err(Error::TooManyEdges) } else { Ok(()) }
}

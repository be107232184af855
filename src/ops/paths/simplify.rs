//! Douglas and Peucker's method on each arc of a [network](super::network), with only the
//! [shortcuts](super::shortcuts) that keep its topology.

use super::Path;
use super::network::{Arc, Network};
use super::shortcuts::Shortcuts;
use crate::base::error::check_distance;
use crate::ops::simplify::select_with_consent;
use crate::{Error, Simplification, Workers};

/// For each path, the positions of the vertices that stay. Every other is within `tolerance` of the
/// segment that replaces it.
///
/// The paths meet afterwards exactly where they did before, and a stretch that several share vertex
/// for vertex is simplified once. No path passes over a vertex, and no ring collapses or turns over.
/// So valid polygons stay valid, simple lines simple, and a coverage stays one. The ends of lines
/// stay. A ring that loses its first vertex is closed by the next one that stays.
///
/// On a map it takes O((n + k) log n) time for n segments with k crossing points.
///
/// # Errors
///
/// [`Error::OutOfRange`], [`Error::NonFinite`], [`Error::TooLarge`] and [`Error::Cancelled`].
pub fn simplify_together(
    paths: &[Path<'_>],
    tolerance: f64,
    workers: &Workers,
) -> Result<Vec<Vec<usize>>, Error> {
    check_distance("tolerance", tolerance)?;
    let network = Network::new(paths, workers)?;
    let arcs = network.arcs();
    let mut shortcuts = Shortcuts::new(&network, &arcs);
    for Arc { vertices, is_free } in arcs.iter().filter(|arc| arc.vertices.len() > 2) {
        let line: Vec<_> = vertices.iter().map(|&vertex| network.point(vertex)).collect();
        let is_kept = select_with_consent(&line, tolerance, |first, last| {
            workers.check().is_err() || shortcuts.take(&vertices[first..=last])
        });
        workers.check()?;
        let kept: Vec<_> = (0..line.len()).filter(|&index| is_kept[index]).collect();
        // With four corners or more, a ring can lose the one that it was opened at.
        if let (true, &[_, after, _, .., before, _]) = (is_free, &kept[..]) {
            let across = [&line[before..], &line[1..=after]].concat();
            let stay = Simplification::Distance(tolerance).select(&across, 2);
            if !stay[1..across.len() - 1].contains(&true) {
                shortcuts.take(&[before, 0, after].map(|index| vertices[index]));
            }
        }
    }
    Ok(network.paths.iter().map(|path| positions(path, &shortcuts.is_kept)).collect())
}

/// Of a vertex that is repeated, the first stays, or at the end of the path the last.
fn positions(path: &[u32], is_kept: &[bool]) -> Vec<usize> {
    let mut kept: Vec<_> = (0..path.len()).filter(|&at| is_kept[path[at] as usize]).collect();
    kept.dedup_by_key(|at| path[*at]);
    if let [_, .., last] = *path {
        if is_kept[last as usize] {
            kept.truncate((kept.len() - 1).max(1));
            kept.push(path.len() - 1);
        } else {
            kept.push(kept[0]);
        }
    }
    kept
}

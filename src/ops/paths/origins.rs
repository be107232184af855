//! Where on some paths a computed point has come from.

use super::{Path, check, check_paths};
use crate::index::{SegmentTree, segments_of};
use crate::{Error, Workers};
use geo_types::Coord;
use std::cell::LazyCell;
use std::collections::HashMap;

/// A place on a path.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Origin {
    /// The position of the path.
    pub path: usize,
    /// The position of a vertex in it.
    pub vertex: usize,
    /// The share of the way from there to the next vertex. It is 0 for a path's last.
    pub share: f64,
}

/// For each point, the first vertex that equals it, or else the nearest place on the paths. It is
/// `None` if there is no vertex. On a map it takes O(log n) time for each.
///
/// # Errors
///
/// [`Error::NonFinite`], [`Error::TooLarge`] and [`Error::Cancelled`].
pub fn origins(
    paths: &[Path<'_>],
    points: &[Coord],
    workers: &Workers,
) -> Result<Vec<Option<Origin>>, Error> {
    check(points.iter())?;
    let key = |point: Coord| [point.x + 0.0, point.y + 0.0].map(f64::to_bits);
    let (mut vertices, mut segments) = (HashMap::with_capacity(check_paths(paths)?), Vec::new());
    for (path, own) in paths.iter().enumerate() {
        for (vertex, &point) in own.vertices.iter().enumerate() {
            vertices.entry(key(point)).or_insert((path, vertex));
        }
        segments.extend((0..segments_of(own.vertices).count()).map(|vertex| (path, vertex)));
    }
    let tree =
        LazyCell::new(|| SegmentTree::new(paths.iter().flat_map(|it| segments_of(it.vertices))));
    let find = |point: Coord| {
        let ((path, vertex), share) =
            (vertices.get(&key(point)).map(|&at| (at, 0.0))).or_else(|| {
                tree.nearest(point, f64::INFINITY).map(|it| (segments[it.0], it.1.share))
            })?;
        Some(Origin { path, vertex, share })
    };
    points.iter().map(|&point| workers.check().map(|()| find(point))).collect()
}

//! Joins lines where exactly two of them end, in the order and the directions that GEOS gives.

use super::{Path, check_paths};
use crate::Error;
use crate::base::exact::orientation;
use crate::base::plane::{Point, PointExt};

/// An end of a line: twice its position, plus 1 for its last vertex.
type End = usize;

/// The longest lines that the given ones make, each as its members in order: their positions, and
/// whether they run backwards. It takes O(n log n) time for n lines.
///
/// Lines are joined at points where exactly two ends meet, and if `is_directed`, only where one
/// starts and the other ends. Otherwise a result runs the way of most of its members. Lines of no
/// length are left out.
///
/// # Errors
///
/// [`Error::NonFinite`] and [`Error::TooLarge`].
pub fn merge_lines(
    lines: &[Path<'_>],
    is_directed: bool,
) -> Result<Vec<Vec<(usize, bool)>>, Error> {
    check_paths(lines)?;
    // Each end, with its point and the next that differs.
    let mut ends: Vec<(Point, Point, End)> = Vec::new();
    for (index, Path { vertices, .. }) in lines.iter().enumerate() {
        let (Some(&first), Some(&last)) = (vertices.first(), vertices.last()) else { continue };
        ends.extend(vertices.iter().find(|&&it| it != first).map(|&to| (first, to, 2 * index)));
        ends.extend(vertices.iter().rfind(|&&it| it != last).map(|&to| (last, to, 2 * index + 1)));
    }
    let is_downward = |at: Point, to: Point| (to.y, to.x) < (at.y, at.x);
    ends.sort_by(|&(at, a, _), &(other, b, _)| {
        let by_angle = || is_downward(at, a).cmp(&is_downward(at, b)).then(orientation(at, b, a));
        at.order(other).then_with(by_angle)
    });
    let mut partners = vec![None; 2 * lines.len()];
    for node in ends.chunk_by(|a, b| a.0 == b.0) {
        if let &[(.., a), (.., b)] = node
            && !(is_directed && a % 2 == b % 2)
        {
            (partners[a], partners[b]) = (Some(b), Some(a));
        }
    }

    // What is left after all walks from free ends are rings.
    let starts = ends.iter().map(|end| end.2).filter(|end| !(is_directed && end % 2 == 1));
    let (mut is_used, mut merged) = (vec![false; lines.len()], Vec::new());
    for start in starts.clone().filter(|&end| partners[end].is_none()).chain(starts) {
        let mut members: Vec<_> = std::iter::successors(Some(start), |end| partners[end ^ 1])
            .take_while(|end| !std::mem::replace(&mut is_used[end / 2], true))
            .map(|end| (end / 2, end % 2 == 1))
            .collect();
        if 2 * members.iter().filter(|member| member.1).count() > members.len() {
            members.reverse();
            members.iter_mut().for_each(|member| member.1 = !member.1);
        }
        merged.extend((!members.is_empty()).then_some(members));
    }
    Ok(merged)
}

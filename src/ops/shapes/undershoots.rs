//! Lets a blade cut what it nearly reaches.
//!
//! The nearest point to a tip of the blade is rounded, so it seldom lies on the edge. It is made a
//! vertex, which bends the edge as little as a rounded crossing does, and the blade is led to it.

use super::delaunay::corners;
use crate::base::arcs::norm;
use crate::base::error::check_distance;
use crate::base::exact::{Crossing, orientation};
use crate::base::plane::{Bounds, Point, Role, Segment};
use crate::index::{Foot, SegmentTree, segments_of};
use crate::ops::relate::Windings;
use crate::{Dimension, Error, Feature, Layer, Prepared, Workers, Workspace};
use std::cell::LazyCell;
use std::ops::ControlFlow;

/// A tip within this share of an edge's coordinates becomes the vertex itself, on whichever side it
/// lies: bending the edge could move it to the other.
const BLUR: f64 = 8.0 * f64::EPSILON;

impl Workspace {
    /// As [`split`](Self::split), but the blade also cuts what it misses by at most `tolerance`.
    ///
    /// A line of the blade that ends in a polygon is led on to the nearest point of the border. A
    /// line is cut at its nearest point to an end or a point of the blade. An end that has just
    /// crossed the border or the line cuts no second time.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] and [`Error::Cancelled`].
    pub fn split_within(
        &mut self,
        feature: Feature<'_>,
        blade: Feature<'_>,
        tolerance: f64,
        workers: &Workers,
    ) -> Result<&Layer, Error> {
        check_distance("tolerance", tolerance)?;
        if tolerance == 0.0 {
            return self.split(feature, blade, workers);
        }
        let tips = tips(blade);
        let tip_tree = SegmentTree::new(tips.iter().map(|tip| [tip.vertex(0); 2]));
        let (mut bent, mut additions, mut windings) = (Layer::new(), vec![], Windings::default());
        bent.push_with(|bent| {
            for part in feature.split() {
                let tree = SegmentTree::new(part.paths().flat_map(|(_, path)| segments_of(path)));
                let mut feet = tree.nearest_to_each(&tip_tree, tolerance, workers)?;
                let is_polygon = part.dimension() == Some(Dimension::Area);
                let prepared = LazyCell::new(|| Prepared::new(part));
                feet.retain_mut(|(tip, _, foot)| {
                    let (tip, at) = (tips[*tip], tips[*tip].vertex(0));
                    if is_polygon && tip.line.len() == 1 {
                        return false;
                    } else if foot.distance <= BLUR * norm(foot.ends[0]).max(norm(foot.ends[1])) {
                        foot.point = at;
                        return true;
                    }
                    (!is_polygon || prepared.with(part).covers(at, &mut windings) == Some(true))
                        && !tip.has_crossed(&tree, foot.distance)
                });
                additions.extend(feet.iter().map(|&(tip, _, foot)| match is_polygon {
                    true => [tips[tip].vertex(0), foot.point],
                    false => [foot.point; 2],
                }));
                feet.sort_by(|a, b| a.1.cmp(&b.1).then(a.2.share.total_cmp(&b.2.share)));
                let (mut feet, mut numbers) = (feet.into_iter().peekable(), 0..);
                for (role, path) in part.paths() {
                    let mut vertices = vec![path[0]];
                    for ([_, end], number) in segments_of(path).zip(&mut numbers) {
                        let own = std::iter::from_fn(|| feet.next_if(|foot| foot.1 == number));
                        vertices.extend(own.map(|foot| foot.2.point).chain([end]));
                    }
                    bent.read(role, vertices)?;
                }
            }
            Ok::<(), Error>(())
        })?;
        bent.push_with(|longer| {
            blade.paths().try_for_each(|(role, path)| longer.read(role, path.iter().copied()))?;
            additions.into_iter().try_for_each(|ends| longer.line(ends))
        })?;
        self.split(bent.feature(0), bent.feature(1), workers)
    }
}

/// A point of the blade, or an end of one of its open lines.
#[derive(Debug, Clone, Copy)]
struct Tip<'a> {
    line: &'a [Point],
    is_last: bool,
}

fn tips(blade: Feature<'_>) -> Vec<Tip<'_>> {
    let ends = |(role, line): (Role, &[Point])| match role {
        Role::Point | Role::Line if line.len() == 1 => 1,
        Role::Line if line.first() != line.last() => 2,
        _ => 0,
    };
    let tips =
        |path: (Role, _)| (0..ends(path)).map(move |end| Tip { line: path.1, is_last: end == 1 });
    blade.paths().flat_map(tips).collect()
}

impl Tip<'_> {
    /// Counted from the tip.
    fn vertex(&self, index: usize) -> Point {
        self.line[if self.is_last { self.line.len() - 1 - index } else { index }]
    }

    /// Whether the blade has met the segments, and has since been no farther from them than its tip
    /// is, at `distance`.
    fn has_crossed(&self, tree: &SegmentTree, distance: f64) -> bool {
        for index in 1..self.line.len() {
            let (near, far) = (self.vertex(index - 1), self.vertex(index));
            if let Some(meeting) = first_meeting(tree, near, far) {
                return tree.nearest(near / 2.0 + meeting / 2.0, distance).is_some();
            } else if tree.nearest(far, distance).is_none() {
                break;
            }
        }
        false
    }
}

/// The first point on the way between two points at which a segment crosses or touches it.
fn first_meeting(tree: &SegmentTree, from: Point, to: Point) -> Option<Point> {
    let (way, mut first) = (Segment::between(from, to), None::<Foot>);
    let parts = |a, b, c, d| orientation(a, b, c) != orientation(a, b, d);
    let window = Bounds::of_pair([from, to]);
    let may_hold = |bounds: &Bounds| {
        let sides = corners(bounds.min, bounds.max).map(|corner| orientation(from, to, corner));
        bounds.meets(&window) && sides.iter().any(|&side| side.is_eq() || side != sides[0])
    };
    let _ = tree.search(may_hold, |_, [a, b]| {
        if parts(from, to, a, b) && parts(a, b, from, to) {
            let foot = Foot::new([from, to], Crossing::new(way, Segment::between(a, b)).rounded());
            first = first.filter(|first| first.share <= foot.share).or(Some(foot));
        }
        ControlFlow::Continue(())
    });
    first.map(|foot| foot.point)
}

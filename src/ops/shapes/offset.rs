//! The curve at a distance beside a line: the part of its buffer's border that lies on one side.
//!
//! So the curve has no loops, and never comes nearer to another stretch of the line. Each edge of
//! the border belongs to the point of the line that is nearest to it. It is kept if it lies on the
//! wanted side there, and not beyond an end.

use crate::base::arcs::norm;
use crate::base::exact::{orientation, progress};
use crate::base::plane::{Point, Role};
use crate::index::{Foot, SegmentTree, segments_of};
use crate::{BufferSide, BufferStyle, Cap, Error, Feature, Join, Layer, Workers, Workspace};
use std::cmp::Ordering;
use std::ops::ControlFlow;

/// An edge that is shorter than this share of its coordinates has no direction to rely on.
const SHORT: f64 = 1e-12;

/// Distances that differ by this share are those of a line that runs back over itself.
const TIE: f64 = 1e-9;

/// Where a point is along a line: the number of a segment, plus the share of that.
type Position = f64;

impl Workspace {
    /// The curves at `distance` on the left of each line and ring, or on the right if it is
    /// negative. They run the way of their line, and come in order along it. The curves of one
    /// line do not cross. Points have none, and the `cap` and `side` of the style do not count.
    ///
    /// It takes the time of the [buffer](Self::buffer), and is as accurate.
    ///
    /// # Errors
    ///
    /// Those of the buffer.
    pub fn offset_curve(
        &mut self,
        feature: Feature<'_>,
        distance: f64,
        style: &BufferStyle,
        workers: &Workers,
    ) -> Result<Feature<'_>, Error> {
        if !distance.is_finite() {
            return Err(Error::BufferDistance(distance));
        }
        let style = BufferStyle { cap: Cap::Round, side: BufferSide::Both, ..*style };
        let (mut alone, mut curves) = (Layer::new(), Vec::new());
        for (_, line) in feature.paths().filter(|(_, path)| path.len() > 1) {
            if distance == 0.0 {
                curves.push(line.to_vec());
                continue;
            }
            alone.clear();
            alone.push_paths([(Role::Line, line)]);
            let buffer = self.buffer(alone.feature(0), distance.abs(), &style, workers)?;
            let tree = SegmentTree::new(segments_of(line));
            let side = Side { line, tree, distance, join: style.join };
            let mut own = Vec::new();
            for (_, ring) in buffer.paths() {
                side.cut(ring, &mut own, workers)?;
            }
            own.sort_by(|a, b| a.0.total_cmp(&b.0));
            curves.extend(own.into_iter().map(|(_, curve)| curve));
        }
        self.result.clear();
        let lines = curves.iter().map(|curve| (Role::Line, &curve[..]));
        self.result.push_paths(lines.chain([(Role::Line, &[][..])]));
        Ok(self.result.feature(0))
    }
}

struct Side<'a> {
    line: &'a [Point],
    tree: SegmentTree,
    distance: f64,
    join: Join,
}

impl Side<'_> {
    /// Appends the stretches of a ring of the buffer that lie on this side.
    fn cut(
        &self,
        ring: &[Point],
        out: &mut Vec<(Position, Vec<Point>)>,
        workers: &Workers,
    ) -> Result<(), Error> {
        let mut edges = Vec::with_capacity(ring.len());
        for ends in segments_of(ring) {
            workers.check()?;
            edges.push((self.position(ends), ends));
        }
        // The buffer lies on the left of its rings.
        if self.distance > 0.0 {
            edges.reverse();
            edges.iter_mut().for_each(|edge| edge.1.reverse());
        }
        // An edge of the other side comes first if there is one, so that no stretch is parted.
        let key = |index: usize| edges[index].0.unwrap_or(-1.0);
        let first = (0..edges.len()).min_by(|&a, &b| key(a).total_cmp(&key(b)));
        edges.rotate_left(first.unwrap_or(0));
        for run in edges.chunk_by(|a, b| a.0.is_some() == b.0.is_some()) {
            if let (Some(position), [start, _]) = run[0] {
                let rest = run.iter().map(|edge| edge.1[1]);
                out.push((position, std::iter::once(start).chain(rest).collect()));
            }
        }
        Ok(())
    }

    /// Where along the line an edge of the buffer belongs, if it lies on this side.
    fn position(&self, [from, to]: [Point; 2]) -> Option<Position> {
        let (middle, along) = (from / 2.0 + to / 2.0, to - from);
        // Where the borders of two stretches meet, both are as near, and a chord is off its arc. A
        // step straight inwards leaves only the stretch that the edge belongs to.
        let depth = match self.join {
            _ if norm(along) <= SHORT * norm(middle) => 0.0,
            Join::Round => self.distance.abs(),
            _ => self.tree.nearest(middle, f64::INFINITY)?.1.distance.min(self.distance.abs()),
        };
        let probe = middle + Point { x: -along.y, y: along.x } / norm(along) * (depth / 3.0);
        let (segment, foot) = self.tree.nearest(probe, f64::INFINITY)?;
        let mut found = self.beside(probe, segment, foot);
        if found.is_none() {
            let _ = self.tree.within(probe, foot.distance * (1.0 + TIE), |segment, other| {
                let is_same_place = norm(other.point - foot.point) <= TIE * foot.distance;
                found = self.beside(probe, segment, other).filter(|_| is_same_place);
                if found.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        }
        found
    }

    /// The position of a point's foot, if the point lies on this side of the line there.
    fn beside(&self, point: Point, segment: usize, foot: Foot) -> Option<Position> {
        let (line, last) = (self.line, self.line.len() - 1);
        let wanted = if self.distance > 0.0 { Ordering::Greater } else { Ordering::Less };
        let position = segment as f64 + foot.share;
        if foot.share > 0.0 && foot.share < 1.0 {
            return (orientation(foot.ends[0], foot.ends[1], point) == wanted).then_some(position);
        }
        let vertex = position as usize;
        let (before, after, position) = match vertex % last {
            0 if line[0] == line[last] => (line[last - 1], line[1], last as f64),
            0 => return None,
            _ => (line[vertex - 1], line[vertex + 1], position),
        };
        // The point is outside the corner. Around a sharp one, it may be on either side of a leg.
        let (at, sides) = (line[vertex], [(before, line[vertex]), (line[vertex], after)]);
        let is_beside = match progress(before, at, at, after) {
            Ordering::Greater => sides.iter().all(|&(a, b)| orientation(a, b, point) == wanted),
            _ => orientation(before, at, after) != wanted,
        };
        is_beside.then_some(position)
    }
}

//! The near pairs of two sets of segments, by branch and bound.
//!
//! Each set is a binary tree, built in O(n log n) time. A node has a box, and a *capsule*: an axis,
//! and a radius within which all its segments lie. Boxes are the quicker test. Capsules stay tight
//! around slanted and gently curved lines, so that parallel ones, too, take O(n log n) time.

use crate::base::arcs::norm;
use crate::base::exact::{orientation, sine, twice_area};
use crate::base::plane::{Bounds, Point, Segment};
use crate::base::support::checkpoint;
use crate::index::halve;
use std::ops::Range;

pub(super) const LEAF_SEGMENTS: usize = 8;

/// Covers the rounding of a radius or a distance.
const SLACK: f64 = 1.0 + 1e-12;

/// More than a rounded distance that is truly no more than `distance`, or was rounded from the same.
#[inline]
pub(crate) fn widen(distance: f64) -> f64 {
    distance * SLACK + 4.0 * f64::MIN_POSITIVE
}

/// The same for squares, which underflow much sooner.
#[inline]
pub(crate) fn squared_reach(distance: f64) -> f64 {
    distance * distance * (SLACK * SLACK) + 1e-299
}

/// Up to this size of the differences of coordinates, no distance overflows.
const HUGE: f64 = f64::MAX / 2.0;

#[derive(Debug)]
pub(super) struct CapsuleTree {
    segments: Vec<Segment>,
    /// Each comes after its children.
    nodes: Vec<Node>,
}

#[derive(Debug)]
struct Node {
    bounds: Bounds,
    axis: Segment,
    radius: f64,
    content: Content,
}

#[derive(Debug)]
enum Content {
    /// The axis itself.
    Single,
    Segments(Range<u32>),
    Children([u32; 2]),
}

impl Node {
    fn single(axis: Segment) -> Self {
        Self { bounds: bounds(&axis), axis, radius: 0.0, content: Content::Single }
    }

    /// Those of a leaf.
    fn segments<'a>(&'a self, tree: &'a CapsuleTree) -> &'a [Segment] {
        match &self.content {
            Content::Segments(range) => &tree.segments[range.start as usize..range.end as usize],
            _ => std::slice::from_ref(&self.axis),
        }
    }

    /// Of two nodes, the larger is divided. One segment cannot be.
    fn size(&self) -> f64 {
        match &self.content {
            Content::Single => -1.0,
            Content::Segments(range) if range.len() == 1 => -1.0,
            _ => norm(self.bounds.max - self.bounds.min),
        }
    }
}

impl CapsuleTree {
    /// There must be a segment.
    pub fn new(mut segments: Vec<Segment>) -> Self {
        let mut nodes = Vec::new();
        add_node(&mut segments, 0, &mut nodes);
        Self { segments, nodes }
    }

    #[cfg(test)]
    pub fn distance(&self, other: &Self) -> f64 {
        let mut least = f64::INFINITY;
        self.search(other, &mut least, |least: &mut f64, a: &Segment, b: &Segment| {
            *least = least.min(between(a, b));
        });
        least
    }

    /// Offers at least the pairs of an own segment and one of `other` that cross, or are nearer
    /// than `reach`. Near pairs tend to come first. `offer` may lower the reach, and 0 ends the search.
    pub fn search(&self, other: &Self, reach: &mut f64, offer: impl Offer) {
        Search { trees: [self, other], reach, offer }.descend([self.root(), other.root()]);
    }

    /// The same for one segment in place of a tree. It comes second in each pair.
    pub fn search_from(&self, segment: Segment, reach: &mut f64, offer: impl Offer) {
        Search { trees: [self; 2], reach, offer }.descend([self.root(), &Node::single(segment)]);
    }

    /// The least rounded distance of a segment from `point`, or any more than `most` if it is.
    pub fn distance_from(&self, point: Point, most: f64) -> f64 {
        let mut least = f64::INFINITY;
        self.approach(self.root(), point, most, &mut least);
        least
    }

    fn approach(&self, node: &Node, point: Point, most: f64, least: &mut f64) {
        let Content::Children(children) = node.content else {
            let ends = node.segments(self).iter().map(|it| [it.start, it.end]);
            *least = least.min(least_from(point, ends));
            return;
        };
        // Only a thin capsule tells enough more than its box to repay the test.
        let (size, reach) = (node.bounds.max - node.bounds.min, widen(most.min(*least)));
        if 8.0 * node.radius < size.x.min(size.y)
            && to_point(&node.axis, point).min(f64::MAX) - node.radius > reach
        {
            return;
        }
        let [a, b] = children.map(|child| &self.nodes[child as usize]);
        let [a, b] = [a, b].map(|child| (child, squared_gap(&child.bounds, point)));
        for (child, square) in if b.1 < a.1 { [b, a] } else { [a, b] } {
            if square <= squared_reach(most.min(*least)) {
                self.approach(child, point, most, least);
            }
        }
    }

    fn root(&self) -> &Node {
        &self.nodes[self.nodes.len() - 1]
    }
}

/// Takes the reach of a search, and a pair of segments.
pub(super) trait Offer: FnMut(&mut f64, &Segment, &Segment) {}

impl<F: FnMut(&mut f64, &Segment, &Segment)> Offer for F {}

/// Adds the nodes for `segments`, which begin at `first` among all, and gives the last one's index.
fn add_node(segments: &mut [Segment], first: u32, nodes: &mut Vec<Node>) -> u32 {
    checkpoint();
    let node = if segments.len() <= LEAF_SEGMENTS {
        let bounds = segments.iter().map(bounds).fold(Bounds::EMPTY, Bounds::union);
        let (axis, radius) = enclose(segments.iter().map(|&segment| (segment, 0.0)));
        Node {
            bounds,
            axis,
            radius,
            content: Content::Segments(first..first + segments.len() as u32),
        }
    } else {
        let (low, high) = halve(segments, |segment| bounds(segment).centre());
        let children =
            [add_node(low, first, nodes), add_node(high, first + low.len() as u32, nodes)];
        let [a, b] = children.map(|child| &nodes[child as usize]);
        let (axis, radius) = enclose([a, b].into_iter().map(|child| (child.axis, child.radius)));
        Node {
            bounds: a.bounds.union(b.bounds),
            axis,
            radius,
            content: Content::Children(children),
        }
    };
    nodes.push(node);
    nodes.len() as u32 - 1
}

/// A capsule around capsules, whose axis joins two of their ends that are far apart.
fn enclose(capsules: impl Iterator<Item = (Segment, f64)> + Clone) -> (Segment, f64) {
    let ends = capsules.flat_map(|(axis, radius)| [(axis.start, radius), (axis.end, radius)]);
    let farthest = |from: Point| {
        let distances = ends.clone().map(|(end, _)| (norm(end - from), end));
        distances.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(from, |(_, end)| end)
    };
    let start = farthest(ends.clone().next().unwrap_or_default().0);
    let axis = Segment::between(start, farthest(start));
    let radius = ends.map(|(end, radius)| to_point(&axis, end) + radius).fold(0.0, f64::max);
    (axis, radius * SLACK)
}

struct Search<'a, F> {
    trees: [&'a CapsuleTree; 2],
    reach: &'a mut f64,
    offer: F,
}

impl<F: Offer> Search<'_, F> {
    fn descend(&mut self, nodes @ [a, b]: [&Node; 2]) {
        checkpoint();
        if gap(&a.bounds, &b.bounds) >= *self.reach
            || (between(&a.axis, &b.axis).min(f64::MAX) - (a.radius + b.radius) >= *self.reach
                && !may_cross(&a.axis, &b.axis))
        {
            return;
        }
        let side = usize::from(a.size() < b.size());
        let (trees, larger, smaller) = (self.trees, nodes[side], nodes[1 - side]);
        let mut visit = |part: &Node| self.descend(if side == 0 { [part, b] } else { [a, part] });
        match (&larger.content, &smaller.content) {
            (Content::Children(children), _) => {
                let mut children = children.map(|child| &trees[side].nodes[child as usize]);
                let [first, second] =
                    children.map(|it| between(&it.axis, &smaller.axis) - it.radius);
                if second < first {
                    children.reverse();
                }
                children.into_iter().for_each(visit);
            }
            // A leaf's capsule may be wider than all of the other node, and would then prune nothing.
            (_, Content::Children(_)) => {
                larger.segments(trees[side]).iter().for_each(|&it| visit(&Node::single(it)));
            }
            _ => {
                for one in a.segments(trees[0]) {
                    for other in b.segments(trees[1]) {
                        (self.offer)(self.reach, one, other);
                    }
                }
            }
        }
    }
}

/// The least of [`to_point`] over some segments, whose ends may come in either order.
#[inline]
pub(super) fn least_from(point: Point, segments: impl Iterator<Item = [Point; 2]>) -> f64 {
    let dot = |a: Point, b: Point| a.x * b.x + a.y * b.y;
    let (mut least, mut least_square) = (f64::INFINITY, f64::INFINITY);
    for [start, end] in segments {
        let (along, offsets) = (end - start, [point - start, point - end]);
        let (squares, aheads) = (offsets.map(|it| dot(it, it)), offsets.map(|it| dot(it, along)));
        // Most segments clearly have an end nearest, and need neither a root nor a division. What
        // overflows or underflows fails this test.
        let doubt = (squares[0] + squares[1] + 1e-100) * (dot(along, along) + 1e-100) * 1e-12;
        if aheads[0] * aheads[1] > doubt {
            let square = if aheads[0] < 0.0 { squares[0] } else { squares[1] };
            least_square = if square < least_square { square } else { least_square };
        } else {
            least = least.min(to_point(&Segment::between(start, end), point));
        }
    }
    least.min(least_square.sqrt())
}

#[inline]
fn squared_gap(Bounds { min, max }: &Bounds, point: Point) -> f64 {
    let most = |a: f64, b: f64| if a > b { a } else { b };
    let (ahead, behind) = (*min - point, point - *max);
    let (x, y) = (most(most(ahead.x, behind.x), 0.0), most(most(ahead.y, behind.y), 0.0));
    x * x + y * y
}

#[inline]
pub(super) fn bounds(segment: &Segment) -> Bounds {
    Bounds::of_pair([segment.start, segment.end])
}

#[inline]
pub(crate) fn gap(a: &Bounds, b: &Bounds) -> f64 {
    let (ahead, behind) = (b.min - a.max, a.min - b.max);
    match (ahead.x.max(behind.x).max(0.0), ahead.y.max(behind.y).max(0.0)) {
        (0.0, only) | (only, 0.0) => only,
        (x, y) => norm(Point { x, y }),
    }
}

pub(super) fn may_cross(a: &Segment, b: &Segment) -> bool {
    let parts = |of: &Segment, other: &Segment| {
        orientation(of.start, of.end, other.start) != orientation(of.start, of.end, other.end)
    };
    bounds(a).meets(&bounds(b)) && parts(a, b) && parts(b, a)
}

/// The distance between segments that do not cross.
pub(super) fn between(a: &Segment, b: &Segment) -> f64 {
    let to_ends =
        |one: &Segment, other: &Segment| to_point(one, other.start).min(to_point(one, other.end));
    match (a.start == a.end, b.start == b.end) {
        (true, _) => to_point(b, a.start),
        (_, true) => to_point(a, b.start),
        _ => to_ends(a, b).min(to_ends(b, a)),
    }
}

/// The distance, to a few last places however near the point is.
pub(super) fn to_point(&Segment { start, end }: &Segment, point: Point) -> f64 {
    let (along, from_start, from_end) = (end - start, point - start, point - end);
    if [along, from_start, from_end].iter().any(|it| it.x.abs().max(it.y.abs()) > HUGE) {
        return 4.0 * to_point(&Segment { start: start / 4.0, end: end / 4.0 }, point / 4.0);
    }
    if start == end {
        return norm(from_start);
    }
    let length = norm(along);
    let progress = |offset: Point| offset.x * (along.x / length) + offset.y * (along.y / length);
    if progress(from_start) <= 0.0 {
        return norm(from_start);
    } else if progress(from_end) >= 0.0 {
        return norm(from_end);
    } else if along.x == 0.0 || along.y == 0.0 {
        return if along.x == 0.0 { from_start.x.abs() } else { from_start.y.abs() };
    }
    match twice_area(start, end, point).abs() {
        // A subnormal length has few digits, but then the ends are as near as any point.
        _ if !length.is_normal() => norm(from_start),
        area @ 1e-290..1e290 => area / length,
        _ => sine(start, end, point, [length, 1.0]).abs(),
    }
}

//! The segments of each polygon that keep a layer from being a coverage, as PostGIS reports them.
//!
//! A segment is in order if just one other feature has it, on its other side. If none has it, it
//! must meet other features only at vertices of both, and not lie inside one. The arrangement tells
//! what it lies in, and a tree of boxes what it meets.

use super::batches::in_batches;
use super::regions::{beyond, cover, segments};
use super::{arrange, has_only_polygons};
use crate::base::arcs::norm;
use crate::base::error::check_distance;
use crate::base::exact::orientation;
use crate::base::plane::{Bounds, Point, PointExt, Role, Segment};
use crate::index::{BoxTree, Foot};
use crate::{Arrangement, Cell, Dimension, Error, Feature, Grid, HalfEdge, Layer, Workers};
use std::ops::ControlFlow;

/// The two lists of segments, and the tree while it is built.
const BYTES_PER_SEGMENT: usize = 160;

/// A segment of a ring.
#[derive(Debug, Clone, Copy)]
struct Side {
    segment: Segment,
    feature: u32,
    is_inside_on_left: bool,
}

struct Checker {
    tolerance: f64,
    /// Sorted by their segments.
    sides: Vec<Side>,
    tree: BoxTree,
    /// The sorted segments of the arrangement that one feature has, and another covers.
    covered: Vec<Segment>,
}

/// For each feature, the lines along its rings that do not fit the others, in chunks. They are empty
/// if it fits, and for a feature that has lines or points.
///
/// With a `tolerance`, a segment also counts if it runs beside one of another feature, nearer than
/// that and for a longer way than that.
///
/// # Errors
///
/// [`Error::OutOfRange`], [`Error::TooLarge`] and [`Error::Cancelled`].
pub fn invalid_edges(
    features: &[Feature<'_>],
    tolerance: f64,
    workers: &Workers,
) -> Result<Vec<Layer>, Error> {
    check_distance("tolerance", tolerance)?;
    let mut nothing = Layer::new();
    nothing.push_paths([]);
    let features: Vec<_> = features
        .iter()
        .map(|it| if has_only_polygons(it) { *it } else { nothing.feature(0) })
        .collect();
    workers.reserve(|| features.iter().map(|it| it.vertex_count() * BYTES_PER_SEGMENT).sum())?;
    let covered = covered_segments(&arrange(&features, Grid::default(), workers)?);
    let mut sides = Vec::new();
    for (number, feature) in (0..).zip(&features) {
        feature.paths().for_each(|(role, ring)| sides.extend(sides_of(number, role, ring)));
    }
    sides.sort_unstable_by(|a, b| a.segment.order(&b.segment));
    let tree = BoxTree::new(sides.iter().map(|it| Bounds::of(&[it.segment.start, it.segment.end])));
    let checker = Checker { tolerance, sides, tree, covered };

    in_batches(features.len(), workers, |batch, is_invalid: &mut Vec<bool>| {
        let mut layer = Layer::new();
        for number in batch {
            layer.push_with(|out| {
                out.empty(Dimension::Line);
                features[number].paths().try_for_each(|(role, ring)| {
                    is_invalid.clear();
                    for side in sides_of(number as u32, role, ring) {
                        workers.check()?;
                        is_invalid.push(checker.is_invalid(&side));
                    }
                    runs(ring, is_invalid).into_iter().try_for_each(|line| out.line(line))
                })
            })?;
        }
        Ok(layer)
    })
}

fn covered_segments(map: &Arrangement) -> Vec<Segment> {
    let is_covered = |half: HalfEdge| {
        let &[own] = map.own(Cell::Edge(half.edge())) else { return false };
        let covers = [map.face(half), beyond(map, half)].map(|face| cover(map, face));
        covers.iter().all(|covering| covering.iter().any(|&other| other != own))
    };
    let halves = map.edges().map(|edge| edge.forward()).filter(|&half| is_covered(half));
    let ends = halves.flat_map(|half| segments(map, half));
    let mut covered: Vec<_> = ends.map(|[from, to]| Segment::between(from, to)).collect();
    covered.sort_unstable_by(Segment::order);
    covered
}

fn sides_of(feature: u32, role: Role, ring: &[Point]) -> impl Iterator<Item = Side> {
    let last = ring.len() - 1;
    let least = (0..last).min_by(|&a, &b| ring[a].order(ring[b]));
    let turn = least.map(|at| orientation(ring[(at + last - 1) % last], ring[at], ring[at + 1]));
    let is_inside_on_left = turn.is_some_and(|turn| turn.is_gt()) == (role == Role::Shell);
    ring.windows(2).map(move |ends| {
        let segment = Segment::between(ends[0], ends[1]);
        Side {
            segment,
            feature,
            is_inside_on_left: is_inside_on_left == (segment.start == ends[0]),
        }
    })
}

/// The longest lines of chosen segments. One that passes the ring's first vertex comes first.
fn runs(ring: &[Point], is_chosen: &[bool]) -> Vec<Vec<Point>> {
    let (mut lines, mut start) = (Vec::new(), 0);
    for run in is_chosen.chunk_by(|a, b| a == b) {
        lines.extend(run[0].then(|| ring[start..=start + run.len()].to_vec()));
        start += run.len();
    }
    if lines.len() > 1 && is_chosen[0] && is_chosen[is_chosen.len() - 1] {
        let last = lines.swap_remove(lines.len() - 1);
        lines[0].splice(..1, last);
    }
    lines
}

impl Checker {
    fn is_invalid(&self, side: &Side) -> bool {
        let segment = side.segment;
        let first = self.sides.partition_point(|other| other.segment.order(&segment).is_lt());
        let equal = self.sides[first..].iter().take_while(|other| other.segment == segment);
        let mut twins = equal.filter(|other| other.feature != side.feature).peekable();
        if twins.peek().is_some() {
            return twins.any(|twin| twin.is_inside_on_left == side.is_inside_on_left);
        }
        if self.covered.binary_search_by(|other| other.order(&segment)).is_ok() {
            return true;
        }
        let Bounds { min, max } = Bounds::of(&[segment.start, segment.end]);
        let reach = Point::from([self.tolerance; 2]);
        let search = self.tree.search(&Bounds { min: min - reach, max: max + reach }, |found| {
            let other = &self.sides[found as usize];
            let is_fault = other.feature != side.feature
                && (meet_inside(&segment, &other.segment)
                    || self.are_beside(segment, other.segment));
            if is_fault { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        search.is_break()
    }

    /// Whether the stretches of two segments that face each other are long, and near each other.
    fn are_beside(&self, a: Segment, b: Segment) -> bool {
        let shadow = |of: Segment, on: Segment| {
            [of.start, of.end].map(|end| Foot::new([on.start, on.end], end).point)
        };
        self.tolerance > 0.0 && {
            let ([p, q], [r, s]) = (shadow(b, a), shadow(a, b));
            let apart = (norm(p - r).max(norm(q - s))).min(norm(p - s).max(norm(q - r)));
            norm(q - p).min(norm(s - r)) > self.tolerance && apart < self.tolerance
        }
    }
}

/// Whether two different segments share a point that is not an end of both.
fn meet_inside(a: &Segment, b: &Segment) -> bool {
    let [of_b, of_a] = [(a, b), (b, a)].map(|(line, other)| {
        [other.start, other.end]
            .map(|end| (orientation(line.start, line.end, end), line.spans(end)))
    });
    let straddles = |[(first, _), (last, _)]: [(std::cmp::Ordering, bool); 2]| {
        first.is_ne() && last == first.reverse()
    };
    of_a.iter().chain(&of_b).any(|&(side, is_between)| side.is_eq() && is_between)
        || (straddles(of_a) && straddles(of_b))
}

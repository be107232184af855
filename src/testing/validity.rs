//! Validity by brute force. It trusts the orientation test, which has a twin of its own.

use super::rational::segments;
use crate::base::exact::orientation;
use crate::base::plane::{Bounds, Point, PointExt, Segment};
use crate::{Feature, Part};

/// No two segments share more than an end, unless they are equal.
pub(crate) fn assert_no_crossing(all: &[Segment]) {
    let mut all = all.to_vec();
    all.sort_by(Segment::order);
    let bounds = |segment: &Segment| Bounds::of(&[segment.start, segment.end]);
    let sides = |of: &Segment, other: &Segment| {
        let [first, last] = [other.start, other.end].map(|end| {
            let side = orientation(of.start, of.end, end);
            assert!(side.is_ne() || !of.spans(end), "{end:?} lies on {of:?}");
            side as i8
        });
        first * last
    };
    for (index, a) in all.iter().enumerate() {
        let later = all[index + 1..].iter().take_while(|b| b.start.x <= a.end.x);
        for b in later.filter(|b| bounds(a).meets(&bounds(b))) {
            assert!(sides(a, b).max(sides(b, a)) >= 0, "{a:?} crosses {b:?}");
        }
    }
}

fn assert_distinct_and_apart<'a>(lines: impl Iterator<Item = &'a [Point]>) {
    let mut all: Vec<Segment> = lines.flat_map(segments).collect();
    all.sort_by(Segment::order);
    assert!(all.windows(2).all(|pair| pair[0] != pair[1]), "a segment comes twice");
    assert_no_crossing(&all);
}

fn sorted(points: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut points: Vec<_> = points.collect();
    points.sort_by(|a, b| a.order(*b));
    points
}

/// The lines meet only at their ends.
pub(crate) fn assert_noded<'a>(lines: impl Iterator<Item = &'a [Point]> + Clone) {
    assert_distinct_and_apart(lines.clone());
    let all = sorted(lines.clone().flatten().copied());
    for &inner in lines.flat_map(|line| &line[1..line.len() - 1]) {
        let next = all.partition_point(|point| point.precedes(inner)) + 1;
        assert_ne!(all.get(next), Some(&inner), "something meets the inside of a line");
    }
}

/// The winding number of rings just above the start of one of their segments, or of one that
/// does not cross them.
fn winding_above(rings: &[&[Point]], probe: &Segment) -> i32 {
    let is_below = |segment: &Segment| {
        let side = |point: Point| orientation(segment.start, segment.end, point);
        (segment.start == probe.start && side(probe.end).is_ge())
            || (segment.spans(probe.start) && side(probe.start).is_gt())
    };
    let steps = rings.iter().flat_map(|ring| segments(ring).zip(*ring));
    let below = steps.filter(|(segment, _)| is_below(segment));
    below.map(|(segment, from)| if segment.start == *from { 1 } else { -1 }).sum()
}

/// Each ring has the rings' interior on its left, and their exterior on its right.
fn assert_oriented(rings: &[&[Point]]) {
    for (segment, from) in rings.iter().flat_map(|ring| segments(ring).zip(*ring)) {
        assert_eq!(winding_above(rings, &segment), i32::from(segment.start == *from));
    }
}

/// Simple rings, one shell, and an interior that touching rings do not cut in two.
fn assert_polygon(rings: &[&[Point]]) {
    assert_oriented(rings);
    assert_oriented(&rings[..1]);
    let mut visits = Vec::new();
    for (index, ring) in rings.iter().enumerate() {
        assert!(ring.len() >= 4 && ring.first() == ring.last());
        let least = sorted(ring.iter().copied())[0];
        let turn = orientation(ring[ring.len() - 2], ring[0], ring[1]);
        assert!(ring[0] == least && turn.is_gt() == (index == 0));
        visits.extend(ring[1..].iter().map(|&point| (point, index)));
    }
    visits.sort_by(|a, b| a.0.order(b.0));
    let mut group: Vec<usize> = (0..rings.len()).collect();
    for pair in visits.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        let (a, b) = (group[pair[0].1], group[pair[1].1]);
        assert_ne!(a, b, "rings close a loop at {:?}", pair[0].0);
        group.iter_mut().filter(|member| **member == a).for_each(|member| *member = b);
    }
}

/// Valid by the OGC's rules, and no part lies in or on another of a higher dimension.
pub(crate) fn assert_valid(feature: Feature<'_>) {
    let (mut rings, mut lines, mut points) = (Vec::new(), Vec::new(), Vec::new());
    for part in feature.parts() {
        match part {
            Part::Polygon(own) => {
                assert_polygon(&own.clone().collect::<Vec<_>>());
                rings.extend(own);
            }
            Part::Line(line) => lines.push(line),
            Part::Point(point) => points.push([point; 2]),
        }
    }
    assert_oriented(&rings);
    assert!(lines.iter().all(|line| line.len() > 1 && line.windows(2).all(|two| two[0] != two[1])));
    let dots = points.iter().map(|dot| &dot[..]);
    assert_distinct_and_apart(rings.iter().chain(&lines).copied().chain(dots.clone()));
    for segment in lines.iter().copied().chain(dots).flat_map(segments) {
        assert_eq!(winding_above(&rings, &segment), 0, "{segment:?} lies in a polygon");
    }
    let is_vertex = |point: &Point| rings.iter().chain(&lines).any(|path| path.contains(point));
    assert!(!points.iter().any(|dot| is_vertex(&dot[0])));
}

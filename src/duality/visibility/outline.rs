//! The border of what an eye sees within a box, from the wall that it sees in each direction.
//!
//! Each point of it is a vertex, or the nearest double to where two lines through vertices meet.

use crate::base::exact::{Crossing, orientation};
use crate::base::plane::{Point, Segment};
use std::cmp::Ordering;

/// The directions from that of `from`, counter-clockwise, to that of the next sector.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sector {
    pub from: Point,
    /// The side of the box through which they leave. None if they see nothing.
    pub limit: Option<Segment>,
    /// The first wall that they hit.
    pub wall: Option<Segment>,
}

/// The points of the ring around the sectors. It returns to the eye where that sees nothing.
pub(super) fn outline(eye: Point, sectors: &[Sector]) -> Vec<Point> {
    let ends = sectors.iter().cycle().skip(1).map(|next| next.from);
    let fronts: Vec<_> = sectors.iter().zip(ends).map(|(it, to)| it.fronts(eye, to)).collect();
    let mut ring = Vec::new();
    let mut before = fronts.last().and_then(|&[_, last]| last);
    for (sector, &[first, last]) in sectors.iter().zip(&fronts) {
        if first != before {
            let point = |front| hit(eye, sector.from, front).rounded();
            ring.extend([before, first].map(|front| front.map_or(eye, point)));
        }
        if let Some((first, last)) = first.zip(last).filter(|(first, last)| first != last) {
            ring.push(Crossing::new(first, last).rounded());
        }
        before = last;
    }
    ring
}

impl Sector {
    /// What ends the sight at the start of the sector, and at its end. Wall and limit cross at most
    /// once in between.
    fn fronts(&self, eye: Point, to: Point) -> [Option<Segment>; 2] {
        let Some((wall, limit)) = self.wall.zip(self.limit) else { return [self.limit; 2] };
        let inside = orientation(limit.start, limit.end, eye);
        let [first, last] = [self.from, to].map(|towards| hit(eye, towards, wall).side_of(&limit));
        let front = |side: Ordering| Some(if side == inside { wall } else { limit });
        [front(first.then(last)), front(last.then(first))]
    }
}

fn hit(eye: Point, towards: Point, front: Segment) -> Crossing {
    Crossing::new(front, Segment::between(eye, towards))
}

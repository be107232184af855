//! Joins what two features have in common into the longest lines.
//!
//! A stretch has every vertex of either feature that lies on it, and ends at one where the common
//! part stops or branches. It starts at its lesser end, and a closed one at its least vertex, so
//! it does not depend on the order of anything. m pieces take O(m log m) time.

use super::collinear::line_order;
use super::rows::{CrossingRows, Pair};
use crate::base::plane::{Point, PointExt, Segment};
use crate::base::support::{NONE, refill};

/// A segment that two features share. One starts at each of their vertices from which the common
/// part goes on ahead, but it may reach past the next such vertex.
#[derive(Debug, Clone, Copy)]
pub(super) struct SharedSegment {
    pub pair: Pair,
    pub segment: Segment,
}

/// Piece i has the ends 2i and 2i + 1.
#[derive(Debug, Default)]
pub(super) struct Linker {
    ends: Vec<u32>,
    /// The only other end at the same point, if there is just one.
    links: Vec<u32>,
    is_used: Vec<bool>,
}

impl Linker {
    /// Adds the stretches of all pieces of one pair.
    pub fn link(&mut self, pieces: &mut [SharedSegment], rows: &mut CrossingRows) {
        trim(pieces);
        let Self { ends, links, is_used } = self;
        let point = |end: u32| -> Point {
            let segment = &pieces[end as usize / 2].segment;
            if end & 1 == 0 { segment.start } else { segment.end }
        };
        ends.clear();
        ends.extend(0..2 * pieces.len() as u32);
        ends.sort_unstable_by(|&a, &b| {
            point(a).order(point(b)).then_with(|| point(a ^ 1).order(point(b ^ 1)))
        });
        refill(links, ends.len(), NONE);
        for node in ends.chunk_by(|&a, &b| point(a) == point(b)) {
            if let &[a, b] = node {
                (links[a as usize], links[b as usize]) = (b, a);
            }
        }

        refill(is_used, pieces.len(), false);
        let loose = ends.iter().filter(|&&end| links[end as usize] == NONE);
        for &first in loose.chain(ends.iter()) {
            if is_used[first as usize / 2] {
                continue;
            }
            rows.push_stretch(pieces[0].pair, |points| {
                points.push(point(first));
                let mut end = first;
                while end != NONE && !std::mem::replace(&mut is_used[end as usize / 2], true) {
                    points.push(point(end ^ 1));
                    end = links[end as usize ^ 1];
                }
            });
        }
    }
}

/// Ends each piece where the next on its line starts.
fn trim(pieces: &mut [SharedSegment]) {
    pieces.sort_unstable_by(
        |SharedSegment { segment: a, .. }, SharedSegment { segment: b, .. }| {
            line_order(a, b).then_with(|| a.start.order(b.start))
        },
    );
    for index in 1..pieces.len() {
        let (next, segment) = (pieces[index].segment, &mut pieces[index - 1].segment);
        if segment.spans(next.start) && line_order(segment, &next).is_eq() {
            segment.end = next.start;
        }
    }
}

//! The lower envelope by divide and conquer (Atallah).
//!
//! The envelopes of two halves are merged in one pass from left to right. An envelope of n
//! segments has O(n α(n)) pieces (Hart and Sharir), so all takes O(n α(n) log n) time. A crossing
//! is computed only if both its segments are on the envelopes of their halves.

use super::Graphs;
use super::outline::{Abscissa, Bundle, Outline, OutlinePiece};
use crate::base::exact::{Crossing, orientation};
use crate::base::plane::{Point, Segment};
use crate::{Error, Layer, Workers};
use std::cmp::Ordering;
use std::ops::Range;

pub(super) fn outline(graphs: &Graphs, workers: &Workers) -> Result<Outline, Error> {
    let mut merger = Merger { graphs, workers, outline: Outline::default(), merged: Vec::new() };
    if graphs.first_dot > 0 {
        merger.push_envelope(0..graphs.first_dot as u32)?;
    }
    let mut outline = merger.outline;
    let columns = graphs.dots().chunk_by(|a, b| a.start.x == b.start.x);
    let lowest = columns.map(|column| column[0].start);
    outline.dots = lowest.filter(|&dot| is_under(&outline.pieces, dot, graphs)).collect();
    Ok(outline)
}

/// Whether a dot is strictly below the envelope just left and just right of it.
fn is_under(pieces: &[OutlinePiece], dot: Point, graphs: &Graphs) -> bool {
    [Ordering::is_lt, Ordering::is_le].into_iter().all(|has_begun| {
        let next = pieces.partition_point(|at| has_begun(at.from.order(&dot.x.into(), graphs)));
        let over = pieces[..next].last().filter(|piece| piece.bundle != Bundle::GAP);
        over.map(|piece| graphs.curve(piece.bundle.segment))
            .is_none_or(|segment| orientation(segment.start, segment.end, dot).is_lt())
    })
}

struct Merger<'a> {
    graphs: &'a Graphs,
    workers: &'a Workers,
    /// Its pieces are a stack of the envelopes that wait for their other halves.
    outline: Outline,
    merged: Vec<OutlinePiece>,
}

impl Merger<'_> {
    fn push_envelope(&mut self, segments: Range<u32>) -> Result<(), Error> {
        if segments.len() == 1 {
            let Segment { start, end } = self.graphs.curve(segments.start);
            self.outline.pieces.extend([
                OutlinePiece { from: start.x.into(), bundle: Bundle::of(segments.start) },
                OutlinePiece { from: end.x.into(), bundle: Bundle::GAP },
            ]);
            return Ok(());
        }
        let (middle, first) = (segments.start.midpoint(segments.end), self.outline.pieces.len());
        self.push_envelope(segments.start..middle)?;
        let second = self.outline.pieces.len();
        self.push_envelope(middle..segments.end)?;
        self.workers.check()?;
        if self.outline.ties.len() >= Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        self.merge([first..second, second..self.outline.pieces.len()]);
        self.outline.pieces.truncate(first);
        self.outline.pieces.append(&mut self.merged);
        Ok(())
    }

    /// Goes through the intervals in which neither of two envelopes has a breakpoint.
    fn merge(&mut self, mut ahead: [Range<usize>; 2]) {
        let (mut bundles, mut from) = ([Bundle::GAP; 2], None);
        loop {
            let next = ahead.clone().map(|rest| self.outline.pieces[rest].first().copied());
            let (to, order) = match next {
                [Some(a), Some(b)] => match a.from.order(&b.from, self.graphs) {
                    Ordering::Greater => (b.from, Ordering::Greater),
                    order => (a.from, order),
                },
                [Some(a), None] => (a.from, Ordering::Less),
                [None, Some(b)] => (b.from, Ordering::Greater),
                [None, None] => break,
            };
            if let Some(from) = from.replace(to) {
                self.follow_lower(bundles, from, to);
            }
            for (half, moves) in [order.is_le(), order.is_ge()].into_iter().enumerate() {
                if let Some(piece) = next[half].filter(|_| moves) {
                    bundles[half] = piece.bundle;
                    ahead[half].start += 1;
                }
            }
        }
        self.merged.extend(from.map(|from| OutlinePiece { from, bundle: Bundle::GAP }));
    }

    fn follow_lower(&mut self, [a, b]: [Bundle; 2], from: Abscissa, to: Abscissa) {
        if a == Bundle::GAP || b == Bundle::GAP {
            return self.follow(if a == Bundle::GAP { b } else { a }, from);
        }
        let (first, second) = (self.graphs.curve(a.segment), self.graphs.curve(b.segment));
        let (before, after) = match orders_at_ends(first, second) {
            (Ordering::Equal, Ordering::Equal) => {
                let both = self.outline.ties.unite(a, b);
                return self.follow(both, from);
            }
            (Ordering::Less, Ordering::Greater) => (a, b),
            (Ordering::Greater, Ordering::Less) => (b, a),
            (left, right) => {
                return self.follow(if left.then(right).is_lt() { a } else { b }, from);
            }
        };
        let swap = Abscissa::of(&Crossing::new(*first, *second), [a.segment, b.segment]);
        if swap.order(&from, self.graphs).is_le() {
            return self.follow(after, from);
        }
        self.follow(before, from);
        if swap.order(&to, self.graphs).is_lt() {
            self.follow(after, swap);
        }
    }

    fn follow(&mut self, bundle: Bundle, from: Abscissa) {
        if self.merged.last().is_none_or(|last| last.bundle != bundle) {
            self.merged.push(OutlinePiece { from, bundle });
        }
    }
}

/// The vertical order of two segments at the left and at the right end of their common range.
fn orders_at_ends(a: &Segment, b: &Segment) -> (Ordering, Ordering) {
    let side = |of: &Segment, point: Point| orientation(of.start, of.end, point);
    (
        if a.start.x < b.start.x { side(a, b.start).reverse() } else { side(b, a.start) },
        if a.end.x > b.end.x { side(a, b.end).reverse() } else { side(b, a.end) },
    )
}

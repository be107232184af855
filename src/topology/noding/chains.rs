//! Polylines whose segments all have one label, stored back to back.
//!
//! Segment i joins point i and the next. Only a chain's two ends can lie outside its tile. An
//! input point is a chain of one segment with no length.

use super::Label;
use crate::base::exact::Sharpness;
use crate::base::plane::{Point, Segment};
use std::ops::Range;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Chain {
    /// The indexes of the first and the last point.
    pub first: u32,
    pub last: u32,
    pub label: Label,
}

impl Chain {
    #[inline]
    pub fn segments(&self) -> Range<usize> {
        self.first as usize..self.last as usize
    }

    /// The first segment, and the last if that is another. Only those can leave the tile.
    #[inline]
    pub(crate) fn outer_segments(&self) -> impl Iterator<Item = usize> + use<> {
        let (first, last) = (self.first as usize, self.last as usize - 1);
        std::iter::once(first).chain((last > first).then_some(last))
    }
}

/// The point is an end of its chain.
pub(crate) const END: u8 = 1;
/// Something else meets the chain at this point, so it must become an end.
pub(crate) const NODE: u8 = 2;
/// The segment from this point has not been tested against the others.
pub(crate) const FRESH: u8 = 4;
/// The other bits bound the [`Sharpness`] of all angles at which that segment meets others.
const SHARPNESS_SHIFT: u32 = 3;
/// It has no bound, unless the segment has been tested against all others.
pub(crate) const UNMEASURED: u8 = Sharpness::UNKNOWN.0 << SHARPNESS_SHIFT;

#[derive(Debug, Default)]
pub(crate) struct Chains {
    pub points: Vec<Point>,
    pub marks: Vec<u8>,
    pub list: Vec<Chain>,
}

impl Chains {
    pub fn clear(&mut self) {
        self.points.clear();
        self.marks.clear();
        self.list.clear();
    }

    /// Empties them, but for the marks of `points` to come. It makes no more room than is asked for:
    /// tiles are many, and wait.
    pub fn reset(&mut self, points: usize, chains: usize) {
        fn reset<T>(items: &mut Vec<T>, room: usize) {
            items.clear();
            if items.capacity() < room {
                *items = Vec::new();
                items.reserve_exact(room);
            }
        }
        reset(&mut self.points, points);
        reset(&mut self.marks, points);
        reset(&mut self.list, chains);
        self.marks.resize(points, UNMEASURED);
    }

    #[inline]
    pub fn segment(&self, index: usize) -> Segment {
        Segment::between(self.points[index], self.points[index + 1])
    }

    #[inline]
    pub fn sharpness(&self, segment: usize) -> Sharpness {
        Sharpness(self.marks[segment] >> SHARPNESS_SHIFT)
    }

    pub fn has_unmeasured(&self) -> bool {
        self.marks.iter().max().is_some_and(|&mark| mark >= UNMEASURED)
    }

    /// Notes that two segments meet at such an angle.
    #[inline]
    pub fn sharpen(&mut self, segments: [usize; 2], sharpness: Sharpness) {
        if sharpness != Sharpness::BLUNT {
            for segment in segments {
                let bits = self.sharpness(segment).max(sharpness).0 << SHARPNESS_SHIFT;
                self.marks[segment] = self.marks[segment] & !UNMEASURED | bits;
            }
        }
    }

    pub fn segments(&self) -> impl Iterator<Item = usize> {
        self.list.iter().flat_map(Chain::segments)
    }

    /// Makes a chain of the points from `first` on.
    #[inline]
    pub fn close(&mut self, first: usize, label: Label) {
        let last = self.points.len() - 1;
        self.marks[first] |= END;
        self.marks[last] = END;
        self.list.push(Chain { first: first as u32, last: last as u32, label });
    }

    pub fn memory_size(&self) -> usize {
        self.points.capacity() * size_of::<Point>()
            + self.marks.capacity()
            + self.list.capacity() * size_of::<Chain>()
    }
}

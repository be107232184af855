//! The pairs of segments whose boxes meet, eight by eight at a time.
//!
//! Consecutive segments of a line lie close together, so they go into a block as they come. The
//! blocks are sorted along one axis and scanned.
//!
//! On a map this finds the pairs in linear time. On long diagonals, or many edges through one
//! point, nearly all boxes meet: the filter counts its work, and gives up in time for the sweep.

use super::lanes::{Box32, Boxes, EMPTY, LANES, hull, load};
use super::pairs::Pairs;
use crate::base::plane::Point;
use crate::base::support::{checkpoint, ordered_bits};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, mask32x8};
use std::ops::Range;

/// The work allowed, in tests of eight boxes: about what the sweep would take.
const WORK_PER_SEGMENT: usize = 160;
const WORK_ANYHOW: usize = 4096;
const WORK_OF_A_PAIR: usize = 4;

/// How far the work may run ahead of the scan: all that an ordinary tile is allowed. A huge tile so
/// gives up early, before its pairs fill the memory.
const HEAD_START: usize = WORK_PER_SEGMENT << 16;

/// The blocks that find their neighbours before the segments of those are paired.
const BATCH: usize = 32;

/// Two blocks have 64 pairs of segments. Bit `8 * row + column` pairs one's lane with the other's.
const FIRST_COLUMN: u64 = 0x0101_0101_0101_0101;

/// The pairs within one block, without those of neighbours.
const LATER_BUT_ONE: u64 = 0x0000_80C0_E0F0_F8FC;

/// Eight consecutive segments.
#[derive(Debug, Clone, Copy)]
struct Block {
    first: u32,
    /// A bit for each that belongs to the block, and for each of those that is fresh.
    used: u8,
    fresh: u8,
    whole: Box32,
}

/// All pairs whose row is one of these lanes.
#[inline(always)]
fn rows(lanes: u8) -> u64 {
    let own_bits = (u64::from(lanes) * FIRST_COLUMN) & 0x8040_2010_0804_0201;
    ((own_bits + 0x7F * FIRST_COLUMN) >> 7 & FIRST_COLUMN) * 0xFF
}

/// All pairs whose column is one of these lanes.
#[inline(always)]
fn columns(lanes: u8) -> u64 {
    u64::from(lanes) * FIRST_COLUMN
}

#[derive(Debug, Default)]
pub(crate) struct Blocks {
    /// The x and the y of all points, and some more.
    coordinates: [Vec<f32>; 2],
    blocks: Vec<Block>,
    /// The boxes of each block's segments.
    boxes: Vec<Boxes>,
    /// The blocks' indexes below their sort keys.
    order: Vec<u64>,
    /// The blocks' own boxes in that order.
    sorted: Vec<Boxes>,
    /// The ranks of blocks that meet.
    neighbours: Pairs,
    pairs: Pairs,
}

impl Blocks {
    /// The pairs of segments whose boxes meet, and of which one `is_fresh`; none if they are too
    /// many. Segment i joins `points[i]` and the next. Some pairs (i, i + 1) are left out.
    pub fn pairs(
        &mut self,
        points: &[Point],
        lines: impl Iterator<Item = Range<usize>>,
        is_fresh: impl Fn(usize) -> bool,
    ) -> Option<&[[u32; 2]]> {
        checkpoint();
        self.group(points, lines, is_fresh);
        self.pair(Level::new(), points)
    }

    fn pair(&mut self, level: Level, points: &[Point]) -> Option<&[[u32; 2]]> {
        dispatch!(level, simd => self.measure(simd, points));
        let (axis, budget) = (self.sort(), WORK_ANYHOW + WORK_PER_SEGMENT * points.len());
        dispatch!(level, simd => self.scan(simd, axis, budget))?;
        Some(self.pairs.as_slice())
    }

    /// A line that starts where the last has ended goes on in its block.
    fn group(
        &mut self,
        points: &[Point],
        lines: impl Iterator<Item = Range<usize>>,
        is_fresh: impl Fn(usize) -> bool,
    ) {
        self.blocks.clear();
        let mut end = usize::MAX - 1;
        for mut segments in lines {
            let goes_on = segments.start == end + 1 && points[end] == points[end + 1];
            let open = self.blocks.last().filter(|_| goes_on);
            let mut lane = open.map_or(LANES, |block| segments.start - block.first as usize);
            end = segments.end;
            while !segments.is_empty() {
                if lane >= LANES {
                    let first = segments.start as u32;
                    self.blocks.push(Block { first, used: 0, fresh: 0, whole: EMPTY });
                    lane = 0;
                }
                let count = segments.len().min(LANES - lane);
                let fresh = (0..count).map(|at| u8::from(is_fresh(segments.start + at)) << at);
                let last = self.blocks.len() - 1;
                self.blocks[last].used |= u8::MAX >> (LANES - count) << lane;
                self.blocks[last].fresh |= fresh.fold(0, |all, bit| all | bit) << lane;
                (segments.start, lane) = (segments.start + count, LANES);
            }
        }
    }

    #[inline(always)]
    fn measure<S: Simd>(&mut self, simd: S, points: &[Point]) {
        let origin = points.first().copied().unwrap_or_default();
        let [xs, ys] = &mut self.coordinates;
        xs.resize(points.len() + LANES, 0.0);
        ys.resize(points.len() + LANES, 0.0);
        for ((x, y), point) in xs.iter_mut().zip(ys.iter_mut()).zip(points) {
            (*x, *y) = ((point.x - origin.x) as f32, (point.y - origin.y) as f32);
        }
        self.boxes.clear();
        for block in &mut self.blocks {
            let used = mask32x8::from_bitmask(simd, block.used.into());
            let mut boxes = Boxes::EMPTY;
            for (axis, values) in self.coordinates.iter().enumerate() {
                let values = &values[block.first as usize..][..=LANES];
                let (from, to) = (load(simd, values), load(simd, &values[1..]));
                let (least, most, start) =
                    (from.min(to), from.max(to), f32x8::splat(simd, values[0]));
                (boxes.0[axis], boxes.0[axis + 2]) = (least.to_array(), most.to_array());
                block.whole[axis] = used.select(least, start).reduce_min();
                block.whole[axis + 2] = used.select(most, start).reduce_max();
            }
            self.boxes.push(boxes);
        }
    }

    /// Sorts the blocks along the axis on which they overlap less, and returns it.
    fn sort(&mut self) -> usize {
        let wholes = self.blocks.iter().map(|block| block.whole);
        let all = wholes.clone().reduce(hull).unwrap_or(EMPTY);
        let overlap = |axis: usize| {
            let length = |sides: Box32| sides[axis + 2] - sides[axis];
            (wholes.clone().map(length).sum::<f32>() / length(all)).min(f32::MAX)
        };
        let axis = usize::from(overlap(1) < overlap(0));
        let key = |value: f32| u64::from(ordered_bits(value));
        self.order.clear();
        self.order.extend((0..).zip(wholes).map(|(index, whole)| key(whole[axis]) << 32 | index));
        self.order.sort_unstable();
        self.sorted.clear();
        self.sorted.resize(self.order.len().div_ceil(LANES), Boxes::EMPTY);
        for (rank, &entry) in self.order.iter().enumerate() {
            self.sorted[rank / LANES].set(rank, self.blocks[entry as u32 as usize].whole);
        }
        axis
    }

    #[inline(always)]
    fn scan<S: Simd>(&mut self, simd: S, axis: usize, budget: usize) -> Option<()> {
        self.pairs.clear();
        let (count, mut tests) = (self.order.len(), 0);
        for start in (0..count).step_by(BATCH) {
            self.neighbours.clear();
            for rank in start..count.min(start + BATCH) {
                tests += self.find_neighbours(simd, rank, axis);
            }
            tests += WORK_OF_A_PAIR * self.neighbours.as_slice().len();
            let allowed = budget.min(HEAD_START + budget / count * start);
            self.pair_segments(simd, allowed.checked_sub(tests)? / WORK_OF_A_PAIR)?;
        }
        Some(())
    }

    /// Adds the blocks from `rank` on that meet the one there. Returns the number of tests.
    #[inline(always)]
    fn find_neighbours<S: Simd>(&mut self, simd: S, rank: usize, axis: usize) -> usize {
        let whole = self.sorted[rank / LANES].get(rank);
        let (mut later, mut tests) = (u64::MAX << (rank % LANES), 0);
        for (groups, first) in
            self.sorted[rank / LANES..].chunks(8).zip((rank / LANES * LANES..).step_by(64))
        {
            let (mut bits, mut is_last) = (0, false);
            for (index, boxes) in groups.iter().enumerate() {
                bits |= boxes.meeting(simd, whole) << (LANES * index);
                tests += 1;
                is_last = boxes.0[axis][LANES - 1] > whole[axis + 2];
                if is_last {
                    break;
                }
            }
            self.neighbours.add::<8>(bits & later, |bit| [rank as u32, first as u32 + bit]);
            later = u64::MAX;
            if is_last {
                break;
            }
        }
        tests
    }

    /// Gives up once there are more than `most` pairs in all.
    #[inline(always)]
    fn pair_segments<S: Simd>(&mut self, simd: S, most: usize) -> Option<()> {
        for &[rank, other_rank] in self.neighbours.as_slice() {
            let index = self.order[rank as usize] as u32 as usize;
            let other_index = self.order[other_rank as usize] as u32 as usize;
            let (block, other) = (self.blocks[index], self.blocks[other_index]);
            if block.fresh | other.fresh == 0 {
                continue;
            }
            let (boxes, other_boxes) = (&self.boxes[index], &self.boxes[other_index]);
            let mut bits = 0;
            for lane in 0..LANES {
                bits |= other_boxes.meeting(simd, boxes.get(lane)) << (LANES * lane);
            }
            bits &= rows(block.used) & columns(other.used);
            bits &= rows(block.fresh) | columns(other.fresh);
            bits &= if index == other_index { LATER_BUT_ONE } else { u64::MAX };
            self.pairs.add::<4>(bits, |bit| [block.first + bit / 8, other.first + bit % 8]);
            if self.pairs.as_slice().len() > most {
                return None;
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::plane::Bounds;
    use crate::testing::{Lattice, each_seed};

    #[test]
    fn every_set_of_instructions_finds_the_pairs_that_scalar_tests_find() {
        each_seed(100, |random| {
            // Small integers are the same in single precision.
            let lattice = Lattice::integers(random.u8(2..60));
            let (mut points, mut lines) = (Vec::<Point>::new(), Vec::new());
            for _ in 0..random.usize(..40) {
                let start = points.len();
                points.extend(points.last().copied().filter(|_| random.bool()));
                points.extend((0..random.usize(2..14)).map(|_| lattice.point(random)));
                lines.push(start..points.len() - 1);
            }
            let is_fresh: Vec<_> = points.iter().map(|_| random.bool()).collect();
            let segments = lines.iter().cloned().flatten();
            let bounds = |segment: usize| Bounds::of(&points[segment..segment + 2]);
            let all = segments.clone().flat_map(|a| segments.clone().map(move |b| [a, b]));
            let meet = |&[a, b]: &[usize; 2]| {
                a + 1 < b && (is_fresh[a] || is_fresh[b]) && bounds(a).meets(&bounds(b))
            };
            let expected: Vec<_> = all.filter(meet).collect();

            for level in [Level::baseline(), Level::new()] {
                let mut blocks = Blocks::default();
                blocks.group(&points, lines.iter().cloned(), |segment| is_fresh[segment]);
                let Some(pairs) = blocks.pair(level, &points) else {
                    assert!(WORK_OF_A_PAIR * expected.len() > WORK_ANYHOW);
                    continue;
                };
                let ordered = |&[a, b]: &[u32; 2]| [a.min(b) as usize, a.max(b) as usize];
                let mut found: Vec<_> =
                    pairs.iter().map(ordered).filter(|[a, b]| a + 1 != *b).collect();
                found.sort_unstable();
                assert_eq!(found, expected);
            }
        });
    }
}

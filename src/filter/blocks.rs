//! The pairs of segments whose boxes meet, eight at a time.
//!
//! Consecutive segments of a line lie close together, so they go into a block as they come. The
//! blocks are sorted along one axis and scanned.
//!
//! On a map this finds the pairs in linear time. On long diagonals, or many edges through one
//! point, nearly all boxes meet: the filter counts its work, and gives up in time for the sweep.

use super::lanes::{Box32, Boxes, EMPTY, LANES, hull, ones};
use crate::plane::Point;

/// The work allowed, in tests of eight boxes: about what the sweep would take.
const WORK_PER_SEGMENT: usize = 160;
const WORK_ANYHOW: usize = 4096;
const WORK_OF_A_PAIR: usize = 4;

/// How far the work may run ahead of the scan: all that an ordinary tile is allowed. A huge tile so
/// gives up early, before its pairs fill the memory.
const HEAD_START: usize = WORK_PER_SEGMENT << 16;

#[derive(Debug, Clone, Copy)]
struct Block {
    boxes: Boxes,
    segments: [u32; LANES],
    whole: Box32,
    len: u8,
    /// A bit for each segment that is new.
    fresh: u8,
    /// A bit for each segment that the next lane's continues.
    continued: u8,
}

impl Block {
    const EMPTY: Self = Self {
        boxes: Boxes::EMPTY,
        segments: [0; LANES],
        whole: EMPTY,
        len: 0,
        fresh: 0,
        continued: 0,
    };

    /// The lanes of `other` that are to be paired with this block's `lane`.
    #[inline]
    fn partners(&self, lane: usize, other: &Self) -> u32 {
        let wanted = u32::from(other.fresh) | (u32::from(self.fresh >> lane & 1) * 0xFF);
        other.boxes.meeting(self.boxes.get(lane)) & wanted
    }

    /// Pairs within the block, as bit `8 * lane + later lane`.
    #[inline]
    fn own_pairs(&self) -> u64 {
        (0..LANES - 1).fold(0, |pairs, lane| {
            let later = 0xFE << (lane + usize::from(self.continued >> lane & 1));
            pairs | u64::from(self.partners(lane, self) & later) << (LANES * lane)
        })
    }

    #[inline]
    fn pairs_with(&self, other: &Self) -> u64 {
        ones(self.boxes.meeting(other.whole).into())
            .fold(0, |pairs, lane| pairs | u64::from(self.partners(lane, other)) << (LANES * lane))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Blocks {
    blocks: Vec<Block>,
    /// The blocks' indexes below their sort keys.
    order: Vec<u64>,
    /// The blocks' boxes in that order.
    sorted: Vec<Boxes>,
    pairs: Vec<[u32; 2]>,
}

impl Blocks {
    /// The pairs of segments whose boxes meet, and of which one `is_fresh`; none if they are too
    /// many. Segment i joins `points[i]` and the next. Some pairs (i, i + 1) are left out.
    pub fn pairs(
        &mut self,
        points: &[Point],
        lines: impl Iterator<Item = std::ops::Range<usize>>,
        is_fresh: impl Fn(usize) -> bool,
    ) -> Option<&[[u32; 2]]> {
        self.fill(points, lines, is_fresh);
        let axis = self.sort();
        self.scan(axis, WORK_ANYHOW + WORK_PER_SEGMENT * points.len())?;
        Some(&self.pairs)
    }

    fn fill(
        &mut self,
        points: &[Point],
        lines: impl Iterator<Item = std::ops::Range<usize>>,
        is_fresh: impl Fn(usize) -> bool,
    ) {
        self.blocks.clear();
        let origin = points.first().copied().unwrap_or_default();
        let dot = |index: usize| {
            let (x, y) = ((points[index].x - origin.x) as f32, (points[index].y - origin.y) as f32);
            [x, y, x, y]
        };
        let mut last = EMPTY;
        for mut segments in lines {
            let mut from = dot(segments.start);
            let mut is_apart = from != last;
            while !segments.is_empty() {
                if is_apart || self.blocks.last().is_none_or(|block| block.len == LANES as u8) {
                    self.blocks.push(Block { whole: from, ..Block::EMPTY });
                }
                is_apart = false;
                let index = self.blocks.len() - 1;
                let block = &mut self.blocks[index];
                let first = usize::from(block.len);
                let count = segments.len().min(LANES - first);
                for (lane, segment) in (first..).zip(segments.start..segments.start + count) {
                    let to = dot(segment + 1);
                    block.boxes.set(lane, hull(from, to));
                    block.segments[lane % LANES] = segment as u32;
                    block.fresh |= u8::from(is_fresh(segment)) << lane;
                    block.whole = hull(block.whole, to);
                    from = to;
                }
                block.continued |= ((1 << (count - 1)) - 1) << first;
                block.len += count as u8;
                segments.start += count;
            }
            last = from;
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
        let key = |value: f32| {
            let bits = value.to_bits();
            u64::from(if bits >> 31 == 0 { bits | 1 << 31 } else { !bits })
        };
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

    fn scan(&mut self, axis: usize, budget: usize) -> Option<()> {
        let Self { blocks, order, sorted, pairs } = self;
        let block = |rank: usize| &blocks[order[rank] as u32 as usize];
        pairs.clear();
        let mut tests = 0;
        for rank in 0..order.len() {
            let first = block(rank);
            let mut report = |second: &Block, lanes: u64| {
                let pair = |bit: usize| [first.segments[bit / 8 % 8], second.segments[bit % 8]];
                ones(lanes).for_each(|bit| pairs.push(pair(bit)));
            };
            if first.fresh != 0 && first.len > 1 {
                report(first, first.own_pairs());
            }
            let mut later = 0xFE << (rank % LANES);
            for (group, boxes) in sorted.iter().enumerate().skip(rank / LANES) {
                for lane in ones((boxes.meeting(first.whole) & later).into()) {
                    let second = block(group * LANES + lane);
                    if first.fresh | second.fresh != 0 {
                        report(second, first.pairs_with(second));
                    }
                    tests += WORK_OF_A_PAIR;
                }
                later = 0xFF;
                tests += 1;
                if boxes.0[axis][LANES - 1] > first.whole[axis + 2] {
                    break;
                }
            }
            let earned = HEAD_START + budget / order.len() * rank;
            if tests + WORK_OF_A_PAIR * pairs.len() > budget.min(earned) {
                return None;
            }
        }
        Some(())
    }
}

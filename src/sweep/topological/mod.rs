//! The topological sweep of Edelsbrunner and Guibas: all vertices of an arrangement of n lines, in
//! O(n²) time and O(n) memory.
//!
//! The sweep line bends. It is a *cut*: one edge of each line, from bottom to top. A step moves it
//! over a vertex at which all edges of a range of the cut end, and reverses that range. Vertices do
//! not come in the order of x, but those on any one line come from left to right. A vertex of many
//! lines is one step, parallel lines never meet, and equal lines are one line of the cut.
//!
//! Invariant: each line knows the first line ahead that reaches it from lower in the cut, and the
//! first from higher in the cut. These *stops* are the edges of the upper and the lower horizon
//! tree. Of several lines that arrive at one point, the stop is the one at the widest angle.
//!
//! A vertex is ready exactly if two lines stop each other: nothing crosses either of them before
//! it, so all that lie between them pass through it, and by the rule for ties no other line does.
//! A stop depends only on which lines are lower in the cut, so a step changes only those of its own
//! lines. Each is found by a walk along a bay of the tree, which takes O(1) amortised time.

mod line;
#[cfg(test)]
mod tests;

use crate::base::support::{NONE, refill};
use crate::{Error, Workers};
pub(crate) use line::{Dual, Line};
use std::ops::Range;

/// The horizon tree in which lines are stopped from below, and that in which they are from above.
const BELOW: usize = 0;
const ABOVE: usize = 1;

/// What the sweep knows of a line.
#[derive(Debug, Clone, Copy)]
struct Node {
    /// The rank of its slope, from the steepest. Parallel lines share one.
    flatness: u32,
    position: u32,
    stops: [u32; 2],
}

/// A vertex that the cut has just passed. Lines are given by their indexes.
#[derive(Debug, Clone)]
pub(crate) struct Step<'a> {
    /// The positions in the cut that were reversed: two or more.
    pub range: Range<usize>,
    /// The cut after the step, from bottom to top.
    pub cut: &'a [u32],
}

impl<'a> Step<'a> {
    /// The lines through the vertex, by rising slope: from bottom to top on its right.
    #[inline]
    pub fn lines(&self) -> &'a [u32] {
        &self.cut[self.range.clone()]
    }
}

/// A sweep under way. A clone is a snapshot, which takes the same steps in the same order.
#[derive(Debug, Clone)]
pub(crate) struct TopologicalSweep<L> {
    lines: Vec<L>,
    nodes: Vec<Node>,
    /// For each line, the next that is equal to it.
    next_equal: Vec<u32>,
    cut: Vec<u32>,
    /// The lowest line of each vertex that is ready.
    ready: Vec<u32>,
    /// How many steps it has taken, and can take at most.
    steps: usize,
    pairs: usize,
}

impl<L> Default for TopologicalSweep<L> {
    fn default() -> Self {
        Self {
            lines: vec![],
            nodes: vec![],
            next_equal: vec![],
            cut: vec![],
            ready: vec![],
            steps: 0,
            pairs: 0,
        }
    }
}

impl<L: Line> TopologicalSweep<L> {
    /// Starts at the leftmost cut: by falling slope, and parallel lines from bottom to top.
    pub fn new(lines: impl IntoIterator<Item = L>) -> Self {
        let mut sweep = Self::default();
        sweep.restart(lines);
        sweep
    }

    /// Starts again with other lines, in the memory that it has.
    pub fn restart(&mut self, lines: impl IntoIterator<Item = L>) {
        self.lines.clear();
        self.lines.extend(lines);
        self.sort();
        let families = self.cut.chunk_by(|&a, &b| self.flatness(a) == self.flatness(b));
        let crossed =
            families.map(|family| family.len().saturating_mul(self.cut.len() - family.len()));
        (self.steps, self.pairs) = (0, crossed.fold(0, usize::saturating_add) / 2);
        for position in 1..self.cut.len() {
            self.extend::<BELOW>(position);
        }
        for position in (0..self.cut.len()).rev() {
            self.extend::<ABOVE>(position);
        }
        self.ready.clear();
        for &line in &self.cut {
            if self.mutual_stop::<ABOVE>(line).is_some() {
                self.ready.push(line);
            }
        }
    }

    /// The lines, as they were given.
    #[inline]
    pub fn lines(&self) -> &[L] {
        &self.lines
    }

    /// The lines from bottom to top. Of equal lines it has the first.
    #[inline]
    pub fn cut(&self) -> &[u32] {
        &self.cut
    }

    /// Where a line of the cut is in it.
    #[inline]
    pub fn position(&self, line: u32) -> usize {
        self.nodes[line as usize].position as usize
    }

    /// How many different slopes are greater than that of a line of the cut.
    #[inline]
    pub fn flatness(&self, line: u32) -> u32 {
        self.nodes[line as usize].flatness
    }

    /// How many pairs of lines of the cut are not parallel: the most steps that the whole sweep can
    /// take.
    pub fn pairs(&self) -> f64 {
        self.pairs as f64
    }

    /// The bytes in use.
    pub fn memory_size(&self) -> usize {
        self.lines.len() * (size_of::<L>() + size_of::<Node>() + 3 * size_of::<u32>())
    }

    /// A line of the cut and all that are equal to it, in ascending order.
    #[inline]
    pub fn equals(&self, line: u32) -> impl Iterator<Item = u32> + Clone {
        std::iter::successors(Some(line), |&line| present(self.next_equal[line as usize]))
    }

    /// The first line ahead that reaches `line` from below. From the lower edge of a region in the
    /// cut, these lead along the region's lower border, and on beyond its end.
    #[inline]
    pub fn stop_from_below(&self, line: u32) -> Option<u32> {
        present(self.nodes[line as usize].stops[BELOW])
    }

    /// The same from above, for a region's upper border.
    #[inline]
    pub fn stop_from_above(&self, line: u32) -> Option<u32> {
        present(self.nodes[line as usize].stops[ABOVE])
    }

    /// Passes the next vertex, unless the cut is the rightmost.
    #[inline]
    pub fn step(&mut self) -> Option<Step<'_>> {
        let steepest = self.ready.pop()?;
        self.steps += 1;
        let node = self.nodes[steepest as usize];
        let flattest = node.stops[ABOVE];
        let (low, high) = (node.position as usize, self.nodes[flattest as usize].position as usize);
        self.place(flattest, low);
        self.place(steepest, high);
        self.extend::<BELOW>(low);
        self.extend::<ABOVE>(high);
        if high > low + 1 {
            self.pass_inner_lines(low + 1..high);
        }
        if self.mutual_stop::<ABOVE>(steepest).is_some() {
            self.ready.push(steepest);
        }
        if let Some(lower) = self.mutual_stop::<BELOW>(flattest) {
            self.ready.push(lower);
        }
        Some(Step { range: low..high + 1, cut: &self.cut })
    }

    /// For a sweep that is a whole computation: now and then tells `workers` how far it is, and
    /// fails if they are cancelled.
    #[inline]
    pub fn report(&self, workers: &Workers) -> Result<(), Error> {
        if self.steps.is_multiple_of(1 << 16) {
            workers.report(self.steps, self.pairs);
        }
        workers.check()
    }

    /// Shows `visit` all vertices that are left.
    #[inline]
    pub fn run(&mut self, workers: &Workers, mut visit: impl FnMut(Step<'_>)) -> Result<(), Error> {
        while let Some(step) = self.step() {
            visit(step);
            workers.check()?;
        }
        Ok(())
    }

    /// Makes the leftmost cut, with no stops yet.
    fn sort(&mut self) {
        let Self { lines, nodes, next_equal, cut, .. } = self;
        let line = |index: u32| &lines[index as usize];
        refill(nodes, lines.len(), Node { flatness: 0, position: NONE, stops: [NONE; 2] });
        refill(next_equal, lines.len(), NONE);
        cut.clear();
        cut.extend(0..lines.len() as u32);
        cut.sort_unstable_by(|&a, &b| {
            let order = line(b).slope_order(line(a));
            order.then_with(|| line(a).height_order(line(b))).then(a.cmp(&b))
        });
        let (mut previous, mut flatness, mut position) = (None, 0, 0);
        cut.retain(|&index| {
            if let Some(before) = previous.replace(index) {
                if line(before).slope_order(line(index)).is_ne() {
                    flatness += 1;
                } else if line(before).height_order(line(index)).is_eq() {
                    next_equal[before as usize] = index;
                    return false;
                }
            }
            nodes[index as usize] = Node { flatness, position, stops: [NONE; 2] };
            position += 1;
            true
        });
    }

    #[inline]
    fn place(&mut self, line: u32, position: usize) {
        self.cut[position] = line;
        self.nodes[line as usize].position = position as u32;
    }

    /// Each walk starts at the line before, and so goes on from where the last one ended.
    #[inline(never)]
    fn pass_inner_lines(&mut self, range: Range<usize>) {
        self.cut[range.clone()].reverse();
        for position in range.clone() {
            self.place(self.cut[position], position);
            self.extend::<BELOW>(position);
        }
        range.rev().for_each(|position| self.extend::<ABOVE>(position));
    }

    /// Finds the stop of the line at `position`, in the bay that starts at its neighbour.
    #[inline(always)]
    fn extend<const FROM: usize>(&mut self, position: usize) {
        let index = self.cut[position] as usize;
        let (line, flatness) = (&self.lines[index], self.nodes[index].flatness);
        let neighbour = if FROM == BELOW { position.wrapping_sub(1) } else { position + 1 };
        let mut edge = self.cut.get(neighbour).copied().unwrap_or(NONE);
        while let Some(node) = self.nodes.get(edge as usize) {
            let next = node.stops[FROM];
            let nears =
                if FROM == BELOW { node.flatness < flatness } else { node.flatness > flatness };
            let is_met_before = |end: &L| match FROM {
                BELOW => self.lines[edge as usize].crossing_order(line, end).is_lt(),
                _ => self.lines[edge as usize].crossing_order(end, line).is_gt(),
            };
            if nears && self.lines.get(next as usize).is_none_or(is_met_before) {
                break;
            }
            edge = next;
        }
        self.nodes[index].stops[FROM] = edge;
    }

    /// The stop of `line`, if `line` stops that in turn.
    #[inline]
    fn mutual_stop<const FROM: usize>(&self, line: u32) -> Option<u32> {
        let stop = self.nodes[line as usize].stops[FROM];
        (self.nodes.get(stop as usize)?.stops[1 - FROM] == line).then_some(stop)
    }
}

#[inline]
fn present(line: u32) -> Option<u32> {
    (line != NONE).then_some(line)
}

//! The boxes that meet a window, from a packed tree with eight children a node.
//!
//! The leaves are sorted along a Hilbert curve (Kamel and Faloutsos). Building takes O(n log n)
//! time, and on a map a search takes O(log n) steps and one for each answer.

use super::lanes::{Box32, Boxes, LANES, hull, ones};
use super::pairs::Pairs;
use crate::base::plane::{Bounds, Point};
use fearless_simd::{Level, Simd, dispatch};
use std::ops::ControlFlow;

#[derive(Debug, Default)]
pub(crate) struct BoxTree {
    origin: Point,
    /// Level after level, from the leaves to the root.
    nodes: Vec<Boxes>,
    /// The first node of each level.
    levels: Vec<usize>,
    /// The number of the box in each lane of the leaves.
    items: Vec<u32>,
}

impl BoxTree {
    /// Boxes are numbered as they come. Empty ones are never found.
    pub fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        let boxes: Vec<_> = boxes.collect();
        let filled = || (0u64..).zip(&boxes).filter(|(_, bounds)| !bounds.is_empty());
        let centres = filled().fold(Bounds::EMPTY, |all, (_, bounds)| all.with(bounds.centre()));
        let rank = hilbert_ranks(centres);
        let key = |(item, bounds): (u64, &Bounds)| u64::from(rank(bounds.centre())) << 32 | item;
        let mut order: Vec<_> = filled().map(key).collect();
        order.sort_unstable();

        let items: Vec<_> = order.into_iter().map(|key| key as u32).collect();
        let origin = if items.is_empty() { Point::zero() } else { centres.centre() };
        let mut tree = Self { origin, items, ..Self::default() };
        let mut level: Vec<_> =
            tree.items.iter().map(|&item| tree.narrow(&boxes[item as usize])).collect();
        while level.len() > usize::from(!tree.levels.is_empty()) {
            tree.levels.push(tree.nodes.len());
            level = level.chunks(LANES).map(|children| tree.push_node(children)).collect();
        }
        tree
    }

    /// The same tree, in which box i has the number `numbers[i]`.
    pub fn renumbered(mut self, numbers: &[u32]) -> Self {
        self.items.iter_mut().for_each(|item| *item = numbers[*item as usize]);
        self
    }

    /// Visits at least the boxes that meet `window`, each once, until the visitor breaks.
    #[inline]
    pub fn search<B>(
        &self,
        window: &Bounds,
        visit: impl FnMut(u32) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.search_counting(window, &mut 0, visit)
    }

    /// The same, adding the nodes that it opens to `steps`: they can be many with no answer at all.
    #[inline]
    pub fn search_counting<B>(
        &self,
        window: &Bounds,
        steps: &mut u64,
        mut visit: impl FnMut(u32) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        match self.levels.len().checked_sub(1).filter(|_| !window.is_empty()) {
            Some(top) => self.descend(top, 0, self.narrow(window), steps, &mut visit),
            None => ControlFlow::Continue(()),
        }
    }

    /// Does `count` searches, each of a tree and a window. Gives at least the pairs of a search and
    /// a box that it meets, by their numbers and in the order of the searches if they have one tree;
    /// none if they meet more than `most` on some level.
    ///
    /// All go down their trees together, so no step waits for a branch or for memory.
    pub fn search_together<'a>(
        count: usize,
        tree: impl Fn(usize) -> &'a Self,
        window: impl Fn(usize) -> Bounds,
        most: usize,
    ) -> Option<Pairs> {
        let windows: Vec<_> = (0..count).map(|at| tree(at).narrow(&window(at))).collect();
        dispatch!(Level::new(), simd => Self::descend_together(simd, &tree, &windows, most))
    }

    #[inline(always)]
    fn descend_together<'a, S: Simd>(
        simd: S,
        tree: impl Fn(usize) -> &'a Self,
        windows: &[Box32],
        most: usize,
    ) -> Option<Pairs> {
        let height = |search: usize| tree(search).levels.len();
        let (mut reached, mut next) = (Pairs::default(), Pairs::default());
        for level in (0..(0..windows.len()).map(height).max().unwrap_or(0)).rev() {
            for search in (0..windows.len()).filter(|&search| height(search) == level + 1) {
                reached.add::<1>(1, |_| [search as u32, 0]);
            }
            next.clear();
            for &[search, node] in reached.as_slice() {
                let Self { nodes, levels, .. } = tree(search as usize);
                let lanes =
                    nodes[levels[level] + node as usize].meeting(simd, windows[search as usize]);
                next.add::<3>(lanes, |lane| [search, LANES as u32 * node + lane]);
            }
            if next.as_slice().len() > most {
                return None;
            }
            std::mem::swap(&mut reached, &mut next);
        }
        for [search, lane] in reached.as_mut_slice() {
            *lane = tree(*search as usize).items[*lane as usize];
        }
        Some(reached)
    }

    pub fn memory_size(&self) -> usize {
        self.nodes.capacity() * size_of::<Boxes>() + self.items.capacity() * size_of::<u32>()
    }

    fn descend<B>(
        &self,
        level: usize,
        node: usize,
        window: Box32,
        steps: &mut u64,
        visit: &mut impl FnMut(u32) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        *steps += 1;
        let lanes = self.nodes[self.levels[level] + node].meeting_once(window);
        let mut children = ones(lanes).map(|lane| LANES * node + lane);
        match level {
            0 => children.try_for_each(|child| visit(self.items[child])),
            _ => {
                children.try_for_each(|child| self.descend(level - 1, child, window, steps, visit))
            }
        }
    }

    #[inline]
    fn narrow(&self, bounds: &Bounds) -> Box32 {
        let (min, max) = (bounds.min - self.origin, bounds.max - self.origin);
        [min.x, min.y, max.x, max.y].map(|side| side as f32)
    }

    /// Returns the box around the children.
    fn push_node(&mut self, children: &[Box32]) -> Box32 {
        let mut node = Boxes::EMPTY;
        children.iter().enumerate().for_each(|(lane, &child)| node.set(lane, child));
        self.nodes.push(node);
        children.iter().fold(children[0], |all, &child| hull(all, child))
    }
}

/// Ranks points along a Hilbert curve through `extent`. Those beyond it count as on its border.
pub(crate) fn hilbert_ranks(extent: Bounds) -> impl Fn(Point) -> u32 {
    let size = extent.max / 2.0 - extent.min / 2.0;
    let scale = f64::from(u16::MAX) / size.x.max(size.y);
    move |point| {
        let at = (point / 2.0 - extent.min / 2.0) * scale;
        hilbert_rank(at.x as u16, at.y as u16)
    }
}

/// The place of a cell along the Hilbert curve through a square of 2^16 cells a side.
fn hilbert_rank(mut x: u16, mut y: u16) -> u32 {
    (0..u16::BITS).rev().fold(0, |rank, bit| {
        let (right, up) = (x >> bit & 1, y >> bit & 1);
        // The lower quadrants hold the curve mirrored in a diagonal. Masks stand in for branches.
        let is_low = up.wrapping_sub(1);
        let change = (x ^ y ^ right.wrapping_neg()) & is_low;
        (x, y) = (x ^ change, y ^ change);
        rank << 2 | u32::from((3 * right) ^ up)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Lattice, each_seed};

    #[test]
    fn every_box_that_meets_the_window_is_found_once() {
        each_seed(200, |random| {
            let (lattice, count) = (Lattice::any(random), random.usize(..200));
            let mut any_box = || match random.u8(..20) {
                0 => Bounds::EMPTY,
                _ => Bounds::of(&[lattice.point(random), lattice.point(random)]),
            };
            let (window, boxes) = (any_box(), (0..count).map(|_| any_box()).collect::<Vec<_>>());
            let mut visits = vec![0; count];
            let _ = BoxTree::new(boxes.iter().copied()).search(&window, |item| {
                visits[item as usize] += 1;
                ControlFlow::<()>::Continue(())
            });
            for (bounds, visits) in boxes.iter().zip(visits) {
                assert!(visits == 1 || visits == 0 && !bounds.meets(&window));
            }
        });
    }

    #[test]
    fn searches_of_trees_of_any_heights_find_together_what_each_finds_alone() {
        each_seed(50, |random| {
            let (lattice, sizes) = (Lattice::any(random), [70, 0, 9, 1, random.usize(..600)]);
            let mut any_box = || Bounds::of(&[lattice.point(random), lattice.point(random)]);
            let trees = sizes.map(|size| BoxTree::new((0..size).map(|_| any_box())));
            let windows: Vec<_> = (0..12).map(|_| any_box()).collect();
            let tree = |search: usize| &trees[search % trees.len()];
            let mut alone = Vec::new();
            for (search, window) in windows.iter().enumerate() {
                let _ = tree(search).search(window, |item| {
                    alone.push([search as u32, item]);
                    ControlFlow::<()>::Continue(())
                });
            }
            let together = BoxTree::search_together(12, tree, |at| windows[at], usize::MAX);
            let mut together = together.unwrap().as_slice().to_vec();
            together.sort_unstable();
            alone.sort_unstable();
            assert_eq!(together, alone);
        });
    }

    #[test]
    fn the_curve_steps_from_each_cell_to_a_neighbour() {
        let mut cells: Vec<(u16, u16)> = (0..1024).map(|at| (at / 32, at % 32)).collect();
        cells.sort_by_key(|&(x, y)| hilbert_rank(x, y));
        let step = |two: &[(u16, u16)]| two[0].0.abs_diff(two[1].0) + two[0].1.abs_diff(two[1].1);
        assert!(cells.windows(2).all(|two| step(two) == 1));
    }
}

//! Visits boxes from near to far, by the best-first search of Hjaltason and Samet.
//!
//! A tree has eight children a node, and is divided from the top at medians, so that nodes hardly
//! overlap. Building it takes O(n log n) time. On a map, a search opens O(log n + k) nodes.

use crate::base::support::checkpoint;
use crate::ops::relate::squared_reach;
use std::array::from_fn;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::mem::replace;

const LANES: usize = 8;

/// A window on this gives the least key of each lane of a node.
static FLOORS: [f64; 2 * LANES] = {
    let mut floors = [0.0; 2 * LANES];
    floors.split_at_mut(LANES).1.copy_from_slice(&[f64::INFINITY; LANES]);
    floors
};

/// A closed box in `D` dimensions, with sides along the axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Extent<const D: usize> {
    /// The least of each coordinate.
    pub min: [f64; D],
    /// The greatest.
    pub max: [f64; D],
}

/// `f64::min` and `f64::max` pay for NaN, which never gets here.
#[inline(always)]
fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn most(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl<const D: usize> Extent<D> {
    /// The box around nothing.
    pub const EMPTY: Self = Self { min: [f64::INFINITY; D], max: [f64::NEG_INFINITY; D] };

    /// The box around both.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: from_fn(|axis| least(self.min[axis], other.min[axis])),
            max: from_fn(|axis| most(self.max[axis], other.max[axis])),
        }
    }

    /// The square of the distance between two boxes, rounded. It is infinite if one is empty.
    pub fn squared_gap(&self, other: &Self) -> f64 {
        let gap = |at: usize| most(self.min[at] - other.max[at], other.min[at] - self.max[at]);
        (0..D).map(|axis| most(gap(axis), 0.0)).map(|gap| gap * gap).sum()
    }

    /// False only if the boxes are farther apart than `distance`, by more than any rounding.
    pub fn may_be_within(&self, other: &Self, distance: f64) -> bool {
        self.squared_gap(other) <= squared_reach(distance)
    }

    fn centre(&self, axis: usize) -> f64 {
        self.min[axis] / 2.0 + self.max[axis] / 2.0
    }
}

/// A box, and the number that a search gives for it.
pub(super) type Item<const D: usize> = (Extent<D>, u32);

/// Any number of trees. Each is known by its root.
#[derive(Debug, Default)]
pub(super) struct Forest<const D: usize>(Vec<Node<D>>);

#[derive(Debug)]
struct Node<const D: usize> {
    min: [[f64; LANES]; D],
    max: [[f64; LANES]; D],
    /// Nodes, or in a leaf the numbers of items.
    children: [u32; LANES],
    len: u8,
    is_leaf: bool,
}

/// The nodes that a search has opened.
#[derive(Debug, Default)]
pub(super) struct Frontier {
    /// Each with the [keys](Node::keys) of the children that have not been taken.
    opened: Vec<(u32, [f64; LANES])>,
    /// Their places there, by the bits of their least keys. The one in hand is left out.
    queue: BinaryHeap<Reverse<(u64, usize)>>,
}

#[inline(always)]
fn nearest(keys: &[f64; LANES]) -> f64 {
    let halves: [f64; LANES / 2] = from_fn(|at| least(keys[at], keys[at + LANES / 2]));
    least(least(halves[0], halves[2]), least(halves[1], halves[3]))
}

impl<const D: usize> Forest<D> {
    /// Adds a tree of at least one item, and gives its box and its root.
    pub fn add(&mut self, items: &mut [Item<D>]) -> Item<D> {
        checkpoint();
        let (is_leaf, mut subtrees) = (items.len() <= LANES, Vec::new());
        if !is_leaf {
            self.divide(items, LANES.pow((items.len() - 1).ilog(LANES)), &mut subtrees);
        }
        let children = if is_leaf { &*items } else { &subtrees };
        let child = |lane: usize| children[lane.min(children.len() - 1)];
        self.0.push(Node {
            min: from_fn(|axis| from_fn(|lane| child(lane).0.min[axis])),
            max: from_fn(|axis| from_fn(|lane| child(lane).0.max[axis])),
            children: from_fn(|lane| child(lane).1),
            len: children.len() as u8,
            is_leaf,
        });
        let extent = children.iter().map(|child| child.0).fold(Extent::EMPTY, Extent::union);
        (extent, self.0.len() as u32 - 1)
    }

    /// Adds subtrees that all have `size` items, but for the last.
    fn divide(&mut self, items: &mut [Item<D>], size: usize, subtrees: &mut Vec<Item<D>>) {
        if items.len() <= size {
            return subtrees.push(self.add(items));
        }
        let centres = items.iter().map(|item| from_fn(|axis| item.0.centre(axis)));
        let Extent::<D> { min, max } =
            centres.fold(Extent::EMPTY, |all, at| all.union(Extent { min: at, max: at }));
        let width = |axis: usize| max[axis] - min[axis];
        let axis = (1..D).fold(0, |best, it| if width(it) > width(best) { it } else { best });
        let middle = items.len().div_ceil(size) / 2 * size;
        items.select_nth_unstable_by(middle, |a, b| a.0.centre(axis).total_cmp(&b.0.centre(axis)));
        let (low, high) = items.split_at_mut(middle);
        self.divide(low, size, subtrees);
        self.divide(high, size, subtrees);
    }

    /// Visits at least the items within `reach` of a window, from near to far. Each visit gives the
    /// reach from then on, which must not grow.
    #[inline]
    pub fn search(
        &self,
        root: u32,
        window: &Extent<D>,
        reach: f64,
        Frontier { opened, queue }: &mut Frontier,
        mut visit: impl FnMut(u32) -> f64,
    ) {
        let square = |reach: f64| least(squared_reach(reach), f64::MAX);
        let mut reach = square(reach);
        opened.clear();
        queue.clear();
        opened.push((root, self.0[root as usize].keys(window)));
        let (mut place, mut key) = (0, nearest(&opened[0].1));
        while key <= reach {
            let (node, keys) = &mut opened[place];
            *keys = keys.map(|it| if it == key { f64::INFINITY } else { it });
            let Node { children, is_leaf, .. } = &self.0[*node as usize];
            let child = children[key.to_bits() as usize % LANES];
            key = nearest(keys);
            if *is_leaf {
                reach = square(visit(child));
            } else {
                if key <= reach {
                    queue.push(Reverse((key.to_bits(), place)));
                }
                let keys = self.0[child as usize].keys(window);
                (place, key) = (opened.len(), nearest(&keys));
                opened.push((child, keys));
            }
            if let Some(mut first) = queue.peek_mut().filter(|it| it.0.0 < key.to_bits()) {
                let Reverse((bits, other)) = match key <= reach {
                    true => replace(&mut *first, Reverse((key.to_bits(), place))),
                    false => PeekMut::pop(first),
                };
                (place, key) = (other, f64::from_bits(bits));
            }
        }
    }

    pub fn memory_size(&self) -> usize {
        self.0.capacity() * size_of::<Node<D>>()
    }
}

impl<const D: usize> Node<D> {
    /// For each child, the square of its gap as a normal number with the lane in its last bits. So
    /// the nearest is found without a branch. An unused lane is infinite.
    #[inline(always)]
    fn keys(&self, window: &Extent<D>) -> [f64; LANES] {
        let mut squares = [1e-300; LANES];
        for axis in 0..D {
            for (lane, square) in squares.iter_mut().enumerate() {
                let ahead = self.min[axis][lane] - window.max[axis];
                let gap = most(most(ahead, window.min[axis] - self.max[axis][lane]), 0.0);
                *square += gap * gap;
            }
        }
        let floors = &FLOORS[LANES - usize::from(self.len)..][..LANES];
        from_fn(|lane| {
            let bits = least(squares[lane], f64::MAX).to_bits();
            most(f64::from_bits(bits & !(LANES as u64 - 1) | lane as u64), floors[lane])
        })
    }
}

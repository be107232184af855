//! The rows that have a given key and whose windows meet a given one.
//!
//! Rows are hashed by their keys into about as many buckets as there are rows. A bucket of more
//! than a few rows has a tree of their windows. So a search takes constant time if keys are rare,
//! and the time of a search by place if they are not. Rows without keys are all in one bucket.

use super::rows::JoinRows;
use crate::base::plane::Bounds;
use crate::index::BoxTree;
use std::ops::ControlFlow;

const MOST_WITHOUT_TREE: usize = 8;

/// The searches that go down their trees together.
const TOGETHER: usize = 512;

#[derive(Debug)]
pub(super) struct Buckets {
    /// Those of a hash that choose the bucket.
    bits: u32,
    /// Where the members of each bucket start, and where the last one's end.
    starts: Vec<u32>,
    members: Vec<u32>,
    /// In the order of their buckets.
    trees: Vec<(usize, BoxTree)>,
    /// The windows if they are few, and else the box around them.
    extents: Vec<Bounds>,
}

impl Buckets {
    /// Of the rows that have a window and are wanted, in O(n log n) time.
    pub fn new(rows: &JoinRows, is_wanted: impl Fn(usize) -> bool) -> Self {
        let all =
            (0..rows.layer().len()).filter(|&it| is_wanted(it) && !rows.window(it).is_empty());
        let all: Vec<_> = all.map(|row| row as u32).collect();
        let bits = if rows.has_keys() { all.len().max(1).ilog2() } else { 0 };
        let bucket = |row: u32| bucket_of(rows.key(row as usize), bits);
        let (mut starts, mut members) = (vec![0; (1 << bits) + 1], vec![0; all.len()]);
        all.iter().for_each(|&row| starts[bucket(row)] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        for &row in all.iter().rev() {
            starts[bucket(row)] -= 1;
            members[starts[bucket(row)] as usize] = row;
        }
        let windows = all.iter().map(|&row| rows.window(row as usize));
        let extents = match all.len() <= MOST_WITHOUT_TREE {
            true => windows.collect(),
            false => vec![windows.fold(Bounds::EMPTY, Bounds::union)],
        };
        let mut buckets = Self { bits, starts, members, trees: Vec::new(), extents };
        let large = (0..1 << bits).filter(|&it| buckets.members(it).len() > MOST_WITHOUT_TREE);
        let trees = large.map(|bucket| {
            let members = buckets.members(bucket);
            let tree = BoxTree::new(members.iter().map(|&row| rows.window(row as usize)));
            (bucket, tree.renumbered(members))
        });
        buckets.trees = trees.collect();
        buckets
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// Visits at least the rows of this key whose windows meet `window`, always in the same order,
    /// until the visitor breaks.
    #[inline]
    pub fn search(
        &self,
        rows: &JoinRows,
        (key, window): (u64, Bounds),
        mut visit: impl FnMut(u32) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let bucket = bucket_of(key, self.bits);
        let mut offer = |row: u32| match rows.key(row as usize) == key {
            true => visit(row),
            false => ControlFlow::Continue(()),
        };
        match self.tree(bucket) {
            Some(tree) => tree.search(&window, offer),
            None => (self.members(bucket).iter())
                .filter(|&&row| rows.window(row as usize).meets(&window))
                .try_for_each(|&row| offer(row)),
        }
    }

    /// Adds what [`search`](Self::search) finds for each of `searches` to `pairs`, in no particular
    /// order. It gives up, and is false, if they find more than about `most` rows each.
    pub fn search_together(
        &self,
        rows: &JoinRows,
        searches: &[u32],
        query: impl Fn(u32) -> (u64, Bounds),
        most: usize,
        pairs: &mut Vec<[u32; 2]>,
    ) -> bool {
        let mut in_trees = Vec::with_capacity(TOGETHER.min(searches.len()));
        for chunk in searches.chunks(TOGETHER) {
            in_trees.clear();
            for &search in chunk {
                let (key, window) = query(search);
                if let Some(tree) = self.tree(bucket_of(key, self.bits)) {
                    in_trees.push((tree, window, key, search));
                    continue;
                }
                let _ = self.search(rows, (key, window), |row| {
                    pairs.push([search, row]);
                    ControlFlow::Continue(())
                });
            }
            let (tree, window) = (|at: usize| in_trees[at].0, |at: usize| in_trees[at].1);
            let Some(found) =
                BoxTree::search_together(in_trees.len(), tree, window, most * TOGETHER)
            else {
                return false;
            };
            pairs.extend(found.as_slice().iter().filter_map(|&[at, row]| {
                let (.., key, search) = in_trees[at as usize];
                (rows.key(row as usize) == key).then_some([search, row])
            }));
        }
        true
    }

    /// Whether `window` may meet that of a row, whatever its key.
    pub fn may_meet(&self, window: &Bounds) -> bool {
        let only_tree = (self.bits == 0).then(|| self.tree(0)).flatten();
        match only_tree {
            Some(tree) => tree.search(window, ControlFlow::Break).is_break(),
            None => self.extents.iter().any(|extent| extent.meets(window)),
        }
    }

    pub fn memory_size(&self) -> usize {
        let trees = self.trees.iter().map(|tree| size_of_val(tree) + tree.1.memory_size());
        size_of_val(&self.starts[..]) + size_of_val(&self.members[..]) + trees.sum::<usize>()
    }

    #[inline]
    fn members(&self, bucket: usize) -> &[u32] {
        &self.members[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }

    #[inline]
    fn tree(&self, bucket: usize) -> Option<&BoxTree> {
        let place = || self.trees.partition_point(|tree| tree.0 < bucket);
        (self.members(bucket).len() > MOST_WITHOUT_TREE).then(|| &self.trees[place()].1)
    }
}

/// Fibonacci hashing, which also spreads keys that count upwards.
#[inline]
fn bucket_of(key: u64, bits: u32) -> usize {
    key.wrapping_mul(0x9e37_79b9_7f4a_7c15).checked_shr(u64::BITS - bits).unwrap_or(0) as usize
}

//! The k nearest features, by any measure of distance that boxes can bound.
//!
//! A search keeps the k least rounded distances, and every feature that rounding alone could put
//! among them. Only runs of such near ties are then compared exactly. Equal features are indexed and
//! measured once, so a pile of them costs no more than k.

use super::tree::{Extent, Forest, Frontier};
use crate::base::plane::PointExt;
use crate::base::support::checkpoint;
use crate::ops::relate::{Relator, widen};
use crate::{Feature, Layer};
use std::cmp::Ordering;
use std::collections::{BinaryHeap, HashSet};
use std::iter::successors;

/// A feature that a search has found.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its number in the layer.
    pub feature: u32,
    /// Its rounded distance.
    pub distance: f64,
}

/// What a search looks for.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Query {
    /// The most features to find.
    pub count: usize,
    /// They are at most this far away. It is not negative.
    pub max_distance: f64,
    /// They belong to this group.
    pub group: u32,
}

impl Query {
    /// So many features of group 0, at any distance.
    pub fn new(count: usize) -> Self {
        Self { count, max_distance: f64::INFINITY, group: 0 }
    }
}

/// Says which of two equally near features comes first, given their numbers. An index must be built
/// and searched with the same order.
pub trait TieOrder: Fn(u32, u32) -> Ordering + Copy {}

impl<F: Fn(u32, u32) -> Ordering + Copy> TieOrder for F {}

/// Measures from one geometry to the features of a [`NeighbourIndex`].
pub trait Metric {
    /// The distance, to twelve digits or better. It is `None` if that is more than `reach`, or if
    /// the feature is beyond the query's [`max_distance`](Query::max_distance).
    fn distance(&mut self, feature: u32, reach: f64) -> Option<f64>;

    /// How far apart the boxes of two geometries at this distance can be.
    fn widest_gap(&self, distance: f64) -> f64;

    /// Sorts neighbours whose rounded distances are too close to tell their order.
    fn sort(&mut self, near_ties: &mut [Neighbour], ties: impl TieOrder);
}

/// The memory that one search leaves to the next. Keep one for each thread.
#[derive(Debug, Default)]
pub struct Scratch {
    pub(super) lists: Lists,
    pub(super) relator: Relator,
}

#[derive(Debug, Default)]
pub(super) struct Lists {
    frontier: Frontier,
    found: Vec<Neighbour>,
    /// The bits of the least distances so far, which sort as those do.
    least: BinaryHeap<u64>,
    /// The features that have been measured, of those that can come up again.
    measured: HashSet<u32>,
}

/// The boxes of a layer's features in `D` dimensions, with a tree for each group of features.
#[derive(Debug)]
pub struct NeighbourIndex<const D: usize> {
    forest: Forest<D>,
    roots: Vec<Option<u32>>,
    entries: Vec<Entry>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Entry {
    /// The next equal feature of its group, in the order of ties. Only the first is in the tree.
    next_equal: Option<u32>,
    has_several_boxes: bool,
}

impl<const D: usize> NeighbourIndex<D> {
    /// Indexes the features that are not empty and have a `group`. Groups are numbered from 0.
    /// `cover` adds boxes that together hold all of a feature.
    pub fn new(
        layer: &Layer,
        group: impl Fn(u32) -> Option<u32>,
        ties: impl TieOrder,
        mut cover: impl FnMut(u32, &mut Vec<Extent<D>>),
    ) -> Self {
        let feature = |number: u32| layer.feature(number as usize);
        let filled = (0..layer.len() as u32).filter(|&number| !feature(number).is_empty());
        let mut order: Vec<_> =
            filled.filter_map(|at| Some((group(at)?, fingerprint(feature(at)), at))).collect();
        order.sort_unstable();

        let (mut forest, mut roots) = (Forest::default(), Vec::new());
        let mut entries = vec![Entry::default(); layer.len()];
        let (mut items, mut boxes) = (Vec::new(), Vec::new());
        for members in order.chunk_by_mut(|a, b| a.0 == b.0) {
            roots.resize(members[0].0 as usize, None);
            let are_equal = |a: &(u32, u64, u32), b: &(u32, u64, u32)| {
                a.1 == b.1 && feature(a.2).paths().eq(feature(b.2).paths())
            };
            for equal in members.chunk_by_mut(are_equal) {
                checkpoint();
                equal.sort_unstable_by(|a, b| ties(a.2, b.2));
                for pair in equal.windows(2) {
                    entries[pair[0].2 as usize].next_equal = Some(pair[1].2);
                }
                let first = equal[0].2;
                cover(first, &mut boxes);
                entries[first as usize].has_several_boxes = boxes.len() > 1;
                items.extend(boxes.drain(..).map(|extent| (extent, first)));
            }
            roots.push((!items.is_empty()).then(|| forest.add(&mut items).1));
            items.clear();
        }
        Self { forest, roots, entries }
    }

    /// The nearest features, from near to far, of a geometry that `windows` together hold.
    pub fn search<'a>(
        &self,
        windows: &[Extent<D>],
        query: Query,
        metric: &mut impl Metric,
        ties: impl TieOrder,
        scratch: &'a mut Scratch,
    ) -> &'a [Neighbour] {
        self.search_with(windows, query, metric, ties, &mut scratch.lists)
    }

    #[inline]
    pub(super) fn search_with<'a>(
        &self,
        windows: &[Extent<D>],
        Query { count, max_distance, group }: Query,
        metric: &mut impl Metric,
        ties: impl TieOrder,
        Lists { frontier, found, least, measured }: &'a mut Lists,
    ) -> &'a [Neighbour] {
        found.clear();
        least.clear();
        measured.clear();
        let root = self.roots.get(group as usize).copied().flatten();
        let Some(root) = root.filter(|_| count > 0) else { return found };
        let mut reach = widen(max_distance);
        let mut gap = metric.widest_gap(reach);
        for window in windows {
            checkpoint();
            self.forest.search(root, window, gap, frontier, |feature| {
                let may_recur =
                    windows.len() > 1 || self.entries[feature as usize].has_several_boxes;
                if may_recur && !measured.insert(feature) {
                    return gap;
                }
                let Some(distance) = metric.distance(feature, reach) else { return gap };
                let equal = successors(Some(feature), |&it| self.entries[it as usize].next_equal);
                for feature in equal.take(count) {
                    found.push(Neighbour { feature, distance });
                    if least.len() < count {
                        least.push(distance.to_bits());
                    } else if let Some(mut last) = least.peek_mut() {
                        *last = distance.to_bits().min(*last);
                    }
                }
                if let Some(&last) = least.peek().filter(|_| least.len() == count) {
                    reach = reach.min(widen(f64::from_bits(last)));
                    gap = metric.widest_gap(reach);
                }
                gap
            });
        }
        found.retain(|it| it.distance <= reach);
        found.sort_unstable_by_key(|it| it.distance.to_bits());
        for near_ties in found.chunk_by_mut(|a, b| b.distance <= widen(a.distance)) {
            if near_ties.len() > 1 {
                metric.sort(near_ties, ties);
            }
        }
        found.truncate(count);
        found
    }

    /// The bytes allocated.
    pub fn memory_size(&self) -> usize {
        self.forest.memory_size() + size_of_val(&self.roots[..]) + size_of_val(&self.entries[..])
    }
}

fn fingerprint(feature: Feature<'_>) -> u64 {
    feature
        .vertices()
        .iter()
        .fold(0, |hash: u64, vertex| hash.rotate_left(5).wrapping_add(vertex.hash()))
}

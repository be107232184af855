//! Clusters by density: DBSCAN, of Ester, Kriegel, Sander and Xu, for features of any kind.
//!
//! Dense input has a quadratic number of near pairs, so these are never listed. Counting a feature's
//! neighbours stops when there are enough, and takes a subtree that is near as a whole in one step.
//! Linking skips each subtree that is known to lie in the feature's own cluster.

use super::plane::Operands;
use crate::base::plane::{Bounds, Point};
use crate::base::support::checkpoint;
use crate::index::halve;
use crate::ops::relate::{gap, widen};
use crate::{Layer, Relator};
use std::ops::Range;

const LEAF_FEATURES: usize = 8;

/// The cluster of each feature, or `None` for noise.
///
/// A *core* feature has at least `min_features` within `distance`, itself included. Cores within
/// that distance of each other are in one cluster. Any other feature joins the first core that is so
/// near. Clusters are numbered from 0, in the order of their first features. All distances are
/// compared exactly, and an empty feature is near only to itself.
pub fn dbscan(layer: &Layer, distance: f64, min_features: usize) -> Vec<Option<u32>> {
    let operands = Operands::new(layer);
    let mut near = Nearness { layer, operands: &operands, distance, relator: Relator::default() };
    let filled = (0..layer.len() as u32).filter(|&it| !layer.feature(it as usize).is_empty());
    let mut tree = Tree::new(layer, filled);
    let mut is_core = vec![min_features <= 1; layer.len()];
    if min_features > 1 {
        for &(_, feature) in &tree.features {
            is_core[feature as usize] = near.count(&tree, 0, feature, min_features) >= min_features;
        }
        let cores = tree.features.iter().map(|it| it.1).filter(|&it| is_core[it as usize]);
        tree = Tree::new(layer, cores);
    }

    let mut links = Links {
        parents: (0..layer.len() as u32).collect(),
        is_united: vec![false; tree.nodes.len()],
    };
    (0..tree.features.len()).for_each(|place| links.link(&tree, 0, place, &mut near));

    let (mut numbers, mut count) = (vec![None; layer.len()], 0);
    let cluster = |feature: u32| {
        let mut core = is_core[feature as usize].then_some(feature);
        if core.is_none() && !layer.feature(feature as usize).is_empty() {
            near.find_first(&tree, 0, feature, &mut core);
        }
        Some(*numbers[links.root(core?) as usize].get_or_insert_with(|| {
            count += 1;
            count - 1
        }))
    };
    (0..layer.len() as u32).map(cluster).collect()
}

/// A binary tree of boxes. Its root comes first.
struct Tree {
    features: Vec<(Bounds, u32)>,
    nodes: Vec<Node>,
}

struct Node {
    bounds: Bounds,
    places: Range<usize>,
    children: Option<[usize; 2]>,
}

impl Tree {
    fn new(layer: &Layer, features: impl Iterator<Item = u32>) -> Self {
        let features = features.map(|it| (layer.feature(it as usize).bounds(), it)).collect();
        let mut tree = Self { features, nodes: Vec::new() };
        tree.add(0..tree.features.len());
        tree
    }

    fn add(&mut self, places: Range<usize>) -> usize {
        checkpoint();
        let (node, features) = (self.nodes.len(), &mut self.features[places.clone()]);
        let bounds = features.iter().map(|it| it.0).fold(Bounds::EMPTY, Bounds::union);
        self.nodes.push(Node { bounds, places: places.clone(), children: None });
        if places.len() > LEAF_FEATURES {
            let middle = places.start + halve(features, |it| it.0.centre()).0.len();
            let children = [places.start..middle, middle..places.end].map(|half| self.add(half));
            self.nodes[node].children = Some(children);
        }
        node
    }
}

/// Tells what is within the distance of a feature.
struct Nearness<'a> {
    layer: &'a Layer,
    operands: &'a Operands,
    distance: f64,
    relator: Relator,
}

impl Nearness<'_> {
    fn may_reach(&self, feature: u32, bounds: &Bounds) -> bool {
        gap(&self.layer.feature(feature as usize).bounds(), bounds) <= widen(self.distance)
    }

    /// True only if every point of the box is near.
    fn reaches_all(&self, feature: u32, Bounds { min, max }: Bounds) -> bool {
        let from = self.layer.feature(feature as usize).vertices()[0];
        let farther = |from: f64, a: f64, b: f64| if from - a > b - from { a } else { b };
        let corner = Point { x: farther(from.x, min.x, max.x), y: farther(from.y, min.y, max.y) };
        let [from, corner] = [from, corner].map(|at| Bounds { min: at, max: at });
        widen(gap(&from, &corner)) <= self.distance || (from.min, from.max) == (min, max)
    }

    fn reaches(&mut self, feature: u32, &(bounds, other): &(Bounds, u32)) -> bool {
        let [a, b] = [feature, other].map(|it| self.operands.get(self.layer, it));
        feature == other
            || self.may_reach(feature, &bounds)
                && self.relator.is_within_distance(a, b, self.distance)
    }

    /// The near features under a node. It may stop counting at `enough`.
    fn count(&mut self, tree: &Tree, node: usize, feature: u32, enough: usize) -> usize {
        checkpoint();
        let Node { bounds, places, children } = &tree.nodes[node];
        if enough == 0 || !self.may_reach(feature, bounds) {
            return 0;
        } else if self.reaches_all(feature, *bounds) {
            return places.len();
        }
        let Some([mut first, mut second]) = *children else {
            let near = tree.features[places.clone()].iter().filter(|it| self.reaches(feature, it));
            return near.take(enough).count();
        };
        if tree.nodes[second].bounds.meets(&self.layer.feature(feature as usize).bounds()) {
            (first, second) = (second, first);
        }
        let count = self.count(tree, first, feature, enough);
        count + self.count(tree, second, feature, enough.saturating_sub(count))
    }

    /// Lowers `first` to the least number of a near feature under a node.
    fn find_first(&mut self, tree: &Tree, node: usize, feature: u32, first: &mut Option<u32>) {
        checkpoint();
        let Node { bounds, places, children } = &tree.nodes[node];
        match children {
            _ if !self.may_reach(feature, bounds) => {}
            Some(children) => {
                children.iter().for_each(|&child| self.find_first(tree, child, feature, first));
            }
            None => tree.features[places.clone()].iter().for_each(|other| {
                if first.is_none_or(|it| other.1 < it) && self.reaches(feature, other) {
                    *first = Some(other.1);
                }
            }),
        }
    }
}

/// The clusters so far, as a union-find structure.
struct Links {
    parents: Vec<u32>,
    /// For each node, whether all its features are known to be in one cluster.
    is_united: Vec<bool>,
}

impl Links {
    fn root(&mut self, mut feature: u32) -> u32 {
        while self.parents[feature as usize] != feature {
            let grandparent = self.parents[self.parents[feature as usize] as usize];
            (self.parents[feature as usize], feature) = (grandparent, grandparent);
        }
        feature
    }

    /// Links the feature at `place` to the near ones under a node that come before it.
    fn link(&mut self, tree: &Tree, node: usize, place: usize, near: &mut Nearness<'_>) {
        checkpoint();
        let (Node { bounds, places, children }, feature) =
            (&tree.nodes[node], tree.features[place].1);
        let first = tree.features[places.start].1;
        if places.start >= place
            || !near.may_reach(feature, bounds)
            || self.is_united[node] && self.root(first) == self.root(feature)
        {
            return;
        }
        self.is_united[node] |= if let Some([low, high]) = *children {
            self.link(tree, high, place, near);
            self.link(tree, low, place, near);
            let other = tree.features[tree.nodes[high].places.start].1;
            self.is_united[low] && self.is_united[high] && self.root(first) == self.root(other)
        } else {
            for other in &tree.features[places.start..places.end.min(place)] {
                let roots = [self.root(feature), self.root(other.1)];
                if roots[0] != roots[1] && near.reaches(feature, other) {
                    self.parents[roots[0] as usize] = roots[1];
                }
            }
            tree.features[places.clone()].iter().all(|it| self.root(it.1) == self.root(first))
        };
    }
}

//! The nearest features in the plane, ranked by their exact distances.
//!
//! A large feature has a box for each part and for each run of a line, so that it is measured only
//! from places that it comes near to. Measuring it takes O(log n) steps in a tree of its segments.

use super::search::{Metric, Neighbour, NeighbourIndex, Query, Scratch, TieOrder};
use super::tree::Extent;
use crate::base::plane::{Bounds, Role};
use crate::ops::relate::{exact_distance, widen};
use crate::{Feature, Layer, Operand, Prepared, Relator};

/// The most segments of a line in one box. A feature with no more vertices has one box.
const RUN_SEGMENTS: usize = 32;

/// About what the tree of a feature's segments takes, which its first distance builds.
const BYTES_PER_SEGMENT: usize = 80;

/// The indexes of the large features of a layer.
#[derive(Debug)]
pub(super) struct Operands(Vec<Option<Box<Prepared>>>);

impl Operands {
    pub fn new(layer: &Layer) -> Self {
        let prepare = |it| is_large(it).then(|| Box::new(Prepared::new(it)));
        Self(match layer.features().any(is_large) {
            true => layer.features().map(prepare).collect(),
            false => Vec::new(),
        })
    }

    #[inline]
    pub fn get<'a>(&'a self, layer: &'a Layer, number: u32) -> Operand<'a> {
        let prepared = self.0.get(number as usize).and_then(Option::as_deref);
        operand(layer.feature(number as usize), prepared)
    }

    fn memory_size(&self, layer: &Layer) -> usize {
        let sizes = self.0.iter().zip(layer.features()).filter_map(|(prepared, feature)| {
            Some(prepared.as_ref()?.memory_size() + BYTES_PER_SEGMENT * feature.vertex_count())
        });
        size_of_val(&self.0[..]) + sizes.sum::<usize>()
    }
}

fn is_large(feature: Feature<'_>) -> bool {
    feature.vertex_count() > RUN_SEGMENTS
}

#[inline]
fn operand<'a>(feature: Feature<'a>, prepared: Option<&'a Prepared>) -> Operand<'a> {
    prepared.map_or(feature.into(), |it| it.with(feature))
}

/// An index for the nearest features of a layer. It borrows nothing, and threads can share it.
#[derive(Debug)]
pub struct PlaneIndex {
    index: NeighbourIndex<2>,
    operands: Operands,
    memory_size: usize,
}

impl PlaneIndex {
    /// Indexes the features that are not empty and have a `group`. Groups are numbered from 0.
    pub fn new(layer: &Layer, group: impl Fn(u32) -> Option<u32>, ties: impl TieOrder) -> Self {
        let cover = |number: u32, boxes: &mut _| cover(layer.feature(number as usize), boxes);
        let (index, operands) =
            (NeighbourIndex::new(layer, group, ties, cover), Operands::new(layer));
        Self { memory_size: index.memory_size() + operands.memory_size(layer), index, operands }
    }

    /// The features that are nearest to `probe`, from near to far. An empty probe has none.
    ///
    /// `layer` must be the one that was indexed. The order and the greatest distance are decided
    /// exactly. Each distance is that of [`Relator::distance`], to the last bit.
    pub fn search<'a>(
        &self,
        layer: &Layer,
        probe: Feature<'_>,
        query: Query,
        ties: impl TieOrder,
        scratch: &'a mut Scratch,
    ) -> &'a [Neighbour] {
        let (whole, mut parts) = ([extent(probe.bounds())], Vec::new());
        let prepared = is_large(probe).then(|| Prepared::new(probe));
        let windows = if prepared.is_some() || probe.is_empty() {
            cover(probe, &mut parts);
            &parts[..]
        } else {
            &whole
        };
        let mut metric = Euclidean {
            probe: operand(probe, prepared.as_ref()),
            layer,
            operands: &self.operands,
            max_distance: query.max_distance,
            relator: &mut scratch.relator,
        };
        self.index.search_with(windows, query, &mut metric, ties, &mut scratch.lists)
    }

    /// The bytes allocated, with those that searches add.
    pub fn memory_size(&self) -> usize {
        self.memory_size
    }
}

fn extent(Bounds { min, max }: Bounds) -> Extent<2> {
    Extent { min: min.into(), max: max.into() }
}

fn cover(feature: Feature<'_>, boxes: &mut Vec<Extent<2>>) {
    if !is_large(feature) {
        return boxes.extend((!feature.is_empty()).then(|| extent(feature.bounds())));
    }
    for (role, path) in feature.paths() {
        // The box of a ring also holds what it encloses. A hole may lie outside its shell.
        let step = if role == Role::Line { RUN_SEGMENTS } else { path.len() };
        let starts = (0..path.len().max(2) - 1).step_by(step);
        boxes.extend(starts.map(|at| extent(Bounds::of(&path[at..path.len().min(at + step + 1)]))));
    }
}

struct Euclidean<'a> {
    probe: Operand<'a>,
    layer: &'a Layer,
    operands: &'a Operands,
    max_distance: f64,
    relator: &'a mut Relator,
}

impl Metric for Euclidean<'_> {
    #[inline]
    fn distance(&mut self, feature: u32, reach: f64) -> Option<f64> {
        let other = self.operands.get(self.layer, feature);
        let distance = self.relator.distance_up_to(self.probe, other, reach)?;
        let is_near = widen(distance) <= self.max_distance
            || self.relator.is_within_distance(self.probe, other, self.max_distance);
        is_near.then_some(distance)
    }

    #[inline]
    fn widest_gap(&self, distance: f64) -> f64 {
        distance
    }

    fn sort(&mut self, near_ties: &mut [Neighbour], ties: impl TieOrder) {
        // Only features that meet have the distance 0, and those have no exact one here.
        let exact = |it: &Neighbour| {
            let other = self.operands.get(self.layer, it.feature);
            (it.distance > 0.0).then(|| exact_distance(self.probe, other, it.distance)).flatten()
        };
        let mut all: Vec<_> = near_ties.iter().map(|it| (exact(it), *it)).collect();
        all.sort_unstable_by(|(one, a), (other, b)| {
            let order = match (one, other) {
                (Some(one), Some(other)) => one.order(other),
                _ => one.is_some().cmp(&other.is_some()),
            };
            order.then_with(|| ties(a.feature, b.feature)).then(a.distance.total_cmp(&b.distance))
        });
        near_ties.iter_mut().zip(all).for_each(|(place, (_, neighbour))| *place = neighbour);
    }
}

//! The lines, rings and points of one or two layers, as short runs of segments.
//!
//! The features that can meet something are the owners, numbered through both layers. A pair is a
//! lead, which is a left owner, and a later owner that is a right one. In a single layer every
//! owner is both.

use super::rows::Pair;
use crate::base::plane::{Bounds, Point, Segment};
use crate::index::Occupancy;
use crate::{Error, Feature, Layer};
use std::ops::Range;

/// The most segments in a run: more make the tree smaller, and its boxes looser.
const RUN: usize = 8;

/// Consecutive segments of a path. Segment i joins point i and the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub first: u32,
    pub last: u32,
    pub owner: u32,
}

#[derive(Debug, Default)]
pub(super) struct Linework {
    /// A path of one vertex has it twice.
    points: Vec<Point>,
    runs: Vec<Run>,
    /// For each owner, its number within its layer and the end of its runs.
    owners: Vec<(u32, u32)>,
    pub leads: u32,
    pub first_right: u32,
}

fn features(chunks: &[Layer]) -> impl Iterator<Item = Feature<'_>> + Clone {
    chunks.iter().flat_map(Layer::features)
}

impl Linework {
    pub fn within(layer: &[Layer]) -> Result<Self, Error> {
        let mut linework = Self::default();
        linework.leads = linework.add(layer, |feature| !feature.is_empty())?;
        Ok(linework)
    }

    pub fn between(left: &[Layer], right: &[Layer]) -> Result<Self, Error> {
        let mut linework = Self::default();
        let mut add = |own, other| {
            let filled = features(other).filter(|feature| !feature.is_empty());
            let other = Occupancy::new(filled.map(|feature| feature.bounds()));
            linework.add(own, |feature| !feature.is_empty() && other.may_meet(&feature.bounds()))
        };
        let (leads, _) = (add(left, right)?, add(right, left)?);
        Ok(Self { leads, first_right: leads, ..linework })
    }

    /// Adds the features that are to be kept, and returns how many owners there are then.
    fn add(&mut self, chunks: &[Layer], keep: impl Fn(&Feature<'_>) -> bool) -> Result<u32, Error> {
        let size = |of: fn(&Layer) -> usize| chunks.iter().map(of).sum::<usize>();
        if size(Layer::len).max(size(Layer::vertex_count)) >= Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        self.points.reserve(size(Layer::vertex_count));
        for (number, feature) in (0..).zip(features(chunks)).filter(|(_, feature)| keep(feature)) {
            let owner = self.owners.len() as u32;
            for (_, path) in feature.paths() {
                let start = self.points.len() as u32;
                self.points.extend_from_slice(path);
                self.points.extend((path.len() == 1).then_some(path[0]));
                let end = self.points.len() as u32 - 1;
                let run = |first: u32| Run { first, last: end.min(first + RUN as u32), owner };
                self.runs.extend((start..end).step_by(RUN).map(run));
            }
            self.owners.push((number, self.runs.len() as u32));
        }
        Ok(self.owners.len() as u32)
    }

    pub fn has_two_layers(&self) -> bool {
        self.first_right > 0
    }

    pub fn vertex_count(&self) -> usize {
        self.points.len()
    }

    pub fn owners(&self) -> Range<u32> {
        0..self.owners.len() as u32
    }

    #[inline]
    pub fn pair(&self, owners: [u32; 2]) -> Pair {
        owners.map(|owner| self.owners[owner as usize].0)
    }

    pub fn runs(&self, owners: Range<u32>) -> &[Run] {
        let start = |owner: u32| owner.checked_sub(1).map_or(0, |it| self.owners[it as usize].1);
        &self.runs[start(owners.start) as usize..start(owners.end) as usize]
    }

    #[inline]
    pub fn points(&self, run: &Run) -> &[Point] {
        &self.points[run.first as usize..=run.last as usize]
    }

    #[inline]
    pub fn bounds(&self, run: &Run) -> Bounds {
        Bounds::of(self.points(run))
    }

    #[inline]
    pub fn segment(&self, index: u32) -> Segment {
        Segment::between(self.points[index as usize], self.points[index as usize + 1])
    }

    pub fn memory_size(&self) -> usize {
        self.points.capacity() * size_of::<Point>()
            + self.runs.capacity() * size_of::<Run>()
            + self.owners.capacity() * size_of::<(u32, u32)>()
    }
}

//! The input's paths, and stretches of them.

use crate::base::plane::{Feature, Point, Role};
use std::ops::Range;

/// The features to node. Each has an owner, for whom it covers the plane; owners never decrease.
pub(crate) trait Inputs: Sync {
    fn len(&self) -> usize;
    fn get(&self, index: usize) -> (u32, Feature<'_>);
}

impl Inputs for [(u32, Feature<'_>)] {
    fn len(&self) -> usize {
        self.len()
    }

    fn get(&self, index: usize) -> (u32, Feature<'_>) {
        self[index]
    }
}

/// Consecutive vertices of one input path.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span<'a> {
    pub points: &'a [Point],
    pub role: Role,
    pub owner: u32,
    /// Together with `input`, these two tell polygons and paths from their neighbours.
    pub part: u32,
    pub path: u32,
    pub input: u32,
}

pub(crate) fn vertex_count(inputs: &(impl Inputs + ?Sized)) -> usize {
    (0..inputs.len()).map(|index| inputs.get(index).1.vertex_count()).sum()
}

pub(crate) fn whole_paths(
    inputs: &(impl Inputs + ?Sized),
    range: Range<usize>,
) -> impl Iterator<Item = Span<'_>> {
    range.flat_map(|index| {
        let (owner, feature) = inputs.get(index);
        paths_of(feature, owner, index as u32)
    })
}

pub(super) fn paths_of(
    feature: Feature<'_>,
    owner: u32,
    input: u32,
) -> impl Iterator<Item = Span<'_>> {
    let mut part = 0;
    feature.paths().zip(0..).map(move |((role, points), path)| {
        part += u32::from(role != Role::Hole);
        Span { points, role, owner, part, path, input }
    })
}

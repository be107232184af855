//! The union of many features.
//!
//! A tiling is united at once: its shared borders are merged before noding, and few edges cross.
//! A pile is first united in small groups of near neighbours, so that the crossings deep inside
//! the result are never computed. So are thin polygons that cross each other often, although their
//! boxes show no pile. Lines that overlap in large numbers are [merged](super::collinear) first.

use super::Operation;
use super::collinear::merge_lines;
use super::density::{borders_are_dense, overlaps_are_dense};
use super::overlaps::Loads;
use super::workspace::{OverlayScratch, Request, Workspace};
use crate::base::plane::{Point, PointExt};
use crate::index::halve;
use crate::{Dimension, Error, Feature, Grid, Layer, Workers};
use geo_traits::GeometryTrait;
use geo_types::Geometry;
use std::cmp::Ordering;

/// The most polygons in a group of the first round, and the factor from round to round.
const FIRST_GROUP: usize = 8;
const GROWTH: usize = 2;

/// The most polygons in a group, if their borders are dense. A group has the square of that in crossings.
const DENSE_GROUP: usize = 4;

/// The groups that a thread takes at a time.
const GROUPS_PER_JOB: usize = 32;

impl Workspace {
    /// The union of all features of a layer.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`].
    pub fn dissolve(
        &mut self,
        layer: &Layer,
        grid: Grid,
        workers: &Workers,
    ) -> Result<Feature<'_>, Error> {
        self.result.clear();
        self.scratch.unite(layer, grid, workers, &mut self.result)?;
        Ok(self.result.feature(0))
    }
}

/// The union of all parts of a geometry. For a grid or more threads, use [`Workspace::dissolve`].
///
/// # Errors
///
/// Those of [`Layer::push`].
pub fn unary_union(geometry: &impl GeometryTrait<T = f64>) -> Result<Geometry, Error> {
    let mut layer = Layer::new();
    layer.push(geometry)?;
    Workspace::lend(layer.vertex_count(), |workspace| {
        Ok(workspace.dissolve(&layer, Grid::default(), &Workers::default())?.to_geometry())
    })
}

fn is_polygon(part: &Feature<'_>) -> bool {
    part.dimension() == Some(Dimension::Area)
}

fn canonical_order(a: &Feature<'_>, b: &Feature<'_>) -> Ordering {
    let bits = |point: &Point| (point.x.to_bits(), point.y.to_bits());
    (a.bounds().centre().order(b.bounds().centre()))
        .then_with(|| a.vertices().iter().map(bits).cmp(b.vertices().iter().map(bits)))
}

/// The size of the groups in each round. The number of groups at least halves from round to round.
struct GroupSizes {
    for_piles: usize,
    /// None if only piles are to go.
    for_dense: Option<usize>,
    /// The polygons of the last round.
    count: usize,
}

impl GroupSizes {
    fn new(for_dense: Option<usize>) -> Self {
        Self { for_piles: FIRST_GROUP, for_dense, count: usize::MAX }
    }

    /// None if the polygons are best united at once.
    fn next<'a>(
        &mut self,
        polygons: impl ExactSizeIterator<Item = Feature<'a>> + Clone,
    ) -> Option<usize> {
        let (count, for_piles) = (polygons.len(), self.for_piles);
        if 2 * count > self.count {
            self.for_dense = self.for_dense.map(|size| size * GROWTH);
        }
        (self.count, self.for_piles) = (count, for_piles * GROWTH);

        let vertices = polygons.clone().map(|polygon| polygon.vertex_count()).sum::<usize>();
        if count > for_piles && Loads::of(polygons.clone()).outweigh(polygons.clone(), vertices / 2)
        {
            return Some(for_piles);
        }
        self.for_dense.filter(|&size| count > size && borders_are_dense(polygons, vertices))
    }
}

impl OverlayScratch {
    /// Appends the union of all features of `layer` to `out`.
    pub fn unite(
        &mut self,
        layer: &Layer,
        grid: Grid,
        workers: &Workers,
        out: &mut Layer,
    ) -> Result<(), Error> {
        let flat = self.cascade(layer.features(), GroupSizes::new(Some(DENSE_GROUP)), workers)?;
        let layers = flat.as_deref().unwrap_or(std::slice::from_ref(layer));
        let features = layers.iter().flat_map(Layer::features);
        let lines = overlaps_are_dense(layer.features()).then(|| merge_lines(layer.features()));
        let inputs: Vec<_> = match &lines {
            None => features.map(|feature| (0, feature)).collect(),
            Some(lines) => {
                let parts = features.flat_map(|feature| feature.split());
                let others = parts.filter(|part| part.dimension() != Some(Dimension::Line));
                others.chain(lines.features()).map(|feature| (0, feature)).collect()
            }
        };
        let dimension = layer.features().map(|feature| feature.dimension()).max().flatten();
        let request = Request { regions: Operation::Union.regions(), grid, dimension };
        self.combine(&inputs[..], request, workers, out)
    }

    /// Features with the same union as `features` but no deep pile; none if they have no such
    /// pile. Lines and points stay as they are, so that they are rounded only once.
    pub(super) fn flatten<'a>(
        &mut self,
        features: impl Iterator<Item = Feature<'a>> + Clone,
        workers: &Workers,
    ) -> Result<Option<Vec<Layer>>, Error> {
        self.cascade(features, GroupSizes::new(None), workers)
    }

    /// Unites neighbours round after round, for as long as `sizes` asks for it.
    fn cascade<'a>(
        &mut self,
        features: impl Iterator<Item = Feature<'a>> + Clone,
        mut sizes: GroupSizes,
        workers: &Workers,
    ) -> Result<Option<Vec<Layer>>, Error> {
        let parts = features.flat_map(|feature| feature.split());
        let Some(mut layers) = self.unite_neighbours(parts.clone(), &mut sizes, workers)? else {
            return Ok(None);
        };
        loop {
            let united = layers.iter().flat_map(Layer::features).flat_map(|it| it.split());
            match self.unite_neighbours(united, &mut sizes, workers)? {
                Some(flatter) => layers = flatter,
                None => break,
            }
        }
        let mut others = Layer::new();
        parts.filter(|part| !is_polygon(part)).try_for_each(|part| others.push_feature(part))?;
        layers.push(others);
        Ok(Some(layers))
    }

    /// Unites the polygons among `parts` in groups, if `sizes` has one for them.
    fn unite_neighbours<'a>(
        &mut self,
        parts: impl Iterator<Item = Feature<'a>>,
        sizes: &mut GroupSizes,
        workers: &Workers,
    ) -> Result<Option<Vec<Layer>>, Error> {
        let mut polygons: Vec<_> = parts.filter(is_polygon).map(|part| (0, part)).collect();
        let Some(size) = sizes.next(polygons.iter().map(|input| input.1)) else { return Ok(None) };

        // The groups shape the rounding, so ties between centres must not fall by the input's order.
        polygons.sort_unstable_by(|a, b| canonical_order(&a.1, &b.1));
        let (mut groups, mut large) = (Vec::new(), vec![&mut polygons[..]]);
        while let Some(group) = large.pop() {
            if group.len() <= size {
                groups.push(&*group);
            } else {
                large.extend(<[_; 2]>::from(halve(group, |input| input.1.bounds().centre())));
            }
        }

        let jobs = groups.chunks(GROUPS_PER_JOB.min(groups.len().div_ceil(4 * workers.threads())));
        let mut layers = vec![Layer::new(); jobs.len()];
        let (regions, grid) = (Operation::Union.regions(), Grid::default());
        let alone = workers.alone();
        workers.each(jobs.zip(&mut layers), self, |(groups, layer), scratch| {
            // The only error is a cancellation, which `each` reports too.
            let request = Request { regions, grid, dimension: None };
            let _ =
                groups.iter().try_for_each(|group| scratch.combine(*group, request, &alone, layer));
        })?;
        Ok(Some(layers))
    }
}

//! The union of many features.
//!
//! A tiling is united at once: its shared borders are merged before noding, and few edges cross.
//! A pile is first united in small groups of near neighbours, so that the crossings deep inside
//! the result are never computed.

use super::Operation;
use super::piles::Loads;
use super::workspace::{Kernel, Request, Workspace};
use crate::filter::halve;
use crate::plane::{Point, PointExt};
use crate::{Dimension, Error, Feature, Grid, Layer, Workers};
use geo_traits::GeometryTrait;
use geo_types::Geometry;
use std::cmp::Ordering;

/// The most polygons in a group of the first round, and the factor from round to round.
const FIRST_GROUP: usize = 8;
const GROWTH: usize = 2;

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
        self.kernel.unite(layer, grid, workers, &mut self.result)?;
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

impl Kernel {
    /// Appends the union of all features of `layer` to `out`.
    pub fn unite(
        &mut self,
        layer: &Layer,
        grid: Grid,
        workers: &Workers,
        out: &mut Layer,
    ) -> Result<(), Error> {
        let flat = self.flatten(layer.features(), workers)?;
        let layers = flat.as_deref().unwrap_or(std::slice::from_ref(layer));
        let inputs: Vec<_> = layers.iter().flat_map(Layer::features).map(|it| (0, it)).collect();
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
        let parts = features.flat_map(|feature| feature.split());
        let mut group = FIRST_GROUP;
        let Some(mut layers) = self.unite_neighbours(parts.clone(), group, workers)? else {
            return Ok(None);
        };
        loop {
            group *= GROWTH;
            let united = layers.iter().flat_map(Layer::features).flat_map(|it| it.split());
            match self.unite_neighbours(united, group, workers)? {
                Some(flatter) => layers = flatter,
                None => break,
            }
        }
        let mut others = Layer::new();
        parts.filter(|part| !is_polygon(part)).try_for_each(|part| others.push_feature(part))?;
        layers.push(others);
        Ok(Some(layers))
    }

    /// Unites the polygons among `parts` in groups of at most `size`, if they lie in piles.
    fn unite_neighbours<'a>(
        &mut self,
        parts: impl Iterator<Item = Feature<'a>>,
        size: usize,
        workers: &Workers,
    ) -> Result<Option<Vec<Layer>>, Error> {
        let mut polygons: Vec<_> = parts.filter(is_polygon).map(|part| (0, part)).collect();
        let all = polygons.iter().map(|input| input.1);
        let vertices = all.clone().map(|polygon| polygon.vertex_count()).sum::<usize>();
        if polygons.len() <= size || !Loads::of(all.clone()).outweigh(all, vertices / 2) {
            return Ok(None);
        }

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
        workers.each(jobs.zip(&mut layers), self, |(groups, layer), kernel| {
            // The only error is a cancellation, which `each` reports too.
            let request = Request { regions, grid, dimension: None };
            let _ =
                groups.iter().try_for_each(|group| kernel.combine(*group, request, &alone, layer));
        })?;
        Ok(Some(layers))
    }
}

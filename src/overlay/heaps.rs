//! Flattens a piled layer cell by cell, so that it need not fit in memory.
//!
//! The cells shape the rounding. They depend only on the set of features, so they are the same in
//! memory and in files. What is left of all cells is flattened again, as long as that halves it.

use super::piles::fingerprint;
use super::workspace::Kernel;
use crate::noding::Tuning;
use crate::plane::Bounds;
use crate::support::lock;
use crate::{Error, Feature, Layer, Workers};
use std::sync::Mutex;

/// So many features make one cell, however large they are. Fewer would not count as a pile.
const LEAST_FEATURES: usize = 32;

/// The halvings by place. Further ones go by hash, so that no input can make them many.
const MOST_HALVINGS: u32 = 32;

/// Features, wherever they are kept.
pub(super) trait Heap: Sized {
    /// Visits the box and the number of vertices of each that is not empty.
    fn sizes(&self, visit: impl FnMut(Bounds, usize)) -> Result<(), Error>;

    fn part(&self, is_second: impl Fn(Feature<'_>) -> bool + Sync) -> Result<[Self; 2], Error>;
}

/// Features with the same union and, as a rule, no deep pile. `gather` takes the cells of a heap,
/// and makes a new one of what [`flatten_cell`] gives for each.
pub(super) fn flatten<H: Heap>(
    mut heap: H,
    tuning: &Tuning,
    mut gather: impl FnMut(&mut dyn Iterator<Item = Result<H, Error>>) -> Result<H, Error>,
) -> Result<H, Error> {
    let mut before = usize::MAX;
    loop {
        let census = Census::of(&heap)?;
        if census.is_cell(tuning) {
            return gather(&mut std::iter::once(Ok(heap)));
        }
        if census.vertices > before / 2 {
            return Ok(heap);
        }
        let mut waiting = vec![(heap, census, 0)];
        heap = gather(&mut std::iter::from_fn(|| next_cell(&mut waiting, tuning).transpose()))?;
        before = census.vertices;
    }
}

fn next_cell<H: Heap>(
    waiting: &mut Vec<(H, Census, u32)>,
    tuning: &Tuning,
) -> Result<Option<H>, Error> {
    while let Some((heap, census, halvings)) = waiting.pop() {
        if census.is_cell(tuning) {
            return Ok(Some(heap));
        }
        for half in heap.part(|feature| census.is_second(feature, halvings))? {
            match Census::of(&half)? {
                // Nothing parts copies of one feature.
                own if own.features == census.features => return Ok(Some(heap)),
                own if own.features > 0 => waiting.push((half, own, halvings + 1)),
                _ => {}
            }
        }
    }
    Ok(None)
}

/// Visits features that have the same union as a cell.
pub(super) fn flatten_cell(
    cell: Layer,
    kernel: &mut Kernel,
    workers: &Workers,
    visit: impl FnMut(Feature<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let layers = kernel.flatten(cell.features(), workers)?.unwrap_or_else(|| vec![cell]);
    layers.iter().flat_map(Layer::features).filter(|it| !it.is_empty()).try_for_each(visit)
}

#[derive(Clone, Copy)]
struct Census {
    features: usize,
    vertices: usize,
    centres: Bounds,
}

impl Census {
    fn of(heap: &impl Heap) -> Result<Self, Error> {
        let mut census = Self { features: 0, vertices: 0, centres: Bounds::EMPTY };
        heap.sizes(|bounds, vertices| {
            census.features += 1;
            census.vertices += vertices;
            census.centres = census.centres.with(bounds.centre());
        })?;
        Ok(census)
    }

    fn is_cell(&self, tuning: &Tuning) -> bool {
        self.vertices <= tuning.cell_vertices || self.features <= LEAST_FEATURES
    }

    fn is_second(&self, feature: Feature<'_>, halvings: u32) -> bool {
        let (Bounds { min, max }, centre) = (self.centres, feature.bounds().centre());
        if min == max || halvings >= MOST_HALVINGS {
            return fingerprint(&feature).rotate_left(halvings) >> 63 == 1;
        }
        let (least, most, own) = match max.x - min.x > max.y - min.y {
            true => (min.x, max.x, centre.x),
            false => (min.y, max.y, centre.y),
        };
        own == most || own > least.midpoint(most)
    }
}

impl Heap for Layer {
    fn sizes(&self, mut visit: impl FnMut(Bounds, usize)) -> Result<(), Error> {
        let filled = self.features().filter(|feature| !feature.is_empty());
        filled.for_each(|feature| visit(feature.bounds(), feature.vertex_count()));
        Ok(())
    }

    fn part(&self, is_second: impl Fn(Feature<'_>) -> bool) -> Result<[Self; 2], Error> {
        let mut halves = [Self::new(), Self::new()];
        for feature in self.features() {
            halves[usize::from(is_second(feature))].push_feature(feature)?;
        }
        Ok(halves)
    }
}

/// [`flatten`] in memory, with a cell for each thread.
pub(super) fn flatten_layer(
    layer: Layer,
    tuning: &Tuning,
    workers: &Workers,
) -> Result<Layer, Error> {
    flatten(layer, tuning, |cells| {
        let cells = cells.collect::<Result<Vec<_>, _>>()?;
        let helpers = if cells.len() == 1 { workers } else { &workers.alone() };
        let (flat, failure) = (Mutex::new(Layer::new()), Mutex::new(Ok(())));
        workers.each(cells.into_iter(), &mut Kernel::default(), |cell, kernel| {
            let add = |feature: Feature<'_>| lock(&flat).push_feature(feature);
            if let Err(error) = flatten_cell(cell, kernel, helpers, add) {
                *lock(&failure) = Err(error);
            }
        })?;
        lock(&failure).clone().map(|()| std::mem::take(&mut *lock(&flat)))
    })
}

//! Coverages: layers of polygons that do not overlap, and share their borders vertex for vertex.
//!
//! Each operation builds the [`Arrangement`] of its input, and chooses new labels for the faces, or
//! fewer points for the edges. Both sides of a border are read off the same edge, so they fit.
//!
//! Results are the same, to the bit, for any number of threads and any order of the features. They
//! come in chunks, through which the features are numbered as they were given.
//!
//! ```
//! use geo_types::Rect;
//! use planesweep::coverage::{self, CleanOptions, FaultKind, Ranks};
//! use planesweep::{Feature, Grid, Layer, Workers};
//!
//! let (mut parcels, workers) = (Layer::new(), Workers::default());
//! parcels.push(&Rect::new((0.0, 0.0), (2.1, 2.0)))?;
//! parcels.push(&Rect::new((2.0, 0.0), (4.0, 2.0)))?;
//! let dirty: Vec<Feature> = parcels.features().collect();
//! let faults = coverage::faults(&dirty, 0.0, Grid::default(), &workers)?;
//! assert_eq!(faults[0].kinds, [FaultKind::Overlap]);
//!
//! let chunks = coverage::clean(&dirty, &Ranks::default(), &CleanOptions::default(), &workers)?;
//! let clean: Vec<Feature> = chunks.iter().flat_map(Layer::features).collect();
//! assert!(coverage::faults(&clean, 0.0, Grid::default(), &workers)?.is_empty());
//! # Ok::<(), planesweep::Error>(())
//! ```

// Each module uses only those before it.
mod batches;

mod regions;

mod outlines;

mod triangles;

mod width;

mod ranks;

mod snap;

mod division;

mod gaps;

mod clean;

mod mismatches;

mod faults;

mod invalid_edges;

mod obstacles;

mod simplify;

mod pieces;

mod slivers;

mod overlay;

pub(crate) mod spilled;

#[cfg(test)]
mod tests;

pub use clean::{CleanOptions, Merge, clean};
pub use faults::{FaultKind, Faults, faults};
pub use invalid_edges::invalid_edges;
pub use overlay::{OverlayRows, overlay_without_slivers};
pub use ranks::Ranks;
pub use simplify::{SimplifyOptions, simplify};

use crate::base::plane::Point;
use crate::{Arrangement, Dimension, Error, Feature, Grid, Layer, Overlay, Workers};

/// What an operation holds beside the arrangement, its result included.
const BYTES_PER_POINT: usize = 64;

/// About how many bytes it takes to [`clean`] these chunks or to [overlay](overlay_without_slivers)
/// them, beyond a few times their size. It is an estimate from a sample.
pub fn forecast_memory(chunks: &[&Layer]) -> usize {
    const BYTES_PER_VERTEX: usize = 64;
    let vertices: usize = chunks.iter().map(|chunk| chunk.vertex_count()).sum();
    // Here a crossing takes about thrice what it does in an overlay, which frees tile after tile.
    Overlay::forecast_memory(chunks).saturating_mul(3).saturating_add(vertices * BYTES_PER_VERTEX)
}

fn has_only_polygons(feature: &Feature<'_>) -> bool {
    feature.paths().all(|(role, _)| role.dimension() == Dimension::Area)
}

fn check_polygons(features: &[Feature<'_>]) -> Result<(), Error> {
    let first = features.iter().position(|feature| !has_only_polygons(feature));
    first.map_or(Ok(()), |feature| Err(Error::NotPolygons { feature }))
}

fn is_on_grid(points: &[Point], grid: Grid) -> bool {
    points.iter().all(|&point| grid.snap(point) == point)
}

/// The arrangement on a grid. Snap rounding may bend edges even where all vertices are on the grid,
/// so it is left out then: a second run must change nothing.
fn arrange(features: &[Feature<'_>], grid: Grid, workers: &Workers) -> Result<Arrangement, Error> {
    let build = |grid| {
        let map = Arrangement::on_grid(features.iter().copied(), grid, workers)?;
        workers.reserve(|| map.all_points().len() * BYTES_PER_POINT).map(|()| map)
    };
    if grid.is_coarse() && features.iter().all(|feature| is_on_grid(feature.vertices(), grid)) {
        let exact = build(Grid::default())?;
        if is_on_grid(exact.all_points(), grid) {
            return Ok(exact);
        }
    }
    build(grid)
}

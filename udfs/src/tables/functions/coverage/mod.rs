//! The functions on coverages, and what they share: their input as a list of features, and a result
//! that is ready in portions.

pub(super) mod clean;
pub(super) mod faults;
pub(super) mod simplify;
pub(super) mod slivers;

use crate::input::{Attributes, RowCodec};
use crate::tables::binding::Call;
use crate::tables::operator::{Failure, Loaded, RowReader, RowSource, Rows, Values};
use datafusion::common::Result;
use planesweep::engine::Tags;
use planesweep::{Error, Feature, Grid, Layer, Workers};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

fn grid(call: &mut Call<'_>) -> Result<Grid> {
    let size = call.number("grid_size")?.unwrap_or(0.0);
    Grid::new(size).map_err(|error| call.error(error))
}

/// A distance that is 0 unless it is given.
fn distance(call: &mut Call<'_>, name: &str) -> Result<f64> {
    match call.number(name)?.unwrap_or(0.0) {
        value if value.is_finite() && value >= 0.0 => Ok(value),
        value => {
            Err(call.error(format_args!("{name} is {value:?}. Give a finite distance, 0 or more")))
        }
    }
}

/// The workers for an operator that can spill. The engine has reserved its forecast already.
fn forecast_covers(workers: &Workers) -> Workers {
    workers.with_memory(|_| Ok(()))
}

/// The features of an input that are not empty. The engine makes the rows of the others.
struct Polygons<'a> {
    features: Vec<Feature<'a>>,
    /// The row of each.
    rows: Vec<u32>,
}

impl<'a> Polygons<'a> {
    fn of(input: &'a Loaded) -> Self {
        let all = input.chunks.iter().flat_map(Layer::features).zip(0..);
        let (features, rows) = all.filter(|(feature, _)| !feature.is_empty()).unzip();
        Self { features, rows }
    }

    /// Names the row that is to blame.
    fn failure(&self, error: Error) -> Failure {
        match error {
            Error::NotPolygons { feature } => Failure::at(0, self.rows[feature] as usize, error),
            other => other.into(),
        }
    }

    /// The same rows, with the features of `chunks` as their geometry.
    fn with_geometry(&self, chunks: Vec<Layer>) -> Arc<dyn RowSource> {
        let mut rows = self.rows.iter().copied().map(Some);
        ready(chunks.into_iter().map(|chunk| Rows {
            len: chunk.len(),
            origins: vec![rows.by_ref().take(chunk.len()).collect()],
            columns: vec![Values::Geometry(chunk)],
            attributes: None,
        }))
    }
}

/// The source of rows that are all made. Each portion is freed once it has been read.
fn ready(portions: impl Iterator<Item = Rows>) -> Arc<dyn RowSource> {
    let portions: Vec<_> = portions.collect();
    let sizes = portions.iter().flat_map(|rows| &rows.columns).map(|column| match column {
        Values::Geometry(layer) => layer.memory_size(),
        Values::Array(array) => array.get_array_memory_size(),
        Values::Null => 0,
    });
    let (memory_size, count) = (sizes.sum(), portions.len());
    let portions = Mutex::new(portions.into_iter());
    Arc::new(Ready { portions, count, taken: AtomicUsize::new(0), memory_size })
}

struct Ready {
    portions: Mutex<std::vec::IntoIter<Rows>>,
    count: usize,
    taken: AtomicUsize,
    memory_size: usize,
}

impl RowSource for Ready {
    fn reader(self: Arc<Self>) -> RowReader {
        Box::new(move || {
            self.taken.fetch_add(1, Ordering::Relaxed);
            Ok(self.portions.lock().unwrap_or_else(PoisonError::into_inner).next())
        })
    }

    fn progress(&self, _: &Workers) -> Option<f64> {
        Some(self.taken.load(Ordering::Relaxed).min(self.count) as f64 / self.count.max(1) as f64)
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    fn memory_size(&self) -> usize {
        self.memory_size
    }
}

/// The rows of each input that had these tags.
fn attributes(codecs: &[RowCodec], tags: &[Tags]) -> Result<Arc<[Attributes]>, Failure> {
    let inputs = codecs
        .iter()
        .zip(tags)
        .map(|(codec, tags)| Ok(codec.input.unpack(vec![codec.chunk(Layer::new(), tags)?]).1));
    inputs.collect()
}

/// An operation on spilled input, which any number of threads draw rows from.
trait SpilledWork: Send + Sync + 'static {
    fn next(&self, codecs: &[RowCodec]) -> Result<Option<Rows>, Failure>;

    fn progress(&self) -> f64;
}

struct Spilled<W> {
    work: W,
    codecs: Arc<[RowCodec]>,
}

impl<W: SpilledWork> RowSource for Spilled<W> {
    fn reader(self: Arc<Self>) -> RowReader {
        Box::new(move || self.work.next(&self.codecs))
    }

    fn progress(&self, _: &Workers) -> Option<f64> {
        Some(self.work.progress())
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    /// The spill's budget covers it.
    fn memory_size(&self) -> usize {
        0
    }
}

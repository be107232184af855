//! What a table function's algorithm looks like to the engine.
//!
//! A result has the attributes of its *sides*, and then the operator's own columns. A side is an
//! input whose rows show in the result; an input that is paired with itself is two sides.

use super::node;
use crate::input::{Attributes, Chunk, Input, RowCodec};
use datafusion::arrow::array::{Array, ArrayRef, new_empty_array};
use datafusion::arrow::compute::concat;
use datafusion::arrow::datatypes::Field;
use datafusion::arrow::error::ArrowError;
use datafusion::logical_expr::LogicalPlan;
use planesweep::arcs::ArcLayer;
#[cfg(feature = "stages")]
use planesweep::engine::{Block, ShuffleInput, Staged};
use planesweep::engine::{SpilledLayers, TaggedPieces, Tags};
use planesweep::{Error, Layer, Pieces, Workers};
use planesweep_columns::geometry::Fault;
use std::fmt::{Debug, Display};
use std::mem::take;
use std::sync::Arc;

/// An algorithm with its options, which follow from its [`BoundArguments`](super::arguments::BoundArguments) alone.
pub(super) trait Operator: Debug + Send + Sync {
    /// Its own columns.
    fn columns(&self) -> Vec<Column>;

    /// Whether what the other inputs leave of this one's features gets rows too. The engine then
    /// adds a row for each NULL and empty geometry.
    fn keeps_rest_of(&self, _input: usize) -> bool {
        false
    }

    /// Whether this input may have circular arcs: see [`Loaded::arcs`].
    fn takes_arcs(&self, _input: usize) -> bool {
        false
    }

    /// About how many rows it gives for so many in all inputs, if that can be told.
    fn estimate_rows(&self, input_rows: usize) -> Option<usize> {
        Some(input_rows)
    }

    /// Its way with inputs that do not fit in memory, if it has one.
    fn spilling(&self) -> Option<&dyn Spilling> {
        None
    }

    /// A plan of other operators that gives its rows. If it has one, it is never started.
    fn as_plan(&self, _inputs: &[node::Input]) -> datafusion::common::Result<Option<LogicalPlan>> {
        Ok(None)
    }

    /// Its way with so many inputs on partitions that share no memory, if it has one.
    #[cfg(feature = "stages")]
    fn stages(&self, _inputs: usize, _partitions: usize) -> Option<Box<dyn Stages>> {
        None
    }

    /// Does the work that needs all input. `wanted` says which of its own columns are selected.
    /// This may block, and should use the `workers`.
    fn start(
        &self,
        inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure>;
}

/// An operator that gives the same rows from inputs in temporary files.
pub(super) trait Spilling {
    /// The memory that these chunks of all inputs would take, beyond a few times their size.
    fn forecast_memory(&self, _chunks: &[&Layer]) -> usize {
        0
    }

    /// As [`Operator::start`].
    fn start_spilled(
        &self,
        layers: SpilledLayers,
        codecs: Arc<[RowCodec]>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure>;
}

/// An operator that gives the same rows in steps, whose messages need not fit in memory.
#[cfg(feature = "stages")]
pub(super) trait Stages: Send + Sync {
    fn work(&self) -> Box<dyn Staged>;

    /// Checks a chunk of an input before it is posted. May give tags in place of its codec's.
    fn prepare(&self, _input: usize, _chunk: &Chunk) -> Result<Option<Tags>, Failure> {
        Ok(None)
    }

    /// Does a partition's part of a step. `send` gets each message with its partition.
    fn step(
        &self,
        step: usize,
        partition: usize,
        input: ShuffleInput<'_>,
        workers: &Workers,
        send: &mut dyn FnMut(usize, Vec<u8>) -> Result<(), Error>,
    ) -> Result<(), Error>;

    /// Gives `emit` a partition's rows. `wanted` is as for [`Operator::start`].
    fn finish(
        &self,
        input: ShuffleInput<'_>,
        codecs: &[RowCodec],
        wanted: &[bool],
        workers: &Workers,
        emit: &mut dyn FnMut(StagedPortion) -> Result<(), Error>,
    ) -> Result<(), Error>;
}

/// Some of the result of [`Stages`].
#[cfg(feature = "stages")]
pub(super) enum StagedPortion {
    Rows(Result<Rows, Failure>),
    /// NULL and empty geometries of this input, whose rest is kept.
    Blanks(usize, Block),
}

/// A column that an operator computes.
#[derive(Debug, Clone)]
pub(super) enum Column {
    /// Geometry in the CRS of the inputs, with its name.
    Geometry(&'static str),
    Plain(Field),
}

impl Column {
    pub const GEOMETRY: Self = Self::Geometry("geometry");

    pub fn name(&self) -> &str {
        match self {
            Self::Geometry(name) => name,
            Self::Plain(field) => field.name(),
        }
    }
}

/// All rows of an input. They are numbered from 0.
#[derive(Debug)]
pub(super) struct Loaded {
    /// A feature for each row, in chunks. That of a NULL is empty. A plain table has no chunks.
    pub chunks: Vec<Layer>,
    /// All features, in place of the chunks, if the operator takes arcs and one of them has any.
    pub arcs: Option<ArcLayer>,
    /// The columns that the function has asked for, in that order.
    pub keys: Vec<ArrayRef>,
}

impl Loaded {
    /// Parts an input into what the operator gets, and what is only copied into the result.
    pub fn unpack(input: &Input, mut chunks: Vec<Chunk>) -> Result<(Self, Attributes), Failure> {
        let keys = match chunks.first() {
            None => Vec::from_iter(
                input.plan.schema().fields()[input.keys.clone()]
                    .iter()
                    .map(|it| new_empty_array(it.data_type())),
            ),
            Some(first) => {
                let column = |key: usize| {
                    Vec::<&dyn Array>::from_iter(chunks.iter().map(|it| it.keys[key].as_ref()))
                };
                (0..first.keys.len()).map(|key| concat(&column(key))).collect::<Result<_, _>>()?
            }
        };
        let arcs = chunks.iter().any(|chunk| chunk.arcs.is_some()).then(|| {
            let features = |chunk: &mut Chunk| {
                chunk.arcs.take().unwrap_or_else(|| take(&mut chunk.layer).into())
            };
            ArcLayer::concat(chunks.iter_mut().map(features).collect())
        });
        let (chunks, attributes) = input.unpack(chunks);
        Ok((Self { chunks, arcs: arcs.transpose()?, keys }, attributes))
    }
}

/// Hands out a result in portions, to any number of threads.
pub(super) trait RowSource: Send + Sync {
    /// One thread's way to the rows, with the scratch memory that it needs.
    fn reader(self: Arc<Self>) -> RowReader;

    /// Whether a reader may wait for a disk or work for long, and so needs a thread of its own.
    /// All others work for milliseconds.
    fn may_block(&self) -> bool {
        false
    }

    /// The share of the result that is out, if that is known. By default it is what the readers
    /// [report](Workers::report) to the workers that the operator was started with.
    fn progress(&self, workers: &Workers) -> Option<f64> {
        workers.progress()
    }

    /// Named counts for `EXPLAIN ANALYZE`.
    fn statistics(&self) -> Vec<(&'static str, usize)>;

    /// The bytes allocated.
    fn memory_size(&self) -> usize;
}

/// Gives the next portion. All rows are out once every reader has given `None`.
pub(super) type RowReader = Box<dyn FnMut() -> Result<Option<Rows>, Failure> + Send>;

/// Any number of rows of a result.
#[derive(Default)]
pub(super) struct Rows {
    pub len: usize,
    /// For each side and each row, the row of the input that it comes from.
    pub origins: Vec<Vec<Option<u32>>>,
    /// For each of the operator's own columns. One that is not wanted may be [`Values::Null`].
    pub columns: Vec<Values>,
    /// For each input, the rows that the origins count, if those are not all rows of that input.
    pub attributes: Option<Arc<[Attributes]>>,
}

impl Rows {
    /// Pieces whose origins are places among the tags of each input.
    pub fn tagged(rows: TaggedPieces, codecs: &[RowCodec]) -> Result<Self, Failure> {
        let TaggedPieces { pieces, tags, .. } = rows;
        Self::from(pieces).with_tags(&tags, codecs)
    }

    /// The same rows, whose origins are places among the tags of each input.
    pub fn with_tags(self, tags: &[Tags], codecs: &[RowCodec]) -> Result<Self, Failure> {
        let attributes = codecs.iter().zip(tags).map(|(codec, tags)| {
            codec.chunk(Layer::new(), tags).map(|chunk| codec.input.unpack(vec![chunk]).1)
        });
        Ok(Self { attributes: Some(attributes.collect::<Result<_, _>>()?), ..self })
    }
}

impl From<Pieces> for Rows {
    fn from(pieces: Pieces) -> Self {
        Self {
            len: pieces.geometry.len(),
            origins: [pieces.left, pieces.right].into_iter().chain(pieces.further).collect(),
            columns: vec![Values::Geometry(pieces.geometry)],
            attributes: None,
        }
    }
}

#[derive(Debug)]
pub(super) enum Values {
    /// A feature for each row.
    Geometry(Layer),
    /// For a plain column only.
    Array(ArrayRef),
    /// NULL in every row.
    Null,
}

/// Why an operator cannot go on.
#[derive(Debug)]
pub(super) struct Failure {
    pub fault: Fault,
    /// The input and its row, if one is to blame.
    pub place: Option<(usize, usize)>,
}

impl Failure {
    pub fn at(input: usize, row: usize, cause: impl Display) -> Self {
        Self { fault: Fault::new(cause), place: Some((input, row)) }
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self { fault, place: None }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Fault::from(error).into()
    }
}

impl From<ArrowError> for Failure {
    fn from(error: ArrowError) -> Self {
        Fault::new(error).into()
    }
}

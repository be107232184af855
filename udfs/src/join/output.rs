//! Copies the columns of pairs of rows into batches, for the result or for the filter.

use super::description::Join;
use super::parts::{Indexed, Slice};
use crate::input::{BATCH_BYTES, HEAVY_ROW, renumber};
use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, BooleanArray, RecordBatch, RecordBatchOptions, UInt32Array,
};
use datafusion::arrow::buffer::{BooleanBuffer, NullBuffer};
use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::common::Result;
use datafusion::physical_expr::PhysicalExprRef;
use std::sync::Arc;

/// A row of the result: a row of a slice, and one of the index. For a row that comes alone, the other
/// is one of the two values below.
pub(super) type Pair = [u32; 2];

const HAS_PARTNER: u32 = u32::MAX - 1;
const HAS_NO_PARTNER: u32 = u32::MAX;

/// What stands in a [`Pair`] beside a row that comes alone.
pub(super) fn alone(has_partner: bool) -> u32 {
    if has_partner { HAS_PARTNER } else { HAS_NO_PARTNER }
}

/// Some columns of the join.
pub(super) struct Columns {
    /// For each, the place of its side in a [`Pair`], or none for the mark.
    sources: Vec<Option<usize>>,
    /// For each side, the positions of these columns among its attributes.
    attributes: [Vec<usize>; 2],
    schema: SchemaRef,
    batch_size: usize,
}

impl Columns {
    pub fn new(join: &Join, columns: &[usize], schema: SchemaRef, batch_size: usize) -> Self {
        let needs = [0, 1].map(|side| join.needs(side));
        let mut attributes = [Vec::new(), Vec::new()];
        let sources = columns.iter().map(|&column| {
            let (side, at) = join.source(column)?;
            let place = usize::from(side == join.indexed);
            attributes[place].push(needs[side].partition_point(|&it| it < at));
            Some(place)
        });
        Self { sources: sources.collect(), attributes, schema, batch_size }
    }

    /// A batch of as many of the first `pairs` as fit.
    pub fn gather(&self, pairs: &[Pair], slice: &Slice, indexed: &Indexed) -> Result<RecordBatch> {
        let sides = [&slice.attributes, &indexed.attributes];
        let mut pairs = &pairs[..pairs.len().min(self.batch_size)];
        let weight = |place: usize, row| sides[place].find((row < HAS_PARTNER).then_some(row)).1;
        let heaviest = slice.heaviest + indexed.heaviest;
        // A heavy row comes alone and is not copied anew, so that functions know it again.
        let is_heavy = |place: usize, pair: &Pair| {
            heaviest >= HEAVY_ROW && weight(place, pair[place]) >= HEAVY_ROW
        };
        if heaviest >= HEAVY_ROW {
            let heavy = pairs.iter().position(|pair| is_heavy(0, pair) || is_heavy(1, pair));
            pairs = &pairs[..heavy.map_or(pairs.len(), |first| first.max(1))];
        }
        if heaviest.saturating_mul(pairs.len()) > BATCH_BYTES {
            let mut bytes = 0;
            let last = pairs.iter().position(|pair| {
                bytes += weight(0, pair[0]) + weight(1, pair[1]);
                bytes >= BATCH_BYTES
            });
            pairs = &pairs[..last.map_or(pairs.len(), |last| last + 1)];
        }
        let copy = |place: usize| match (&self.attributes[place][..], pairs) {
            ([], _) => Ok(Vec::new()),
            (columns, [only]) if is_heavy(place, only) => sides[place].single(columns, only[place]),
            (columns, _) => sides[place].take(columns, &rows_of(pairs, place)),
        };
        let mut copies = [copy(0)?.into_iter(), copy(1)?.into_iter()];
        let arrays = self.sources.iter().filter_map(|source| match *source {
            Some(place) => copies[place].next(),
            None => {
                let marks = pairs.iter().map(|pair| pair.contains(&HAS_PARTNER));
                Some(Arc::new(BooleanArray::new(marks.collect(), None)) as ArrayRef)
            }
        });
        let options = RecordBatchOptions::new().with_row_count(Some(pairs.len()));
        Ok(RecordBatch::try_new_with_options(self.schema.clone(), arrays.collect(), &options)?)
    }
}

/// The rows of one side, with NULL where a pair has none.
fn rows_of(pairs: &[Pair], place: usize) -> UInt32Array {
    let rows: Vec<_> = pairs.iter().map(|pair| pair[place]).collect();
    let has_nulls = rows.iter().max() >= Some(&HAS_PARTNER);
    let is_valid = || BooleanBuffer::collect_bool(rows.len(), |at| rows[at] < HAS_PARTNER);
    let nulls = has_nulls.then(is_valid).map(NullBuffer::new);
    UInt32Array::new(rows.into(), nulls)
}

/// The conditions of a join that its index does not answer.
pub(super) struct Filter {
    condition: PhysicalExprRef,
    columns: Columns,
}

impl Filter {
    pub fn new(join: &Join, condition: &PhysicalExprRef, batch_size: usize) -> Result<Self> {
        let read = join.filter_columns();
        let fields = read.iter().filter_map(|&column| join.source(column));
        let fields = fields.map(|(side, at)| join.sides[side].plan.schema().field(at).clone());
        let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        Ok(Self {
            condition: renumber(condition, |column| read.partition_point(|&it| it < column))?,
            columns: Columns::new(join, &read, schema, batch_size),
        })
    }

    /// Keeps the pairs that pass.
    pub fn retain(&self, pairs: &mut Vec<Pair>, slice: &Slice, indexed: &Indexed) -> Result<()> {
        let (mut tested, mut kept) = (0, 0);
        while tested < pairs.len() {
            let batch = self.columns.gather(&pairs[tested..], slice, indexed)?;
            let verdicts = self.condition.evaluate(&batch)?.into_array(batch.num_rows())?;
            let (values, nulls) = (verdicts.as_boolean().values(), verdicts.nulls());
            for at in nulls.map_or_else(|| values.clone(), |it| values & it.inner()).set_indices() {
                pairs[kept] = pairs[tested + at];
                kept += 1;
            }
            tested += batch.num_rows();
        }
        pairs.truncate(kept);
        Ok(())
    }
}

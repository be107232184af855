//! The streamed side of a join, from which all partitions take slices.

use super::description::Join;
use super::parts::Slice;
use crate::errors::Blame;
use crate::input::{Chunk, Input};
use crate::shared_crs::SridCheck;
use datafusion::arrow::array::RecordBatch;
use datafusion::common::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::execute_stream;
use futures::TryStreamExt;
use planesweep_columns::geometry::Encoding;
use std::sync::{Arc, Mutex, PoisonError};

/// The rows of the first slices. Later ones are a share of all so far, up to a whole batch: a small
/// input of large features is then spread over all threads, and a large one is not cut at all.
const FIRST_SLICES: usize = 32;

pub(super) struct Feed {
    threads: usize,
    input: Input,
    encoding: Encoding,
    position: futures::lock::Mutex<Position>,
    srids: Mutex<SridCheck>,
}

struct Position {
    batches: SendableRecordBatchStream,
    /// What is left of the last batch; none at the end.
    rest: Option<RecordBatch>,
    rows: usize,
}

impl Feed {
    pub fn new(
        join: &Join,
        input: &Input,
        srids: SridCheck,
        context: Arc<TaskContext>,
    ) -> Result<Self> {
        let encoding = Encoding::of_vertices(&join.sides[join.streamed()].field);
        let batches = execute_stream(input.plan.clone(), context)?;
        let rest = Some(RecordBatch::new_empty(batches.schema()));
        Ok(Self {
            threads: join.threads,
            input: input.clone(),
            encoding: encoding.map_err(|fault| fault.of(join.condition.function))?,
            position: futures::lock::Mutex::new(Position { batches, rest, rows: 0 }),
            srids: Mutex::new(srids),
        })
    }

    /// The next rows, and how many came before them.
    pub async fn next_rows(&self) -> Result<Option<(RecordBatch, usize)>> {
        let mut position = self.position.lock().await;
        while position.rest.as_ref().is_some_and(|rest| rest.num_rows() == 0) {
            position.rest = position.batches.try_next().await?;
        }
        let Position { rest: Some(rest), rows, .. } = &mut *position else { return Ok(None) };
        let count = FIRST_SLICES.max(*rows / (4 * self.threads)).min(rest.num_rows());
        let slice = rest.slice(0, count);
        *rest = rest.slice(count, rest.num_rows() - count);
        *rows += count;
        Ok(Some((slice, *rows - count)))
    }

    pub fn decode(&self, join: &Join, batch: &RecordBatch, first_row: usize) -> Result<Slice> {
        let srids = || self.srids.lock().unwrap_or_else(PoisonError::into_inner);
        let Input { label, keys, .. } = &self.input;
        let so_far = srids().clone();
        let chunk = Chunk::decode(batch, keys.clone(), Some(&self.encoding), false, so_far)
            .and_then(|chunk| chunk.admit(&mut srids()))
            .map_err(|(row, fault)| fault.at(join.condition.function, label, first_row + row))?;
        let slice = Slice::new(join, &self.input, vec![chunk], |row| first_row + row)?;
        Ok(Slice { srid: srids().seen(), ..slice })
    }
}

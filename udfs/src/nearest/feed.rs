//! The probes of a join that has its candidates in memory. Any partition takes the next few.

use super::candidates::Globe;
use super::description::Join;
use super::rows::Rows;
use crate::errors::Blame;
use crate::input::Chunk;
use crate::shared_crs::SridCheck;
use datafusion::arrow::array::RecordBatch;
use datafusion::common::Result;
use datafusion::execution::SendableRecordBatchStream;
use futures::TryStreamExt;
use planesweep_columns::geometry::{Encoding, Fault};
use std::ops::Range;
use std::sync::Arc;

/// The probes of the first portions. Later ones are a share of all so far, so that a small input of
/// large features is spread over all threads too.
const FIRST_PORTIONS: usize = 32;

pub(super) struct Feed {
    /// What has not been read yet.
    stream: Option<Stream>,
    /// The rows in hand, and those of them that have not been given out.
    rows: Option<(Arc<Rows>, Range<usize>)>,
    given: usize,
}

pub(super) struct Stream {
    pub batches: SendableRecordBatchStream,
    pub encoding: Option<Encoding>,
    pub srids: SridCheck,
    pub globe: Option<Globe>,
}

impl Feed {
    pub fn of_rows(rows: Arc<Rows>) -> Self {
        let all = 0..rows.len();
        Self { stream: None, rows: Some((rows, all)), given: 0 }
    }

    pub fn of_stream(stream: Stream) -> Self {
        Self { stream: Some(stream), rows: None, given: 0 }
    }

    /// Up to `most` probes.
    pub async fn next(
        &mut self,
        join: &Join,
        most: usize,
    ) -> Result<Option<(Arc<Rows>, Range<usize>)>> {
        loop {
            if let Some((rows, rest)) = self.rows.as_mut().filter(|it| !it.1.is_empty()) {
                let most = most.min(FIRST_PORTIONS.max(self.given / (4 * join.threads())));
                let count = rest.len().div_ceil(rest.len().div_ceil(most));
                (rest.start, self.given) = (rest.start + count, self.given + count);
                return Ok(Some((rows.clone(), rest.start - count..rest.start)));
            }
            let Some(stream) = &mut self.stream else { return Ok(None) };
            match stream.batches.try_next().await? {
                Some(batch) => {
                    let rows = stream.decode(join, &batch, self.given)?;
                    self.rows = Some((Arc::new(rows), 0..batch.num_rows()));
                }
                None => self.stream = None,
            }
        }
    }
}

impl Stream {
    fn decode(&mut self, join: &Join, batch: &RecordBatch, first_row: usize) -> Result<Rows> {
        let (input, function) = (&join.inputs[join.probe_input()], join.search.function);
        let (encoding, so_far) = (self.encoding.as_ref(), self.srids.clone());
        let chunk = Chunk::decode(batch, input.keys.clone(), encoding, false, so_far)
            .and_then(|chunk| chunk.admit(&mut self.srids))
            .and_then(|chunk| self.check_globe(join, chunk.srid).map(|()| chunk))
            .map_err(|(row, fault)| fault.at(function, &input.label, first_row + row))?;
        Rows::new(input, vec![chunk]).map_err(|fault| fault.of(function))
    }

    /// The candidates were indexed before any probe could tell its SRID.
    fn check_globe(&self, join: &Join, srid: Option<(usize, i32)>) -> Result<(), (usize, Fault)> {
        let Some((row, srid)) = srid else { return Ok(()) };
        if Globe::of(join, Some(srid)).map_err(|fault| (row, fault))? == self.globe {
            return Ok(());
        }
        let cause = format!(
            "the value has the SRID {srid}, and the other side, which has none, is taken for WGS 84. \
             Give that its CRS with ST_SetSRID"
        );
        Err((row, Fault::new(cause)))
    }
}

//! One partition of a nearest join: it takes portions of the probes, and gives their rows.

use super::candidates::{Candidates, Pair};
use super::pairs::Pairing;
use super::rows::Rows;
use super::run::{Method, Run, blocking};
use super::spilled::Pass;
use crate::input::Pending;
use crate::memory::Reservation;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::{DataFusionError, Result};
use datafusion::execution::SendableRecordBatchStream;
use datafusion::physical_plan::metrics::{BaselineMetrics, RecordOutput};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use futures::{TryStreamExt, stream};
use planesweep::neighbours::Scratch;
use std::ops::Range;
use std::sync::Arc;

pub(super) fn stream(
    run: Pending<Run>,
    schema: SchemaRef,
    baseline: BaselineMetrics,
) -> SendableRecordBatchStream {
    let batches = stream::once(async move {
        let prober = Prober::new(run.ready().await?, baseline);
        Ok::<_, DataFusionError>(stream::try_unfold(prober, Prober::next_batch))
    });
    Box::pin(RecordBatchStreamAdapter::new(schema, batches.try_flatten()))
}

/// Probes, and the candidates among which all their nearest are.
struct Portion {
    candidates: Arc<Candidates>,
    probes: Arc<Rows>,
    /// The probes that have not been searched.
    rest: Range<usize>,
    /// Rows of the result, and how many of them are out.
    found: Vec<Pair>,
    written: usize,
}

impl Portion {
    fn new(candidates: Arc<Candidates>, probes: Arc<Rows>, rest: Range<usize>) -> Self {
        Self { candidates, probes, rest, found: Vec::new(), written: 0 }
    }
}

struct Prober {
    run: Arc<Run>,
    baseline: BaselineMetrics,
    batch_size: usize,
    scratch: Scratch,
    portion: Option<Portion>,
    /// The work on spilled input, and the memory that it needs beyond the spill's budget.
    pass: Option<Pass>,
    memory: Reservation,
    is_done: bool,
}

impl Prober {
    fn new(run: Arc<Run>, baseline: BaselineMetrics) -> Self {
        Self {
            batch_size: run.context.session_config().batch_size(),
            memory: Reservation::new(
                run.join.search.function,
                Some(run.context.memory_pool().clone()),
            ),
            is_done: matches!(&run.method, Method::Spilled { spilled, .. } if !spilled.spill.permits.take()),
            run,
            baseline,
            scratch: Scratch::default(),
            portion: None,
            pass: None,
        }
    }

    /// How many probes give about a batch.
    fn probes_per_batch(&self, candidates: &Candidates) -> usize {
        (self.batch_size / self.run.join.search.count.min(candidates.rows.len()).max(1)).max(1)
    }

    async fn next_batch(mut self) -> Result<Option<(RecordBatch, Self)>> {
        let run = self.run.clone();
        while !self.is_done {
            if let (None, Method::Streamed(candidates, feed)) = (&self.portion, &run.method) {
                let most = self.probes_per_batch(candidates);
                let Some((probes, range)) = feed.lock().await.next(&run.join, most).await? else {
                    break;
                };
                self.portion = Some(Portion::new(candidates.clone(), probes, range));
            }
            let batch;
            (batch, self) =
                blocking(run.join.search.function, move || Ok((self.step()?, self))).await?;
            if let Some(batch) = batch {
                return Ok(Some((batch.record_output(&self.baseline), self)));
            }
        }
        Ok(None)
    }

    /// Works for a while, and may give a batch.
    fn step(&mut self) -> Result<Option<RecordBatch>> {
        let (run, time) = (self.run.clone(), self.baseline.elapsed_compute().clone());
        let (join, _timer) = (&run.join, time.timer());
        if let (None, Method::Spilled { spilled, .. }) = (&self.portion, &run.method) {
            let next = spilled.next(join, &mut self.pass, &mut self.memory, &mut self.scratch)?;
            self.portion =
                next.map(|(list, probes, range)| Portion::new(Arc::new(list), probes, range));
        }
        let Some(mut portion) = self.portion.take() else {
            self.is_done = true;
            return Ok(None);
        };
        let Portion { candidates, probes, rest, found, written } = &mut portion;
        let pairing = Pairing { join, candidates, probes };
        if *written == found.len() {
            let end = rest.end.min(rest.start + self.probes_per_batch(candidates));
            (*found, *written) = (pairing.rows(rest.start..end, &mut self.scratch)?, 0);
            rest.start = end;
        }
        let batch = pairing.gather(&found[*written..], &join.output, self.batch_size)?;
        *written += batch.num_rows();
        if *written < found.len() || rest.start < rest.end {
            self.portion = Some(portion);
        }
        Ok(Some(batch).filter(|batch| batch.num_rows() > 0))
    }
}

//! One partition of a join: it takes slices of the streamed side, and finds their partners.

use super::geodesic::Measurer;
use super::output::{Columns, Filter, Pair, alone};
use super::parts::{INDEXED, Indexed, STREAMED, Slice};
use super::run::{Pairing, Run};
use super::spilled::{Blocks, Spilled};
use crate::errors::Blame;
use crate::input::Pending;
use crate::tasks::join;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::{DataFusionError, Result};
use datafusion::execution::SendableRecordBatchStream;
use datafusion::physical_plan::coop::cooperative;
use datafusion::physical_plan::metrics::{BaselineMetrics, ExecutionPlanMetricsSet, RecordOutput};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use futures::{StreamExt, TryStreamExt, stream};
use planesweep::Relator;
use planesweep::engine::{BlockPair, JoinCondition, PairFilter};
use std::sync::Arc;

/// A filter may reject all that is found, and the query must stay cancellable.
const SEARCHES_PER_POLL: usize = 4;

pub(super) fn stream(
    run: Pending<Run>,
    schema: SchemaRef,
    batch_size: usize,
    metrics: &ExecutionPlanMetricsSet,
    partition: usize,
) -> SendableRecordBatchStream {
    let (declared, baseline) = (schema.clone(), BaselineMetrics::new(metrics, partition));
    let batches = stream::once(async move {
        let prober = Prober::new(run.ready().await?, schema, batch_size, baseline)?;
        Ok::<_, DataFusionError>(stream::try_unfold(prober, |mut prober| async move {
            Ok(prober.next_batch().await?.map(|batch| (batch, prober)))
        }))
    });
    Box::pin(cooperative(RecordBatchStreamAdapter::new(declared, batches.try_flatten().boxed())))
}

struct Prober {
    run: Arc<Run>,
    output: Columns,
    filter: Option<Filter>,
    batch_size: usize,
    baseline: BaselineMetrics,
    relator: Relator,
    indexed: Arc<Indexed>,
    slice: Slice,
    /// Holds the memory of those two, if they were spilled.
    blocks: Option<BlockPair>,
    /// The rows of the slice that have been searched.
    searched: usize,
    /// Rows of the result, and how many of them are out.
    found: Vec<Pair>,
    written: usize,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Pairs,
    /// All pairs are found, and the rows of this role and the next are due alone.
    Alone(usize),
    Done,
}

/// The last partition to leave gives the rows that come alone.
fn leave(run: &Run) -> Phase {
    if run.leave() { Phase::Alone(INDEXED) } else { Phase::Done }
}

impl Prober {
    fn new(
        run: Arc<Run>,
        schema: SchemaRef,
        batch_size: usize,
        baseline: BaselineMetrics,
    ) -> Result<Self> {
        let join = &run.join;
        let filter = join.filter.as_ref().map(|filter| Filter::new(join, filter, batch_size));
        let (indexed, phase) = match &run.pairing {
            Pairing::Streamed(indexed, _) => (indexed.clone(), Phase::Pairs),
            Pairing::Spilled(spilled) => {
                let none = Indexed::new(join, &run.inputs[INDEXED], Vec::new(), Vec::new())?;
                let phase = if spilled.spill.permits.take() { Phase::Pairs } else { leave(&run) };
                (Arc::new(none), phase)
            }
        };
        Ok(Self {
            output: Columns::new(join, &join.output, schema, batch_size),
            filter: filter.transpose()?,
            batch_size,
            baseline,
            relator: Relator::default(),
            indexed,
            slice: Slice::new(join, &run.inputs[STREAMED], Vec::new(), |row| row)?,
            blocks: None,
            searched: 0,
            found: Vec::new(),
            written: 0,
            phase,
            run,
        })
    }

    async fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        let time = self.baseline.elapsed_compute().clone();
        while self.written == self.found.len() {
            // Many slices may have no partner, and the query must stay cancellable.
            tokio::task::yield_now().await;
            self.found.clear();
            self.written = 0;
            if self.searched < self.slice.probes.layer().len() {
                let _timer = time.timer();
                self.search()?;
                continue;
            }
            let phase = self.phase;
            self.phase = match phase {
                Phase::Pairs if self.take_rows().await? => Phase::Pairs,
                Phase::Pairs => leave(&self.run),
                Phase::Alone(role) if self.find_rows_alone(role).await? => Phase::Alone(role),
                Phase::Alone(INDEXED) => Phase::Alone(STREAMED),
                Phase::Alone(_) | Phase::Done => return Ok(None),
            };
        }
        let _timer = time.timer();
        let batch = self.output.gather(&self.found[self.written..], &self.slice, &self.indexed)?;
        self.written += batch.num_rows();
        Ok(Some(batch.record_output(&self.baseline)))
    }

    /// Takes more rows to pair, if there are any.
    async fn take_rows(&mut self) -> Result<bool> {
        let join = &self.run.join;
        match &self.run.pairing {
            Pairing::Streamed(indexed, _)
                if !indexed.index.may_find_more() && !join.keeps_alone(join.streamed(), false) =>
            {
                Ok(false)
            }
            Pairing::Streamed(_, feed) => {
                let Some((batch, first_row)) = feed.next_rows().await? else { return Ok(false) };
                let _timer = self.baseline.elapsed_compute().timer();
                (self.slice, self.searched) = (feed.decode(join, &batch, first_row)?, 0);
                Ok(true)
            }
            Pairing::Spilled(spilled) => {
                self.take_blocks(spilled.clone(), Spilled::next_pair).await
            }
        }
    }

    async fn take_blocks(
        &mut self,
        spilled: Arc<Spilled>,
        read: impl FnOnce(&Spilled) -> Result<Option<Blocks>> + Send + 'static,
    ) -> Result<bool> {
        self.blocks = None;
        let read = join(SpawnedTask::spawn_blocking(move || read(&spilled))).await??;
        let Some((indexed, slice, blocks)) = read else { return Ok(false) };
        (self.indexed, self.slice, self.searched) = (Arc::new(indexed), slice, 0);
        self.blocks = Some(blocks);
        Ok(true)
    }

    /// Finds rows of one role that come out alone, and says whether there may be more.
    async fn find_rows_alone(&mut self, role: usize) -> Result<bool> {
        let run = self.run.clone();
        let side = [run.join.indexed, run.join.streamed()][role];
        let has_more = match &run.pairing {
            _ if !run.join.emits_unmatched(side) => return Ok(false),
            Pairing::Streamed(..) if role == STREAMED => return Ok(false),
            Pairing::Streamed(..) => false,
            Pairing::Spilled(spilled) => {
                if !self.take_blocks(spilled.clone(), move |it| it.next_alone(role)).await? {
                    return Ok(false);
                }
                true
            }
        };
        let numbers: Vec<_> = match role {
            INDEXED => (0..self.indexed.rows as u32).map(|row| self.indexed.number(row)).collect(),
            _ => self.slice.numbers.take().unwrap_or_default(),
        };
        let rows = (0..).zip(numbers.into_iter().map(|number| run.marks[role].has(number)));
        let kept = rows.filter(|row| run.join.keeps_alone(side, row.1));
        self.found.extend(kept.map(|(row, has_partner)| match role {
            INDEXED => [alone(has_partner), row],
            _ => [row, alone(has_partner)],
        }));
        Ok(has_more)
    }

    /// Finds the result of the slice's next rows, about a batch of it.
    fn search(&mut self) -> Result<()> {
        let first = self.searched;
        self.find_pairs()?;
        let Self { run, indexed, slice, found, searched, .. } = self;
        let join = &run.join;
        if join.emits_unmatched(join.indexed) {
            found.iter().for_each(|pair| run.marks[INDEXED].set(indexed.number(pair[1])));
        }
        let mut has_partner = Vec::new();
        if join.emits_unmatched(join.streamed()) {
            has_partner.resize(*searched - first, false);
            found.iter().for_each(|pair| has_partner[pair[0] as usize - first] = true);
        }
        if !join.keeps_pairs() {
            found.clear();
        }
        let rows = (first as u32..).zip(has_partner);
        if let Some(numbers) = &slice.numbers {
            rows.filter(|row| row.1)
                .for_each(|row| run.marks[STREAMED].set(numbers[row.0 as usize]));
            return Ok(());
        }
        let kept = rows.filter(|row| join.keeps_alone(join.streamed(), row.1));
        found.extend(kept.map(|(row, has_partner)| [row, alone(has_partner)]));
        Ok(())
    }

    fn find_pairs(&mut self) -> Result<()> {
        let Self { run, indexed, slice, searched, relator, found, filter, batch_size, .. } = self;
        let (indexed, slice, function) = (&**indexed, &*slice, run.join.condition.function);
        let mut measurer = measurer(run, slice, indexed)?;
        let has_filter = measurer.is_some() || filter.is_some();
        let mut retain = |pairs: &mut Vec<Pair>| {
            if let Some(measurer) = &mut measurer {
                measurer.retain(pairs).map_err(|fault| fault.of(function))?;
            }
            filter.as_ref().map_or(Ok(()), |filter| filter.retain(pairs, slice, indexed))
        };
        for _ in 0..SEARCHES_PER_POLL {
            let retain = has_filter.then_some(&mut retain as PairFilter<'_, DataFusionError>);
            *searched = indexed.index.search(&slice.probes, *searched, relator, retain, found)?;
            if *searched == slice.probes.layer().len() || found.len() >= *batch_size {
                break;
            }
        }
        Ok(())
    }
}

/// What tests the pairs that the index proposes, if the join is on the globe.
fn measurer<'a>(
    run: &'a Run,
    slice: &'a Slice,
    indexed: &'a Indexed,
) -> Result<Option<Measurer<'a>>> {
    let condition = &run.join.condition;
    let (Some(globe), Some(streamed), Some(indexed)) =
        (&condition.globe, &slice.geographies, &indexed.geographies)
    else {
        return Ok(None);
    };
    Ok(Some(Measurer {
        sides: [streamed, indexed],
        first: usize::from(!run.join.streams_first()),
        is_strict: condition.test == JoinCondition::DistanceBelow,
        surface: globe.surface(slice.srid).map_err(|fault| fault.of(condition.function))?,
        reservation: &run.reservation,
        workers: &run.workers.0,
        recent: [None, None],
    }))
}

//! One partition of a join: it takes slices of the streamed side, and finds their partners.

use super::parts::{INDEXED, Indexed, STREAMED, Slice};
use super::run::{Pairing, Run};
use super::spilled::{Blocks, Spilled};
use crate::errors::Blame;
use crate::input::{Attributes, BATCH_BYTES, Pending, renumber};
use crate::tasks::join;
use datafusion::arrow::array::{ArrayRef, AsArray, BooleanArray, RecordBatch, RecordBatchOptions};
use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::{DataFusionError, Result};
use datafusion::execution::SendableRecordBatchStream;
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_plan::coop::cooperative;
use datafusion::physical_plan::metrics::{BaselineMetrics, ExecutionPlanMetricsSet, RecordOutput};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use futures::{StreamExt, TryStreamExt, stream};
use planesweep::Relator;
use planesweep::engine::BlockPair;
use planesweep_columns::geometry::Fault;
use std::ops::ControlFlow;
use std::sync::Arc;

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

/// A row of the result, by the rows that it comes from.
#[derive(Debug, Clone, Copy)]
struct Row {
    indexed: Option<u32>,
    streamed: Option<u32>,
    has_partner: bool,
}

/// Some columns of the join. Each is given by its side and its place among the attributes there, or
/// by none for the mark.
struct Columns {
    sources: Vec<Option<(usize, usize)>>,
    schema: SchemaRef,
}

struct Prober {
    run: Arc<Run>,
    output: Columns,
    filter: Option<(PhysicalExprRef, Columns)>,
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
    found: Vec<Row>,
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
        let needs = [0, 1].map(|side| join.needs(side));
        let sources = |columns: &[usize]| {
            let place =
                |(side, at): (usize, usize)| (side, needs[side].partition_point(|&it| it < at));
            columns.iter().map(|&column| join.source(column).map(place)).collect()
        };
        let read = join.filter_columns();
        let filter = join.filter.as_ref().map(|filter| {
            let fields = read.iter().filter_map(|&column| join.source(column));
            let fields = fields.map(|(side, at)| join.sides[side].plan.schema().field(at).clone());
            let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
            let filter = renumber(filter, |column| read.partition_point(|&it| it < column));
            filter.map(|filter| (filter, Columns { sources: sources(&read), schema }))
        });
        let (indexed, phase) = match &run.pairing {
            Pairing::Streamed(indexed, _) => (indexed.clone(), Phase::Pairs),
            Pairing::Spilled(spilled) => {
                let none = Indexed::new(&run.inputs[INDEXED], Vec::new(), Vec::new());
                let phase = if spilled.spill.permits.take() { Phase::Pairs } else { leave(&run) };
                (Arc::new(none.map_err(|fault| fault.of(join.function))?), phase)
            }
        };
        Ok(Self {
            output: Columns { sources: sources(&join.output), schema },
            filter: filter.transpose()?,
            batch_size,
            baseline,
            relator: Relator::default(),
            indexed,
            slice: Slice::new(&run.inputs[STREAMED], None, None),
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
            if self.searched < self.slice.layer.len() {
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
        let batch = self.gather(&self.found[self.written..], &self.output)?;
        self.written += batch.num_rows();
        Ok(Some(batch.record_output(&self.baseline)))
    }

    /// Takes more rows to pair, if there are any.
    async fn take_rows(&mut self) -> Result<bool> {
        match &self.run.pairing {
            Pairing::Streamed(_, feed) => {
                let Some((batch, first_row)) = feed.next_rows().await? else { return Ok(false) };
                let _timer = self.baseline.elapsed_compute().timer();
                (self.slice, self.searched) = (feed.decode(&batch, first_row)?, 0);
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
        read: impl FnOnce(&Spilled) -> Result<Option<Blocks>, Fault> + Send + 'static,
    ) -> Result<bool> {
        self.blocks = None;
        let read = join(SpawnedTask::spawn_blocking(move || read(&spilled))).await?;
        let read = read.map_err(|fault| fault.of(self.run.join.function))?;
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
            INDEXED => {
                (0..self.indexed.rows() as u32).map(|row| self.indexed.number(row)).collect()
            }
            _ => self.slice.numbers.take().unwrap_or_default(),
        };
        let rows = (0..).zip(numbers.into_iter().map(|number| run.marks[role].has(number)));
        let alone = rows.filter(|row| run.join.keeps_alone(side, row.1));
        self.found.extend(alone.map(|(row, has_partner)| Row {
            indexed: (role == INDEXED).then_some(row),
            streamed: (role == STREAMED).then_some(row),
            has_partner,
        }));
        Ok(has_more)
    }

    /// Finds the result of the slice's next rows, about a batch of it.
    fn search(&mut self) -> Result<()> {
        let first = self.searched;
        self.find_pairs();
        self.filter_pairs()?;
        let Self { run, indexed: part, slice, found, searched, .. } = self;
        let join = &run.join;
        let mut has_partner = vec![false; *searched - first];
        for (indexed, streamed) in found.iter().filter_map(|row| row.indexed.zip(row.streamed)) {
            has_partner[streamed as usize - first] = true;
            run.marks[INDEXED].set(part.number(indexed));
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
        let alone = rows.filter(|row| join.keeps_alone(join.streamed(), row.1));
        found.extend(alone.map(|(row, has_partner)| Row {
            indexed: None,
            streamed: Some(row),
            has_partner,
        }));
        Ok(())
    }

    fn find_pairs(&mut self) {
        let Self { run, indexed, slice, searched, relator, found, .. } = self;
        let join = &run.join;
        let predicate = join.sides[join.streamed()].predicate;
        let needs_all =
            join.keeps_pairs() || join.filter.is_some() || join.emits_unmatched(join.indexed);
        while *searched < slice.layer.len() && found.len() < self.batch_size {
            let (probes, first) = (&slice.layer, *searched);
            if probes.feature(first).is_empty() && slice.nulls.binary_search(&first).is_ok() {
                *searched += 1;
                continue;
            }
            *searched =
                indexed.index.search_from(probes, first, predicate, relator, |row, partner| {
                    if indexed.is_null[partner as usize] {
                        return ControlFlow::Continue(());
                    }
                    found.push(Row {
                        indexed: Some(partner),
                        streamed: Some(row as u32),
                        has_partner: true,
                    });
                    if needs_all { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                });
        }
    }

    fn filter_pairs(&mut self) -> Result<()> {
        let Some((filter, columns)) = &self.filter else { return Ok(()) };
        let mut passes = Vec::with_capacity(self.found.len());
        while passes.len() < self.found.len() {
            let batch = self.gather(&self.found[passes.len()..], columns)?;
            let verdicts = filter.evaluate(&batch)?.into_array(batch.num_rows())?;
            passes.extend(verdicts.as_boolean().iter().map(|verdict| verdict == Some(true)));
        }
        let mut passes = passes.into_iter();
        self.found.retain(|_| passes.next() == Some(true));
        Ok(())
    }

    /// A batch of as many of the first `rows` as fit.
    fn gather(&self, rows: &[Row], columns: &Columns) -> Result<RecordBatch> {
        let attributes: [&Attributes; 2] = [&self.indexed.attributes, &self.slice.attributes];
        let (mut places, mut bytes) = ([Vec::new(), Vec::new()], 0);
        for row in rows.iter().take(self.batch_size) {
            for (role, origin) in [row.indexed, row.streamed].into_iter().enumerate() {
                let (place, weight) = attributes[role].find(origin);
                places[role].push(place);
                bytes += weight;
            }
            if bytes >= BATCH_BYTES {
                break;
            }
        }
        let rows = &rows[..places[0].len()];
        let mut arrays: Vec<ArrayRef> = Vec::new();
        for source in &columns.sources {
            if let Some((side, column)) = *source {
                let role = usize::from(side != self.run.join.indexed);
                arrays.extend(attributes[role].gather(column..column + 1, &places[role])?);
            } else {
                let marks: Vec<_> = rows.iter().map(|row| row.has_partner).collect();
                arrays.push(Arc::new(BooleanArray::from(marks)));
            }
        }
        let options = RecordBatchOptions::new().with_row_count(Some(rows.len()));
        Ok(RecordBatch::try_new_with_options(columns.schema.clone(), arrays, &options)?)
    }
}

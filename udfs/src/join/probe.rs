//! One partition of a join: it takes slices of the streamed side, and finds their partners.

use super::run::{Run, Slice};
use crate::input::{Attributes, BATCH_BYTES, Pending, renumber};
use datafusion::arrow::array::{ArrayRef, AsArray, BooleanArray, RecordBatch, RecordBatchOptions};
use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::common::{DataFusionError, Result};
use datafusion::execution::SendableRecordBatchStream;
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_plan::coop::cooperative;
use datafusion::physical_plan::metrics::{BaselineMetrics, ExecutionPlanMetricsSet, RecordOutput};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use futures::{StreamExt, TryStreamExt, stream};
use planesweep::Relator;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::Ordering;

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
    slice: Slice,
    /// The rows of the slice that have been searched.
    searched: usize,
    /// Rows of the result, and how many of them are out.
    found: Vec<Row>,
    written: usize,
    has_left: bool,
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
        Ok(Self {
            output: Columns { sources: sources(&join.output), schema },
            filter: filter.transpose()?,
            batch_size,
            baseline,
            relator: Relator::default(),
            slice: run.no_slice(),
            searched: 0,
            found: Vec::new(),
            written: 0,
            has_left: false,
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
            } else if let Some((batch, first_row)) = self.run.next_rows().await? {
                let _timer = time.timer();
                (self.slice, self.searched) = (self.run.decode(&batch, first_row)?, 0);
            } else if std::mem::replace(&mut self.has_left, true) {
                return Ok(None);
            } else if self.run.leave() {
                self.find_indexed_rows_alone();
            }
        }
        let _timer = time.timer();
        let batch = self.gather(&self.found[self.written..], &self.output)?;
        self.written += batch.num_rows();
        Ok(Some(batch.record_output(&self.baseline)))
    }

    /// Finds the result of the slice's next rows, about a batch of it.
    fn search(&mut self) -> Result<()> {
        let first = self.searched;
        self.find_pairs();
        self.filter_pairs()?;
        let Self { run, found, searched, .. } = self;
        let join = &run.join;
        let mut has_partner = vec![false; *searched - first];
        for (indexed, streamed) in found.iter().filter_map(|row| row.indexed.zip(row.streamed)) {
            has_partner[streamed as usize - first] = true;
            // A store would take the cache line from the other threads, however often it is done.
            let flag = &run.has_partner[indexed as usize];
            if !flag.load(Ordering::Relaxed) {
                flag.store(true, Ordering::Relaxed);
            }
        }
        if !join.keeps_pairs() {
            found.clear();
        }
        let rows = (first as u32..).zip(has_partner);
        let alone = rows.filter(|row| join.keeps_alone(join.streamed(), row.1));
        found.extend(alone.map(|(row, has_partner)| Row {
            indexed: None,
            streamed: Some(row),
            has_partner,
        }));
        Ok(())
    }

    fn find_pairs(&mut self) {
        let Self { run, slice, searched, relator, found, .. } = self;
        let join = &run.join;
        let predicate = join.sides[join.streamed()].predicate;
        let needs_all = join.keeps_pairs()
            || join.filter.is_some()
            || [true, false].iter().any(|&has_partner| join.keeps_alone(join.indexed, has_partner));
        while *searched < slice.layer.len() && found.len() < self.batch_size {
            let (row, feature) = (*searched, slice.layer.feature(*searched));
            *searched += 1;
            if feature.is_empty() && slice.nulls.binary_search(&row).is_ok() {
                continue;
            }
            let _ = run.index.search(feature, predicate, relator, |partner| {
                if run.is_null[partner as usize] {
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

    fn find_indexed_rows_alone(&mut self) {
        let (join, flags) = (&self.run.join, self.run.has_partner.iter());
        let rows = (0..).zip(flags.map(|flag| flag.load(Ordering::Relaxed)));
        let alone = rows.filter(|row| join.keeps_alone(join.indexed, row.1));
        self.found.extend(alone.map(|(row, has_partner)| Row {
            indexed: Some(row),
            streamed: None,
            has_partner,
        }));
    }

    /// A batch of as many of the first `rows` as fit.
    fn gather(&self, rows: &[Row], columns: &Columns) -> Result<RecordBatch> {
        let attributes: [&Attributes; 2] = [&self.run.attributes, &self.slice.attributes];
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

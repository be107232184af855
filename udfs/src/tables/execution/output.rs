//! One output partition: it takes portions of rows from the shared run, and streams them as batches.

use super::run::{Job, Run};
use crate::input::{Attributes, BATCH_BYTES, Pending, Place};
use crate::tables::operator::{Column, RowReader, Rows, Values};
use crate::tasks::join;
use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, RecordBatch, RecordBatchOptions, new_null_array,
};
use datafusion::arrow::compute::concat;
use datafusion::arrow::datatypes::{DataType, SchemaRef};
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::{DataFusionError, Result};
use datafusion::execution::SendableRecordBatchStream;
use datafusion::physical_plan::coop::cooperative;
use datafusion::physical_plan::metrics::{BaselineMetrics, RecordOutput, Time};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use futures::{StreamExt, TryStreamExt, stream};
use planesweep_columns::geometry::{Builder, Fault, wkb};
use std::ops::Range;
use std::sync::Arc;

pub(super) fn stream(
    job: Job,
    run: Pending<Run>,
    partition: usize,
    schema: SchemaRef,
    batch_size: usize,
) -> SendableRecordBatchStream {
    let declared = schema.clone();
    let baseline = BaselineMetrics::new(&job.metrics, partition);
    let batches = stream::once(async move {
        let run = run.ready().await?;
        let output = Output {
            reader: Some(run.source.clone().reader()),
            portion: (Rows::default(), 0),
            trace_time: job.time("trace_time", partition),
            encode_time: job.time("encode_time", partition),
            baseline,
            job,
            run,
            schema,
            batch_size,
        };
        Ok::<_, DataFusionError>(stream::try_unfold(output, |mut output| async move {
            Ok(output.next_batch().await?.map(|batch| (batch, output)))
        }))
    });
    Box::pin(cooperative(RecordBatchStreamAdapter::new(declared, batches.try_flatten().boxed())))
}

struct Output {
    job: Job,
    run: Arc<Run>,
    schema: SchemaRef,
    batch_size: usize,
    /// `None` once the run has no more.
    reader: Option<RowReader>,
    /// The portion at hand, and how many of its rows are out.
    portion: (Rows, usize),
    baseline: BaselineMetrics,
    trace_time: Time,
    encode_time: Time,
}

impl Output {
    /// A batch has the rows of as many portions as fit and have the same attributes.
    async fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        if !self.has_rows().await? {
            self.run.end_progress();
            return Ok(None);
        }
        let inputs = self.attributes().clone();
        let mut draft = Draft::new(&self.job, &inputs, self.batch_size);
        while draft.has_room() && self.has_rows().await? && Arc::ptr_eq(self.attributes(), &inputs)
        {
            let _timers = (self.encode_time.timer(), self.baseline.elapsed_compute().timer());
            let (rows, done) = &mut self.portion;
            *done = draft.take(rows, *done).map_err(|fault| self.job.error(fault))?;
        }
        let _timers = (self.encode_time.timer(), self.baseline.elapsed_compute().timer());
        Ok(Some(draft.finish(self.schema.clone())?.record_output(&self.baseline)))
    }

    fn attributes(&self) -> &Arc<[Attributes]> {
        self.portion.0.attributes.as_ref().unwrap_or(&self.run.attributes)
    }

    /// Reads on until the portion at hand has a row that is not out, if there is one.
    async fn has_rows(&mut self) -> Result<bool> {
        while self.portion.1 == self.portion.0.len {
            self.portion = Default::default();
            let Some(mut reader) = self.reader.take() else { return Ok(false) };
            let times = [self.trace_time.clone(), self.baseline.elapsed_compute().clone()];
            let workers = self.run.workers.clone();
            let read = move || {
                let _timers = times.each_ref().map(Time::timer);
                (workers.run(&mut reader).unwrap_or_else(|error| Err(error.into())), reader)
            };
            let (rows, reader) = if self.run.source.may_block() {
                join(SpawnedTask::spawn_blocking(read)).await?
            } else {
                // Portions may be empty for a long time, and the query must stay cancellable.
                tokio::task::yield_now().await;
                read()
            };
            if let Some(rows) = rows.map_err(|failure| self.job.error(failure))? {
                (self.portion, self.reader) = ((rows, 0), Some(reader));
            }
        }
        Ok(true)
    }
}

/// A batch in the making.
struct Draft<'a> {
    /// Each side's input, its columns there, and the place of each row.
    sides: Vec<(&'a Attributes, Range<usize>, Vec<Place>)>,
    /// The operator's selected columns, with their positions among all of its own.
    columns: Vec<(usize, Gathered)>,
    rows: usize,
    bytes: usize,
    batch_size: usize,
}

enum Gathered {
    Geometry(Builder),
    Slices(DataType, Vec<ArrayRef>),
}

impl<'a> Draft<'a> {
    fn new(job: &Job, inputs: &'a [Attributes], batch_size: usize) -> Self {
        let sides = job.sides.iter().zip(inputs).flat_map(|(sides, attributes)| {
            sides.iter().map(move |columns| (attributes, columns.clone(), Vec::new()))
        });
        let columns = job.operator.columns().into_iter().map(|column| match column {
            Column::Geometry(_) => Gathered::Geometry(Builder::new(0)),
            Column::Plain(field) => Gathered::Slices(field.data_type().clone(), Vec::new()),
        });
        let columns = columns.enumerate().filter(|(index, _)| job.wanted[*index]).collect();
        Self { sides: sides.collect(), columns, rows: 0, bytes: 0, batch_size }
    }

    fn has_room(&self) -> bool {
        self.rows < self.batch_size && self.bytes < BATCH_BYTES
    }

    /// Takes in rows from `start` on while there is room, and returns where it stopped.
    fn take(&mut self, rows: &Rows, start: usize) -> Result<usize, Fault> {
        let mut row = start;
        while row < rows.len && self.has_room() {
            for ((attributes, _, places), origins) in self.sides.iter_mut().zip(&rows.origins) {
                let (place, weight) = attributes.find(origins[row]);
                places.push(place);
                self.bytes += weight;
            }
            for (index, gathered) in &mut self.columns {
                match (gathered, &rows.columns[*index]) {
                    (Gathered::Geometry(column), Values::Geometry(layer)) => {
                        let feature = layer.feature(row);
                        column.push(|out| wkb::feature(out, feature))?;
                        self.bytes += 16 * feature.vertex_count();
                    }
                    (Gathered::Geometry(column), _) => column.push_null(),
                    (Gathered::Slices(..), Values::Array(array)) => {
                        let lists = array.as_list_opt::<i32>();
                        self.bytes += lists.map_or(0, |lists| lists.value_length(row) as usize);
                    }
                    (Gathered::Slices(..), _) => {}
                }
            }
            self.rows += 1;
            row += 1;
        }
        for (index, gathered) in &mut self.columns {
            if let Gathered::Slices(data_type, slices) = gathered {
                slices.push(match &rows.columns[*index] {
                    Values::Array(array) => array.slice(start, row - start),
                    _ => new_null_array(data_type, row - start),
                });
            }
        }
        Ok(row)
    }

    fn finish(self, schema: SchemaRef) -> Result<RecordBatch> {
        let mut columns = Vec::new();
        for (attributes, own, places) in self.sides {
            columns.extend(attributes.gather(own, &places)?);
        }
        for (_, gathered) in self.columns {
            columns.push(match gathered {
                Gathered::Geometry(column) => Arc::new(column.finish()),
                Gathered::Slices(_, slices) => {
                    concat(&slices.iter().map(AsRef::as_ref).collect::<Vec<&dyn Array>>())?
                }
            });
        }
        let options = RecordBatchOptions::new().with_row_count(Some(self.rows));
        Ok(RecordBatch::try_new_with_options(schema, columns, &options)?)
    }
}

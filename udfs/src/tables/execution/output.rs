//! One output partition: it takes portions of rows from the shared run, and streams them as batches.

use super::attributes::Place;
use super::run::{Job, PendingRun, Run};
use crate::geometry::{Builder, wkb};
use crate::tables::node::GEOMETRY;
use crate::tables::operator::Rows;
use datafusion::arrow::array::{RecordBatch, RecordBatchOptions};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::{DataFusionError, Result};
use datafusion::execution::SendableRecordBatchStream;
use datafusion::physical_plan::coop::cooperative;
use datafusion::physical_plan::metrics::{BaselineMetrics, RecordOutput, Time};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use futures::{StreamExt, stream};
use planesweep::Workspace;
use std::sync::Arc;

/// A batch ends with the row that brings it to this size. A few thousand detailed polygons, or
/// copies of one long attribute, would otherwise overflow 32-bit offsets.
const BATCH_BYTES: usize = 8 << 20;

pub(super) struct Output {
    function: &'static str,
    schema: SchemaRef,
    batch_size: usize,
    workspace: Workspace,
    /// The portion at hand, and how many of its rows are out. `None` once the run has no more.
    portion: Option<(Rows, usize)>,
    baseline: BaselineMetrics,
    trace_time: Time,
    encode_time: Time,
}

/// A batch in the making.
struct Draft {
    /// For each input and each row.
    places: Vec<Vec<Place>>,
    /// `None` if nobody has selected it.
    geometry: Option<Builder>,
    rows: usize,
    bytes: usize,
}

impl Draft {
    fn has_room(&self, batch_size: usize) -> bool {
        self.rows < batch_size && self.bytes < BATCH_BYTES
    }
}

impl Output {
    pub fn new(job: &Job, partition: usize, schema: SchemaRef, batch_size: usize) -> Self {
        Self {
            function: job.operator.name(),
            schema,
            batch_size,
            workspace: Workspace::default(),
            portion: Some((Rows::default(), 0)),
            baseline: BaselineMetrics::new(&job.metrics, partition),
            trace_time: job.time("trace_time", partition),
            encode_time: job.time("encode_time", partition),
        }
    }

    pub fn stream(self, run: PendingRun) -> SendableRecordBatchStream {
        let schema = self.schema.clone();
        let batches = stream::try_unfold((self, run), |(mut output, run)| async move {
            let ready = run.clone().await.map_err(DataFusionError::Shared)?;
            Ok(output.next_batch(&ready).await?.map(|batch| (batch, (output, run))))
        });
        Box::pin(cooperative(RecordBatchStreamAdapter::new(schema, batches.boxed())))
    }

    async fn next_batch(&mut self, run: &Run) -> Result<Option<RecordBatch>> {
        let mut draft = Draft {
            places: vec![Vec::new(); run.attributes.len()],
            geometry: self.schema.index_of(GEOMETRY).ok().map(|_| Builder::new(0)),
            rows: 0,
            bytes: 0,
        };
        while draft.has_room(self.batch_size)
            && let Some((rows, done)) = &self.portion
        {
            if *done < rows.len() {
                self.encode(run, &mut draft)?;
            } else {
                // Portions may be empty for a long time, and the query must stay cancellable.
                tokio::task::yield_now().await;
                let _timers = (self.trace_time.timer(), self.baseline.elapsed_compute().timer());
                self.portion = run.next(&mut self.workspace).map(|rows| (rows, 0));
            }
        }
        (draft.rows > 0).then(|| self.finish(run, draft)).transpose()
    }

    /// Moves rows from the portion into the draft, while there is room.
    fn encode(&mut self, run: &Run, draft: &mut Draft) -> Result<()> {
        let _timers = (self.encode_time.timer(), self.baseline.elapsed_compute().timer());
        let Some((rows, row)) = &mut self.portion else { return Ok(()) };
        while *row < rows.len() && draft.has_room(self.batch_size) {
            for (input, attributes) in run.attributes.iter().enumerate() {
                let (place, weight) = attributes.find(rows.origins[input][*row]);
                draft.places[input].push(place);
                draft.bytes += weight;
            }
            match (&mut draft.geometry, rows.geometry.as_ref().map(|layer| layer.feature(*row))) {
                (Some(column), Some(piece)) => {
                    column
                        .push(|out| wkb::feature(out, piece))
                        .map_err(|it| it.of(self.function))?;
                    draft.bytes += 16 * piece.vertex_count();
                }
                (Some(column), None) => column.push_null(),
                (None, _) => {}
            }
            draft.rows += 1;
            *row += 1;
        }
        Ok(())
    }

    fn finish(&self, run: &Run, draft: Draft) -> Result<RecordBatch> {
        let _timers = (self.encode_time.timer(), self.baseline.elapsed_compute().timer());
        let mut columns = Vec::new();
        for (attributes, places) in run.attributes.iter().zip(&draft.places) {
            columns.extend(attributes.gather(places)?);
        }
        if let Some(geometry) = draft.geometry {
            columns.push(Arc::new(geometry.finish()));
        }
        let options = RecordBatchOptions::new().with_row_count(Some(draft.rows));
        let batch = RecordBatch::try_new_with_options(self.schema.clone(), columns, &options)?;
        Ok(batch.record_output(&self.baseline))
    }
}

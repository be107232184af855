//! The rows of an overlay that was computed in stages.

use super::output;
use super::plan::SweepExec;
use super::run::Run;
use super::sources::blank_block;
use crate::input::{Input, RowCodec, Shares};
use crate::tables::operator::{Operator, RowReader, RowSource, Rows};
use datafusion::common::{Result, internal_err};
use datafusion::execution::SendableRecordBatchStream;
use datafusion::physical_plan::ExecutionPlan;
use planesweep::OverlayOptions;
use planesweep::engine::StagedRows;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex, PoisonError};

/// The options and the inputs of a plan, if it is an overlay.
pub(crate) fn as_overlay(plan: &dyn ExecutionPlan) -> Option<(OverlayOptions, &[Input])> {
    let SweepExec { job, .. } = plan.downcast_ref()?;
    Some((job.operator.as_overlay()?, &job.inputs))
}

/// The batches that `overlay` would make of these rows.
pub(crate) fn deliver(
    overlay: &dyn ExecutionPlan,
    rows: Receiver<StagedRows>,
    codecs: Arc<[RowCodec]>,
    batch_size: usize,
) -> Result<SendableRecordBatchStream> {
    let Some(SweepExec { job, .. }) = overlay.downcast_ref() else {
        return internal_err!("{} is no overlay", overlay.name());
    };
    let source = Delivered { operator: job.operator.clone(), codecs, rest: rows.into() };
    let run = Run::of(Arc::new(source));
    let run = Shares::new(1).take(0, async { Ok(run) })?;
    Ok(output::stream(job.clone(), run, 0, overlay.schema(), batch_size))
}

struct Delivered {
    operator: Arc<dyn Operator>,
    codecs: Arc<[RowCodec]>,
    rest: Mutex<Receiver<StagedRows>>,
}

impl RowSource for Delivered {
    fn reader(self: Arc<Self>) -> RowReader {
        let mut blanks = Vec::new();
        Box::new(move || {
            if blanks.is_empty() {
                match self.rest.lock().unwrap_or_else(PoisonError::into_inner).recv().ok() {
                    Some(StagedRows::Pieces(rows)) => {
                        return Rows::tagged(rows, &self.codecs).map(Some);
                    }
                    Some(StagedRows::Empty(input, block)) => {
                        blanks.extend(blank_block(&*self.operator, input, block, &self.codecs)?);
                    }
                    None => {}
                }
            }
            Ok(blanks.pop())
        })
    }

    fn may_block(&self) -> bool {
        true
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    /// The stage that made the rows has reserved it.
    fn memory_size(&self) -> usize {
        0
    }
}

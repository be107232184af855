//! The rows of an overlay that was computed in stages.

use super::output;
use super::plan::SweepExec;
use super::run::Run;
use super::supply::blank_part;
use crate::input::{Input, Shares, Tagger};
use crate::tables::operator::{Operator, Part, Parts, Supply};
use datafusion::common::{Result, internal_err};
use datafusion::execution::SendableRecordBatchStream;
use datafusion::physical_plan::ExecutionPlan;
use planesweep::engine::Delivery;
use planesweep::{OverlayOptions, Workers};
use std::sync::{Arc, Mutex, PoisonError};

/// The options and the inputs of a plan, if it is an overlay.
pub(crate) fn as_overlay(plan: &dyn ExecutionPlan) -> Option<(OverlayOptions, &[Input])> {
    let SweepExec { job, .. } = plan.downcast_ref()?;
    Some((job.operator.as_overlay()?, &job.inputs))
}

/// The batches that `overlay` would make of these rows.
pub(crate) fn deliver(
    overlay: &dyn ExecutionPlan,
    deliveries: Vec<Delivery>,
    taggers: Arc<[Tagger]>,
    batch_size: usize,
) -> Result<SendableRecordBatchStream> {
    let Some(SweepExec { job, .. }) = overlay.downcast_ref() else {
        return internal_err!("{} is no overlay", overlay.name());
    };
    let supply = Delivered { operator: job.operator.clone(), taggers, rest: deliveries.into() };
    let run = Run::of(Arc::new(supply));
    let run = Shares::new(1).take(0, async { Ok(run) })?;
    Ok(output::stream(job.clone(), run, 0, overlay.schema(), batch_size))
}

struct Delivered {
    operator: Arc<dyn Operator>,
    taggers: Arc<[Tagger]>,
    rest: Mutex<Vec<Delivery>>,
}

impl Supply for Delivered {
    fn parts(self: Arc<Self>) -> Parts {
        Box::new(move || {
            let next = self.rest.lock().unwrap_or_else(PoisonError::into_inner).pop();
            let part = next.map(|delivery| match delivery {
                Delivery::Rows(pieces, tags) => Part::tagged(pieces.into(), &tags, &self.taggers),
                Delivery::Empty(input, block) => {
                    blank_part(&*self.operator, input, block, &self.taggers)
                }
            });
            part.transpose()
        })
    }

    fn progress(&self, _: &Workers) -> Option<f64> {
        None
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }
}

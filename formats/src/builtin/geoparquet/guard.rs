//! Makes whatever goes wrong in reading a file, a panic of the decoder too, an error that names it.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::error::ArrowError;
use datafusion::common::{exec_datafusion_err, plan_datafusion_err};
use datafusion::error::{DataFusionError, Result};
use datafusion::object_store::path::Path;
use datafusion_datasource::morsel::{Morsel, MorselPlan, MorselPlanner};
use futures::stream::{self, BoxStream, StreamExt};

use crate::tasks::panics::catch_decoder;

pub fn unreadable(file: &Path, cause: impl std::fmt::Display) -> DataFusionError {
    plan_datafusion_err!("Cannot read '/{file}' as Parquet: {cause}")
}

pub fn guarded<T>(file: &Path, step: impl FnOnce() -> Result<T>) -> Result<T> {
    let outcome = catch_decoder(step).map_err(|fault| unreadable(file, fault))?;
    outcome.map_err(|error| match error.find_root() {
        // Expressions run inside the scan, and their errors are not the file's.
        DataFusionError::Execution(cause) => exec_datafusion_err!("{cause} (in '/{file}')"),
        cause @ DataFusionError::ArrowError(inner, _)
            if matches!(**inner, ArrowError::CastError(_)) =>
        {
            exec_datafusion_err!("{cause} (in '/{file}')")
        }
        cause @ (DataFusionError::ParquetError(_)
        | DataFusionError::ObjectStore(_)
        | DataFusionError::IoError(_)
        | DataFusionError::External(_)) => unreadable(file, cause),
        _ => error.context(format!("In '/{file}'")),
    })
}

pub async fn guarded_future<T>(file: &Path, work: impl Future<Output = Result<T>>) -> Result<T> {
    let mut work = pin!(work);
    poll_fn(|task| {
        let step = guarded(file, || match work.as_mut().poll(task) {
            Poll::Ready(outcome) => outcome.map(Some),
            Poll::Pending => Ok(None),
        });
        step.transpose().map_or(Poll::Pending, Poll::Ready)
    })
    .await
}

/// A step of DataFusion's scan of one file.
#[derive(Debug)]
pub struct Guarded<T: ?Sized>(pub Path, pub Box<T>);

impl MorselPlanner for Guarded<dyn MorselPlanner> {
    fn plan(self: Box<Self>) -> Result<Option<MorselPlan>> {
        let Self(file, planner) = *self;
        let Some(mut plan) = guarded(&file, || planner.plan())? else { return Ok(None) };
        let morsels = plan.take_morsels().into_iter();
        let planners = plan.take_ready_planners().into_iter();
        let mut wrapped = MorselPlan::new()
            .with_morsels(morsels.map(|it| Box::new(Guarded(file.clone(), it)) as _).collect())
            .with_planners(planners.map(|it| Box::new(Self(file.clone(), it)) as _).collect());
        if let Some(pending) = plan.take_pending_planner() {
            wrapped.set_pending_planner(async move {
                let planner = guarded_future(&file, pending).await?;
                Ok(Box::new(Self(file, planner)) as _)
            });
        }
        Ok(Some(wrapped))
    }
}

impl Morsel for Guarded<dyn Morsel> {
    fn into_stream(self: Box<Self>) -> BoxStream<'static, Result<RecordBatch>> {
        let Self(file, morsel) = *self;
        let batches =
            stream::try_unfold((file, morsel.into_stream()), |(file, mut batches)| async {
                let batch =
                    guarded_future(&file, async { batches.next().await.transpose() }).await?;
                Ok(batch.map(|batch| (batch, (file, batches))))
            });
        batches.boxed()
    }
}

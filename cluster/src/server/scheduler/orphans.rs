//! Cancels the job of a client that has given up, or is gone. Ballista 55 would run it to its end.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use ballista_core::error::Result;
use ballista_core::serde::protobuf::{JobStatus, job_status::Status};
use ballista_core::{JobId, JobStatusSubscriber};
use ballista_scheduler::cluster::{JobState, JobStateEventStream};
use ballista_scheduler::state::execution_graph::ExecutionGraphBox;
use datafusion::prelude::{SessionConfig, SessionContext};

use super::Handle;

const BETWEEN_LOOKS: Duration = Duration::from_millis(200);

/// All but the watch on a job's client is left to `state`.
pub struct Orphans {
    pub state: Arc<dyn JobState>,
    pub scheduler: Handle,
}

impl Orphans {
    /// The watch ends with the job, when the scheduler drops its line to the client.
    fn watch(&self, job: JobId, client: &JobStatusSubscriber) {
        let (client, state, handle) =
            (client.downgrade(), self.state.clone(), self.scheduler.clone());
        tokio::spawn(async move {
            while let Some(is_gone) = client.upgrade().map(|line| line.is_closed()) {
                // A client also hangs up to fetch the result, which cancelling would remove.
                if is_gone
                    && let Ok(Some(now)) = state.get_job_status(&job).await
                    && matches!(now.status, Some(Status::Running(_)))
                    && let Some(scheduler) = handle.get()
                {
                    scheduler.cancel_job(job.clone()).await?;
                }
                tokio::time::sleep(BETWEEN_LOOKS).await;
            }
            Result::Ok(())
        });
    }
}

#[async_trait]
impl JobState for Orphans {
    async fn submit_job(
        &self,
        job: JobId,
        graph: &ExecutionGraphBox,
        client: Option<JobStatusSubscriber>,
    ) -> Result<()> {
        client.as_ref().inspect(|client| self.watch(job.clone(), client));
        self.state.submit_job(job, graph, client).await
    }

    fn accept_job(&self, job: &JobId, name: &str, queued_at: u64) -> Result<()> {
        self.state.accept_job(job, name, queued_at)
    }

    fn pending_job_number(&self) -> usize {
        self.state.pending_job_number()
    }

    async fn get_jobs(&self) -> Result<HashSet<JobId>> {
        self.state.get_jobs().await
    }

    async fn get_all_jobs(&self) -> Result<HashSet<JobId>> {
        self.state.get_all_jobs().await
    }

    async fn get_job_status(&self, job: &JobId) -> Result<Option<JobStatus>> {
        self.state.get_job_status(job).await
    }

    async fn get_execution_graph(&self, job: &JobId) -> Result<Option<ExecutionGraphBox>> {
        self.state.get_execution_graph(job).await
    }

    async fn save_job(&self, job: &JobId, graph: &ExecutionGraphBox) -> Result<()> {
        self.state.save_job(job, graph).await
    }

    async fn fail_unscheduled_job(&self, job: &JobId, reason: String) -> Result<()> {
        self.state.fail_unscheduled_job(job, reason).await
    }

    async fn remove_job(&self, job: &JobId) -> Result<()> {
        self.state.remove_job(job).await
    }

    async fn try_acquire_job(&self, job: &JobId) -> Result<Option<ExecutionGraphBox>> {
        self.state.try_acquire_job(job).await
    }

    async fn job_state_events(&self) -> Result<JobStateEventStream> {
        self.state.job_state_events().await
    }

    async fn create_or_update_session(
        &self,
        session: &str,
        config: &SessionConfig,
    ) -> Result<Arc<SessionContext>> {
        self.state.create_or_update_session(session, config).await
    }

    async fn remove_session(&self, session: &str) -> Result<()> {
        self.state.remove_session(session).await
    }

    fn produce_config(&self) -> SessionConfig {
        self.state.produce_config()
    }
}

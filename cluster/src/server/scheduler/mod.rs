//! Ballista's scheduler, which here never repeats a stage, and runs no job that nobody waits for.

mod losses;
mod orphans;

use std::sync::{Arc, OnceLock};

use ballista_core::error::Result;
use ballista_scheduler::cluster::BallistaCluster;
use ballista_scheduler::config::SchedulerConfig;
use ballista_scheduler::scheduler_process::create_scheduler;
use ballista_scheduler::scheduler_server::SchedulerServer;
use datafusion_proto::protobuf::{LogicalPlanNode, PhysicalPlanNode};

use self::losses::Losses;
use self::orphans::Orphans;

type Scheduler = SchedulerServer<LogicalPlanNode, PhysicalPlanNode>;

/// The scheduler, for those parts of it that are made first.
type Handle = Arc<OnceLock<Scheduler>>;

pub async fn create(config: SchedulerConfig) -> Result<Scheduler> {
    let config = SchedulerConfig { stage_max_failures: 1, ..config };
    let (stock, handle) = (BallistaCluster::new_from_config(&config).await?, Handle::default());
    let cluster = BallistaCluster::new(
        Arc::new(Losses { state: stock.cluster_state(), scheduler: handle.clone() }),
        Arc::new(Orphans { state: stock.job_state(), scheduler: handle.clone() }),
    );
    let scheduler = create_scheduler(cluster, Arc::new(config)).await?;
    Ok(handle.get_or_init(|| scheduler).clone())
}

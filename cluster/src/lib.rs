//! planesweep on a Ballista cluster: the client, and what it shares with the servers.
//!
//! The client plans each query itself, with its own tables and files. It sends the largest parts
//! of the plan that can travel to the scheduler, and runs the rest, such as writing a file.
//! `docs/cluster.md` in the repository has more.
//!
//! ```no_run
//! # async fn run() -> datafusion::error::Result<()> {
//! let ctx = datafusion::prelude::SessionContext::new();
//! datafusion_planesweep::register(&ctx)?;
//! planesweep_cluster::connect(&ctx, "127.0.0.1:50050")?;
//! ctx.sql("SELECT count(*) FROM ST_Overlay('a.parquet', 'b.parquet')").await?.show().await
//! # }
//! ```

mod address;

mod references;

mod remote;

mod offload;

use std::sync::Arc;

use ballista_core::extension::SessionConfigExt;
use ballista_core::serde::BallistaPhysicalExtensionCodec;
use datafusion::error::Result;
use datafusion::execution::{SessionStateBuilder, TaskContext};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_optimizer::combine_partial_final_agg::CombinePartialFinalAggregate;
use datafusion::prelude::{SessionConfig, SessionContext};
use datafusion_planesweep::stages::{PlanCodec, with_shuffle_references};

pub use address::Address;

/// The largest plan, and the largest row of a result.
pub const MESSAGE_BYTES: usize = 1 << 30;

/// The stack on which plans are encoded and decoded. That is done by recursion, and each overlay is
/// two dozen operators deep.
pub const STACK_BYTES: usize = 64 << 20;

/// Makes a session that has the plugin run its queries on the cluster of this scheduler.
///
/// Nothing is sent before the first query. Like `register`, this drops prepared statements.
pub fn connect(ctx: &SessionContext, scheduler: &str) -> Result<()> {
    let scheduler: Address = scheduler.parse()?;
    let shared = ctx.state_ref();
    let mut state = shared.write();
    let mut builder = SessionStateBuilder::new_from_existing(state.clone())
        .with_session_id(state.session_id().to_owned())
        .with_config(configure(state.config().clone()));
    let rules = &mut builder.physical_optimizers().get_or_insert_default().rules;
    let context = Arc::new(TaskContext::from(&*state));
    let offload = offload::Offload { scheduler, codec: codec(), context };
    // A dissolve is divided by place below its partial aggregate, however few partitions it reads.
    let unwanted = [CombinePartialFinalAggregate::new().name().to_owned(), offload.name().into()];
    rules.retain(|rule| !unwanted.iter().any(|name| name == rule.name()));
    rules.push(Arc::new(offload));
    *state = builder.build();
    Ok(())
}

/// The codec for the plans of Ballista and of the plugin, for a scheduler or an executor.
pub fn codec() -> Arc<PlanCodec> {
    Arc::new(PlanCodec::new(Arc::new(BallistaPhysicalExtensionCodec::default())))
}

/// Adds the settings that every process of a cluster needs.
pub fn configure(config: SessionConfig) -> SessionConfig {
    let config = with_shuffle_references(config, Arc::new(references::FileLocations));
    // Coordinates hardly shrink, and trying takes longer than the overlay itself.
    let config =
        config.upgrade_for_ballista().set_str("ballista.shuffle.compression.codec", "none");
    // A stage of few partitions would otherwise go whole to one executor.
    let config = config.set_usize("ballista.scheduler.max_partitions_per_task", 1);
    config.with_ballista_grpc_client_max_message_size(MESSAGE_BYTES)
}

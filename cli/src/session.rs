//! Runs statements in a DataFusion session with the plugin, and prints their results.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::{Duration, Instant};

use datafusion::common::runtime::SpawnedTask;
use datafusion::execution::memory_pool::{FairSpillPool, TrackConsumersPool};
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::logical_expr::LogicalPlan;
use datafusion::prelude::{SessionConfig, SessionContext};
use datafusion::sql::parser::Statement;
use tokio::runtime::Runtime;

use crate::arguments::Arguments;
use crate::error::Error;
use crate::output::{self, Format};
use crate::script::Script;
use crate::shorthand;

/// Planning recurses over expressions, and gets the stack that a main thread would have.
const STACK_BYTES: usize = 8 << 20;

/// How long a failed or cancelled query is given to remove its temporary files.
const CLEAN_UP: Duration = Duration::from_secs(1);

/// How many operators an error names when the memory limit is reached.
const CULPRITS: NonZeroUsize = NonZeroUsize::new(3).unwrap();

/// The threads, tables and settings that a run of the shell shares.
pub struct Session {
    runtime: Runtime,
    ctx: SessionContext,
    format: Format,
}

impl Session {
    /// Sets up threads, the memory limit and the plugin.
    pub fn new(arguments: &Arguments) -> Result<Self, Error> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(arguments.threads())
            .thread_stack_size(STACK_BYTES)
            .enable_all()
            .build()?;
        let config = SessionConfig::new()
            .with_target_partitions(arguments.threads())
            .with_information_schema(true);
        let mut resources = RuntimeEnvBuilder::new();
        if let Some(limit) = arguments.memory_limit {
            let pool = TrackConsumersPool::new(FairSpillPool::new(limit), CULPRITS);
            resources = resources.with_memory_pool(Arc::new(pool));
        }
        let ctx = SessionContext::new_with_config_rt(config, resources.build_arc()?);
        datafusion_planesweep::register(&ctx)?;
        Ok(Self { runtime, ctx, format: arguments.format })
    }

    /// Runs a script up to its first error, or until Ctrl-C.
    pub fn run(&self, script: &Script) -> Result<(), Error> {
        let statements = script.statements()?;
        let (ctx, format) = (self.ctx.clone(), self.format);
        let work = async move {
            for (mut statement, place) in statements {
                shorthand::expand(&mut statement);
                execute(&ctx, statement, format).await.map_err(|error| error.at(place))?;
            }
            Ok(())
        };
        let outcome = self.runtime.block_on(async {
            // On a worker, the query leaves this thread free to notice Ctrl-C.
            tokio::select! {
                biased;
                Ok(()) = tokio::signal::ctrl_c() => Err(Error::Cancelled),
                outcome = async { SpawnedTask::spawn(work).await } => {
                    outcome.unwrap_or_else(|panic| Err(Error::new(panic)))
                }
            }
        });
        outcome.inspect_err(|_| self.wait_for_clean_up())
    }

    /// Ends the session without waiting for cancelled work that has yet to notice.
    pub fn close(self) {
        self.runtime.shutdown_background();
    }

    fn wait_for_clean_up(&self) {
        let start = Instant::now();
        loop {
            std::thread::sleep(Duration::from_millis(2));
            if self.runtime.metrics().num_alive_tasks() == 0 || start.elapsed() > CLEAN_UP {
                return;
            }
        }
    }
}

async fn execute(ctx: &SessionContext, statement: Statement, format: Format) -> Result<(), Error> {
    let plan = ctx.state().statement_to_plan(statement).await?;
    let only_counts = matches!(plan, LogicalPlan::Dml(_) | LogicalPlan::Copy(_));
    let frame = ctx.execute_logical_plan(plan).await?;
    if only_counts {
        frame.collect().await?;
    } else if !frame.schema().fields().is_empty() {
        output::print(ctx, frame.execute_stream().await?, format).await?;
    }
    Ok(())
}

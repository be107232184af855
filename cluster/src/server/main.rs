//! Ballista's scheduler and executor, with the functions, formats and codecs of planesweep.

mod scheduler;

use std::error::Error;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use ballista_core::registry::BallistaFunctionRegistry;
use ballista_executor::executor_process::{ExecutorProcessConfig, start_executor_process};
use ballista_scheduler::config::{SchedulerConfig, TaskDistributionPolicy};
use ballista_scheduler::scheduler_process::start_grpc_service;
use clap::{Args, Parser};
use datafusion::execution::SessionState;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::prelude::{SessionConfig, SessionContext};
use datafusion_planesweep::{Cloud, Plugin};
use planesweep_cluster::{Address, MESSAGE_BYTES, STACK_BYTES, codec, configure};

const LOOPBACK: IpAddr = IpAddr::V4(Ipv4Addr::LOCALHOST);

const HEARTBEAT_SECONDS: u64 = 1;

/// A process of a planesweep cluster.
///
/// Ballista has no authentication: whoever reaches a port can read the files that the executors can.
#[derive(Debug, Parser)]
#[command(name = "planesweep-cluster", version)]
enum Role {
    /// Take queries, and hand out their tasks
    Scheduler(Scheduler),
    /// Run tasks
    Executor(Executor),
}

#[derive(Debug, Args)]
struct Listening {
    /// The address to listen on
    #[arg(long, value_name = "IP", default_value_t = LOOPBACK)]
    bind: IpAddr,

    /// The name by which the others reach this process [default: the address of --bind]
    #[arg(long, value_name = "HOST")]
    host: Option<String>,
}

#[derive(Debug, Args)]
struct Scheduler {
    #[command(flatten)]
    listening: Listening,

    /// The port for clients and executors
    #[arg(long, default_value_t = Address::DEFAULT_PORT)]
    port: u16,

    /// Count an executor as lost once it has been silent for so long
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(2..))]
    timeout: u64,

    /// Remove a query's result so long after it was computed. Its client must have fetched it by then
    #[arg(long, value_name = "SECONDS", default_value_t = 6 * 3600, value_parser = clap::value_parser!(u64).range(1..))]
    keep_results: u64,
}

#[derive(Debug, Args)]
struct Executor {
    #[command(flatten)]
    listening: Listening,

    /// Where the scheduler listens
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:50050")]
    scheduler: Address,

    /// The port from which results are fetched
    #[arg(long, default_value_t = 50051)]
    port: u16,

    /// The port on which tasks arrive
    #[arg(long, value_name = "PORT", default_value_t = 50052)]
    task_port: u16,

    /// How many tasks to run at once [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,

    /// The most memory that all tasks may hold, in MiB [default: Ballista's share of all]
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    memory_mib: Option<u32>,

    /// The folder for shuffled and spilled data [default: a new one in TMPDIR]
    #[arg(long, value_name = "PATH")]
    work_dir: Option<PathBuf>,
}

impl Listening {
    fn host(&self) -> Result<String, &'static str> {
        match &self.host {
            Some(host) => Ok(host.clone()),
            None if self.bind.is_unspecified() => Err("With that --bind, give --host too"),
            None => Ok(in_url(self.bind)),
        }
    }
}

fn in_url(address: IpAddr) -> String {
    if address.is_ipv6() { format!("[{address}]") } else { address.to_string() }
}

fn session(config: SessionConfig) -> datafusion::error::Result<SessionState> {
    let ctx = SessionContext::new_with_config(config);
    datafusion_planesweep::register(&ctx)?;
    Plugin::new().with_cloud(Cloud::from_env()).install(&ctx)?;
    Ok(ctx.state())
}

async fn run(role: Role) -> Result<(), Box<dyn Error + Send + Sync>> {
    let state = session(configure(SessionConfig::new()))?;
    let config = state.config().clone();
    let (config, message_bytes) = (Arc::new(move || config.clone()), MESSAGE_BYTES as u32);
    match role {
        Role::Scheduler(Scheduler { listening, port, timeout, keep_results }) => {
            let config = SchedulerConfig {
                bind_host: in_url(listening.bind),
                bind_port: port,
                external_host: listening.host()?,
                task_distribution: TaskDistributionPolicy::RoundRobin,
                executor_timeout_seconds: timeout,
                no_executors_grace_period_seconds: timeout,
                expire_dead_executor_interval_seconds: HEARTBEAT_SECONDS,
                finished_job_data_clean_up_interval_seconds: keep_results,
                grpc_server_max_decoding_message_size: message_bytes,
                grpc_server_max_encoding_message_size: message_bytes,
                grpc_client_max_message_size: message_bytes,
                override_config_producer: Some(config),
                override_session_builder: Some(Arc::new(session)),
                override_physical_codec: Some(codec()),
                ..SchedulerConfig::default()
            };
            let scheduler = scheduler::create(config).await?;
            start_grpc_service(SocketAddr::new(listening.bind, port), scheduler).await?;
        }
        Role::Executor(own) => {
            let temporary = tempfile::Builder::new().prefix("planesweep-").tempdir()?;
            let work_dir = own.work_dir.as_deref().unwrap_or(temporary.path());
            // All sessions share the clients of cloud stores, with their connections.
            let stores = state.runtime_env().object_store_registry.clone();
            let runtime = RuntimeEnvBuilder::new().with_temp_file_path(work_dir);
            let runtime = runtime.with_object_store_registry(stores);
            let config = ExecutorProcessConfig {
                override_runtime_producer: Some(Arc::new(move |_| runtime.clone().build_arc())),
                bind_host: in_url(own.listening.bind),
                external_host: Some(own.listening.host()?),
                port: own.port,
                grpc_port: own.task_port,
                scheduler_host: own.scheduler.host,
                scheduler_port: own.scheduler.port,
                vcores: own.threads.map_or(0, NonZeroUsize::get),
                memory_pool_size: own.memory_mib.map(|mib| u64::from(mib) << 20),
                work_dir: Some(work_dir.to_str().ok_or("--work-dir is not UTF-8")?.into()),
                executor_heartbeat_interval_seconds: HEARTBEAT_SECONDS,
                grpc_max_decoding_message_size: message_bytes,
                grpc_max_encoding_message_size: message_bytes,
                override_config_producer: Some(config),
                override_function_registry: Some(Arc::new(BallistaFunctionRegistry::from(&state))),
                override_physical_codec: Some(codec()),
                ..ExecutorProcessConfig::default()
            };
            start_executor_process(Arc::new(config)).await?;
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    let role = Role::parse();
    env_logger::init_from_env(env_logger::Env::new().default_filter_or("warn"));
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    let runtime = builder.thread_stack_size(STACK_BYTES).enable_all().build();
    match runtime.map_err(Into::into).and_then(|runtime| runtime.block_on(run(role))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("planesweep-cluster: {error}");
            ExitCode::FAILURE
        }
    }
}

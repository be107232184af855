//! Runs statements and commands in a DataFusion session with the plugin.

use std::sync::Arc;
use std::time::{Duration, Instant};

use datafusion::common::runtime::SpawnedTask;
use datafusion::prelude::{SessionConfig, SessionContext};
use datafusion::sql::parser::Statement;
use datafusion_planesweep::Writes;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::oneshot;

use crate::arguments::Arguments;
use crate::command::Command;
use crate::engine::{self, remove_spill_folders, workers};
use crate::error::Error;
use crate::names::Names;
use crate::output::Style;
use crate::script::Script;
use crate::signals::{Signal, Signals};
use crate::status::Status;
use crate::streams::Streams;
use crate::variables::Variables;
use crate::{help, statement, terminal};

/// How long a failed or cancelled query is given to remove its temporary files.
const CLEAN_UP: Duration = Duration::from_secs(1);

/// How often the progress is drawn.
const FRAME: Duration = Duration::from_millis(100);

/// The threads, tables and settings that a run of the shell shares.
pub struct Session {
    pub style: Style,
    workers: Runtime,
    /// Runs on the calling thread alone, so it notices a signal however busy the workers are.
    watcher: Runtime,
    ctx: SessionContext,
    status: Arc<Status>,
    signals: Signals,
    writes: Arc<Writes>,
    streams: Arc<Streams>,
    variables: Variables,
}

impl Session {
    /// Sets up threads, the memory limit and the plugin.
    pub fn new(arguments: &Arguments) -> Result<Self, Error> {
        let status = Arc::new(Status::new(!arguments.no_progress));
        let writes = Arc::<Writes>::default();
        let config = SessionConfig::new()
            .with_extension(status.progress.clone())
            .with_extension(writes.clone());
        let ctx = engine::context(config, arguments.threads(), arguments.memory_limit)?;
        let streams = Arc::new(Streams::new(arguments.sources.is_empty()));
        ctx.register_relation_planner(streams.clone())?;
        arguments.cluster.iter().try_for_each(|scheduler| connect(&ctx, scheduler))?;
        let Arguments { format, timing, row_counts, .. } = *arguments;
        let watcher = Builder::new_current_thread().enable_all().build()?;
        Ok(Self {
            style: Style { format, timing, row_counts, rows: usize::MAX, width: None },
            workers: workers(arguments.threads())?,
            signals: watcher.block_on(async { Signals::new() })?,
            watcher,
            ctx,
            status,
            writes,
            streams,
            variables: Variables::new(&arguments.variable),
        })
    }

    /// What the session knows by now.
    pub fn names(&self) -> Names {
        self.watcher.block_on(Names::of(&self.ctx))
    }

    /// Runs a command, or a script up to its first error or signal.
    pub fn run(&mut self, script: &Script) -> Result<(), Error> {
        match Command::parse(script.text()).transpose()? {
            None => self.run_sql(script, self.style)?,
            Some(Command::Quit) => return Err(Error::Quit),
            Some(Command::Overview) => terminal::print(help::OVERVIEW.as_bytes())?,
            Some(Command::Help(topic)) => {
                let (text, example) = help::on(&topic, &self.names())?;
                terminal::print(text.as_bytes())?;
                let untimed = Style { timing: false, ..self.style };
                example.map_or(Ok(()), |sql| self.run_sql(&Script::typed(&sql), untimed))?;
            }
            Some(Command::Sql(sql)) => {
                let whole = Style { timing: false, rows: usize::MAX, ..self.style };
                self.run_sql(&Script::typed(&sql), whole)?;
            }
            Some(Command::Include(path)) => self.run_sql(&Script::from_file(&path)?, self.style)?,
            Some(Command::Format(format)) => self.style.format = format,
            Some(Command::Rows(rows)) => self.style.rows = rows,
            Some(Command::Timing(is_on)) => {
                self.style.timing = is_on.unwrap_or(!self.style.timing);
                terminal::tell(if self.style.timing { "Timing is on." } else { "Timing is off." });
            }
        }
        Ok(())
    }

    /// Calls `wait`, which waits for the user. Nothing can wake that, so a signal that asks the
    /// shell to end does so from another thread.
    pub fn while_idle<T>(&mut self, wait: impl FnOnce() -> T) -> T {
        let Self { watcher, signals, ctx, streams, .. } = self;
        let (waiting, done) = oneshot::channel::<()>();
        let ending = async {
            loop {
                match signals.next().await {
                    Signal::Interrupt => {}
                    signal => return signal,
                }
            }
        };
        let watch = async {
            tokio::select! {
                biased;
                signal = ending => {
                    streams.close();
                    remove_spill_folders(ctx);
                    std::process::exit(Error::Cancelled(signal, None).exit_code().into());
                }
                _ = done => {}
            }
        };
        std::thread::scope(|scope| {
            // It is dropped when the wait is over, even by a panic.
            let _waiting = waiting;
            scope.spawn(|| watcher.block_on(watch));
            wait()
        })
    }

    fn run_sql(&mut self, script: &Script, style: Style) -> Result<(), Error> {
        let mut outcome = Ok(());
        for (statement, place) in script.statements(&self.variables)? {
            match self.run_statement(statement, place.clone(), style) {
                Ok(()) => {}
                // That ends a query, but what follows it may write files.
                Err(Error::ClosedPipe) => outcome = Err(Error::ClosedPipe),
                Err(error) => return Err(error.at(place)),
            }
        }
        outcome
    }

    /// A statement that writes files succeeds exactly if it has committed them.
    fn run_statement(
        &mut self,
        mut statement: Statement,
        place: Option<String>,
        style: Style,
    ) -> Result<(), Error> {
        let commits = self.writes.commits();
        let output = self.streams.redirect(&mut statement)?;
        let writes_files = output.is_none();
        let (ctx, status) = (self.ctx.clone(), Arc::clone(&self.status));
        let task = async {
            let task = {
                let _entered = self.workers.enter();
                SpawnedTask::spawn(async move {
                    statement::run(&ctx, statement, output, place, style, &status).await
                })
            };
            task.await.unwrap_or_else(|panic| Err(Error::new(panic)))
        };
        let draw = async {
            loop {
                tokio::time::sleep(FRAME).await;
                self.status.draw();
            }
        };
        let outcome = self.watcher.block_on(async {
            tokio::select! {
                biased;
                signal = self.signals.next() => Err(Error::Cancelled(signal, None)),
                outcome = task => outcome,
                never = draw => never,
            }
        });
        self.status.end();
        if outcome.is_err() {
            self.watcher.block_on(self.writes.roll_back());
            self.wait_for_clean_up()?;
        }
        for warning in self.writes.take_warnings() {
            terminal::tell(&format!("Warning: {warning}"));
        }
        match outcome {
            Err(Error::Cancelled(signal, _)) if writes_files && self.writes.commits() > commits => {
                self.signals.put_back(signal);
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Ends the session without waiting for cancelled work that has yet to notice.
    pub fn close(self) {
        self.workers.shutdown_background();
        self.streams.close();
        remove_spill_folders(&self.ctx);
    }

    fn wait_for_clean_up(&mut self) -> Result<(), Error> {
        let (start, metrics) = (Instant::now(), self.workers.metrics());
        loop {
            std::thread::sleep(Duration::from_millis(2));
            // Blocking work is no task, but shows by its files.
            let files = self.ctx.runtime_env().disk_manager.spilling_progress().active_files_count;
            if metrics.num_alive_tasks() == 0 && files == 0 {
                return Ok(());
            }
            if start.elapsed() > CLEAN_UP {
                // DataFusion's own planning cannot be interrupted. The next statement must not wait for its thread.
                let fresh = workers(metrics.num_workers())?;
                std::mem::replace(&mut self.workers, fresh).shutdown_background();
                return Ok(());
            }
        }
    }
}

#[cfg(feature = "cluster")]
fn connect(ctx: &SessionContext, scheduler: &str) -> Result<(), Error> {
    Ok(planesweep_cluster::connect(ctx, scheduler)?)
}

#[cfg(not(feature = "cluster"))]
fn connect(_: &SessionContext, _: &str) -> Result<(), Error> {
    Err(Error::new("This shell was built without --cluster. Build it with --features cluster."))
}

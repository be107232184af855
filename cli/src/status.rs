//! The line on standard error that shows what a long statement is doing.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use datafusion::physical_plan::ExecutionPlan;
use datafusion_planesweep::{Activity, Progress};
use indicatif::{ProgressBar, ProgressStyle};

use crate::terminal::{self, counted};

/// A statement that is quicker shows nothing.
const PATIENCE: Duration = Duration::from_millis(700);

const STEPS: u64 = 1000;

/// The statement's task says what runs, and the main thread draws.
pub struct Status {
    pub progress: Arc<Progress>,
    is_wanted: bool,
    running: Mutex<Option<Running>>,
}

struct Running {
    start: Instant,
    is_planned: bool,
    plan: Option<Arc<dyn ExecutionPlan>>,
    bar: Option<ProgressBar>,
}

impl Status {
    /// It is drawn only if it is wanted, and standard error is a terminal.
    pub fn new(is_wanted: bool) -> Self {
        let is_wanted = is_wanted && io::stderr().is_terminal();
        Self { progress: Arc::default(), is_wanted, running: Mutex::default() }
    }

    /// Starts the clock of a statement.
    pub fn begin(&self) {
        let running = Running { start: Instant::now(), is_planned: false, plan: None, bar: None };
        *self.running() = self.is_wanted.then_some(running);
    }

    /// Says that planning is over. With a plan, the rows that it reads are counted.
    pub fn follow(&self, plan: Option<Arc<dyn ExecutionPlan>>) {
        if let Some(running) = &mut *self.running() {
            (running.is_planned, running.plan) = (true, plan);
        }
    }

    /// Takes the line away until the next statement.
    pub fn end(&self) {
        self.running().take();
    }

    /// Prints on standard output. Rows that appear on the terminal show the progress by themselves.
    pub fn print(&self, bytes: &[u8]) -> io::Result<()> {
        if !bytes.is_empty() && io::stdout().is_terminal() {
            self.end();
        }
        terminal::print(bytes)
    }

    pub fn draw(&self) {
        let mut running = self.running();
        let Some(running) = running.as_mut().filter(|it| it.start.elapsed() > PATIENCE) else {
            return;
        };
        let idle = if running.is_planned { "running" } else { "planning" };
        let (message, share) =
            describe(&self.progress, running.plan.as_deref()).unwrap_or((idle.into(), None));
        let template = match share {
            Some(_) => "{spinner} {prefix} [{bar:24}] {percent:>2}% {wide_msg}",
            None => "{spinner} {prefix} {wide_msg}",
        };
        let bar = running.bar.get_or_insert_with(|| ProgressBar::new(STEPS));
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style.progress_chars("=> ").tick_chars("|/-\\ "));
        }
        bar.update(|state| state.set_pos((share.unwrap_or(0.0) * STEPS as f64) as u64));
        bar.set_prefix(format!("{} s", running.start.elapsed().as_secs()));
        bar.set_message(message);
    }

    fn running(&self) -> MutexGuard<'_, Option<Running>> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.bar.as_ref().inspect(|bar| bar.finish_and_clear());
    }
}

/// A few words on what a statement is doing, and the share of that step that is done.
pub fn describe(
    progress: &Progress,
    plan: Option<&dyn ExecutionPlan>,
) -> Option<(String, Option<f64>)> {
    if let Some(Activity { function, stage, share, .. }) = progress.current() {
        return Some((format!("{function}: {stage}"), share));
    }
    let rows = plan.map(rows_read).filter(|&rows| rows > 0)?;
    Some((format!("{} read", counted(rows, "row")), None))
}

fn rows_read(plan: &dyn ExecutionPlan) -> usize {
    match plan.children().as_slice() {
        [] => plan.metrics().and_then(|metrics| metrics.output_rows()).unwrap_or(0),
        children => children.iter().map(|child| rows_read(child.as_ref())).sum(),
    }
}

//! One run of a query, batch by batch.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use datafusion::arrow::array::{RecordBatch, RecordBatchOptions, RecordBatchReader};
use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::arrow::error::ArrowError;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::{ExecutionPlan, execute_stream};
use datafusion::prelude::DataFrame;
use datafusion_planesweep::cancellable;
use futures::TryStreamExt;
use planesweep_cli::shared::describe;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3_arrow::{PyRecordBatch, PyRecordBatchReader, PySchema};

use crate::errors::Error;
use crate::runtime::Session;

/// A `planesweep._progress.Line`, if the session shows progress.
pub struct Watcher(pub Option<Py<PyAny>>);

impl Watcher {
    pub fn report(
        &self,
        py: Python<'_>,
        session: &Session,
        plan: Option<&dyn ExecutionPlan>,
    ) -> PyResult<()> {
        let Some(line) = &self.0 else { return Ok(()) };
        let activity = describe(&session.progress, plan).unwrap_or(("running".into(), None));
        line.call_method1(py, "show", activity).map(drop)
    }

    fn end(&self, py: Python<'_>) -> PyResult<()> {
        self.0.iter().try_for_each(|line| line.call_method0(py, "clear").map(drop))
    }
}

/// Dropping it cancels the query.
pub struct Run {
    session: Arc<Session>,
    plan: Arc<dyn ExecutionPlan>,
    schema: SchemaRef,
    watcher: Watcher,
    state: State,
}

enum State {
    /// Some readers ask for a stream only to see its schema, so nothing runs before the first batch.
    Planned(Arc<TaskContext>),
    /// With the process whose threads work on it.
    Running(SendableRecordBatchStream, u32),
    Ended,
}

impl Run {
    /// `frame` is called on one of the session's threads, whose stack has room for deep plans.
    pub fn plan(
        py: Python<'_>,
        session: &Arc<Session>,
        frame: impl FnOnce() -> datafusion::error::Result<DataFrame> + Send + 'static,
        watcher: Watcher,
    ) -> PyResult<Self> {
        let planning = cancellable(async move {
            let frame = frame()?;
            let context = Arc::new(frame.task_ctx());
            Ok((frame.create_physical_plan().await?, context))
        });
        let planned = session.wait(py, planning, || watcher.report(py, session, None));
        watcher.end(py)?;
        let (plan, context) = planned?;
        // The batches of a plan do not all agree on which columns can be NULL.
        let fields = plan.schema().fields().clone();
        let fields = fields.iter().map(|it| it.as_ref().clone().with_nullable(true));
        let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        Ok(Self { session: session.clone(), plan, schema, watcher, state: State::Planned(context) })
    }

    pub fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn take_state(&mut self) -> PyResult<State> {
        match std::mem::replace(&mut self.state, State::Ended) {
            State::Running(batches, process) if process != std::process::id() => {
                // Its temporary files are the parent's.
                std::mem::forget(batches);
                Err(Error::new_err("This stream was begun before a fork. Read the result anew."))
            }
            state => Ok(state),
        }
    }

    pub fn next(&mut self, py: Python<'_>) -> PyResult<Option<RecordBatch>> {
        let state = self.take_state()?;
        let (plan, schema) = (self.plan.clone(), self.schema());
        let step = async move {
            let mut batches = match state {
                State::Planned(context) => execute_stream(plan, context)?,
                State::Running(batches, _) => batches,
                State::Ended => return Ok(None),
            };
            let Some(batch) = batches.try_next().await? else { return Ok(None) };
            let (_, columns, rows) = batch.into_parts();
            let options = RecordBatchOptions::new().with_row_count(Some(rows));
            Ok(Some((RecordBatch::try_new_with_options(schema, columns, &options)?, batches)))
        };
        let report = || self.watcher.report(py, &self.session, Some(self.plan.as_ref()));
        match self.session.wait(py, step, report) {
            Ok(Some((batch, batches))) => {
                self.state = State::Running(batches, std::process::id());
                Ok(Some(batch))
            }
            end => self.watcher.end(py).and(end.map(|_| None)),
        }
    }
}

impl Drop for Run {
    /// Operators may clean up with the help of a runtime, and a panic must not reach a C caller.
    fn drop(&mut self) {
        if let Ok(State::Running(batches, _)) = self.take_state() {
            match self.session.handle() {
                Ok(handle) => drop(handle.spawn(async move { drop(batches) })),
                Err(_) => drop(catch_unwind(AssertUnwindSafe(|| drop(batches)))),
            }
        }
    }
}

/// A run for another library, which may call from any thread and knows no exceptions.
struct Exported(Run);

impl Iterator for Exported {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = Python::try_attach(|py| {
            self.0.next(py).map_err(|error| {
                // It becomes a C string. Making it runs Python, which would take the signal below.
                let message = error.to_string().replace('\0', "\\0");
                if error.is_instance_of::<PyKeyboardInterrupt>(py) {
                    // The reader will raise an error of its own. Ctrl-C must not be lost in that.
                    py.import("_thread").and_then(|it| it.call_method0("interrupt_main")).ok();
                }
                message
            })
        });
        let next = next.unwrap_or_else(|| Err("Python is shutting down.".into()));
        next.map_err(|message| ArrowError::ExternalError(message.into())).transpose()
    }
}

impl RecordBatchReader for Exported {
    fn schema(&self) -> SchemaRef {
        self.0.schema()
    }
}

/// An iterator over the batches of a run.
#[pyclass(frozen, module = "planesweep._native")]
pub struct Stream {
    schema: SchemaRef,
    run: Mutex<Option<Run>>,
}

impl Stream {
    pub fn new(run: Run) -> Self {
        Self { schema: run.schema(), run: Mutex::new(Some(run)) }
    }

    /// No lock is held while the GIL is released.
    fn take(&self) -> PyResult<Run> {
        let run = self.run.lock().unwrap_or_else(PoisonError::into_inner).take();
        run.ok_or_else(|| Error::new_err("This stream is being read by someone else."))
    }
}

#[pymethods]
impl Stream {
    fn schema(&self) -> PySchema {
        PySchema::new(self.schema.clone())
    }

    /// The rest, as an object with `__arrow_c_stream__`.
    fn export(&self) -> PyResult<PyRecordBatchReader> {
        Ok(PyRecordBatchReader::new(Box::new(Exported(self.take()?))))
    }

    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<PyRecordBatch>> {
        let mut run = self.take()?;
        let next = run.next(py);
        *self.run.lock().unwrap_or_else(PoisonError::into_inner) = Some(run);
        Ok(next?.map(PyRecordBatch::new))
    }
}

//! A session: its tables, and the statements that run in it.

use std::collections::HashMap;
use std::fmt::Display;
use std::sync::Arc;

use datafusion::catalog::{MemTable, TableProvider};
use datafusion::common::TableReference;
use datafusion::error::Result;
use datafusion::prelude::{DataFrame, SessionConfig, SessionContext};
use datafusion::sql::parser::Statement;
use datafusion_planesweep::formats::read_path;
use datafusion_planesweep::{Progress, Writes, cancellable, sql};
use planesweep_cli::shared;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyString;
use pyo3_arrow::PyRecordBatchReader;

use crate::batches::split;
use crate::errors::{DataError, SqlError, exception};
use crate::parameters::{Parameters, fill};
use crate::query::{Query, collect, is_query, with_distinct_names};
use crate::runtime::Session;
use crate::scope::{Tables, with_tables};
use crate::stream::{Run, Watcher};

#[pyclass(frozen, module = "planesweep._native")]
pub struct Engine(Arc<Session>);

/// What Python can give as a table.
enum Source {
    Path(String),
    Query(Arc<DataFrame>),
    Rows(MemTable),
}

impl Source {
    async fn open(self, ctx: &SessionContext) -> Result<Arc<dyn TableProvider>> {
        Ok(match self {
            Self::Path(path) => read_path(ctx, &path).await?.into_view(),
            Self::Query(frame) => DataFrame::clone(&frame).into_view(),
            Self::Rows(rows) => Arc::new(rows),
        })
    }
}

#[pymethods]
impl Engine {
    #[new]
    fn new(py: Python<'_>, threads: Option<usize>, memory_limit: Option<&str>) -> PyResult<Self> {
        let limit = memory_limit.map(shared::parse_size).transpose();
        let limit =
            limit.map_err(|cause| PyValueError::new_err(format!("memory_limit: {cause}")))?;
        let (threads, progress) =
            (threads.unwrap_or_else(shared::cores), Arc::<Progress>::default());
        let config = SessionConfig::new().with_extension(progress.clone());
        let ctx = py.detach(|| shared::context(config, threads, limit));
        Ok(Self(Arc::new(Session::new(ctx.map_err(|it| exception(&it))?, progress, threads))))
    }

    /// Gives a table a name, in place of any that has it.
    fn register(&self, py: Python<'_>, name: String, table: &Bound<'_, PyAny>) -> PyResult<()> {
        let (ctx, source) = (self.0.ctx.clone(), self.source(&name, table)?);
        let register = async move {
            let (name, table) = (TableReference::parse_str(&name), source.open(&ctx).await?);
            ctx.deregister_table(name.clone())?;
            ctx.register_table(name, table).map(drop)
        };
        self.0.wait(py, register, || Ok(()))
    }

    /// Runs a script, but for a query at its end, which is only planned. `warn` gets what could
    /// not be written as it was.
    fn sql(
        &self,
        py: Python<'_>,
        script: String,
        parameters: Option<Parameters>,
        tables: HashMap<String, Bound<'_, PyAny>>,
        line: Option<Py<PyAny>>,
        warn: &Bound<'_, PyAny>,
    ) -> PyResult<Query> {
        let parse = async move {
            shared::parse(&script, |tokens| match &parameters {
                Some(parameters) => fill(tokens, parameters),
                None => Ok(tokens),
            })
        };
        let mut statements = self.0.wait(py, parse, || Ok(()))?;
        let Some((last, _)) = statements.pop() else {
            return Err(SqlError::new_err("The SQL has no statement."));
        };
        let tables = Arc::new(self.open(py, tables)?);
        let watcher = || Watcher(line.as_ref().map(|line| line.clone_ref(py)));
        for (statement, _) in statements {
            let frame = self.execute(py, statement, &tables, watcher())?;
            self.run(py, frame, watcher(), warn, |mut run| {
                std::iter::from_fn(|| run.next(py).transpose()).try_for_each(|it| it.map(drop))
            })?;
        }
        let frame = self.execute(py, last, &tables, watcher())?;
        if is_query(&frame) {
            return Ok(Query::new(&self.0, frame));
        }
        self.run(py, frame, watcher(), warn, |run| {
            Query::of_rows(&self.0, run.schema(), collect(py, run)?)
        })
    }

    fn rest(&self, py: Python<'_>) {
        self.0.rest(py);
    }

    fn close(&self, py: Python<'_>) {
        py.detach(|| self.0.close());
    }
}

impl Engine {
    /// A stream can be read only once, and a result many times. So it is read now.
    fn source(&self, name: &str, table: &Bound<'_, PyAny>) -> PyResult<Source> {
        if table.is_instance_of::<PyString>() {
            return table.extract().map(Source::Path);
        }
        if let Ok(query) = table.cast::<Query>() {
            return Ok(Source::Query(query.get().frame.clone()));
        }
        let unreadable = |cause: &dyn Display| {
            DataError::new_err(format!("Cannot read the table {name}: {cause}"))
        };
        let capsule = table.call_method0("__arrow_c_stream__")?;
        let reader = PyRecordBatchReader::from_arrow_pycapsule(capsule.cast()?);
        let mut reader = reader.map_err(|it| unreadable(it.value(table.py())))?.into_reader()?;
        let (py, schema, mut batches) = (table.py(), reader.schema(), Vec::new());
        let most_rows = self.0.ctx.state_ref().read().config().batch_size();
        while let Some(parts) =
            py.detach(|| Some(reader.next()?.and_then(|it| split(it, most_rows))))
        {
            py.check_signals()?;
            batches.extend(parts.map_err(|it| unreadable(&it))?);
        }
        MemTable::try_new(schema, vec![batches]).map(Source::Rows).map_err(|it| exception(&it))
    }

    /// They are views, so that no statement can change one, or take it for a table of the session.
    fn open(&self, py: Python<'_>, tables: HashMap<String, Bound<'_, PyAny>>) -> PyResult<Tables> {
        let sources = tables.into_iter().map(|(name, it)| Ok((self.source(&name, &it)?, name)));
        let (ctx, sources) = (self.0.ctx.clone(), sources.collect::<PyResult<Vec<_>>>()?);
        let open = async move {
            let mut tables = Tables::new();
            for (source, name) in sources {
                let table = source.open(&ctx).await?;
                let is_view = table.get_logical_plan().is_some();
                tables
                    .insert(name, if is_view { table } else { ctx.read_table(table)?.into_view() });
            }
            Ok(tables)
        };
        self.0.wait(py, open, || Ok(()))
    }

    /// Carries out a definition, and plans anything else.
    fn execute(
        &self,
        py: Python<'_>,
        statement: Statement,
        tables: &Arc<Tables>,
        watcher: Watcher,
    ) -> PyResult<DataFrame> {
        let (ctx, tables) = (self.0.ctx.clone(), tables.clone());
        let execute = cancellable(async move {
            let plan = shared::plan(&with_tables(&ctx, &tables)?, statement).await?;
            with_distinct_names(sql::execute(&ctx, plan).await?)
        });
        self.0.wait(py, execute, || watcher.report(py, &self.0, None))
    }

    /// Runs a statement that may write files. When this returns, they are whole or gone.
    fn run<T>(
        &self,
        py: Python<'_>,
        frame: DataFrame,
        watcher: Watcher,
        warn: &Bound<'_, PyAny>,
        read: impl FnOnce(Run) -> PyResult<T>,
    ) -> PyResult<T> {
        // Its own, so that a failure leaves the writes of other threads alone.
        let writes = Arc::<Writes>::default();
        let (mut state, plan) = frame.into_parts();
        state.config_mut().set_extension(writes.clone());
        let outcome =
            Run::plan(py, &self.0, || Ok(DataFrame::new(state, plan)), watcher).and_then(read);
        if let (Err(_), Ok(handle)) = (&outcome, self.0.handle()) {
            py.detach(|| handle.block_on(writes.roll_back()));
        }
        writes.take_warnings().into_iter().try_for_each(|it| warn.call1((it,)).map(drop))?;
        outcome
    }
}

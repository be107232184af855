//! A planned query, which runs each time that its rows are asked for.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::catalog::MemTable;
use datafusion::common::Column;
use datafusion::error::Result;
use datafusion::prelude::{DataFrame, Expr};
use planesweep_cli::shared::{Table, geometry_as_wkt, is_geometry};
use pyo3::prelude::*;

use crate::errors::exception;
use crate::runtime::Session;
use crate::stream::{Run, Stream, Watcher};

/// Geometry is shortened so that a table fits into so many characters.
const TABLE_WIDTH: usize = 120;

#[pyclass(frozen, module = "planesweep._native")]
pub struct Query {
    session: Arc<Session>,
    pub frame: Arc<DataFrame>,
}

impl Query {
    pub fn new(session: &Arc<Session>, frame: DataFrame) -> Self {
        Self { session: session.clone(), frame: Arc::new(frame) }
    }

    /// A query whose rows are known.
    pub fn of_rows(
        session: &Arc<Session>,
        schema: SchemaRef,
        batches: Vec<RecordBatch>,
    ) -> PyResult<Self> {
        let table = MemTable::try_new(schema, vec![batches]);
        let frame = table.and_then(|table| session.ctx.read_table(Arc::new(table)));
        Ok(Self::new(session, frame.map_err(|error| exception(&error))?))
    }

    fn run(&self, py: Python<'_>, limit: Option<usize>, line: Option<Py<PyAny>>) -> PyResult<Run> {
        let frame = self.frame.clone();
        let limited = move || match (limit, DataFrame::clone(&frame)) {
            (Some(_), frame) if is_query(&frame) => frame.limit(0, limit),
            (_, frame) => Ok(frame),
        };
        Run::plan(py, &self.session, limited, Watcher(line))
    }
}

/// `EXPLAIN` must stay at the top of its plan.
pub fn is_query(frame: &DataFrame) -> bool {
    use datafusion::logical_expr::LogicalPlan::{Analyze, Copy, DescribeTable, Dml, Explain};
    !matches!(frame.logical_plan(), Analyze(_) | Copy(_) | DescribeTable(_) | Dml(_) | Explain(_))
}

/// The columns of a join may share a name, which most of Python's tables cannot hold. They get `_1`,
/// `_2` and so on, as those of an overlay do.
pub fn with_distinct_names(frame: DataFrame) -> Result<DataFrame> {
    let columns = frame.schema().columns();
    let mut counts = HashMap::<_, usize>::new();
    columns.iter().for_each(|it| *counts.entry(it.name.clone()).or_default() += 1);
    if counts.len() == columns.len() {
        return Ok(frame);
    }
    let mut numbers = HashMap::<_, usize>::new();
    let distinct = |column: Column| {
        if counts[&column.name] == 1 {
            return Expr::Column(column);
        }
        let number = numbers.entry(column.name.clone()).or_default();
        loop {
            *number += 1;
            let name = format!("{}_{number}", column.name);
            if !counts.contains_key(&name) {
                return Expr::Column(column).alias(name);
            }
        }
    };
    frame.select(columns.into_iter().map(distinct).collect::<Vec<_>>())
}

pub fn collect(py: Python<'_>, mut run: Run) -> PyResult<Vec<RecordBatch>> {
    std::iter::from_fn(|| run.next(py).transpose()).collect()
}

#[pymethods]
impl Query {
    /// The name of each column, and whether it holds geometry.
    fn columns(&self) -> Vec<(String, bool)> {
        let fields = self.frame.schema().fields().iter();
        fields.map(|field| (field.name().clone(), is_geometry(field))).collect()
    }

    fn stream(&self, py: Python<'_>, line: Option<Py<PyAny>>) -> PyResult<Stream> {
        self.run(py, None, line).map(Stream::new)
    }

    /// The first rows, kept in memory, and their number.
    fn head(
        &self,
        py: Python<'_>,
        rows: usize,
        line: Option<Py<PyAny>>,
    ) -> PyResult<(Self, usize)> {
        let run = self.run(py, Some(rows), line)?;
        let (schema, batches) = (run.schema(), collect(py, run)?);
        let count = batches.iter().map(RecordBatch::num_rows).sum();
        Ok((Self::of_rows(&self.session, schema, batches)?, count))
    }

    /// The first rows as the shell prints them, and the text of each column's cells.
    fn table(&self, py: Python<'_>, rows: usize) -> PyResult<(String, Vec<Vec<String>>)> {
        let (ctx, run) = (self.session.ctx.clone(), self.run(py, Some(rows), None)?);
        let (schema, batches) = (run.schema(), collect(py, run)?);
        let render = async move {
            let mut table = Table::new(&schema);
            for batch in batches {
                table.push(&geometry_as_wkt(&ctx, &batch)?)?;
            }
            Result::Ok((table.render(Some(TABLE_WIDTH))?, table.cells()))
        };
        self.session.wait(py, render, || Ok(()))
    }
}

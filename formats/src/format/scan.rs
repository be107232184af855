//! Takes a file's columns from its reader, and makes them the batches that the query asks for.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch, RecordBatchOptions, new_null_array};
use datafusion::arrow::datatypes::{Field, FieldRef, SchemaRef};
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::config::ConfigOptions;
use datafusion::datasource::listing::PartitionedFile;
use datafusion::datasource::physical_plan::{
    FileOpenFuture, FileOpener, FileScanConfig, FileSource,
};
use datafusion::datasource::projection::{ProjectionOpener, SplitProjection};
use datafusion::datasource::table_schema::TableSchema;
use datafusion::error::{DataFusionError, Result};
use datafusion::object_store::ObjectStore;
use datafusion::physical_expr::projection::ProjectionExprs;
use datafusion::physical_expr::{PhysicalExpr, PhysicalExprRef, conjunction_opt};
use datafusion::physical_plan::apply_expression_roots;
use datafusion::physical_plan::filter_pushdown::{FilterPushdownPropagation, PushedDown};
use datafusion::physical_plan::metrics::ExecutionPlanMetricsSet;
use futures::{FutureExt, StreamExt, stream};
use tokio::sync::mpsc::{self, Sender};

use super::adapter::FormatAdapter;
use super::crs_check::CrsCheck;
use super::schema::{unique_names, with_crs};
use crate::schema::convert::convert;
use crate::schema::value::quoted;
use crate::schema::{common, describe};
use planesweep_columns::geometry::{Fault, is_geometry};

/// How far a reader may run ahead of the query.
const BATCHES_AHEAD: usize = 2;

/// One reading of one file: where a [`Format`](super::Format) sends its rows.
///
/// The scan matches the file's columns with the table's, and converts their values.
pub struct Scan {
    source: FormatSource,
    /// The table's columns that the query needs.
    wanted: SchemaRef,
    /// How many columns the file has, and which of them the query needs, once that is known.
    projection: Option<(usize, Vec<usize>)>,
    /// For each of the wanted columns, the file's.
    origins: Vec<Option<usize>>,
    /// The file's columns that the option `crs` labels.
    checks: Vec<(usize, CrsCheck)>,
    batches: Sender<Result<RecordBatch>>,
}

impl Scan {
    /// The number of rows that the query likes in a batch.
    pub fn batch_size(&self) -> usize {
        self.source.batch_size
    }

    /// Takes all columns of the file, and returns the positions of those that the query needs, in
    /// ascending order. A reader that cannot skip a column need not ask.
    pub fn project(&mut self, fields: &[Field]) -> Result<Vec<usize>, Fault> {
        self.bind(fields).map(|targets| needed(&targets))
    }

    /// Sends some rows, and waits if the query is behind. It fails once the query needs no more.
    ///
    /// The batch has all columns of the file, or just those that [`project`](Self::project) gave.
    pub fn send(&mut self, batch: &RecordBatch) -> Result<(), Fault> {
        if self.projection.is_none() {
            let fields = batch.schema_ref().fields().iter().map(|field| Field::clone(field));
            self.bind(&fields.collect::<Vec<_>>())?;
        }
        let (width, needed) = self.projection.clone().unwrap_or_default();
        let positions = match batch.num_columns() {
            count if count == needed.len() => needed,
            count if count == width => (0..width).collect(),
            count => {
                return Err(Fault::new(format_args!(
                    "its reader has a bug: it sent {count} of {width} columns"
                )));
            }
        };
        let mut columns = vec![None; width];
        // A column of type `Null` has any number of rows in no bytes, until it is cast.
        for start in (0..batch.num_rows()).step_by(self.batch_size()) {
            let rows = self.batch_size().min(batch.num_rows() - start);
            for (&position, array) in positions.iter().zip(batch.columns()) {
                columns[position] = Some(array.slice(start, rows));
            }
            self.emit(&columns, rows)?;
        }
        Ok(())
    }

    /// The table's columns, which a statement may have declared.
    pub(crate) fn table(&self) -> &SchemaRef {
        self.source.schema.file_schema()
    }

    /// Those of the query's conditions that the format uses, on the table's columns.
    pub(crate) fn conditions(&self) -> &[PhysicalExprRef] {
        &self.source.conditions
    }

    /// The file's column for one of the table's that the query needs, once they are announced.
    pub(crate) fn origin(&self, name: &str) -> Option<usize> {
        *self.origins.get(self.wanted.fields().find(name)?.0)?
    }

    /// Announces the file's columns. Returns for each the table's column, if the query needs it.
    ///
    /// Columns are matched by name. Declared ones are matched in any case, or else by position.
    pub(crate) fn bind(&mut self, fields: &[Field]) -> Result<Vec<Option<FieldRef>>, Fault> {
        let (table, names) = (self.table().fields(), unique_names(fields));
        let positions: HashMap<_, _> = names.iter().zip(0..).collect();
        let mut origins: Vec<_> =
            table.iter().map(|it| positions.get(it.name()).copied()).collect();
        if self.source.table.is_declared() {
            for (origin, field) in origins.iter_mut().zip(table) {
                let is_alike = |name: &String| name.eq_ignore_ascii_case(field.name());
                *origin = origin.or_else(|| names.iter().position(is_alike));
            }
            match origins.iter().position(Option::is_none) {
                Some(_) if table.len() == fields.len() => {
                    origins = (0..fields.len()).map(Some).collect();
                }
                Some(missing) => {
                    let name = quoted(table[missing].name());
                    return Err(Fault::new(format_args!("it has no column {name}")));
                }
                None => {}
            }
        }
        self.origins = self.source.projection.file_indices.iter().map(|&at| origins[at]).collect();

        let check = |&at: &usize| {
            Some((at, CrsCheck::of_file(&fields[at], self.source.table.crs.as_ref())?))
        };
        self.checks = self.origins.iter().flatten().filter_map(check).collect();

        let mut targets = vec![None; fields.len()];
        for (target, origin) in self.wanted.fields().iter().zip(&self.origins) {
            let Some(origin) = *origin else { continue };
            let field = with_crs(fields[origin].clone(), self.source.table.crs.as_ref());
            if is_geometry(target) && common(target, &field).is_none() {
                let (name, here, there) =
                    (quoted(field.name()), describe(&field), describe(target));
                return Err(Fault::new(format_args!(
                    "its column {name} is {here}, and the table's is {there}"
                )));
            }
            targets[origin] = Some(target.clone());
        }
        self.projection = Some((fields.len(), needed(&targets)));
        Ok(targets)
    }

    /// Sends some rows, in the columns that were announced. Those not needed may be left out.
    pub(crate) fn emit(&mut self, columns: &[Option<ArrayRef>], rows: usize) -> Result<(), Fault> {
        for (column, check) in &mut self.checks {
            columns[*column].as_ref().map_or(Ok(()), |array| check.check(array))?;
        }
        let mut arrays = Vec::new();
        for (field, origin) in self.wanted.fields().iter().zip(&self.origins) {
            arrays.push(match origin.and_then(|origin| columns[origin].as_ref()) {
                Some(array) => convert(array, field.data_type())
                    .map_err(|it| it.within(format_args!("column {}", quoted(field.name()))))?,
                None => new_null_array(field.data_type(), rows),
            });
        }
        let options = RecordBatchOptions::new().with_row_count(Some(rows));
        let batch = RecordBatch::try_new_with_options(self.wanted.clone(), arrays, &options)?;
        self.batches.blocking_send(Ok(batch)).map_err(Fault::new)
    }
}

fn needed(targets: &[Option<FieldRef>]) -> Vec<usize> {
    (0..targets.len()).filter(|&column| targets[column].is_some()).collect()
}

/// A table's files, as DataFusion's scan sees them.
#[derive(Clone)]
pub(super) struct FormatSource {
    pub table: FormatAdapter,
    pub conditions: Vec<PhysicalExprRef>,
    schema: TableSchema,
    projection: SplitProjection,
    batch_size: usize,
    metrics: ExecutionPlanMetricsSet,
}

impl FormatSource {
    pub fn new(table: FormatAdapter, schema: TableSchema) -> Self {
        let projection = SplitProjection::unprojected(&schema);
        let (conditions, metrics) = Default::default();
        Self { table, conditions, schema, projection, batch_size: 1, metrics }
    }
}

impl FileSource for FormatSource {
    fn create_file_opener(
        &self,
        store: Arc<dyn ObjectStore>,
        _: &FileScanConfig,
        _partition: usize,
    ) -> Result<Arc<dyn FileOpener>> {
        let opener = Arc::new(Opener { source: self.clone(), store });
        ProjectionOpener::try_new(self.projection.clone(), opener, self.schema.file_schema())
    }

    fn table_schema(&self) -> &TableSchema {
        &self.schema
    }

    fn with_batch_size(&self, batch_size: usize) -> Arc<dyn FileSource> {
        Arc::new(Self { batch_size, ..self.clone() })
    }

    fn metrics(&self) -> &ExecutionPlanMetricsSet {
        &self.metrics
    }

    fn file_type(&self) -> &str {
        self.table.factory.name()
    }

    fn supports_repartitioning(&self) -> bool {
        false
    }

    fn projection(&self) -> Option<&ProjectionExprs> {
        Some(&self.projection.source)
    }

    fn try_pushdown_projection(
        &self,
        projection: &ProjectionExprs,
    ) -> Result<Option<Arc<dyn FileSource>>> {
        let merged = self.projection.source.try_merge(projection)?;
        let projection = SplitProjection::new(self.schema.file_schema(), &merged);
        Ok(Some(Arc::new(Self { projection, ..self.clone() })))
    }

    fn try_pushdown_filters(
        &self,
        filters: Vec<PhysicalExprRef>,
        _: &ConfigOptions,
    ) -> Result<FilterPushdownPropagation<Arc<dyn FileSource>>> {
        let kept = vec![PushedDown::No; filters.len()];
        let outcome = FilterPushdownPropagation::with_parent_pushdown_result(kept);
        let mut source = self.clone();
        for filter in filters {
            if self.table.uses_condition(&filter, self.schema.table_schema())
                && !source.conditions.contains(&filter)
            {
                source.conditions.push(filter);
            }
        }
        Ok(match source.conditions.len() > self.conditions.len() {
            true => outcome.with_updated_node(Arc::new(source)),
            false => outcome,
        })
    }

    /// With one, DataFusion no longer takes a file's number of rows for that of the scan.
    fn filter(&self) -> Option<PhysicalExprRef> {
        conjunction_opt(self.conditions.iter().cloned())
    }

    fn apply_expressions(
        &self,
        visit: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        apply_expression_roots(self.projection.source.iter(), visit)
    }
}

struct Opener {
    source: FormatSource,
    store: Arc<dyn ObjectStore>,
}

impl FileOpener for Opener {
    fn open(&self, file: PartitionedFile) -> Result<FileOpenFuture> {
        let (source, store) = (self.source.clone(), self.store.clone());
        let wanted = source.schema.file_schema().project(&source.projection.file_indices)?.into();
        let (batches, mut received) = mpsc::channel(BATCHES_AHEAD);
        let table = source.table.clone();
        let (origins, checks) = (Vec::new(), Vec::new());
        let mut scan = Scan { source, wanted, projection: None, origins, checks, batches };
        let reading = table.with_file(store, file.object_meta.location, move |format, file| {
            format.read(file, &mut scan)
        });
        let start = async move {
            let reading = SpawnedTask::spawn(reading);
            let failure = stream::once(reading).filter_map(|outcome| async {
                let outcome = outcome.map_err(|error| DataFusionError::ExecutionJoin(error.into()));
                outcome.flatten().err().map(Err)
            });
            Ok(stream::poll_fn(move |task| received.poll_recv(task)).chain(failure).boxed())
        };
        Ok(start.boxed())
    }
}

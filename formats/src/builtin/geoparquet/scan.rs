//! DataFusion's scan of Parquet, which also skips row groups by their boxes and names a file that
//! it cannot read.

use std::any::Any;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use datafusion::common::Result;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::config::ConfigOptions;
use datafusion::datasource::listing::PartitionedFile;
use datafusion::datasource::physical_plan::parquet::ParquetAccessPlan;
use datafusion::datasource::physical_plan::{FileOpener, FileScanConfig, FileSource};
use datafusion::datasource::table_schema::TableSchema;
use datafusion::object_store::ObjectStore;
use datafusion::parquet::arrow::parquet_to_arrow_schema;
use datafusion::physical_expr::projection::ProjectionExprs;
use datafusion::physical_expr::{EquivalenceProperties, PhysicalExprRef, PhysicalSortExpr};
use datafusion::physical_plan::filter_pushdown::FilterPushdownPropagation;
use datafusion::physical_plan::metrics::{
    Count, ExecutionPlanMetricsSet, MetricBuilder, MetricType,
};
use datafusion::physical_plan::{DisplayFormatType, ExecutionPlan, SortOrderPushdownResult};
use datafusion_datasource::morsel::{MorselPlan, MorselPlanner, Morselizer};

use super::columns::GeometryColumns;
use super::footer::{Footers, start};
use super::guard::{Guarded, guarded};
use super::members::Limit;
use super::window::{ExtentTest, GroupFilter, Window, stored_column};
use crate::schema::dictionary;

/// All but the opening of a file is left to `parquet`.
pub struct GeoParquetSource {
    pub parquet: Arc<dyn FileSource>,
    footers: Footers,
    /// That of the join which reads the scan, once it has its index.
    joined: Mutex<Option<GroupFilter>>,
}

impl GeoParquetSource {
    pub fn new(parquet: Arc<dyn FileSource>, footers: Footers) -> Self {
        Self { parquet, footers, joined: Mutex::default() }
    }

    /// DataFusion makes such a copy for each execution too, which must know the join's test.
    fn with(&self, parquet: Arc<dyn FileSource>) -> Arc<dyn FileSource> {
        Arc::new(Self { parquet, footers: self.footers.clone(), joined: self.joined().into() })
    }

    fn joined(&self) -> Option<GroupFilter> {
        self.joined.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn windows(&self) -> Vec<GroupFilter> {
        let table = self.table_schema().table_schema();
        let own = self.filter().map(|it| Window::all_of(&it, table)).unwrap_or_default();
        own.into_iter().map(GroupFilter::from).chain(self.joined()).collect()
    }
}

/// If `plan` scans Parquet, its executions from now on skip the row groups for which the box of its
/// column number `column` fails `test`. This replaces any earlier test.
pub fn skip_row_groups(plan: &dyn ExecutionPlan, column: usize, test: ExtentTest) {
    let source = super::file_scan(plan).map(|scan| scan.file_source().as_ref() as &dyn Any);
    let Some(source) = source.and_then(|it| it.downcast_ref::<GeoParquetSource>()) else { return };
    let projected = source.projection().and_then(|all| all.as_ref().get(column));
    let column = projected.and_then(|it| stored_column(&it.expr));
    *source.joined.lock().unwrap_or_else(PoisonError::into_inner) =
        column.map(|column| GroupFilter { column: column.name().into(), test });
}

impl FileSource for GeoParquetSource {
    fn create_morselizer(
        &self,
        store: Arc<dyn ObjectStore>,
        config: &FileScanConfig,
        partition: usize,
    ) -> Result<Box<dyn Morselizer>> {
        let metric = MetricBuilder::new(self.metrics()).with_type(MetricType::Summary);
        Ok(Box::new(Opener {
            parquet: self.parquet.create_morselizer(store.clone(), config, partition)?.into(),
            windows: self.windows().into(),
            has_dictionaries: (self.table_schema().file_schema().fields().iter())
                .any(|field| dictionary::decoded(field) != **field),
            limits: self.filter().map(|it| Limit::all_of(&it)).unwrap_or_default().into(),
            footers: self.footers.clone(),
            store,
            skipped: metric.counter("row_groups_outside_window", partition),
        }))
    }

    fn create_file_opener(
        &self,
        store: Arc<dyn ObjectStore>,
        config: &FileScanConfig,
        partition: usize,
    ) -> Result<Arc<dyn FileOpener>> {
        self.parquet.create_file_opener(store, config, partition)
    }

    fn table_schema(&self) -> &TableSchema {
        self.parquet.table_schema()
    }

    fn with_batch_size(&self, batch_size: usize) -> Arc<dyn FileSource> {
        self.with(self.parquet.with_batch_size(batch_size))
    }

    fn filter(&self) -> Option<PhysicalExprRef> {
        self.parquet.filter()
    }

    fn projection(&self) -> Option<&ProjectionExprs> {
        self.parquet.projection()
    }

    fn metrics(&self) -> &ExecutionPlanMetricsSet {
        self.parquet.metrics()
    }

    fn file_type(&self) -> &str {
        self.parquet.file_type()
    }

    fn fmt_extra(&self, format: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        self.parquet.fmt_extra(format, f)
    }

    fn try_pushdown_filters(
        &self,
        filters: Vec<PhysicalExprRef>,
        config: &ConfigOptions,
    ) -> Result<FilterPushdownPropagation<Arc<dyn FileSource>>> {
        let mut outcome = self.parquet.try_pushdown_filters(filters, config)?;
        outcome.updated_node = outcome.updated_node.map(|parquet| self.with(parquet));
        Ok(outcome)
    }

    fn try_pushdown_sort(
        &self,
        order: &[PhysicalSortExpr],
        properties: &EquivalenceProperties,
    ) -> Result<SortOrderPushdownResult<Arc<dyn FileSource>>> {
        Ok(self.parquet.try_pushdown_sort(order, properties)?.map(|parquet| self.with(parquet)))
    }

    fn try_pushdown_projection(
        &self,
        projection: &ProjectionExprs,
    ) -> Result<Option<Arc<dyn FileSource>>> {
        Ok(self.parquet.try_pushdown_projection(projection)?.map(|parquet| self.with(parquet)))
    }

    fn reorder_files(&self, files: Vec<PartitionedFile>) -> Vec<PartitionedFile> {
        self.parquet.reorder_files(files)
    }

    fn apply_expressions(
        &self,
        visit: &mut dyn FnMut(&PhysicalExprRef) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        self.parquet.apply_expressions(visit)
    }
}

#[derive(Debug, Clone)]
struct Opener {
    parquet: Arc<dyn Morselizer>,
    windows: Arc<[GroupFilter]>,
    limits: Arc<[Limit]>,
    has_dictionaries: bool,
    footers: Footers,
    store: Arc<dyn ObjectStore>,
    skipped: Count,
}

impl Opener {
    fn open(&self, file: PartitionedFile) -> Result<Box<dyn MorselPlanner>> {
        let path = file.object_meta.location.clone();
        let planner = guarded(&path, || self.parquet.plan_file(file))?;
        Ok(Box::new(Guarded(path, planner)))
    }

    async fn open_with_footer(self, mut file: PartitionedFile) -> Result<Box<dyn MorselPlanner>> {
        let footer = self.footers.fetch(&self.store, &file.object_meta).await?;
        if self.has_dictionaries {
            // A file can have more values than its own keys can number, in several row groups.
            let footer = footer.file_metadata();
            let own = guarded(&file.object_meta.location, || {
                Ok(parquet_to_arrow_schema(footer.schema_descr(), footer.key_value_metadata())?)
            })?;
            file = file.with_arrow_schema(Arc::new(dictionary::widened_schema(&own)));
        }
        let columns = GeometryColumns::of_file(&file.object_meta.location, footer.file_metadata())?;
        let mut access = ParquetAccessPlan::new_all(footer.num_row_groups());
        for (index, group) in footer.row_groups().iter().enumerate() {
            if self.windows.iter().any(|window| window.misses(group, &columns))
                || self.limits.iter().any(|limit| limit.misses(group))
            {
                access.skip(index);
                // Partitions share a large file by ranges of bytes.
                let offset = group.columns().first().map_or(0, start);
                self.skipped.add(file.range.as_ref().is_none_or(|it| it.contains(offset)).into());
            }
        }
        self.open(file.with_extension(access))
    }
}

impl Morselizer for Opener {
    fn plan_file(&self, file: PartitionedFile) -> Result<Box<dyn MorselPlanner>> {
        match self.windows.is_empty() && self.limits.is_empty() && !self.has_dictionaries {
            true => self.open(file),
            false => Ok(Box::new(AwaitingFooter(self.clone(), file))),
        }
    }
}

/// A file whose footer is needed before it is opened.
#[derive(Debug)]
struct AwaitingFooter(Opener, PartitionedFile);

impl MorselPlanner for AwaitingFooter {
    fn plan(self: Box<Self>) -> Result<Option<MorselPlan>> {
        Ok(Some(MorselPlan::new().with_pending_planner(self.0.open_with_footer(self.1))))
    }
}

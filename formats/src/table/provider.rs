//! The table: its columns when it is created, and its files at each scan.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use async_trait::async_trait;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Schema, SchemaRef};
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::{Constraints, DFSchema, Result, Statistics, plan_err, project_schema};
use datafusion::datasource::TableType;
use datafusion::datasource::listing::helpers::{expr_applicable_for_cols, filter_partitioned_file};
use datafusion::datasource::listing::{
    ListingOptions, ListingTable, ListingTableConfig, PartitionedFile,
};
use datafusion::datasource::physical_plan::{FileGroup, FileScanConfigBuilder};
use datafusion::datasource::table_schema::TableSchema;
use datafusion::logical_expr::dml::InsertOp;
use datafusion::logical_expr::{CreateExternalTable, Expr, TableProviderFilterPushDown};
use datafusion::object_store::ObjectMeta;
use datafusion::object_store::path::Path;
use datafusion::physical_expr::LexOrdering;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::empty::EmptyExec;
use datafusion_datasource::compute_all_files_statistics;
use futures::{StreamExt, TryStreamExt, stream};

use super::definition::Definition;
use super::location::File;
use super::schema_check::SchemaCheck;
use crate::store::secrets::without_secrets;

/// What is known of one version of a file.
#[derive(Debug, Clone)]
struct Inspected {
    meta: ObjectMeta,
    /// `None` if they need no check.
    columns: Option<SchemaRef>,
    statistics: Option<(Arc<Statistics>, Option<LexOrdering>)>,
}

#[derive(Debug)]
pub struct FileTable {
    definition: Definition,
    schema: TableSchema,
    /// The same table as DataFusion has it, for all but scans.
    listing: ListingTable,
    inspected: Mutex<HashMap<Path, Inspected>>,
}

impl FileTable {
    /// The table of the files that were `found` at the definition's locations just now.
    pub async fn new(
        state: &dyn Session,
        definition: Definition,
        found: Vec<File>,
        statement: Option<&CreateExternalTable>,
    ) -> Result<Self> {
        let files = definition.select(found)?;
        let chosen = statement.map(|it| it.table_partition_cols.clone()).unwrap_or_default();
        let is_absent = |key: &&String| files.iter().all(|file| file.keys.text(key).is_none());
        if let Some((key, file)) = chosen.iter().find(is_absent).zip(files.first()) {
            let file = &file.meta.location;
            return plan_err!(
                "The table is partitioned by {key}, but its files, such as '/{file}', are in no \
                 folders named {key}=VALUE."
            );
        }
        let mut inspected = HashMap::new();
        let (columns, keys) = match statement.filter(|_| definition.inspector.is_some()) {
            Some(statement) => {
                let columns = statement.schema.inner().clone();
                let key = |name: &String| Ok(columns.field_with_name(name)?.data_type().clone());
                let types = chosen.iter().map(key).collect::<Result<Vec<_>>>()?;
                (columns, chosen.into_iter().zip(types).collect::<Vec<_>>())
            }
            None if files.is_empty() => {
                return plan_err!(
                    "No files found at {}. Add some, or declare the table's columns.",
                    definition.locations[0].url
                );
            }
            None => {
                let columns = definition.infer(state, &files).await?;
                let settings = &state.config_options().execution;
                let infers = statement.is_none() || settings.listing_table_factory_infer_partitions;
                let names = match chosen.is_empty() && infers {
                    true => definition.keys(state, &files, &columns).await?,
                    false => chosen,
                };
                for File { meta, .. } in files {
                    let columns = Some(columns.clone());
                    let path = meta.location.clone();
                    inspected.insert(path, Inspected { meta, columns, statistics: None });
                }
                // As in DataFusion's external tables.
                let text = statement.map_or(DataType::Utf8, |_| {
                    DataType::Dictionary(DataType::UInt16.into(), DataType::Utf8.into())
                });
                (columns, names.into_iter().map(|name| (name, text.clone())).collect())
            }
        };
        let is_key = |field: &FieldRef| keys.iter().any(|(name, _)| name == field.name());
        let own: Vec<_> = columns.fields().iter().filter(|it| !is_key(it)).cloned().collect();
        let own = Arc::new(Schema::new_with_metadata(own, columns.metadata().clone()));
        let fields = keys.iter().map(|(name, kind)| Arc::new(Field::new(name, kind.clone(), true)));
        let schema = TableSchema::builder(own.clone());
        let schema = schema.with_table_partition_cols(fields.collect::<Vec<_>>()).build();

        let options = ListingOptions::new(definition.format.clone())
            .with_table_partition_cols(keys)
            .with_file_sort_order(statement.map(|it| it.order_exprs.clone()).unwrap_or_default());
        let urls = definition.locations.iter().map(|location| location.url.clone());
        let config = ListingTableConfig::new_with_multi_paths(urls.collect());
        let mut listing =
            ListingTable::try_new(config.with_listing_options(options).with_schema(own))?;
        if let Some(statement) = statement {
            listing = listing
                .with_definition(statement.definition.as_deref().map(without_secrets))
                .with_constraints(statement.constraints.clone())
                .with_column_defaults(statement.column_defaults.clone());
            let sorts = statement.order_exprs.iter().flatten();
            let mut columns = sorts.flat_map(|sort| sort.expr.column_refs());
            if let Some(column) = columns.find(|it| listing.schema().index_of(&it.name).is_err()) {
                return plan_err!("The table is ordered by {column}, but has no such column.");
            }
        }
        Ok(Self { definition, schema, listing, inspected: inspected.into() })
    }

    fn is_about_keys(&self, filter: &Expr) -> bool {
        let keys = self.schema.table_partition_cols().iter().map(|key| key.name().as_str());
        let keys: Vec<_> = keys.collect();
        !keys.is_empty() && expr_applicable_for_cols(&keys, filter)
    }

    fn schema_check(&self) -> SchemaCheck<'_> {
        SchemaCheck::new(self.schema.file_schema(), self.definition.inspector.is_some())
    }

    fn inspected(&self) -> MutexGuard<'_, HashMap<Path, Inspected>> {
        self.inspected.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reads a file's columns and statistics, unless those of this version are known.
    async fn inspect(&self, state: &dyn Session, file: &File) -> Result<Inspected> {
        let meta = &file.meta;
        let known = self.inspected().get(&meta.location).filter(|it| it.meta == *meta).cloned();
        let mut found =
            known.unwrap_or(Inspected { meta: meta.clone(), columns: None, statistics: None });
        if found.columns.is_none() && self.schema_check().concerns(file) {
            found.columns = Some(self.definition.infer(state, std::slice::from_ref(file)).await?);
        }
        if found.statistics.is_none() && state.config().collect_statistics() {
            let (store, format) = (self.definition.store(state)?, &self.definition.format);
            let columns = self.schema.file_schema().clone();
            let own = format.infer_stats_and_ordering(state, &store, columns, meta).await?;
            found.statistics = Some((Arc::new(own.statistics), own.ordering));
        }
        self.inspected().insert(meta.location.clone(), found.clone());
        Ok(found)
    }

    /// The files that are there now and whose keys pass `filters`, with their statistics.
    async fn files(&self, state: &dyn Session, filters: &[Expr]) -> Result<Vec<PartitionedFile>> {
        let mut found = Vec::new();
        for location in &self.definition.locations {
            found.extend(location.list(state).await?);
        }
        let keys = self.schema.table_partition_cols();
        let (key_schema, mut files) = (DFSchema::try_from(Schema::new(keys.clone()))?, Vec::new());
        for file in self.definition.select(found)? {
            let values = keys.iter().map(|key| file.keys.value(key, &file.meta.location));
            let mut part = PartitionedFile::from(file.meta.clone());
            part.partition_values = values.collect::<Result<_>>()?;
            files.extend(filter_partitioned_file(part, filters, &key_schema)?.map(|it| (file, it)));
        }

        let requests = state.config_options().execution.meta_fetch_concurrency.get();
        let inspections: Vec<_> = files.iter().map(|(file, _)| self.inspect(state, file)).collect();
        let inspected: Vec<_> = stream::iter(inspections).buffered(requests).try_collect().await?;
        let (mut check, mut checked, mut parts) = (self.schema_check(), HashSet::new(), Vec::new());
        for ((file, part), Inspected { columns, statistics, .. }) in
            files.into_iter().zip(&inspected)
        {
            // The files of which the table was made share its columns.
            if let Some(columns) = columns.as_ref().filter(|it| checked.insert(Arc::as_ptr(it))) {
                check.add(&file, columns)?;
            }
            let unknown = || (Statistics::new_unknown(self.schema.file_schema()).into(), None);
            let (statistics, ordering) = statistics.clone().unwrap_or_else(unknown);
            parts.push(part.with_statistics(statistics).with_ordering(ordering));
        }
        Ok(parts)
    }
}

#[async_trait]
impl TableProvider for FileTable {
    fn schema(&self) -> SchemaRef {
        self.listing.schema()
    }

    fn constraints(&self) -> Option<&Constraints> {
        self.listing.constraints()
    }

    fn table_type(&self) -> TableType {
        TableType::Base
    }

    fn get_table_definition(&self) -> Option<&str> {
        self.listing.get_table_definition()
    }

    fn get_column_default(&self, column: &str) -> Option<&Expr> {
        self.listing.get_column_default(column)
    }

    fn supports_filters_pushdown(
        &self,
        filters: &[&Expr],
    ) -> Result<Vec<TableProviderFilterPushDown>> {
        let support = |filter: &&Expr| match self.is_about_keys(filter) {
            true => TableProviderFilterPushDown::Exact,
            false => TableProviderFilterPushDown::Inexact,
        };
        Ok(filters.iter().map(support).collect())
    }

    async fn scan(
        &self,
        state: &dyn Session,
        projection: Option<&Vec<usize>>,
        filters: &[Expr],
        limit: Option<usize>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let filters: Vec<_> = filters.iter().filter(|it| self.is_about_keys(it)).cloned().collect();
        let files = FileGroup::new(self.files(state, &filters).await?);
        if files.is_empty() {
            return Ok(Arc::new(EmptyExec::new(project_schema(&self.schema(), projection)?)));
        }
        let groups = files.split_files(state.config().target_partitions().max(1));
        let collects = state.config().collect_statistics();
        let (groups, statistics) =
            compute_all_files_statistics(groups, self.schema(), collects, false)?;
        let ordering = self.listing.try_create_output_ordering(state.execution_props(), &groups)?;
        let Definition { locations, format, .. } = &self.definition;
        let source = format.file_source(self.schema.clone());
        let scan = FileScanConfigBuilder::new(locations[0].url.object_store(), source)
            .with_file_groups(groups)
            .with_constraints(self.constraints().cloned().unwrap_or_default())
            .with_statistics(statistics)
            .with_projection_indices(projection.cloned())?
            .with_limit(limit)
            .with_output_ordering(ordering);
        format.create_physical_plan(state, scan.build()).await
    }

    async fn insert_into(
        &self,
        state: &dyn Session,
        input: Arc<dyn ExecutionPlan>,
        operation: InsertOp,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        self.listing.insert_into(state, input, operation).await
    }
}

//! A scan is sent as DataFusion's own scan of Parquet, and is wrapped again where it arrives.

use std::any::Any;
use std::sync::Arc;

use datafusion::common::Result;
use datafusion::datasource::physical_plan::{FileScanConfig, FileScanConfigBuilder, FileSource};
use datafusion::datasource::source::DataSourceExec;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::protobuf::PhysicalPlanNode;

use super::adapter::Adapters;
use super::footer::Footers;
use super::scan::GeoParquetSource;
use crate::codec::{Decoder, Encoder, required};

pub fn encode(scan: &FileScanConfig, encoder: &Encoder<'_>) -> Option<Result<PhysicalPlanNode>> {
    let source = (scan.file_source().as_ref() as &dyn Any).downcast_ref::<GeoParquetSource>()?;
    Some(encoder.plan(&with_source(scan, source.parquet.clone())))
}

pub fn decode(message: &PhysicalPlanNode, decoder: &Decoder<'_>) -> Result<Arc<dyn ExecutionPlan>> {
    let plan = decoder.plan(message)?;
    let scan = required(super::file_scan(plan.as_ref()), "scan")?;
    let footers = Footers::new(decoder.context.task_ctx().runtime_env(), None);
    Ok(with_source(scan, Arc::new(GeoParquetSource::new(scan.file_source().clone(), footers))))
}

fn with_source(scan: &FileScanConfig, source: Arc<dyn FileSource>) -> Arc<dyn ExecutionPlan> {
    let scan = FileScanConfigBuilder::from(scan.clone()).with_source(source);
    DataSourceExec::from_data_source(scan.with_expr_adapter(Some(Arc::new(Adapters))).build())
}

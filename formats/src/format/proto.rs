//! A scan is sent with its format's name and options.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use datafusion::common::Result;
use datafusion::common::{exec_datafusion_err, not_impl_err};
use datafusion::datasource::physical_plan::FileScanConfig;
use datafusion::datasource::source::DataSourceExec;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::physical_plan::from_proto::{
    parse_protobuf_file_scan_config, parse_table_schema_from_proto,
};
use datafusion_proto::physical_plan::to_proto::serialize_file_scan_config;
use datafusion_proto::protobuf::{FileScanExecConf, PhysicalExprNode};

use super::adapter::FormatAdapter;
use super::scan::FormatSource;
use super::{FormatFactory, FormatSpec, Formats};
use crate::codec::{Decoder, Encoder, required};

#[derive(Clone, PartialEq, prost::Message)]
pub struct Message {
    #[prost(message, required, tag = 1)]
    scan: FileScanExecConf,
    /// The format's first.
    #[prost(string, tag = 2)]
    extension: String,
    #[prost(map = "string, string", tag = 3)]
    options: HashMap<String, String>,
    #[prost(bool, tag = 4)]
    is_declared: bool,
    #[prost(message, repeated, tag = 5)]
    conditions: Vec<PhysicalExprNode>,
}

pub fn encode(scan: &FileScanConfig, encoder: &Encoder<'_>) -> Option<Result<Message>> {
    let FormatSource { table, conditions, .. } =
        (scan.file_source().as_ref() as &dyn Any).downcast_ref::<FormatSource>()?;
    // The other process knows only the built-in formats, and an archive may hold any.
    let is_archive = ["zip", "gz"].contains(&table.factory.extensions()[0]);
    let mut used = table.formats.iter().filter(|_| is_archive).chain([&table.factory]);
    let is_foreign = |it: &&Arc<dyn FormatFactory>| !(it.as_ref() as &dyn Any).is::<FormatSpec>();
    if let Some(name) = used.find(is_foreign).map(|factory| factory.name()) {
        return Some(not_impl_err!(
            "A cluster cannot read {name}, which is not a built-in format."
        ));
    }
    Some(serialize_file_scan_config(scan, encoder.codec, encoder.converter).and_then(|scan| {
        Ok(Message {
            scan,
            extension: table.factory.extensions()[0].into(),
            options: (*table.options).clone(),
            is_declared: table.is_declared(),
            conditions: conditions.iter().map(|it| encoder.expr(it)).collect::<Result<_>>()?,
        })
    }))
}

pub fn decode(
    message: &Message,
    formats: Formats,
    decoder @ Decoder { context, converter }: &Decoder<'_>,
) -> Result<Arc<dyn ExecutionPlan>> {
    let factory = required(formats.get(&message.extension), "format")?.clone();
    let table = FormatAdapter::new(factory.clone(), &message.options, formats)
        .map_err(|fault| exec_datafusion_err!("{}: {fault}", factory.name()))?;
    table.is_inferred.store(!message.is_declared, Ordering::Relaxed);
    let schema = parse_table_schema_from_proto(&message.scan)?;
    let conditions = message.conditions.iter().map(|it| decoder.expr(it, schema.table_schema()));
    let conditions = conditions.collect::<Result<_>>()?;
    let mut source = FormatSource::new(table, schema);
    source.conditions = conditions;
    let source = Arc::new(source);
    let scan = parse_protobuf_file_scan_config(&message.scan, context, *converter, source)?;
    Ok(DataSourceExec::from_data_source(scan))
}

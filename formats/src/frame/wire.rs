//! A scan travels with its format's name and options.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use datafusion::common::Result;
use datafusion::common::exec_datafusion_err;
use datafusion::datasource::physical_plan::FileScanConfig;
use datafusion::datasource::source::DataSourceExec;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::physical_plan::from_proto::{
    parse_protobuf_file_scan_config, parse_table_schema_from_proto,
};
use datafusion_proto::physical_plan::to_proto::serialize_file_scan_config;
use datafusion_proto::protobuf::FileScanExecConf;

use super::FileKind;
use super::scan::TableSource;
use super::table::Table;
use crate::codec::{Decoder, Encoder, required};

#[derive(Clone, PartialEq, prost::Message)]
pub struct Message {
    #[prost(message, required, tag = 1)]
    scan: FileScanExecConf,
    /// The format's first.
    #[prost(string, tag = 2)]
    ending: String,
    #[prost(map = "string, string", tag = 3)]
    options: HashMap<String, String>,
    #[prost(bool, tag = 4)]
    is_declared: bool,
}

pub fn encode(scan: &FileScanConfig, encoder: &Encoder<'_>) -> Option<Result<Message>> {
    let table = &(scan.file_source().as_ref() as &dyn Any).downcast_ref::<TableSource>()?.table;
    Some(serialize_file_scan_config(scan, encoder.codec, encoder.converter).map(|scan| Message {
        scan,
        ending: table.kind.endings[0].into(),
        options: (*table.options).clone(),
        is_declared: table.is_declared(),
    }))
}

pub fn decode(
    message: &Message,
    mut kinds: impl Iterator<Item = &'static FileKind>,
    Decoder { context, converter }: &Decoder<'_>,
) -> Result<Arc<dyn ExecutionPlan>> {
    let kind = required(kinds.find(|kind| kind.endings[0] == message.ending), "format")?;
    let table = Table::new(kind, &message.options)
        .map_err(|fault| exec_datafusion_err!("{}: {fault}", kind.name))?;
    table.is_inferred.store(!message.is_declared, Ordering::Relaxed);
    let source = Arc::new(TableSource::new(table, parse_table_schema_from_proto(&message.scan)?));
    let scan = parse_protobuf_file_scan_config(&message.scan, context, *converter, source)?;
    Ok(DataSourceExec::from_data_source(scan))
}

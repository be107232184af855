//! Writes Arrow IPC, with the metadata that GeoArrow's readers and GeoPandas each look for.

use std::collections::HashMap;

use datafusion::arrow::array::{RecordBatch, RecordBatchOptions};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::arrow::ipc::CompressionType;
use datafusion::arrow::ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};

use crate::format::{Output, Writer, edges, with_crs};
use crate::schema::geo_metadata::{ColumnMetadata, GEO_KEY, GeoMetadata, primary_column};
use crate::schema::{dictionary, orientation};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::Fault;

pub struct ArrowWriter {
    schema: SchemaRef,
    encoder: Encoder,
}

enum Encoder {
    File(FileWriter<Vec<u8>>),
    Stream(StreamWriter<Vec<u8>>),
}

impl ArrowWriter {
    pub fn new(
        schema: &Schema,
        is_stream: bool,
        codec: Option<CompressionType>,
    ) -> Result<Self, Fault> {
        let fields: Vec<_> = schema.fields().iter().map(|field| portable(field)).collect();
        let geo = geo(&fields).map(|geo| (GEO_KEY.to_owned(), geo));
        let schema = SchemaRef::new(Schema::new_with_metadata(fields, HashMap::from_iter(geo)));
        let options = IpcWriteOptions::default().try_with_compression(codec)?;
        let encoder = match is_stream {
            true => {
                Encoder::Stream(StreamWriter::try_new_with_options(Vec::new(), &schema, options)?)
            }
            false => Encoder::File(FileWriter::try_new_with_options(Vec::new(), &schema, options)?),
        };
        Ok(Self { schema, encoder })
    }
}

/// A field as other programs read it best, with its CRS as PROJJSON.
fn portable(field: &Field) -> Field {
    let crs = Crs::of_field(field).projjson().map(|projjson| Crs::from_json(&projjson));
    orientation::marked(with_crs(plain(field), crs.as_ref()), orientation::is_marked(field))
}

/// A file has one dictionary for all batches, and a view would bring all the bytes that it shares.
fn plain(field: &Field) -> Field {
    let field = dictionary::decoded(field);
    match field.data_type() {
        DataType::Utf8View => field.with_data_type(DataType::Utf8),
        DataType::BinaryView => field.with_data_type(DataType::Binary),
        _ => field,
    }
}

/// The entry by which GeoPandas finds the WKB columns of a Feather file.
fn geo(fields: &[Field]) -> Option<String> {
    let is_wkb = |field: &&Field| field.extension_type_name() == Some("geoarrow.wkb");
    let describe = |field: &Field| {
        let edges = edges(field).or_else(|| Some("planar".into()));
        let (crs, is_oriented) = (Crs::of_field(field).projjson(), orientation::is_marked(field));
        (field.name().clone(), ColumnMetadata::wkb(crs, edges, is_oriented))
    };
    let metadata = GeoMetadata {
        version: "1.0.0".into(),
        primary_column: primary_column(fields.iter().filter(is_wkb).map(Field::name))?.clone(),
        columns: Some(fields.iter().filter(is_wkb).map(describe).collect()),
    };
    Some(metadata.to_json())
}

impl Writer for ArrowWriter {
    fn write(&mut self, batch: &RecordBatch, _: u64, out: Output) -> Result<(), Fault> {
        let columns = batch.columns().iter().zip(self.schema.fields());
        let columns =
            columns.map(|(it, field)| cast(it, field.data_type())).collect::<Result<_, _>>()?;
        let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
        let batch = RecordBatch::try_new_with_options(self.schema.clone(), columns, &options)?;
        let bytes = match &mut self.encoder {
            Encoder::File(file) => file.write(&batch).map(|()| file.get_mut())?,
            Encoder::Stream(stream) => stream.write(&batch).map(|()| stream.get_mut())?,
        };
        out.write_all(bytes)?;
        bytes.clear();
        Ok(())
    }

    fn finish(self: Box<Self>, out: Output) -> Result<(), Fault> {
        let bytes = match self.encoder {
            Encoder::File(file) => file.into_inner()?,
            Encoder::Stream(stream) => stream.into_inner()?,
        };
        Ok(out.write_all(&bytes)?)
    }
}

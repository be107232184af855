//! A Parquet file from an archive. It is read from start to end, as the other formats are.

use std::fs::File;
use std::sync::Arc;

use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::parquet::arrow::ProjectionMask;
use datafusion::parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};

use super::columns::GeometryColumns;
use super::footer::check;
use crate::dictionary;
use crate::frame::{FileKind, Format, Scan, Source, Writer};
use planesweep_columns::geometry::Fault;

pub static UNPACKED_PARQUET: FileKind =
    FileKind { name: "Parquet", endings: &["parquet"], create: |_| Ok(Arc::new(Unpacked)) };

struct Unpacked;

fn open(file: &Source) -> Result<(ParquetRecordBatchReaderBuilder<File>, Vec<Field>), Fault> {
    let path = file.local_path()?.ok_or_else(|| Fault::new("it has not been unpacked"))?;
    let bytes = File::open(path)?;
    let stated =
        ArrowReaderMetadata::load(&bytes, ArrowReaderOptions::new()).map_err(Fault::new)?;
    let (footer, schema) = (stated.metadata(), dictionary::widened_schema(stated.schema()));
    check(footer, file.size()).map_err(|cause| Fault::new(cause.trim_end_matches('.')))?;
    let marked = GeometryColumns::of_file(&file.name().into(), footer.file_metadata())
        .and_then(|columns| columns.mark(&schema))
        .map_err(|error| Fault::new(error.message().trim_end_matches('.')))?;
    let fields = marked.fields().iter().map(|field| field.as_ref().clone()).collect();
    let options = ArrowReaderOptions::new().with_schema(schema.into());
    let widened = ArrowReaderMetadata::try_new(footer.clone(), options).map_err(Fault::new)?;
    let reader = ParquetRecordBatchReaderBuilder::new_with_metadata(bytes, widened);
    Ok((reader, fields))
}

impl Format for Unpacked {
    fn fields(&self, file: &Source) -> Result<Vec<Field>, Fault> {
        Ok(open(file)?.1)
    }

    fn read(&self, file: &Source, scan: &mut Scan) -> Result<(), Fault> {
        let (reader, fields) = open(file)?;
        let targets = scan.bind(&fields)?;
        let wanted: Vec<_> = (0..targets.len()).filter(|&it| targets[it].is_some()).collect();
        let mask = ProjectionMask::roots(reader.parquet_schema(), wanted.iter().copied());
        let reader = reader.with_projection(mask).with_batch_size(scan.batch_size());
        let mut columns = vec![None; targets.len()];
        for batch in reader.build().map_err(Fault::new)? {
            let batch = batch?;
            for (&column, array) in wanted.iter().zip(batch.columns()) {
                columns[column] = Some(array.clone());
            }
            scan.emit(&columns, batch.num_rows())?;
        }
        Ok(())
    }

    fn writer(&self, _: &Schema, _: &str) -> Result<Box<dyn Writer>, Fault> {
        Err(Fault::new("an archive is only read"))
    }
}

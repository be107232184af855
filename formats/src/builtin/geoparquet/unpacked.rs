//! A Parquet file from an archive. It is read from start to end, as the other formats are.

use std::fs::File;
use std::sync::Arc;

use datafusion::arrow::datatypes::Field;
use datafusion::common::stats::Precision;
use datafusion::parquet::arrow::ProjectionMask;
use datafusion::parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};

use super::columns::GeometryColumns;
use super::footer::check;
use crate::format::{Format, FormatSpec, InputFile, Scan};
use crate::schema::dictionary;
use crate::tasks::panics::catch_decoder;
use planesweep_columns::geometry::Fault;

pub const UNPACKED_PARQUET: FormatSpec =
    FormatSpec { name: "Parquet", extensions: &["parquet"], create: |_| Ok(Arc::new(Unpacked)) };

struct Unpacked;

fn open(file: &InputFile) -> Result<(ParquetRecordBatchReaderBuilder<File>, Vec<Field>), Fault> {
    let path = file.local_path()?.ok_or_else(|| Fault::new("it has not been unpacked"))?;
    let bytes = File::open(path)?;
    let stated = catch_decoder(|| ArrowReaderMetadata::load(&bytes, ArrowReaderOptions::new()))?;
    let stated = stated.map_err(Fault::new)?;
    let (footer, schema) = (stated.metadata(), dictionary::widened_schema(stated.schema()));
    check(footer, file.size()).map_err(|cause| Fault::new(cause.trim_end_matches('.')))?;
    let marked = GeometryColumns::of_file(&file.name().into(), footer.file_metadata())
        .and_then(|columns| columns.mark(&schema))
        .map_err(|error| Fault::new(error.message().trim_end_matches('.')))?;
    let fields = marked.fields().iter().map(|field| field.as_ref().clone()).collect();
    let options = ArrowReaderOptions::new().with_schema(schema.into());
    let widened = catch_decoder(|| ArrowReaderMetadata::try_new(footer.clone(), options))?;
    let widened = widened.map_err(Fault::new)?;
    let reader = ParquetRecordBatchReaderBuilder::new_with_metadata(bytes, widened);
    Ok((reader, fields))
}

impl Format for Unpacked {
    fn fields(&self, file: &InputFile) -> Result<Vec<Field>, Fault> {
        Ok(open(file)?.1)
    }

    fn read(&self, file: &InputFile, scan: &mut Scan) -> Result<(), Fault> {
        let (reader, fields) = open(file)?;
        let mask = ProjectionMask::roots(reader.parquet_schema(), scan.project(&fields)?);
        let reader = reader.with_projection(mask).with_batch_size(scan.batch_size());
        let mut batches = catch_decoder(|| reader.build())?.map_err(Fault::new)?;
        while let Some(batch) = catch_decoder(|| batches.next())? {
            scan.send(&batch?)?;
        }
        Ok(())
    }

    fn row_count(&self, file: &InputFile) -> Result<Precision<usize>, Fault> {
        let (reader, _) = open(file)?;
        let groups = reader.metadata().row_groups().iter();
        let rows = groups.fold(0, |rows, it| usize::saturating_add(rows, it.num_rows() as usize));
        Ok(Precision::Exact(rows))
    }
}

//! A table function, a join or a dissolve, as all its stages know it.

use super::shuffle::{Payload, ShuffleWriter};
use crate::errors::Blame;
use crate::input::{Chunk, Input, RowCodec};
use crate::shared_crs::SridCheck;
use crate::tables::StagedCall;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use datafusion::common::Result;
use datafusion::physical_plan::ExecutionPlan;
use planesweep::engine::{Outbox, Staged, Tiling};
use planesweep_columns::geometry::Encoding;
use std::sync::Arc;

/// Its plans have no rows, and stand only for their columns.
#[derive(Debug)]
pub(super) struct Operation {
    pub function: String,
    pub partitions: usize,
    pub inputs: Vec<Input>,
    /// The input that is layer 0 of a tiling.
    pub home: usize,
    /// A table function, whose rows the partitions compute, or a join, which each of them runs on
    /// its rows. Without one, the result is the rows of the one input, by place.
    pub template: Option<Arc<dyn ExecutionPlan>>,
}

impl Operation {
    pub fn work(&self) -> Box<dyn Staged> {
        match self.call() {
            Some(call) => call.work(),
            None => Box::new(Tiling::new(self.partitions)),
        }
    }

    /// Fails if a column has no form as bytes.
    pub fn codecs(&self) -> Result<Arc<[RowCodec]>> {
        let codecs = self.inputs.iter().map(|input| RowCodec::new(input, false));
        codecs.collect::<Result<_, _>>().map_err(|fault| fault.of(&self.function))
    }

    /// The table function, if it is one.
    pub fn call(&self) -> Option<StagedCall> {
        StagedCall::of(self.template.as_deref()?, self.partitions)
    }

    pub fn srids(&self) -> SridCheck {
        SridCheck::new(self.inputs.iter().filter_map(|input| input.geometry.clone()))
    }

    /// Turns the batches of one partition of an input into messages.
    pub fn poster(
        self: Arc<Self>,
        number: usize,
    ) -> Result<impl FnMut(RecordBatch) -> Result<Vec<Result<RecordBatch>>>> {
        let (work, call, codecs) = (self.work(), self.call(), self.codecs()?);
        let mut writer = ShuffleWriter::new(self.partitions)?;
        let encoding = self.inputs[number].geometry.as_deref().map(Encoding::of).transpose();
        let (encoding, mut rows) = (encoding.map_err(|fault| fault.of(&self.function))?, 0);
        Ok(move |batch: RecordBatch| {
            let Input { keys, label, .. } = &self.inputs[number];
            let chunk = Chunk::decode(&batch, keys.clone(), encoding.as_ref(), false, self.srids())
                .map_err(|(row, fault)| fault.at(&self.function, label, rows + row))?;
            let own = call.as_ref().map_or(Ok(None), |call| call.prepare(number, &chunk, rows))?;
            rows += batch.num_rows();
            let (is_tagged, mut tags) = (own.is_some(), own.unwrap_or_default());
            if !is_tagged {
                let converted = codecs[number].tags(&chunk).map_err(|it| it.of(&self.function))?;
                converted.iter().for_each(|tag| tags.push(tag.data()));
            }
            let mut out = Outbox::default();
            work.post(number ^ self.home, &chunk.layer, &tags, &mut out);
            let full = chunk.srid.and_then(|(_, srid)| writer.push(0, Payload::Srid(srid)));
            Ok(full.into_iter().chain(writer.batches(out)).collect())
        })
    }
}

/// The columns of an input that its tags hold.
pub(super) fn attributes(input: &Input) -> Arc<Schema> {
    Arc::new(Schema::new(&input.plan.schema().fields()[..input.keys.start]))
}

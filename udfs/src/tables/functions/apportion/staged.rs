//! The interpolation on partitions that share no memory.

use super::operator::ApportionOperator;
use super::targets::{Targets, selected};
use crate::input::{Chunk, RowCodec};
use crate::tables::operator::{Failure, StagedPortion, Stages};
use planesweep::engine::{ShuffleInput, Staged, StagedApportionment, Tags};
use planesweep::{Error, Workers};

pub(super) struct InStages {
    pub operator: ApportionOperator,
    pub work: StagedApportionment,
}

impl Stages for InStages {
    fn work(&self) -> Box<dyn Staged> {
        Box::new(self.work.clone())
    }

    fn prepare(&self, input: usize, chunk: &Chunk) -> Result<Option<Tags>, Failure> {
        self.operator.prepare(input, &chunk.layer, || Ok(chunk.keys.clone()))
    }

    fn step(
        &self,
        step: usize,
        partition: usize,
        input: ShuffleInput<'_>,
        workers: &Workers,
        send: &mut dyn FnMut(usize, Vec<u8>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.work.stream_step(step, partition, input, workers, send)
    }

    fn finish(
        &self,
        input: ShuffleInput<'_>,
        codecs: &[RowCodec],
        wanted: &[bool],
        workers: &Workers,
        emit: &mut dyn FnMut(StagedPortion) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let kinds = selected(&self.operator.variables, wanted);
        self.work.stream_shares(input, workers, |shares| {
            emit(StagedPortion::Rows(Targets::tagged(shares, &kinds, codecs)))
        })
    }
}

//! The rows of targets whose shares are known.

use super::variables::{Kind, Variable};
use crate::input::RowCodec;
use crate::tables::listing::Listing;
use crate::tables::operator::{Failure, Rows, Values};
use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::Field;
use planesweep::engine::{TaggedShares, Tags};
use planesweep::{Apportionment, Layer};
use std::ops::Range;

/// The inputs.
pub(super) const SOURCE: usize = 0;
pub(super) const TARGET: usize = 1;
pub(super) const WEIGHTS: usize = 2;

pub(super) struct Targets {
    len: usize,
    shares: Apportionment,
    /// None for a column that is not selected.
    variables: Vec<Option<Variable>>,
}

/// Each column that is moved, if it is selected.
pub(super) fn selected(variables: &[(Kind, Field)], wanted: &[bool]) -> Vec<Option<Kind>> {
    variables.iter().zip(wanted).map(|((kind, _), is_wanted)| is_wanted.then_some(*kind)).collect()
}

impl Targets {
    /// `keys` are the values of the sources, for each of the `kinds`.
    pub fn new(
        len: usize,
        shares: Apportionment,
        kinds: &[Option<Kind>],
        keys: &[ArrayRef],
    ) -> Result<Self, Failure> {
        let variables = kinds.iter().zip(keys);
        let variables =
            variables.map(|(kind, key)| kind.map(|it| Variable::new(it, key)).transpose());
        Ok(Self { len, shares, variables: variables.collect::<Result<_, _>>()? })
    }

    /// The rows of targets that have come back with their tags.
    pub fn tagged(
        TaggedShares { shares, sources, targets, .. }: TaggedShares,
        kinds: &[Option<Kind>],
        codecs: &[RowCodec],
    ) -> Result<Rows, Failure> {
        let (keys, len) =
            (codecs[SOURCE].chunk(Layer::new(), &sources)?.keys, targets.iter().len());
        let rows = Self::new(len, shares, kinds, &keys)?.rows(0..len)?;
        // Only the targets show in the result.
        let mut tags = vec![Tags::default(); codecs.len()];
        tags[TARGET] = targets;
        rows.with_tags(&tags, codecs)
    }
}

impl Listing for Targets {
    fn len(&self) -> usize {
        self.len
    }

    fn rows(&self, targets: Range<usize>) -> Result<Rows, Failure> {
        let columns = self.variables.iter().map(|variable| match variable {
            Some(variable) => variable.moved(&self.shares, targets.clone()).map(Values::Array),
            None => Ok(Values::Null),
        });
        Ok(Rows {
            len: targets.len(),
            columns: columns.collect::<Result<_, Failure>>()?,
            origins: vec![targets.map(|target| Some(target as u32)).collect()],
            attributes: None,
        })
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        vec![("pairs", self.shares.pairs())]
    }

    fn memory_size(&self) -> usize {
        self.shares.memory_size()
    }
}

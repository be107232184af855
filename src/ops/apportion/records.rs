//! Terms and shares as records, each of which is for one feature.
//!
//! A feature goes through the overlays with only its number. Its tag waits as a record of its own,
//! and a source copies that into each of its shares. So no row is ever looked up.

use super::shares::Apportionment;
use super::terms::{Share, ShareRule, SortedSum, TARGETS, Term, WEIGHTS, bad_weight, weigh};
use crate::Error;
use crate::exec::codec::{Cursor, Put, Tags};
use crate::exec::shuffle::keyed::KeyedWriter;

/// The first byte of a record. Each feature has one tag, which so sorts first.
const TAG: u8 = 0;
const TERM: u8 = 1;
const SHARE: u8 = 2;

/// Targets are handed out once their records have this size.
const PORTION_BYTES: usize = 1 << 16;

/// Some targets with all their shares.
#[derive(Debug)]
#[non_exhaustive]
pub struct TaggedShares {
    /// Its numbers of sources and of targets are places among the tags.
    pub shares: Apportionment,
    /// The tags of the sources, one for each share.
    pub sources: Tags,
    /// The tags of the targets.
    pub targets: Tags,
}

pub(super) fn add_tag(
    out: &mut impl KeyedWriter,
    layer: usize,
    feature: u32,
    tag: &[u8],
) -> Result<(), Error> {
    out.add(layer, feature, |record| {
        record.push(TAG);
        record.extend_from_slice(tag);
    })
}

/// Sends a term to its feature of this layer.
pub(super) fn add_term(out: &mut impl KeyedWriter, layer: usize, term: Term) -> Result<(), Error> {
    out.add(layer, term.features[layer], |record| {
        record.push(TERM);
        record.put_u32s(term.features);
        record.put_f64(term.size);
    })
}

/// Reads the records of one feature after the other.
#[derive(Debug, Default)]
pub(super) struct RecordReader {
    terms: Vec<Term>,
    sum: SortedSum,
}

impl RecordReader {
    /// Takes in the terms. Gives the tag, and the records of the shares.
    fn read<'a, 'b>(&mut self, records: &'a [Cursor<'b>]) -> (&'b [u8], &'a [Cursor<'b>]) {
        let (tag, rest) = (&records[0].0[1..], &records[1..]);
        let (terms, shares) = rest.split_at(rest.partition_point(|record| record.0[0] == TERM));
        self.terms.clear();
        self.terms.extend(terms.iter().map(|record| {
            let mut record = Cursor(&record.0[1..]);
            Term { features: record.u32s(), size: record.f64() }
        }));
        (tag, shares)
    }

    /// Sends on what a feature of the weights or a source makes of its records.
    pub fn pass_on(
        &mut self,
        rule: ShareRule,
        layer: usize,
        records: &[Cursor<'_>],
        out: &mut impl KeyedWriter,
    ) -> Result<(), Error> {
        let (tag, _) = self.read(records);
        if layer == WEIGHTS {
            let weight = f64::from_le_bytes(tag.try_into().map_err(|_| bad_weight())?);
            return weigh(weight, &self.terms, &mut self.sum)?
                .try_for_each(|term| add_term(out, term.layer_after_weights(), term));
        }
        rule.share_out(&mut self.terms, &mut self.sum).try_for_each(|(target, share)| {
            out.add(TARGETS, target, |record| {
                record.push(SHARE);
                record.put_f64(share.size);
                record.put_f64(share.fraction);
                record.extend_from_slice(tag);
            })
        })
    }
}

/// [`TaggedShares`] in the making.
#[derive(Debug, Default)]
pub(super) struct TargetPortion {
    reader: RecordReader,
    shares: Vec<(u32, Share)>,
    sizes: Vec<f64>,
    sources: Tags,
    targets: Tags,
    bytes: usize,
}

impl TargetPortion {
    /// Adds the target that has these records.
    pub fn add(&mut self, records: &[Cursor<'_>]) {
        let (tag, shares) = self.reader.read(records);
        for record in shares {
            let (mut record, source) = (Cursor(&record.0[1..]), self.shares.len() as u32);
            let share = Share { source, size: record.f64(), fraction: record.f64() };
            self.shares.push((self.sizes.len() as u32, share));
            self.sources.push(record.0);
        }
        self.targets.push(tag);
        self.sizes.push(self.reader.sum.of(self.reader.terms.iter().map(|term| term.size)));
        self.bytes += records.iter().map(|record| record.0.len()).sum::<usize>();
    }

    pub fn is_full(&self) -> bool {
        self.bytes >= PORTION_BYTES
    }

    /// Its targets, if it has any. It is then empty.
    pub fn take(&mut self) -> Option<TaggedShares> {
        let Self { shares, sizes, sources, targets, .. } = std::mem::take(self);
        let count = Some(sizes.len()).filter(|&count| count > 0)?;
        let shares = Apportionment::of_shares(count, &shares, sizes);
        Some(TaggedShares { shares, sources, targets })
    }
}

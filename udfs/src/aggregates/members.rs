//! The members of all groups in one buffer, so that a group costs no allocation.
//!
//! A member is a record: its sort key and its EWKB, each after its length. Records that follow each
//! other are a partial result, and so two partial results are merged by joining their bytes.

use datafusion::arrow::array::LargeBinaryArray;
use datafusion::arrow::buffer::OffsetBuffer;
use planesweep_columns::geometry::{Fault, Geometry, wkb};
use std::iter;

#[derive(Debug, Default)]
pub(super) struct Members {
    bytes: Vec<u8>,
    /// Who owns `bytes`, from their start on.
    runs: Vec<Run>,
    groups: usize,
}

#[derive(Debug, Clone, Copy)]
struct Run {
    group: u32,
    len: u32,
}

impl Members {
    pub fn groups(&self) -> usize {
        self.groups
    }

    /// Has at least so many groups from now on.
    pub fn grow(&mut self, groups: usize) -> Result<(), Fault> {
        u32::try_from(groups).map_err(|_| Fault::new("a partition has over 4 billion groups"))?;
        self.groups = self.groups.max(groups);
        Ok(())
    }

    pub fn push(&mut self, group: usize, key: &[u8], member: Geometry<'_>) -> Result<(), Fault> {
        let start = self.bytes.len();
        write_record(&mut self.bytes, key, member).inspect_err(|_| self.bytes.truncate(start))?;
        self.assign(group, self.bytes.len() - start);
        Ok(())
    }

    /// Adds a partial result.
    pub fn extend(&mut self, group: usize, records: &[u8]) {
        self.bytes.extend_from_slice(records);
        self.assign(group, records.len());
    }

    fn assign(&mut self, group: usize, mut bytes: usize) {
        while bytes > 0 {
            let len = u32::try_from(bytes).unwrap_or(u32::MAX);
            self.runs.push(Run { group: group as u32, len });
            bytes -= len as usize;
        }
    }

    /// The records of each of the first groups, in the order in which they came. A counting sort.
    pub fn first(&self, count: usize) -> LargeBinaryArray {
        let wanted = || self.each_run().filter(|&(group, _)| group < count);
        // Each group's size, then its start, then its end.
        let mut offsets = vec![0; count + 1];
        wanted().for_each(|(group, run)| offsets[group + 1] += run.len() as i64);
        let mut total = 0;
        offsets[1..].iter_mut().for_each(|it| total += std::mem::replace(it, total));
        let mut bytes = vec![0; total as usize];
        for (group, run) in wanted() {
            bytes[offsets[group + 1] as usize..][..run.len()].copy_from_slice(run);
            offsets[group + 1] += run.len() as i64;
        }
        LargeBinaryArray::new(OffsetBuffer::new(offsets.into()), bytes.into(), None)
    }

    /// Drops the first groups, and lets the others take their numbers.
    pub fn forget(&mut self, count: usize) {
        let mut rest = Self { groups: self.groups - count, ..Self::default() };
        if rest.groups > 0 {
            let kept = self.each_run().filter(|&(group, _)| group >= count);
            kept.for_each(|(group, run)| rest.extend(group - count, run));
        }
        *self = rest;
    }

    fn each_run(&self) -> impl Iterator<Item = (usize, &[u8])> {
        self.runs.iter().scan(&self.bytes[..], |rest, run| {
            Some((run.group as usize, rest.split_off(..run.len as usize)?))
        })
    }

    pub fn memory_size(&self) -> usize {
        self.bytes.capacity() + self.runs.capacity() * size_of::<Run>()
    }
}

pub(super) fn write_record(
    out: &mut Vec<u8>,
    key: &[u8],
    member: Geometry<'_>,
) -> Result<(), Fault> {
    wkb::word(out, key.len() as u32);
    out.extend_from_slice(key);
    let (size, start) = (wkb::Count::reserve(out), out.len());
    wkb::geometry(out, member, member.axes);
    member.srid.inspect(|&srid| wkb::insert_srid(out, start, srid));
    let len = out.len() - start;
    u32::try_from(len.max(key.len())).map_err(|_| Fault::new("a value is larger than 4 GiB"))?;
    size.fill(out, len);
    Ok(())
}

/// The key and the EWKB of each record.
pub(super) fn records(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let mut field = move || {
        let (&len, rest) = bytes.split_first_chunk()?;
        bytes = rest;
        bytes.split_off(..u32::from_le_bytes(len) as usize)
    };
    iter::from_fn(move || field().zip(field()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_keep_their_order_when_earlier_ones_leave() {
        let mut members = Members::default();
        members.grow(4).unwrap();
        for (group, bytes) in [(3, "a"), (0, "bc"), (3, "de"), (2, "f"), (0, "g")] {
            members.extend(group, bytes.as_bytes());
        }
        let first = |members: &Members, count| {
            let groups = members.first(count);
            groups
                .iter()
                .map(|it| String::from_utf8_lossy(it.unwrap()).into())
                .collect::<Vec<String>>()
        };
        assert_eq!(first(&members, 2), ["bcg", ""]);
        members.forget(2);
        members.extend(0, b"h");
        assert_eq!(first(&members, members.groups()), ["fh", "ade"]);
    }
}

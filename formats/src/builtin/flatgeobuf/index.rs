//! The packed R-tree between the header and the features.
//!
//! Its levels follow each other from the root to the leaves. A node is a box and a number: the
//! position of its first child among all nodes, or for a leaf that of its feature's bytes. The
//! crate's own tree is not used because it is built in memory, and trusts those numbers.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use crate::builtin::boxes::{Boxes, Entry, union};
use crate::builtin::place::Reach;
use crate::format::Output;
use planesweep_columns::geometry::Fault;

/// The children of a node in the files that are written.
pub const NODE_SIZE: u16 = 16;

const NODE_BYTES: u64 = 40;

/// Writes the tree over features that will follow it in this order. There must be at least one.
pub fn write(leaves: &mut Boxes, out: Output) -> Result<(), Fault> {
    let mut levels = vec![parents(leaves)?];
    while let Some(top) = levels.last_mut().filter(|top| top.count() > 1) {
        let above = parents(top)?;
        levels.push(above);
    }
    let mut node = |entry: Entry, number: u64| {
        out.write_all(entry.corners().map(f64::to_le_bytes).as_flattened())?;
        Ok(out.write_all(&number.to_le_bytes())?)
    };
    let mut first_of_next = 0;
    for level in levels.iter_mut().rev() {
        first_of_next += level.count();
        level.for_each(|entry| node(entry, first_of_next + entry.id))?;
    }
    let mut end = 0;
    leaves.for_each(|leaf| {
        end += leaf.length;
        node(leaf, end - leaf.length)
    })
}

/// The level above. Each node's `id` is the position of its first child in `level`.
fn parents(level: &mut Boxes) -> Result<Boxes, Fault> {
    let mut above = Boxes::new()?;
    level.for_each_chunk(NODE_SIZE.into(), |children| {
        let bounds = children.iter().map(|child| child.bounds).fold(None, union);
        above.push(Entry { bounds, id: above.count() * u64::from(NODE_SIZE), length: 0 })
    })?;
    Ok(above)
}

/// The tree of a file that is read.
#[derive(Clone, Copy)]
pub struct Tree {
    /// Its position in the file.
    pub start: u64,
    /// At least 1.
    pub leaves: u64,
    /// At least 2.
    pub node_size: u64,
}

impl Tree {
    /// Calls `visit` with the row and the position of each feature whose box may reach, in the order
    /// of the file. It goes level by level, so it only reads forwards.
    pub fn search(
        self,
        mut input: impl Read + Seek,
        reach: Reach,
        mut visit: impl FnMut(u64, u64) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut counts = vec![self.leaves, self.leaves.div_ceil(self.node_size)];
        while let Some(&count) = counts.last().filter(|&&count| count > 1) {
            counts.push(count.div_ceil(self.node_size));
        }
        let (mut start, mut ranges) = (self.start, Vec::from_iter(Some(0..1)));
        while let Some(count) = counts.pop() {
            let mut below: Vec<Range<u64>> = Vec::new();
            for range in ranges {
                input.seek(SeekFrom::Start(start + range.start * NODE_BYTES))?;
                for node in range.start..range.end.min(count) {
                    let mut words = [[0; 8]; 5];
                    input.read_exact(words.as_flattened_mut())?;
                    let [corners @ .., number] = words;
                    let children = node * self.node_size..(node + 1) * self.node_size;
                    match below.last_mut() {
                        _ if reach.misses(corners.map(f64::from_le_bytes)) => {}
                        _ if counts.is_empty() => visit(node + 1, u64::from_le_bytes(number))?,
                        Some(last) if last.end == children.start => last.end = children.end,
                        _ => below.push(children),
                    }
                }
            }
            (start, ranges) = (start + count * NODE_BYTES, below);
        }
        Ok(())
    }
}

//! Brings each two features that may meet into memory together, once.
//!
//! The first layer is divided among the cells of a k-d tree, each feature to the one that holds its
//! centre. The second is copied to every cell whose features' box it meets. So no pair can come
//! twice. A feature that is wider than its cell would draw too much there, and is put off to a tree
//! of such features. A cell that is too full, as in a pile, is read in several blocks, and each
//! meets each: that takes more time, but no more memory.

use super::store::{FeatureStore, Selection};
use crate::base::plane::{Bounds, Point};
use crate::base::support::lock;
use crate::exec::codec::{Block, TaggedFeature};
use crate::exec::context::{MemoryReservation, SpillContext};
use crate::exec::features::Summaries;
use crate::index::BoxTree;
use crate::{Error, Layer};
use std::ops::{ControlFlow, Range};
use std::sync::Mutex;

/// The samples that stand for a full block. A cell gets at most three quarters of them.
const SAMPLES_PER_BLOCK: usize = 32;

/// Which pairs of features are to be brought together. Others may be, too.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pairing {
    /// One of each layer, if their boxes meet or both are empty.
    Between,
    /// Two of the first layer, if their boxes meet.
    Within,
}

/// Takes a block, and gives a layer with a feature for each of the block's. The boxes of these are
/// their *windows*, which stand in for their own boxes.
pub type Windows<'a> = &'a (dyn Fn(&Block) -> Result<Layer, Error> + Sync);

/// Features that are in memory together. Their memory is reserved until this is dropped, with
/// some for an algorithm that works on them.
#[derive(Debug)]
#[non_exhaustive]
pub struct BlockPair {
    /// Features of the first layer.
    pub first: Block,
    /// Their partners. If there are none, the pairs are those within the first block.
    pub second: Option<Block>,
    _reservation: MemoryReservation,
}

/// A stream of [`BlockPair`]s that any number of threads can draw from.
#[derive(Debug)]
pub struct BlockPairs {
    cells: Vec<Cell>,
    /// The next cell, and its next first and second block.
    next: Mutex<[usize; 3]>,
}

/// As many of a group's blocks as fit in memory.
#[derive(Debug, Clone)]
pub(super) struct Run {
    pub group: Selection,
    pub blocks: Range<usize>,
    pub bytes: usize,
}

#[derive(Debug)]
struct Cell {
    first: Vec<Run>,
    second: Vec<Run>,
    own_pairs: OwnPairs,
}

/// With which runs of its own side a first run is paired.
#[derive(Debug, Clone, Copy)]
enum OwnPairs {
    None,
    Itself,
    ItselfAndLater,
}

impl Cell {
    fn of(first: &Selection, second: Option<&Selection>, own_pairs: OwnPairs) -> Self {
        Self { first: runs(first), second: second.map_or_else(Vec::new, runs), own_pairs }
    }

    /// The partners of a first run. Its pairing with itself is `None`.
    fn partners(&self, first: usize) -> impl Iterator<Item = Option<&Run>> {
        let (alone, later) = match self.own_pairs {
            OwnPairs::None => (None, &[][..]),
            OwnPairs::Itself => (Some(None), &[][..]),
            OwnPairs::ItselfAndLater => (Some(None), &self.first[first + 1..]),
        };
        alone.into_iter().chain(later.iter().chain(&self.second).map(Some))
    }
}

fn block_bytes(context: &SpillContext) -> usize {
    context.input_bytes().div_ceil(2)
}

pub(super) fn runs(group: &Selection) -> Vec<Run> {
    let mut runs = Vec::<Run>::new();
    for (block, bytes) in group.block_sizes().into_iter().enumerate() {
        match runs.last_mut() {
            Some(last) if last.bytes + bytes <= block_bytes(group.context()) => {
                last.blocks.end += 1;
                last.bytes += bytes;
            }
            _ => runs.push(Run { group: group.clone(), blocks: block..block + 1, bytes }),
        }
    }
    runs
}

impl BlockPairs {
    /// Each layer is given as its features that are not empty, and those that are.
    pub(super) fn new(
        layers: &[[Selection; 2]; 2],
        pairing: Pairing,
        windows: [Option<Windows<'_>>; 2],
    ) -> Result<Self, Error> {
        let [[first, first_empty], [second, second_empty]] = layers;
        let mut cells = Vec::new();
        let groups = divide_by(first.clone(), windows[0])?;
        let boxes = groups.iter().map(|group| extent(group, windows[0]));
        let tree = BoxTree::new(boxes.collect::<Result<Vec<_>, Error>>()?.into_iter());
        let copies = FeatureStore::new(first.context())?;
        let copy = |features: &Selection, below: usize| {
            let windows = windows[usize::from(pairing == Pairing::Between)];
            partition(features, windows, &copies, |_, window, chosen| {
                let _ = tree.search(window, |group| {
                    chosen.extend(Some(group as usize).filter(|&group| group < below));
                    ControlFlow::<()>::Continue(())
                });
            })
        };
        let own_pairs = if pairing == Pairing::Within {
            // Of two cells, the earlier finds the pairs. It is the one with the smaller features.
            groups.iter().enumerate().try_for_each(|(index, group)| copy(group, index))?;
            OwnPairs::ItselfAndLater
        } else {
            copy(second, groups.len())?;
            cells.push(Cell::of(first_empty, Some(second_empty), OwnPairs::None));
            OwnPairs::None
        };
        for (index, group) in groups.iter().enumerate() {
            cells.push(Cell::of(group, Some(&copies.group(index)), own_pairs));
        }
        Ok(Self::of(cells))
    }

    /// Each feature of these groups once, in a first block with no second.
    pub(super) fn singles(groups: &[Selection]) -> Self {
        Self::of(groups.iter().map(|group| Cell::of(group, None, OwnPairs::Itself)).collect())
    }

    fn of(cells: Vec<Cell>) -> Self {
        Self { cells, next: Mutex::default() }
    }

    /// Reads the next pair, if any is left.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`] and [`Error::Cancelled`].
    pub fn next(&self) -> Result<Option<BlockPair>, Error> {
        let Some((first, second)) = self.claim() else { return Ok(None) };
        let bytes = first.bytes + second.map_or(0, |run| run.bytes);
        let reservation = first.group.context().reserve(bytes * SpillContext::GROWTH)?;
        let read = |run: &Run| {
            let mut block = Block::default();
            run.group.read(run.blocks.clone(), &mut block).map(|()| block)
        };
        Ok(Some(BlockPair {
            first: read(first)?,
            second: second.map(read).transpose()?,
            _reservation: reservation,
        }))
    }

    /// The share of the cells that are done, from 0 to 1.
    pub fn progress(&self) -> f64 {
        lock(&self.next)[0] as f64 / self.cells.len().max(1) as f64
    }

    fn claim(&self) -> Option<(&Run, Option<&Run>)> {
        let mut next = lock(&self.next);
        loop {
            let [index, first, second] = *next;
            let cell = self.cells.get(index)?;
            let Some(run) = cell.first.get(first) else {
                *next = [index + 1, 0, 0];
                continue;
            };
            if let Some(partner) = cell.partners(first).nth(second) {
                *next = [index, first, second + 1];
                return Some((run, partner));
            }
            *next = [index, first + 1, 0];
        }
    }
}

/// Groups of features that lie near each other, most of which fit in a block. None is empty.
pub(crate) fn divide(features: Selection) -> Result<Vec<Selection>, Error> {
    divide_by(features, None)
}

/// The same, where a feature is as wide as its window.
fn divide_by(
    mut features: Selection,
    windows: Option<Windows<'_>>,
) -> Result<Vec<Selection>, Error> {
    let (mut groups, mut puts_off) = (Vec::new(), true);
    while features.size() > block_bytes(features.context()) {
        let tree = Tree::of(&features)?;
        let store = FeatureStore::new(features.context())?;
        partition(&features, windows, &store, |bounds, window, chosen| {
            let (cell, width) = tree.find(bounds.centre());
            chosen.push(if puts_off && longer_side(window).1 > width { 0 } else { cell + 1 });
        })?;
        groups.extend(store.groups().into_iter().skip(1));
        // Each round at least halves what is left, or is the last but one.
        puts_off = store.group(0).size() <= features.size() / 2;
        features = store.group(0);
    }
    groups.push(features);
    groups.retain(|group| group.size() > 0);
    Ok(groups)
}

/// Visits the features in these blocks, each with its window.
fn scan_windows(
    features: &Selection,
    blocks: impl Iterator<Item = usize>,
    windows: Windows<'_>,
    mut visit: impl FnMut(TaggedFeature<'_>, Bounds) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut block = Block::default();
    for number in blocks {
        block.clear();
        features.read(number..number + 1, &mut block)?;
        let windows = windows(&block)?;
        block
            .items()
            .zip(windows.features())
            .try_for_each(|(it, window)| visit(it, window.bounds()))?;
    }
    Ok(())
}

/// The box around the windows of some features.
fn extent(features: &Selection, windows: Option<Windows<'_>>) -> Result<Bounds, Error> {
    let Some(windows) = windows else { return Ok(features.totals()?.bounds) };
    let mut extent = Bounds::EMPTY;
    scan_windows(features, features.blocks(), windows, |_, window| {
        extent = extent.union(window);
        Ok(())
    })?;
    Ok(extent)
}

/// Copies each feature to the groups of `store` that `choose` lists for its box and its window.
fn partition(
    features: &Selection,
    windows: Option<Windows<'_>>,
    store: &FeatureStore,
    choose: impl Fn(&Bounds, &Bounds, &mut Vec<usize>) + Sync,
) -> Result<(), Error> {
    let Some(windows) = windows else {
        return features
            .deal(store, |it, chosen| choose(&it.feature.bounds(), &it.feature.bounds(), chosen));
    };
    features.context().in_parallel(features.blocks().len(), |blocks| {
        let (mut writer, mut groups) = (store.writer()?, Vec::new());
        scan_windows(features, blocks, windows, |item, window| {
            choose(&item.feature.bounds(), &window, &mut groups);
            groups.drain(..).try_for_each(|group| writer.add(group, item))
        })?;
        writer.finish()
    })
}

/// Whether it is that in y, and half its length, which cannot overflow.
fn longer_side(bounds: &Bounds) -> (bool, f64) {
    let size = bounds.max / 2.0 - bounds.min / 2.0;
    (size.y > size.x, size.x.max(size.y))
}

enum Tree {
    Cell { number: usize, width: f64 },
    Split { in_y: bool, border: f64, halves: Box<[Tree; 2]> },
}

impl Tree {
    /// A tree over a sample of the centres, each weighted by the size of its feature.
    fn of(features: &Selection) -> Result<Self, Error> {
        let (context, block) = (features.context(), block_bytes(features.context()));
        let most = (context.share / 4 / size_of::<Point>()).max(SAMPLES_PER_BLOCK);
        let step = (block / SAMPLES_PER_BLOCK).max(features.size() / most).max(1);
        let _reservation = context.reserve(features.size() / step * size_of::<Point>())?;
        let (mut centres, mut bytes) = (Vec::new(), 0);
        features.summaries(|summary| {
            // A record's counts take about as much as a vertex.
            bytes += (summary.vertices + 1) * size_of::<Point>() + summary.tag_bytes;
            centres.resize(bytes / step, summary.bounds.centre());
        })?;
        Ok(Self::over(&mut centres, &mut 0))
    }

    fn over(centres: &mut [Point], cells: &mut usize) -> Self {
        let (in_y, width) = longer_side(&Bounds::of(centres));
        if centres.len() <= SAMPLES_PER_BLOCK * 3 / 4 || width <= 0.0 {
            *cells += 1;
            return Self::Cell { number: *cells - 1, width };
        }
        let (middle, place) = (centres.len() / 2, |at: &Point| if in_y { at.y } else { at.x });
        centres.select_nth_unstable_by(middle, |a, b| place(a).total_cmp(&place(b)));
        let border = place(&centres[middle]);
        let halves = <[_; 2]>::from(centres.split_at_mut(middle));
        Self::Split { in_y, border, halves: Box::new(halves.map(|half| Self::over(half, cells))) }
    }

    /// The number and the width of a point's cell.
    fn find(&self, point: Point) -> (usize, f64) {
        match *self {
            Self::Cell { number, width } => (number, width),
            Self::Split { in_y, border, ref halves } => {
                halves[usize::from(if in_y { point.y } else { point.x } >= border)].find(point)
            }
        }
    }
}

//! The features of one pass, as noding and tracing see them.

use super::OverlayOptions;
use super::crop::{crop, sticks_out};
use super::plan::{Member, Store, Task};
use crate::noding::{Inputs, Slabs};
use crate::plane::Bounds;
use crate::support::NONE;
use crate::{Dimension, Feature, Layer};

/// A pass's features, each its own owner.
pub(super) struct Operands<'a> {
    store: &'a Store,
    members: Vec<Member>,
    /// The features whose chunk is `NONE`.
    cropped: Layer,
}

impl Inputs for Operands<'_> {
    fn len(&self) -> usize {
        self.members.len()
    }

    #[inline]
    fn get(&self, owner: usize) -> (u32, Feature<'_>) {
        let feature = match self.members[owner] {
            Member { chunk: NONE, index } => self.cropped.feature(index as usize),
            member => self.store.feature(member),
        };
        (owner as u32, feature)
    }
}

impl<'a> Operands<'a> {
    pub fn of(store: &'a Store, task: &Task, options: &OverlayOptions) -> Self {
        let (mut members, mut cropped) = (Vec::new(), Layer::new());
        for (side, own) in task.sides.iter().enumerate() {
            if task.keeps_rest(side) {
                members.extend(own);
                continue;
            }
            let others = store.features(&task.sides[1 - side]).map(|other| other.bounds());
            let window = options.grid.surround(others.fold(Bounds::EMPTY, Bounds::union));
            members.extend(own.iter().map(|&member| match store.feature(member) {
                feature if sticks_out(feature, &window) => {
                    Member { chunk: NONE, index: crop(feature, &window, &mut cropped) as u32 }
                }
                _ => member,
            }));
        }
        Self { store, members, cropped }
    }
}

/// What tracing needs of the operands. It numbers those of each side by their last tiles, so that a
/// tile finds its own close together, however the input was shuffled.
#[derive(Debug)]
pub(super) struct Owners {
    /// The new number of each operand.
    pub numbers: Vec<u32>,
    /// By those: the feature's number in its layer, its dimension, and the last tile that it reaches.
    pub ids: Vec<u32>,
    pub dimensions: Vec<Dimension>,
    pub last_tiles: Vec<u32>,
}

impl Owners {
    pub fn new(store: &Store, task: &Task, slabs: &Slabs) -> Self {
        let mut operands = Vec::with_capacity(task.sides.iter().map(Vec::len).sum());
        for (side, members) in task.sides.iter().enumerate() {
            operands.extend(members.iter().zip(store.features(members)).map(
                |(&member, feature)| {
                    let group = side * slabs.len() + slabs.index_of(feature.bounds().max);
                    (
                        group as u32,
                        store.id(member),
                        feature.dimension().unwrap_or(Dimension::Point),
                    )
                },
            ));
        }
        let mut next = vec![0; 2 * slabs.len() + 1];
        operands.iter().for_each(|operand| next[operand.0 as usize + 1] += 1);
        (1..next.len()).for_each(|group| next[group] += next[group - 1]);

        let count = operands.len();
        let (mut ids, mut last_tiles) = (vec![0; count], vec![0; count]);
        let mut dimensions = vec![Dimension::Point; count];
        let place = |(group, id, dimension): (u32, u32, Dimension)| {
            let number = next[group as usize];
            next[group as usize] += 1;
            (ids[number], dimensions[number]) = (id, dimension);
            last_tiles[number] = group % slabs.len() as u32;
            number as u32
        };
        let numbers = operands.iter().copied().map(place).collect();
        Self { numbers, ids, dimensions, last_tiles }
    }
}

//! Fragments that wait for the last tile of their rows, with the tags of those rows' features.

use super::{Kernel, Pieces};
use crate::noding::Deck;
use crate::spill::{Cursor, Item, Put, Tags};
use crate::support::NONE;
use crate::trace::{Fragments, Row};
use crate::{Dimension, Error};
use std::collections::HashMap;

/// The features that reach into a tile, by their numbers there.
#[derive(Debug, Default)]
pub(super) struct Owners {
    pub first_right: u32,
    pub dimensions: Vec<Dimension>,
    pub last_tiles: Vec<u32>,
    /// The numbers that they have in their layers.
    numbers: Vec<u32>,
    tags: Tags,
}

impl Owners {
    /// Writes the note that goes with a feature's spans.
    pub fn note(item: &Item<'_>, last_tile: usize, out: &mut Vec<u8>) {
        out.put_dimension(item.feature.dimension());
        out.put_len(last_tile);
        out.put_u32(item.number);
        out.put_bytes(item.tag);
    }

    pub fn of(deck: &Deck, tile: usize) -> Result<Self, Error> {
        let mut owners = Self::default();
        for side in [0, 1] {
            deck.notes(tile, side, |note| owners.add(side, note))?;
        }
        Ok(owners)
    }

    /// Reads the next owner's note. Those of the left side come first.
    pub fn add(&mut self, side: usize, note: &mut Cursor<'_>) {
        self.first_right += u32::from(side == 0);
        self.dimensions.extend(note.dimension());
        self.last_tiles.push(note.u32());
        self.numbers.push(note.u32());
        self.tags.push(note.bytes());
    }

    /// A parcel of fragments of this tile.
    pub fn pack(&self, fragments: &Fragments) -> Vec<u8> {
        let mut used: Vec<_> = fragments.rows().flat_map(|row| [row.left, row.right]).collect();
        used.retain(|&owner| owner != NONE);
        used.sort_unstable();
        used.dedup();
        let mut parcel = Vec::new();
        parcel.put_len(used.len());
        for owner in used {
            parcel.put_u32(owner);
            parcel.put_u32(self.numbers[owner as usize]);
            parcel.put_bytes(self.tags.get(owner as usize));
        }
        fragments.write(&mut parcel);
        parcel
    }
}

/// Opens the parcels of some rows, and numbers their features anew.
#[derive(Debug, Default)]
pub(super) struct Unpacker {
    /// For each side, from a feature's number in its layer to the place of its tag.
    places: [HashMap<u32, u32>; 2],
    tags: [Tags; 2],
}

impl Unpacker {
    /// Appends the fragments of the rows that are `wanted`, by their features' numbers.
    pub fn unpack(
        &mut self,
        parcel: &[u8],
        wanted: impl Fn([u32; 2]) -> bool,
        out: &mut Fragments,
    ) {
        let (mut parcel, mut owners) = (Cursor(parcel), Vec::new());
        parcel.list(&mut owners, |owner| (owner.u32(), owner.u32(), owner.bytes()));
        out.read(&mut parcel, |row| {
            let features = [row.left, row.right].map(|owner| {
                let found = owners.binary_search_by_key(&owner, |known| known.0);
                found.map_or((NONE, &[][..]), |rank| (owners[rank].1, owners[rank].2))
            });
            wanted(features.map(|(number, _)| number)).then(|| Row {
                left: self.place(0, features[0]),
                right: self.place(1, features[1]),
            })
        });
    }

    /// The rows of the kernel's fragments, whose numbers are places among the tags.
    pub fn assemble(self, kernel: &mut Kernel) -> (Pieces, [Tags; 2]) {
        let mut pieces = Pieces::default();
        let place = |owner: u32| Some(owner).filter(|&owner| owner != NONE);
        kernel.assembler.assemble(&kernel.fragments, &kernel.tuning, &mut pieces.geometry, |row| {
            pieces.left.push(place(row.left));
            pieces.right.push(place(row.right));
        });
        (pieces, self.tags)
    }

    fn place(&mut self, side: usize, (number, tag): (u32, &[u8])) -> u32 {
        if number == NONE {
            return NONE;
        }
        let next = self.places[side].len() as u32;
        *self.places[side].entry(number).or_insert_with(|| {
            self.tags[side].push(tag);
            next
        })
    }
}

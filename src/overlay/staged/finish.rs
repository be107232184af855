//! Turns a station's last letters into rows.

use super::StagedOverlay;
use crate::overlay::parcel::Unpacker;
use crate::overlay::workspace::Kernel;
use crate::overlay::{Overlay, Pieces, Workspace};
use crate::post::{Inbox, Kind, Outbox};
use crate::spill::{Block, Cursor, Tags};
use crate::{Error, Workers};

/// Some of the result of a [`StagedOverlay`].
#[derive(Debug)]
pub enum Delivery {
    /// Rows, whose numbers are places among the left and the right tags.
    Rows(Pieces, [Tags; 2]),
    /// Empty features of layer 0 or 1, whose rest is wanted.
    Empty(usize, Block),
}

impl StagedOverlay {
    /// A station's part of the result, from the letters of the last step.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn finish(&self, inbox: &Inbox<'_>, workers: &Workers) -> Result<Vec<Delivery>, Error> {
        let empties = blocks(inbox, Kind::Empty).into_iter().enumerate();
        let empties = empties.filter(|(_, block)| !block.layer.is_empty());
        let mut result: Vec<_> =
            empties.map(|(side, block)| Delivery::Empty(side, block)).collect();
        self.assemble(inbox, workers, &mut result)?;
        if !inbox.records(Kind::Feature).is_empty() {
            self.overlay_whole(blocks(inbox, Kind::Feature), workers, &mut result)?;
        }
        self.stand_in(inbox.records(Kind::Redirected), workers, &mut result)?;
        Ok(result)
    }

    fn assemble(
        &self,
        inbox: &Inbox<'_>,
        workers: &Workers,
        result: &mut Vec<Delivery>,
    ) -> Result<(), Error> {
        let mut kernel = Kernel { tuning: self.tuning, ..Kernel::default() };
        for same_tile in inbox.records(Kind::Parcel).chunk_by(|a, b| a[..4] == b[..4]) {
            workers.check()?;
            let mut unpacker = Unpacker::default();
            kernel.fragments.clear();
            for parcel in same_tile {
                unpacker.unpack(&parcel[4..], |_| true, &mut kernel.fragments);
            }
            let (pieces, tags) = unpacker.assemble(&mut kernel);
            result.push(Delivery::Rows(pieces, tags));
        }
        Ok(())
    }

    fn overlay_whole(
        &self,
        [left, right]: [Block; 2],
        workers: &Workers,
        result: &mut Vec<Delivery>,
    ) -> Result<(), Error> {
        let mut workspace = Workspace::default();
        workspace.kernel.tuning = self.tuning;
        let layers = [vec![left.layer], vec![right.layer]];
        let overlay = Overlay::with_kernel(layers, self.options, workers, &mut workspace.kernel)?;
        let own_tags = |numbers: &mut [Option<u32>], all: &Tags| {
            let mut tags = Tags::default();
            for (place, number) in (0..).zip(numbers.iter_mut().flatten()) {
                tags.push(all.get(std::mem::replace(number, place) as usize));
            }
            tags
        };
        while let Some(mut pieces) = overlay.next(&mut workspace) {
            workers.check()?;
            let tags =
                [own_tags(&mut pieces.left, &left.tags), own_tags(&mut pieces.right, &right.tags)];
            result.push(Delivery::Rows(pieces, tags));
        }
        Ok(())
    }

    /// Does the steps that are left for all stations.
    fn stand_in(
        &self,
        redirected: &[&[u8]],
        workers: &Workers,
        result: &mut Vec<Delivery>,
    ) -> Result<(), Error> {
        let letter = |record: &&[u8]| (Cursor(record).len(), record[4..].to_vec());
        let mut letters: Vec<_> = redirected.iter().map(letter).collect();
        while !letters.is_empty() {
            let mut out = Outbox::default();
            letters.sort_by_key(|letter| letter.0);
            for own in letters.chunk_by(|a, b| a.0 == b.0) {
                let inbox = Inbox::new(own.iter().map(|letter| &letter.1[..]));
                match self.strips(&inbox) {
                    Some(strips) => self.advance(strips, own[0].0, &inbox, &mut out, workers)?,
                    None => self.assemble(&inbox, workers, result)?,
                }
            }
            letters = out.into_letters().collect();
        }
        Ok(())
    }
}

/// The features of each side.
fn blocks(inbox: &Inbox<'_>, kind: Kind) -> [Block; 2] {
    let mut blocks = [Block::default(), Block::default()];
    for record in inbox.records(kind) {
        blocks[usize::from(record[0])].read(&mut Cursor(&record[1..]));
    }
    blocks
}

//! Reads NTv2, the `.gsb` files of Canada's National Transformation and of many others since.
//!
//! A file is made of records of 16 bytes: a header of 11, and for each grid 11 more and then its
//! nodes. Longitudes count to the west, and a row starts in the east.

use std::io::Read;

use super::{Grid, admit};
use crate::geometry::Fault;

/// Each record has a name of 8 bytes, and then a value.
struct Header {
    records: [[u8; 16]; 11],
    is_big_endian: bool,
}

impl Header {
    fn read(file: &mut impl Read, is_big_endian: bool) -> Result<Self, Fault> {
        let mut records = [[0; 16]; 11];
        file.read_exact(records.as_flattened_mut())?;
        Ok(Self { records, is_big_endian })
    }

    fn count(&self, record: usize) -> usize {
        word(self.records[record].as_chunks().0[2], self.is_big_endian) as usize
    }

    fn number(&self, record: usize) -> f64 {
        let bytes = self.records[record].as_chunks().0[1];
        if self.is_big_endian { f64::from_be_bytes(bytes) } else { f64::from_le_bytes(bytes) }
    }
}

fn word(bytes: [u8; 4], is_big_endian: bool) -> u32 {
    if is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
}

pub(super) fn read(mut file: impl Read) -> Result<Vec<Grid>, Fault> {
    let mut overview = Header::read(&mut file, false)?;
    overview.is_big_endian = overview.count(0) != 11;
    let is_big_endian = overview.is_big_endian;
    let seconds = match &overview.records[3][8..15] {
        _ if overview.count(0) != 11 => return Err(Fault::new("it is not binary NTv2")),
        b"SECONDS" => 1.0,
        b"MINUTES" => 60.0,
        b"DEGREES" => 3600.0,
        _ => return Err(Fault::new("its GS_TYPE is not SECONDS, MINUTES or DEGREES")),
    };
    let mut grids = Vec::new();
    for _ in 0..overview.count(2) {
        let header = Header::read(&mut file, is_big_endian)?;
        let [south, north, east, west, height, width] =
            [4, 5, 6, 7, 8, 9].map(|record| header.number(record) * f64::from(seconds) / 3600.0);
        let size = [(west - east) / width, (north - south) / height].map(|it| (it + 1.5) as usize);
        let nodes = admit(size, &grids)?;
        if nodes != header.count(10) || nodes == 0 {
            return Err(Fault::new("the GS_COUNT of a grid does not fit its sides"));
        }
        // It grows with what is read, so a false count takes no memory.
        let (mut shifts, mut record) = (Vec::new(), [[0; 4]; 4]);
        for _ in 0..nodes {
            file.read_exact(record.as_flattened_mut())?;
            let [north, west, ..] = record.map(|it| f32::from_bits(word(it, is_big_endian)));
            shifts.push([-west * seconds, north * seconds]);
        }
        shifts.chunks_mut(size[0]).for_each(<[_]>::reverse);
        let (origin, spacing) = ([-west, south], [width, height]);
        grids.push(Grid { origin, spacing, size, shifts, is_biquadratic: false });
    }
    Ok(grids)
}

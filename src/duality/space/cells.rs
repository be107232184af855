//! The way to all cells of an arrangement, in O(nᵈ⁻¹) time for n hyperplanes through the origin.
//!
//! Every cell has a face of three dimensions, which is a region of a plane. The cell lies *beside*
//! that region: it has the region's signs, and for the elements that contain the plane those of a
//! cell of their own arrangement. So each plane is swept once for each of these. That is 2ᵈ⁻³ times
//! in general position, and degenerate planes, which have more, are so much fewer.

use super::restriction::{Flats, PLANE, Restriction, sweep_seconds};
use super::slice::Slice;
use crate::Error;
use crate::base::exact::Vectors;
use std::sync::Arc;

/// A sweep that is about to start, and a sign for each element that contains its plane.
type Visit<'a> = dyn FnMut(Slice, &[i8]) -> Result<(), Error> + 'a;

/// Each cell, or its opposite, is beside a region of one of these sweeps, and may be of several.
/// `whole` is the arrangement of the `normals`, none of which is zero.
pub(super) fn each_sweep(
    whole: Arc<Restriction>,
    normals: &Vectors,
    visit: &mut Visit<'_>,
) -> Result<(), Error> {
    for plane in Flats::new(whole).planes() {
        let mut signs = vec![0; plane.flat.len()];
        if plane.flat.len() == plane.rank {
            for choice in 0..1 << plane.rank {
                (0..).zip(&mut signs).for_each(|(bit, it)| *it = [1, -1][choice >> bit & 1usize]);
                visit(Slice::new(&plane), &signs)?;
            }
            continue;
        }
        let around = normals.select(plane.flat.iter().copied()).spanning();
        each_sweep(Restriction::whole(around.clone()), &around, &mut |mut slice, sides| {
            loop {
                for (gap, sense) in slice.gaps.clone().flat_map(|gap| [(gap, 1), (gap, -1)]) {
                    for (element, sign) in cell(&slice, sides, gap) {
                        signs[element as usize] = sign * sense;
                    }
                    visit(Slice::new(&plane), &signs)?;
                }
                if !slice.step() {
                    return Ok(());
                }
            }
        })?;
    }
    Ok(())
}

/// The sign of each element in the cell beside a gap.
pub(super) fn cell(slice: &Slice, sides: &[i8], gap: usize) -> impl Iterator<Item = (u32, i8)> {
    slice.plane.flat.iter().copied().zip(sides.iter().copied()).chain(slice.signs(gap..gap))
}

/// An estimate of the time for all sweeps, given that for a region.
pub(super) fn cell_seconds(count: usize, width: usize, per_region: f64) -> f64 {
    sweep_seconds(count, width, per_region * f64::from(1 << width.saturating_sub(PLANE)))
}

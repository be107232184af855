//! Boxes in single precision, tested eight at a time.
//!
//! Any monotone map keeps boxes meeting, so nothing needs rounding outward.
//!
//! A loop of many tests picks the widest instructions of the processor at run time. All that it calls
//! with a [`Simd`] token is inlined by force, since only so is it compiled for them.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};

pub(super) const LANES: usize = 8;

/// The least x and y, then the greatest.
pub(super) type Box32 = [f32; 4];
pub(super) const EMPTY: Box32 = [f32::NAN; 4];

/// Eight boxes, a side a vector. Unused lanes hold NaN, which meets nothing.
#[derive(Debug, Clone, Copy)]
pub(super) struct Boxes(pub [[f32; LANES]; 4]);

impl Boxes {
    pub const EMPTY: Self = Self([[f32::NAN; LANES]; 4]);

    #[inline]
    pub fn set(&mut self, lane: usize, sides: Box32) {
        (0..4).for_each(|side| self.0[side][lane % LANES] = sides[side]);
    }

    #[inline]
    pub fn get(&self, lane: usize) -> Box32 {
        self.0.map(|side| side[lane % LANES])
    }

    /// A bit for each box that meets `other`.
    #[inline(always)]
    pub fn meeting<S: Simd>(&self, simd: S, [left, bottom, right, top]: Box32) -> u64 {
        let [x0, y0, x1, y1] = &self.0;
        let across = load(simd, x0).simd_le(right) & load(simd, x1).simd_ge(left);
        (across & load(simd, y0).simd_le(top) & load(simd, y1).simd_ge(bottom)).to_bitmask()
    }

    /// The same by the instructions that every processor has: one test does not repay a choice.
    #[inline]
    pub fn meeting_once(&self, other: Box32) -> u64 {
        dispatch!(Level::baseline(), simd => self.meeting(simd, other))
    }
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, values: &[f32]) -> f32x8<S> {
    f32x8::from_slice(simd, &values[..LANES])
}

#[inline]
pub(super) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

#[inline]
pub(super) fn hull(a: Box32, b: Box32) -> Box32 {
    let least = |side: usize| if a[side] < b[side] { a[side] } else { b[side] };
    let most = |side: usize| if a[side] > b[side] { a[side] } else { b[side] };
    [least(0), least(1), most(2), most(3)]
}

//! Boxes in single precision, tested eight at a time.
//!
//! Any monotone map keeps boxes meeting, so nothing needs rounding outward.

use wide::f32x8;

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
    #[inline]
    pub fn meeting(&self, other: Box32) -> u32 {
        let ([x0, y0, x1, y1], [u0, v0, u1, v1]) =
            (self.0.map(f32x8::from_array), other.map(f32x8::splat));
        (x0.simd_le(u1) & y0.simd_le(v1) & u0.simd_le(x1) & v0.simd_le(y1)).to_bitmask()
    }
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

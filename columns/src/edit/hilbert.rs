//! Keys that sort geometries by place: the rank of a cell along the Hilbert curve. The cell is the
//! one that holds the middle of a geometry's bounding box.

use geo_types::Rect;

/// The rank in a grid over all the plane, whose cells are the numbers of 23 significant bits.
/// They are a metre wide at 5,000 km, and three at 180 degrees.
pub fn hilbert(bounds: Rect) -> i64 {
    let cell = |ordinate: f64| {
        let bits = (ordinate as f32 + 0.0).to_bits();
        // This puts the bits of negative numbers in order, and below all others.
        (if bits >> 31 == 1 { !bits } else { bits | 1 << 31 }) >> 1
    };
    rank(middle(bounds).map(cell), 31)
}

/// The rank in a grid of 2^16 cells a side over `extent`. What is outside gets the nearest cell.
pub fn hilbert_within(bounds: Rect, extent: Rect) -> i64 {
    let ([x, y], min, max) = (middle(bounds), extent.min(), extent.max());
    let cell = |at: f64, min: f64, max: f64| {
        // The cast clamps, and takes the NaN of an extent without width for 0.
        u32::from(((at / 2.0 - min / 2.0) / (max / 2.0 - min / 2.0) * f64::from(u16::MAX)) as u16)
    };
    rank([cell(x, min.x, max.x), cell(y, min.y, max.y)], u16::BITS)
}

fn middle(bounds: Rect) -> [f64; 2] {
    [bounds.min().x.midpoint(bounds.max().x), bounds.min().y.midpoint(bounds.max().y)]
}

pub(super) fn rank([mut x, mut y]: [u32; 2], bits: u32) -> i64 {
    let mut rank = 0;
    for bit in (0..bits).rev() {
        let (is_right, is_up) = (x >> bit & 1 == 1, y >> bit & 1 == 1);
        rank = rank << 2 | i64::from(is_right) << 1 | i64::from(is_right != is_up);
        // The lower quadrants hold the curve mirrored in a diagonal.
        (x, y) = match (is_up, is_right) {
            (true, _) => (x, y),
            (false, false) => (y, x),
            (false, true) => (!y, !x),
        };
    }
    rank
}

//! Builds geometry from vertices, and picks or moves them. Z and M are kept, and no topology is
//! decided, so a result may be invalid where its input is valid.
//!
//! Each function reads WKB in place, and appends ISO WKB to `out`, or nothing for NULL. After a
//! fault `out` may end in a part of a value. A fault may blame an argument by its position after
//! `out`. Numbers are expected to be finite. Time is linear in the input and the output, but for
//! the functions that sort.

// Each module uses only those before it.
mod rewrite;

mod affine;

mod assemble;

mod boundary;

mod direction;

mod hilbert;

mod linear;

mod normalize;

mod spacing;

#[cfg(test)]
mod tests;

pub use affine::{Affine, flip, force_axes, scale};
pub use assemble::{collect, expand, make_line, make_polygon, points, range};
pub use boundary::boundary;
pub use direction::{Direction, is_oriented, orient, reverse};
pub use hilbert::{hilbert, hilbert_within};
pub use linear::{interpolate_points, locate_point, substring};
pub use normalize::normalize;
pub use rewrite::{MAX_VERTICES, Vertex, map_vertices, point};
pub use spacing::{remove_repeated_points, segmentize, snap_to_grid};

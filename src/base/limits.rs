//! The sizes past which input is refused. The public constants of the same values give the reasons.

pub(crate) const LAYER: usize = 1 << 30;
pub(crate) const TRAPEZOIDS: usize = 1 << 26;
pub(crate) const DRAWN_POINTS: usize = 10_000_000;
pub(crate) const EDGES_OF_LINES: usize = 1 << 24;

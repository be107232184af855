//! The thresholds that choose between methods. None of them changes a result.

/// Tests vary them, so that small input takes the ways of large input.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tuning {
    /// The vertices in a tile: its working set should fit the second-level cache.
    pub tile_vertices: usize,
    /// The share of a large tile's segments that its border may cut, and so copy.
    pub most_copies: f64,
    /// The tiles' worth of columns that may be cut anew into bands. With 0, none are.
    pub block_tiles: usize,
    /// The vertices from which a column is cut into bands, even where that copies many.
    pub most_vertices: usize,
    /// Whether filters stand in front of the sweep.
    pub filters: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            tile_vertices: 1 << 15,
            most_copies: 0.25,
            block_tiles: 16,
            most_vertices: usize::MAX,
            filters: true,
        }
    }
}

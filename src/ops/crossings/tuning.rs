//! The costs and sizes by which a method is chosen. None of them shapes the result.

/// Work is counted in units of about a nanosecond.
pub(super) mod cost {
    pub const TREE_NODE: u64 = 10;
    pub const BOX: u64 = 2;
    pub const SEGMENT_PAIR: u64 = 30;
    pub const CONTACT: u64 = 100;
    /// An event of the sweep of Bentley and Ottmann.
    pub const EVENT: u64 = 300;
}

/// Tests vary these, so that small input takes the ways of large input.
#[derive(Debug, Clone, Copy)]
pub(super) struct CrossingTuning {
    /// The work that the filter may do for each vertex: about what the sweep would take.
    pub credit_per_vertex: u64,
    /// And for each row, and each segment of a stretch.
    pub credit_per_result: u64,
    /// The contacts of one feature that the filter may hold, besides a few for each vertex.
    pub spare_contacts: usize,
    /// The rows after which a portion is closed.
    pub portion: usize,
    /// The rows for each vertex from which the bundle sweep makes up for checking both layers.
    pub dense: usize,
}

impl Default for CrossingTuning {
    fn default() -> Self {
        Self {
            credit_per_vertex: 3 * cost::EVENT / 2,
            credit_per_result: 4 * cost::EVENT,
            spare_contacts: 1 << 18,
            portion: 1 << 13,
            dense: 8,
        }
    }
}

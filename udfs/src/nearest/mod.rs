//! The nearest join: each row of one input, a *probe*, with the k nearest rows of the other, the
//! *candidates*. `ST_KNN`, a subquery with `ORDER BY` a distance, and `ST_Nearest` all become this.
//!
//! The candidates are loaded and indexed, and the probes stream past them. If the candidates do not
//! fit in memory, both inputs are [`spilled`], and each few probes get a shortlist that does.
//!
//! [`node`] is the logical operator, and [`reuse`] lets later operators take their distances from
//! it. [`plan`] is the physical one, [`run`] the part that all its partitions share, and [`probe`]
//! one partition.

// Each module uses only those before it.
mod search;

mod node;

mod reuse;

mod description;

mod rows;

mod candidates;

mod pairs;

mod feed;

mod spilled;

mod run;

mod probe;

mod plan;

#[cfg(feature = "stages")]
pub mod proto;

pub(crate) use node::{NearestNode, Side};
pub(crate) use plan::plan_node;
pub(crate) use reuse::reuse_distances;
pub(crate) use search::{Measure, Search, Surface, is_geography};

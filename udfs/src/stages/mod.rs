//! Plans for a distributed engine, such as Ballista.
//!
//! [`in_stages`] turns overlays, areal interpolations, spatial joins and dissolves into steps with a
//! hash repartition between each two, at which the engine cuts its stages. The rows of those are
//! [messages](planesweep::engine::Staged), and the partitions of a step share nothing, so any of them may run
//! anywhere and be repeated. [`PlanCodec`] carries these plans, and all our other operators.

mod codec;
mod operation;
mod plan;
mod received;
mod references;
mod rewrite;
mod sealed;
mod shuffle;
mod work;

pub use codec::PlanCodec;
pub use references::{ShuffleReferences, with_shuffle_references};
pub use rewrite::in_stages;
pub use sealed::sealed;

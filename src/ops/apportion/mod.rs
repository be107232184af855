//! Areal interpolation: moves the values of one layer's features to those of another.
//!
//! ```text
//! layers -> overlays -> terms -> by weight -> by source -> by target
//! ```
//!
//! One overlay measures what each source shares with each target, and the options add up to five
//! more. Their rows are [`terms`], which are grouped by their feature of one layer after the other.
//! Every sum adds its terms in the order of their values, so results have the same bits for any
//! order of the features. [`memory`], [`spilled`] and [`staged`] only store and move terms.
//!
//! It takes the time of those overlays.

mod memory;
mod records;
mod shares;
mod spilled;
mod staged;
mod terms;
#[cfg(test)]
mod tests;

pub use records::TaggedShares;
pub use shares::Apportionment;
pub use spilled::SpilledApportionment;
pub use staged::StagedApportionment;
pub use terms::ApportionOptions;

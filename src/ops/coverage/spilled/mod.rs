//! Cleaning and slivers for layers that are larger than memory.
//!
//! All features are first [noded](noding) against each other, in files. After that nothing is
//! rounded, and the fate of a feature depends only on the faces around it. So the features are taken
//! in [windows](windows), each with its surroundings, and the algorithms run on those in memory. A
//! feature whose result may depend on what lies beyond is tried again in a larger window.

mod clean;
mod noding;
mod slivers;
mod windows;

pub use clean::SpilledCleaning;
pub use slivers::SpilledSliverOverlay;

//! New geometry from one geometry: its noded lines, its faces, its pieces, its repair, its buffer.
//!
//! All run on the overlay's noding, arrangement, winding and tracing. They differ in what they
//! put in, and in which faces they keep together.

mod buffer;
mod linework;
mod map;
mod repair;
mod split;
#[cfg(test)]
mod tests;

pub use buffer::{BufferSide, BufferStyle, Cap, Join};
pub use repair::Collapsed;

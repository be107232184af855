//! The crossing module of Milenkovic and Sacks: cuts algebraic curves into monotone pieces, and
//! finds where each pair of them meets.
//!
//! The steps are these:
//!
//! 1. Each [source] becomes spans on [carriers], curves of which no two have a common factor.
//! 2. A [survey] finds their turns, ends and crossings, in balls of about 100 bits that are proved
//!    to hold them. It [solves](solve) in floating point, and exactly only where that cannot tell.
//! 3. These spots are [ranked](rank) in x and in y. Those proved to be one point become one site.
//! 4. Each carrier is [traced](trace) from site to site within a frame.
//!
//! So a coordinate is right to its last place however badly the problem is conditioned, and
//! multiplicities and common points are exact. For n curves of a bounded degree whose boxes meet in
//! k pairs, it takes O((n + k) log n) time. Each curve that may have a factor, and so no line, graph
//! or regular conic, is also compared with all others.

mod carriers;
mod equation;
mod heights;
mod order;
mod pieces;
mod polynomial;
mod rank;
mod sites;
mod solve;
mod source;
mod survey;
#[cfg(test)]
mod tests;
mod trace;

pub use equation::Equation;
pub(crate) use heights::Form;
pub(crate) use pieces::MonotonePieces;
pub(crate) use source::Source;

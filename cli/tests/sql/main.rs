//! All tests that run SQL. They share one binary, since linking DataFusion is slow.

mod slt;
mod support;

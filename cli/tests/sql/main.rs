//! All tests that run SQL. They share one binary, since linking DataFusion is slow.

mod documents;
mod formats;
mod geoparquet;
mod joins;
mod long_work;
mod plans;
mod reference;
mod shell;
mod slt;
mod store;
mod support;
#[path = "../../src/wkt.rs"]
mod wkt;

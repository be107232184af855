//! All tests that run SQL. They share one binary, since linking DataFusion is slow.

mod cloud;
mod contracts;
mod costs;
mod digests;
mod documents;
mod embedding;
mod formats;
mod geography;
mod geoparquet;
mod help;
mod joins;
mod limits;
mod links;
mod long_work;
mod maps;
mod memory;
mod messages;
mod nearest;
mod plans;
mod prompt;
mod reference;
mod scripts;
mod shell;
mod slt;
mod small_rows;
mod statements;
mod store;
mod support;
#[path = "../../src/wkt.rs"]
mod wkt;

//! Exact map overlay in SQL: a plugin for DataFusion.
//!
//! [`register`] adds the functions and GeoParquet to a session. `docs/sql.md` in the repository
//! describes the SQL, and `docs/embedding.md` this interface.
//!
//! This crate moves geometry between Arrow and the algorithms of [`planesweep`], and decides none.

// Each module uses only those before it.
mod settings;

mod memory;

mod tasks;

mod pass_through;

mod progress;

mod errors;

mod shared_crs;

mod lists;

mod definition;

mod keep_type;

pub mod sql;

mod scalars;

mod aggregates;

mod input;

mod tables;

mod join;

#[cfg(feature = "stages")]
pub mod stages;

mod session;

pub use planesweep_columns::Crs;
pub use planesweep_columns::spelling::closest_name;
pub use planesweep_formats::Writes;
pub use progress::{Activity, Progress};
pub use session::{register, register_without_planner};
pub use tables::SweepPlanner;

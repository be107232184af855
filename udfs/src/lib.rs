//! Exact map overlay in SQL: a plugin for DataFusion.
//!
//! [`register`] adds all of it to a session, and a [`Plugin`] only the parts that you choose.
//! [`dataframe`] has the table functions without SQL, and [`formats`] the files. `docs/sql.md` in
//! the repository describes the SQL, and `docs/embedding.md` this interface.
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

mod repeats;

mod cancellation;

mod definition;

mod keep_type;

mod scalars;

mod aggregates;

mod clusters;

mod input;

mod nearest;

pub mod sql;

mod tables;

mod coverages;

mod join;

#[cfg(feature = "stages")]
pub mod stages;

mod plugin;

pub use cancellation::cancellable;
pub use planesweep::{Grid, How, OverlayOptions};
pub use planesweep_columns::Crs;
pub use planesweep_columns::spelling::closest_name;
pub use planesweep_formats as formats;
#[cfg(feature = "cloud")]
pub use planesweep_formats::Cloud;
pub use planesweep_formats::Writes;
pub use planesweep_formats::read_geoparquet;
pub use plugin::{
    Plugin, aggregate_functions, register, register_without_planner, scalar_functions,
};
pub use progress::{Activity, Progress};
pub use tables::{SweepPlanner, dataframe, table_functions};

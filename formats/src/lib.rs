//! Files as DataFusion tables: the formats that hold map layers, and the paths by which SQL names
//! them.
//!
//! Each part adds only itself to a session, and adding it twice does no harm.
//!
//! | To | Call |
//! | --- | --- |
//! | Read GeoParquet as a DataFrame, with nothing registered | [`read_geoparquet`] |
//! | Use a format in `CREATE EXTERNAL TABLE` and `COPY` | [`Builtin::register`] |
//! | Do the same with a format of your own | [`register_format`], with a [`FormatFactory`] |
//! | Read any registered format as a DataFrame | [`read_path`] |
//! | Let SQL read `FROM 'path'` | [`register_paths`] |
//! | Read and write in S3, Google Cloud Storage, Azure and on the web | `Cloud`, with the feature `cloud` |
//!
//! ```no_run
//! use datafusion::prelude::SessionContext;
//! use planesweep_formats::{Builtin, read_path};
//!
//! # async fn example() -> datafusion::error::Result<()> {
//! let ctx = SessionContext::new();
//! for format in Builtin::ALL {
//!     format.register(&mut ctx.state_ref().write())?;
//! }
//! read_path(&ctx, "city.gpkg|layer=roads").await?.show().await?;
//! # Ok(())
//! # }
//! ```

// The formats share helpers in many combinations. A build with all of them finds what is unused.
#![cfg_attr(
    not(all(
        feature = "arrow",
        feature = "cloud",
        feature = "csv",
        feature = "flatgeobuf",
        feature = "geojson",
        feature = "geopackage",
        feature = "shapefile",
        feature = "svg",
        feature = "proto",
    )),
    allow(dead_code, unused_imports)
)]

// Each module uses only those before it.
#[doc(hidden)]
pub mod tasks;

#[cfg(feature = "proto")]
#[doc(hidden)]
pub mod codec;

mod schema;

#[cfg(feature = "code-pages")]
#[doc(hidden)]
pub mod text;

mod store;

mod sink;

mod format;

mod builtin;

mod table;

mod register;

#[cfg(feature = "proto")]
#[doc(hidden)]
pub mod proto;

pub use planesweep_columns::{Crs, Fault};

#[doc(hidden)]
pub use self::builtin::geoparquet::{ExtentTest, skip_row_groups, stored_column};
pub use self::format::{Format, FormatFactory, InputFile, InputStream, Options, Scan, Writer};
pub use self::register::{Builtin, register_format};
#[cfg(feature = "cloud")]
pub use self::store::cloud::Cloud;
pub use self::store::secrets::without_secrets;
#[doc(hidden)]
pub use self::store::secrets::{conceal, is_concealed};
pub use self::store::transaction::Writes;
#[doc(hidden)]
pub use self::table::split_options;
pub use self::table::{read_geoparquet, read_path, register_paths};
pub use self::tasks::panics::is_decoder_panic;

//! A local path in which `[`, `*` and `?` are only characters, as in `roads [old].gpkg`.

use datafusion::common::plan_datafusion_err;
use datafusion::datasource::listing::ListingTableUrl;
use datafusion::error::Result;
use url::Url;

/// DataFusion looks for a glob in every path, but in no URL.
pub fn literal_url(path: &str) -> Result<ListingTableUrl> {
    let absolute = std::path::absolute(path)?;
    let url = match path.ends_with(std::path::is_separator) || absolute.is_dir() {
        true => Url::from_directory_path(absolute),
        false => Url::from_file_path(absolute),
    };
    ListingTableUrl::parse(url.map_err(|()| plan_datafusion_err!("'{path}' is no valid path."))?)
}

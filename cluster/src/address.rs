//! Where a scheduler listens.

use std::fmt;
use std::str::FromStr;

use datafusion::common::config_datafusion_err;
use datafusion::error::DataFusionError;
use url::Url;

/// A host and a port, read from `host`, `host:port`, or either after `df://` or `http://`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Address {
    /// A name or an IP address.
    pub host: String,
    /// [`DEFAULT_PORT`](Self::DEFAULT_PORT) if none was given.
    pub port: u16,
}

impl Address {
    /// That of Ballista's scheduler.
    pub const DEFAULT_PORT: u16 = 50050;
}

impl FromStr for Address {
    type Err = DataFusionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let bare = ["df://", "http://"].iter().find_map(|scheme| text.strip_prefix(scheme));
        let url = Url::parse(&format!("df://{}", bare.unwrap_or(text))).ok();
        let address = url.filter(|url| ["", "/"].contains(&url.path())).and_then(|url| {
            let host = url.host_str().filter(|host| !host.is_empty())?.into();
            Some(Self { host, port: url.port().unwrap_or(Self::DEFAULT_PORT) })
        });
        address.ok_or_else(|| {
            config_datafusion_err!("'{text}' is no scheduler's address. Write it as host:port")
        })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.host, self.port)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scheme_and_the_port_may_be_left_out() {
        let read = |text: &str| text.parse::<Address>().ok().map(|address| address.to_string());
        for text in ["hub", "hub:50050", "df://hub", "http://hub:50050/"] {
            assert_eq!(read(text).as_deref(), Some("hub:50050"));
        }
        assert_eq!(read("http://[::1]:80").as_deref(), Some("[::1]:80"));
        for text in ["", "hub:x", "hub:70000", "https://hub", "hub/path"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}

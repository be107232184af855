//! Translates between WKT and PROJJSON.
//!
//! WKT 2 has the parts of PROJJSON, and is only spelt differently. WKT 1 has fewer, and names
//! projections as GDAL or as Esri does. The crates for this read a CRS into what they can compute
//! with, and so refuse or drop what must be carried along here.

mod node;
mod read1;
mod read2;
mod write1;
mod write2;

use serde_json::Value;

use self::node::Node;
use super::description::Description;
use super::projjson;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Version {
    One,
    Two,
}

/// A text that has the syntax of a CRS in WKT. Esri puts a vertical CRS after the horizontal one.
pub(super) struct Wkt(Vec<Node>);

impl Wkt {
    pub fn parse(text: &str) -> Option<Self> {
        let mut nodes = Node::parse(text);
        if nodes.first()?.keyword == "COORDINATEMETADATA" {
            nodes = nodes.swap_remove(0).children;
            nodes.truncate(1);
        }
        let keyword = &nodes.first()?.keyword;
        (keyword.ends_with("CS") || keyword.ends_with("CRS")).then_some(Self(nodes))
    }

    pub fn version(&self) -> Version {
        if self.0[0].keyword.ends_with("CRS") { Version::Two } else { Version::One }
    }

    pub fn name(&self) -> Option<&str> {
        self.0[0].name()
    }

    /// The code that it states.
    pub fn code(&self) -> Option<String> {
        projjson::code(&self.0[0].identified(Value::Null))
    }

    /// `None` if a part is missing, or has no sure translation.
    pub fn projjson(&self) -> Option<Value> {
        match (self.version(), &self.0[..]) {
            (Version::Two, nodes) => read2::crs(&nodes[0]),
            (Version::One, [horizontal, vertical, ..]) if vertical.keyword == "VERTCS" => {
                read1::with_esri_heights(horizontal, vertical)
            }
            (Version::One, nodes) => read1::crs(&nodes[0]),
        }
    }
}

/// `None` unless the text, when it is read again, says all that the PROJJSON does.
pub(super) fn write(crs: &Value, version: Version) -> Option<String> {
    let text = match version {
        Version::One => write1::crs(crs, None),
        Version::Two => write2::crs(crs),
    }?;
    let written = Description::of(&Wkt::parse(&text)?.projjson()?)?;
    written.equals(&Description::of(crs)?).then_some(text)
}

//! GeoJSON's geometry objects from and to WKB, for files and for single values.

// Each module uses only those before it.
pub mod non_finite;

pub mod tokens;

pub mod crs;

pub mod shape;

mod write;

use crate::crs::Crs;
use crate::geometry::Fault;
use crs::CrsMembers;
use shape::Shape;
use tokens::Tokens;

pub use write::{Style, list};

/// Appends the WKB of a text that is one geometry object, or nothing if it says that there is none.
/// Returns the CRS that its `crs` members name, which is unknown without them.
pub fn parse(text: &str, out: &mut Vec<u8>) -> Result<Crs, Fault> {
    let text = text.trim_start_matches('\u{feff}');
    let (mut tokens, mut shape) = (Tokens::of_text(text), Shape::default());
    let first = tokens.next_value()?.ok_or_else(|| Fault::new("the text is empty"))?;
    shape.read(&mut tokens, first, 0)?;
    if tokens.next_value() != Ok(None) {
        return Err(Fault::new("the text goes on after the geometry"));
    }
    shape.write(out)?;
    let mut members = CrsMembers::default();
    if text.contains("\"crs\"") {
        let mut tokens = Tokens::of_text(text);
        let first = tokens.token()?;
        members.skim(&mut tokens, first)?;
    }
    Ok(members.named().unwrap_or_default())
}

//! Writes a geometry object. GeoJSON has no M, no arcs, and no empty point among others.

use crate::edit::range;
use crate::geometry::{Axes, Fault, Geometry, Kind, Number, Path, round};
use std::io::Write;

/// How geometry is written. By default every coordinate reads back as the same double.
#[derive(Debug, Clone, Copy, Default)]
pub struct Style<'a> {
    /// Rounds the coordinates to this many decimals, and writes whole numbers without any.
    pub decimals: Option<usize>,
    /// The name for a `crs` member.
    pub crs: Option<&'a str>,
    /// Whether a geometry that is not empty gets a `bbox` member.
    pub has_box: bool,
}

impl Style<'_> {
    /// Appends the object.
    pub fn write(self, out: &mut Vec<u8>, shape: Geometry<'_>) -> Result<(), Fault> {
        let name = Kind::NAMES.get(shape.kind as usize - 1).ok_or_else(|| {
            let kind = shape.kind.keyword();
            Fault::new(format_args!(
                "there is no {kind} in this format. Apply ST_CurveToLine first"
            ))
        })?;
        out.extend(br#"{"type":""#.iter().chain(name.as_bytes()).chain(b"\""));
        if let Some(name) = self.crs {
            let name = serde_json::Value::from(name);
            write!(out, r#","crs":{{"type":"name","properties":{{"name":{name}}}}}"#)?;
        }
        if self.has_box && !shape.is_empty() {
            let sides = (0..2 + usize::from(shape.axes.z)).filter_map(|axis| range(shape, axis));
            out.extend(br#","bbox":"#);
            self.position(out, sides.clone().map(|it| it[0]).chain(sides.map(|it| it[1])))?;
        }
        if shape.kind == Kind::GeometryCollection {
            let plain = Self { decimals: self.decimals, ..Self::default() };
            out.extend(br#","geometries":"#);
            list(out, *b"[]", shape.members(), |out, member| plain.write(out, member))?;
        } else {
            out.extend(br#","coordinates":"#);
            self.coordinates(out, shape)?;
        }
        out.push(b'}');
        Ok(())
    }

    fn coordinates(self, out: &mut Vec<u8>, shape: Geometry<'_>) -> Result<(), Fault> {
        let axes = Axes { m: false, ..shape.axes };
        let path = |out: &mut Vec<u8>, path: Path<'_>| {
            list(out, *b"[]", path.ordinates(axes), |out, it| self.position(out, it))
        };
        match shape.kind {
            Kind::Point if !shape.is_empty() => (shape.paths().flat_map(|it| it.ordinates(axes)))
                .try_for_each(|it| self.position(out, it)),
            Kind::Point | Kind::LineString => shape.paths().try_for_each(|it| path(out, it)),
            Kind::Polygon => list(out, *b"[]", shape.paths(), path),
            _ => list(out, *b"[]", shape.members().filter(|it| !it.is_empty()), |out, member| {
                self.coordinates(out, member)
            }),
        }
    }

    fn position(self, out: &mut Vec<u8>, all: impl Iterator<Item = f64>) -> Result<(), Fault> {
        list(out, *b"[]", all, |out, ordinate| match self.decimals {
            _ if !ordinate.is_finite() => {
                Err(Fault::new(format_args!("JSON has no way to write the coordinate {ordinate}")))
            }
            Some(decimals) => Ok(write!(out, "{}", Number(round(ordinate, decimals)))?),
            None => serde_json::to_writer(out, &ordinate).map_err(Fault::new),
        })
    }
}

/// Appends items between two brackets, with commas.
pub fn list<T>(
    out: &mut Vec<u8>,
    [open, close]: [u8; 2],
    items: impl Iterator<Item = T>,
    mut write: impl FnMut(&mut Vec<u8>, T) -> Result<(), Fault>,
) -> Result<(), Fault> {
    out.push(open);
    for (index, item) in items.enumerate() {
        out.extend((index > 0).then_some(b','));
        write(out, item)?;
    }
    out.push(close);
    Ok(())
}

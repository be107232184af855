//! GeoPackage's geometry values: a short header, and then WKB.

use geo_types::Rect;

use planesweep_columns::geometry::{Fault, Geometry, Kind, wkb};

const LITTLE_ENDIAN: u8 = 1;
const XY_ENVELOPE: u8 = 1 << 1;
const EMPTY: u8 = 1 << 4;

pub fn decode(blob: &[u8]) -> Result<Geometry<'_>, Fault> {
    let [b'G', b'P', _version, flags, _, _, _, _, rest @ ..] = blob else {
        return Err(Fault::new("the geometry does not start as one of GeoPackage does"));
    };
    let envelope = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7));
    let wkb = envelope.and_then(|&bytes| rest.get(bytes..));
    Geometry::read(wkb.ok_or_else(|| Fault::new("the geometry has a broken envelope"))?)
}

/// `bounds` are `None` for an empty geometry.
pub fn encode(out: &mut Vec<u8>, geometry: Geometry<'_>, bounds: Option<Rect>, srs_id: i32) {
    let envelope = bounds.filter(|_| geometry.kind != Kind::Point);
    let flags = envelope.map_or(0, |_| XY_ENVELOPE) | bounds.map_or(EMPTY, |_| 0);
    out.extend([b'G', b'P', 0, LITTLE_ENDIAN | flags]);
    out.extend(srs_id.to_le_bytes());
    if let Some((min, max)) = envelope.map(|it| (it.min(), it.max())) {
        wkb::ordinates(out, [min.x, max.x, min.y, max.y]);
    }
    wkb::geometry(out, geometry, geometry.axes);
}

//! GeoParquet allows only the seven straight types. A value of a curved type becomes one of those if
//! it has no arc, as most values in a layer of `MULTISURFACE`s do.

use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, wkb};

pub fn check(geometry: Geometry<'_>) -> Result<(), Fault> {
    if !geometry.has_arcs() {
        return Ok(());
    }
    Err(Fault::new(format_args!(
        "a {} has circular arcs, and GeoParquet has only straight edges. Draw it with \
         ST_CurveToLine, or write a GeoPackage, FlatGeobuf or Arrow file.",
        geometry.kind.keyword()
    )))
}

/// Appends a geometry without arcs as ISO WKB of a straight type, with all its vertices.
pub fn write(out: &mut Vec<u8>, geometry: Geometry<'_>, axes: Axes) {
    if !geometry.is_curved() {
        return wkb::geometry(out, geometry, axes);
    }
    wkb::header(out, geometry.kind.straight(), axes);
    match geometry.kind.straight() {
        Kind::LineString => line(out, geometry, axes),
        Kind::Polygon => {
            let rings = geometry.rings().filter(|ring| !ring.is_empty());
            wkb::counted(out, rings, |out, ring| line(out, ring, axes));
        }
        _ => wkb::counted(out, geometry.members(), |out, member| write(out, member, axes)),
    }
}

/// Each section starts at the vertex where the one before ends.
fn line(out: &mut Vec<u8>, curve: Geometry<'_>, axes: Axes) {
    let sections = curve.all_paths().filter(|path| !path.is_empty()).enumerate();
    let vertices = sections.flat_map(|(index, path)| path.ordinates(axes).skip(index.min(1)));
    wkb::counted(out, vertices, wkb::ordinates);
}

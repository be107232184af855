//! The boundary as the OGC defines it: the rings of polygons, and the ends of lines at which an
//! odd number of them end.

use super::rewrite::{Outcome, Vertex, multipoint, point};
use crate::geometry::{Fault, Geometry, Kind, Path, wkb};
use planesweep::Dimension;
use std::collections::HashMap;

/// The boundary in the simplest type that holds it, but that a line's is always a multipoint.
/// That of a collection is made of those of its members.
pub fn boundary(out: &mut Vec<u8>, geometry: Geometry<'_>) -> Outcome {
    let (axes, dimension) = (geometry.axes, geometry.kind.dimension());
    let mut ends = Vec::new();
    add_ends(geometry, &mut ends)?;
    let rings = geometry.parts().flat_map(Geometry::rings).filter(|ring| !ring.is_empty());
    let write_ends = |out: &mut Vec<u8>| match ends[..] {
        [only] if dimension.is_none() => point(out, axes, only),
        _ => multipoint(out, axes, ends.iter().copied()),
    };
    let write_rings = |out: &mut Vec<u8>| match (rings.clone().next(), rings.clone().nth(1)) {
        (Some(only), None) => wkb::geometry(out, only, axes),
        _ => {
            let curved = rings.clone().map(|ring| ring.kind).find(|kind| kind.is_curved());
            wkb::collection(out, curved.unwrap_or(Kind::LineString).multi(), axes, rings.clone());
        }
    };
    match (dimension, ends.is_empty(), rings.clone().next().is_none()) {
        (Some(Dimension::Line), ..) | (None, false, true) => write_ends(out),
        (Some(Dimension::Area), ..) | (None, true, false) => write_rings(out),
        (None, false, false) => {
            wkb::header(out, Kind::GeometryCollection, axes);
            wkb::word(out, 2);
            write_ends(out);
            write_rings(out);
        }
        _ => wkb::empty(out, geometry.kind, axes),
    }
    Ok(())
}

/// Appends the ends in the order in which they are first met.
fn add_ends(geometry: Geometry<'_>, ends: &mut Vec<Vertex>) -> Result<(), Fault> {
    match geometry.kind.dimension() {
        None => return geometry.members().try_for_each(|member| add_ends(member, ends)),
        Some(Dimension::Line) => geometry.check_finite()?,
        Some(_) => return Ok(()),
    }
    let all = geometry.parts().flat_map(|line| {
        let start = line.all_paths().flat_map(Path::vertices).next();
        start.into_iter().chain(line.all_paths().filter_map(|it| it.vertices().next_back()).last())
    });
    let place = |[x, y, ..]: Vertex| [x + 0.0, y + 0.0].map(f64::to_bits);
    let mut is_odd = HashMap::<_, bool>::new();
    all.clone().for_each(|end| *is_odd.entry(place(end)).or_default() ^= true);
    ends.extend(all.filter(|&end| is_odd.remove(&place(end)) == Some(true)));
    Ok(())
}

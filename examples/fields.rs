//! Uses the algorithms alone, on geo-types: no Arrow and no SQL.
//!
//! Run it from the root of the repository: `cargo run --example fields`

use geo_types::{Polygon, polygon};
use planesweep::{Error, How, Layer, Overlay, OverlayOptions, Workers, Workspace};
use wkt::ToWkt;

fn main() -> Result<(), Error> {
    report()?.iter().for_each(|line| println!("{line}"));
    Ok(())
}

fn report() -> Result<Vec<String>, Error> {
    let names = ["west field", "east field"];
    let fields: [Polygon; 2] = [
        polygon![(x: 0.0, y: 0.0), (x: 4.0, y: 0.0), (x: 4.0, y: 4.0), (x: 0.0, y: 4.0)],
        polygon![(x: 4.0, y: 0.0), (x: 8.0, y: 0.0), (x: 8.0, y: 4.0), (x: 4.0, y: 4.0)],
    ];
    let flood = polygon![(x: 1.0, y: -1.0), (x: 7.0, y: -1.0), (x: 4.0, y: 2.0)];

    // Two geometries take one call.
    let farm = planesweep::union(&fields[0], &fields[1])?;
    let mut lines = vec![format!("farm: {}", farm.wkt_string())];

    // Whole layers give a row for each piece, with the numbers of the features that it lies in.
    let (mut left, mut right) = (Layer::new(), Layer::new());
    fields.iter().try_for_each(|field| left.push(field))?;
    right.push(&flood)?;
    let mut options = OverlayOptions::default();
    options.how = How::Identity;
    let overlay = Overlay::new(vec![left], vec![right], options, &Workers::default())?;
    let mut workspace = Workspace::default();
    while let Some(pieces) = overlay.next(&mut workspace) {
        for (row, piece) in pieces.geometry.features().enumerate() {
            let name = pieces.left[row].map_or("no field", |field| names[field as usize]);
            let state = if pieces.right[row].is_some() { "flooded" } else { "dry" };
            lines.push(format!("{name}, {state}: {}", piece.to_geometry().wkt_string()));
        }
    }
    Ok(lines)
}

#[test]
fn each_field_has_a_flooded_and_a_dry_piece() -> Result<(), Error> {
    let lines = report()?;
    assert_eq!(lines.len(), 5);
    assert!(lines.contains(&"west field, flooded: POLYGON((2 0,4 0,4 2,2 0))".to_owned()));
    assert!(lines.contains(&"east field, dry: POLYGON((4 2,6 0,8 0,8 4,4 4,4 2))".to_owned()));
    Ok(())
}

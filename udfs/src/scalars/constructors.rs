//! Geometry from numbers.

use super::function::Scalar;
use super::points;
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use geo_types::Coord;
use planesweep::Part;
use planesweep_columns::geometry::{Axes, Kind, wkb};

pub(super) fn functions() -> Vec<ScalarUDF> {
    let ordinate = |name| Parameter::new(name, Type::Number, "A coordinate.");
    let [x, y, z, m] = ["x", "y", "z", "m"].map(ordinate);
    let [xmin, ymin, xmax, ymax] = ["xmin", "ymin", "xmax", "ymax"].map(ordinate);
    let srid = Parameter::SRID.optional();
    vec![
        Scalar::new("ST_Point", &[x, y, srid], "A point.")
            .columnar(points::from_ordinates)
            .geometry(|row, out| {
                wkb::feature_part(out, Part::Point(Coord { x: row.number(0), y: row.number(1) }));
                Ok(())
            }),
        Scalar::new(
            "ST_MakePoint",
            &[x, y, z.optional(), m.optional()],
            "Makes a point from x and y, and optionally z and m.",
        )
        .columnar(|it| (it.raw.args.len() == 2).then(|| points::from_ordinates(it))?)
        .geometry(|row, out| {
            let axes = Axes { z: row.has(2), m: row.has(3) };
            wkb::header(out, Kind::Point, axes);
            wkb::ordinates(out, (0..axes.count()).map(|index| row.number(index)));
            Ok(())
        }),
        Scalar::new(
            "ST_MakeEnvelope",
            &[xmin, ymin, xmax, ymax, srid],
            "A rectangle with sides along the axes.",
        )
        .geometry(|row, out| {
            let corner = |first| Coord { x: row.number(first), y: row.number(first + 1) };
            wkb::rectangle(out, corner(0), corner(2));
            Ok(())
        }),
    ]
}

//! Checks the option `crs` against the coordinates that it labels.
//!
//! The option corrects a CRS and moves no point, which is easily mistaken. A label is refused where
//! the coordinates show that it is no correction: degrees that are out of range, and lengths for
//! what is said to be degrees and looks like them. Two projections cannot be told apart that way.

use datafusion::arrow::array::{Array, RecordBatch};
use datafusion::arrow::datatypes::{Field, Schema};
use geo_types::Coord;

use super::{Destination, InputFile, Output, Writer};
use crate::schema::value::quoted;
use planesweep_columns::crs::{Coordinates, Crs, EXTENSION_METADATA};
use planesweep_columns::geometry::{Column, Encoding, Fault, is_geometry};

/// Longitudes may run from 0 to 360, and rounding or a buffer takes a shape a little past the end.
const LARGEST_DEGREES: Coord = Coord { x: 361.0, y: 91.0 };

/// Reads the option.
pub fn parse(text: &str) -> Result<Crs, Fault> {
    let crs = Crs::parse(text);
    match crs.coordinates() {
        Some(Coordinates::Heights) => {
            Err(Fault::new(format_args!("the option crs gives {crs}, which has only heights")))
        }
        _ => Ok(crs),
    }
}

/// The check of one column.
#[derive(Clone)]
pub struct CrsCheck {
    name: String,
    encoding: Encoding,
    old: Crs,
    new: Crs,
    /// The degrees in a unit of whichever of the two has angles.
    unit: f64,
    /// Whether the new CRS has angles, or else the old one.
    is_angular: bool,
    /// Whether coordinates have shown that the label is a correction.
    is_settled: bool,
}

impl CrsCheck {
    /// For a column of a query. `None` if there is nothing to check.
    pub fn new(field: &Field, new: Option<&Crs>) -> Option<Self> {
        let new = new.filter(|_| is_geometry(field))?.clone();
        let old = Some(Crs::of_field(field)).filter(|old| !old.same_as(&new))?;
        let (unit, is_angular) = match (old.coordinates(), new.coordinates()?) {
            (_, Coordinates::Angles(unit)) => (unit, true),
            (Some(Coordinates::Angles(unit)), Coordinates::Lengths) => (unit, false),
            _ => return None,
        };
        // Only vertices are looked at, so edges may be of any kind.
        let mut planar = field.clone();
        planar.metadata_mut().remove(EXTENSION_METADATA);
        let (name, encoding) = (field.name().clone(), Encoding::of(&planar).ok()?);
        Some(Self { name, encoding, old, new, unit, is_angular, is_settled: false })
    }

    /// For a column of a file. `OGC:CRS84` is what some formats assume of one that says nothing.
    pub fn of_file(field: &Field, new: Option<&Crs>) -> Option<Self> {
        Self::new(field, new).filter(|it| it.is_angular || !it.old.is_assumed())
    }

    /// A value that is no geometry is left to those who use it.
    pub fn check(&mut self, array: &dyn Array) -> Result<(), Fault> {
        if self.is_settled {
            return Ok(());
        }
        let column = Column::new(array, &self.encoding)?;
        let shapes = (0..column.len()).filter_map(|row| column.get(row).ok()?);
        let mut vertices = shapes.flat_map(|it| it.all_paths()).flat_map(|path| path.xy());
        let is_beyond = |it: &Coord| {
            it.x.abs() * self.unit > LARGEST_DEGREES.x || it.y.abs() * self.unit > LARGEST_DEGREES.y
        };
        let mut has_any = false;
        let beyond = vertices.find(|it| {
            has_any |= it.x.abs() + it.y.abs() > 0.0;
            is_beyond(it)
        });
        let Self { name, old, new, .. } = &*self;
        let cause = match (beyond, self.is_angular) {
            (Some(Coord { x, y }), true) => format!("({x} {y}) is no longitude and latitude"),
            (None, false) if has_any => "its coordinates are longitudes and latitudes".into(),
            _ => {
                self.is_settled = beyond.is_some();
                return Ok(());
            }
        };
        Err(Fault::new(format_args!(
            "the column {} is in {old} and cannot be labelled as {new}, since {cause}. The option \
             crs does not reproject, and ST_Transform does",
            quoted(name)
        )))
    }
}

/// The checks of the columns that are written, each with its position.
#[derive(Clone)]
pub struct CrsChecks(Vec<(usize, CrsCheck)>);

impl CrsChecks {
    pub fn new(schema: &Schema, crs: Option<&Crs>) -> Self {
        let checks = schema.fields().iter().enumerate();
        Self(
            checks
                .filter_map(|(column, field)| Some((column, CrsCheck::new(field, crs)?)))
                .collect(),
        )
    }

    /// A writer that checks each batch before `writer` gets it.
    pub fn before(&self, writer: Box<dyn Writer>) -> Box<dyn Writer> {
        Box::new(Checked { checks: self.clone(), writer })
    }
}

struct Checked {
    checks: CrsChecks,
    writer: Box<dyn Writer>,
}

impl Writer for Checked {
    fn write(&mut self, batch: &RecordBatch, first_row: u64, out: Output) -> Result<(), Fault> {
        for (column, check) in &mut self.checks.0 {
            check.check(batch.column(*column))?;
        }
        self.writer.write(batch, first_row, out)
    }

    fn start_from(&mut self, old: &InputFile) -> Result<(), Fault> {
        self.writer.start_from(old)
    }

    fn deliver(self: Box<Self>, out: &mut Destination) -> Result<(), Fault> {
        self.writer.deliver(out)
    }
}

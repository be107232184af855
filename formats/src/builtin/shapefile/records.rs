//! Writes the geometry of a shapefile: the records of the `.shp` file, and their index.
//!
//! All records have one type, which only the last row settles. So the geometries wait in a
//! temporary file, each as its length and its WKB. The `shapefile` crate's writer is not used
//! because it must seek, and has no null shapes among others.

use std::io::Read;

use geo_types::Rect;
use planesweep::Dimension;

use super::shapes::{FILE_CODE, HEADER_BYTES, NO_MEASURE};
use crate::builtin::boxes::union;
use crate::builtin::scratch::Scratch;
use crate::format::{Output, spooling};
use planesweep_columns::edit::{Direction, orient};
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, Path, check_row_bytes, wkb};

const VERSION: u32 = 1000;

/// A record's number and length, and likewise an entry of the index.
const PREFIX_BYTES: u64 = 8;

/// The axes whose last is the height, and the measure.
const HEIGHT: Axes = Axes { z: true, m: false };
const MEASURE: Axes = Axes { z: false, m: true };

/// The least and the greatest value.
type Span = Option<[f64; 2]>;

/// The contents of some records.
#[derive(Clone, Copy, Default)]
struct Counts {
    records: u64,
    /// The records that are not null shapes.
    shapes: u64,
    parts: u64,
    points: u64,
}

impl Counts {
    fn with(self, shape: Option<Geometry<'_>>) -> Self {
        let paths = shape.into_iter().flat_map(paths);
        Self {
            records: self.records + 1,
            shapes: self.shapes + u64::from(shape.is_some()),
            parts: self.parts + paths.clone().count() as u64,
            points: self.points + paths.map(|path| path.len() as u64).sum::<u64>(),
        }
    }
}

#[derive(Clone, Copy)]
struct ShapeType {
    /// `None` as long as no row has a geometry.
    dimension: Option<Dimension>,
    /// Whether a record is just one point, without a box and a count.
    is_point: bool,
    axes: Axes,
}

impl ShapeType {
    fn code(self) -> u32 {
        let flat = match self.dimension {
            None => return 0,
            Some(Dimension::Point) if self.is_point => 1,
            Some(Dimension::Point) => 8,
            Some(Dimension::Line) => 3,
            Some(Dimension::Area) => 5,
        };
        flat + if self.axes.z { 10 } else { 20 * u32::from(self.axes.m) }
    }

    /// Of the records, without their prefixes.
    fn bytes(self, Counts { records, shapes, parts, points }: Counts) -> u64 {
        let axes = self.axes.count() as u64;
        let counted = match self.dimension {
            _ if self.is_point => 0,
            Some(Dimension::Point) => shapes * (16 * axes + 4),
            _ => shapes * (16 * axes + 8) + 4 * parts,
        };
        4 * records + counted + 8 * axes * points
    }

    fn encode(self, out: &mut Vec<u8>, shape: Option<Geometry<'_>>) -> Result<(), Fault> {
        wkb::word(out, shape.map_or(0, |_| self.code()));
        let Some(shape) = shape else { return Ok(()) };
        if !self.is_point {
            let Counts { parts, points, .. } = Counts::default().with(Some(shape));
            let has_parts = self.dimension != Some(Dimension::Point);
            wkb::ordinates(out, corners(shape.bounds()?));
            has_parts.then(|| wkb::word(out, parts as u32));
            wkb::word(out, points as u32);
            let mut start = 0;
            for path in paths(shape).filter(|_| has_parts) {
                wkb::word(out, start);
                start += path.len() as u32;
            }
        }
        wkb::ordinates(out, paths(shape).flat_map(Path::xy).flat_map(|at| [at.x, at.y]));
        for (axis, _) in
            [(HEIGHT, self.axes.z), (MEASURE, self.axes.m)].into_iter().filter(|it| it.1)
        {
            if !self.is_point {
                wkb::ordinates(out, span(None, shape, axis).unwrap_or([f64::MIN; 2]));
            }
            wkb::ordinates(out, values(shape, axis).map(|it| it.unwrap_or(f64::MIN)));
        }
        Ok(())
    }
}

/// The points, lines or rings.
fn paths(shape: Geometry<'_>) -> impl Iterator<Item = Path<'_>> + Clone {
    let parts = shape.parts().filter(|part| !part.is_empty());
    parts.flat_map(Geometry::paths).filter(|path| !path.is_empty())
}

/// The height or the measure of each vertex, if it has one that the format can hold.
fn values(shape: Geometry<'_>, axis: Axes) -> impl Iterator<Item = Option<f64>> {
    let vertices = paths(shape).flat_map(move |path| path.ordinates(axis));
    vertices.map(move |it| it.last().filter(|&it| it.is_finite() && (axis.z || it > NO_MEASURE)))
}

fn span(so_far: Span, shape: Geometry<'_>, axis: Axes) -> Span {
    let all = values(shape, axis).flatten().map(|it| [it; 2]).chain(so_far);
    all.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

fn corners(bounds: Option<Rect>) -> [f64; 4] {
    bounds.map_or([0.0; 4], |it| [it.min().x, it.min().y, it.max().x, it.max().y])
}

/// Lengths and positions are counted in words of 16 bits.
fn words(bytes: u64) -> [u8; 4] {
    ((bytes / 2) as u32).to_be_bytes()
}

pub struct RecordWriter {
    shape_type: ShapeType,
    counts: Counts,
    bounds: Option<Rect>,
    heights: Span,
    measures: Span,
    has_empty: bool,
    geometries: Scratch,
    wkb: Vec<u8>,
}

impl RecordWriter {
    pub fn new() -> Result<Self, Fault> {
        Ok(Self {
            shape_type: ShapeType { dimension: None, is_point: true, axes: Axes::XY },
            counts: Counts::default(),
            bounds: None,
            heights: None,
            measures: None,
            has_empty: false,
            geometries: Scratch::new()?,
            wkb: Vec::new(),
        })
    }

    pub fn push(&mut self, geometry: Option<Geometry<'_>>) -> Result<(), Fault> {
        let shape = geometry.filter(|it| !it.is_empty());
        self.has_empty |= geometry.is_some() && shape.is_none();
        self.wkb.clear();
        if let Some(shape) = shape {
            self.admit(shape)?;
            orient(&mut self.wkb, shape, Direction::Clockwise)?;
            check_row_bytes(self.wkb.len())?;
        }
        self.counts = self.counts.with(shape);
        self.geometries.append(&(self.wkb.len() as u32).to_ne_bytes())?;
        self.geometries.append(&self.wkb)
    }

    /// Widens the type of the file for a geometry that is not empty.
    fn admit(&mut self, shape: Geometry<'_>) -> Result<(), Fault> {
        if shape.is_curved() {
            return Err(Fault::new("the format has no curved types. Apply ST_CurveToLine first"));
        }
        let ShapeType { dimension, is_point, axes } = &mut self.shape_type;
        if dimension.is_some() && axes.z != shape.axes.z {
            return Err(Fault::new(
                "either all shapes have a Z or none. Apply ST_Force2D or ST_Force3D first",
            ));
        }
        let parts = shape.parts().filter(|part| !part.is_empty());
        for own in parts.filter_map(|part| part.kind.dimension()) {
            let first = *dimension.get_or_insert(own);
            if own != first {
                let [own, first] = [own, first].map(|it| Kind::of(it).keyword());
                return Err(Fault::new(format_args!(
                    "a {own} follows a {first}, and a shapefile has only points, only lines or \
                     only polygons. Pick one kind with ST_CollectionExtract, or write a GeoPackage"
                )));
            }
        }
        *is_point &= shape.kind == Kind::Point;
        *axes = Axes { z: shape.axes.z, m: axes.m || shape.axes.m };
        self.bounds = union(self.bounds, shape.bounds()?);
        if shape.axes.z {
            if values(shape, HEIGHT).any(|height| height.is_none()) {
                return Err(Fault::new("a Z is not a finite number. Apply ST_Force2D first"));
            }
            self.heights = span(self.heights, shape, HEIGHT);
        }
        if shape.axes.m {
            self.measures = span(self.measures, shape, MEASURE);
        }
        Ok(())
    }

    /// Of the `.shp` file, if no more rows come.
    pub fn bytes(&self) -> u64 {
        self.index_bytes() + self.shape_type.bytes(self.counts)
    }

    fn index_bytes(&self) -> u64 {
        HEADER_BYTES + PREFIX_BYTES * self.counts.records
    }

    pub fn warning(&self) -> Option<String> {
        let warning = "empty geometries are written as NULL, since the format has none";
        self.has_empty.then(|| warning.into())
    }

    pub fn write_records(&mut self, out: Output) -> Result<(), Fault> {
        out.write_all(&self.header(self.bytes()))?;
        let (shape_type, mut number, mut record) = (self.shape_type, 0_u32, Vec::new());
        self.for_each(|shape| {
            number += 1;
            record.clear();
            shape_type.encode(&mut record, shape)?;
            out.write_all([number.to_be_bytes(), words(record.len() as u64)].as_flattened())?;
            Ok(out.write_all(&record)?)
        })
    }

    pub fn write_index(&mut self, out: Output) -> Result<(), Fault> {
        out.write_all(&self.header(self.index_bytes()))?;
        let (shape_type, mut start) = (self.shape_type, HEADER_BYTES);
        self.for_each(|shape| {
            let length = shape_type.bytes(Counts::default().with(shape));
            out.write_all([words(start), words(length)].as_flattened())?;
            start += PREFIX_BYTES + length;
            Ok(())
        })
    }

    fn header(&self, file_bytes: u64) -> Vec<u8> {
        let mut header = [&FILE_CODE[..], &[0; 20], &words(file_bytes)].concat();
        wkb::word(&mut header, VERSION);
        wkb::word(&mut header, self.shape_type.code());
        wkb::ordinates(&mut header, corners(self.bounds));
        for span in [self.heights, self.measures] {
            wkb::ordinates(&mut header, span.unwrap_or_default());
        }
        header
    }

    fn for_each(
        &mut self,
        mut visit: impl FnMut(Option<Geometry<'_>>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (mut input, mut length) = (self.geometries.reader()?, [0; 4]);
        for _ in 0..self.counts.records {
            input.read_exact(&mut length).map_err(spooling)?;
            self.wkb.resize(u32::from_ne_bytes(length) as usize, 0);
            input.read_exact(&mut self.wkb).map_err(spooling)?;
            visit((!self.wkb.is_empty()).then(|| Geometry::read(&self.wkb)).transpose()?)?;
        }
        Ok(())
    }
}

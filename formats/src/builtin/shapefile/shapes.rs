//! The geometry of a shapefile: finds each record, checks its counts, and turns it into WKB.

use std::io::{Cursor, Read, Seek, SeekFrom};

use geo_types::Coord;
use shapefile::record::ReadableShape;
use shapefile::{Point, PointM, PointZ, PolygonRing, Shape};

use super::rings::Nesting;
use crate::schema::value::{cut_short, read_counted};
use crate::tasks::panics::catch_decoder;
use planesweep_columns::geometry::{Axes, Fault, Kind, wkb};

pub const HEADER_BYTES: u64 = 100;
pub const FILE_CODE: [u8; 4] = 9994_u32.to_be_bytes();

/// A measure below this means that there is none.
pub const NO_MEASURE: f64 = -1e38;

/// The `.shp` file, and the `.shx` if there is one. Only that knows which records an editor has
/// moved or abandoned.
pub struct Shapes<R> {
    records: R,
    index: Option<(R, u64)>,
    /// The end of the records, and of the last one read.
    end: u64,
    position: u64,
    record: Vec<u8>,
    nesting: Nesting,
    /// The type of the shapes, by the header.
    kind: u32,
    /// Whether any shape has a measure. Then all get an M, which is NaN where they have none.
    pub has_measures: bool,
}

impl<R: Read + Seek> Shapes<R> {
    /// Each file comes with its size.
    pub fn open((mut records, size): (R, u64), index: Option<(R, u64)>) -> Result<Self, Fault> {
        let (end, kind) = header(&mut records, size)?;
        let index = index.map(|(mut index, size)| {
            let (end, _) =
                header(&mut index, size).map_err(|fault| fault.within("its .shx file"))?;
            Ok::<_, Fault>((index, (end - HEADER_BYTES) / 8))
        });
        let (index, position) = (index.transpose()?, HEADER_BYTES);
        // An editor that appends may leave the header as it was.
        let end = if index.is_some() { size } else { end };
        let (record, nesting) = (Vec::new(), Nesting::default());
        Ok(Self { records, index, end, position, record, nesting, kind, has_measures: false })
    }

    /// Whether the shapes are of a type with Z or with M, both of which have room for measures.
    pub fn may_have_measures(&self) -> bool {
        self.kind > 10
    }

    /// Reads on to the first shape with a measure. A corrupt one ends the search, and fails when
    /// its row is read.
    pub fn find_measure(mut self) -> bool {
        while self.advance() == Ok(true) {
            if has_measure(&self.record) {
                return true;
            }
        }
        false
    }

    /// Reads the next record. `false` at the end.
    pub fn advance(&mut self) -> Result<bool, Fault> {
        let start = match &mut self.index {
            Some((_, 0)) => return Ok(false),
            Some((index, left)) => {
                *left -= 1;
                lengths(index)?[0]
            }
            None if self.position == self.end => return Ok(false),
            None => self.position,
        };
        if start < HEADER_BYTES || start + 8 > self.end {
            return Err(Fault::new(
                "its shape lies outside the file, which is cut short or corrupt",
            ));
        }
        if start != self.position {
            self.records.seek(SeekFrom::Start(start))?;
        }
        let [_, length] = lengths(&mut self.records)?;
        read_counted(&mut self.records, length, self.end - start - 8, &mut self.record)?;
        self.position = start + 8 + length;
        Ok(true)
    }

    pub fn into_inner(self) -> impl Iterator<Item = R> {
        [self.records].into_iter().chain(self.index.map(|(index, _)| index))
    }

    /// Appends the WKB of the current record, unless it is a null shape.
    pub fn geometry(&mut self, out: &mut Vec<u8>) -> Result<(), Fault> {
        check_counts(&self.record)
            .ok_or_else(|| Fault::new("the counts in its shape are wrong"))?;
        let (mut record, length) = (Cursor::new(&self.record), self.record.len() as i32);
        let shape = catch_decoder(|| Shape::read_from(&mut record, length))?;
        // A header may give the wrong type.
        let m = self.has_measures || has_measure(&self.record);
        let nesting = &mut self.nesting;
        match shape.map_err(|error| Fault::new(format_args!("its shape is corrupt: {error}")))? {
            Shape::NullShape => {}
            Shape::Point(point) => points(out, Kind::Point, &[point], m),
            Shape::PointM(point) => points(out, Kind::Point, &[point], m),
            Shape::PointZ(point) => points(out, Kind::Point, &[point], m),
            Shape::Multipoint(shape) => points(out, Kind::MultiPoint, shape.points(), m),
            Shape::MultipointM(shape) => points(out, Kind::MultiPoint, shape.points(), m),
            Shape::MultipointZ(shape) => points(out, Kind::MultiPoint, shape.points(), m),
            Shape::Polyline(shape) => lines(out, shape.parts(), m),
            Shape::PolylineM(shape) => lines(out, shape.parts(), m),
            Shape::PolylineZ(shape) => lines(out, shape.parts(), m),
            Shape::Polygon(shape) => polygons(out, shape.rings(), nesting, m)?,
            Shape::PolygonM(shape) => polygons(out, shape.rings(), nesting, m)?,
            Shape::PolygonZ(shape) => polygons(out, shape.rings(), nesting, m)?,
            Shape::Multipatch(_) => return Err(Fault::surface("multipatch")),
        }
        Ok(())
    }
}

/// Reads a header, and returns the length that it gives the file and the type of its shapes.
fn header(input: &mut impl Read, size: u64) -> Result<(u64, u32), Fault> {
    let mut header = [0; HEADER_BYTES as usize];
    input.read_exact(&mut header)?;
    match lengths(&mut &header[24..])?[0] {
        _ if header[..4] != FILE_CODE => Err(Fault::new("it does not start as a shapefile does")),
        length if length > size => Err(cut_short(length, size)),
        length if length < HEADER_BYTES => Err(Fault::new("its header gives it no length")),
        length => Ok((length, u32::from_le_bytes(header.as_chunks().0[8]))),
    }
}

/// Two counts of 16-bit words, in bytes.
fn lengths(input: &mut impl Read) -> Result<[u64; 2], Fault> {
    let mut words = [[0; 4]; 2];
    input.read_exact(words.as_flattened_mut())?;
    Ok(words.map(|word| 2 * u64::from(u32::from_be_bytes(word))))
}

/// The library allocates whatever the counts of parts and points claim.
fn check_counts(record: &[u8]) -> Option<()> {
    let words = record.as_chunks::<4>().0;
    let word = |index: usize| words.get(index).map(|word| u32::from_le_bytes(*word) as usize);
    let (parts, points) = match word(0)? {
        3 | 5 | 13 | 15 | 23 | 25 | 31 => (word(9)?, word(10)?),
        8 | 18 | 28 => return (word(9)? <= record.len() / 16).then_some(()),
        _ => return Some(()),
    };
    let starts = words.get(11..)?.get(..parts)?.iter().map(|it| u32::from_le_bytes(*it) as usize);
    let bounds = starts.chain([points]);
    (points <= record.len() / 16 && bounds.clone().next() == Some(0) && bounds.is_sorted())
        .then_some(())
}

fn has_measure(record: &[u8]) -> bool {
    measures(record).unwrap_or_default().iter().any(|&it| f64::from_le_bytes(it) > NO_MEASURE)
}

/// The measures at the end of a record. `None` if it is too short for them, as it may be.
fn measures(record: &[u8]) -> Option<&[[u8; 8]]> {
    let word =
        |index: usize| Some(u64::from(u32::from_le_bytes(*record.as_chunks().0.get(index)?)));
    let kind = word(0)?;
    // Where the coordinates start, their number, and the bytes of the range before Z and before M.
    let (start, points, range) = match kind {
        11 | 21 => (4, 1, 0),
        18 | 28 => (40, word(9)?, 16),
        13 | 15 | 23 | 25 => (44 + 4 * word(9)?, word(10)?, 16),
        _ => return None,
    };
    let heights = if kind < 20 { range + 8 * points } else { 0 };
    let start = usize::try_from(start + 16 * points + heights + range).ok()?;
    record.get(start..)?.as_chunks().0.get(..usize::try_from(points).ok()?)
}

trait Vertex {
    const HAS_Z: bool = false;
    /// x, y, z and m.
    fn ordinates(&self) -> [f64; 4];
}

impl Vertex for Point {
    fn ordinates(&self) -> [f64; 4] {
        [self.x, self.y, f64::NAN, f64::NAN]
    }
}

impl Vertex for PointM {
    fn ordinates(&self) -> [f64; 4] {
        [self.x, self.y, f64::NAN, self.m]
    }
}

impl Vertex for PointZ {
    const HAS_Z: bool = true;
    fn ordinates(&self) -> [f64; 4] {
        [self.x, self.y, self.z, self.m]
    }
}

fn vertex(out: &mut Vec<u8>, vertex: &impl Vertex, axes: Axes) {
    let [x, y, z, m] = vertex.ordinates();
    wkb::ordinates(out, [x, y]);
    wkb::ordinates(out, axes.z.then_some(z));
    wkb::ordinates(out, axes.m.then_some(if m > NO_MEASURE { m } else { f64::NAN }));
}

fn path(out: &mut Vec<u8>, vertices: &[impl Vertex], axes: Axes) {
    wkb::counted(out, vertices.iter(), |out, it| vertex(out, it, axes));
}

fn points<V: Vertex>(out: &mut Vec<u8>, kind: Kind, points: &[V], m: bool) {
    let axes = Axes { z: V::HAS_Z, m };
    if kind == Kind::MultiPoint {
        wkb::header(out, kind, axes);
        wkb::word(out, points.len() as u32);
    }
    for point in points {
        wkb::header(out, Kind::Point, axes);
        vertex(out, point, axes);
    }
}

fn lines<V: Vertex>(out: &mut Vec<u8>, lines: &[Vec<V>], m: bool) {
    let axes = Axes { z: V::HAS_Z, m };
    parts(out, Kind::LineString, axes, lines.iter(), |out, line| path(out, line, axes));
}

fn polygons<V: Vertex>(
    out: &mut Vec<u8>,
    rings: &[PolygonRing<V>],
    nesting: &mut Nesting,
    m: bool,
) -> Result<(), Fault> {
    let axes = Axes { z: V::HAS_Z, m };
    let xy = |vertex: &V| Coord { x: vertex.ordinates()[0], y: vertex.ordinates()[1] };
    let polygons = nesting.polygons(rings.iter().map(|ring| ring.points().iter().map(xy)))?;
    parts(out, Kind::Polygon, axes, polygons, |out, polygon| {
        wkb::counted(out, polygon.iter(), |out, &(_, ring)| path(out, rings[ring].points(), axes));
    });
    Ok(())
}

/// One part stands alone, and several make a multi-geometry.
fn parts<T>(
    out: &mut Vec<u8>,
    kind: Kind,
    axes: Axes,
    parts: impl Iterator<Item = T> + Clone,
    body: impl Fn(&mut Vec<u8>, T),
) {
    match parts.clone().count() {
        0 => wkb::empty(out, kind, axes),
        1 => {}
        count => {
            wkb::header(out, kind.multi(), axes);
            wkb::word(out, count as u32);
        }
    }
    for part in parts {
        wkb::header(out, kind, axes);
        body(out, part);
    }
}

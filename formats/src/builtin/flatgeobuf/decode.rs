//! Reads the features of a FlatGeobuf file, and turns them into WKB and values.
//!
//! The crate's own reader is not used because it allocates whatever a feature's size claims.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use datafusion::common::stats::Precision;
use flatbuffers::VerifierOptions;
use flatgeobuf::packed_r_tree::PackedRTree;
use flatgeobuf::{self as fgb, ColumnType, GeometryType};

use super::index::Tree;
use crate::format::estimate::{self, SAMPLE_BYTES};
use crate::format::in_row;
use crate::schema::value::{Value, check_columns, check_row_bytes, cut_short, read_counted};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, MAX_DEPTH, wkb};

pub const MAGIC: [u8; 8] = *b"fgb\x03fgb\x00";

/// What the header says.
pub struct Header {
    pub columns: Vec<(String, ColumnType)>,
    pub crs: Crs,
    geometry_type: GeometryType,
    axes: Axes,
    /// Zero if unknown.
    count: u64,
    pub tree: Option<Tree>,
}

pub struct Reader<R> {
    pub header: Header,
    buffers: Buffers<R>,
    /// Where the features are in the file.
    features: Range<u64>,
    done: u64,
}

impl<R: Read + Seek> Reader<R> {
    pub fn open(mut input: R, size: u64) -> Result<Self, Fault> {
        let mut magic = [0; MAGIC.len()];
        if input.read_exact(&mut magic).is_err() || magic[..7] != MAGIC[..7] {
            return Err(Fault::new("it does not start as FlatGeobuf 3 does"));
        }
        let mut buffers = Buffers { input, left: size - MAGIC.len() as u64, bytes: Vec::new() };
        let (bytes, limits) = buffers.read()?;
        let header =
            fgb::size_prefixed_root_as_header_with_opts(&limits, bytes).map_err(corrupt)?;
        let columns = header.columns().unwrap_or_default();
        check_columns(columns.len())?;
        let node_size = header.index_node_size();
        let mut header = Header {
            columns: columns.iter().map(|it| (it.name().to_owned(), it.type_())).collect(),
            crs: header.crs().map(crs).unwrap_or_default(),
            geometry_type: header.geometry_type(),
            axes: Axes { z: header.has_z(), m: header.has_m() },
            count: header.features_count(),
            tree: None,
        };
        let index = match (header.count, node_size) {
            (count, _) if count > buffers.left => count,
            (0, _) | (_, 0) => 0,
            (_, 1) => return Err(Fault::new("the nodes of its index have one child each")),
            (count, _) => PackedRTree::index_size(count as usize, node_size) as u64,
        };
        let (start, leaves) = (size - buffers.left, header.count);
        header.tree = (leaves > 0 && node_size > 1).then_some(Tree {
            start,
            leaves,
            node_size: node_size.into(),
        });
        buffers.left =
            buffers.left.checked_sub(index).ok_or_else(|| cut_short(index, buffers.left))?;
        buffers.input.seek(SeekFrom::Start(size - buffers.left))?;
        Ok(Self { header, features: size - buffers.left..size, buffers, done: 0 })
    }

    /// Reads `size` bytes of features without a header, and gives them these axes.
    pub fn of_features(input: R, size: u64, axes: Axes) -> Self {
        let (columns, crs, geometry_type) = (Vec::new(), Crs::default(), GeometryType::Unknown);
        let header = Header { columns, crs, geometry_type, axes, count: 0, tree: None };
        Self {
            header,
            buffers: Buffers { input, left: size, bytes: Vec::new() },
            features: 0..size,
            done: 0,
        }
    }

    /// The header's count is exact if the index shows that the file ends where it should. Where a
    /// file may be cut short, `count(*)` must read it.
    pub fn row_count(mut self) -> Result<Precision<usize>, Fault> {
        let (count, total) = (self.header.count as usize, self.buffers.left);
        if count > 0 {
            let is_whole =
                self.header.tree.is_some() && self.ends_with_last_leaf().unwrap_or(false);
            return Ok(if is_whole { Precision::Exact(count) } else { Precision::Inexact(count) });
        }
        let mut rows = 0;
        while self.buffers.left > 0 && total - self.buffers.left < SAMPLE_BYTES {
            self.buffers.read()?;
            rows += 1;
        }
        Ok(estimate::from_sample(rows, total - self.buffers.left, total))
    }

    /// The index ends with the offset of the last feature, which starts with its length.
    fn ends_with_last_leaf(&mut self) -> std::io::Result<bool> {
        let (Buffers { input, left, .. }, mut offset, mut length) =
            (&mut self.buffers, [0; 8], [0; 4]);
        input.seek(SeekFrom::Current(-8))?;
        input.read_exact(&mut offset)?;
        let offset = u64::from_le_bytes(offset).min(*left);
        input.seek(SeekFrom::Current(offset.cast_signed()))?;
        input.read_exact(&mut length)?;
        Ok(offset + 4 + u64::from(u32::from_le_bytes(length)) == *left)
    }

    fn visit_next(
        &mut self,
        visit: impl FnOnce(Feature<'_>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (bytes, limits) = self.buffers.read()?;
        let table = fgb::size_prefixed_root_as_feature_with_opts(&limits, bytes);
        visit(Feature { header: &self.header, table: table.map_err(corrupt)? })
    }

    /// Calls `visit` with the feature that the index has at `position`. A fault gets its row.
    pub fn visit_at(
        &mut self,
        row: u64,
        position: u64,
        visit: impl FnOnce(Feature<'_>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let Range { start, end } = self.features;
        if position >= end - start {
            let cause = "the index has it outside the file, which is cut short or corrupt";
            return Err(in_row(row)(Fault::new(cause)));
        }
        self.buffers.left = end - self.buffers.input.seek(SeekFrom::Start(start + position))?;
        self.visit_next(visit).map_err(in_row(row))
    }

    /// Calls `visit` with each feature. A fault gets its row.
    pub fn for_each(
        &mut self,
        mut visit: impl FnMut(Feature<'_>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        while self.buffers.left > 0 {
            self.done += 1;
            self.visit_next(&mut visit).map_err(in_row(self.done))?;
        }
        match (self.header.count, self.done) {
            (count, done) if count != 0 && count != done => Err(Fault::new(format_args!(
                "it announces {count} features and has {done}, so it is cut short or corrupt"
            ))),
            _ => Ok(()),
        }
    }
}

fn crs(crs: fgb::Crs<'_>) -> Crs {
    let authority = crs.org().filter(|it| !it.is_empty()).unwrap_or("EPSG");
    let code = Some(crs.code()).filter(|&code| code > 0).map(|code| code.to_string());
    let code = code.or(crs.code_string().map(str::to_owned)).map(|it| format!("{authority}:{it}"));
    Crs::of_statement(&code.unwrap_or_default(), crs.wkt().unwrap_or_default())
}

fn corrupt(error: flatbuffers::InvalidFlatbuffer) -> Fault {
    let cause = error.to_string();
    let cause = cause.lines().next().unwrap_or_default().trim_end_matches('.');
    Fault::new(format_args!("it is corrupt: {cause}"))
}

struct Buffers<R> {
    input: R,
    left: u64,
    bytes: Vec<u8>,
}

impl<R: Read> Buffers<R> {
    /// The next buffer with its size before it, and limits against tables that share their data.
    fn read(&mut self) -> Result<(&[u8], VerifierOptions), Fault> {
        let mut prefix = [0; 4];
        self.input.read_exact(&mut prefix)?;
        let length = u64::from(u32::from_le_bytes(prefix)) + 4;
        let mut whole = prefix.chain(&mut self.input);
        read_counted(&mut whole, length, self.left, &mut self.bytes)?;
        self.left -= length;
        let limits = VerifierOptions {
            max_depth: MAX_DEPTH + 2,
            max_tables: self.bytes.len(),
            max_apparent_size: self.bytes.len().saturating_mul(16),
            ignore_missing_null_terminator: true,
        };
        Ok((&self.bytes, limits))
    }
}

pub struct Feature<'a> {
    header: &'a Header,
    table: fgb::Feature<'a>,
}

impl Feature<'_> {
    /// Calls `visit` with the column and the value of each property. Times come as text.
    pub fn properties(
        &self,
        mut visit: impl FnMut(usize, Value<'_>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        if self.header.columns.is_empty() && self.table.columns().is_some_and(|it| !it.is_empty()) {
            return Err(Fault::new("features with columns of their own are not supported"));
        }
        let mut rest = self.property_bytes();
        // Some writers leave a single byte for no properties.
        while rest.len() > 1 {
            let column = usize::from(u16::from_le_bytes(take(&mut rest)?));
            let (_, kind) = self.header.columns.get(column).ok_or_else(bad_properties)?;
            visit(column, property(*kind, &mut rest)?)?;
        }
        Ok(())
    }

    pub fn property_bytes(&self) -> &[u8] {
        self.table.properties().map_or(&[], |bytes| bytes.bytes())
    }

    /// Appends the WKB, if there is a geometry.
    pub fn geometry(&self, out: &mut Vec<u8>) -> Result<(), Fault> {
        let Some(geometry) = self.table.geometry() else { return Ok(()) };
        let start = out.len();
        let mut writer = ShapeWriter { axes: self.header.axes, start, out };
        writer.geometry(geometry, self.header.geometry_type)?;
        Geometry::read(&out[start..]).map(|_| ())
    }
}

fn property<'a>(kind: ColumnType, rest: &mut &'a [u8]) -> Result<Value<'a>, Fault> {
    Ok(match kind {
        ColumnType::Bool => Value::Bool(take(rest)? != [0]),
        ColumnType::Byte => Value::Int(i8::from_le_bytes(take(rest)?).into()),
        ColumnType::UByte => Value::Int(u8::from_le_bytes(take(rest)?).into()),
        ColumnType::Short => Value::Int(i16::from_le_bytes(take(rest)?).into()),
        ColumnType::UShort => Value::Int(u16::from_le_bytes(take(rest)?).into()),
        ColumnType::Int => Value::Int(i32::from_le_bytes(take(rest)?).into()),
        ColumnType::UInt => Value::Int(u32::from_le_bytes(take(rest)?).into()),
        ColumnType::Long => Value::Int(i64::from_le_bytes(take(rest)?)),
        ColumnType::ULong => Value::Unsigned(u64::from_le_bytes(take(rest)?)),
        ColumnType::Float => Value::Float(f32::from_le_bytes(take(rest)?).into()),
        ColumnType::Double => Value::Float(f64::from_le_bytes(take(rest)?)),
        _ => {
            let length = u32::from_le_bytes(take(rest)?) as usize;
            let bytes = rest.split_off(..length).ok_or_else(bad_properties)?;
            match kind {
                ColumnType::Binary => Value::Bytes(bytes),
                _ => Value::Text(str::from_utf8(bytes).map_err(Fault::new)?),
            }
        }
    })
}

fn take<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N], Fault> {
    let bytes;
    (bytes, *rest) = rest.split_first_chunk().ok_or_else(bad_properties)?;
    Ok(*bytes)
}

fn bad_properties() -> Fault {
    Fault::new("the properties do not fit the columns")
}

struct ShapeWriter<'a> {
    axes: Axes,
    start: usize,
    out: &'a mut Vec<u8>,
}

impl ShapeWriter<'_> {
    /// A geometry states its type only if the one `implied` by its place is unknown.
    fn geometry(&mut self, shape: fgb::Geometry<'_>, implied: GeometryType) -> Result<(), Fault> {
        let code = if implied == GeometryType::Unknown { shape.type_() } else { implied };
        let kind = usize::from(code.0).checked_sub(1).and_then(|index| Kind::ALL.get(index));
        let &kind = kind.ok_or_else(|| {
            Fault::new(format_args!("the geometry type {code:?} is not supported"))
        })?;
        check_row_bytes(self.out.len() - self.start)?;
        let ordinates = shape.xy().map_or(0, |xy| xy.len());
        let count = ordinates / 2;
        if ordinates % 2 == 1 || [shape.z(), shape.m()].iter().flatten().any(|it| it.len() != count)
        {
            return Err(Fault::new("the lists of ordinates differ in length"));
        }
        let parts = shape.parts().unwrap_or_default();
        if count == 0 && parts.is_empty() {
            wkb::empty(self.out, kind, self.axes);
            return Ok(());
        }
        wkb::header(self.out, kind, self.axes);
        match kind {
            Kind::Point => self.vertices(shape, 0..count.min(1)),
            Kind::LineString | Kind::CircularString => self.path(shape, 0..count),
            Kind::MultiPoint => {
                wkb::word(self.out, count as u32);
                for index in 0..count {
                    wkb::header(self.out, Kind::Point, self.axes);
                    self.vertices(shape, index..index + 1);
                }
            }
            Kind::Polygon | Kind::MultiLineString => self.paths(shape, kind, count)?,
            _ if parts.is_empty() => return Err(Fault::new("a geometry lacks its parts")),
            _ => {
                let is_uniform = kind == Kind::MultiPolygon;
                let implied =
                    if is_uniform { GeometryType::Polygon } else { GeometryType::Unknown };
                wkb::word(self.out, parts.len() as u32);
                parts.iter().try_for_each(|part| self.geometry(part, implied))?;
            }
        }
        Ok(())
    }

    fn paths(&mut self, shape: fgb::Geometry<'_>, kind: Kind, count: usize) -> Result<(), Fault> {
        let ends = shape.ends().unwrap_or_default();
        wkb::word(self.out, ends.len().max(1) as u32);
        let mut start = 0;
        let inner_ends = ends.iter().take(ends.len().saturating_sub(1)).map(|end| end as usize);
        for end in inner_ends.chain([count]) {
            if end < start || end > count {
                return Err(Fault::new("the ends of the rings or lines are out of order"));
            }
            kind.member().inspect(|&member| wkb::header(self.out, member, self.axes));
            self.path(shape, start..end);
            start = end;
        }
        Ok(())
    }

    fn path(&mut self, shape: fgb::Geometry<'_>, range: Range<usize>) {
        wkb::word(self.out, range.len() as u32);
        self.vertices(shape, range);
    }

    fn vertices(&mut self, shape: fgb::Geometry<'_>, range: Range<usize>) {
        let xy = shape.xy().map_or(&[][..], |xy| xy.bytes());
        if self.axes == Axes::XY {
            return self.out.extend_from_slice(&xy[16 * range.start..16 * range.end]);
        }
        let others = [self.axes.z.then(|| shape.z()), self.axes.m.then(|| shape.m())];
        for index in range {
            self.out.extend_from_slice(&xy[16 * index..][..16]);
            let others = others.iter().flatten();
            wkb::ordinates(self.out, others.map(|it| it.map_or(f64::NAN, |it| it.get(index))));
        }
    }
}

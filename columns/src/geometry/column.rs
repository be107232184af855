//! Presents a column of any geometry encoding as rows of WKB.

use super::{Axes, Builder, Fault, Geometry, Kind, parse::parse, wkb};
use crate::crs::{EXTENSION_METADATA, EXTENSION_NAME};
use arrow::array::{Array, AsArray, BinaryArray, BinaryViewArray, ByteView, MAX_INLINE_VIEW_LEN};
use arrow::buffer::{Buffer, NullBuffer};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Field};
use geo_traits::{CoordTrait, RectTrait};
use geo_types::Coord;
use geoarrow_array::cast::{AsGeoArrowArray, to_wkb};
use geoarrow_array::{GeoArrowArray, GeoArrowArrayAccessor, WrapArray};
use geoarrow_schema::GeoArrowType;
use serde_json::Value;
use std::collections::{BTreeMap, HashMap};

/// The key of a field's metadata that says on which side of a ring on the sphere its polygon lies.
pub const ORIENTATION: &str = "planesweep:orientation";

/// Whether a field is declared to hold geometry. Plain binary and strings may hold it too.
pub fn is_geometry(field: &Field) -> bool {
    field.extension_type_name().is_some_and(|name| name.starts_with("geoarrow."))
}

pub fn is_binary(data_type: &DataType) -> bool {
    matches!(data_type, DataType::Binary | DataType::LargeBinary | DataType::BinaryView)
}

/// How a column holds its geometry.
#[derive(Debug, Clone)]
pub enum Encoding {
    /// WKB or EWKB.
    Binary,
    /// WKT, EWKT or hexadecimal WKB.
    Text,
    /// GeoArrow's lists of coordinates, its union of them, or its boxes.
    Native(GeoArrowType),
}

impl Encoding {
    /// The encoding of a field, which must have planar edges. The fault continues a sentence that
    /// starts with the field's name.
    pub fn of(field: &Field) -> Result<Self, Fault> {
        if let Some(edges) = curved_edges(field) {
            return Err(Fault::new(format_args!(
                "has {edges} edges, and only planar ones are supported here. Write g::geometry to \
                 take them as straight lines, or ST_Transform(g::geometry, srid) to work in a \
                 projection. To test whether geographies meet, write ST_DWithin(a, b, 0)"
            )));
        }
        Self::of_vertices(field)
    }

    /// The encoding of a field whose edges do not matter.
    pub fn of_vertices(field: &Field) -> Result<Self, Fault> {
        let values = match field.data_type() {
            DataType::Dictionary(_, values) => values,
            DataType::RunEndEncoded(_, values) => values.data_type(),
            plain => plain,
        };
        match values {
            DataType::Null | DataType::FixedSizeBinary(_) => Ok(Self::Binary),
            _ if is_binary(values) => Ok(Self::Binary),
            _ if values.is_string() => Ok(Self::Text),
            _ => Self::native(field),
        }
    }

    fn native(field: &Field) -> Result<Self, Fault> {
        // The CRS is left out, since `Crs` reads more of its spellings than geoarrow does.
        let name = field.extension_type_name().unwrap_or_default();
        let bare = Field::new("", field.data_type().clone(), true)
            .with_metadata(HashMap::from([(EXTENSION_NAME.to_owned(), name.to_owned())]));
        match GeoArrowType::from_extension_field(&bare) {
            Ok(Some(native)) => Ok(Self::Native(native)),
            Ok(None) => Err(Fault::new(format_args!(
                "is of type {}, not a geometry. Give GeoArrow, WKB or WKT",
                field.data_type()
            ))),
            Err(error) => Err(Fault::new(format_args!("is no valid {name}: {error}"))),
        }
    }
}

/// The kind of a field's edges, unless they are straight.
pub fn curved_edges(field: &Field) -> Option<String> {
    // Most fields have a long CRS and no such member, and this runs for every group of a query.
    let metadata =
        field.metadata().get(EXTENSION_METADATA).filter(|it| it.contains("\"edges\""))?;
    let metadata: Value = serde_json::from_str(metadata).ok()?;
    metadata["edges"].as_str().filter(|&edges| edges != "planar").map(str::to_owned)
}

/// The rows of one array. A bad row is a fault only once it is asked for.
#[derive(Debug)]
pub struct Column {
    wkb: Values,
    nulls: Option<NullBuffer>,
    /// The rows whose text or box is no geometry. They are NULL in `wkb`.
    faults: BTreeMap<usize, Fault>,
}

/// The two layouts that are read as they are.
#[derive(Debug)]
enum Values {
    Packed(BinaryArray),
    Views(BinaryViewArray),
}

impl Column {
    pub fn new(array: &dyn Array, encoding: &Encoding) -> Result<Self, Fault> {
        match encoding {
            Encoding::Binary => Self::of_wkb(array),
            Encoding::Text => {
                let texts = cast(array, &DataType::Utf8View).map_err(Fault::new)?;
                Self::written(texts.as_string_view().iter(), parse)
            }
            Encoding::Native(native) => {
                let array = native.wrap_array(array).map_err(Fault::new)?;
                match array.as_rect_opt() {
                    // geoarrow's WKB of a box lacks the number of its vertices.
                    Some(boxes) => Self::written(boxes.iter(), |it, out| {
                        write_box(&it.map_err(Fault::new)?, out)
                    }),
                    None => {
                        Self::of_wkb(&to_wkb::<i64>(&array).map_err(Fault::new)?.into_array_ref())
                    }
                }
            }
        }
    }

    fn of_wkb(array: &dyn Array) -> Result<Self, Fault> {
        let (wkb, nulls) = match array.as_binary_opt() {
            Some(packed) => (Values::Packed(packed.clone()), packed.nulls().cloned()),
            None => {
                let views = cast(array, &DataType::BinaryView).map_err(Fault::new)?;
                (Values::Views(views.as_binary_view().clone()), views.nulls().cloned())
            }
        };
        Ok(Self { wkb, nulls: nulls.filter(|it| it.null_count() > 0), faults: BTreeMap::new() })
    }

    fn written<T>(
        values: impl ExactSizeIterator<Item = Option<T>>,
        write: impl Fn(T, &mut Vec<u8>) -> Result<(), Fault>,
    ) -> Result<Self, Fault> {
        let (mut wkb, mut faults) = (Builder::<i64>::new(values.len()), BTreeMap::new());
        for (row, value) in values.enumerate() {
            if let Err(fault) = wkb.try_push(|out| value.map_or(Ok(()), |it| write(it, out))) {
                faults.insert(row, fault);
                wkb.push_null();
            }
        }
        Ok(Self { faults, ..Self::of_wkb(&wkb.finish())? })
    }

    pub fn len(&self) -> usize {
        match &self.wkb {
            Values::Packed(values) => values.len(),
            Values::Views(values) => values.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bytes of a row, unchecked. A row whose text or box is no geometry has none.
    #[inline]
    pub fn bytes(&self, row: usize) -> Option<&[u8]> {
        self.nulls.as_ref().is_none_or(|it| it.is_valid(row)).then(|| match &self.wkb {
            Values::Packed(values) => values.value(row),
            Values::Views(values) => values.value(row),
        })
    }

    #[inline]
    pub fn get(&self, row: usize) -> Result<Option<Geometry<'_>>, Fault> {
        match self.bytes(row) {
            Some(bytes) => Geometry::read(bytes).map(Some),
            None => self.fault(row).map_or(Ok(None), Err),
        }
    }

    /// The buffer in which the [bytes](Self::bytes) of a row lie. They stay there while it is held.
    pub fn buffer(&self, row: usize) -> Buffer {
        match &self.wkb {
            Values::Packed(values) => values.values().clone(),
            Values::Views(values) => match ByteView::from(values.views()[row]) {
                view if view.length <= MAX_INLINE_VIEW_LEN => values.views().inner().clone(),
                view => values.data_buffers()[view.buffer_index as usize].clone(),
            },
        }
    }

    fn fault(&self, row: usize) -> Option<Fault> {
        self.faults.get(&row).cloned()
    }

    /// The row, if it is a finite point in the commonest form. Points come by the million.
    #[inline]
    pub fn plain_point(&self, row: usize) -> Option<Coord> {
        plain_point(self.bytes(row)?)
    }

    /// The same for a line of two vertices.
    #[inline]
    pub fn plain_segment(&self, row: usize) -> Option<[Coord; 2]> {
        let vertices = self.bytes(row)?.strip_prefix(&[1, 2, 0, 0, 0, 2, 0, 0, 0])?;
        let (start, end) = vertices.split_at_checked(16)?;
        Some([finite_vertex(start)?, finite_vertex(end)?])
    }

    /// All rows, if each is a [plain point](Self::plain_point) or NULL. A NULL lies at the origin.
    pub fn plain_points(&self) -> Option<Vec<Coord>> {
        let mut points = Vec::with_capacity(self.len());
        for row in 0..self.len() {
            points.push(self.bytes(row).map_or(Some(Coord::zero()), plain_point)?);
        }
        self.faults.is_empty().then_some(points)
    }

    /// Whether each row is NULL, or [as it would be written](wkb::is_canonical).
    pub fn is_canonical(&self) -> bool {
        let is_canonical = |bytes| plain_point(bytes).is_some() || wkb::is_canonical(bytes);
        self.faults.is_empty() && (0..self.len()).filter_map(|it| self.bytes(it)).all(is_canonical)
    }

    /// The rows that have no [bytes](Self::bytes), if there are any.
    pub fn nulls(&self) -> Option<&NullBuffer> {
        self.nulls.as_ref()
    }

    /// Whether the row is NULL, as opposed to a geometry or a bad value.
    #[inline]
    pub fn is_null(&self, row: usize) -> bool {
        self.nulls.as_ref().is_some_and(|it| it.is_null(row) && !self.faults.contains_key(&row))
    }

    /// At least the number of vertices in all rows.
    pub fn vertex_bound(&self) -> usize {
        match &self.wkb {
            Values::Packed(values) => values.offsets().lengths().map(|bytes| bytes / 16).sum(),
            Values::Views(values) => values.lengths().map(|bytes| bytes as usize / 16).sum(),
        }
    }
}

#[inline]
fn plain_point(bytes: &[u8]) -> Option<Coord> {
    finite_vertex(bytes.strip_prefix(&[1, 1, 0, 0, 0])?)
}

#[inline]
fn finite_vertex(bytes: &[u8]) -> Option<Coord> {
    let (&[x, y], []) = bytes.as_chunks() else { return None };
    let [x, y] = [x, y].map(f64::from_le_bytes);
    (x.is_finite() & y.is_finite()).then_some(Coord { x, y })
}

/// A GeoArrow box as a polygon. An empty one runs from infinity to minus infinity.
fn write_box(sides: &impl RectTrait<T = f64>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let [min, max] = [sides.min(), sides.max()].map(|corner| Coord::from(corner.x_y()));
    if min.y > max.y || min.x == f64::INFINITY {
        wkb::empty(out, Kind::Polygon, Axes::XY);
    } else if min.x > max.x {
        return Err(Fault::new("the box crosses the antimeridian. Split it in two first"));
    } else {
        wkb::rectangle(out, min, max);
    }
    Ok(())
}

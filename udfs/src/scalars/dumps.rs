//! Takes a geometry apart into a list of structs: each piece, and the positions that lead to it.

use super::arguments::Arguments;
use super::function::{Returns, Scalar};
use datafusion::arrow::array::{
    ArrayRef, Int32Builder, ListArray, ListBuilder, NullBufferBuilder, StructArray,
};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::{Result, internal_err};
use datafusion::logical_expr::ScalarUDF;
use planesweep_columns::crs::Crs;
use planesweep_columns::edit;
use planesweep_columns::geometry::{Builder, Fault, Geometry, Kind, Path, wkb};
use std::iter::once;
use std::sync::Arc;

/// Adds the pieces of a geometry.
type Split = fn(&mut Dump, Geometry<'_>) -> Result<(), Fault>;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let function = |name, about, split: Split| {
        (Scalar::unary(name, about).on_vertices())
            .batch(Returns::Nested(dump_type), move |arguments| dump(arguments, split))
    };
    vec![
        function(
            "ST_Dump",
            "A list of the points, lines and polygons: structs of `path`, the positions that lead \
             to the part, and `geom`. UNNEST makes rows of it.",
            Dump::parts,
        ),
        function(
            "ST_DumpPoints",
            "A list of the vertices, in structs like those of ST_Dump. `path` has the positions of \
             the member, the ring and the vertex.",
            Dump::points,
        ),
        function(
            "ST_DumpRings",
            "A list of a polygon's rings, each as a polygon, in structs like those of ST_Dump. \
             `path` is 0 for the shell.",
            Dump::rings,
        ),
    ]
}

fn dump_type(crs: &Crs) -> DataType {
    let path = Field::new("path", DataType::new_list(DataType::Int32, true), true);
    DataType::new_list(DataType::Struct(vec![path, crs.wkb_field("geom")].into()), true)
}

fn dump(arguments: &Arguments<'_>, split: Split) -> Result<ArrayRef> {
    let mut pieces = Dump {
        paths: ListBuilder::new(Int32Builder::new()),
        geometries: Builder::new(arguments.len()),
        path: Vec::new(),
        bytes: 0,
    };
    let (mut lengths, mut reservation) =
        (Vec::with_capacity(arguments.len()), arguments.reservation());
    let mut nulls = NullBufferBuilder::new(arguments.len());
    arguments.for_each_row(|row| {
        let before = pieces.geometries.len();
        row.map_or(Ok(()), |row| split(&mut pieces, row.geometry(0)))?;
        lengths.push(pieces.geometries.len() - before);
        nulls.append(row.is_some());
        Ok(reservation
            .cover(pieces.bytes + size_of_val(pieces.paths.values_ref().values_slice()))?)
    })?;
    if let DataType::List(item) = arguments.raw.return_type()
        && let DataType::Struct(fields) = item.data_type()
    {
        let columns: Vec<ArrayRef> =
            vec![Arc::new(pieces.paths.finish()), Arc::new(pieces.geometries.finish())];
        let items = Arc::new(StructArray::try_new(fields.clone(), columns, None)?);
        let offsets = OffsetBuffer::from_lengths(lengths);
        return Ok(Arc::new(ListArray::try_new(item.clone(), offsets, items, nulls.finish())?));
    }
    internal_err!("{} returns a list of structs", arguments.function())
}

struct Dump {
    paths: ListBuilder<Int32Builder>,
    geometries: Builder,
    /// The positions that lead to the geometry at hand.
    path: Vec<i32>,
    /// The size of `geometries`.
    bytes: usize,
}

impl Dump {
    fn parts(&mut self, geometry: Geometry<'_>) -> Result<(), Fault> {
        if !geometry.kind.has_members() && !geometry.is_empty() {
            self.push(|out| wkb::geometry(out, geometry, geometry.axes))?;
        }
        self.each(geometry.members(), 1, Self::parts)
    }

    fn points(&mut self, geometry: Geometry<'_>) -> Result<(), Fault> {
        match geometry.kind {
            Kind::Polygon => self.each(geometry.rings(), 1, Self::points),
            kind if kind.has_components() => self.each(geometry.components(), 1, Self::points),
            _ => self.each(geometry.paths().flat_map(Path::vertices), 1, |dump, vertex| {
                dump.push(|out| edit::point(out, geometry.axes, vertex))
            }),
        }
    }

    fn rings(&mut self, polygon: Geometry<'_>) -> Result<(), Fault> {
        let Geometry { kind, axes, .. } = polygon;
        if kind.straight() != Kind::Polygon {
            let kind = kind.keyword();
            let cause = format!("a {kind} is not a polygon. ST_Dump takes a collection apart");
            return Err(Fault::new(cause));
        }
        self.each(polygon.rings(), 0, |dump, ring| {
            dump.push(|out| match kind {
                Kind::Polygon => wkb::part(out, kind, axes, ring.paths()),
                _ => wkb::collection(out, kind, axes, once(ring)),
            })
        })
    }

    /// Visits each item with its position at the end of the path.
    fn each<T>(
        &mut self,
        items: impl Iterator<Item = T>,
        first: i32,
        visit: impl Fn(&mut Self, T) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        for (item, position) in items.zip(first..) {
            self.path.push(position);
            visit(self, item)?;
            self.path.pop();
        }
        Ok(())
    }

    fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Result<(), Fault> {
        self.paths.append_value(self.path.iter().copied().map(Some));
        self.geometries.push(|out| {
            write(out);
            self.bytes = out.len();
        })
    }
}

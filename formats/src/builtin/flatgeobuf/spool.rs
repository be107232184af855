//! The features of a file that is being written. The header and the index come before them and are
//! known after them, so they wait in a temporary file.

use flatbuffers::{FlatBufferBuilder, WIPOffset};
use flatgeobuf::{self as fgb, GeometryType};

use super::decode::Reader;
use crate::builtin::boxes::{Boxes, Entry};
use crate::builtin::scratch::Scratch;
use crate::format::Output;
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind};

const FEATURES_AT_ONCE: u64 = 256;
const SMALL_BYTES: u64 = 16 << 10;

pub struct Spool {
    /// All features have these. An ordinate that a geometry lacks is NaN.
    pub axes: Axes,
    /// Each feature's box, and where it is in `file`. They are written in this order.
    pub leaves: Boxes,
    file: Scratch,
    builder: FlatBufferBuilder<'static>,
    lists: Lists,
}

impl Spool {
    pub fn new(axes: Axes) -> Result<Self, Fault> {
        Ok(Self {
            axes,
            leaves: Boxes::new()?,
            file: Scratch::new()?,
            builder: FlatBufferBuilder::new(),
            lists: Lists::default(),
        })
    }

    pub fn push(&mut self, geometry: Option<Geometry<'_>>, properties: &[u8]) -> Result<(), Fault> {
        let own = geometry.filter(|it| !it.is_empty()).map_or(Axes::XY, |it| it.axes);
        self.widen(Axes { z: self.axes.z || own.z, m: self.axes.m || own.m })?;
        let bounds = geometry.map(Geometry::bounds).transpose()?.flatten();
        let builder = &mut self.builder;
        builder.reset();
        let feature = fgb::FeatureArgs {
            geometry: geometry.map(|it| self.lists.geometry(builder, it, self.axes)),
            properties: (!properties.is_empty()).then(|| builder.create_vector(properties)),
            columns: None,
        };
        let feature = fgb::Feature::create(builder, &feature);
        builder.finish_size_prefixed(feature, None);
        let bytes = builder.finished_data();
        self.leaves.push(Entry { bounds, id: self.file.length(), length: bytes.len() as u64 })?;
        self.file.append(bytes)
    }

    /// Writes the features so far anew if there is a further axis, and so at most twice for a file.
    fn widen(&mut self, axes: Axes) -> Result<(), Fault> {
        if self.leaves.count() == 0 || axes == self.axes {
            self.axes = axes;
            return Ok(());
        }
        let mut old = std::mem::replace(self, Self::new(axes)?);
        let (length, mut wkb) = (old.file.length(), Vec::new());
        Reader::of_features(old.file.reader()?, length, axes).for_each(|it| {
            wkb.clear();
            it.geometry(&mut wkb)?;
            let geometry = (!wkb.is_empty()).then(|| Geometry::read(&wkb)).transpose()?;
            self.push(geometry, it.property_bytes())
        })
    }

    pub fn copy_to(mut self, out: Output) -> Result<(), Fault> {
        let mut bytes = Vec::new();
        // Features that follow each other in the file are read together.
        self.leaves.for_each_chunk(FEATURES_AT_ONCE, |leaves| {
            let is_next = |a: &Entry, b: &Entry| a.id + a.length == b.id && b.length < SMALL_BYTES;
            leaves.chunk_by(is_next).try_for_each(|run| {
                self.file.read_at(run[0].id, run.iter().map(|it| it.length).sum(), &mut bytes)?;
                Ok(out.write_all(&bytes)?)
            })
        })
    }
}

/// Scratch space for one geometry's x and y, z, m, and the ends of its paths.
#[derive(Default)]
struct Lists {
    xy: Vec<f64>,
    z: Vec<f64>,
    m: Vec<f64>,
    ends: Vec<u32>,
}

impl Lists {
    fn geometry<'a>(
        &mut self,
        builder: &mut FlatBufferBuilder<'a>,
        geometry: Geometry<'_>,
        axes: Axes,
    ) -> WIPOffset<fgb::Geometry<'a>> {
        let type_ = GeometryType(geometry.kind as u8);
        let mut table = fgb::GeometryArgs { type_, ..Default::default() };
        let is_flat = matches!(geometry.kind, Kind::MultiPoint | Kind::MultiLineString);
        if geometry.kind.has_components() && !is_flat {
            let parts = geometry.components().map(|part| self.geometry(builder, part, axes));
            let parts: Vec<_> = parts.collect();
            table.parts = Some(builder.create_vector(&parts));
        } else {
            self.gather(geometry, axes);
            let has_ends = self.ends.len() > 1 && geometry.kind != Kind::MultiPoint;
            table.ends = has_ends.then(|| builder.create_vector(&self.ends));
            table.xy = Some(builder.create_vector(&self.xy));
            table.z = axes.z.then(|| builder.create_vector(&self.z));
            table.m = axes.m.then(|| builder.create_vector(&self.m));
        }
        fgb::Geometry::create(builder, &table)
    }

    fn gather(&mut self, geometry: Geometry<'_>, axes: Axes) {
        let Self { xy, z, m, ends } = self;
        [&mut *xy, z, m].into_iter().for_each(Vec::clear);
        ends.clear();
        for path in geometry.all_paths().filter(|path| !path.is_empty()) {
            for mut vertex in path.ordinates(axes) {
                xy.extend(vertex.by_ref().take(2));
                z.extend(vertex.by_ref().take(axes.z.into()));
                m.extend(vertex);
            }
            ends.push((xy.len() / 2) as u32);
        }
        // GDAL stops at a point without ordinates. As in WKB, it takes one of NaN for empty.
        if geometry.kind == Kind::Point && xy.is_empty() {
            xy.extend([f64::NAN; 2]);
            z.push(f64::NAN);
            m.push(f64::NAN);
        }
    }
}

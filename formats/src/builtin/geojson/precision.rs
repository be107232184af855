//! The option `precision`: rounds coordinates to some decimals, and keeps valid polygons valid.
//!
//! Each vertex goes to the nearest point of the grid. Only where that breaks a valid polygon is it
//! snap rounded, which takes each vertex to that same point, and leads through it the edges that
//! pass close by. So a vertex that two rows share stays shared.

use std::collections::HashMap;

use planesweep::{Dimension, Grid, Layer, Validator, Workers, Workspace};

use planesweep_columns::edit::{Direction, Vertex, is_oriented, map_vertices, orient};
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, wkb};

/// A double has no more digits than these.
pub const MOST_DECIMALS: u8 = 15;

pub struct Rounder {
    pub decimals: u8,
    grid: Grid,
    validator: Validator,
    layer: Layer,
    /// The polygons that were left with no area at all.
    vanished: u64,
}

impl Rounder {
    pub fn new(decimals: u8) -> Result<Self, Fault> {
        let grid = Grid::new((10_u64.pow(decimals.into()) as f64).recip())?;
        Ok(Self {
            decimals,
            grid,
            validator: Validator::default(),
            layer: Layer::new(),
            vanished: 0,
        })
    }

    /// Appends the WKB, without M.
    pub fn round(&mut self, out: &mut Vec<u8>, geometry: Geometry<'_>) -> Result<(), Fault> {
        let (axes, start) = (Axes { m: false, ..geometry.axes }, out.len());
        if geometry.kind == Kind::GeometryCollection {
            wkb::header(out, geometry.kind, axes);
            wkb::word(out, geometry.members().count() as u32);
            return geometry.members().try_for_each(|member| self.round(out, member));
        }
        map_vertices(out, geometry, axes, |vertex| Ok(self.nearest(vertex)))?;
        if geometry.kind.dimension() == Some(Dimension::Area)
            && !self.is_valid(Geometry::read(&out[start..])?)
            && self.is_valid(geometry)
        {
            out.truncate(start);
            self.snap_round(out, geometry, axes)?;
        }
        Ok(())
    }

    pub fn warning(&self) -> Option<String> {
        (self.vanished > 0).then(|| {
            format!(
                "polygons that are too small or too thin for {} decimals have become empty. Give \
                 a higher precision to keep them",
                self.decimals
            )
        })
    }

    fn nearest(&self, vertex: Vertex) -> Vertex {
        vertex.map(|it| if it.is_finite() { self.grid.nearest(it) + 0.0 } else { it })
    }

    /// It leaves the geometry in the layer.
    fn is_valid(&mut self, geometry: Geometry<'_>) -> bool {
        self.layer.clear();
        geometry.push_to(&mut self.layer).is_ok()
            && self.validator.flaw(self.layer.feature(0)).is_none()
    }

    /// `polygons` are in the layer. The result keeps their heights and the direction of their rings.
    fn snap_round(
        &mut self,
        out: &mut Vec<u8>,
        polygons: Geometry<'_>,
        axes: Axes,
    ) -> Result<(), Fault> {
        let (feature, mut flat, mut oriented) = (self.layer.feature(0), Vec::new(), Vec::new());
        Workspace::lend(feature.vertex_count(), |workspace| {
            let made = workspace.reduce_precision(feature, self.grid, &Workers::default())?;
            match (made.parts().next(), polygons.kind) {
                (None, kind) => wkb::empty(&mut flat, kind, Axes::XY),
                (_, Kind::Polygon) => wkb::feature(&mut flat, made),
                (_, multi) => {
                    wkb::header(&mut flat, multi, Axes::XY);
                    wkb::counted(&mut flat, made.parts(), wkb::feature_part);
                }
            }
            Ok::<_, Fault>(())
        })?;
        let flat = Geometry::read(&flat)?;
        self.vanished += u64::from(flat.is_empty());
        let shells = match is_oriented(polygons, Direction::Clockwise)? {
            true => Direction::Clockwise,
            false => Direction::CounterClockwise,
        };
        orient(&mut oriented, flat, shells)?;

        // The edges of a valid polygon do not cross, so each new vertex is an old one, rounded.
        let place = |[x, y, ..]: Vertex| [x, y].map(|it| (it + 0.0).to_bits());
        let vertices = polygons.all_paths().filter(|_| axes.z).flat_map(|path| path.vertices());
        let heights: HashMap<_, _> =
            vertices.map(|it| self.nearest(it)).map(|it| (place(it), it[2])).collect();
        map_vertices(out, Geometry::read(&oriented)?, axes, |at| {
            Ok([at[0], at[1], heights.get(&place(at)).copied().unwrap_or_default(), 0.0])
        })
    }
}

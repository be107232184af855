//! Buffers, by winding numbers.
//!
//! Each part gets a closed [curve] that winds around its buffer and nothing else, and the overlay
//! unites what the curves wind around. So no ring is ever judged by its area or its direction, and
//! the result is valid by construction. Two things keep the curves from crossing themselves more
//! than their result needs: they pass over [what cannot be touched](roll), and a crowded one is
//! [drawn in stretches](stroke).

mod curve;
mod roll;
mod side;
mod stroke;
mod style;

pub use style::{BufferSide, BufferStyle, Cap, Join};

use super::repair::polygons;
use crate::base::plane::Role;
use crate::ops::overlay::{OverlayScratch, Request};
use crate::{Dimension, Error, Feature, Grid, Layer, Operation, Workers, Workspace};
use curve::{OffsetCurve, Pen};
use stroke::Stroker;

impl Workspace {
    /// The points within `distance` of a feature, as polygons.
    ///
    /// A negative distance shrinks the union of the polygons, and leaves nothing of points and
    /// lines. An invalid polygon means what it does in an overlay. With round caps and joins, the
    /// border is nowhere farther than the distance, and nowhere nearer than `cos(3π / 8q)` times
    /// it for `q` segments in a quarter circle, apart from rounding in the last five bits.
    ///
    /// ```
    /// use geo_types::{Rect, polygon};
    /// use planesweep::{Layer, Workers, Workspace};
    ///
    /// let mut layer = Layer::new();
    /// layer.push(&Rect::new((0.0, 0.0), (4.0, 3.0)))?;
    ///
    /// let (mut workspace, style) = (Workspace::default(), "join=mitre".parse()?);
    /// let grown = workspace.buffer(layer.feature(0), 1.0, &style, &Workers::default())?;
    /// let corners = polygon![(x: -1., y: -1.), (x: 5., y: -1.), (x: 5., y: 4.), (x: -1., y: 4.)];
    /// assert_eq!(grown.to_geometry(), corners.into());
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::BufferStyle`], [`Error::BufferDistance`] and [`Error::Cancelled`].
    /// [`Error::TooLarge`] if the vertices times the segments of a circle pass [`Layer::LIMIT`].
    pub fn buffer(
        &mut self,
        feature: Feature<'_>,
        distance: f64,
        style: &BufferStyle,
        workers: &Workers,
    ) -> Result<Feature<'_>, Error> {
        let style = style.checked()?;
        let extent = feature.bounding_rect().map_or(0.0, |rect| rect.width().hypot(rect.height()));
        if !(extent + 4.0 * distance.abs()).is_finite() {
            return Err(Error::BufferDistance(distance));
        }
        if feature.vertex_count().saturating_mul(4 * style.quad_segs as usize) > Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        let pen = Pen::new(distance.abs(), &style);
        let mut stroker =
            Stroker { pen, curve: OffsetCurve::default(), stretches: Layer::new(), workers };
        self.stroke(&mut stroker, feature, distance, &style).map_err(|error| match error {
            Error::NonFinite { .. } => Error::BufferDistance(distance),
            other => other,
        })?;
        Ok(self.result.feature(0))
    }

    fn stroke(
        &mut self,
        stroker: &mut Stroker<'_>,
        feature: Feature<'_>,
        distance: f64,
        style: &BufferStyle,
    ) -> Result<(), Error> {
        let Self { scratch, cropped: curves, spare, result, .. } = self;
        let (grid, workers, grows) = (Grid::default(), stroker.workers, distance > 0.0);
        start_areas(curves);
        polygons(feature).for_each(|polygon| curves.push_paths(polygon.paths()));
        result.clear();
        if distance == 0.0 {
            return scratch.unite(curves, grid, workers, result);
        }
        if curves.len() > 1 {
            spare.clear();
            scratch.unite(curves, grid, workers, spare)?;
            start_areas(curves);
            polygons(spare.feature(0)).try_for_each(|it| stroker.polygon(it, grows, curves))?;
        }
        let mut margins = Layer::new();
        if !grows {
            stroker.take_stretches(scratch, &mut margins)?;
        }
        if !margins.is_empty() {
            spare.clear();
            scratch.unite(curves, grid, workers, spare)?;
            scratch.unite(&margins, grid, workers, spare)?;
            start_areas(curves);
            let inputs = [(0, spare.feature(0)), (1, spare.feature(1))];
            scratch.combine(&inputs[..], request(Operation::Difference), workers, curves)?;
        }

        for (role, path) in feature.paths().filter(|it| it.0.dimension() != Dimension::Area) {
            workers.check()?;
            if role == Role::Line && path.len() > 1 && style.side != BufferSide::Both {
                let mut line = path.to_vec();
                if (style.side == BufferSide::Left) == grows {
                    line.reverse();
                }
                stroker.right_side(&line, scratch, curves)?;
            } else if grows && path.len() > 1 {
                stroker.line(path, stroker.pen, style.cap, curves)?;
            } else if grows {
                stroker.point(path[0], style.cap, curves)?;
            }
        }
        stroker.take_stretches(scratch, curves)?;
        scratch.unite(curves, grid, workers, result)
    }
}

/// Leaves only an empty polygon in `layer`, so that its union is a polygon whatever comes.
fn start_areas(layer: &mut Layer) {
    layer.clear();
    layer.push_paths([(Role::Shell, &[][..])]);
}

fn request(operation: Operation) -> Request {
    Request { regions: operation.regions(), grid: Grid::default(), dimension: None }
}

impl Stroker<'_> {
    /// Appends the polygons of the stretches drawn so far, and forgets those.
    fn take_stretches(
        &mut self,
        scratch: &mut OverlayScratch,
        out: &mut Layer,
    ) -> Result<(), Error> {
        for curve in self.stretches.features() {
            scratch.combine(&[(0, curve)][..], request(Operation::Union), self.workers, out)?;
        }
        self.stretches.clear();
        Ok(())
    }
}

//! Valid geometry from any geometry, as it is or on a grid.
//!
//! The polygons are united, which is valid by construction. Lines and points need no noding to be
//! valid, and so keep their form.

use crate::base::plane::Role;
use crate::ops::overlay::OverlayScratch;
use crate::{Dimension, Error, Feature, Grid, Layer, Workers, Workspace};

/// What [`Workspace::make_valid`] does with a polygon of no area, or a line of no length.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Collapsed {
    /// It is left out.
    #[default]
    Drop,
    /// It becomes the lines or the point that are left of it.
    Keep,
}

impl Workspace {
    /// A valid feature with the structure of the given one.
    ///
    /// A ring covers what it winds around, holes are taken from their shell, and polygons are
    /// united. Unlike in an overlay, a hole that has no point in common with its shell becomes a
    /// polygon. It takes O((n + k) log n) time for n segments with k crossing points.
    ///
    /// ```
    /// use geo_types::polygon;
    /// use planesweep::{Collapsed, Layer, Workers, Workspace};
    ///
    /// let mut layer = Layer::new();
    /// layer.push(&polygon![(x: 0., y: 0.), (x: 2., y: 2.), (x: 2., y: 0.), (x: 0., y: 2.)])?;
    ///
    /// let mut workspace = Workspace::default();
    /// let valid = workspace.make_valid(layer.feature(0), Collapsed::Drop, &Workers::default())?;
    /// assert_eq!(valid.parts().count(), 2);
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`].
    pub fn make_valid(
        &mut self,
        feature: Feature<'_>,
        collapsed: Collapsed,
        workers: &Workers,
    ) -> Result<Feature<'_>, Error> {
        self.cropped.clear();
        for polygon in polygons(feature) {
            if collapsed == Collapsed::Drop && polygon.paths().nth(1).is_none() {
                self.cropped.push_paths(polygon.paths());
                continue;
            }
            let meets_shell = self.scratch.find_meetings(polygon, &mut self.spare, workers)?;
            let rings = || polygon.paths().zip(&meets_shell);
            if meets_shell[0] {
                self.cropped.push_paths(rings().filter(|ring| *ring.1).map(|ring| ring.0));
                let strays = rings().filter(|ring| !ring.1);
                self.cropped.push_paths(strays.map(|((_, ring), _)| (Role::Shell, ring)));
            } else if collapsed == Collapsed::Keep {
                self.cropped.push_paths(polygon.paths().take(1).map(|it| (Role::Line, it.1)));
            }
        }
        self.rebuild(feature, Grid::default(), collapsed, workers)
    }

    /// A valid feature near the given one, with all its vertices on `grid`.
    ///
    /// The polygons are united and snap rounded. The vertices of lines and points are only moved.
    /// What is left with no area, or no length, drops out. Valid polygons that are on the grid
    /// keep their shape.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`].
    pub fn reduce_precision(
        &mut self,
        feature: Feature<'_>,
        grid: Grid,
        workers: &Workers,
    ) -> Result<Feature<'_>, Error> {
        self.cropped.clear();
        self.cropped.push_paths(polygons(feature).flat_map(|polygon| polygon.paths()));
        self.rebuild(feature, grid, Collapsed::Drop, workers)
    }

    /// The union of `self.cropped`, with the lines and points of `feature`.
    fn rebuild(
        &mut self,
        feature: Feature<'_>,
        grid: Grid,
        collapsed: Collapsed,
        workers: &Workers,
    ) -> Result<Feature<'_>, Error> {
        let Self { scratch, cropped, spare, result, .. } = self;
        // Snap rounding would bend edges that are on the grid already, each time anew.
        let is_on_grid = |layer: &Layer| {
            layer.features().flat_map(|it| it.vertices()).all(|&point| grid.snap(point) == point)
        };
        spare.clear();
        if is_on_grid(cropped) {
            scratch.unite(cropped, Grid::default(), workers, spare)?;
        }
        if spare.is_empty() || !is_on_grid(spare) {
            spare.clear();
            scratch.unite(cropped, grid, workers, spare)?;
        }
        spare.push_with(|others| {
            for (role, path) in feature.paths().filter(|it| it.0.dimension() != Dimension::Area) {
                let snapped = path.iter().map(|&point| grid.snap(point));
                let first = grid.snap(path[0]);
                if snapped.clone().any(|point| point != first) {
                    others.line(snapped)?;
                } else if role == Role::Point || collapsed == Collapsed::Keep {
                    others.point(first)?;
                }
            }
            Ok::<(), Error>(())
        })?;

        result.clear();
        let mut all = result.builder();
        feature.dimension().inspect(|&dimension| all.empty(dimension));
        for dimension in [Dimension::Area, Dimension::Line, Dimension::Point] {
            let paths = spare.features().flat_map(|feature| feature.paths());
            for (role, path) in paths.filter(|(role, _)| role.dimension() == dimension) {
                all.computed(role, |written| written.extend_from_slice(path));
            }
        }
        all.finish();
        Ok(result.feature(0))
    }
}

pub(super) fn polygons(feature: Feature<'_>) -> impl Iterator<Item = Feature<'_>> {
    feature.split().filter(|part| part.dimension() == Some(Dimension::Area))
}

impl OverlayScratch {
    /// For each ring of a polygon, whether what it covers meets what the shell covers.
    fn find_meetings(
        &mut self,
        polygon: Feature<'_>,
        rings: &mut Layer,
        workers: &Workers,
    ) -> Result<Vec<bool>, Error> {
        rings.clear();
        polygon.paths().for_each(|(_, ring)| rings.push_paths([(Role::Shell, ring)]));
        let inputs: Vec<_> = (0..).zip(rings.features()).collect();
        let (map, _) = self.map(&inputs[..], workers)?;
        // Closed unions of faces that meet at all have a vertex in common.
        let mut meets_shell = vec![false; rings.len()];
        for vertex in map.arrangement.vertices() {
            let edges = map.arrangement.leaving(vertex).iter();
            let covers = edges.map(|&edge| map.cover.of(map.arrangement.face(edge)));
            if covers.clone().any(|owners| owners.first() == Some(&0)) {
                covers.flatten().for_each(|&ring| meets_shell[ring as usize] = true);
            }
        }
        Ok(meets_shell)
    }
}

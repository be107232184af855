//! The edges and the faces of a geometry's lines and rings.

use crate::base::plane::Role;
use crate::topology::dcel::Face;
use crate::topology::extract::Row;
use crate::{Error, Feature, Layer, Workers, Workspace};

impl Workspace {
    /// The lines and rings of a feature, cut wherever they meet: a line for each edge.
    ///
    /// Edges meet only at their ends. They keep the order and the direction of the input, and a
    /// stretch that several lines share comes once. Points are left out. It takes
    /// O((n + k) log n) time for n segments with k crossing points.
    ///
    /// ```
    /// use geo_types::line_string;
    /// use planesweep::{Layer, Workers, Workspace};
    ///
    /// let mut layer = Layer::new();
    /// layer.push(&line_string![(x: 0., y: 0.), (x: 2., y: 2.), (x: 2., y: 0.), (x: 0., y: 2.)])?;
    ///
    /// let (mut workspace, workers) = (Workspace::default(), Workers::default());
    /// assert_eq!(workspace.node(layer.feature(0), &workers)?.len(), 3);
    /// assert_eq!(workspace.polygonize(layer.feature(0), &workers)?.len(), 1);
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`].
    pub fn node(&mut self, feature: Feature<'_>, workers: &Workers) -> Result<&Layer, Error> {
        let Self { scratch, spare, result, .. } = self;
        let tile = scratch.node_whole(&[(0, linework(feature, spare))][..], workers)?;
        result.clear();
        for chain in tile.chains() {
            result.push_paths([(Role::Line, tile.points(chain))]);
        }
        Ok(result)
    }

    /// A polygon for each face that the lines and rings of a feature enclose, from left to right.
    ///
    /// The lines need not be noded. An edge with one face on both sides is left out. It takes the
    /// time of [`node`](Self::node).
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`].
    pub fn polygonize(&mut self, feature: Feature<'_>, workers: &Workers) -> Result<&Layer, Error> {
        let Self { scratch, spare, result, .. } = self;
        let (map, mut regions) = scratch.map(&[(0, linework(feature, spare))][..], workers)?;
        for face in map.arrangement.faces().filter(|&face| face != Face::UNBOUNDED) {
            let row = Row { left: 0, right: face.index() as u32 };
            regions.add(&map, face, row, |other| other == face);
        }
        result.clear();
        regions.finish(spare, result);
        Ok(result)
    }
}

/// The lines and rings of a feature, all as lines. They replace what `layer` held.
pub(super) fn linework<'a>(feature: Feature<'_>, layer: &'a mut Layer) -> Feature<'a> {
    layer.clear();
    let paths = feature.paths().filter(|(_, path)| path.len() > 1);
    layer.push_paths(paths.map(|(_, path)| (Role::Line, path)));
    layer.feature(0)
}

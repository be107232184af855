//! The area that lines enclose, with rings inside rings as holes, by the rule of GEOS.
//!
//! A face is the child of another if it fills one of its holes alone. The area is the union of the
//! faces with an even number of ancestors.

use crate::base::plane::{Point, Role};
use crate::{Error, Feature, Grid, Layer, Workers, Workspace};
use std::collections::HashMap;

impl Workspace {
    /// The polygons that the lines and rings of a feature enclose. A ring within another is a hole,
    /// and a ring within that an island. Faces that share an edge are united.
    ///
    /// The lines need not be noded. It takes the time of [`node`](Self::node).
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`].
    pub fn build_area(
        &mut self,
        feature: Feature<'_>,
        workers: &Workers,
    ) -> Result<Feature<'_>, Error> {
        self.polygonize(feature, workers)?;
        let Self { scratch, cropped, result, .. } = self;
        cropped.clear();
        cropped.push_paths([(Role::Shell, &[][..])]);
        for (face, _) in result.features().zip(are_even(result)).filter(|it| it.1) {
            cropped.push_paths(face.paths());
        }
        result.clear();
        scratch.unite(cropped, Grid::default(), workers, result)?;
        Ok(result.feature(0))
    }
}

/// For each face, whether it has an even number of ancestors.
fn are_even(faces: &Layer) -> Vec<bool> {
    // All rings start at their least point, and holes run the other way.
    let key = |a: Point, b: Point| [a.x, a.y, b.x, b.y].map(f64::to_bits);
    let mut holes = HashMap::new();
    for (index, face) in faces.features().enumerate() {
        for (_, hole) in face.paths().skip(1) {
            holes.insert(key(hole[0], hole[hole.len() - 2]), (index, hole));
        }
    }
    let parent = |face: usize| {
        let (_, shell) = faces.feature(face).paths().next()?;
        let &(parent, hole) = holes.get(&key(shell[0], shell[1]))?;
        hole.iter().rev().eq(shell).then_some(parent)
    };
    let (mut known, mut line) = (vec![None; faces.len()], Vec::new());
    for face in 0..faces.len() {
        let mut next = Some(face);
        while let Some(own) = next.filter(|&own| known[own].is_none()) {
            line.push(own);
            next = parent(own);
        }
        let mut is_even = next.and_then(|ancestor| known[ancestor]).unwrap_or(false);
        for own in line.drain(..).rev() {
            is_even = !is_even;
            known[own] = Some(is_even);
        }
    }
    known.into_iter().map(|is_even| is_even == Some(true)).collect()
}

//! Features as graphs of functions of x: segments with width, and dots for all that has none.

use super::LevelSide;
use crate::base::plane::{Point, PointExt, Segment};
use crate::{Error, Feature, Layer};

/// Everything is mirrored so that levels count from below.
#[derive(Debug)]
pub(super) struct Graphs {
    /// The segments with width, and then the dots in the sweep's order, as segments of no length.
    pub curves: Vec<Segment>,
    /// The feature of each curve.
    pub owners: Vec<u32>,
    pub first_dot: usize,
    pub side: LevelSide,
}

impl Graphs {
    pub fn of<'a>(
        features: impl IntoIterator<Item = Feature<'a>>,
        side: LevelSide,
    ) -> Result<Self, Error> {
        let (mut curves, mut owners, mut dots) = (Vec::new(), Vec::new(), Vec::new());
        for (owner, feature) in (0..).zip(features) {
            let vertices = curves.len() + dots.len() + feature.vertex_count();
            if vertices.max(owner as usize) >= Layer::LIMIT {
                return Err(Error::TooLarge);
            }
            for (_, path) in feature.paths() {
                let wide = path.windows(2).filter(|pair| pair[0].x != pair[1].x);
                curves.extend(
                    wide.map(|pair| Segment::between(mirror(side, pair[0]), mirror(side, pair[1]))),
                );
                let uprights = path.chunk_by(|a, b| a.x == b.x);
                let feet =
                    uprights.filter(|run| run.len() > 1 || path.len() == 1).filter_map(|run| {
                        run.iter().map(|&point| mirror(side, point)).min_by(|a, b| a.order(*b))
                    });
                dots.extend(feet.map(|foot| (foot, owner)));
            }
            owners.resize(curves.len(), owner);
        }
        let first_dot = curves.len();
        dots.sort_unstable_by(|a, b| a.0.order(b.0).then(a.1.cmp(&b.1)));
        curves.extend(dots.iter().map(|&(dot, _)| Segment::between(dot, dot)));
        owners.extend(dots.iter().map(|&(_, owner)| owner));
        Ok(Self { curves, owners, first_dot, side })
    }

    pub fn curve(&self, index: u32) -> &Segment {
        &self.curves[index as usize]
    }

    pub fn dots(&self) -> &[Segment] {
        &self.curves[self.first_dot..]
    }

    /// The feature of each dot at `point`, sorted.
    pub fn owners_at(&self, point: Point) -> &[u32] {
        let first = self.dots().partition_point(|dot| dot.start.precedes(point));
        let end = self.dots().partition_point(|dot| !point.precedes(dot.start));
        &self.owners[self.first_dot..][first..end]
    }
}

/// Takes a point to where levels count from below, and back.
pub(super) fn mirror(side: LevelSide, point: Point) -> Point {
    match side {
        LevelSide::Lower => point,
        LevelSide::Upper => Point { y: 0.0 - point.y, ..point },
    }
}

//! Sorts fragments into rows, and makes a feature of each.

use super::fragments::Fragment;
use super::lines::LineJoiner;
use super::polygons::PolygonBuilder;
use super::{Fragments, Row};
use crate::base::plane::{Dimension, FeatureBuilder, Layer, Point, PointExt, Role};
use crate::topology::noding::Tuning;

#[derive(Debug, Default)]
pub(crate) struct Assembler {
    /// Stretches of the fragments' list that have one row and dimension, with their places.
    runs: Vec<(Row, Dimension, u32, u32)>,
    gathered: Vec<Fragment>,
    polygons: PolygonBuilder,
    lines: LineJoiner,
}

impl Assembler {
    /// Appends a feature to `layer` for each row in `fragments`, and reports the row.
    pub fn assemble(
        &mut self,
        fragments: &Fragments,
        tuning: &Tuning,
        layer: &mut Layer,
        mut report: impl FnMut(Row),
    ) {
        let Self { runs, gathered, polygons, lines } = self;
        runs.clear();
        let mut start = 0;
        for run in fragments.list.chunk_by(|a, b| (a.row, a.dimension) == (b.row, b.dimension)) {
            let end = start + run.len() as u32;
            runs.push((run[0].row, run[0].dimension, start, end));
            start = end;
        }
        // By row, and then from polygons down to points. One number is compared without a branch.
        runs.sort_unstable_by_key(|&(Row { left, right }, dimension, ..)| {
            u128::from(left) << 40 | u128::from(right) << 8 | u128::from(!(dimension as u8))
        });

        layer.reserve(fragments.points.len());
        for row in runs.chunk_by(|a, b| a.0 == b.0) {
            let mut feature = layer.builder();
            for same in row.chunk_by(|a, b| a.1 == b.1) {
                gathered.clear();
                for &(.., start, end) in same {
                    gathered.extend_from_slice(&fragments.list[start as usize..end as usize]);
                }
                match gathered[0].dimension {
                    Dimension::Area => {
                        polygons.build(&fragments.points, gathered, tuning, &mut feature)
                    }
                    Dimension::Line => lines.join(&fragments.points, gathered, &mut feature),
                    Dimension::Point => add_points(&fragments.points, gathered, &mut feature),
                }
            }
            feature.finish();
            report(row[0].0);
        }
    }
}

fn add_points(points: &[Point], fragments: &mut [Fragment], feature: &mut FeatureBuilder<'_>) {
    fragments.sort_unstable_by(|a, b| a.of(points)[0].order(b.of(points)[0]));
    for fragment in fragments {
        feature.computed(Role::Point, |path| path.push(fragment.of(points)[0]));
    }
}

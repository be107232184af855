//! Samples of the input, from which the work is divided. They shape no result.

use super::{Tile, Tuning};
use crate::base::exact::{Crossing, orientation};
use crate::base::plane::{Bounds, Point, PointExt, Segment};

/// The most segments whose pairs are tried.
const MOST_PAIRED: usize = 512;

/// The fewest crossings of the sample on whose word a tile is made. It bounds the harm where many
/// segments cross in few points. Where a tile must fit in memory, one will do.
const WITNESSES_PER_TILE: usize = 8;

/// The points that a crossing adds to a tile's chains.
const POINTS_PER_CROSSING: usize = 4;

/// A cut takes the memory of this many vertices: two points and a chain.
const VERTICES_PER_CUT: usize = 3;

/// The sampled cuts that would fill a tile.
const FOUND_PER_TILE: usize = 32;

/// Fewer crossings in a sample say nothing.
const LEAST_WITNESSES: usize = 4;

/// Where noding will add points.
#[derive(Debug, Default)]
pub(crate) struct NodeSample {
    /// Each place, with the vertices that it counts for.
    pub(crate) places: Vec<(Point, usize)>,
}

impl NodeSample {
    /// Adds a sample of the cuts of a tile that has noted every `thinning`-th.
    pub(crate) fn add(&mut self, tile: &Tile, thinning: usize, tuning: &Tuning) {
        let weight = VERTICES_PER_CUT * thinning;
        let step = (tuning.most_vertices / FOUND_PER_TILE / weight) | 1;
        let places = tile.cut_points().skip(step / 2).step_by(step);
        self.places.extend(places.map(|place| (place, step * weight)));
    }
}

/// Every `stride`-th segment.
pub(crate) fn sample<'a>(paths: impl Iterator<Item = &'a [Point]>, stride: usize) -> Vec<Segment> {
    sample_from(paths, 0, stride)
}

/// The same, starting with segment number `first`.
pub(crate) fn sample_from<'a>(
    paths: impl Iterator<Item = &'a [Point]>,
    first: usize,
    stride: usize,
) -> Vec<Segment> {
    let (mut segments, mut next) = (Vec::new(), first);
    for points in paths {
        while next < points.len() {
            segments.push(Segment::between(points[next], points[(next + 1).min(points.len() - 1)]));
            next += stride;
        }
        next -= points.len();
    }
    segments
}

/// The stride of a sample whose pairs can be tried: about one for each vertex. Each crossing that
/// is found stands for the square of it.
fn gap(vertices: usize) -> usize {
    (vertices / (2 * vertices).isqrt().clamp(1, MOST_PAIRED)) | 1
}

/// About how many crossing points there are, if they are many more than the vertices.
pub(crate) fn forecast_crossings<'a>(
    paths: impl Iterator<Item = &'a [Point]>,
    vertices: usize,
) -> usize {
    let found = crossings(&sample(paths, gap(vertices))).len();
    if found < LEAST_WITNESSES { 0 } else { found.saturating_mul(gap(vertices).pow(2)) }
}

/// The crossings, for a plan by every `stride`-th segment in which a tile has `per_tile` of those.
pub(crate) fn forecast_nodes(
    sample: impl Fn(usize) -> Vec<Segment>,
    vertices: usize,
    stride: usize,
    per_tile: usize,
    must_fit: bool,
) -> NodeSample {
    let (gap, witnesses) = match must_fit {
        true => ((vertices / MOST_PAIRED) | 1, 1),
        false => (gap(vertices), WITNESSES_PER_TILE),
    };
    let points = gap * gap * POINTS_PER_CROSSING;
    let weight = (points / stride).min(per_tile.div_ceil(witnesses));
    if !must_fit && weight * WITNESSES_PER_TILE < per_tile / 2 {
        return NodeSample::default();
    }
    // Where a crossing stands for less than a stride, several make one.
    let found = crossings(&sample(gap)).into_iter().step_by((stride / points).max(1));
    NodeSample { places: found.map(|place| (place, weight.max(1) * stride)).collect() }
}

fn crossings(segments: &[Segment]) -> Vec<Point> {
    let boxes: Vec<Bounds> = segments.iter().map(|of| Bounds::of(&[of.start, of.end])).collect();
    let parts = |a: &Segment, b: &Segment| {
        let [first, last] = [b.start, b.end].map(|end| orientation(a.start, a.end, end));
        first.is_ne() && first == last.reverse()
    };
    let mut crossings = Vec::new();
    for (index, (a, bounds)) in segments.iter().zip(&boxes).enumerate() {
        let earlier = segments[..index].iter().zip(&boxes);
        let crossed =
            earlier.filter(|(b, other)| bounds.meets(other) && parts(a, b) && parts(b, a));
        crossings.extend(crossed.map(|(b, _)| Crossing::new(*a, *b).rounded()));
    }
    crossings.sort_unstable_by(|a, b| a.order(*b));
    crossings.dedup();
    crossings
}

#[cfg(test)]
mod tests {
    use crate::topology::noding::{Slabs, Tuning};
    use crate::{Grid, Layer};
    use geo_types::Line;

    fn slabs_of(line: impl FnMut(u16) -> Line) -> usize {
        let (mut layer, mut slabs) = (Layer::new(), Slabs::default());
        (0..2000).map(line).for_each(|line| layer.push(&line).unwrap());
        let inputs: Vec<_> = (0..).zip(layer.features()).collect();
        slabs.plan(&inputs[..], layer.vertex_count(), &Grid::default(), &Tuning::default());
        slabs.len()
    }

    #[test]
    fn few_segments_get_many_tiles_only_if_they_cross_in_many_points() {
        let mut random = fastrand::Rng::with_seed(0);
        let mut point = || (random.f64(), random.f64());
        assert!(slabs_of(|_| Line::new(point(), point())) > 8);
        assert_eq!(slabs_of(|y| Line::new((-1.0, f64::from(y)), (1.0, -f64::from(y)))), 1);
    }
}

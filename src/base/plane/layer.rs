//! Features stored back to back in three flat arrays.

use super::feature::Path;
use super::{Bounds, Dimension, Feature, Point, Role};
use crate::Error;
use geo_types::Coord;

/// A list of geometries, as the algorithms read and write them.
///
/// A layer keeps the point set of each geometry, and no more: collections are flattened, empty
/// parts, repeated vertices, Z and M are left out, open rings are closed, and -0 becomes 0.
#[derive(Debug, Clone, Default)]
pub struct Layer {
    points: Vec<Point>,
    paths: Vec<Path>,
    records: Vec<Record>,
}

#[derive(Debug, Clone, Copy)]
struct Record {
    bounds: Bounds,
    paths_end: u32,
    dimension: Option<Dimension>,
}

impl Layer {
    /// The most vertices, and the most features, in a layer: half-edges have 32-bit indexes.
    pub const LIMIT: usize = crate::base::limits::LAYER;

    /// A layer with no features.
    pub fn new() -> Self {
        Self::default()
    }

    /// A layer with a feature for each point. It is several times as fast as pushing them.
    ///
    /// # Errors
    ///
    /// [`Error::NonFinite`] and [`Error::TooLarge`].
    pub fn from_points(mut points: Vec<Coord>) -> Result<Self, Error> {
        if let Some(&Point { x, y }) =
            points.iter().find(|it| !(it.x.is_finite() & it.y.is_finite()))
        {
            return Err(Error::NonFinite { x, y });
        } else if points.len() >= Self::LIMIT {
            return Err(Error::TooLarge);
        }
        points.iter_mut().for_each(|point| *point = *point + Point::zero());
        let path = |start| Path { role: Role::Point, start, end: start + 1 };
        let record = |(index, &point): (usize, &Point)| Record {
            bounds: Bounds { min: point, max: point },
            paths_end: index as u32 + 1,
            dimension: Some(Dimension::Point),
        };
        let records = points.iter().enumerate().map(record).collect();
        Ok(Self { paths: (0..points.len() as u32).map(path).collect(), records, points })
    }

    /// The number of features.
    pub fn len(&self) -> usize {
        self.records.len()
    }

    /// Whether there is no feature.
    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// The number of vertices of all features.
    pub fn vertex_count(&self) -> usize {
        self.points.len()
    }

    /// The bytes allocated.
    pub fn memory_size(&self) -> usize {
        self.points.capacity() * size_of::<Point>()
            + self.paths.capacity() * size_of::<Path>()
            + self.records.capacity() * size_of::<Record>()
    }

    /// Removes all features, and keeps the memory for the next ones.
    pub fn clear(&mut self) {
        self.points.clear();
        self.paths.clear();
        self.records.clear();
    }

    /// Makes room for this many more vertices.
    pub fn reserve(&mut self, vertices: usize) {
        self.points.reserve(vertices);
    }

    /// The feature at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is not below [`len`](Self::len).
    #[inline]
    pub fn feature(&self, index: usize) -> Feature<'_> {
        let record = self.records[index];
        let start = index.checked_sub(1).map_or(0, |before| self.records[before].paths_end);
        Feature {
            points: &self.points,
            paths: &self.paths[start as usize..record.paths_end as usize],
            bounds: record.bounds,
            dimension: record.dimension,
        }
    }

    /// All features, in order.
    pub fn features(&self) -> impl ExactSizeIterator<Item = Feature<'_>> + Clone {
        (0..self.len()).map(|index| self.feature(index))
    }

    /// Appends the feature that `build` describes part by part: the way in for a decoder.
    ///
    /// # Errors
    ///
    /// Those of `build`, and [`Error::TooLarge`]. The layer is then as it was.
    pub fn push_with<E: From<Error>>(
        &mut self,
        build: impl FnOnce(&mut FeatureBuilder<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (points, paths) = (self.points.len(), self.paths.len());
        let mut builder = self.builder();
        let outcome = build(&mut builder).and_then(|()| {
            let full = builder.layer.len() >= Self::LIMIT;
            if full { Err(Error::TooLarge.into()) } else { Ok(()) }
        });
        if outcome.is_ok() {
            builder.finish();
        } else {
            self.points.truncate(points);
            self.paths.truncate(paths);
        }
        outcome
    }

    /// Appends a copy of a feature of another layer.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`]. The layer is then as it was.
    pub fn push_feature(&mut self, feature: Feature<'_>) -> Result<(), Error> {
        self.push_with(|builder| {
            feature.dimension().inspect(|&dimension| builder.empty(dimension));
            (feature.paths()).try_for_each(|(role, path)| builder.read(role, path.iter().copied()))
        })
    }

    /// The features of all chunks, in order.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`].
    pub fn concat(chunks: Vec<Self>) -> Result<Self, Error> {
        let size = |of: fn(&Self) -> usize| chunks.iter().map(of).sum::<usize>();
        let vertices = size(Self::vertex_count);
        if size(Self::len).max(vertices) > Self::LIMIT {
            return Err(Error::TooLarge);
        }
        let mut chunks = chunks.into_iter();
        let mut all = chunks.next().unwrap_or_default();
        all.points.reserve_exact(vertices - all.points.len());
        for chunk in chunks {
            let (points, paths) = (all.points.len() as u32, all.paths.len() as u32);
            all.points.extend(chunk.points);
            all.paths.extend(chunk.paths.iter().map(|path| Path {
                start: path.start + points,
                end: path.end + points,
                ..*path
            }));
            let moved = |old: &Record| Record { paths_end: old.paths_end + paths, ..*old };
            all.records.extend(chunk.records.iter().map(moved));
        }
        Ok(all)
    }

    /// Appends a feature of paths that already have the form in which a layer stores them.
    pub(crate) fn push_paths<'a>(&mut self, paths: impl IntoIterator<Item = (Role, &'a [Point])>) {
        let mut feature = self.builder();
        for (role, path) in paths {
            feature.computed(role, |written| written.extend_from_slice(path));
        }
        feature.finish();
    }

    /// Starts a feature, which [`FeatureBuilder::finish`] must end.
    #[inline]
    pub(crate) fn builder(&mut self) -> FeatureBuilder<'_> {
        FeatureBuilder {
            first_point: self.points.len(),
            layer: self,
            dimension: None,
            type_dimension: None,
            has_shell: false,
        }
    }
}

/// Takes the parts of one feature, for [`Layer::push_with`].
///
/// Its methods fail with [`Error::NonFinite`] and [`Error::TooLarge`].
#[derive(Debug)]
pub struct FeatureBuilder<'a> {
    layer: &'a mut Layer,
    first_point: usize,
    dimension: Option<Dimension>,
    type_dimension: Option<Dimension>,
    has_shell: bool,
}

impl FeatureBuilder<'_> {
    /// Adds a point.
    #[inline]
    pub fn point(&mut self, point: Coord) -> Result<(), Error> {
        if !(point.x.is_finite() & point.y.is_finite())
            || self.layer.points.len() + 1 >= Layer::LIMIT
        {
            return self.read(Role::Point, [point]);
        }
        self.computed(Role::Point, |path| path.push(point + Point::zero()));
        Ok(())
    }

    /// Adds a line.
    pub fn line(&mut self, vertices: impl IntoIterator<Item = Coord>) -> Result<(), Error> {
        self.read(Role::Line, vertices)
    }

    /// Adds a polygon. Its ring may run either way, and cross itself.
    pub fn shell(&mut self, vertices: impl IntoIterator<Item = Coord>) -> Result<(), Error> {
        self.read(Role::Shell, vertices)
    }

    /// Takes a hole from the polygon just added. With no such polygon it takes nothing.
    pub fn hole(&mut self, vertices: impl IntoIterator<Item = Coord>) -> Result<(), Error> {
        self.read(Role::Hole, vertices)
    }

    /// Notes an empty part, which gives a feature that stays empty its dimension.
    #[inline]
    pub fn empty(&mut self, dimension: Dimension) {
        self.type_dimension = self.type_dimension.max(Some(dimension));
    }

    pub(crate) fn layer_vertex_count(&self) -> usize {
        self.layer.vertex_count()
    }

    pub(crate) fn read(
        &mut self,
        role: Role,
        vertices: impl IntoIterator<Item = Coord>,
    ) -> Result<(), Error> {
        let points = &mut self.layer.points;
        let start = points.len();
        points.extend(vertices.into_iter().map(|vertex| vertex + Point::zero()));
        let path = &points[start..];
        let is_finite = |point: &Point| point.x.is_finite() & point.y.is_finite();
        let fault = if path.iter().fold(true, |all, point| all & is_finite(point)) {
            (points.len() >= Layer::LIMIT).then_some(Error::TooLarge)
        } else {
            let bad = path.iter().find(|point| !is_finite(point));
            bad.map(|&Point { x, y }| Error::NonFinite { x, y })
        };
        if fault.is_some() || (role == Role::Hole && !self.has_shell) {
            points.truncate(start);
            return fault.map_or(Ok(()), Err);
        }
        drop_repeats(points, start);
        if role.dimension() == Dimension::Area && points.get(start) != points[start..].last() {
            points.push(points[start]);
        }
        self.end_path(role, start);
        Ok(())
    }

    /// Adds a path that already has the form in which a layer stores it.
    pub(crate) fn computed(&mut self, role: Role, write: impl FnOnce(&mut Vec<Point>)) {
        let start = self.layer.points.len();
        write(&mut self.layer.points);
        self.end_path(role, start);
    }

    #[inline]
    fn end_path(&mut self, role: Role, start: usize) {
        let end = self.layer.points.len();
        if role != Role::Hole {
            self.has_shell = role == Role::Shell && start < end;
        }
        if start == end {
            return self.empty(role.dimension());
        }
        self.dimension = self.dimension.max(Some(role.dimension()));
        self.layer.paths.push(Path { role, start: start as u32, end: end as u32 });
    }

    #[inline]
    pub(crate) fn finish(self) {
        self.layer.records.push(Record {
            bounds: Bounds::of(&self.layer.points[self.first_point..]),
            paths_end: self.layer.paths.len() as u32,
            dimension: self.dimension.or(self.type_dimension),
        });
    }
}

/// Removes each point from `start` on that equals the one before it.
fn drop_repeats(points: &mut Vec<Point>, start: usize) {
    let Some(first) = points[start..].windows(2).position(|pair| pair[0] == pair[1]) else {
        return;
    };
    let mut last = start + first;
    for index in last + 1..points.len() {
        if points[index] != points[last] {
            last += 1;
            points[last] = points[index];
        }
    }
    points.truncate(last + 1);
}

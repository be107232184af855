//! Numbers, points and boxes.

use crate::base::plane::{Bounds, Dimension, Point, Role, Segment};

const ROLES: [Role; 4] = [Role::Point, Role::Line, Role::Shell, Role::Hole];
const DIMENSIONS: [Dimension; 3] = [Dimension::Point, Dimension::Line, Dimension::Area];

const POINT_BYTES: usize = size_of::<Point>();

/// Appends a value, which the method of [`Cursor`] with the same name reads.
pub(crate) trait Put {
    fn put_u32(&mut self, value: u32);
    fn put_u32s<const N: usize>(&mut self, values: [u32; N]);
    fn put_f64(&mut self, value: f64);
    fn put_len(&mut self, len: usize);
    fn put_bytes(&mut self, bytes: &[u8]);
    fn put_role(&mut self, role: Role);
    fn put_dimension(&mut self, dimension: Option<Dimension>);
    fn put_point(&mut self, point: Point);
    fn put_segment(&mut self, segment: &Segment);
    fn put_bounds(&mut self, bounds: &Bounds);
    fn put_points(&mut self, points: &[Point]);
}

impl Put for Vec<u8> {
    #[inline]
    fn put_u32(&mut self, value: u32) {
        self.extend_from_slice(&value.to_le_bytes());
    }

    #[inline]
    fn put_u32s<const N: usize>(&mut self, values: [u32; N]) {
        self.extend_from_slice(values.map(u32::to_le_bytes).as_flattened());
    }

    fn put_f64(&mut self, value: f64) {
        self.extend_from_slice(&value.to_le_bytes());
    }

    #[inline]
    fn put_len(&mut self, len: usize) {
        self.put_u32(u32::try_from(len).expect("indexes have 32 bits"));
    }

    #[inline]
    fn put_bytes(&mut self, bytes: &[u8]) {
        self.put_len(bytes.len());
        self.extend_from_slice(bytes);
    }

    #[inline]
    fn put_role(&mut self, role: Role) {
        self.push(role as u8);
    }

    #[inline]
    fn put_dimension(&mut self, dimension: Option<Dimension>) {
        self.push(dimension.map_or(u8::MAX, |dimension| dimension as u8));
    }

    #[inline]
    fn put_point(&mut self, point: Point) {
        self.extend_from_slice(&bytes_of(&point));
    }

    #[inline]
    fn put_segment(&mut self, segment: &Segment) {
        self.put_point(segment.start);
        self.put_point(segment.end);
    }

    fn put_bounds(&mut self, bounds: &Bounds) {
        self.put_point(bounds.min);
        self.put_point(bounds.max);
    }

    #[inline]
    fn put_points(&mut self, points: &[Point]) {
        self.put_len(points.len());
        self.extend(points.iter().flat_map(bytes_of));
    }
}

#[inline]
fn bytes_of(point: &Point) -> [u8; POINT_BYTES] {
    (u128::from(point.x.to_bits()) | u128::from(point.y.to_bits()) << 64).to_le_bytes()
}

#[inline]
fn point_of(bytes: &[u8; POINT_BYTES]) -> Point {
    let both = u128::from_le_bytes(*bytes);
    Point { x: f64::from_bits(both as u64), y: f64::from_bits((both >> 64) as u64) }
}

/// The bytes that are still to be read.
#[derive(Debug, Clone)]
pub(crate) struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    fn take(&mut self, count: usize) -> &'a [u8] {
        self.0.split_off(..count).expect("a record is read as it was written")
    }

    #[inline]
    fn array<const N: usize>(&mut self) -> &'a [u8; N] {
        &self.take(N).as_chunks().0[0]
    }

    #[inline]
    pub fn u8(&mut self) -> u8 {
        self.take(1)[0]
    }

    #[inline]
    pub fn u32(&mut self) -> u32 {
        u32::from_le_bytes(*self.array())
    }

    #[inline]
    pub fn u32s<const N: usize>(&mut self) -> [u32; N] {
        let words = self.take(N * size_of::<u32>()).as_chunks().0;
        std::array::from_fn(|at| u32::from_le_bytes(words[at]))
    }

    pub fn f64(&mut self) -> f64 {
        f64::from_le_bytes(*self.array())
    }

    #[inline]
    pub fn len(&mut self) -> usize {
        self.u32() as usize
    }

    #[inline]
    pub fn bytes(&mut self) -> &'a [u8] {
        let len = self.len();
        self.take(len)
    }

    #[inline]
    pub fn role(&mut self) -> Role {
        ROLES[usize::from(self.u8())]
    }

    #[inline]
    pub fn dimension(&mut self) -> Option<Dimension> {
        DIMENSIONS.get(usize::from(self.u8())).copied()
    }

    #[inline]
    pub fn point(&mut self) -> Point {
        point_of(self.array())
    }

    #[inline]
    pub fn segment(&mut self) -> Segment {
        Segment { start: self.point(), end: self.point() }
    }

    pub fn bounds(&mut self) -> Bounds {
        Bounds { min: self.point(), max: self.point() }
    }

    #[inline]
    pub fn points(&mut self) -> impl ExactSizeIterator<Item = Point> + use<'a> {
        let len = self.len();
        self.take(len * POINT_BYTES).as_chunks().0.iter().map(point_of)
    }

    /// A count, and then as many values.
    pub fn list<T>(&mut self, into: &mut Vec<T>, mut read: impl FnMut(&mut Self) -> T) {
        let count = self.len();
        into.extend((0..count).map(|_| read(self)));
    }
}

//! An arrangement of hyperplanes through the origin, cut down to one of its flats.
//!
//! The given hyperplanes are the *elements*. Some contain the flat. The others leave *traces* on
//! it, and several may leave the same one. A flat is reached by way of its least basis: through the
//! trace of its least element, then through that of the least one that is left, and so on. So
//! [`Flats`] comes to each once, and holds only those on the way to it.

use crate::base::exact::{Dyadic, Estimated, Vectors, cross_product, dot, leading_sign};
use std::sync::Arc;

/// The dimension of the flats that are swept. Seen from the origin, they are projective planes.
pub(super) const PLANE: usize = 3;

/// An element of a trace.
#[derive(Debug, Clone, Copy)]
pub(super) struct Member {
    pub element: u32,
    /// 1 if its positive side is that of the trace, and else -1.
    pub sign: i8,
}

pub(super) struct Restriction {
    /// The elements that contain the flat, and the rank of their normals.
    pub flat: Vec<u32>,
    pub rank: usize,
    /// Those of the traces, in the flat's coordinates. The first entry other than zero is positive.
    /// They are sorted by its place, and then lexicographically after division by it. That is the
    /// order of slopes in a chart whose line at infinity holds no vertex.
    pub normals: Arc<Vectors>,
    /// The matrix that takes the flat's coordinates to those of the whole space.
    pub axes: Vectors,
    members: Vec<Member>,
    starts: Vec<u32>,
    /// For each trace.
    least_elements: Vec<u32>,
    /// The last element of the flat's least basis.
    last: Option<u32>,
}

impl Restriction {
    /// The arrangement in its whole space. Zero vectors are elements that contain that.
    pub fn whole(normals: Vectors) -> Arc<Self> {
        let whole = Self::blank(Vec::new(), 0, normals.axes(), None);
        whole.with_traces(normals, |element| [Member { element, sign: 1 }].into_iter())
    }

    /// The dimension of the flat.
    pub fn width(&self) -> usize {
        self.normals.width()
    }

    /// The number of traces.
    pub fn len(&self) -> usize {
        self.normals.len()
    }

    #[inline]
    pub fn members(&self, trace: u32) -> &[Member] {
        let trace = trace as usize;
        &self.members[self.starts[trace] as usize..self.starts[trace + 1] as usize]
    }

    /// The elements that contain the flat in which these traces meet.
    #[inline]
    pub fn elements(&self, traces: &[u32]) -> impl Iterator<Item = u32> + Clone {
        let members = traces.iter().flat_map(|&trace| self.members(trace));
        self.flat.iter().copied().chain(members.map(|member| member.element))
    }

    /// Whether the way to the flat in which these traces meet, and no others, leads through here.
    #[inline]
    pub fn leads_to(&self, traces: &[u32]) -> bool {
        let is_later = |last| traces.iter().all(|&it| self.least_elements[it as usize] > last);
        self.last.is_none_or(is_later)
    }

    /// A vector of the whole space along the line in which these traces meet, in a flat of at most
    /// three dimensions.
    pub fn direction(&self, traces: &[u32]) -> Vec<Dyadic> {
        let normal = |index: usize| self.normals.row(traces[index] as usize);
        let along = match self.width() {
            1 => vec![Dyadic::ONE],
            2 => vec![-normal(0)[1].clone(), normal(0)[0].clone()],
            _ => cross_product(normal(0), normal(1)).into(),
        };
        self.axes.rows().map(|axis| dot(axis, &along)).collect()
    }

    fn on(&self, trace: u32) -> Arc<Self> {
        let normal = self.normals.row(trace as usize);
        let last = Some(self.least_elements[trace as usize]);
        Self::blank(self.flat.clone(), self.rank + 1, self.axes.restricted(normal), last)
            .with_traces(self.normals.restricted(normal), |old| self.members(old).iter().copied())
    }

    fn blank(flat: Vec<u32>, rank: usize, axes: Vectors, last: Option<u32>) -> Self {
        let normals = Arc::new(axes.select([]));
        let (members, starts, least_elements) = (Vec::new(), vec![0], Vec::new());
        Self { flat, rank, normals, axes, members, starts, least_elements, last }
    }

    /// Merges parallel normals, each of which stands for some members.
    fn with_traces<Members: Iterator<Item = Member>>(
        mut self,
        mut normals: Vectors,
        members: impl Fn(u32) -> Members,
    ) -> Arc<Self> {
        let mut order = Vec::with_capacity(normals.len());
        for index in 0..normals.len() as u32 {
            let normal = normals.row(index as usize);
            let sign = leading_sign(normal) as i8;
            match normal.iter().position(|entry| !entry.is_zero()) {
                Some(lead) => order.push((lead, index, sign)),
                None => self.flat.extend(members(index).map(|member| member.element)),
            }
            if sign < 0 {
                normals.negate(index as usize);
            }
        }
        let normals = Estimated::new(normals);
        let compare = |a: &(usize, u32, i8), b: &(usize, u32, i8)| {
            a.0.cmp(&b.0).then_with(|| normals.direction_order(a.1, b.1, a.0))
        };
        order.sort_unstable_by(compare);
        let mut firsts = Vec::with_capacity(order.len());
        for parallel in order.chunk_by(|a, b| compare(a, b).is_eq()) {
            let mut least = u32::MAX;
            for &(_, index, sign) in parallel {
                for member in members(index) {
                    least = least.min(member.element);
                    self.members.push(Member { sign: member.sign * sign, ..member });
                }
            }
            self.starts.push(self.members.len() as u32);
            self.least_elements.push(least);
            firsts.push(parallel[0].1);
        }
        Arc::new(Self { normals: Arc::new(normals.exact.select(firsts)), ..self })
    }
}

/// The whole space, and every flat of at least three dimensions. The normals must span the space.
pub(super) struct Flats {
    whole: Option<Arc<Restriction>>,
    /// The flats on the way, each with the next of its traces.
    way: Vec<(Arc<Restriction>, u32)>,
}

impl Flats {
    pub fn new(whole: Arc<Restriction>) -> Self {
        Self { whole: Some(whole), way: Vec::new() }
    }

    /// Those that are swept: the planes, or else the whole space.
    pub fn planes(self) -> impl Iterator<Item = Arc<Restriction>> {
        self.filter(|flat| flat.width() <= PLANE)
    }

    fn next_below(&mut self) -> Option<Arc<Restriction>> {
        loop {
            let (flat, next) = self.way.last_mut()?;
            if let Some(trace) = (*next..flat.len() as u32).find(|&trace| flat.leads_to(&[trace])) {
                *next = trace + 1;
                return Some(flat.on(trace));
            }
            self.way.pop();
        }
    }
}

impl Iterator for Flats {
    type Item = Arc<Restriction>;

    fn next(&mut self) -> Option<Self::Item> {
        let flat = self.whole.take().or_else(|| self.next_below())?;
        if flat.width() > PLANE {
            self.way.push((flat.clone(), 0));
        }
        Some(flat)
    }
}

/// The ways to choose `chosen` of `count`.
pub(super) fn binomial(count: usize, chosen: usize) -> f64 {
    (0..chosen).map(|index| count.saturating_sub(index) as f64 / (index + 1) as f64).product()
}

/// An estimate of the time to sweep all planes of `count` hyperplanes in general position, given
/// that for a vertex of a plane.
pub(super) fn sweep_seconds(count: usize, width: usize, per_vertex: f64) -> f64 {
    /// To cut a normal down and sort it, for each dimension: the numbers grow with that.
    const SECONDS_PER_NORMAL: f64 = 4e-7;
    let rank = width.saturating_sub(PLANE);
    let traces = count.saturating_sub(rank);
    let vertices = if width < PLANE { traces as f64 } else { binomial(traces, 2) };
    // The flats on the way to the planes are many if there are few more normals than dimensions.
    let flats: f64 =
        (0..=rank).map(|rank| binomial(count, rank) * count.saturating_sub(rank) as f64).sum();
    flats * width as f64 * SECONDS_PER_NORMAL + binomial(count, rank) * vertices * per_vertex
}

//! Divides features in memory among slabs.
//!
//! A slab's features may lie anywhere in memory and come in any order. It gets them from the bottom
//! up, so that neighbours meet in the cache in all later steps, and reads them a little ahead.

use crate::Error;
use crate::base::support::{Workers, ordered_bits, prefetch};
use crate::topology::noding::{Inputs, Slabs, Span, whole_paths};

/// The spans that are fetched from memory together.
const AHEAD: usize = 64;

/// For each share of the input, the spans of each slab, each with a height.
pub(super) struct Partitioned<'a> {
    shares: Vec<Vec<Vec<(f32, Span<'a>)>>>,
}

impl<'a> Partitioned<'a> {
    pub fn new(
        slabs: &Slabs,
        inputs: &'a (impl Inputs + ?Sized),
        workers: &Workers,
    ) -> Result<Self, Error> {
        let share = inputs.len().div_ceil(4 * workers.threads()).max(1);
        let mut shares = vec![vec![Vec::new(); slabs.len()]; inputs.len().div_ceil(share)];
        workers.each(shares.iter_mut().enumerate(), &mut (), |(index, own), ()| {
            let range = index * share..inputs.len().min((index + 1) * share);
            for path in whole_paths(inputs, range) {
                slabs.partition_path(path, |slab, span| {
                    own[slab].push((span.points[0].y as f32, span))
                });
            }
        })?;
        Ok(Self { shares })
    }

    /// The vertices of one slab, and its spans. Those of an owner stay together and in order.
    pub fn spans(&self, slab: usize) -> (usize, impl Iterator<Item = Span<'a>> + use<'a>) {
        let all = self.shares.iter().map(|own| &own[slab][..]).collect::<Vec<_>>().concat();
        let mut owners: Vec<_> = all.chunk_by(|a, b| a.1.owner == b.1.owner).collect();
        owners.sort_by_cached_key(|own| ordered_bits(own[0].0));
        let spans: Vec<_> = owners.into_iter().flatten().map(|&(_, span)| span).collect();
        let vertices = spans.iter().map(|span| span.points.len()).sum();
        let fetch = move |at: usize| {
            if at.is_multiple_of(AHEAD) {
                prefetch(spans[at..].iter().take(AHEAD).map(first_lines));
            }
            spans[at]
        };
        (vertices, (0..all.len()).map(fetch))
    }
}

/// Reads a span's first cache lines, of four points each. The processor follows a long path by itself.
#[inline]
fn first_lines(span: &Span<'_>) -> u64 {
    let read = |line: usize| span.points[(4 * line).min(span.points.len() - 1)].x.to_bits();
    (0..6).fold(0, |bits, line| bits ^ read(line))
}

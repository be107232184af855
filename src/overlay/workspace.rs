//! The memory that operations reuse, and the way from features to one geometry.

use crate::noding::{self, Inputs, Noded, Noder, Tuning};
use crate::plane::{Dimension, Layer};
use crate::trace::{Assembler, Fragments, Keep, Regions, Tracer};
use crate::{Error, Grid, Workers};

/// Memory that operations reuse, so that after the first few they allocate next to nothing.
///
/// Keep one for each thread. It holds on to as much as its largest operation needed.
#[derive(Debug, Default)]
pub struct Workspace {
    pub(crate) kernel: Kernel,
    pub(crate) cropped: Layer,
    /// For what an operation of several steps computes on the way.
    pub(crate) spare: Layer,
    pub(crate) result: Layer,
    pub(super) alone: Workers,
}

#[derive(Debug, Default)]
pub(crate) struct Kernel {
    pub tuning: Tuning,
    pub noding: noding::Scratch,
    pub noded: Noded,
    pub tracer: Tracer,
    pub fragments: Fragments,
    pub assembler: Assembler,
}

/// What to make of the features of owner 0, on the left, and owner 1, on the right.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Request {
    pub regions: Regions,
    pub grid: Grid,
    /// The dimension of the result if it is empty.
    pub dimension: Option<Dimension>,
}

impl Kernel {
    /// Appends the result to `out`.
    pub fn combine(
        &mut self,
        inputs: &(impl Inputs + ?Sized),
        Request { regions, grid, dimension }: Request,
        workers: &Workers,
        out: &mut Layer,
    ) -> Result<(), Error> {
        let Self { tuning, noding, noded, tracer, fragments, assembler } = self;
        Noder { grid, tuning: *tuning, workers, scratch: noding }.node(inputs, noded)?;

        let touches = !(regions.left_only || regions.right_only);
        let keep = Keep { regions, first_right: 1, is_whole: true, touches, dimensions: None };
        fragments.clear();
        if let [tile] = &noded.tiles[..] {
            tracer.trace(tile, &keep, tuning, fragments);
        } else {
            let mut traced: Vec<_> = noded.tiles.iter().map(|_| Fragments::default()).collect();
            workers.each(
                noded.tiles.drain(..).zip(&mut traced),
                tracer,
                |(tile, own), tracer| {
                    tracer.trace(&tile, &keep, tuning, own);
                },
            )?;
            traced.into_iter().for_each(|own| fragments.append(&own));
        }

        if fragments.is_empty() {
            push_empty(out, dimension);
        }
        assembler.assemble(fragments, tuning, out, |_| ());
        Ok(())
    }
}

pub(super) fn push_empty(layer: &mut Layer, dimension: Option<Dimension>) {
    let mut feature = layer.builder();
    dimension.inspect(|&dimension| feature.empty(dimension));
    feature.finish();
}

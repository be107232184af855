//! The sink that measures rows, and builds no geometry.
//!
//! Executors that carry tags number the features anew. So there, a feature's tag is its number.

use super::options::OverlayOptions;
use super::plan::Plan;
use super::scheduler::Scheduler;
use super::workspace::OverlayScratch;
use crate::base::support::{NONE, lock};
use crate::exec::codec::Cursor;
use crate::exec::executor::Executor;
use crate::topology::extract::RowBatch;
use crate::{Error, Workers};
use std::sync::Mutex;

/// A row of an overlay of two or three layers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Measured {
    /// Its feature of each layer, or [`NONE`].
    pub features: [u32; 3],
    /// Its area, its length or its number of points, which is finite and above 0.
    pub measure: f64,
}

/// The tag of the feature with this number.
pub(crate) fn number_tag(number: u32) -> [u8; 4] {
    number.to_le_bytes()
}

impl Measured {
    /// `tag` gives that of a feature of a layer, if the executor carries tags.
    pub(super) fn rows<'a>(
        rows: &RowBatch,
        layers: usize,
        tag: impl Fn(usize, u32) -> Option<&'a [u8]>,
    ) -> Result<Vec<Self>, Error> {
        let mut measured = Vec::new();
        rows.fragments.measure(|row, measure| {
            let mut features = [NONE; 3];
            rows.keys.features(row, &mut features[..layers]);
            for (layer, feature) in features.iter_mut().enumerate().filter(|it| *it.1 != NONE) {
                *feature = tag(layer, *feature).map_or(*feature, |tag| Cursor(tag).u32());
            }
            measured.push(Self { features, measure });
        });
        match measured.iter().all(|row| row.measure.is_finite()) {
            true => Ok(measured),
            false => Err(Error::Overflow),
        }
    }
}

/// Gives `emit` all rows of an overlay, in any portions and from any thread.
pub(crate) fn measure_overlay<E: Executor>(
    layers: Vec<E::Features>,
    options: OverlayOptions,
    workers: &Workers,
    emit: impl Fn(&[Measured]) -> Result<(), Error> + Sync,
) -> Result<(), Error> {
    let scratch = &mut OverlayScratch::default();
    let scheduler = Scheduler::<E>::of_all(
        Plan::new(layers, &options, &scratch.constants, workers)?,
        workers,
        scratch,
    )?;
    let (outcome, alone) = (Mutex::new(Ok(())), workers.alone());
    let draw = |scratch: &mut OverlayScratch| {
        while let Some(gathered) = scheduler.next(&alone, scratch)? {
            let tag =
                |layer: usize, place: u32| Some(gathered.tags.get(layer)?.get(place as usize));
            emit(&Measured::rows(&scratch.rows, scheduler.layers, tag)?)?;
            workers.report((1e3 * scheduler.progress()) as usize, 1000);
            lock(&outcome).clone()?;
        }
        Ok::<_, Error>(())
    };
    workers.each(0..workers.threads(), scratch, |_, scratch| {
        if let Err(error) = draw(scratch) {
            *lock(&outcome) = Err(error);
        }
    })?;
    lock(&outcome).clone()
}

//! The sink that measures rows, and builds no geometry.

use super::layers::Overlay;
use super::options::OverlayOptions;
use super::workspace::OverlayScratch;
use crate::base::support::{NONE, lock};
use crate::{Error, Layer, Workers};
use std::sync::Mutex;

/// A row of an overlay of `N` layers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Measured<const N: usize> {
    /// Its feature of each layer, or [`NONE`].
    pub features: [u32; N],
    /// Its area, its length or its number of points, which is finite and above 0.
    pub measure: f64,
}

/// All rows of an overlay, in any order.
pub(crate) fn measure_overlay<const N: usize>(
    layers: [Vec<Layer>; N],
    options: OverlayOptions,
    workers: &Workers,
) -> Result<Vec<Measured<N>>, Error> {
    let scratch = &mut OverlayScratch::default();
    let overlay = Overlay::with_scratch(layers.into(), options, workers, scratch)?;
    workers.reserve(|| overlay.memory_size())?;
    let (all, alone) = (Mutex::new(Vec::new()), workers.alone());
    let draw = |scratch: &mut OverlayScratch| {
        let mut rows = Vec::new();
        while overlay.scheduler.next(&alone, scratch)?.is_some() {
            let before = rows.len();
            scratch.rows.fragments.measure(|row, measure| {
                let mut features = [NONE; N];
                scratch.rows.keys.features(row, &mut features);
                rows.push(Measured { features, measure });
            });
            // They are copied once.
            workers.reserve(|| 2 * size_of_val(&rows[before..]))?;
            workers.report((1e3 * overlay.progress()) as usize, 1000);
        }
        Ok::<_, Error>(rows)
    };
    workers.each(0..workers.threads(), scratch, |_, scratch| {
        let rows = draw(scratch);
        lock(&all).push(rows);
    })?;
    let rows = lock(&all).drain(..).collect::<Result<Vec<_>, _>>()?.concat();
    match rows.iter().all(|row| row.measure.is_finite()) {
        true => Ok(rows),
        false => Err(Error::Overflow),
    }
}

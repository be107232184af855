//! Work on numbered items, on all threads, with the results in the order of the items.

use crate::{Error, Workers};
use std::ops::Range;

/// Does `work` on ranges that together are `0..count`. No result may depend on where they end.
pub(super) fn in_batches<T: Send, S: Default>(
    count: usize,
    workers: &Workers,
    work: impl Fn(Range<usize>, &mut S) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let size = (count / (32 * workers.threads())).clamp(8, 1024);
    let mut results: Vec<_> = (0..count.div_ceil(size)).map(|_| Err(Error::Cancelled)).collect();
    workers.each(results.iter_mut().enumerate(), &mut S::default(), |(at, result), scratch| {
        *result = work(at * size..count.min((at + 1) * size), scratch);
    })?;
    results.into_iter().collect()
}

/// Everything that `work` appends for the items `0..count`.
pub(super) fn collect_each<T: Send, S: Default>(
    count: usize,
    workers: &Workers,
    work: impl Fn(usize, &mut S, &mut Vec<T>) -> Result<(), Error> + Sync,
) -> Result<Vec<T>, Error> {
    let batches = in_batches(count, workers, |mut items, scratch| {
        let mut found = Vec::new();
        items.try_for_each(|item| work(item, scratch, &mut found)).map(|()| found)
    })?;
    let mut all = Vec::with_capacity(batches.iter().map(Vec::len).sum());
    batches.into_iter().for_each(|batch| all.extend(batch));
    Ok(all)
}

/// A result for each of the items `0..count`.
pub(super) fn map_each<T: Send, S: Default>(
    count: usize,
    workers: &Workers,
    work: impl Fn(usize, &mut S) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    collect_each(count, workers, |item, scratch, out| work(item, scratch).map(|it| out.push(it)))
}

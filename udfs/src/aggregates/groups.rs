//! The states of a [`Fold`] in one partition: for all groups of `GROUP BY`, or for the only group.

use super::input::Input;
use super::threads::Threads;
use crate::errors::Blame;
use datafusion::arrow::array::{Array, ArrayRef, BooleanArray};
use datafusion::arrow::compute::{not, nullif, prep_null_mask_filter};
use datafusion::common::{Result, ScalarValue};
use datafusion::logical_expr::{Accumulator, EmitTo, GroupsAccumulator};
use planesweep::Workers;
use planesweep_columns::geometry::{Builder, Column, Encoding, Fault, Geometry, wkb};
use std::fmt::{self, Debug};
use std::sync::Arc;

/// The state of one group. Neither order nor repetition may matter, beyond rounding.
pub(super) trait Fold: Debug + Send + Sync {
    fn add(&mut self, value: Geometry<'_>, workers: &Workers) -> Result<(), Fault>;

    /// Adds what another state has written.
    fn merge(&mut self, partial: Geometry<'_>, workers: &Workers) -> Result<(), Fault> {
        self.add(partial, workers)
    }

    /// Appends the result so far, or nothing if nothing was added. More may be added afterwards.
    fn write(&mut self, out: &mut Vec<u8>, workers: &Workers) -> Result<(), Fault>;

    /// The bytes that this has allocated.
    fn heap_size(&self) -> usize;
}

/// Makes the state of a group, and is told whether that is the only one.
#[derive(Clone)]
pub(super) struct Start(pub Arc<dyn Fn(bool) -> Box<dyn Fold> + Send + Sync>);

impl Debug for Start {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Start")
    }
}

#[derive(Debug)]
pub(super) struct Groups {
    input: Input,
    start: Start,
    threads: Threads,
    is_only_group: bool,
    folds: Vec<Box<dyn Fold>>,
    /// What the folds take together.
    bytes: usize,
}

fn size(fold: &dyn Fold) -> usize {
    size_of_val(fold) + fold.heap_size()
}

/// Does `work` on a fold so that a cancel stops it, and keeps `bytes` up to date.
fn change(
    fold: &mut dyn Fold,
    bytes: &mut usize,
    workers: &Workers,
    work: impl FnOnce(&mut dyn Fold) -> Result<(), Fault>,
) -> Result<(), Fault> {
    *bytes -= size(fold);
    let outcome = workers.check().and_then(|()| workers.run(|| work(fold)));
    *bytes += size(fold);
    outcome?
}

impl Groups {
    pub fn new(input: Input, start: Start, threads: Threads, is_only_group: bool) -> Self {
        Self { input, start, threads, is_only_group, folds: Vec::new(), bytes: 0 }
    }

    fn grow(&mut self, count: usize) {
        while self.folds.len() < count {
            let fold = self.start.0(self.is_only_group);
            self.bytes += size(&*fold);
            self.folds.push(fold);
        }
    }

    /// The results of the first groups, which stay.
    fn results(&mut self, count: usize, is_partial: bool) -> Result<ArrayRef> {
        let mut column: Builder = Builder::new(count);
        let written = self.folds[..count].iter_mut().enumerate().try_for_each(|(group, fold)| {
            let srid = self.input.srid(group).filter(|_| is_partial);
            let workers = self.threads.workers();
            column.try_push(|out| {
                let start = out.len();
                change(&mut **fold, &mut self.bytes, &workers, |it| it.write(out, &workers))?;
                srid.filter(|_| out.len() > start).inspect(|&it| wkb::insert_srid(out, start, it));
                Ok(())
            })
        });
        self.threads.rest();
        written.map_err(|fault| fault.of(self.input.function))?;
        Ok(Arc::new(column.finish()))
    }

    fn emit(&mut self, groups: EmitTo, is_partial: bool) -> Result<ArrayRef> {
        let count = if let EmitTo::First(count) = groups { count } else { self.folds.len() };
        let results = self.results(count, is_partial)?;
        self.input.forget(count);
        self.bytes -=
            groups.take_needed(&mut self.folds).iter().map(|it| size(&**it)).sum::<usize>();
        Ok(results)
    }
}

impl GroupsAccumulator for Groups {
    fn update_batch(
        &mut self,
        values: &[ArrayRef],
        groups: &[usize],
        filter: Option<&BooleanArray>,
        count: usize,
    ) -> Result<()> {
        self.grow(count);
        let (values, workers) = (filtered(&values[0], filter)?, self.threads.workers());
        self.input.values(
            &values,
            |row| groups[row],
            |group, value| {
                let (Some(value), fold) = (value, &mut *self.folds[group]) else { return Ok(()) };
                change(fold, &mut self.bytes, &workers, |it| it.add(value, &workers))
            },
        )
    }

    fn merge_batch(&mut self, states: &[ArrayRef], groups: &[usize], count: usize) -> Result<()> {
        self.grow(count);
        let workers = self.threads.workers();
        let merged = Column::new(&states[0], &Encoding::Binary).and_then(|column| {
            self.input.partial_results(
                &column,
                |row| groups[row],
                |group, partial| {
                    let fold = &mut *self.folds[group];
                    change(fold, &mut self.bytes, &workers, |it| it.merge(partial, &workers))
                },
            )
        });
        merged.map_err(|fault| fault.of(self.input.function))
    }

    fn state(&mut self, groups: EmitTo) -> Result<Vec<ArrayRef>> {
        Ok(vec![self.emit(groups, true)?])
    }

    fn evaluate(&mut self, groups: EmitTo) -> Result<ArrayRef> {
        self.emit(groups, false)
    }

    /// Each row is a group.
    fn convert_to_state(
        &self,
        values: &[ArrayRef],
        filter: Option<&BooleanArray>,
    ) -> Result<Vec<ArrayRef>> {
        let mut rows = Self::new(self.input.anew(), self.start.clone(), Threads::default(), false);
        let groups = Vec::from_iter(0..values[0].len());
        rows.update_batch(values, &groups, filter, groups.len())?;
        rows.state(EmitTo::All)
    }

    fn size(&self) -> usize {
        size_of_val(self) + self.folds.capacity() * size_of::<Box<dyn Fold>>() + self.bytes
    }
}

/// With NULL in the rows that `FILTER` leaves out. Those may not be geometry at all.
fn filtered(values: &ArrayRef, filter: Option<&BooleanArray>) -> Result<ArrayRef> {
    let Some(filter) = filter else { return Ok(values.clone()) };
    let kept = if filter.null_count() > 0 { prep_null_mask_filter(filter) } else { filter.clone() };
    Ok(nullif(values, &not(&kept)?)?)
}

/// An aggregate without `GROUP BY`, or over a window.
#[derive(Debug)]
pub(super) struct OnlyGroup(pub Groups);

impl OnlyGroup {
    fn result(&mut self, is_partial: bool) -> Result<ScalarValue> {
        self.0.grow(1);
        ScalarValue::try_from_array(&self.0.results(1, is_partial)?, 0)
    }
}

impl Accumulator for OnlyGroup {
    fn update_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        self.0.update_batch(values, &vec![0; values[0].len()], None, 1)
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        self.0.merge_batch(states, &vec![0; states[0].len()], 1)
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        Ok(vec![self.result(true)?])
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        self.result(false)
    }

    fn size(&self) -> usize {
        self.0.size()
    }
}

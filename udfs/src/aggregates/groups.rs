//! The states of a [`Fold`] in one partition: for all groups of `GROUP BY`, or for the only group.

use super::input::{Input, filtered};
use super::only_group::FirstGroup;
use super::threads::Threads;
use crate::errors::Blame;
use datafusion::arrow::array::{Array, ArrayRef, BooleanArray};
use datafusion::common::Result;
use datafusion::logical_expr::{EmitTo, GroupsAccumulator};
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
            |row, value| {
                let (Some(value), fold) = (value, &mut *self.folds[groups[row]]) else {
                    return Ok(());
                };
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

impl FirstGroup for Groups {
    fn first(&mut self, is_partial: bool) -> Result<ArrayRef> {
        self.grow(1);
        self.results(1, is_partial)
    }
}

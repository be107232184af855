//! Divides the passes of an overlay among partitions.
//!
//! One partition gets all features and plans. It sends each partition the groups for a run of
//! passes, so a group travels to a partition once, however many of its passes take it.

use super::sink::{RowSink, RowTags};
use super::steps::{StagedJob, feature_hash};
use crate::exec::codec::TaggedFeature;
use crate::exec::executor::Executor;
use crate::exec::features::FeatureSet;
use crate::exec::memory::MemoryTiles;
use crate::exec::shuffle::sets::{ReceivedSets, group_counts, send_feature, send_group_counts};
use crate::exec::shuffle::{Kind, Sender, ShuffleInput};
use crate::exec::spill::SpilledTiles;
use crate::ops::overlay::plan::Plan;
use crate::ops::overlay::schedule::Schedule;
use crate::ops::overlay::scheduler::Scheduler;
use crate::{Error, Workers};
use std::collections::BTreeSet;
use std::ops::Range;

impl StagedJob {
    fn passes_of(&self, partition: usize, schedule: &Schedule) -> Range<usize> {
        let start = |partition: usize| (partition * schedule.passes()).div_ceil(self.partitions);
        start(partition)..start(partition + 1)
    }

    /// Plans for the features that a partition has, which are all or none.
    pub(super) fn divide_passes(
        &self,
        input: ShuffleInput<'_>,
        out: &mut Sender<'_>,
        workers: &Workers,
    ) -> Result<(), Error> {
        if !input.has(Kind::Feature) {
            return Ok(());
        }
        match ReceivedSets::new(input, &vec![1; self.rule.layers])? {
            ReceivedSets::Memory(sets) => self.send_groups(sets.concat(), out, workers),
            ReceivedSets::Spilled(sets) => self.send_groups(sets.concat(), out, &workers.alone()),
        }
    }

    fn send_groups(
        &self,
        layers: Vec<impl FeatureSet>,
        out: &mut Sender<'_>,
        workers: &Workers,
    ) -> Result<(), Error> {
        let Plan { schedule, sets, .. } =
            Plan::new(layers, &self.options, &self.constants, workers)?;
        for partition in 0..self.partitions {
            let mut needed = BTreeSet::new();
            for pass in self.passes_of(partition, &schedule) {
                workers.check()?;
                needed.extend(schedule.pass(pass).1.enumerate());
            }
            if !needed.is_empty() {
                send_group_counts(&schedule.group_counts, partition, out)?;
            }
            for (layer, set) in needed {
                sets[layer][set].features(|item| {
                    let item = TaggedFeature { number: 0, ..item };
                    send_feature(
                        out,
                        (partition, Kind::Feature),
                        (layer, set),
                        feature_hash(&item),
                        item,
                    )
                })?;
            }
        }
        Ok(())
    }

    /// Runs the passes that a partition was given, if any.
    pub(super) fn run_passes(
        &self,
        input: ShuffleInput<'_>,
        workers: &Workers,
        emit: RowSink<'_>,
    ) -> Result<(), Error> {
        let Some((partition, counts)) = group_counts(input)? else { return Ok(()) };
        let (schedule, grid) = (Schedule::new(self.rule, counts)?, self.options.grid);
        let counts: Vec<_> = (0..self.rule.layers).map(|layer| schedule.set_count(layer)).collect();
        match ReceivedSets::new(input, &counts)? {
            ReceivedSets::Spilled(sets) => {
                let plan = Plan { grid, schedule, sets };
                self.run::<SpilledTiles>(plan, partition, &workers.alone(), emit)
            }
            ReceivedSets::Memory(sets) => {
                let layers: Vec<_> = sets.iter().map(|sets| sets[0].clone()).collect();
                let plan = Plan { grid, schedule, sets };
                self.run::<MemoryTiles>(plan, partition, workers, &mut |rows, _| {
                    emit(rows, RowTags::Layers(&layers))
                })
            }
        }
    }

    fn run<E: Executor>(
        &self,
        plan: Plan<E::Features>,
        partition: usize,
        workers: &Workers,
        emit: RowSink<'_>,
    ) -> Result<(), Error> {
        let (passes, scratch) = (self.passes_of(partition, &plan.schedule), &mut self.scratch());
        let scheduler = Scheduler::<E>::new(plan, passes, workers, scratch)?;
        while let Some(gathered) = scheduler.next(workers, scratch)? {
            if !scratch.rows.fragments.is_empty() {
                emit(&scratch.rows, RowTags::Gathered(gathered.tags))?;
            }
        }
        Ok(())
    }
}

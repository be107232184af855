//! What the execution plan of a nearest join computes.

use super::search::Search;
use crate::input::Input;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::physical_expr::PhysicalExprRef;

/// The places of the inputs, also among the layers of a spill.
pub(super) const CANDIDATES: usize = 0;
pub(super) const PROBES: usize = 1;

#[derive(Debug, Clone)]
pub(super) struct Join {
    pub search: Search,
    /// If there is only one, it is both.
    pub inputs: Vec<Input>,
    /// All columns, which the conditions and the output refer to: the attributes of the inputs,
    /// the distance and the rank.
    pub columns: SchemaRef,
    /// How many of the first are the candidates'.
    pub candidate_width: usize,
    /// The conditions on the pairs that are ranked, and on those that come out.
    pub before: Option<PhysicalExprRef>,
    pub after: Option<PhysicalExprRef>,
    pub output: Vec<usize>,
    pub partitions: Partitions,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Partitions {
    /// So many share one index, and any takes any probes.
    Shared(usize),
    /// There is one, in another process than the plan was made in.
    #[cfg_attr(not(feature = "stages"), expect(dead_code))]
    Single,
    /// Each partition of the probes is joined on its own, and may be in another process.
    Separate,
}

/// Where a column comes from.
pub(super) enum Source {
    /// An attribute of [`CANDIDATES`] or [`PROBES`].
    Attribute(usize, usize),
    Distance,
    Rank,
}

impl Join {
    pub fn is_self_join(&self) -> bool {
        self.inputs.len() == 1
    }

    /// The place of the input that has the probes.
    pub fn probe_input(&self) -> usize {
        self.inputs.len() - 1
    }

    pub fn threads(&self) -> usize {
        if let Partitions::Shared(count) = self.partitions { count } else { 1 }
    }

    pub fn source(&self, column: usize) -> Source {
        match self.columns.fields().len() - column {
            1 => Source::Rank,
            2 => Source::Distance,
            _ if column < self.candidate_width => Source::Attribute(CANDIDATES, column),
            _ if self.is_self_join() => Source::Attribute(PROBES, column),
            _ => Source::Attribute(PROBES, column - self.candidate_width),
        }
    }
}

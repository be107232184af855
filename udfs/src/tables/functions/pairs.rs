//! What the functions share that pair the rows of two tables, or of one with each other.

use crate::definition::{Parameter, Type};
use crate::tables::binding::{Call, Shown};
use crate::tables::ids::Ids;
use crate::tables::operator::{Failure, Loaded};
use datafusion::common::Result;

pub(super) const SECOND_TABLE: Parameter = Parameter::new(
    "b",
    Type::Table,
    "Another table. Without it, the rows of a are compared with each other.",
)
.optional();

/// The table arguments that are given, and how their rows show. Refuses the options that belong to
/// the other form of the call: those `for_two` tables, or `id`.
pub(super) fn tables(
    call: &Call<'_>,
    for_two: &[&str],
) -> Result<(&'static [&'static str], Shown)> {
    let (names, shown, misplaced, form): (&[_], _, _, _) = match call.has("b") {
        true => (&["a", "b"], Shown::Attributes, &["id"][..], "one table"),
        false => (&["a"], Shown::Paired, for_two, "two tables"),
    };
    match misplaced.iter().find(|option| call.has(option)) {
        Some(option) => Err(call.error(format_args!("{option} is for {form} only. Leave it out"))),
        None => Ok((names, shown)),
    }
}

/// Which row of a pair comes first: within one table, that with the smaller id.
pub(super) struct PairOrder(Option<Ids>);

impl PairOrder {
    /// `id` is the place that the id has among the keys, if there is one.
    pub fn new(inputs: &[Loaded], id: usize) -> Result<Self, Failure> {
        Ok(Self(inputs[0].keys.get(id).map(Ids::new).transpose()?))
    }

    pub fn origins(&self, pairs: impl Iterator<Item = [u32; 2]>) -> Vec<Vec<Option<u32>>> {
        let ordered = pairs.map(|[a, b]| match &self.0 {
            Some(ids) if ids.rank(b) < ids.rank(a) => (Some(b), Some(a)),
            _ => (Some(a), Some(b)),
        });
        let (first, second) = ordered.unzip();
        vec![first, second]
    }

    pub fn memory_size(&self) -> usize {
        self.0.as_ref().map_or(0, Ids::memory_size)
    }
}

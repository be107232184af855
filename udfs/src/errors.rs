//! Turns the cause of an error into DataFusion's error, which names the function and the row.

use datafusion::common::DataFusionError;
use planesweep_columns::geometry::Fault;
use std::fmt;

pub(crate) trait Blame {
    /// The error for the user. `row` counts from 0, and is shown counting from 1.
    fn at(self, function: &str, argument: impl fmt::Display, row: usize) -> DataFusionError;

    /// The error for the user, if no single value is to blame.
    fn of(self, function: &str) -> DataFusionError;
}

impl Blame for Fault {
    #[cold]
    fn at(self, function: &str, argument: impl fmt::Display, row: usize) -> DataFusionError {
        self.within(format_args!("{argument}, row {}", row + 1)).of(function)
    }

    #[cold]
    fn of(self, function: &str) -> DataFusionError {
        let message = format!("{function}: {self}");
        match self.lacks_room() {
            true => DataFusionError::ResourcesExhausted(message),
            false => DataFusionError::Execution(message),
        }
    }
}

/// The cause of [`planesweep::Error::NoCoverage`], with the names by which the user knows the features.
pub(crate) fn no_coverage([a, b]: [u32; 2], name: impl Fn(u32) -> String, x: f64, y: f64) -> Fault {
    let fault = match a == b {
        true => format!("{} is not valid", name(a)),
        false => format!("{} and {} overlap or do not share their vertices", name(a), name(b)),
    };
    Fault::new(format_args!(
        "the layer is no coverage: {fault} at POINT({x} {y}). ST_CoverageFaults lists all faults, \
         and ST_CoverageClean repairs them"
    ))
}

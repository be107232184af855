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

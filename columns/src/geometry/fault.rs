//! What is wrong with one value, before it is known where the value came from.

use arrow::error::ArrowError;
use std::collections::TryReserveError;
use std::{fmt, io};

/// The option that limits long work, as SQL names it.
pub const MAX_SECONDS: &str = "planesweep.max_seconds";

/// The cause of an error, as the end of a sentence: in lower case, and without a full stop.
///
/// Whoever reports it adds what was being done, as in "Cannot read 'a.csv' as CSV: line 3: the
/// quote is never closed." The errors of I/O and of Arrow convert with `?`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fault {
    cause: String,
    argument: Option<usize>,
    /// Whether memory or disk has run out.
    lacks_room: bool,
}

impl Fault {
    /// A fault with this cause.
    #[cold]
    pub fn new(cause: impl fmt::Display) -> Self {
        Self { cause: cause.to_string(), argument: None, lacks_room: false }
    }

    /// Says where the fault lies: in which row, column or part of a file.
    #[cold]
    pub fn within(self, place: impl fmt::Display) -> Self {
        Self { cause: format!("{place}: {}", self.cause), ..self }
    }
}

#[doc(hidden)]
impl Fault {
    #[cold]
    pub fn arcs(name: &str) -> Self {
        Self::new(format_args!(
            "a {name} has circular arcs, and only straight edges will do here. Draw it with \
             ST_CurveToLine first"
        ))
    }

    #[cold]
    pub fn surface(name: &str) -> Self {
        Self::new(format_args!("a {name} is not supported. Convert it to polygons first"))
    }

    /// Blames the argument at this position.
    pub fn in_argument(self, index: usize) -> Self {
        Self { argument: Some(index), ..self }
    }

    pub fn argument(&self) -> Option<usize> {
        self.argument
    }

    pub fn lacks_room(&self) -> bool {
        self.lacks_room
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)
    }
}

impl From<ArrowError> for Fault {
    fn from(error: ArrowError) -> Self {
        Self::new(error)
    }
}

impl From<TryReserveError> for Fault {
    fn from(_: TryReserveError) -> Self {
        Self::new("the row is larger than the memory that is left")
    }
}

impl std::error::Error for Fault {}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::new("the file is cut short"),
            _ => Self::new(error),
        }
    }
}

impl From<planesweep::Error> for Fault {
    fn from(error: planesweep::Error) -> Self {
        match error {
            planesweep::Error::TooLong { seconds, .. } => {
                // Beyond a year, a number is of no use.
                let enough = match seconds < 3e7 {
                    true => (seconds * 1.1).ceil().to_string(),
                    false => "'infinity'".into(),
                };
                Self::new(format_args!("{error} with SET {MAX_SECONDS} = {enough}"))
            }
            planesweep::Error::PastLimit { .. } => {
                Self::new(format_args!("{error} with SET {MAX_SECONDS}"))
            }
            planesweep::Error::Storage(_) => Self { lacks_room: true, ..Self::new(error) },
            _ => Self::new(error),
        }
    }
}

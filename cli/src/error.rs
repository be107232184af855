//! Why the shell stops, and how it says so.

use std::borrow::Cow;
use std::fmt::Display;
use std::io;

use datafusion::arrow::error::ArrowError;
use datafusion::error::DataFusionError;
use datafusion_planesweep::sql;
use planesweep_formats::without_secrets;

use crate::signals::Signal;
use crate::terminal::tell;

/// DataFusion's messages may quote all of a huge expression.
const LONGEST_MESSAGE: usize = 4000;

/// The advice for an unknown function, where there is no better.
pub const HOW_TO_LIST: &str = "The command 'help functions' lists them.";

/// Why a script did not run to its end.
#[derive(Debug)]
pub enum Error {
    /// What went wrong, in words for the user.
    Failed(String),
    /// A signal stopped a statement, at this place if that is known. The statement changed no file.
    Cancelled(Signal, Option<String>),
    /// Nobody reads the output any more. All statements have run, but queries were cut short.
    ClosedPipe,
    /// The user has asked to leave.
    Quit,
}

impl Error {
    /// A failure whose cause does not say by itself that it is one.
    pub fn new(cause: impl Display) -> Self {
        Self::Failed(without_secrets(&format!("Error: {cause}")))
    }

    /// Says where a failure happened, if that is known.
    pub fn at(self, place: Option<String>) -> Self {
        match (self, place) {
            (Self::Failed(message), Some(place)) => Self::Failed(format!("{place}: {message}")),
            (Self::Cancelled(signal, _), place) => Self::Cancelled(signal, place),
            (error, _) => error,
        }
    }

    /// Tells the user, on standard error.
    pub fn report(&self) {
        match self {
            Self::Failed(message) => tell(&shortened(message)),
            Self::Cancelled(_, Some(place)) => tell(&format!("{place}: Cancelled.")),
            Self::Cancelled(_, None) => tell("Cancelled."),
            Self::ClosedPipe | Self::Quit => {}
        }
    }

    /// 128 and the number of a signal, as shells have it, and otherwise 1.
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Cancelled(signal, _) => 128 + *signal as u8,
            _ => 1,
        }
    }
}

/// A message, or its start and its end if it is too long to read.
pub fn shortened(message: &str) -> Cow<'_, str> {
    if message.len() <= LONGEST_MESSAGE {
        return message.into();
    }
    let start = message.floor_char_boundary(LONGEST_MESSAGE / 2);
    let end = message.floor_char_boundary(message.len() - LONGEST_MESSAGE / 4);
    format!("{} [...] {}", &message[..start], &message[end..]).into()
}

impl From<DataFusionError> for Error {
    fn from(error: DataFusionError) -> Self {
        let message = sql::message(&error);
        let lacks_advice = message.contains("Invalid function '") && message.ends_with("'.")
            || message.contains("table function '") && message.ends_with("not found.");
        Self::Failed(if lacks_advice { format!("{message} {HOW_TO_LIST}") } else { message })
    }
}

impl From<ArrowError> for Error {
    fn from(error: ArrowError) -> Self {
        DataFusionError::from(error).into()
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::new(error),
        }
    }
}

//! The planesweep shell: DataFusion's SQL with the plugin, from a terminal or a script.
//!
//! It is a library only so that the Python package can hold it. Nothing here is a stable interface.

mod arguments;
mod command;
mod completion;
mod engine;
mod error;
mod help;
mod interactive;
mod limits;
mod memory;
mod names;
mod output;
mod script;
mod session;
mod shorthand;
mod signals;
mod statement;
mod status;
mod streams;
mod table;
mod terminal;
mod variables;
mod wkt;

use std::ffi::OsString;
use std::io::IsTerminal;

use crate::arguments::{Arguments, Source};
use crate::error::Error;
use crate::script::Script;
use crate::session::Session;

/// What the Python package takes from the shell, so that SQL means the same in both.
#[doc(hidden)]
pub mod shared {
    pub use crate::arguments::parse_size;
    pub use crate::engine::*;
    pub use crate::error::shortened;
    pub use crate::limits::check as check_tokens;
    pub use crate::status::describe;
    pub use crate::table::Table;
    pub use crate::wkt::{geometry_as_wkt, is_geometry};
}

/// Runs the shell with this command line, and gives its exit code.
#[doc(hidden)]
pub fn main(command_line: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = Arguments::read(command_line);
    engine::silence_decoders();
    // Statements are parsed on this thread, and the system chooses the stack of the first.
    let thread = std::thread::Builder::new().stack_size(limits::STACK_BYTES);
    let outcome = thread
        .spawn(move || run(&arguments))
        .map_err(Error::from)
        .and_then(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
    match outcome {
        // Whoever reads the output has seen enough.
        Ok(()) | Err(Error::ClosedPipe | Error::Quit) => 0,
        Err(error) => {
            error.report();
            error.exit_code()
        }
    }
}

fn run(arguments: &Arguments) -> Result<(), Error> {
    let scripts = arguments.sources.iter().map(|source| match source {
        Source::Command(sql) => Ok(Script::typed(sql)),
        Source::File(path) => Script::from_file(path),
    });
    let mut scripts = scripts.collect::<Result<Vec<_>, _>>()?;
    if scripts.is_empty() && !std::io::stdin().is_terminal() {
        scripts.push(Script::from_standard_input()?);
    }
    let mut session = Session::new(arguments)?;
    let outcome = if scripts.is_empty() {
        interactive::run(&mut session)
    } else {
        scripts.iter().try_for_each(|script| match session.run(script) {
            Err(Error::ClosedPipe) => Ok(()),
            outcome => outcome,
        })
    };
    session.close();
    outcome
}

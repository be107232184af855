//! The prompt: reads a statement over as many lines as it takes, runs it, and asks again.

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use crate::error::Error;
use crate::script::{Script, is_complete};
use crate::session::Session;

const GREETING: &str = concat!(
    "planesweep ",
    env!("CARGO_PKG_VERSION"),
    ". End a statement with a semicolon. Ctrl-C cancels it, Ctrl-D quits."
);

/// Runs what the user types until they quit. A statement that fails does not end the session.
pub fn run(session: &Session) -> Result<(), Error> {
    let no_terminal = |error| Error::new(format!("Cannot use the terminal: {error}"));
    let mut editor = DefaultEditor::new().map_err(no_terminal)?;
    eprintln!("{GREETING}");
    while let Some(sql) = read_statement(&mut editor).map_err(no_terminal)? {
        match session.run(&Script::typed(&sql)) {
            Ok(()) => {}
            Err(Error::ClosedPipe) => return Err(Error::ClosedPipe),
            Err(error) => error.report(),
        }
    }
    Ok(())
}

/// `None` when the user quits.
fn read_statement(editor: &mut DefaultEditor) -> rustyline::Result<Option<String>> {
    let mut sql = String::new();
    loop {
        match editor.readline(if sql.is_empty() { "sql> " } else { "...> " }) {
            Ok(line) if sql.is_empty() && is_farewell(&line) => return Ok(None),
            Ok(line) => {
                sql += &line;
                if is_complete(&sql) {
                    editor.add_history_entry(&sql)?;
                    return Ok(Some(sql));
                }
                sql.push('\n');
            }
            Err(ReadlineError::Interrupted) => sql.clear(),
            Err(ReadlineError::Eof) => return Ok(None),
            Err(error) => return Err(error),
        }
    }
}

/// The words that other SQL shells have taught people.
fn is_farewell(line: &str) -> bool {
    let word = line.trim().trim_end_matches(';').to_lowercase();
    ["quit", "exit", "\\q", ".quit", ".exit"].contains(&word.as_str())
}

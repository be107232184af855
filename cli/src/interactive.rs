//! The prompt: edits a statement over as many lines as it takes, runs it, and asks again.

use std::borrow::Cow;
use std::path::PathBuf;

use planesweep_formats::without_secrets;
use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::{Hint, Hinter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Behavior, CompletionType, Config, Context, Editor, Helper};

use crate::command::Command;
use crate::completion::complete;
use crate::error::Error;
use crate::names::Names;
use crate::script::{Script, is_complete};
use crate::session::Session;
use crate::signals::Signal;
use crate::terminal::tell;

const GREETING: &str = concat!(
    "planesweep ",
    env!("CARGO_PKG_VERSION"),
    ". End SQL with a semicolon. Type help for more, or quit."
);

const HISTORY_ENTRIES: usize = 2000;

/// A table at the prompt shows this many rows, until the user asks for more.
const ROWS: usize = 40;

/// Runs what the user types until they quit. A statement that fails does not end the session.
pub fn run(session: &mut Session) -> Result<(), Error> {
    let no_terminal = |error| Error::new(format!("Cannot use the terminal: {error}"));
    let mut editor = editor().map_err(no_terminal)?;
    let mut history = history_file();
    // There is none yet, the first time.
    history.as_ref().map(|path| editor.load_history(path));
    (session.style.timing, session.style.rows) = (true, ROWS);
    tell(GREETING);
    loop {
        editor.set_helper(Some(Assistant(session.names())));
        let text = match session.while_idle(|| editor.readline("sql> ")) {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                tell("That was not UTF-8. Set the terminal to it.");
                continue;
            }
            Err(error) => return Err(no_terminal(error)),
        };
        editor.add_history_entry(for_history(&text)).map_err(no_terminal)?;
        if let Some(path) = &history
            && let Err(error) = editor.append_history(path)
        {
            tell(&format!("The history is not kept: cannot write {}: {error}", path.display()));
            history = None;
        }
        let columns = editor.dimensions().map(|(columns, _)| columns.into());
        session.style.width = columns;
        match session.run(&Script::typed(&text)) {
            Ok(()) => {}
            Err(error @ (Error::Failed(_) | Error::Cancelled(Signal::Interrupt, _))) => {
                error.report()
            }
            Err(end) => return Err(end),
        }
    }
}

fn editor() -> rustyline::Result<Editor<Assistant, FileHistory>> {
    let config = Config::builder()
        // The prompt stays out of the results, if those go to a file.
        .behavior(Behavior::PreferTerm)
        .completion_type(CompletionType::List)
        .completion_show_all_if_ambiguous(true)
        .history_ignore_space(true)
        .max_history_size(HISTORY_ENTRIES)?;
    Editor::with_config(config.build())
}

/// The entry for what was typed. It is empty, and so not kept, for other engines' ways to give
/// credentials in SQL: `CREATE SECRET`, `SET s3_secret_access_key` and the like.
fn for_history(text: &str) -> String {
    const CREDENTIALS: [&str; 7] = [
        "secret",
        "password",
        "token",
        "access_key",
        "account_key",
        "credential",
        "connection_string",
    ];
    let lower = text.to_lowercase();
    let words: Vec<_> = lower.split(|it: char| !it.is_alphanumeric() && it != '_').collect();
    let sets = words.iter().any(|word| ["set", "options", "secret", "attach"].contains(word));
    match sets && CREDENTIALS.iter().any(|word| lower.contains(word)) {
        true => String::new(),
        false => without_secrets(text.trim_end()),
    }
}

fn history_file() -> Option<PathBuf> {
    match std::env::var_os("PLANESWEEP_HISTORY") {
        Some(path) => (!path.is_empty()).then(|| path.into()),
        None => Some(std::env::home_dir()?.join(".planesweep_history")),
    }
}

/// Tells the editor what Tab offers, and when Enter ends a statement.
struct Assistant(Names);

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        text: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        Ok(complete(&text[..at], &self.0))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let text = context.input();
        Ok(match Command::parse(text).is_some() || is_complete(text) {
            true => ValidationResult::Valid(None),
            false => ValidationResult::Incomplete,
        })
    }
}

/// Stands on an empty line of a statement, for whoever waits for it to run. No key inserts it.
struct Reminder;

impl Hint for Reminder {
    fn display(&self) -> &str {
        "-- go on, end with ; or press Ctrl-C"
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Assistant {
    type Hint = Reminder;

    fn hint(&self, text: &str, at: usize, _: &Context) -> Option<Reminder> {
        (at == text.len() && text.ends_with('\n') && !is_complete(text)).then_some(Reminder)
    }
}

impl Highlighter for Assistant {
    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        format!("\x1b[2m{hint}\x1b[0m").into()
    }
}

impl Helper for Assistant {}

#[cfg(test)]
mod tests {
    use super::for_history;

    #[test]
    fn the_history_keeps_no_secret() {
        assert_eq!(
            for_history("FROM 'https://u:p@h/a.fgb?sig=1';\n"),
            "FROM 'https://***@h/a.fgb?***';"
        );
        assert_eq!(for_history("SELECT token FROM words;"), "SELECT token FROM words;");
        for typed in [
            "CREATE SECRET (TYPE s3, KEY_ID 'a', SECRET 'b');",
            "set s3_secret_access_key='b';",
            "COPY t TO 's3://b/a.csv' OPTIONS ('aws.session_token' 'b');",
        ] {
            assert_eq!(for_history(typed), "");
        }
    }
}

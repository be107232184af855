//! The shell's own commands. Each has the spellings that psql, SQLite and DuckDB have taught people.

use std::path::PathBuf;

use clap::ValueEnum;

use crate::error::Error;
use crate::output::Format;

/// For completion and suggestions.
pub const COMMANDS: [&str; 7] = ["help", "quit", "\\d", "\\i", "\\format", "\\rows", "\\timing"];

#[derive(Debug, PartialEq)]
pub enum Command {
    Quit,
    Overview,
    Help(String),
    /// Short for this statement.
    Sql(String),
    Include(PathBuf),
    Format(Format),
    Rows(usize),
    /// Nothing turns it the other way.
    Timing(Option<bool>),
}

impl Command {
    /// Nothing, if the text is no single line, or may be SQL.
    pub fn parse(text: &str) -> Option<Result<Self, Error>> {
        let line = Some(text.trim().trim_end_matches(';')).filter(|line| !line.contains('\n'))?;
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let (word, rest) = (word.to_lowercase(), rest.trim());
        let name = word.trim_start_matches(['\\', '.']);
        if name == word && !["help", "?", "quit", "exit"].contains(&name) {
            return None;
        }
        let wrong = |usage| Error::new(format!("Write {word} {usage}."));
        Some(match (name, rest) {
            ("q" | "quit" | "exit", _) => Ok(Self::Quit),
            ("?" | "h" | "help", "") => Ok(Self::Overview),
            ("df" | "functions", "") => Ok(Self::Help("functions".into())),
            ("?" | "h" | "help" | "df", topic) => {
                Ok(Self::Help(topic.trim_matches(['\'', '(', ')']).into()))
            }
            ("d" | "dt" | "tables", "") => Ok(Self::Sql(
                "SELECT table_name AS name, lower(table_type) AS type FROM \
                 information_schema.tables WHERE table_schema <> 'information_schema' ORDER BY 1"
                    .into(),
            )),
            ("d" | "schema", table) if !table.is_empty() => {
                Ok(Self::Sql(format!("DESCRIBE {table}")))
            }
            ("i" | "read", "") => Err(wrong("FILE")),
            ("i" | "read", path) => Ok(Self::Include(path.trim_matches('\'').into())),
            ("format" | "mode", format) => Format::from_str(format, true)
                .map(Self::Format)
                .map_err(|_| wrong("table, csv or json")),
            ("rows" | "maxrows", "all") => Ok(Self::Rows(usize::MAX)),
            ("rows" | "maxrows", rows) => {
                rows.parse().map(Self::Rows).map_err(|_| wrong("and a number, or all"))
            }
            ("timing" | "timer", "") => Ok(Self::Timing(None)),
            ("timing" | "timer", "on" | "off") => Ok(Self::Timing(Some(rest == "on"))),
            ("timing" | "timer", _) => Err(wrong("on or off")),
            _ => Err(Error::new(match datafusion_planesweep::closest_name(&word, COMMANDS) {
                Some(meant) => format!("There is no command {word}. Did you mean {meant}?"),
                None => format!("There is no command {word}. 'help' lists them."),
            })),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_are_told_from_sql() {
        let parsed = |text| Command::parse(text).map(Result::ok);
        assert_eq!(parsed(" EXIT; "), Some(Some(Command::Quit)));
        assert_eq!(parsed("\\h ST_Area()"), Some(Some(Command::Help("ST_Area".into()))));
        assert_eq!(parsed(".mode CSV"), Some(Some(Command::Format(Format::Csv))));
        assert_eq!(parsed("\\rows many"), Some(None));
        for sql in ["", "SELECT 1", "d", "format", "help\nSELECT 1"] {
            assert_eq!(parsed(sql), None, "{sql}");
        }
    }
}

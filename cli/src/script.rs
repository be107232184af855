//! SQL text: decoded as its editor saved it, and parsed into statements.

use std::io::Read;
use std::path::Path;

use datafusion::error::DataFusionError;
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::tokenizer::{Token, Tokenizer};

use crate::engine;
use crate::error::Error;
use crate::limits::MAX_BYTES;
use crate::variables::Variables;

/// Statements to run in turn.
pub struct Script {
    sql: String,
    /// The file's name, for errors.
    name: Option<String>,
}

impl Script {
    /// SQL from the command line or the prompt.
    pub fn typed(sql: &str) -> Self {
        Self { sql: sql.into(), name: None }
    }

    /// The SQL in a file.
    pub fn from_file(path: &Path) -> Result<Self, Error> {
        Self::read(std::fs::File::open(path), path.display().to_string())
    }

    /// The SQL on standard input, to its end.
    pub fn from_standard_input() -> Result<Self, Error> {
        Self::read(Ok(std::io::stdin()), "standard input".into())
    }

    fn read(input: std::io::Result<impl Read>, name: String) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        let sql = match input.and_then(|it| it.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)) {
            Ok(..=MAX_BYTES) => decode(&bytes),
            Ok(_) => Err(format!("a script can have at most {} MiB.", MAX_BYTES >> 20)),
            Err(error) => Err(error.to_string()),
        };
        match sql {
            Ok(sql) => Ok(Self { sql, name: Some(name) }),
            Err(cause) => Err(Error::new(format!("Cannot read {name}: {cause}"))),
        }
    }

    pub fn text(&self) -> &str {
        &self.sql
    }

    /// All statements, each with the place where it starts. A syntax error anywhere is found
    /// before anything has run.
    pub fn statements(
        &self,
        variables: &Variables,
    ) -> Result<Vec<(Statement, Option<String>)>, Error> {
        self.parse(variables).map_err(|error| Error::from(error).at(self.name.clone()))
    }

    fn parse(
        &self,
        variables: &Variables,
    ) -> Result<Vec<(Statement, Option<String>)>, DataFusionError> {
        let place = |line| self.name.as_ref().map(|name| format!("{name}, line {line}"));
        let statements = engine::parse(&self.sql, |tokens| variables.fill(tokens))?;
        Ok(statements.into_iter().map(|(statement, line)| (statement, place(line))).collect())
    }
}

/// Whether `sql` can be run: it ends in a semicolon outside all strings and comments, or holds no
/// statement at all.
pub fn is_complete(sql: &str) -> bool {
    match Tokenizer::new(&GenericDialect, sql).tokenize() {
        Ok(tokens) => {
            let last = tokens.iter().rfind(|token| !matches!(token, Token::Whitespace(_)));
            matches!(last, None | Some(Token::SemiColon))
        }
        Err(error) => !(error.message.contains("Unterminated") || error.message.contains("EOF")),
    }
}

/// The text of a script, with line feeds for all line ends.
fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = planesweep_formats::text::decode(bytes).map_err(|fault| format!("{fault}."))?;
    // Files that Windows has joined keep their marks, and end in Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    Ok(text.replace("\n\u{feff}", "\n").replace(";\u{feff}", ";"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        for saved in ["-- é\r\nSELECT '𝔸';\r\n", "\u{feff}-- é\rSELECT '𝔸';\r"] {
            let little = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [saved.as_bytes().to_vec(), little, big] {
                assert_eq!(decode(&bytes).unwrap(), "-- é\nSELECT '𝔸';\n");
            }
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_with_its_line() {
        assert!(decode(b"SELECT 1;\nSELECT 'K\xf6ln';").unwrap_err().starts_with("line 2 "));
    }

    #[test]
    fn only_a_semicolon_in_the_open_completes_a_statement() {
        for complete in ["SELECT 1;", "SELECT ';' ; -- done", "", "-- a note"] {
            assert!(is_complete(complete), "{complete}");
        }
        for open in ["SELECT 1", "SELECT 'a;", "SELECT 1 -- ;", "SELECT 1 /* ;", "SELECT \"a;"] {
            assert!(!is_complete(open), "{open}");
        }
    }
}

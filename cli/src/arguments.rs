//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser};
use planesweep_formats::without_secrets;

use crate::output::Format;
use crate::{engine, terminal, variables};

/// Exact map overlay in SQL.
///
/// Runs the SQL of -c and -f in their order, or of standard input. With none of them, it asks for SQL.
/// -c 'help functions' lists the functions, and -c 'help ST_Overlay' describes one.
#[derive(Debug, Parser)]
#[command(name = "planesweep", version)]
pub struct Arguments {
    /// Run these statements, separated by semicolons
    #[arg(short, long, value_name = "SQL", allow_hyphen_values = true)]
    command: Vec<String>,

    /// Run the statements in this file
    #[arg(short, long, value_name = "PATH")]
    file: Vec<PathBuf>,

    #[arg(skip)]
    pub sources: Vec<Source>,

    /// Set a variable, which SQL uses as :name, or as :'name' for a text or a path
    #[arg(short, long, visible_alias = "set", value_name = "NAME=VALUE", value_parser = variables::parse)]
    pub variable: Vec<(String, String)>,

    /// How to print results
    #[arg(long, value_enum, default_value_t = Format::Table)]
    pub format: Format,

    /// Print the time of each statement on standard error
    #[arg(long)]
    pub timing: bool,

    /// Print how many rows each statement gave or wrote on standard error
    #[arg(long)]
    pub row_counts: bool,

    /// Show no progress bar, even on a terminal
    #[arg(long)]
    pub no_progress: bool,

    /// How many threads to work on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,

    /// The most memory that a query's operators may hold, such as 500m or 2g [default: half of all]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub memory_limit: Option<usize>,

    /// Run queries on the cluster whose scheduler is at this host and port
    #[arg(long, value_name = "URL")]
    pub cluster: Option<String>,
}

/// A `-c` or an `-f`.
#[derive(Debug, Clone)]
pub enum Source {
    Command(String),
    File(PathBuf),
}

impl Arguments {
    /// The process exits if they are wrong, or ask for help.
    pub fn read(command_line: impl IntoIterator<Item = OsString>) -> Self {
        let matches = <Self as CommandFactory>::command().try_get_matches_from(command_line);
        let matches = matches.unwrap_or_else(|it| exit(&it));
        let mut arguments = Self::from_arg_matches(&matches).unwrap_or_else(|it| exit(&it));
        let places = |name| matches.indices_of(name).into_iter().flatten();
        let commands = places("command").zip(arguments.command.drain(..).map(Source::Command));
        let files = places("file").zip(arguments.file.drain(..).map(Source::File));
        let mut sources: Vec<_> = commands.chain(files).collect();
        sources.sort_by_key(|(place, _)| *place);
        arguments.sources = sources.into_iter().map(|(_, source)| source).collect();
        arguments
    }

    /// How many threads to work on.
    pub fn threads(&self) -> usize {
        self.threads.map_or_else(engine::cores, usize::from)
    }
}

/// The error quotes the argument, which may be a signed address.
fn exit(error: &clap::Error) -> ! {
    if matches!(error.kind(), ErrorKind::DisplayHelp | ErrorKind::DisplayVersion) {
        error.exit();
    }
    terminal::tell(without_secrets(&error.to_string()).trim_end());
    std::process::exit(error.exit_code())
}

/// The bytes of a size such as `500m`.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let text = text.trim().to_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = match unit {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(1),
        "m" | "mb" | "mib" => Some(2),
        "g" | "gb" | "gib" => Some(3),
        "t" | "tb" | "tib" => Some(4),
        _ => None,
    };
    let bytes = number.trim().parse::<f64>().ok().zip(power).map(|(n, p)| n * 1024_f64.powi(p));
    let bytes = bytes.filter(|&bytes| bytes >= 1.0).map(|bytes| bytes as usize);
    bytes.ok_or_else(|| "expected a positive number and a unit, such as 500m or 1.5g".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_have_binary_units_in_any_case() {
        assert_eq!(parse_size("500m"), Ok(500 << 20));
        assert_eq!(parse_size("1.5 GiB"), Ok(3 << 29));
        assert_eq!(parse_size("4096"), Ok(4096));
        for bad in ["", "m", "0", "-1g", "5 miles", "1,5g", "inf"] {
            assert!(parse_size(bad).is_err(), "{bad}");
        }
    }
}

//! The texts of the command `help`.

use crate::error::Error;
use crate::names::{Function, Kind, Names};

const WIDTH: usize = 80;

pub const OVERVIEW: &str = r"End SQL with a semicolon. Tab completes names and paths, and Ctrl-R searches
the history. Ctrl-C cancels a statement, and Ctrl-D quits.

  FROM 'parcels.parquet' LIMIT 5;
  SELECT * FROM ST_Overlay('parcels.parquet', 'zones.gpkg', how => 'union');
  COPY (FROM 'parcels.parquet') TO 'map.svg' OPTIONS (color 'owner');

help functions           List the geometry functions
help NAME                Describe a function, and run its example
\d [TABLE]               List the tables, or the columns of a table or 'file'
\i FILE                  Run a script
\format table|csv|json   Choose how results are printed
\rows N|all              Choose how many rows a table shows
\timing [on|off]         Show the time of each statement, or not
quit                     Leave
";

/// The help on a topic, and an example to run after it.
pub fn on(topic: &str, names: &Names) -> Result<(String, Option<String>), Error> {
    if topic.eq_ignore_ascii_case("functions") {
        return Ok((list(names), None));
    }
    let spatial = names.function(&format!("st_{topic}"));
    let Some(function) = names.function(topic).or(spatial) else {
        let instead = names.instead_of(topic);
        return Err(Error::new(format!("There is no function '{topic}'. {instead}")));
    };
    let Some(documentation) = &function.documentation else {
        return Ok((format!("{} is a function of DataFusion's.\n", function.name), None));
    };
    // An optional argument stays in one piece.
    let syntax = documentation.syntax_example.replace("[, ", "[,_");
    let mut text = wrapped("", "    ", &syntax).replace("[,_", "[, ") + "\n";
    text.extend(documentation.description.lines().map(|line| wrapped("", "", line)));
    let column = function.parameters().map(|(name, _)| name.len()).max();
    text += if column.is_some() { "\n" } else { "" };
    for (name, about) in function.parameters() {
        let first = format!("  {name:0$}  ", column.unwrap_or(0));
        text += &wrapped(&first, &" ".repeat(first.len()), about);
    }
    if let Some(example) = &documentation.sql_example {
        let lines = example.lines().filter(|line| !line.starts_with("```"));
        text += "\nExample:\n\n";
        text.extend(lines.map(|line| format!("{line}\n")));
    }
    if let Some(spatial) = spatial.filter(|_| !function.is_ours()) {
        text += &format!("\nFor geometry, see 'help {}'.\n", spatial.name);
    }
    // DataFusion's examples show their result, and ours are plain SQL.
    Ok((text, documentation.sql_example.clone().filter(|_| function.is_ours())))
}

fn list(names: &Names) -> String {
    let is_alias = |function: &Function| {
        function
            .documentation
            .as_ref()
            .is_some_and(|it| !it.syntax_example.starts_with(&function.name))
    };
    let kinds = [
        (Kind::Table, "Table functions, after FROM"),
        (Kind::Aggregate, "Aggregates"),
        (Kind::Scalar, "Scalar functions"),
    ];
    let sections = kinds.map(|(kind, title)| {
        let ours = names.functions.values().filter(|it| it.is_ours() && !is_alias(it));
        let listed: Vec<_> = ours.filter(|it| it.kind == kind).map(|it| it.name.as_str()).collect();
        format!("{title}:\n{}\n", wrapped("  ", "  ", &listed.join(", ")))
    });
    sections.concat() + "'help NAME' describes one of them, or of DataFusion's.\n"
}

/// A paragraph in lines, each after its indent.
fn wrapped(first: &str, later: &str, paragraph: &str) -> String {
    let (mut text, mut column) = (first.to_owned(), first.len());
    for (index, word) in paragraph.split_whitespace().enumerate() {
        let length = word.chars().count();
        if index > 0 && column + 1 + length > WIDTH {
            text += "\n";
            text += later;
            column = later.len();
        } else if index > 0 {
            text += " ";
            column += 1;
        }
        text += word;
        column += length;
    }
    text + "\n"
}

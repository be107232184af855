//! DuckDB's functions that read files, such as `read_parquet('roads/')`, as the paths that they mean.

use datafusion::common::{Result, plan_err};
use datafusion::sql::sqlparser::ast::{
    BinaryOperator, Expr, FunctionArg, FunctionArgExpr, ObjectName, Value,
};

/// Each with the format that it reads, whatever the file's name.
const READERS: [(&str, Option<&str>); 8] = [
    ("st_read", None),
    ("read_parquet", Some("parquet")),
    ("parquet_scan", Some("parquet")),
    ("read_csv", Some("csv")),
    ("read_csv_auto", Some("csv")),
    ("read_json", Some("json")),
    ("read_json_auto", Some("json")),
    ("read_ndjson", Some("jsonl")),
];

/// What a path does anyway.
const ALWAYS: [&str; 3] = ["hive_partitioning", "union_by_name", "auto_detect"];

/// DuckDB's options that a format has too, with their names here.
const OPTIONS: [(&str, &str); 12] = [
    ("layer", "layer"),
    ("header", "header"),
    ("delim", "delimiter"),
    ("delimiter", "delimiter"),
    ("sep", "delimiter"),
    ("quote", "quote"),
    ("escape", "escape"),
    ("comment", "comment"),
    ("skip", "skip"),
    ("encoding", "encoding"),
    ("nullstr", "null_value"),
    ("null_padding", "truncated_rows"),
];

pub struct Reader {
    pub name: &'static str,
    format: Option<&'static str>,
}

impl Reader {
    pub fn named(name: &ObjectName) -> Option<Self> {
        let [name] = name.0.as_slice() else { return None };
        let name = &name.as_ident()?.value;
        let &(name, format) = READERS.iter().find(|it| it.0.eq_ignore_ascii_case(name))?;
        Some(Self { name, format })
    }

    /// The paths that a call reads, each with its options.
    pub fn paths(&self, arguments: &[FunctionArg]) -> Result<Vec<String>> {
        let paths = match arguments.first() {
            Some(FunctionArg::Unnamed(FunctionArgExpr::Expr(Expr::Array(list)))) => {
                list.elem.iter().map(constant).collect()
            }
            Some(FunctionArg::Unnamed(FunctionArgExpr::Expr(path))) => {
                constant(path).map(|it| vec![it])
            }
            _ => None,
        };
        let Some(paths) = paths.filter(|paths| !paths.is_empty()) else {
            return plan_err!("{} takes a path in quotes, or a list of them.", self.name);
        };
        let mut options = self.format.map(|it| format!("|format={it}")).unwrap_or_default();
        for argument in &arguments[1..] {
            options += &self.option(argument)?;
        }
        Ok(paths.into_iter().map(|path| path + &options).collect())
    }

    fn option(&self, argument: &FunctionArg) -> Result<String> {
        let (name, value) = match argument {
            FunctionArg::Named { name, arg: FunctionArgExpr::Expr(value), .. }
            | FunctionArg::ExprNamed {
                name: Expr::Identifier(name),
                arg: FunctionArgExpr::Expr(value),
                ..
            } => (name, value),
            FunctionArg::Unnamed(FunctionArgExpr::Expr(Expr::BinaryOp {
                left,
                op: BinaryOperator::Eq,
                right,
            })) if let Expr::Identifier(name) = left.as_ref() => (name, right.as_ref()),
            _ => return plan_err!("{} takes options by name, as in layer = 'roads'.", self.name),
        };
        let name = name.value.to_lowercase();
        match (OPTIONS.iter().find(|it| it.0 == name), constant(value).as_deref()) {
            (Some((_, own)), Some(value)) => Ok(format!("|{own}={value}")),
            (Some(_), None) => plan_err!("{}: {name} must be a constant.", self.name),
            (None, Some("true" | "1")) if ALWAYS.contains(&name.as_str()) => Ok(String::new()),
            _ if ALWAYS.contains(&name.as_str()) => {
                plan_err!("{}: {name} is always on. Leave it out.", self.name)
            }
            _ => plan_err!(
                "{} has no option {name} here. Filter with WHERE, and declare types in CREATE \
                 EXTERNAL TABLE. A format's own options follow the path, as in 'a.csv|decimal=comma'.",
                self.name
            ),
        }
    }
}

fn constant(expr: &Expr) -> Option<String> {
    match expr {
        Expr::Value(value) => match &value.value {
            Value::Number(number, _) => Some(number.clone()),
            Value::Boolean(truth) => Some(truth.to_string()),
            other => other.clone().into_string(),
        },
        Expr::Identifier(text) if text.quote_style.is_some() => Some(text.value.clone()),
        _ => None,
    }
}

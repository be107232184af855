//! `COPY … TO 'path' (FORMAT PARQUET, …)`, as DuckDB and PostgreSQL have it.

use super::{find, is};
use datafusion::common::{Result, plan_err};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::Parser;
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan};
use std::collections::BTreeMap;

/// The names of formats and of GDAL's drivers, each with an extension of that format.
const FORMATS: [(&str, &str); 18] = [
    ("parquet", "parquet"),
    ("geoparquet", "parquet"),
    ("csv", "csv"),
    ("tsv", "tsv"),
    ("json", "jsonl"),
    ("ndjson", "jsonl"),
    ("arrow", "arrow"),
    ("arrows", "arrows"),
    ("geojson", "geojson"),
    ("geojsonseq", "geojsonl"),
    ("gpkg", "gpkg"),
    ("geopackage", "gpkg"),
    ("fgb", "fgb"),
    ("flatgeobuf", "fgb"),
    ("shp", "shp"),
    ("shapefile", "shp"),
    ("esri shapefile", "shp"),
    ("svg", "svg"),
];

/// Options that have another name here. Those not listed keep theirs.
const RENAMED: [(&str, &str); 10] = [
    ("codec", "compression"),
    ("delim", "delimiter"),
    ("sep", "delimiter"),
    ("separator", "delimiter"),
    ("null", "null_value"),
    ("nullstr", "null_value"),
    ("layer_name", "layer"),
    ("row_group_size", "max_row_group_size"),
    ("row_group_size_bytes", "max_row_group_bytes"),
    ("write_partition_columns", "execution.keep_partition_by_columns"),
];

/// Options that have no equal, with what to write instead.
const REFUSED: [(&str, &str); 8] = [
    ("overwrite_or_ignore", "OVERWRITE replaces all that the folder held, and APPEND adds to it."),
    ("srs", "The file gets the CRS of the column. Set that with ST_SetCRS or ST_Transform."),
    ("layer_creation_options", "Write the format's own options in its place, as in PRECISION 6."),
    ("dataset_creation_options", "Write the format's own options in its place, as in LAYER 'a'."),
    ("per_thread_output", "For several files, use PARTITION_BY."),
    ("file_size_bytes", "For several files, use PARTITION_BY."),
    ("filename_pattern", "The files in a folder get names that no other has. Leave it out."),
    ("force_quote", "Text is put in quotes where it needs them. Leave it out."),
];

/// The codecs that DataFusion takes only with a level, and their usual one.
const LEVELS: [(&str, &str); 3] = [("zstd", "3"), ("gzip", "6"), ("brotli", "5")];

pub(super) fn respell(statement: &mut Vec<TokenWithSpan>) -> Result<()> {
    let Some(to) = find(statement, |it| is(it, &["TO", "FROM"])) else { return Ok(()) };
    if is(&statement[to], &["FROM"]) {
        return plan_err!(
            "COPY only writes files. To read one, write CREATE TABLE t AS FROM 'path', or INSERT \
             INTO t SELECT * FROM 'path'."
        );
    }
    let Some(target) = statement.get_mut(to + 1) else { return Ok(()) };
    if is(target, &["STDOUT"]) {
        target.token = Token::SingleQuotedString("/dev/stdout".into());
    }
    let open = to + 2 + usize::from(statement.get(to + 2).is_some_and(|it| is(it, &["WITH"])));
    if statement.get(open).is_some_and(|it| is(it, &["CSV", "DELIMITER", "BINARY"])) {
        return plan_err!("The options of COPY go in brackets, as in (FORMAT CSV, HEADER).");
    }
    let Some(span) = statement.get(open).filter(|it| it.token == Token::LParen).map(|it| it.span)
    else {
        return Ok(());
    };
    let Some(length) = find(&statement[open..], |it| it.token == Token::RParen) else {
        return Ok(());
    };
    let list = statement[open + 1..open + length].to_vec();
    let mut parser = Parser::new(&GenericDialect).with_tokens_with_locations(list);
    let clauses = Options::parse(&mut parser)?.clauses()?;
    statement
        .splice(to + 2..=open + length, clauses.into_iter().map(|it| TokenWithSpan::new(it, span)));
    Ok(())
}

#[derive(Default)]
struct Options {
    keys: Vec<Token>,
    others: BTreeMap<String, String>,
}

impl Options {
    fn parse(parser: &mut Parser<'_>) -> Result<Self> {
        let mut options = Self::default();
        while parser.peek_token().token != Token::EOF {
            let name = parser.parse_identifier()?.value.to_lowercase();
            if let Some((_, advice)) = REFUSED.iter().find(|it| it.0 == name) {
                return plan_err!("COPY has no option {}. {advice}", name.to_uppercase());
            }
            if name == "partition_by" {
                let has_brackets = parser.consume_token(&Token::LParen);
                loop {
                    let key = parser.parse_identifier()?;
                    options.keys.push(Token::make_word(&key.value, key.quote_style.map(|_| '"')));
                    if !has_brackets || !parser.consume_token(&Token::Comma) {
                        break;
                    }
                    options.keys.push(Token::Comma);
                }
                if has_brackets {
                    parser.expect_token(&Token::RParen)?;
                }
            } else {
                let own = RENAMED.iter().find(|it| it.0 == name).map_or(&*name, |it| it.1);
                if options.others.insert(own.into(), value(parser)?).is_some() {
                    return plan_err!("COPY has the option {} twice.", name.to_uppercase());
                }
            }
            if parser.peek_token().token != Token::EOF {
                parser.expect_token(&Token::Comma)?;
            }
        }
        Ok(options)
    }

    /// `STORED AS`, `PARTITIONED BY` and `OPTIONS`.
    fn clauses(mut self) -> Result<Vec<Token>> {
        let mut tokens = Vec::new();
        let format = self.format()?;
        if let Some(format) = format {
            tokens.extend(["STORED", "AS", format].map(Token::make_keyword));
        }
        if format.is_none_or(|format| format == "parquet") {
            self.compression()?;
        }
        // A COPY does these anyway.
        self.others.remove("use_tmp_file");
        if self.is_on("append") && self.others.get("overwrite").is_some_and(|it| it == "true") {
            return plan_err!("COPY takes either APPEND or OVERWRITE.");
        }
        if !self.keys.is_empty() {
            tokens.extend(["PARTITIONED", "BY"].map(Token::make_keyword));
            tokens.extend([Token::LParen].into_iter().chain(self.keys).chain([Token::RParen]));
        }
        if !self.others.is_empty() {
            tokens.extend([Token::make_keyword("OPTIONS"), Token::LParen]);
            for (name, value) in self.others {
                tokens.extend([name, value].map(Token::SingleQuotedString));
                tokens.push(Token::Comma);
            }
            tokens.pop();
            tokens.push(Token::RParen);
        }
        Ok(tokens)
    }

    fn take(&mut self, name: &str) -> Option<String> {
        self.others.remove(name).map(|value| value.to_lowercase())
    }

    fn is_on(&mut self, name: &str) -> bool {
        self.take(name).is_some_and(|value| value == "true" || value == "1")
    }

    fn format(&mut self) -> Result<Option<&'static str>> {
        let format = self.take("format").filter(|format| format != "gdal");
        let Some(name) = self.take("driver").or(format) else { return Ok(None) };
        if name == "json" && self.is_on("array") {
            return plan_err!("JSON is written as one object a line. Leave ARRAY out.");
        }
        match FORMATS.iter().find(|it| it.0 == name) {
            Some((_, extension)) => Ok(Some(extension)),
            None => plan_err!(
                "COPY has no format '{name}'. Choose Parquet, GPKG, FlatGeobuf, GeoJSON, Shapefile, \
                 CSV, JSON or Arrow."
            ),
        }
    }

    /// Only Parquet's codecs have a level.
    fn compression(&mut self) -> Result<()> {
        let (codec, level) = (self.take("compression"), self.take("compression_level"));
        let usual = LEVELS.iter().find(|it| Some(it.0) == codec.as_deref());
        let codec = match (codec, usual, level) {
            (_, Some((codec, usual)), level) => {
                format!("{codec}({})", level.as_deref().unwrap_or(usual))
            }
            (.., Some(_)) => {
                return plan_err!("COMPRESSION_LEVEL needs COMPRESSION zstd, gzip or brotli.");
            }
            (Some(codec), ..) if codec == "lz4" => "lz4_raw".into(),
            (Some(codec), ..) => codec,
            (None, ..) => return Ok(()),
        };
        self.others.insert("compression".into(), codec);
        Ok(())
    }
}

/// An option without a value is on.
fn value(parser: &mut Parser<'_>) -> Result<String> {
    if matches!(parser.peek_token().token, Token::Comma | Token::EOF) {
        return Ok("true".into());
    }
    let next = parser.next_token();
    Ok(match &next.token {
        Token::Word(word) if is(&next, &["TRUE", "FALSE"]) => word.value.to_lowercase(),
        Token::Word(word) => word.value.clone(),
        Token::SingleQuotedString(text)
        | Token::EscapedStringLiteral(text)
        | Token::Number(text, _) => text.clone(),
        _ => return Ok(parser.expected("a word, a number or a text", next)?),
    })
}

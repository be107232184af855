//! Other engines' spellings that DataFusion's parser refuses, written anew token by token.

// Each module uses only those before it.
mod copy;

use datafusion::common::{Result, plan_err};
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan};

pub(super) const NO_SECRETS: &str = "Credentials, regions and endpoints are not set in SQL. Give them \
    in variables of the environment, such as AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_REGION.";

/// The words that a path may follow.
const BEFORE_PATHS: [&str; 6] = ["FROM", "JOIN", "TO", "LOCATION", "COPY", "DESCRIBE"];

/// The tokens of some statements as DataFusion's parser takes them, without blanks and comments.
///
/// This is for DuckDB's `COPY … (FORMAT PARQUET)`, `DROP MACRO` and `CREATE FUNCTION f(x) AS x`, and
/// for a path that is joined by `||`. [`run`](super::run) calls it by itself.
pub fn respell(mut tokens: Vec<TokenWithSpan>) -> Result<Vec<TokenWithSpan>> {
    tokens.retain(|it| !matches!(it.token, Token::Whitespace(_)));
    let mut respelt = Vec::with_capacity(tokens.len());
    let mut tokens = tokens.into_iter().peekable();
    while tokens.peek().is_some() {
        let mut statement = Vec::new();
        while let Some(token) = tokens.next_if(|it| it.token != Token::SemiColon) {
            statement.push(token);
        }
        let mut statement = select_all(join_paths(statement));
        let start = count(&statement, &["EXPLAIN", "ANALYZE", "VERBOSE"]);
        if count(&statement[start..], &["COPY"]) > 0 {
            copy::respell(&mut statement)?;
        }
        definition(&mut statement)?;
        let is_fields = |[a, b, c]: &[TokenWithSpan; 3]| {
            [&a.token, &b.token, &c.token] == [&Token::RParen, &Token::Period, &Token::Mul]
        };
        if statement.array_windows().any(is_fields) {
            return plan_err!(
                "(…).* is not supported. Name each field, as in (ST_Dump(g)).geom, or write \
                 SELECT d.* FROM t, ST_Dump(g) AS d."
            );
        }
        respelt.extend(statement.into_iter().chain(tokens.next()));
    }
    Ok(respelt)
}

fn is(token: &TokenWithSpan, words: &[&str]) -> bool {
    matches!(&token.token, Token::Word(word)
        if word.quote_style.is_none() && words.iter().any(|it| it.eq_ignore_ascii_case(&word.value)))
}

/// How many of the first tokens are among `words`.
fn count(tokens: &[TokenWithSpan], words: &[&str]) -> usize {
    tokens.iter().take_while(|it| is(it, words)).count()
}

/// The position of the first token outside all brackets that passes `test`.
fn find(tokens: &[TokenWithSpan], test: impl Fn(&TokenWithSpan) -> bool) -> Option<usize> {
    let mut depth = 0_isize;
    tokens.iter().position(|it| {
        depth += isize::from(it.token == Token::LParen) - isize::from(it.token == Token::RParen);
        depth == 0 && test(it)
    })
}

/// Makes one text of `FROM 'folder/' || 'roads.fgb'`.
fn join_paths(tokens: Vec<TokenWithSpan>) -> Vec<TokenWithSpan> {
    let mut joined: Vec<TokenWithSpan> = Vec::with_capacity(tokens.len());
    let mut tokens = tokens.into_iter().peekable();
    while let Some(token) = tokens.next() {
        let is_cast = tokens.peek().is_some_and(|next| next.token == Token::DoubleColon);
        if let (Token::SingleQuotedString(end), false) = (&token.token, is_cast)
            && let [.., word, start, operator] = &mut joined[..]
            && let (Token::SingleQuotedString(start), Token::StringConcat) =
                (&mut start.token, &operator.token)
            && is(word, &BEFORE_PATHS)
        {
            start.push_str(end);
            joined.pop();
        } else {
            joined.push(token);
        }
    }
    joined
}

/// Puts `SELECT *` before DuckDB's `FROM t` where the parser does not know that form: with `WHERE`,
/// and as an argument.
fn select_all(tokens: Vec<TokenWithSpan>) -> Vec<TokenWithSpan> {
    #[derive(Clone, Copy)]
    enum Query {
        NotBegun,
        BegunByFrom(usize),
        Other,
    }
    let mut written: Vec<TokenWithSpan> = Vec::with_capacity(tokens.len());
    let (mut outer, mut query) = (Vec::new(), Query::NotBegun);
    for token in tokens {
        let follows = |words: &[&str]| written.last().is_some_and(|last| is(last, words));
        query = match (&token.token, query) {
            (Token::LParen, _) => {
                outer.push(query);
                Query::NotBegun
            }
            (Token::RParen, _) => {
                // After a word, the brackets may be those of `trim(FROM text)`.
                if let Query::BegunByFrom(start) = query
                    && let [.., before, bracket] = &written[..start]
                    && bracket.token == Token::LParen
                    && !matches!(before.token, Token::Word(_))
                {
                    insert_select(&mut written, start);
                }
                outer.pop().unwrap_or(Query::Other)
            }
            _ if is(&token, &["SELECT", "DELETE", "UPDATE", "MERGE", "SHOW"]) => Query::Other,
            _ if is(&token, &["UNION", "INTERSECT"]) => Query::NotBegun,
            // `SELECT * EXCEPT (a)` has that word too.
            _ if is(&token, &["FROM"]) && follows(&["EXCEPT"]) => Query::BegunByFrom(written.len()),
            (_, Query::NotBegun) if is(&token, &["FROM"]) => Query::BegunByFrom(written.len()),
            (_, Query::BegunByFrom(start)) if is(&token, &["WHERE"]) => {
                insert_select(&mut written, start);
                Query::Other
            }
            _ => query,
        };
        written.push(token);
    }
    written
}

fn insert_select(tokens: &mut Vec<TokenWithSpan>, at: usize) {
    let span = tokens[at].span;
    let added = [Token::make_keyword("SELECT"), Token::Mul];
    tokens.splice(at..at, added.map(|token| TokenWithSpan::new(token, span)));
}

/// To DuckDB, `MACRO` and `FUNCTION` are one word. The parser knows each with its own grammar.
fn definition(statement: &mut [TokenWithSpan]) -> Result<()> {
    let creates = count(statement, &["CREATE", "OR", "REPLACE", "TEMP", "TEMPORARY", "PERSISTENT"]);
    let kind = match statement {
        [drop, kind, ..] if is(drop, &["DROP"]) && is(kind, &["MACRO"]) => {
            kind.token = Token::make_keyword("FUNCTION");
            return Ok(());
        }
        _ if creates > 0 && creates < statement.len() => &statement[creates],
        _ => return Ok(()),
    };
    if is(kind, &["SECRET"]) {
        // A syntax error would quote it.
        return plan_err!("{NO_SECRETS}");
    }
    if is(kind, &["FUNCTION"])
        && let Some(end) = find(statement, |it| it.token == Token::RParen)
        && let [keyword, body, rest @ ..] = &statement[end + 1..]
        && is(keyword, &["AS"])
    {
        let has_language = rest.iter().any(|it| is(it, &["LANGUAGE"]));
        let is_text = matches!(body.token, Token::DollarQuotedString(_))
            || matches!(body.token, Token::SingleQuotedString(_)) && has_language;
        if !is_text {
            statement[creates].token = Token::make_keyword("MACRO");
        }
    }
    Ok(())
}

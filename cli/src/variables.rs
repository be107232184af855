//! The values of `-v name=value`, and their places in a script.
//!
//! As in psql, `:name` is the value as SQL, `:'name'` a text and `:"name"` a name. They are put in
//! among the tokens, so a text is never read as SQL, and strings and comments are left alone.

use std::collections::HashMap;

use datafusion::common::{Result, plan_datafusion_err, plan_err};
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan};

use crate::limits::{self, MAX_BYTES};

#[derive(Default)]
pub struct Variables(HashMap<String, String>);

/// The name and the value of `name=value`.
pub fn parse(argument: &str) -> Result<(String, String), String> {
    let is_name = |name: &str| {
        name.starts_with(|it: char| it.is_alphabetic() || it == '_')
            && name.chars().all(|it| it.is_alphanumeric() || it == '_')
    };
    match argument.split_once('=') {
        Some((name, value)) if is_name(name) => Ok((name.into(), value.into())),
        _ => Err("expected a name and a value, such as state=Ohio".into()),
    }
}

impl Variables {
    /// Of two values for a name, the later counts.
    pub fn new(pairs: &[(String, String)]) -> Self {
        Self(pairs.iter().cloned().collect())
    }

    pub fn fill(&self, tokens: Vec<TokenWithSpan>) -> Result<Vec<TokenWithSpan>> {
        let mut filled = Vec::with_capacity(tokens.len());
        let (mut tokens, mut brackets, mut bytes) = (tokens.into_iter().peekable(), Vec::new(), 0);
        while let Some(token) = tokens.next() {
            match token.token {
                Token::LParen | Token::LBracket | Token::LBrace => {
                    brackets.push(token.token.clone())
                }
                Token::RParen | Token::RBracket | Token::RBrace => drop(brackets.pop()),
                _ => {}
            }
            let next = tokens.peek().filter(|_| token.token == Token::Colon);
            let (name, quote) = match next.map(|next| &next.token) {
                Some(Token::Word(word)) => (&word.value, word.quote_style),
                Some(Token::SingleQuotedString(name)) => (name, Some('\'')),
                _ => {
                    filled.push(token);
                    continue;
                }
            };
            let Some(value) = self.0.get(name) else {
                // A slice and a struct have colons of their own.
                if matches!(brackets.last(), Some(Token::LBracket | Token::LBrace)) {
                    filled.push(token);
                    continue;
                }
                let line = token.span.start.line;
                return plan_err!(
                    "The variable {name} in line {line} has no value. Give -v {name}=VALUE."
                );
            };
            let values = match quote {
                Some('\'') => vec![Token::SingleQuotedString(value.clone())],
                Some(_) => vec![Token::make_word(value, Some('"'))],
                None => as_sql(name, value)?,
            };
            filled.extend(values.into_iter().map(|it| TokenWithSpan::new(it, token.span)));
            bytes += value.len();
            if bytes > MAX_BYTES || filled.len() > limits::MAX_TOKENS {
                return plan_err!(
                    "With its variables, the script is too large. Read the data from a file."
                );
            }
            tokens.next();
        }
        if bytes > 0 {
            limits::check(&filled)?;
        }
        Ok(filled)
    }
}

/// The error does not quote the value, which may be secret.
fn as_sql(name: &str, value: &str) -> Result<Vec<Token>> {
    let tokens =
        limits::tokenize(value).ok().filter(|_| !value.contains("://") || value.contains('\''));
    let tokens = tokens.ok_or_else(|| {
        plan_datafusion_err!(
            "The value of :{name} is not SQL. For a text or a path, write :'{name}'."
        )
    })?;
    Ok(tokens.into_iter().map(|it| it.token).collect())
}

//! Refuses SQL that is too large, or would make too deep a tree, before anything recurses over it.
//!
//! The parser limits only its own recursion, which brackets cause. It builds chains such as
//! `1 + 1 + 1`, `a JOIN b JOIN c` and `UNION` in a loop, as trees that are as deep as the chain is
//! long. So the depth of a statement is bounded from its tokens.

use std::collections::HashMap;

use datafusion::common::tree_node::{TreeNodeRecursion, TreeNodeVisitor};
use datafusion::error::{DataFusionError, Result};
use datafusion::logical_expr::LogicalPlan;
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::keywords::Keyword;
use datafusion::sql::sqlparser::parser::ParserError;
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer};

/// The stack of every thread. Only what is used of it takes memory.
pub const STACK_BYTES: usize = 32 << 20;

/// The most bytes in a script.
pub const MAX_BYTES: usize = 64 << 20;

/// The most words, numbers, signs and blanks in a script.
pub const MAX_TOKENS: usize = 4_000_000;

/// The most operators in a chain.
const MAX_DEPTH: usize = 2000;

/// How many operators each of these counts for, by the stack and the time that planning it takes.
const SET_OPERATION: usize = 2;
const TRUTH_TEST: usize = 4;
const SUBSCRIPT: usize = 4;
const NESTED_TYPE: usize = 10;
const RELATION: usize = 10;
const BRACKET: usize = 20;

/// The deepest and the largest plan, with its views and common table expressions spelt out.
const MAX_PLAN_DEPTH: usize = 1200;
const MAX_PLAN_STEPS: usize = 50_000;

/// The tokens of a script that is within the limits.
pub fn tokenize(sql: &str) -> Result<Vec<TokenWithSpan>> {
    // A token takes a hundred times the memory of its text. So ever longer starts of the script are
    // tried, and the rest is not read once one is past a limit.
    let (mut tokens, mut length) = (Vec::new(), 1 << 20);
    loop {
        let start = &sql[..sql.floor_char_boundary(length)];
        tokens.clear();
        let outcome =
            Tokenizer::new(&GenericDialect, start).tokenize_with_location_into_buf(&mut tokens);
        check_tokens(&tokens)?;
        if start.len() == sql.len() {
            outcome.map_err(ParserError::from)?;
            check_names(&tokens)?;
            return Ok(tokens);
        }
        length += length.min(MAX_TOKENS - tokens.len()).max(length / 8);
    }
}

/// Refuses tokens that are past the limits.
pub fn check(tokens: &[TokenWithSpan]) -> Result<()> {
    check_tokens(tokens).and_then(|()| check_names(tokens))
}

/// What stands between two brackets, between `CASE` and `END`, or in a statement outside all.
#[derive(Default)]
struct Level {
    /// Set operations, relations and nested types, whose chains go on across commas.
    chain: usize,
    /// The operators since the last comma, and the deepest bracket among them.
    operators: usize,
    inner: usize,
    /// The deepest of the items before that comma.
    deepest: usize,
    lists_relations: bool,
    is_case: bool,
}

impl Level {
    fn depth(&self) -> usize {
        self.chain + self.deepest.max(self.operators + self.inner)
    }

    fn next_item(&mut self) {
        self.deepest = self.deepest.max(self.operators + self.inner);
        (self.operators, self.inner) = (0, 0);
    }

    fn add_keyword(&mut self, keyword: Keyword, previous: Keyword) {
        use Keyword::*;
        match (previous, keyword) {
            (_, NoKeyword) => {}
            (_, UNION | INTERSECT | EXCEPT | MINUS) => self.chain += SET_OPERATION,
            (_, JOIN | APPLY | PIVOT | UNPIVOT | EXPLAIN) => self.chain += RELATION,
            (IS | NOT, TRUE | FALSE | UNKNOWN) => self.operators += TRUTH_TEST,
            (_, WHEN) if self.is_case => self.next_item(),
            (_, SELECT) => {
                self.lists_relations = false;
                self.next_item();
            }
            (DISTINCT, FROM) => self.operators += 1,
            (_, FROM | WITH) => self.lists_relations = true,
            (_, VALUES) | (GROUP | ORDER, BY) | (WITH, TIME) => self.lists_relations = false,
            _ => self.operators += 1,
        }
    }
}

fn check_tokens(tokens: &[TokenWithSpan]) -> Result<()> {
    if tokens.len() > MAX_TOKENS {
        return Err(refusal(format!(
            "The SQL has more than {MAX_TOKENS} words and signs. Read the data from a file."
        )));
    }
    let (mut level, mut outer) = (Level::default(), Vec::new());
    let mut previous = Keyword::NoKeyword;
    for TokenWithSpan { token, span } in tokens {
        let keyword = if let Token::Word(word) = token { word.keyword } else { Keyword::NoKeyword };
        match (token, keyword) {
            (Token::Whitespace(_), _) => continue,
            (Token::Number(..) | Token::SingleQuotedString(_), _) => {}
            (Token::SemiColon, _) if outer.is_empty() => level = Level::default(),
            (Token::LParen | Token::LBracket | Token::LBrace, _) | (_, Keyword::CASE) => {
                level.operators += if *token == Token::LBracket { SUBSCRIPT } else { 1 };
                outer.push(std::mem::take(&mut level));
                level.is_case = keyword == Keyword::CASE;
            }
            (Token::RParen | Token::RBracket | Token::RBrace, _) | (_, Keyword::END)
                if level.is_case == (keyword == Keyword::END) =>
            {
                let depth = level.depth();
                level = outer.pop().unwrap_or(level);
                level.inner = level.inner.max(depth);
            }
            (Token::Comma, _) => {
                level.chain += if level.lists_relations { RELATION } else { 0 };
                level.next_item();
            }
            (Token::Lt, _) if matches!(previous, Keyword::STRUCT | Keyword::ARRAY) => {
                level.chain += NESTED_TYPE;
            }
            (Token::Word(_), _) => level.add_keyword(keyword, previous),
            _ => level.operators += 1,
        }
        previous = keyword;
        if level.depth().max(BRACKET * outer.len()) > MAX_DEPTH {
            return Err(refusal(format!(
                "The SQL is nested too deeply at line {}. Put long lists into IN (...) or VALUES, \
                 or keep a part of the query with CREATE TABLE.",
                span.start.line
            )));
        }
    }
    Ok(())
}

/// What stands between two brackets, for [`check_names`].
#[derive(Default)]
struct Scope {
    uses: usize,
    /// The name whose query comes next.
    defines: Option<String>,
    expects_name: bool,
}

/// Each name of a `WITH` can double the plan, which DataFusion spells out before it can be looked at.
/// So the uses of such names are counted, each with those in its own query.
fn check_names(tokens: &[TokenWithSpan]) -> Result<()> {
    use Keyword::{AS, FROM, JOIN, RECURSIVE, WITH};
    let mut tokens: Vec<_> = tokens.iter().map(|it| &it.token).collect();
    tokens.retain(|token| !matches!(token, Token::Whitespace(_)));
    let is = |token: &Token, keywords: &[Keyword]| matches!(token, Token::Word(word) if keywords.contains(&word.keyword));
    let (mut level, mut outer) = (Scope::default(), Vec::new());
    let mut sizes = HashMap::new();
    for &[before, token, after] in tokens.array_windows() {
        let may_be_table = is(before, &[FROM, JOIN])
            || matches!(before, Token::Comma | Token::LParen | Token::RArrow);
        match token {
            Token::SemiColon => (level, sizes) = Default::default(),
            Token::LParen => outer.push(std::mem::take(&mut level)),
            Token::RParen => {
                let inner = std::mem::replace(&mut level, outer.pop().unwrap_or_default());
                // A list of columns may come before the query.
                match level.defines.take_if(|_| !is(after, &[AS])) {
                    Some(name) => {
                        sizes.insert(name, inner.uses + 1);
                        level.expects_name = *after == Token::Comma;
                    }
                    None => level.uses += inner.uses,
                }
            }
            Token::Word(word) if level.expects_name || is(before, &[WITH, RECURSIVE]) => {
                let is_name = is(after, &[AS]) || *after == Token::LParen;
                (level.defines, level.expects_name) =
                    (is_name.then(|| word.value.to_lowercase()), false);
            }
            Token::Word(word) if may_be_table && *after != Token::Period => {
                level.uses += sizes.get(&word.value.to_lowercase()).unwrap_or(&0);
            }
            _ => {}
        }
        if level.uses > MAX_PLAN_STEPS {
            return Err(too_large());
        }
    }
    Ok(())
}

/// Views can make a plan of any depth from short statements, and double its size with each.
pub fn check_plan(plan: &LogicalPlan) -> Result<()> {
    plan.visit_with_subqueries(&mut PlanSize::default()).map(drop)
}

#[derive(Default)]
struct PlanSize {
    depth: usize,
    steps: usize,
}

impl TreeNodeVisitor<'_> for PlanSize {
    type Node = LogicalPlan;

    fn f_down(&mut self, _: &LogicalPlan) -> Result<TreeNodeRecursion> {
        (self.depth, self.steps) = (self.depth + 1, self.steps + 1);
        if self.depth > MAX_PLAN_DEPTH || self.steps > MAX_PLAN_STEPS {
            return Err(too_large());
        }
        Ok(TreeNodeRecursion::Continue)
    }

    fn f_up(&mut self, _: &LogicalPlan) -> Result<TreeNodeRecursion> {
        self.depth -= 1;
        Ok(TreeNodeRecursion::Continue)
    }
}

fn too_large() -> DataFusionError {
    refusal(
        "The query is too large or nested too deeply, with its views and names spelt out. Keep a \
         part of it with CREATE TABLE."
            .into(),
    )
}

fn refusal(message: String) -> DataFusionError {
    DataFusionError::Execution(message)
}

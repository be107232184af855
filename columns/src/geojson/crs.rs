//! The `crs` member from before RFC 7946. It may stand on a collection, a feature or a geometry,
//! and holds for all that is in it.

use std::io::BufRead;

use super::non_finite::parse_json;
use super::tokens::{Token, Tokens};
use crate::crs::Crs;
use crate::geometry::Fault;

/// The one CRS that a file's members have named so far.
#[derive(Default)]
pub struct CrsMembers {
    crs: Option<Crs>,
    /// The JSON of the last member, which the next mostly repeats.
    last: String,
}

impl CrsMembers {
    /// Takes in the member whose value starts with `first`. One that is null names no known CRS.
    pub fn read(&mut self, tokens: &mut Tokens<impl BufRead>, first: Token) -> Result<(), Fault> {
        let mut json = String::new();
        tokens.copy_for_tree(first, &mut json)?;
        if json == self.last {
            return Ok(());
        }
        let member = parse_json(&json).map_err(Fault::new)?;
        self.last = json;
        let crs = match member["properties"]["name"].as_str().or(member.as_str()) {
            Some(name) => Crs::parse(name),
            None => Crs::from_json(&member["properties"]["code"]),
        };
        match self.crs.get_or_insert_with(|| crs.clone()) {
            before if before.same_as(&crs) => Ok(()),
            before => Err(Fault::new(format_args!("the CRS is {crs}, and was {before} before"))),
        }
    }

    /// Passes over the geometry that starts with `first`, but for its `crs` members. Returns
    /// whether it has coordinates for which none holds.
    pub fn skim(&mut self, tokens: &mut Tokens<impl BufRead>, first: Token) -> Result<bool, Fault> {
        if first != Token::Object {
            return tokens.skip(first).map(|()| false);
        }
        let (mut lacks_crs, mut has_crs) = (false, false);
        while tokens.next_key()? {
            match tokens.text() {
                "coordinates" | "geometries" => lacks_crs |= self.skim_body(tokens)?,
                "crs" => match tokens.token()? {
                    Token::Null => {}
                    first => has_crs = self.read(tokens, first).map(|()| true)?,
                },
                _ => tokens.skip_next()?,
            }
        }
        Ok(lacks_crs && !has_crs)
    }

    /// The same for the member `coordinates` or `geometries`, whose key was just read.
    pub fn skim_body(&mut self, tokens: &mut Tokens<impl BufRead>) -> Result<bool, Fault> {
        let (first, mut lacks_crs) = (tokens.token()?, false);
        if first != Token::Array {
            return tokens.skip(first).map(|()| false);
        }
        while let Some(item) = tokens.next_item()? {
            lacks_crs |= self.skim(tokens, item)? || matches!(item, Token::Array | Token::Number);
        }
        Ok(lacks_crs)
    }

    /// The CRS, if any member has been read.
    pub fn named(self) -> Option<Crs> {
        self.crs
    }

    /// The file's CRS. If some geometry `lacks_crs`, that one is in longitude and latitude.
    pub fn finish(self, lacks_crs: bool) -> Result<Crs, Fault> {
        match self.crs {
            Some(crs) if lacks_crs && crs.is_known() && !crs.same_as(&Crs::crs84()) => {
                Err(Fault::new(format_args!(
                    "some geometries are in {crs}, and others name no CRS, which means longitude \
                     and latitude. Give all a crs member, or one to their collection"
                )))
            }
            crs => Ok(crs.unwrap_or_else(Crs::crs84)),
        }
    }
}

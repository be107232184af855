//! The `OPTIONS` of a statement, which a format takes one by one.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::{Format, FormatFactory, Formats};
use crate::schema::value::quoted;
use crate::sink::OVERWRITE;
use planesweep_columns::geometry::Fault;

/// The options of a table or a statement: those after `OPTIONS`, or after the bars of a path.
///
/// A format takes each that it knows, by its name in lower case. `crs` and `overwrite` are taken
/// care of.
#[derive(Debug)]
pub struct Options {
    left: BTreeMap<String, String>,
    asked_for: Vec<&'static str>,
    /// Those of the session, for a format that holds files of others.
    pub(crate) formats: Formats,
}

impl Options {
    pub(crate) fn new(options: &HashMap<String, String>, formats: Formats) -> Self {
        let ours = options.iter().filter(|(key, _)| !key.starts_with("execution."));
        let bare = |key: &str| key.strip_prefix("format.").unwrap_or(key).to_owned();
        let left = ours.map(|(key, value)| (bare(key), value.clone())).collect();
        Self { left, asked_for: Vec::new(), formats }
    }

    /// Takes an option as it was written.
    pub fn text(&mut self, name: &'static str) -> Option<String> {
        self.asked_for.push(name);
        self.left.remove(name)
    }

    /// Takes an option that `parse` reads. `expected` says what it accepts, as "a number" does.
    pub fn parsed<T>(
        &mut self,
        name: &'static str,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        let Some(text) = self.text(name) else { return Ok(None) };
        parse(&text).map(Some).ok_or_else(|| {
            Fault::new(format_args!("the option {name} must be {expected}, not {}", quoted(&text)))
        })
    }

    /// An option that is one of some words, in any case.
    pub(crate) fn choice<T: Copy>(
        &mut self,
        name: &'static str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>, Fault> {
        let words: Vec<_> = choices.iter().map(|(word, _)| quoted(word)).collect();
        self.parsed(name, &words.join(" or "), |text| {
            choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)).map(|found| found.1)
        })
    }

    /// Takes an option that is `true` or `false`.
    pub fn flag(&mut self, name: &'static str) -> Result<Option<bool>, Fault> {
        self.choice(name, &[("true", true), ("false", false)])
    }

    /// The option `encoding`.
    #[cfg(feature = "code-pages")]
    pub(crate) fn encoding(&mut self) -> Result<Option<crate::text::CodePage>, Fault> {
        self.text("encoding").map(|name| crate::text::CodePage::named(&name)).transpose()
    }

    /// Takes all options that are left.
    pub(crate) fn rest(&mut self) -> HashMap<String, String> {
        std::mem::take(&mut self.left).into_iter().collect()
    }

    /// The format with these options, all of which it must know.
    pub(crate) fn create(mut self, factory: &dyn FormatFactory) -> Result<Arc<dyn Format>, Fault> {
        let format = factory.create(&mut self)?;
        // The sink reads it.
        self.text(OVERWRITE);
        let Some(name) = self.left.keys().next() else { return Ok(format) };
        self.asked_for.sort_unstable();
        let known = self.asked_for.join(", ");
        Err(Fault::new(format_args!("there is no option {}. There are: {known}", quoted(name))))
    }
}

//! The `OPTIONS` of a statement, which a format takes one by one.

use std::collections::{BTreeMap, HashMap};

use crate::value::quoted;
use planesweep_columns::geometry::Fault;

#[derive(Debug)]
pub struct Options {
    left: BTreeMap<String, String>,
    asked_for: Vec<&'static str>,
}

impl Options {
    pub(super) fn new(options: &HashMap<String, String>) -> Self {
        let ours = options.iter().filter(|(key, _)| !key.starts_with("execution."));
        let bare = |key: &str| key.strip_prefix("format.").unwrap_or(key).to_owned();
        let left = ours.map(|(key, value)| (bare(key), value.clone())).collect();
        Self { left, asked_for: Vec::new() }
    }

    pub fn text(&mut self, name: &'static str) -> Option<String> {
        self.asked_for.push(name);
        self.left.remove(name)
    }

    /// An option that `parse` reads. `expected` says what it accepts.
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
    pub fn choice<T: Copy>(
        &mut self,
        name: &'static str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>, Fault> {
        let words: Vec<_> = choices.iter().map(|(word, _)| quoted(word)).collect();
        self.parsed(name, &words.join(" or "), |text| {
            choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)).map(|found| found.1)
        })
    }

    pub fn flag(&mut self, name: &'static str) -> Result<Option<bool>, Fault> {
        self.choice(name, &[("true", true), ("false", false)])
    }

    /// The option `encoding`.
    #[cfg(feature = "code-pages")]
    pub fn encoding(&mut self) -> Result<Option<crate::text::CodePage>, Fault> {
        self.text("encoding").map(|name| crate::text::CodePage::named(&name)).transpose()
    }

    /// Takes all options that are left.
    pub fn rest(&mut self) -> HashMap<String, String> {
        std::mem::take(&mut self.left).into_iter().collect()
    }

    pub(super) fn finish(mut self) -> Result<(), Fault> {
        let Some(name) = self.left.keys().next() else { return Ok(()) };
        self.asked_for.sort_unstable();
        let known = self.asked_for.join(", ");
        Err(Fault::new(format_args!("there is no option {}. There are: {known}", quoted(name))))
    }
}

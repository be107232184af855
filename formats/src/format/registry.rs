//! The formats of a session. They are kept among DataFusion's own, once for each name.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use datafusion::catalog::Session;
use datafusion::common::{GetExt, Result, plan_datafusion_err, plan_err};
use datafusion::datasource::file_format::{FileFormat, FileFormatFactory};
use datafusion::execution::SessionState;

use super::FormatFactory;
use super::adapter::FormatAdapter;

/// Makes a format known by each of its extensions, and by its name unless another format has that.
/// Returns these keys.
pub fn register(state: &mut SessionState, factory: &Arc<dyn FormatFactory>) -> Result<Vec<String>> {
    let (name, extensions) = (factory.name(), factory.extensions());
    let is_valid = |it: &&str| !it.is_empty() && !it.contains('.') && it.to_lowercase() == *it;
    if extensions.is_empty() || !extensions.iter().all(is_valid) {
        return plan_err!(
            "The format {name} has the extensions {extensions:?}. It needs at least one, each in \
             lower case and without a dot."
        );
    }
    let mut keys: Vec<_> = extensions.iter().map(|&it| it.to_owned()).collect();
    let is_replaced = |old: Arc<dyn FileFormatFactory>| {
        old.downcast_ref::<Entry>().is_some_and(|old| old.factory.extensions()[0] == extensions[0])
    };
    if state.get_file_format_factory(name).is_none_or(is_replaced) {
        keys.push(name.to_lowercase());
    }
    for key in &keys {
        let entry = Entry { factory: factory.clone(), key: key.clone() };
        state.register_file_format(Arc::new(entry), true)?;
    }
    Ok(keys)
}

/// Formats by their extensions.
#[derive(Debug, Clone, Default)]
pub struct Formats(BTreeMap<String, Arc<dyn FormatFactory>>);

impl Formats {
    pub fn new(factories: Vec<Arc<dyn FormatFactory>>) -> Self {
        let mut formats = Self::default();
        for factory in &factories {
            formats.0.extend(factory.extensions().iter().map(|&it| (it.into(), factory.clone())));
        }
        formats
    }

    /// A session does not list its formats. But each of ours is a kind of external table too.
    fn of(session: &dyn Session) -> Self {
        let Some(state) = session.as_any().downcast_ref::<SessionState>() else {
            return Self::default();
        };
        let entry = |key: &String| {
            let found = state.get_file_format_factory(key)?;
            let Entry { factory, key } = found.downcast_ref::<Entry>()?;
            factory.extensions().contains(&key.as_str()).then(|| (key.clone(), factory.clone()))
        };
        Self(state.table_factories().keys().filter_map(entry).collect())
    }

    /// `extension` is in lower case.
    pub fn get(&self, extension: &str) -> Option<&Arc<dyn FormatFactory>> {
        self.0.get(extension)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<dyn FormatFactory>> {
        self.0.values()
    }
}

#[derive(Debug)]
struct Entry {
    factory: Arc<dyn FormatFactory>,
    key: String,
}

impl GetExt for Entry {
    fn get_ext(&self) -> String {
        self.key.clone()
    }
}

impl FileFormatFactory for Entry {
    fn create(
        &self,
        session: &dyn Session,
        options: &HashMap<String, String>,
    ) -> Result<Arc<dyn FileFormat>> {
        match FormatAdapter::new(self.factory.clone(), options, Formats::of(session)) {
            Ok(format) => Ok(Arc::new(format)),
            Err(fault) => Err(plan_datafusion_err!("{}: {fault}.", self.factory.name())),
        }
    }

    fn default(&self) -> Arc<dyn FileFormat> {
        Arc::new(FormatAdapter::without_options(&self.factory))
    }
}

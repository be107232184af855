//! The plugin's options, which `SET planesweep.name = value` changes.

use datafusion::common::{Result, config_err};
use datafusion::config::{ConfigEntry, ConfigExtension, ConfigOptions, ExtensionOptions};
use datafusion::execution::memory_pool::MemoryPool;
use planesweep_columns::geometry::MAX_SECONDS;
use std::any::Any;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub max_seconds: f64,
    /// The session's, when the plugin was registered. Options are all that a scalar function sees.
    pub pool: Option<Arc<dyn MemoryPool>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { max_seconds: 600.0, pool: None }
    }
}

impl Settings {
    pub fn of(options: &ConfigOptions) -> Self {
        options.extensions.get().cloned().unwrap_or_default()
    }
}

impl ConfigExtension for Settings {
    const PREFIX: &'static str = "planesweep";
}

impl ExtensionOptions for Settings {
    fn as_any(&self) -> &dyn Any {
        self
    }

    fn as_any_mut(&mut self) -> &mut dyn Any {
        self
    }

    fn cloned(&self) -> Box<dyn ExtensionOptions> {
        Box::new(self.clone())
    }

    fn set(&mut self, key: &str, value: &str) -> Result<()> {
        if format!("{}.{key}", Self::PREFIX) != MAX_SECONDS {
            return config_err!("There is no option planesweep.{key}. There is {MAX_SECONDS}.");
        }
        match value.trim().parse() {
            Ok(seconds) if seconds > 0.0 => self.max_seconds = seconds,
            _ => {
                return config_err!(
                    "{MAX_SECONDS} cannot be '{value}'. Give a positive number, or 'infinity'."
                );
            }
        }
        Ok(())
    }

    fn entries(&self) -> Vec<ConfigEntry> {
        vec![ConfigEntry {
            key: MAX_SECONDS.into(),
            value: Some(self.max_seconds.to_string()),
            description: "A call that takes quadratic time or more is refused if its estimated \
                          time is longer than this.",
        }]
    }
}

//! The plugin's options, which `SET planesweep.name = value` changes.

use datafusion::common::{Result, config_err};
use datafusion::config::{ConfigEntry, ConfigExtension, ConfigOptions, ExtensionOptions};
use datafusion::execution::memory_pool::MemoryPool;
use planesweep_columns::geometry::MAX_SECONDS;
use planesweep_columns::transform::{self, ALLOW_BALLPARK, GRID_FOLDER};
use std::any::Any;
use std::path::Path;
use std::sync::Arc;

const SPATIAL_JOIN: &str = "planesweep.spatial_join";

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub max_seconds: f64,
    pub spatial_join: bool,
    pub transform: transform::Options,
    /// The session's, when the plugin was registered. Options are all that a scalar function sees.
    pub pool: Option<Arc<dyn MemoryPool>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            max_seconds: 600.0,
            spatial_join: true,
            transform: transform::Options::default(),
            pool: None,
        }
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
        let key = format!("{}.{key}", Self::PREFIX);
        let refuse = |advice: &str| config_err!("{key} cannot be '{value}'. Give {advice}.");
        match &*key {
            MAX_SECONDS => match value.trim().parse() {
                Ok(seconds) if seconds > 0.0 => self.max_seconds = seconds,
                _ => return refuse("a positive number, or 'infinity'"),
            },
            SPATIAL_JOIN => match value.trim().to_lowercase().parse() {
                Ok(is_on) => self.spatial_join = is_on,
                Err(_) => return refuse("true or false"),
            },
            GRID_FOLDER if value.is_empty() => self.transform.grid_folder = None,
            GRID_FOLDER if Path::new(value).is_dir() => {
                self.transform.grid_folder = Some(value.into());
            }
            GRID_FOLDER => return refuse("a folder that exists, or '' for none"),
            ALLOW_BALLPARK => match value.trim().to_lowercase().parse() {
                Ok(allows) => self.transform.allow_ballpark = allows,
                Err(_) => return refuse("true or false"),
            },
            _ => {
                let known: Vec<_> = self.entries().into_iter().map(|entry| entry.key).collect();
                return config_err!("There is no option {key}. There are {}.", known.join(", "));
            }
        }
        Ok(())
    }

    fn entries(&self) -> Vec<ConfigEntry> {
        vec![
            ConfigEntry {
                key: MAX_SECONDS.into(),
                value: Some(self.max_seconds.to_string()),
                description: "A call that takes quadratic time or more is refused if its estimated \
                          time is longer than this.",
            },
            ConfigEntry {
                key: SPATIAL_JOIN.into(),
                value: Some(self.spatial_join.to_string()),
                description: "Whether a join on a spatial predicate uses an index.",
            },
            ConfigEntry {
                key: GRID_FOLDER.into(),
                value: self.transform.grid_folder.as_ref().map(|it| it.display().to_string()),
                description: "The folder in which ST_Transform looks for NTv2 and GeoTIFF grids.",
            },
            ConfigEntry {
                key: ALLOW_BALLPARK.into(),
                value: Some(self.transform.allow_ballpark.to_string()),
                description: "Whether ST_Transform goes on where it knows no datum shift.",
            },
        ]
    }
}

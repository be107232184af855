//! A profile in the files that the AWS command line keeps: `~/.aws/config` and `~/.aws/credentials`.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::path::PathBuf;

use super::variables::Variables;

pub struct Profile {
    pub name: String,
    settings: HashMap<String, String>,
}

impl Profile {
    /// The one that `AWS_PROFILE` names, or else the default, which may be missing.
    pub fn read(variables: &Variables) -> Result<Self, String> {
        let chosen = variables.get("AWS_PROFILE").or(variables.get("AWS_DEFAULT_PROFILE"));
        let mut profile =
            Self { name: chosen.unwrap_or("default").into(), settings: HashMap::new() };
        let mut is_found = false;
        for (variable, usual) in [
            ("AWS_CONFIG_FILE", ".aws/config"),
            ("AWS_SHARED_CREDENTIALS_FILE", ".aws/credentials"),
        ] {
            let path = variables.get(variable).map(PathBuf::from).or(variables.in_home(usual));
            let Some(path) = path else { continue };
            match std::fs::read(&path) {
                Ok(bytes) => is_found |= profile.add(&String::from_utf8_lossy(&bytes)),
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {}
                Err(error) => return Err(format!("cannot read {}: {error}.", path.display())),
            }
        }
        match chosen {
            Some(name) if !is_found => Err(format!("there is no AWS profile '{name}'.")),
            _ => Ok(profile),
        }
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.settings.get(name).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// Takes its settings from a file, and tells whether that has its section.
    fn add(&mut self, text: &str) -> bool {
        let (mut is_inside, mut is_found) = (false, false);
        for line in text.trim_start_matches('\u{feff}').split(['\n', '\r']).map(str::trim) {
            if let Some((section, _)) = line.strip_prefix('[').and_then(|it| it.split_once(']')) {
                let section = section.trim();
                let name = section.strip_prefix("profile ").unwrap_or(section);
                is_inside = name.trim().trim_matches('"') == self.name;
                is_found |= is_inside;
            } else if let (true, Some((name, value))) = (is_inside, line.split_once('=')) {
                // A comment gives a name that nobody asks for.
                self.settings.insert(name.trim().to_lowercase(), value.trim().into());
            }
        }
        is_found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_chosen_section_counts_however_the_file_was_saved() {
        let text = "\u{feff}[profile night] # ours\r\nRegion=eu-west-1 \r\n# region = no\r\n\
                    aws_session_token = a=b\r\n[default]\r\nregion = us-east-2";
        let mut profile = Profile { name: "night".into(), settings: HashMap::new() };
        assert!(profile.add(text) && !profile.add("[nightly]\nregion = no"));
        assert_eq!(profile.get("region"), Some("eu-west-1"));
        assert_eq!(profile.get("aws_session_token"), Some("a=b"));
    }
}

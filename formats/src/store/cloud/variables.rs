//! The settings for cloud stores, by the names that they have in the environment.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::str::FromStr;

use url::Url;

/// Lets a client ask the machine's metadata address for the credentials of its role.
pub const INSTANCE_ROLE: &str = "PLANESWEEP_INSTANCE_ROLE";

/// Parts of the names of variables whose values are secret.
const SECRET: [&str; 5] = ["KEY", "SECRET", "TOKEN", "PASSWORD", "CONNECTION_STRING"];

#[derive(Clone, Default)]
pub struct Variables(BTreeMap<String, String>);

impl Variables {
    /// Blanks around a value are left out, since files of secrets end in a line break.
    pub fn set(&mut self, name: &str, value: &str) {
        match value.trim() {
            "" => self.0.remove(&name.to_uppercase()),
            value => self.0.insert(name.to_uppercase(), value.into()),
        };
    }

    /// Sets a variable that has no value yet.
    pub fn set_default(&mut self, name: &str, value: Option<&str>) {
        if let (None, Some(value)) = (self.get(name), value) {
            self.set(name, value);
        }
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    /// Whether any of these is true.
    pub fn is_on(&self, names: &[&str]) -> Result<bool, String> {
        let mut is_on = false;
        for name in names {
            match self.get(name).map(str::to_lowercase).as_deref() {
                None | Some("0" | "false" | "no" | "off") => {}
                Some("1" | "true" | "yes" | "on") => is_on = true,
                Some(_) => return Err(format!("{name} must be true or false.")),
            }
        }
        Ok(is_on)
    }

    /// The first of these that is set, which must be the address of a server.
    pub fn endpoint(&self, names: &[&str]) -> Result<Option<Url>, String> {
        let Some((name, value)) = names.iter().find_map(|&it| Some((it, self.get(it)?))) else {
            return Ok(None);
        };
        let is_plain = |url: &Url| {
            ["http", "https"].contains(&url.scheme())
                && url
                    .authority()
                    .bytes()
                    .all(|it| it.is_ascii_alphanumeric() || b"-._:[]".contains(&it))
                && url.query().is_none()
        };
        match Url::parse(value).ok().filter(is_plain) {
            Some(url) => Ok(Some(url)),
            None => Err(format!("{name} must be an address such as https://host:9000.")),
        }
    }

    /// Those with this prefix that a client knows, as its keys.
    pub fn keys<Key: FromStr>(&self, prefix: &str) -> Result<Vec<(Key, &str)>, String> {
        let mut keys = Vec::new();
        for (name, value) in self.0.iter().filter(|(name, _)| name.starts_with(prefix)) {
            let Ok(key) = name.to_lowercase().parse() else { continue };
            // The clients panic on a value that no header can hold.
            let is_document = value.starts_with('{') || value.starts_with("-----");
            if value.contains(char::is_control) && !(is_document && is_for_document(name)) {
                return Err(format!("{name} has a line break or another control character."));
            }
            keys.push((key, value.as_str()));
        }
        Ok(keys)
    }

    /// A path in the user's home folder.
    pub fn in_home(&self, path: &str) -> Option<PathBuf> {
        Some(PathBuf::from(self.get("HOME").or(self.get("USERPROFILE"))?).join(path))
    }

    /// `text` without the values of secret variables.
    pub fn masked(&self, text: String) -> String {
        let is_secret =
            |name: &str| SECRET.iter().any(|part| name.contains(part)) && !name.ends_with("_FILE");
        let secrets = self.0.iter().filter(|(name, value)| is_secret(name) && value.len() >= 8);
        secrets.fold(text, |text, (_, value)| text.replace(value, "***"))
    }
}

fn is_for_document(name: &str) -> bool {
    name == "GOOGLE_SERVICE_ACCOUNT_KEY" || name.ends_with("_CERTIFICATE")
}

/// The bucket of a path. The clients put it into URLs as it is.
pub fn bucket(url: &Url) -> Result<&str, String> {
    url.host_str().filter(|name| is_name(name)).ok_or_else(|| {
        "the name of a bucket has only letters, digits, dots, dashes and underscores.".into()
    })
}

pub fn is_name(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|it| it.is_ascii_alphanumeric() || b".-_".contains(&it))
}

#[cfg(test)]
impl Variables {
    pub fn of(pairs: &[(&str, &str)]) -> Self {
        let mut variables = Self::default();
        pairs.iter().for_each(|(name, value)| variables.set(name, value));
        variables
    }
}

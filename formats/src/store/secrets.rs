//! Keeps the passwords and the queries of URLs out of plans and messages.
//!
//! DataFusion prints a table's path in plans, errors and the names of columns. So the secret parts of
//! a web address are taken off before it sees them, and stay in this process. A random alias stands
//! in the place of the user's name: `https://hidden-1f…@host/roads.parquet`.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use datafusion::common::{Result, plan_datafusion_err, plan_err};
use parking_lot::Mutex;
use url::{Position, Url};

const ALIAS: &str = "hidden-";
const MASK: &str = "***";
const BUCKETS: [&str; 9] = ["s3", "s3a", "gs", "gcs", "az", "azure", "abfs", "abfss", "adl"];

/// The whole address for each alias.
static HIDDEN: LazyLock<Mutex<HashMap<String, Url>>> = LazyLock::new(Mutex::default);
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);

pub fn is_web(scheme: &str) -> bool {
    ["http", "https"].iter().any(|web| web.eq_ignore_ascii_case(scheme))
}

/// A path that reads the same as `path` in this process, and may be shown.
pub fn conceal(path: &str) -> Result<Cow<'_, str>> {
    let Some((scheme, _)) = path.split_once("://") else { return Ok(path.into()) };
    if BUCKETS.contains(&scheme.to_lowercase().as_str()) && without_secrets(path) != path {
        return plan_err!(
            "'{}' has a password or a query. The credentials for a bucket belong in variables of \
             the environment, such as AWS_SECRET_ACCESS_KEY or AZURE_STORAGE_SAS_TOKEN.",
            without_secrets(path)
        );
    }
    if !is_web(scheme) {
        return Ok(path.into());
    }
    let url = Url::parse(path).map_err(|error| {
        plan_datafusion_err!("'{}' is no valid address: {error}.", without_secrets(path))
    })?;
    let has_user = !url.username().is_empty() || url.password().is_some();
    // A store's path cannot tell these from the signs that they stand for.
    let has_escapes = ["%2F", "%2B"].iter().any(|it| url.path().to_uppercase().contains(it));
    if is_concealed(&url) || !(has_user || has_escapes || url.query().is_some()) {
        return Ok(path.into());
    }
    let [high, low] = [0, 1].map(|half| HASHER.hash_one((half, &url)));
    let alias = format!("{ALIAS}{high:016x}{low:016x}");
    let rest = &url[Position::BeforeHost..Position::AfterPath];
    let concealed = format!("{}://{alias}@{rest}", url.scheme());
    HIDDEN.lock().insert(alias, url);
    Ok(concealed.into())
}

/// Whether only this process can read from `url`, since it alone has its secrets.
pub fn is_concealed(url: &Url) -> bool {
    revealed(url).is_some()
}

/// The address that `url` stands for. An alias is good for its own server only.
pub fn revealed(url: &Url) -> Option<Url> {
    HIDDEN.lock().get(url.username()).filter(|whole| whole.origin() == url.origin()).cloned()
}

/// `text` with `***` for the passwords and the queries of all URLs in it.
///
/// ```
/// let sql = "FROM 'https://me:pw@example.org/a.fgb?sig=1'";
/// assert_eq!(planesweep_formats::without_secrets(sql), "FROM 'https://***@example.org/a.fgb?***'");
/// ```
pub fn without_secrets(text: &str) -> String {
    let (mut safe, mut rest) = (String::with_capacity(text.len()), text);
    while let Some((before, after)) = rest.split_once("://") {
        let scheme = before.rsplit(|it: char| !it.is_ascii_alphanumeric()).next().unwrap_or("");
        let is_quoted = before[..before.len() - scheme.len()].ends_with('\'');
        let url;
        (url, rest) = after.split_at(url_length(after, is_quoted));
        safe.extend([before, "://"]);
        mask(url, is_web(scheme), &mut safe);
    }
    safe + rest
}

/// In SQL's quotes, a URL may have blanks and doubled quotes.
fn url_length(text: &str, is_quoted: bool) -> usize {
    let mut signs = text.char_indices().peekable();
    while let Some((at, sign)) = signs.next() {
        match sign {
            '\'' if signs.next_if(|next| next.1 == '\'').is_some() => {}
            '\'' | '\n' => return at,
            _ if !is_quoted && (sign.is_whitespace() || sign == '"') => return at,
            _ => {}
        }
    }
    text.len()
}

/// `url` starts after its scheme.
fn mask(mut url: &str, is_web: bool, safe: &mut String) {
    let authority = &url[..url.find(['/', '?']).unwrap_or(url.len())];
    let is_port = |text: &str| text.bytes().all(|it| it.is_ascii_digit());
    let user = match (authority.rfind('@'), authority.rsplit_once(':')) {
        // Azure has the container here.
        (Some(at), _) => Some(at).filter(|&at| is_web || authority[..at].contains(':')),
        // A password with a slash in it.
        (None, Some((_, end))) if !is_port(end) && !end.ends_with(']') => url.rfind('@'),
        _ => None,
    };
    if let Some(at) = user {
        safe.push_str(MASK);
        url = &url[at..];
    }
    match url.split_once('?') {
        // In a bucket, the sign may also be a wildcard.
        Some((path, query)) if is_web || is_query(query) => safe.extend([path, "?", MASK]),
        _ => safe.push_str(url),
    }
}

fn is_query(text: &str) -> bool {
    text.split_once('=').is_some_and(|(name, _)| !name.contains(['/', '|']))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passwords_and_queries_are_masked_and_nothing_else() {
        for (text, safe) in [
            ("'https://h/a?sig=x''y z' t", "'https://h/a?***' t"),
            ("GET http://token@h:80/a?x failed", "GET http://***@h:80/a?*** failed"),
            ("'s3://key:se/cr+et@bucket/a'", "'s3://***@bucket/a'"),
            ("'az://c/a?sv=1&sig=2', 'HTTP://u:p@h'", "'az://c/a?***', 'HTTP://***@h'"),
        ] {
            assert_eq!(without_secrets(text), safe);
            assert_eq!(without_secrets(safe), safe);
        }
        for plain in ["s3://b/part-?/k=1/a@b", "abfss://c@a.dfs/x", "http://[::1]/a@2", "a?b=c"] {
            assert_eq!(without_secrets(plain), plain);
        }
    }

    #[test]
    fn an_alias_stands_for_one_address_on_one_server() {
        let whole = "https://me:pw@a.test/x.csv?year=1";
        let alias = conceal(whole).unwrap();
        assert!(alias.ends_with("@a.test/x.csv") && !alias.contains("pw"), "{alias}");
        assert_eq!(conceal(&alias).unwrap(), alias);
        assert_ne!(conceal(&whole.replace('1', "2")).unwrap(), alias);
        assert_eq!(revealed(&alias.parse().unwrap()).unwrap().as_str(), whole);
        assert_eq!(revealed(&alias.replace("a.test", "b.test").parse().unwrap()), None);
    }
}

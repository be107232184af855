//! The client for `gs://`.

use std::sync::Arc;

use object_store::StaticCredentialProvider;
use object_store::gcp::{GcpCredential, GoogleCloudStorageBuilder, GoogleConfigKey};
use url::Url;

use super::store::Client;
use super::transport::{Connector, options, retries};
use super::variables::{INSTANCE_ROLE, Variables, bucket};

const KEYS: [&str; 4] = [
    "GOOGLE_APPLICATION_CREDENTIALS",
    "GOOGLE_SERVICE_ACCOUNT",
    "GOOGLE_SERVICE_ACCOUNT_PATH",
    "GOOGLE_SERVICE_ACCOUNT_KEY",
];

/// Where `gcloud auth application-default login` leaves its credentials.
const LOGIN: &str = match cfg!(windows) {
    true => "AppData/Roaming/gcloud/application_default_credentials.json",
    false => ".config/gcloud/application_default_credentials.json",
};

pub fn connect(url: &Url, variables: &Variables) -> Result<Client, String> {
    let mut variables = variables.clone();
    let is_anonymous = !complete(&mut variables)?;
    let endpoint = variables.endpoint(&["GOOGLE_BASE_URL", "STORAGE_EMULATOR_HOST"])?;
    let mut builder =
        GoogleCloudStorageBuilder::new().with_client_options(options(endpoint.as_ref()));
    for (key, value) in variables.keys("GOOGLE_")? {
        builder = builder.with_config(key, value);
    }
    if let Some(endpoint) = endpoint {
        builder =
            builder.with_config(GoogleConfigKey::BaseUrl, endpoint.as_str().trim_end_matches('/'));
    }
    if is_anonymous {
        // This keeps the client from looking for others.
        let none = GcpCredential { bearer: String::new() };
        builder = builder.with_credentials(Arc::new(StaticCredentialProvider::new(none)));
    }
    let builder = builder.with_bucket_name(bucket(url)?).with_skip_signature(is_anonymous);
    let store = builder.with_retry(retries()).with_http_connector(Connector).build();
    // The parser's error may quote a part of the key.
    let store = store.map_err(|error| match error.to_string() {
        text if text.contains("decode") => {
            "the credentials are not Google's JSON for a service account or a user.".into()
        }
        text => text,
    })?;
    Ok(Client { store: Box::new(store), is_anonymous, credentials: KEYS[0] })
}

/// Adds the user's login, and tells whether there are credentials or a role to sign with.
fn complete(variables: &mut Variables) -> Result<bool, String> {
    if variables.is_on(&["GS_NO_SIGN_REQUEST", "GOOGLE_SKIP_SIGNATURE"])? {
        KEYS.iter().for_each(|name| variables.set(name, ""));
        return Ok(false);
    }
    let login = variables.in_home(LOGIN).filter(|path| path.exists());
    variables.set_default(KEYS[0], login.as_deref().and_then(|path| path.to_str()));
    Ok(KEYS.iter().any(|name| variables.get(name).is_some())
        || variables.is_on(&[INSTANCE_ROLE])?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn requests_are_signed_only_with_keys_or_a_role_that_was_asked_for() {
        let signs = |pairs: &[(&str, &str)]| complete(&mut Variables::of(pairs)).unwrap();
        assert!(!signs(&[]) && !signs(&[(KEYS[0], "key.json"), ("GS_NO_SIGN_REQUEST", "YES")]));
        assert!(signs(&[(KEYS[0], "key.json")]) && signs(&[(INSTANCE_ROLE, "1")]));
    }
}

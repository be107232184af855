//! The client for `s3://`.

use std::sync::Arc;

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey, AwsCredential};
use object_store::{Certificate, StaticCredentialProvider};
use url::Url;

use super::profile::Profile;
use super::store::Client;
use super::transport::{Connector, options, retries};
use super::variables::{INSTANCE_ROLE, Variables, bucket, is_name};

const KEYS: [&str; 3] = ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"];
const ENDPOINTS: [&str; 3] = ["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"];

/// The settings of a profile by which only AWS's own tools can sign in.
const SIGN_INS: [&str; 5] =
    ["role_arn", "sso_session", "sso_start_url", "login_session", "credential_process"];

pub fn connect(url: &Url, variables: &Variables) -> Result<Client, String> {
    let mut variables = variables.clone();
    let is_anonymous = !complete(&mut variables)?;
    let endpoint = variables.endpoint(&ENDPOINTS)?;
    let mut options = options(endpoint.as_ref());
    if let Some(path) = variables.get("AWS_CA_BUNDLE") {
        let unreadable = |cause: String| format!("cannot read AWS_CA_BUNDLE, {path}: {cause}.");
        let pem = std::fs::read(path).map_err(|it| unreadable(it.to_string()))?;
        for root in Certificate::from_pem_bundle(&pem).map_err(|it| unreadable(it.to_string()))? {
            options = options.with_root_certificate(root);
        }
    }
    let mut builder = AmazonS3Builder::new().with_client_options(options);
    for (key, value) in variables.keys("AWS_")? {
        builder = builder.with_config(key, value);
    }
    if builder.get_config_value(&AmazonS3ConfigKey::Region).is_some_and(|it| !is_name(&it)) {
        return Err("AWS_REGION must be a name such as eu-west-1.".into());
    }
    if let Some(endpoint) = endpoint {
        let endpoint = endpoint.as_str().trim_end_matches('/');
        builder = builder.with_config(AmazonS3ConfigKey::S3Endpoint, endpoint);
    }
    if is_anonymous {
        // These are never sent. They keep the client from looking for others.
        let none = AwsCredential { key_id: String::new(), secret_key: String::new(), token: None };
        builder = builder.with_credentials(Arc::new(StaticCredentialProvider::new(none)));
    }
    let builder = builder.with_bucket_name(bucket(url)?).with_skip_signature(is_anonymous);
    let store = builder.with_retry(retries()).with_http_connector(Connector).build();
    Ok(Client {
        store: Box::new(store.map_err(|error| error.to_string())?),
        is_anonymous,
        credentials: "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE",
    })
}

/// Adds the profile's settings, and tells whether there are credentials or a role to sign with.
fn complete(variables: &mut Variables) -> Result<bool, String> {
    let profile = Profile::read(variables)?;
    variables.set_default("AWS_DEFAULT_REGION", profile.get("region"));
    variables.set_default("AWS_ENDPOINT", profile.get("endpoint_url"));
    if variables.is_on(&["AWS_NO_SIGN_REQUEST", "AWS_SKIP_SIGNATURE"])? {
        return Ok(false);
    }
    let has =
        |variables: &Variables, names: &[&str]| names.iter().all(|it| variables.get(it).is_some());
    let has_key = |variables: &Variables| KEYS[..2].iter().any(|it| variables.get(it).is_some());
    if !has_key(variables) {
        if has(variables, &["AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ROLE_ARN"]) {
            return Ok(true);
        }
        if let Some(setting) = SIGN_INS.iter().find(|it| profile.get(it).is_some()) {
            return Err(format!(
                "the AWS profile '{}' signs in by {setting}, which is not supported. Run \
                 eval \"$(aws configure export-credentials --format env)\" first, or set \
                 AWS_NO_SIGN_REQUEST=true for a public bucket.",
                profile.name
            ));
        }
        for name in KEYS {
            variables.set(name, profile.get(&name.to_lowercase()).unwrap_or_default());
        }
    }
    if has_key(variables) {
        return match KEYS[..2].iter().find(|it| variables.get(it).is_none()) {
            Some(missing) => Err(format!("only half of a key is given. Set {missing} too.")),
            None => Ok(true),
        };
    }
    let pod = ["AWS_CONTAINER_CREDENTIALS_FULL_URI", "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE"];
    Ok(has(variables, &["AWS_CONTAINER_CREDENTIALS_RELATIVE_URI"])
        || has(variables, &pod)
        || variables.is_on(&[INSTANCE_ROLE])?)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No client is made here, so nothing is asked of any address.
    #[test]
    fn requests_are_signed_only_with_keys_or_a_role_that_was_asked_for() {
        let signs = |pairs: &[(&str, &str)]| complete(&mut Variables::of(pairs));
        let keys = [(KEYS[0], "id"), (KEYS[1], "secret")];
        assert_eq!(signs(&[]), Ok(false));
        assert_eq!(signs(&[(KEYS[0], ""), (KEYS[1], " ")]), Ok(false));
        assert_eq!(signs(&[("AWS_ROLE_ARN", "a"), (INSTANCE_ROLE, "false")]), Ok(false));
        assert_eq!(signs(&[("AWS_CONTAINER_CREDENTIALS_FULL_URI", "a")]), Ok(false));
        assert_eq!(signs(&[keys[0], keys[1], ("AWS_NO_SIGN_REQUEST", "YES")]), Ok(false));
        assert_eq!(signs(&keys), Ok(true));
        assert_eq!(signs(&[(INSTANCE_ROLE, "true")]), Ok(true));
        assert!(signs(&keys[..1]).unwrap_err().contains(KEYS[1]));
        assert!(signs(&[("AWS_PROFILE", "none")]).unwrap_err().contains("'none'"));
    }
}

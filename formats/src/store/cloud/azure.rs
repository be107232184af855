//! The client for `az://container` and `abfss://container@account.dfs.core.windows.net`.

use std::sync::Arc;

use object_store::StaticCredentialProvider;
use object_store::azure::{AzureConfigKey, AzureCredential, MicrosoftAzureBuilder};
use url::{Position, Url};

use super::store::Client;
use super::transport::{Connector, options, retries};
use super::variables::{INSTANCE_ROLE, Variables, bucket, is_name};

const ACCOUNT: &str = "AZURE_STORAGE_ACCOUNT_NAME";
const KEY: &str = "AZURE_STORAGE_ACCOUNT_KEY";
const ENDPOINT: &str = "AZURE_STORAGE_ENDPOINT";

pub fn connect(url: &Url, variables: &Variables) -> Result<Client, String> {
    let variables = completed(variables);
    let endpoint = variables.endpoint(&[ENDPOINT, "AZURE_ENDPOINT"])?;
    let mut builder = configured(&variables)?;
    if let Some(endpoint) = &endpoint {
        builder = builder.with_endpoint(endpoint.to_string());
    }
    builder = match (url.username(), builder.get_config_value(&AzureConfigKey::AccountName)) {
        ("", Some(account)) if is_name(&account) => builder.with_container_name(bucket(url)?),
        ("", _) => return Err("set AZURE_STORAGE_ACCOUNT to the name of its account.".into()),
        _ => builder
            .with_url(format!("abfss://{}", &url[Position::BeforeUsername..Position::AfterHost])),
    };
    let is_anonymous = !signs(&builder, &variables)?;
    if is_anonymous {
        // This is never sent. It keeps the client from looking for others.
        let none = AzureCredential::BearerToken(String::new());
        builder = builder.with_credentials(Arc::new(StaticCredentialProvider::new(none)));
    }
    let builder = builder.with_skip_signature(is_anonymous);
    let store = builder.with_retry(retries()).with_http_connector(Connector).build();
    Ok(Client {
        store: Box::new(store.map_err(|error| error.to_string())?),
        is_anonymous,
        credentials: "AZURE_STORAGE_KEY, AZURE_STORAGE_SAS_TOKEN or AZURE_STORAGE_CONNECTION_STRING",
    })
}

/// With the settings that Azure's own tools have under other names.
fn completed(given: &Variables) -> Variables {
    let mut variables = given.clone();
    variables.set_default(ACCOUNT, given.get("AZURE_STORAGE_ACCOUNT"));
    variables.set_default(KEY, given.get("AZURE_STORAGE_KEY"));
    variables.set_default("AZURE_IDENTITY_ENDPOINT", given.get("IDENTITY_ENDPOINT"));
    let connection = given.get("AZURE_STORAGE_CONNECTION_STRING").unwrap_or_default();
    let part = |name: &str| {
        let mut pairs = connection.split(';').filter_map(|pair| pair.split_once('='));
        pairs.find(|pair| pair.0.trim().eq_ignore_ascii_case(name)).map(|pair| pair.1)
    };
    variables.set_default(ACCOUNT, part("AccountName"));
    variables.set_default(KEY, part("AccountKey"));
    variables.set_default("AZURE_STORAGE_SAS_TOKEN", part("SharedAccessSignature"));
    variables.set_default(ENDPOINT, part("BlobEndpoint"));
    if let (Some(account), Some(suffix)) = (part("AccountName"), part("EndpointSuffix")) {
        variables.set_default(ENDPOINT, Some(&format!("https://{account}.blob.{suffix}")));
    }
    // With a shared access signature, only the endpoint names the account.
    let host = part("BlobEndpoint").and_then(|it| it.split_once("://")?.1.split('.').next());
    variables.set_default(ACCOUNT, host);
    variables
}

fn configured(variables: &Variables) -> Result<MicrosoftAzureBuilder, String> {
    let endpoint = variables.endpoint(&[ENDPOINT, "AZURE_ENDPOINT"])?;
    let builder = MicrosoftAzureBuilder::new().with_client_options(options(endpoint.as_ref()));
    let keys = variables.keys("AZURE_")?.into_iter();
    Ok(keys.fold(builder, |builder, (key, value)| builder.with_config(key, value)))
}

/// Whether there are credentials or a role to sign with.
fn signs(builder: &MicrosoftAzureBuilder, variables: &Variables) -> Result<bool, String> {
    use AzureConfigKey::{
        AccessKey, AuthorityId, ClientId, ClientSecret, FederatedTokenFile, MsiEndpoint, SasKey,
        Token,
    };
    if variables.is_on(&["AZURE_NO_SIGN_REQUEST", "AZURE_SKIP_SIGNATURE"])? {
        return Ok(false);
    }
    let has = |key: &AzureConfigKey| builder.get_config_value(key).is_some();
    let is_application = [ClientId, AuthorityId].iter().all(has)
        && [ClientSecret, FederatedTokenFile].iter().any(has);
    Ok(is_application
        || [AccessKey, SasKey, Token, MsiEndpoint].iter().any(has)
        || variables.is_on(&[
            "AZURE_USE_AZURE_CLI",
            "AZURE_STORAGE_USE_EMULATOR",
            INSTANCE_ROLE,
        ])?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn requests_are_signed_only_with_keys_or_a_role_that_was_asked_for() {
        let signs = |pairs: &[(&str, &str)]| {
            let variables = completed(&Variables::of(pairs));
            signs(&configured(&variables).unwrap(), &variables).unwrap()
        };
        let application =
            [("AZURE_CLIENT_ID", "a"), ("AZURE_TENANT_ID", "b"), ("AZURE_CLIENT_SECRET", "c")];
        assert!(!signs(&[]) && !signs(&application[..2]) && !signs(&application[1..]));
        assert!(signs(&application) && signs(&[(INSTANCE_ROLE, "on")]));
        assert!(signs(&[("AZURE_STORAGE_CONNECTION_STRING", "AccountName=a;AccountKey=YQ==")]));
    }
}

//! Words a client's error anew. Its own text has the request's URL and the server's whole answer, in
//! which S3 repeats the key and the session's token.

use object_store::Error;

use super::variables::{Variables, is_name};
use crate::store::refusal::Refusal;
use crate::store::secrets::without_secrets;

/// How the client's text for an answer starts. The type of that error is private.
const STATUS: &str = "Server returned non-2xx status code: ";

const BAD_CREDENTIALS: [&str; 8] = [
    "AuthenticationFailed",
    "ExpiredToken",
    "InvalidAccessKeyId",
    "InvalidAuthenticationInfo",
    "InvalidSecurity",
    "InvalidToken",
    "SignatureDoesNotMatch",
    "TokenRefreshRequired",
];

/// What a store's errors are told with.
pub struct Wording {
    /// Such as `s3://bucket`.
    pub name: String,
    pub is_anonymous: bool,
    /// Where its credentials come from.
    pub credentials: &'static str,
    pub variables: Variables,
}

impl Wording {
    /// The kinds of error that callers act on stay what they are.
    pub fn reword(&self, error: Error) -> Error {
        let source = Box::new(self.refusal(&error));
        match error {
            Error::NotImplemented { .. } => error,
            Error::NotFound { path, .. } if !source.is_general => Error::NotFound { path, source },
            Error::Precondition { path, .. } => Error::Precondition { path, source },
            Error::AlreadyExists { path, .. } => Error::AlreadyExists { path, source },
            Error::NotModified { path, .. } => Error::NotModified { path, source },
            _ => Error::Generic { store: "cloud", source },
        }
    }

    fn refusal(&self, error: &Error) -> Refusal {
        let (name, credentials) = (without_secrets(&self.name), self.credentials);
        if let Some(own) = innermost(error).downcast_ref::<Refusal>() {
            return own.clone();
        }
        let cause = innermost(error).to_string();
        let Some(answer) = cause.strip_prefix(STATUS) else {
            let cause = self.variables.masked(without_secrets(&cause));
            let text = format!("the request to {name} failed: {}.", cause.trim_end_matches('.'));
            return Refusal { text, is_general: true };
        };
        let (status, body) = answer.split_once(':').unwrap_or((answer, ""));
        let code = element(body, "Code");
        let said = code.map_or(status.into(), |code| format!("{status}, {code}"));
        let is_denied = status.starts_with("401") || status.starts_with("403");
        let (text, is_general) = match (code, element(body, "Region")) {
            (_, Some(region)) => {
                (format!("{name} is in another region. Set AWS_REGION={region}."), true)
            }
            (Some("NoSuchBucket" | "ContainerNotFound"), _) => {
                (format!("there is no bucket {name}."), true)
            }
            _ if is_denied && self.is_anonymous => {
                let text = format!("{name} refuses access without credentials ({said}).");
                (format!("{text} Give them in {credentials}."), true)
            }
            _ if status.starts_with("401")
                || code.is_some_and(|it| BAD_CREDENTIALS.contains(&it)) =>
            {
                (format!("{name} refuses the credentials ({said}). Check {credentials}."), true)
            }
            _ if is_denied => (
                format!("{name} denies access ({said}). Check {credentials}, and their rights."),
                false,
            ),
            _ if status.starts_with('5') || status.starts_with("429") => {
                (format!("{name} is busy or broken ({said}). Try again later."), false)
            }
            _ => (format!("{name} answers {said}."), false),
        };
        Refusal { text, is_general }
    }
}

/// Whether the server has refused a request, and not for the lack of its file.
pub fn is_refused(error: &Error) -> bool {
    let cause = innermost(error).to_string();
    let status = cause.strip_prefix(STATUS).unwrap_or_default();
    ["400", "401", "403"].iter().any(|it| status.starts_with(it))
}

fn innermost(error: &Error) -> &(dyn std::error::Error + 'static) {
    let mut error: &(dyn std::error::Error + 'static) = error;
    while let Some(source) = error.source() {
        error = source;
    }
    error
}

/// The text of an XML element, if it is a plain word.
fn element<'a>(xml: &'a str, name: &str) -> Option<&'a str> {
    let text = xml.split_once(&format!("<{name}>"))?.1.split_once('<')?.0;
    Some(text).filter(|text| text.len() <= 64 && is_name(text))
}

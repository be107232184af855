//! The failure of a remote store, in words for the user.

use std::fmt;

use datafusion::object_store;

/// It holds no secret, and has no source that could.
#[derive(Debug, Clone)]
pub struct Refusal {
    pub text: String,
    /// Whether any other request to the store would fail too.
    pub is_general: bool,
}

impl Refusal {
    pub fn of(error: &object_store::Error) -> Option<&Self> {
        std::error::Error::source(error)?.downcast_ref()
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Refusal {}

//! What the targets of the plugin share. They use its public interface, but plan no SQL, which
//! would take most of their time.
#![cfg(feature = "plugin")]

mod files;
mod functions;

use std::sync::LazyLock;

use datafusion::execution::SessionState;
use datafusion::prelude::{SessionConfig, SessionContext};

pub use files::read;
pub use functions::{call, check_geometry};

static SESSION: LazyLock<SessionState> = LazyLock::new(|| {
    // libFuzzer's hook aborts at any panic, also at one that a reader turns into an error.
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !planesweep_formats::is_decoder_panic() {
            abort(panic);
        }
    }));
    let context = SessionContext::new_with_config(SessionConfig::new().with_target_partitions(1));
    datafusion_planesweep::register(&context).unwrap();
    context.state()
});

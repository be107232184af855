//! Decoders of other crates panic on some corrupt files. To the user that is an error like any.
//!
//! A panic in our own code is a bug whatever the file holds, and is reported as one.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use planesweep_columns::geometry::Fault;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
    /// Where the panic that is being caught began, if that was in our own code.
    static BUG: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Turns a panic in `read` into a fault.
///
/// That of a decoder is not printed. All others reach the hook that the process had before.
pub fn catch_panic<T>(read: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let before = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            let is_caught = cfg!(panic = "unwind") && IS_CATCHING.get();
            let bug = panic.location().filter(|place| is_ours(place.file()));
            if is_caught {
                BUG.set(bug.map(ToString::to_string));
            }
            if !is_caught || bug.is_some() {
                before(panic);
            }
        }));
    });
    let was_catching = IS_CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    IS_CATCHING.set(was_catching);
    outcome.unwrap_or_else(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let message = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
        Err(Fault::new(match BUG.take() {
            Some(place) => format!("planesweep has a bug at {place}. Please report it: {message}"),
            None => format!("the decoder gave up, so the file is corrupt: {message}"),
        }))
    })
}

/// Whether a source file is of this crate, or of the algorithms at the root of its workspace.
fn is_ours(file: &str) -> bool {
    let (file, sources) = (Path::new(file), Path::new(file!()).ancestors().nth(2));
    sources.is_some_and(|sources| file.starts_with(sources)) || file.starts_with("src")
}

#[cfg(test)]
mod tests {
    use datafusion::arrow::buffer::Buffer;

    use super::*;

    #[test]
    fn our_own_panic_is_a_bug_and_that_of_a_library_a_corrupt_file() {
        let bytes = vec![0_u8; 2];
        let ours = catch_panic(|| Ok(bytes[bytes.len()])).unwrap_err().to_string();
        assert!(ours.contains("has a bug at") && ours.contains("panics.rs"), "{ours}");
        let theirs = catch_panic(|| Ok(Buffer::from_vec(bytes).slice(3))).unwrap_err().to_string();
        assert!(theirs.contains("the file is corrupt"), "{theirs}");
    }
}

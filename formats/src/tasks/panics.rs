//! Decoders of other crates panic on some corrupt files. To the user that is an error like any.
//!
//! A panic in our own code is a bug whatever the file holds, and is reported as one. Only a panic
//! hook learns where a panic began, and a library must not install one. So the code says which of
//! the two is running: `catch_decoder` stands around a decoder, and [`OwnCode`] in whatever of
//! ours a decoder calls.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use planesweep_columns::geometry::Fault;

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
    /// Whether the panic that is unwinding has passed through [`OwnCode`].
    static IS_BUG: Cell<bool> = const { Cell::new(false) };
}

/// For a panic hook: whether this panic is that of another crate's decoder on a corrupt file.
///
/// Such a panic is caught, and the query fails with an error that names the file. But Rust's
/// default hook has printed it by then. This crate installs no hook. An application can:
///
/// ```
/// let print = std::panic::take_hook();
/// std::panic::set_hook(Box::new(move |panic| {
///     if !planesweep_formats::is_decoder_panic() {
///         print(panic);
///     }
/// }));
/// ```
pub fn is_decoder_panic() -> bool {
    cfg!(panic = "unwind") && IS_DECODING.get()
}

/// Calls another crate's decoder, and takes its panic for a sign of a corrupt file.
pub(crate) fn catch_decoder<T>(decode: impl FnOnce() -> T) -> Result<T, Fault> {
    IS_BUG.set(false);
    let was_decoding = IS_DECODING.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(was_decoding);
    outcome.map_err(|panic| fault(&*panic, IS_BUG.take()))
}

/// Runs a format's reader, and reports its panic as a bug.
pub(crate) fn catch_bug<T>(read: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|panic| Err(fault(&*panic, true)))
}

fn fault(panic: &(dyn Any + Send), is_bug: bool) -> Fault {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    let message = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
    Fault::new(match is_bug {
        true => format!("the program has a bug. Please report it: {message}"),
        false => format!("the decoder gave up, so the file is corrupt: {message}"),
    })
}

/// While this lives, a panic is not the file's fault. DataFusion's scan of Parquet evaluates
/// expressions between the steps of its decoder, so they need one.
#[must_use]
pub struct OwnCode {
    was_decoding: bool,
}

impl OwnCode {
    pub fn enter() -> Self {
        Self { was_decoding: IS_DECODING.replace(false) }
    }
}

impl Drop for OwnCode {
    fn drop(&mut self) {
        IS_DECODING.set(self.was_decoding);
        if self.was_decoding && std::thread::panicking() {
            IS_BUG.set(true);
        }
    }
}

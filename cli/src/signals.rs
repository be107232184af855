//! The signals that ask the shell to stop.

use std::io;

/// With its number on Unix.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(unix), allow(dead_code))]
pub enum Signal {
    /// The terminal was closed.
    Hangup = 1,
    /// Ctrl-C.
    Interrupt = 2,
    Terminate = 15,
}

/// While it exists, a signal does not end the process but waits here.
pub struct Signals {
    listeners: Listeners,
    put_back: Option<Signal>,
}

impl Signals {
    /// It must be called in a runtime.
    pub fn new() -> io::Result<Self> {
        Ok(Self { listeners: Listeners::new()?, put_back: None })
    }

    pub async fn next(&mut self) -> Signal {
        match self.put_back.take() {
            Some(signal) => signal,
            None => self.listeners.next().await,
        }
    }

    /// Keeps a signal that came too late for one statement, so that it stops the next.
    pub fn put_back(&mut self, signal: Signal) {
        self.put_back = Some(signal);
    }
}

#[cfg(unix)]
struct Listeners(Vec<(Signal, tokio::signal::unix::Signal)>);

#[cfg(unix)]
impl Listeners {
    fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        let hangup = (!ignores_hangup()).then_some(Signal::Hangup);
        let signals = [Signal::Terminate, Signal::Interrupt].into_iter().chain(hangup);
        let listen = |it| Ok((it, signal(SignalKind::from_raw(it as i32))?));
        signals.map(listen).collect::<io::Result<_>>().map(Self)
    }

    async fn next(&mut self) -> Signal {
        use std::task::Poll;
        std::future::poll_fn(|task| {
            let mut listeners = self.0.iter_mut();
            let arrived = listeners
                .find_map(|(it, listener)| listener.poll_recv(task).is_ready().then_some(*it));
            arrived.map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }
}

/// Whether the shell was started by `nohup`, whose effect a listener would undo. Only Linux tells
/// that to safe code. Elsewhere it shows in that `nohup` takes the output away from the terminal.
#[cfg(unix)]
fn ignores_hangup() -> bool {
    use std::io::IsTerminal;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => (mask >> (Signal::Hangup as u32 - 1)) & 1 == 1,
        None => !io::stdout().is_terminal() && !io::stderr().is_terminal(),
    }
}

#[cfg(windows)]
struct Listeners(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Listeners {
    fn new() -> io::Result<Self> {
        tokio::signal::windows::ctrl_c().map(Self)
    }

    async fn next(&mut self) -> Signal {
        self.0.recv().await;
        Signal::Interrupt
    }
}

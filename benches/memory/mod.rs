//! The resident memory of this process, on Linux. Elsewhere it is NaN.

/// Tells how far the peak has risen beyond what was resident when it was made.
pub struct Gauge(f64);

impl Gauge {
    pub fn start() -> Self {
        Self(megabytes("VmRSS:"))
    }

    pub fn megabytes(&self) -> f64 {
        megabytes("VmHWM:") - self.0
    }
}

fn megabytes(field: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let value = status.lines().find_map(|line| line.strip_prefix(field)?.split_whitespace().next());
    value.and_then(|kilobytes| kilobytes.parse().ok()).unwrap_or(f64::NAN) * 1024.0 / 1e6
}

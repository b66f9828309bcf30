//! Ctrl-C and SIGTERM ask a run to stop and finish its reports.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

static REQUESTS: AtomicU32 = AtomicU32::new(0);

/// From now on, signals count as requests and do not end the process.
pub(crate) fn catch() {
    // If this fails, a signal kills the run, which leaves reports that say it is unfinished.
    let _ = ctrlc::set_handler(|| _ = REQUESTS.fetch_add(1, Ordering::Relaxed));
}

/// How many times a stop has been asked for.
pub(crate) fn stop_requests() -> u32 {
    REQUESTS.load(Ordering::Relaxed)
}

/// Makes a file size limit fail a write, like a full disk, and not kill the process.
pub(crate) fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ =
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::new(AtomicBool::new(false)));
}

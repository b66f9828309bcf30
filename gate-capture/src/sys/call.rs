//! Helpers for calls into the C library.

use std::ffi::c_int;
use std::io;

/// Turns a C call's -1 into the error that it stands for.
pub(super) fn checked(result: c_int) -> io::Result<c_int> {
    if result == -1 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

/// Installs a handler, which must be async-signal-safe.
pub(super) fn handle_signal(signal: c_int, handler: extern "C" fn(c_int), flags: c_int) {
    // SAFETY: all zeros is a valid `sigaction` with an empty mask, and the handler has the type
    // that an action without SA_SIGINFO calls.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler as libc::sighandler_t;
        action.sa_flags = flags;
        libc::sigaction(signal, &action, std::ptr::null_mut());
    }
}

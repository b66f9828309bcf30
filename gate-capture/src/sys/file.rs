//! Calls on open files, most of them devices.

use std::ffi::c_int;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::sync::Once;
use std::time::Duration;

use super::call::{checked, handle_signal};

/// Takes the file's advisory lock until it is closed, or fails with `WouldBlock`.
pub(crate) fn lock(file: &File) -> io::Result<()> {
    // SAFETY: the descriptor is open.
    checked(unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX | libc::LOCK_NB) }).map(drop)
}

/// The free space where `file` lies. `None` if that is not known, or is memory and no disk.
#[allow(clippy::unnecessary_cast, reason = "these fields' types differ between targets")]
pub(crate) fn free_disk_bytes(file: &File) -> Option<u64> {
    /// The numbers of tmpfs and ramfs.
    const IN_MEMORY: [u32; 2] = [0x0102_1994, 0x8584_58f6];
    // SAFETY: all zeros is a valid `statfs`, the descriptor is open, and the pointer outlives the call.
    let found = unsafe {
        let mut found: libc::statfs = std::mem::zeroed();
        checked(libc::fstatfs(file.as_raw_fd(), &mut found)).ok()?;
        found
    };
    let bytes = (found.f_bavail as u64).saturating_mul(found.f_bsize as u64);
    (!IN_MEMORY.contains(&(found.f_type as u32))).then_some(bytes)
}

/// Calls the RP1 PIO driver. An address in `argument` must be that of `buffer`, and a length in it
/// that of `buffer` too.
pub(crate) fn pio_ioctl(
    device: &File,
    request: u32,
    argument: &[u8],
    buffer: &mut [u8],
) -> io::Result<u32> {
    // The driver treats any positive result as a count of bytes to copy back, even when the result
    // is a state machine's number and the argument has only two bytes. So pad the argument.
    #[repr(align(8))]
    struct Padded([u8; 256]);
    let mut padded = Padded([0; 256]);
    padded.0[..argument.len()].copy_from_slice(argument);
    buffer.as_mut_ptr().expose_provenance();

    // SAFETY: the driver touches at most 256 bytes of the argument, and `buffer`, which is borrowed.
    let result = unsafe { libc::ioctl(device.as_raw_fd(), request as _, padded.0.as_mut_ptr()) };
    checked(result).map(c_int::unsigned_abs)
}

/// Makes a blocking call inside `call` fail with `Interrupted` after `timeout`.
///
/// It takes over SIGURG, which is otherwise ignored.
pub(crate) fn with_time_limit<T>(
    timeout: Duration,
    call: impl FnOnce() -> io::Result<T>,
) -> io::Result<T> {
    extern "C" fn wake(_: c_int) {}
    static HANDLER: Once = Once::new();
    // No SA_RESTART, or the kernel would go back to waiting.
    HANDLER.call_once(|| handle_signal(libc::SIGURG, wake, 0));

    let _timer = Timer::start(timeout)?;
    call()
}

/// A timer that sends SIGURG to its own thread. It repeats, in case the first signal is too early.
struct Timer(libc::timer_t);

impl Timer {
    fn start(interval: Duration) -> io::Result<Self> {
        // SAFETY: all zeros is valid for these C structures, and each pointer outlives its call.
        unsafe {
            let mut event: libc::sigevent = std::mem::zeroed();
            event.sigev_notify = libc::SIGEV_THREAD_ID;
            event.sigev_signo = libc::SIGURG;
            event.sigev_notify_thread_id = libc::syscall(libc::SYS_gettid) as _;
            let mut id = std::mem::zeroed();
            checked(libc::timer_create(libc::CLOCK_MONOTONIC, &mut event, &mut id))?;
            let timer = Self(id);

            let mut setting: libc::itimerspec = std::mem::zeroed();
            setting.it_value.tv_sec = interval.as_secs() as _;
            setting.it_value.tv_nsec = interval.subsec_nanos() as _;
            setting.it_interval = setting.it_value;
            checked(libc::timer_settime(id, 0, &setting, std::ptr::null_mut()))?;
            Ok(timer)
        }
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        // SAFETY: the timer exists, and is deleted only here.
        unsafe { libc::timer_delete(self.0) };
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn a_call_that_would_block_for_ever_is_interrupted() {
        let (mut reader, _writer) = io::pipe().unwrap();
        let result = with_time_limit(Duration::from_millis(5), || reader.read(&mut [0]));
        assert_eq!(result.unwrap_err().kind(), io::ErrorKind::Interrupted);
    }

    #[test]
    fn a_second_lock_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let first = file.reopen().unwrap();
        let second = file.reopen().unwrap();
        lock(&first).unwrap();
        assert_eq!(lock(&second).unwrap_err().kind(), io::ErrorKind::WouldBlock);
    }
}

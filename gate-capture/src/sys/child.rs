//! Child processes that cannot outlive this one.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

use super::call::checked;

/// Has the kernel kill the child when the thread that starts it ends, as it
/// does when the process dies of SIGKILL.
///
/// The child leads a process group of its own, so that a terminal's Ctrl-C does
/// not reach it. It runs on the main thread's CPUs, and not the caller's.
pub(crate) fn tie_to_thread(command: &mut Command) {
    let parent = std::process::id() as libc::pid_t;
    let in_child = move || {
        // SAFETY: these system calls are async-signal-safe, all zeros is the
        // empty CPU set, and the set outlives both calls.
        unsafe {
            checked(libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong))?;
            if libc::getppid() != parent {
                return Err(io::Error::from_raw_os_error(libc::ESRCH));
            }
            let mut cpus: libc::cpu_set_t = std::mem::zeroed();
            if libc::sched_getaffinity(parent, size_of_val(&cpus), &mut cpus) == 0 {
                libc::sched_setaffinity(0, size_of_val(&cpus), &cpus);
            }
        }
        Ok(())
    };
    command.process_group(0);
    // SAFETY: the closure neither allocates nor takes a lock.
    unsafe { command.pre_exec(in_child) };
}

/// Kills a child from [`tie_to_thread`], and whatever it has started. Call it
/// before waiting for the child, while its number can be no other's.
pub(crate) fn kill_group(child: &Child) {
    // SAFETY: sending a signal touches no memory.
    unsafe { libc::kill(-(child.id() as libc::pid_t), libc::SIGKILL) };
}

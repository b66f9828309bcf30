//! What can go wrong with a Raspberry Pi's hardware.

use std::io;

/// Why the rig could not be claimed or could not go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RigError {
    /// The machine is no Raspberry Pi, or is a model that is not known.
    #[error("this machine is not a known Raspberry Pi")]
    NotAPi,
    /// Another rig holds the pins.
    #[error("another program holds the lock on {path}; wait for its run to end")]
    #[non_exhaustive]
    InUse {
        /// The GPIO device.
        path: &'static str,
    },
    /// A system call failed.
    #[error("cannot {action}: {cause}; {remedy}")]
    #[non_exhaustive]
    System {
        /// What was tried, with its path or call.
        action: String,
        /// The system's answer.
        cause: io::Error,
        /// What to do.
        remedy: &'static str,
    },
    /// The board has no PIO.
    #[error("only the Raspberry Pi 5 family has a PIO; use the poll source on this board")]
    NoPio,
    /// The kernel's PIO driver would lose samples between buffers.
    #[error(
        "this kernel's /dev/pio0 has no cyclic DMA, and would lose samples between buffers; update \
         to 6.18.50 or later with `sudo apt update && sudo apt full-upgrade`, and reboot"
    )]
    NoCyclicDma,
    /// The PIO was restarted several times in a row without giving one good buffer.
    #[error(
        "the PIO keeps losing samples ({fault}); lower the sample rate, and stop other programs \
         that load the machine"
    )]
    #[non_exhaustive]
    SamplesLost {
        /// The last fault.
        fault: &'static str,
    },
    /// A trigger was fired, and the pin's level did not follow.
    #[error(
        "a trigger was fired on GPIO {pin} but the pin did not follow; look for a short or a heavy \
         load on it"
    )]
    #[non_exhaustive]
    TriggerNotSeen {
        /// The trigger's GPIO number.
        pin: u8,
    },
    /// The capture has run for [`Instant::RANGE`](crate::Instant::RANGE).
    #[error("a capture can last 50 days at most; start another")]
    OutOfTime,
}

impl RigError {
    /// For a device that could not be opened or mapped.
    pub(crate) fn device(path: &str, cause: io::Error) -> Self {
        let remedy = match cause.kind() {
            io::ErrorKind::PermissionDenied => {
                "join its group with `sudo usermod -aG gpio $USER`, and log in again"
            }
            _ => "use an up-to-date Raspberry Pi OS kernel, and in a container pass the device in",
        };
        Self::System { action: format!("open {path}"), cause, remedy }
    }
}

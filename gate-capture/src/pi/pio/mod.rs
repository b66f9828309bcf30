//! Sampling with the PIO of a Raspberry Pi 5.

mod abi;
mod clock_check;
mod format;
mod machine;
mod probe;
mod run;
mod sampler;
#[cfg(test)]
pub(crate) mod stand_in;
#[cfg(test)]
mod tests;
mod timeline;

use std::fs::File;
use std::io;

use super::claim::Claim;
use crate::sys::{clock, file};
use crate::{Duration, Error, Event, Flow, SampleRate, Source};
use machine::{DEVICE, Host};
use sampler::Sampler;

/// The driver's reads have no time limit of their own.
const CALL_TIMEOUT: std::time::Duration = std::time::Duration::from_millis(200);
/// A sleep may overrun by about this much, so a shorter wait spins.
const SPIN_NANOS: u64 = 200_000;

/// Has the PIO sample the pins at a fixed rate, into a DMA ring.
///
/// A read takes 20 to 40 ms, and reports samples only once they are known to be good. A FIFO stall,
/// an overflow, a lagging reader, or a sample count that disagrees with the clock restarts the
/// sampling and becomes a blind span. To limit a blocked read, the source takes over SIGURG.
#[derive(Debug)]
pub struct PioSource(Sampler<System>);

impl PioSource {
    pub(super) fn new(claim: Claim, rate: SampleRate) -> Result<Self, Error> {
        let plan = claim.plan.clone();
        Sampler::new(System { device: None, claim }, &plan, rate).map(Self)
    }
}

impl Source for PioSource {
    fn resolution(&self) -> Duration {
        self.0.resolution()
    }

    fn read(&mut self, events: &mut Vec<Event>) -> Result<Flow, Error> {
        self.0.read(events)
    }

    fn allow_triggers(&mut self, total: u64) {
        self.0.allow_triggers(total);
    }
}

#[derive(Debug)]
struct System {
    device: Option<File>,
    claim: Claim,
}

impl Host for System {
    fn open(&mut self) -> io::Result<()> {
        self.device = Some(File::options().read(true).write(true).open(DEVICE)?);
        Ok(())
    }

    fn close(&mut self) {
        self.device = None;
    }

    fn ioctl(&mut self, request: u32, argument: &[u8], buffer: &mut [u8]) -> io::Result<u32> {
        let device = self.device.as_ref().ok_or(io::ErrorKind::NotConnected)?;
        file::with_time_limit(CALL_TIMEOUT, || file::pio_ioctl(device, request, argument, buffer))
    }

    fn nanos(&mut self) -> u64 {
        clock::nanos()
    }

    fn wait_until(&mut self, nanos: u64) {
        let asleep = nanos.saturating_sub(clock::nanos() + SPIN_NANOS);
        if asleep > 0 {
            std::thread::sleep(std::time::Duration::from_nanos(asleep));
        }
        while clock::nanos() < nanos {
            std::hint::spin_loop();
        }
    }

    fn drive_trigger(&mut self, active: bool) {
        if let Some(trigger) = &self.claim.trigger {
            trigger.set_beside_pio(active);
        }
    }
}

//! One state machine, running one instruction into a DMA ring.

use std::io;

use bytemuck::NoUninit;

use super::abi::{self, Call};
use super::format::Format;
use crate::pi::plan::{Plan, mask_of};
use crate::rig_error::RigError;

pub(super) const DEVICE: &str = "/dev/pio0";

/// The most that the driver allows.
const PERIODS: u32 = 4;
const IN_PINS: u16 = 0x4000;
const AUTOPUSH: u32 = 1 << 16;
const SHIFT_IN_RIGHT: u32 = 1 << 18;
const JOIN_RX: u32 = 1 << 31;
const FDEBUG: u32 = 0xf000_0008;
/// RXSTALL (samples were lost) and RXUNDER (the DMA read an empty FIFO), for machine 0.
const FIFO_FAULTS: u32 = 1 | 1 << 8;

/// The system, as the PIO source needs it.
pub(crate) trait Host {
    /// Opens the device.
    fn open(&mut self) -> io::Result<()>;
    /// Closes it, which stops and frees everything.
    fn close(&mut self);
    /// `buffer` is what an address in `argument` points to. A call that blocks for a fifth of a
    /// second fails with `Interrupted`.
    fn ioctl(&mut self, request: u32, argument: &[u8], buffer: &mut [u8]) -> io::Result<u32>;
    /// A monotonic clock.
    fn nanos(&mut self) -> u64;
    fn wait_until(&mut self, nanos: u64);
    fn drive_trigger(&mut self, active: bool);
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Machine(u16);

impl Machine {
    /// Opens the device and makes everything ready, short of starting.
    pub(super) fn prepare(
        host: &mut impl Host,
        plan: &Plan,
        format: &Format,
    ) -> Result<Self, RigError> {
        host.open().map_err(|cause| RigError::device(DEVICE, cause))?;
        let machine = send(host, abi::SM_CLAIM, 0)? as u16;

        let mut instructions = [0; 32];
        // A count of 32 is written as 0.
        instructions[0] = IN_PINS | (8 * format.sample_bytes as u16 % 32);
        let program = abi::Program { length: 1, origin: abi::ANY_ORIGIN, instructions };
        let start = send(host, abi::ADD_PROGRAM, program)?;

        let mask = mask_of(plan.pins());
        send(
            host,
            abi::SM_SET_PINDIRS,
            abi::Directions { machine, reserved: 0, outputs: 0, mask },
        )?;
        host.drive_trigger(false);
        let input_trigger = plan.trigger.filter(|_| plan.firing.is_none());
        for gpio in plan.gates.iter().copied().chain(input_trigger).map(u16::from) {
            send(host, abi::GPIO_SET_FUNCTION, abi::PinValue { gpio, value: abi::FUNCTION_PIO })?;
            send(host, abi::GPIO_SET_INPUT_ENABLED, abi::PinValue { gpio, value: 1 })?;
        }

        let init = abi::Init {
            machine,
            start: start as u16,
            clkdiv: format.divider << 16,
            execctrl: start << 7 | start << 12,
            shiftctrl: AUTOPUSH | SHIFT_IN_RIGHT | JOIN_RX,
            pinctrl: u32::from(format.first_pin) << 15,
        };
        send(host, abi::SM_INIT, init)?;
        send(host, abi::SM_CLEAR_FIFOS, machine)?;

        let ring = abi::Ring {
            machine,
            direction: abi::FROM_MACHINE,
            flags: abi::CYCLIC,
            period_bytes: format.period_bytes as u32,
            periods: PERIODS,
        };
        send(host, abi::SM_CONFIG_XFER_V2, ring).map_err(|error| match &error {
            RigError::System { cause, .. }
                if matches!(cause.raw_os_error(), Some(libc::EOPNOTSUPP | libc::ENOTTY)) =>
            {
                RigError::NoCyclicDma
            }
            _ => error,
        })?;
        // The flags are sticky, and a 1 clears them.
        access_flags(host, abi::WRITE_HW, FIFO_FAULTS << machine)?;
        Ok(Self(machine))
    }

    pub(super) fn start(self, host: &mut impl Host) -> Result<(), RigError> {
        let enable = abi::Enable { machines: 1 << self.0, enable: 1, reserved: 0 };
        send(host, abi::SM_SET_ENABLED, enable).map(drop)
    }

    /// Whether the FIFO has ever stalled the machine or run dry under the DMA.
    pub(super) fn has_faulted(self, host: &mut impl Host) -> Result<bool, RigError> {
        Ok(access_flags(host, abi::READ_HW, 0)? & FIFO_FAULTS << self.0 != 0)
    }

    /// Waits for the next period.
    pub(super) fn receive(self, host: &mut impl Host, period: &mut [u8]) -> io::Result<()> {
        let transfer = abi::Transfer {
            machine: self.0,
            direction: abi::FROM_MACHINE,
            bytes: period.len() as u32,
            address: period.as_mut_ptr().expose_provenance(),
        };
        host.ioctl(abi::SM_XFER_DATA32.request, bytemuck::bytes_of(&transfer), period).map(drop)
    }
}

fn send<T: NoUninit>(host: &mut impl Host, call: Call<T>, argument: T) -> Result<u32, RigError> {
    let result = host.ioctl(call.request, bytemuck::bytes_of(&argument), &mut []);
    result.map_err(|cause| failed(call.name, cause))
}

fn access_flags(
    host: &mut impl Host,
    call: Call<abi::Access>,
    flags: u32,
) -> Result<u32, RigError> {
    let mut word = flags.to_ne_bytes();
    let address = word.as_mut_ptr().expose_provenance();
    let access = abi::Access { register: FDEBUG, bytes: 4, address };
    let result = host.ioctl(call.request, bytemuck::bytes_of(&access), &mut word);
    result.map(|_| u32::from_ne_bytes(word)).map_err(|cause| failed(call.name, cause))
}

pub(super) fn failed(call: &str, cause: io::Error) -> RigError {
    RigError::System {
        action: format!("call {call} on {DEVICE}"),
        cause,
        remedy: "stop other users of the PIO, and update the kernel and the EEPROM",
    }
}

//! The RP1 and its driver, behind the ioctls. It shares no constant or structure with the source:
//! it decodes the bytes that it is sent, and samples the board as they tell it to.

use std::cell::Cell;
use std::io;
use std::rc::Rc;

use super::machine::Host;
use super::sampler::Sampler;
use crate::pi::simulated_board::{SharedBoard, TRIGGER_PIN};
use crate::{Error, SampleRate};

/// Not the first of each, so that the source has to use what it is given.
const MACHINE: u32 = 2;
const PROGRAM_AT: u32 = 29;
const FIRMWARE_CALL_NANOS: u64 = 15_000;
const COPY_NANOS: u64 = 700_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kernel {
    Cyclic,
    WithoutTheCall,
    IgnoringTheFlag,
}

/// Something that befalls the next period to be read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    /// The machine stops for this long, this far into the period, and sets RXSTALL.
    Stall { after: u64, nanos: u64 },
    /// The same, with no flag.
    SilentLoss { after: u64, nanos: u64 },
    /// The DMA reads an empty FIFO, which repeats data and sets RXUNDER.
    Underrun,
    /// The period comes at once, as stale data.
    Surplus,
    /// The reader is held up for this long before its call.
    Lag(u64),
    /// No period comes until the device is reopened.
    DeadDma,
    /// A signal cuts the wait short.
    Signal,
    /// The call fails with this number.
    Errno(i32),
}

#[derive(Debug, Default)]
struct Session {
    claimed: bool,
    instruction: Option<u32>,
    inputs: u32,
    /// First pin, bits in a sample, and nanoseconds between samples.
    sampling: Option<(u32, u32, u64)>,
    /// Bytes in a period, and periods in the ring.
    ring: Option<(usize, u64)>,
    /// When the next sample is taken, once the machine runs.
    next_sample: Option<f64>,
    dead: bool,
    stale: bool,
}

#[derive(Debug)]
pub(crate) struct Driver {
    board: SharedBoard,
    pub(crate) kernel: Kernel,
    /// How much faster the RP1's crystal is than the CPU's.
    pub(crate) drift: f64,
    pub(crate) trigger_shorted: bool,
    pub(crate) fault: Rc<Cell<Option<Fault>>>,
    /// Befalls every period.
    pub(crate) every_period: Option<Fault>,
    pub(crate) open_error: Option<i32>,
    session: Option<Session>,
    /// Both outlast a session, as in the hardware.
    fdebug: u32,
    pio_pins: u32,
}

fn field(argument: &[u8], offset: usize, bytes: usize) -> u32 {
    argument[offset..offset + bytes].iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte))
}

fn errno<T>(number: i32) -> io::Result<T> {
    Err(io::Error::from_raw_os_error(number))
}

impl Driver {
    pub(crate) fn new(board: &SharedBoard) -> Self {
        Self {
            board: board.clone(),
            kernel: Kernel::Cyclic,
            drift: 0.0,
            trigger_shorted: false,
            fault: Rc::default(),
            every_period: None,
            open_error: None,
            session: None,
            fdebug: 0x0f00_0f0f,
            pio_pins: 0,
        }
    }

    pub(crate) fn sampler(self, rate: SampleRate) -> Result<Sampler<Self>, Error> {
        let plan = self.board.borrow().plan.clone();
        Sampler::new(self, &plan, rate)
    }

    fn configure(&mut self, request: u32, argument: &[u8]) -> io::Result<u32> {
        let session = self.session.as_mut().unwrap();
        let (first, second) = (field(argument, 0, 2), || field(argument, 2, 2));
        let word = |index: usize| field(argument, 4 * index, 4);
        let ours = || assert!(session.claimed && first == MACHINE, "{request:#x}: wrong machine");
        match request {
            0x4002_6614 => {
                assert_eq!(first, 0);
                session.claimed = true;
                return Ok(MACHINE);
            }
            0x4044_660b => {
                assert_eq!((first, second()), (1, 0xffff));
                session.instruction = Some(field(argument, 4, 2));
                return Ok(PROGRAM_AT);
            }
            0x4004_6633 => self.pio_pins |= u32::from(second() == 7) << first,
            0x4004_6638 => session.inputs |= second() << first,
            0x400c_6624 => {
                ours();
                assert_eq!(word(1) & word(2), 0, "the PIO would drive a pin");
            }
            0x4002_6621 => ours(),
            0x4014_661e => {
                ours();
                let instruction = session.instruction.unwrap();
                assert_eq!(instruction & !31, 0x4000, "not `in pins` without a delay");
                assert_eq!([second(), word(2) >> 7 & 31, word(2) >> 12 & 31], [PROGRAM_AT; 3]);
                assert_eq!(word(1) & 0xffff, 0, "a fractional divider");
                assert_eq!(word(3), 0x8005_0000, "not autopush at 32, to the right, joined");
                assert_eq!(word(4) & !(31 << 15), 0, "pins other than inputs are mapped");
                let bits = (instruction + 31) % 32 + 1;
                session.sampling = Some((word(4) >> 15, bits, u64::from(word(1) >> 16) * 5));
            }
            0x4010_6604 if self.kernel != Kernel::WithoutTheCall => {
                ours();
                if second() != 1 || word(2) % 4 != 0 || !(1..=4).contains(&word(3)) {
                    return errno(libc::EINVAL);
                }
                let cyclic = word(1) & 4 != 0 && self.kernel == Kernel::Cyclic;
                session.ring = cyclic.then_some((word(2) as usize, word(3).into()));
            }
            0x4004_6625 => {
                assert_eq!((first, second()), (1 << MACHINE, 1));
                session.next_sample = Some(self.board.borrow().now as f64);
                self.fdebug |= u32::from(session.ring.is_none()) << MACHINE;
            }
            _ => return errno(libc::EOPNOTSUPP),
        }
        Ok(0)
    }

    fn transfer(&mut self, buffer: &mut [u8]) -> io::Result<u32> {
        let fault = self.fault.take().or(self.every_period);
        let (session, mut board) = (self.session.as_mut().unwrap(), self.board.borrow_mut());
        let ((first_pin, bits, step), (bytes, periods)) =
            (session.sampling.unwrap(), session.ring.unwrap());
        assert_eq!(buffer.len(), bytes, "a shorter read would drop the rest of the period");
        session.dead |= fault == Some(Fault::DeadDma);
        let (mut pause_at, mut pause) = (f64::MAX, 0);
        let mut time = session.next_sample.unwrap();
        match fault {
            _ if session.dead => {
                board.now += 200_000_000;
                return errno(libc::EINTR);
            }
            Some(Fault::Signal) => return errno(libc::EINTR),
            Some(Fault::Errno(number)) => return errno(number),
            Some(Fault::Lag(nanos)) => board.now += nanos,
            Some(Fault::Surplus) => return Ok(0),
            Some(Fault::Underrun) => self.fdebug |= 0x100 << MACHINE,
            Some(Fault::Stall { after, nanos } | Fault::SilentLoss { after, nanos }) => {
                self.fdebug |= u32::from(matches!(fault, Some(Fault::Stall { .. }))) << MACHINE;
                (pause_at, pause) = (time + after as f64, nanos);
            }
            Some(Fault::DeadDma) | None => {}
        }

        let (step, width) = (step as f64 / (1.0 + self.drift), bits as usize / 8);
        let driven = u32::from(board.plan.firing.is_some()) << TRIGGER_PIN;
        let visible = self.pio_pins & (session.inputs | driven);
        let mut rest = &mut buffer[..];
        while !rest.is_empty() {
            if time >= pause_at {
                (time, pause_at) = (time + pause as f64, f64::MAX);
            }
            let (levels, until) = board.levels_at(time as u64);
            let count = (((until as f64).min(pause_at) - time) / step).ceil().max(1.0) as usize;
            let same = rest.split_off_mut(..count.min(rest.len() / width) * width).unwrap();
            match &(levels & visible).rotate_right(first_pin).to_le_bytes()[..width] {
                [byte] => same.fill(*byte),
                sample => same.chunks_mut(width).for_each(|slot| slot.copy_from_slice(sample)),
            }
            time += (same.len() / width) as f64 * step;
        }
        session.next_sample = Some(time);
        if std::mem::take(&mut session.stale) {
            buffer[..32].fill(0xff);
        }

        // As in the driver, a period that the DMA has begun to overwrite is still handed out.
        board.now = board.now.max(time as u64);
        let complete = 1 + ((board.now as f64 - time) / (step * (bytes / width) as f64)) as u64;
        if complete > periods {
            return errno(libc::EOVERFLOW);
        }
        if complete == periods || fault == Some(Fault::Underrun) {
            buffer[1000..2000].fill(0xff);
        }
        board.now += COPY_NANOS;
        Ok(0)
    }
}

impl Host for Driver {
    fn open(&mut self) -> io::Result<()> {
        assert!(self.session.is_none(), "the last session still holds its state machine");
        self.session = Some(Session { stale: true, ..Session::default() });
        self.open_error.map_or(Ok(()), errno)
    }

    fn close(&mut self) {
        self.session = None;
        self.board.borrow_mut().now += 1_200_000;
    }

    fn ioctl(&mut self, request: u32, argument: &[u8], buffer: &mut [u8]) -> io::Result<u32> {
        assert_eq!(argument.len() as u32, request >> 16 & 0x3fff);
        self.board.borrow_mut().now += FIRMWARE_CALL_NANOS;
        if buffer.is_empty() {
            return self.configure(request, argument);
        }
        assert_eq!(field(argument, 4, 4) as usize, buffer.len());
        assert_eq!(argument[8..], buffer.as_ptr().addr().to_le_bytes());
        // A 32-bit program's structures are four bytes shorter.
        let request = request + ((8 - size_of::<usize>() as u32) << 16);
        match (request, field(argument, 0, 4)) {
            (0x4010_6602, target) if target == 1 << 16 | MACHINE => return self.transfer(buffer),
            (0x4010_6608, 0xf000_0008) => buffer.copy_from_slice(&self.fdebug.to_le_bytes()),
            (0x4010_6609, 0xf000_0008) => self.fdebug &= !field(buffer, 0, 4),
            _ => return errno(libc::EINVAL),
        }
        Ok(4)
    }

    fn nanos(&mut self) -> u64 {
        self.board.borrow().now
    }

    fn wait_until(&mut self, nanos: u64) {
        let mut board = self.board.borrow_mut();
        board.now = board.now.max(nanos);
    }

    fn drive_trigger(&mut self, active: bool) {
        let mut board = self.board.borrow_mut();
        board.now += 1003;
        if board.plan.firing.is_some() && !self.trigger_shorted {
            self.pio_pins |= 1 << TRIGGER_PIN;
            let now = board.now;
            board.trigger(now, active);
        }
    }
}

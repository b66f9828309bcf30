//! The closed loop's clock and pins on a Raspberry Pi.
//!
//! The polling loop hands over each change as it sees it. The PIO's samples come
//! 20 to 40 ms late, so beside it the loop reads the level register itself.

use std::sync::Arc;

use super::claim::{Claim, Shared};
use super::link::Link;
use super::pins::Output;
use super::plan::mask_of;
use super::timebase::Timebase;
use crate::feedback::{Change, Port};
use crate::sys::clock;
use crate::sys::registers::Registers;
use crate::{Duration, Feedback, Instant};

/// Between events, a loop that reads the pins sleeps for this long at a time.
const REST: Duration = Duration::from_nanos(400_000);
/// It is awake this long before the rig's next trigger can come.
const WAKE_EARLY: Duration = Duration::from_nanos(1_000_000);
/// When a trigger can come at any time, it rests once in this long, so that it starves nothing.
const LONGEST_SPIN: Duration = Duration::from_nanos(20_000_000);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Beside {
    Polling,
    Pio,
}

#[derive(Debug)]
pub(super) struct PiPort {
    beside: Beside,
    link: Arc<Link>,
    registers: &'static Registers,
    timebase: Timebase,
    origin: u64,
    /// The GPIO of each line that the board or the trigger drives.
    pins: Vec<u8>,
    input_pins: u32,
    trigger_pin: u32,
    idle_levels: u32,
    levels: u32,
    /// No trigger comes before this.
    quiet_until: Instant,
    /// When it last slept, or was in an event.
    rested_at: Instant,
    outputs: [Option<Output>; 2],
    shown: [bool; 2],
    /// Keeps the failsafe armed for as long as the outputs can be driven.
    _shared: Arc<Shared>,
}

impl PiPort {
    /// Takes the claim's feedback outputs.
    pub(super) fn new(claim: &mut Claim, link: Arc<Link>, beside: Beside) -> Self {
        let plan = &claim.plan;
        let pins: Vec<u8> =
            plan.gates.iter().chain(&plan.trigger).chain(&plan.trip).copied().collect();
        let input_pins = mask_of(pins.iter().copied());
        let outputs = std::mem::take(&mut claim.feedback);
        if beside == Beside::Pio {
            outputs.iter().flatten().for_each(|output| output.set_beside_pio(false));
        }
        Self {
            beside,
            link,
            registers: claim.registers,
            timebase: Timebase::new(clock::hertz(), 0),
            origin: clock::ticks(),
            pins,
            input_pins,
            trigger_pin: mask_of(plan.trigger),
            idle_levels: plan.idle,
            levels: plan.idle & input_pins,
            quiet_until: Instant::ZERO,
            rested_at: Instant::ZERO,
            outputs,
            shown: [false; 2],
            _shared: Arc::clone(&claim.shared),
        }
    }

    fn instant(&self, ticks: u64) -> Instant {
        Instant::ZERO + self.timebase.time(ticks.saturating_sub(self.origin))
    }

    fn ticks_at(&self, time: Instant) -> u64 {
        self.origin + self.timebase.ticks(time - Instant::ZERO)
    }

    fn rest_if_due(&mut self, now: Instant) {
        let is_quiet = now + WAKE_EARLY < self.quiet_until || !self.link.is_closed();
        if is_quiet || now - self.rested_at > LONGEST_SPIN {
            sleep(REST);
            self.rested_at = self.now();
        }
    }

    fn read_pins_until(&mut self, due: Instant) {
        let due = self.ticks_at(due);
        loop {
            let levels = self.registers.levels() & self.input_pins;
            let ticks = clock::ticks();
            let risen = (levels ^ self.levels) & (levels ^ self.idle_levels);
            if risen & self.trigger_pin != 0 {
                self.quiet_until = self.instant(ticks) + self.link.period();
            }
            if levels != self.levels {
                self.levels = levels;
                self.link.changes.push(ticks, levels.into());
            }
            if ticks >= due {
                return;
            }
        }
    }
}

fn sleep(time: Duration) {
    if time > Duration::ZERO {
        std::thread::sleep(std::time::Duration::from_secs_f64(time.seconds()));
    }
}

impl Port for PiPort {
    fn now(&mut self) -> Instant {
        self.instant(clock::ticks())
    }

    fn wait_until(&mut self, due: Instant, is_in_event: bool) {
        let now = self.now();
        if self.beside == Beside::Polling {
            return sleep(due - now);
        }
        if is_in_event {
            self.rested_at = now;
        } else {
            self.rest_if_due(now);
        }
        self.read_pins_until(due);
    }

    fn next_change(&mut self, now: Instant) -> Option<Change> {
        let (ticks, levels) = self.link.changes.pop(self.ticks_at(now))?;
        let mut active_pins = levels ^ u64::from(self.idle_levels);
        if !self.link.is_closed() {
            active_pins &= !u64::from(self.trigger_pin);
        }
        let mut active = 0;
        for (line, pin) in self.pins.iter().enumerate() {
            active |= (active_pins >> pin & 1) << line;
        }
        Some(Change { at: self.instant(ticks), active })
    }

    fn drive(&mut self, feedback: Feedback) {
        let wanted = [feedback.conducting, feedback.breaker_open];
        for (index, output) in self.outputs.iter_mut().enumerate() {
            let Some(output) = output.as_mut().filter(|_| wanted[index] != self.shown[index])
            else {
                continue;
            };
            match self.beside {
                Beside::Polling => output.set(wanted[index]),
                Beside::Pio => output.set_beside_pio(wanted[index]),
            }
        }
        self.shown = wanted;
    }
}

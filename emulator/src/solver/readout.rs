//! Every device's voltage and snubber current at each step.
//!
//! Within a block each is a weighted sum of the block's columns, which fills vector lanes.

use super::block::{BLOCK_STEPS, Block, Column};
use super::dynamics::LoopState;
use super::thyristor::{Phase, Thyristor};

/// The usual stack has a loop of its own, in which the observer's loops have a known length.
const USUAL_DEVICES: usize = 6;

/// The circuit at the end of one step.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    block: &'a Block,
    devices: &'a [DeviceColumns],
    step: usize,
}

impl Sample<'_> {
    /// The time, on the axis of [`Device::fires_at_s`](crate::Device::fires_at_s).
    #[inline]
    pub fn time_s(&self) -> f64 {
        self.block.time_s[self.step]
    }

    /// The current in the inductor.
    #[inline]
    pub fn loop_current_a(&self) -> f64 {
        self.block.current[self.step]
    }

    /// Each device's anode voltage.
    #[inline]
    pub fn voltages_v(&self) -> impl Iterator<Item = f64> {
        self.devices.iter().map(|device| device.voltage_v[self.step])
    }

    /// Each snubber's current, positive when charging.
    #[inline]
    pub fn snubber_currents_a(&self) -> impl Iterator<Item = f64> {
        self.devices.iter().map(|device| device.current_a[self.step])
    }
}

/// One device at each step of a block.
#[derive(Clone, Debug)]
#[repr(align(16))]
pub(super) struct DeviceColumns {
    voltage_v: Column,
    current_a: Column,
    /// The share of its snubber's unsettled current that is left after each number of steps.
    decay: Column,
    /// Whether its voltages are all zero for good.
    is_on: bool,
}

impl DeviceColumns {
    pub(super) const EMPTY: Self = Self {
        voltage_v: [0.0; BLOCK_STEPS],
        current_a: [0.0; BLOCK_STEPS],
        decay: [1.0; BLOCK_STEPS],
        is_on: false,
    };

    /// Makes it ready for a trace of this device.
    pub(super) fn reset(&mut self, thyristor: &Thyristor, step_s: f64) {
        self.is_on = false;
        let mut known = 1;
        let mut factor = (-step_s / thyristor.time_constant_s()).exp();
        while known < BLOCK_STEPS {
            // A smaller one is lost in rounding, and its products could be slow subnormal numbers.
            factor = if factor > f64::EPSILON { factor } else { 0.0 };
            let (earlier, later) = self.decay.split_at_mut(known);
            later.iter_mut().zip(earlier).for_each(|(later, earlier)| *later = *earlier * factor);
            known *= 2;
            factor *= factor;
        }
    }

    fn read_out(&mut self, thyristor: &Thyristor, block: &Block) {
        if thyristor.phase == Phase::Blocking {
            let thyristor = *thyristor;
            for_each_step(block, |step| {
                let (charge, current) = (block.charge[step], block.current[step]);
                self.voltage_v[step] =
                    thyristor.blocking_voltage(&LoopState { charge, current, di_dt: 0.0 });
                self.current_a[step] = current;
            });
            return;
        }
        let settled_a = thyristor.settled_current_a();
        let unsettled_a = thyristor.unsettled_current_a(block.time_s[0]);
        if thyristor.phase == Phase::TurningOn {
            let Thyristor { fall_rate, phase_ends_s, .. } = *thyristor;
            for_each_step(block, |step| {
                self.voltage_v[step] = fall_rate * (phase_ends_s - block.time_s[step]);
                self.current_a[step] = settled_a + unsettled_a * self.decay[step];
            });
        } else {
            if !std::mem::replace(&mut self.is_on, true) {
                self.voltage_v.fill(0.0);
            }
            for_each_step(block, |step| self.current_a[step] = unsettled_a * self.decay[step]);
        }
    }
}

/// Goes on to a multiple of four steps, so that none is left over from whole vectors.
#[inline(always)]
fn for_each_step(block: &Block, each: impl FnMut(usize)) {
    (0..4 * block.steps.min(BLOCK_STEPS).div_ceil(4)).for_each(each);
}

/// Shows each step of `block` to `observe`.
pub(super) fn show(
    block: &Block,
    thyristors: &[Thyristor],
    devices: &mut [DeviceColumns],
    observe: &mut impl FnMut(Sample<'_>),
) {
    for (device, thyristor) in devices.iter_mut().zip(thyristors) {
        device.read_out(thyristor, block);
    }
    let steps = 0..block.steps.min(BLOCK_STEPS);
    if devices.len() == USUAL_DEVICES {
        steps.for_each(|step| observe(Sample { block, devices: &devices[..USUAL_DEVICES], step }));
    } else {
        steps.for_each(|step| observe(Sample { block, devices, step }));
    }
}

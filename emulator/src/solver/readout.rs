//! Every device's voltage and snubber current at each step.
//!
//! Between two events each is the same sum for every device, with weights that depend on its phase.
//! So there is no branch, and the compiler works out neighbouring devices with one instruction.

use super::dynamics::TimedState;
use super::thyristor::{Phase, Thyristor};
use super::transient::Sample;
use crate::Stack;

/// The devices that one SSE2 or NEON register holds. Every x86-64 and aarch64 processor has one.
const LANES: usize = 2;

type Lanes = [f64; LANES];

/// Receives the solver's steps.
pub(super) trait Sampler {
    /// Takes a step that may follow an event.
    fn sample(&mut self, thyristors: &[Thyristor], at: TimedState);
    /// Takes the step after the last one, with no event between them.
    fn sample_next(&mut self, at: TimedState);
}

/// For a solve that wants only the peaks.
pub(super) struct NoSamples;

impl Sampler for NoSamples {
    fn sample(&mut self, _: &[Thyristor], _: TimedState) {}

    fn sample_next(&mut self, _: TimedState) {}
}

/// The weights of [`LANES`] devices. Those that do not apply to a device's phase are zero.
#[derive(Clone, Copy, Debug, Default)]
struct Weights {
    start_voltage_v: Lanes,
    elastance: Lanes,
    resistance_ohm: Lanes,
    fall_rate: Lanes,
    ramp_ends_s: Lanes,
    /// One while the snubber carries the loop's current.
    loop_share: Lanes,
    settled_a: Lanes,
    /// How far the snubber's current is from `settled_a`.
    unsettled_a: Lanes,
    /// The share of `unsettled_a` that one step leaves.
    decay: Lanes,
    /// Below this, `unsettled_a` counts as zero. It would otherwise end as a slow subnormal number.
    negligible_a: Lanes,
}

/// Kept from one trace to the next, so that a trace allocates nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Buffers {
    weights: Vec<Weights>,
    voltages_v: Vec<Lanes>,
    currents_a: Vec<Lanes>,
}

impl Buffers {
    pub(super) fn for_any_stack() -> Self {
        let groups = Stack::DEVICES.end().div_ceil(LANES);
        Self {
            weights: Vec::with_capacity(groups),
            voltages_v: Vec::with_capacity(groups),
            currents_a: Vec::with_capacity(groups),
        }
    }
}

/// Shows each step to `observe`.
pub(super) struct Readout<'a, F> {
    weights: &'a mut [Weights],
    voltages_v: &'a mut [Lanes],
    currents_a: &'a mut [Lanes],
    devices: usize,
    observe: F,
}

impl<'a, F: FnMut(Sample<'_>)> Readout<'a, F> {
    pub(super) fn new(
        buffers: &'a mut Buffers,
        thyristors: &[Thyristor],
        step_s: f64,
        observe: F,
    ) -> Self {
        let Buffers { weights, voltages_v, currents_a } = buffers;
        weights.clear();
        weights.extend(thyristors.chunks(LANES).map(|group| Weights::new(group, step_s)));
        voltages_v.resize(weights.len(), [0.0; LANES]);
        currents_a.resize(weights.len(), [0.0; LANES]);
        Self { weights, voltages_v, currents_a, devices: thyristors.len(), observe }
    }
}

impl<F: FnMut(Sample<'_>)> Sampler for Readout<'_, F> {
    fn sample(&mut self, thyristors: &[Thyristor], at: TimedState) {
        for (weights, group) in self.weights.iter_mut().zip(thyristors.chunks(LANES)) {
            for (lane, thyristor) in group.iter().enumerate() {
                weights.set(lane, thyristor, at.time_s);
            }
        }
        self.sample_next(at);
    }

    #[inline(always)]
    fn sample_next(&mut self, at: TimedState) {
        let outputs = self.voltages_v.iter_mut().zip(self.currents_a.iter_mut());
        for (weights, (voltages_v, currents_a)) in self.weights.iter_mut().zip(outputs) {
            (*voltages_v, *currents_a) = (weights.voltages_v(at), weights.currents_a(at));
            weights.decay_by_one_step();
        }
        (self.observe)(Sample {
            time_s: at.time_s,
            loop_current_a: at.state.current,
            voltages_v: &self.voltages_v.as_flattened()[..self.devices],
            snubber_currents_a: &self.currents_a.as_flattened()[..self.devices],
        });
    }
}

impl Weights {
    fn new(group: &[Thyristor], step_s: f64) -> Self {
        let mut weights = Self::default();
        for (decay, thyristor) in weights.decay.iter_mut().zip(group) {
            *decay = (-step_s / thyristor.time_constant_s()).exp();
        }
        weights
    }

    fn set(&mut self, lane: usize, thyristor: &Thyristor, time_s: f64) {
        let in_phase = |phase, value: f64| if thyristor.phase == phase { value } else { 0.0 };
        let device = &thyristor.device;
        self.start_voltage_v[lane] = in_phase(Phase::Blocking, device.start_voltage_v);
        self.elastance[lane] = in_phase(Phase::Blocking, thyristor.elastance);
        self.resistance_ohm[lane] = in_phase(Phase::Blocking, device.resistance_ohm);
        self.loop_share[lane] = in_phase(Phase::Blocking, 1.0);
        self.fall_rate[lane] = thyristor.fall_rate;
        self.ramp_ends_s[lane] = in_phase(Phase::TurningOn, thyristor.phase_ends_s);
        self.settled_a[lane] = thyristor.settled_current_a();
        self.unsettled_a[lane] = thyristor.unsettled_current_a(time_s);
        self.negligible_a[lane] = thyristor.negligible_current_a();
    }

    #[inline(always)]
    fn voltages_v(&self, at: TimedState) -> Lanes {
        std::array::from_fn(|n| {
            let snubber_v =
                at.state.charge * self.elastance[n] + at.state.current * self.resistance_ohm[n];
            let ramp_v = self.fall_rate[n] * (self.ramp_ends_s[n] - at.time_s);
            snubber_v + (self.start_voltage_v[n] + ramp_v)
        })
    }

    #[inline(always)]
    fn currents_a(&self, at: TimedState) -> Lanes {
        std::array::from_fn(|n| {
            self.loop_share[n] * at.state.current + (self.settled_a[n] + self.unsettled_a[n])
        })
    }

    #[inline(always)]
    fn decay_by_one_step(&mut self) {
        self.unsettled_a = std::array::from_fn(|n| {
            let left_a = self.unsettled_a[n] * self.decay[n];
            if left_a.abs() > self.negligible_a[n] { left_a } else { 0.0 }
        });
    }
}

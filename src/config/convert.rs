//! From the configuration to the libraries' own types.

use emulator::{Judge, Limits, Stack, StaticNetwork};
use gate_capture::{Duration, Framing, Lines, SampleRate, VirtualSettings};

use super::device::Device;
use super::rig::Pulses;
use super::schema::Config;
use crate::support::Error;
use crate::units::{Number, Seconds};

/// The most pulses of one gate that a shot keeps for the event. Later ones count as unseen.
const KEPT_PULSES: usize = 10_000;

impl Config {
    pub(crate) fn stack(&self) -> Stack {
        let Self { thyristor, snubber, .. } = self;
        let mut stack = Stack::new(
            self.stack.devices,
            self.stack.supply_voltage.0,
            self.stack.inductance.0,
            thyristor.turn_on_time.0,
            snubber.capacitance.0,
        );
        stack.delay_min_s = thyristor.delay_min.0;
        stack.delay_max_s = thyristor.delay_max.0;
        stack.breakover_voltage_v = thyristor.breakover_voltage.map(|v| v.0);
        stack.capacitance_tolerance = snubber.capacitance_tolerance.0;
        stack.resistance_ohm = snubber.resistance.0;
        stack.start_from_static_imbalance = self.stack.start_from_static_imbalance;
        stack.devices_per_gate = self.stack.devices_per_gate;
        stack.shorted_devices = self.stack.shorted_devices;
        stack.measured_delay_tolerance_s =
            thyristor.measured_delay_tolerance.number().unwrap_or(0.0);
        if self.missing_for_static_sharing().is_none() {
            // A key that is unset here was measured at every position, so its value is never used.
            let least_a = thyristor.leakage_min.0;
            let mut network = StaticNetwork::new(
                snubber.static_resistance.number().unwrap_or(1.0),
                snubber.static_resistance_tolerance.number().unwrap_or(0.0),
                thyristor.leakage_max.map_or(0.0, |most| most.0 - least_a),
            );
            network.leakage_min_a = least_a;
            stack.static_network = Some(network);
        }
        stack.devices =
            self.positions().map(|it| it.map(Device::measured).unwrap_or_default()).collect();
        stack
    }

    /// The `[device.N]` table of each position in order, where it has one.
    pub(crate) fn positions(&self) -> impl Iterator<Item = Option<&Device>> {
        (1..=self.stack.devices).map(|number| self.device.get(&number.to_string()))
    }

    /// The file with its `--set` keys applied, and with no `[device.N]` table.
    pub(crate) fn text_without_devices(&self) -> Result<String, Error> {
        self.document.text_without("device")
    }

    /// A key that static sharing needs, and that is neither set nor measured at every position.
    pub(super) fn missing_for_static_sharing(&self) -> Option<&'static str> {
        let Self { thyristor, snubber, .. } = self;
        let all = |is_measured: fn(&Device) -> bool| {
            self.positions().all(|it| it.is_some_and(is_measured))
        };
        let resistors = all(|device| device.static_resistance.is_some());
        let leakages = all(|device| device.leakage.is_some());
        let needs = [
            ("snubber.static_resistance", resistors || snubber.static_resistance.is_some()),
            (
                "snubber.static_resistance_tolerance",
                resistors || snubber.static_resistance_tolerance.is_some(),
            ),
            ("thyristor.leakage_max", leakages || thyristor.leakage_max.is_some()),
        ];
        needs.into_iter().find_map(|(key, is_known)| (!is_known).then_some(key))
    }

    pub(crate) fn shot_limits(&self) -> Limits {
        self.limits_for(&self.stack())
    }

    fn limits_for(&self, stack: &Stack) -> Limits {
        let mut limits = self.limits.for_shots();
        // A shot that starts from equal shares would hide a device that is over its peak voltage
        // at rest.
        if limits.static_voltage_v.is_none() && !self.document.turns_off("limits.static_voltage") {
            let at_rest_v = stack.worst_static_voltage_v();
            limits.static_voltage_v = limits.peak_voltage_v.filter(|&it| at_rest_v > Some(it));
        }
        limits
    }

    /// A judge of this supply and these limits, for another stack.
    pub(crate) fn judge_of(&self, stack: Stack) -> Result<Judge, emulator::Error> {
        let (limits, step_s) = (self.limits_for(&stack), self.solver.step.0);
        match self.supply() {
            Some(supply) => Judge::with_supply(stack, &supply, limits, step_s),
            None => Judge::new(stack, limits, step_s),
        }
    }

    /// A judge that can solve any shot inside the window.
    pub(crate) fn judge(&self) -> Result<Judge, Error> {
        let limits_skew = self.limits.peak_voltage.is_some() || self.limits.skew.is_some();
        self.require(
            limits_skew,
            "limits.peak_voltage",
            "or limits.skew must be set, or any skew would pass",
        )?;
        let judge = self.judge_of(self.stack());
        // A gate that was high before the shot is placed up to one window before it.
        let widest_s = 2.0 * self.shot.window.0;
        judge.and_then(|judge| judge.accepts_skew(widest_s).map(|()| judge)).map_err(|error| match error {
            emulator::Error::TooManySteps { .. } => self.problem(
                "solver.step",
                &format!("is too short: {error}. Lengthen it, or check shot.window and the thyristor's times"),
            ),
            emulator::Error::TooManyRings { .. } => self.problem(
                "shot.window",
                &format!("is too long for this stack: {error}. Shorten it, or check the inductance, capacitance and times"),
            ),
            _ if self.load.is_some() => self.event_error(error),
            _ => error.into(),
        })
    }

    pub(crate) fn framing(&self, lines: Lines) -> Framing {
        let mut framing =
            Framing::new(lines, self.shot.window.duration(), self.shot.quiet.duration());
        framing.shortest_pulse = self.limits.min_pulse_width.duration();
        framing.shortest_trip = self.limits.min_trip_width.map(Seconds::duration);
        let gates = (0..lines.gates).filter(|&gate| self.rig.active_low.includes(gate));
        let trigger = (lines.trigger && self.rig.trigger_active_low).then_some(lines.gates);
        framing.active_low = gates.chain(trigger).collect();
        if self.load.is_some() {
            framing.kept_pulses = KEPT_PULSES;
            framing.event = self.event_duration();
        }
        framing
    }

    pub(crate) fn virtual_settings(&self) -> VirtualSettings {
        let given = &self.virtual_board;
        let delays = match &given.delays {
            Some(delays) => delays.iter().map(|delay| Duration::from_seconds(delay.0)).collect(),
            None => (0..self.gates() as i64)
                .map(|gate| Duration::from_nanos(500 + gate * 37 % 100))
                .collect(),
        };
        let rate = SampleRate::from_hertz(self.rig.sample_rate.map_or(100e6, |rate| rate.0));
        let mut settings = VirtualSettings::new(delays, rate.expect("the range was validated"));
        settings.jitter = given.jitter.duration();
        settings.seed = given.seed;
        settings.pulse_width = given.pulse_width.duration();
        settings.pulses = self.virtual_pulses();
        settings.stops_when_breaker_opens = matches!(given.pulses, Pulses::Until(_));
        if let Some(delay) = given.trip_delay {
            settings.trip_delay = Duration::from_seconds(delay.0);
        }
        if let Some(least) = given.min_trigger_width {
            settings.min_trigger_width = least.duration();
            settings.trigger_width = Some(self.rig.trigger_width.duration());
        }
        settings.pulse_period = given.pulse_period.map(Seconds::duration);
        settings.drop_every = given.drop_every;
        settings.glitch_every = given.glitch_every;
        settings.spurious_every = given.spurious_every;
        settings.blind_every = given.blind_every;
        settings.late_every = given.late_every;
        settings.late_by = given.late_by.duration();
        settings.period = self.rig.shot_rate.map(|rate| Duration::from_seconds(1.0 / rate.0));
        settings.real_time = given.real_time;
        settings
    }
}

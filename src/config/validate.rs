//! Refuses values that no real stack has.

use super::range::{self, Range, Ranged};
use super::rig::ActiveLow;
use super::schema::Config;
use crate::support::Error;
use crate::units::{Number, Seconds, si};

impl Config {
    pub(super) fn validate(&self) -> Result<(), Error> {
        let devices = self.stack.devices;
        self.require(
            emulator::Stack::DEVICES.contains(&devices),
            "stack.devices",
            "must be from 2 to 32",
        )?;
        self.validate_ranges()?;
        self.validate_devices()?;
        self.validate_relations()?;
        self.validate_event()?;
        self.validate_loop()?;
        self.validate_steps()?;
        if let Some(problem) = self.gate.problem(&self.limits) {
            return Err(self.problem(problem.key, &problem.message));
        }
        if let ActiveLow::Gates(numbers) = &self.rig.active_low {
            let known = numbers.iter().all(|number| (1..=devices).contains(number));
            self.require(
                known,
                "rig.active_low",
                &format!("takes gate numbers from 1 to {devices}, not pins"),
            )?;
        }
        self.require(
            (1..=99).contains(&self.rig.priority),
            "rig.priority",
            "must be from 1 to 99",
        )?;
        self.require(
            (1..=1 << 16).contains(&self.rig.queue),
            "rig.queue",
            "must be from 1 to 65536",
        )
    }

    pub(super) fn require_within(
        &self,
        keys: impl IntoIterator<Item = Ranged>,
    ) -> Result<(), Error> {
        for ranged in keys {
            if let Some(problem) = ranged.problem() {
                return Err(self.problem(&ranged.key, &problem));
            }
        }
        Ok(())
    }

    fn validate_ranges(&self) -> Result<(), Error> {
        const DAMPING: Range = Range::new(0.0, 1e7, "Ω");
        const SHARING: Range = Range::new(1e-6, 1e12, "Ω");
        const SIGNED_TIME: Range = Range::new(-3600.0, 3600.0, "s");
        const SHOT_RATE: Range = Range::new(1e-3, 1e6, "Hz");
        const SAMPLE_RATE: Range = Range::new(1.0, 1e10, "Hz");

        // Names each key by its own path, so that a message cannot name the wrong one.
        macro_rules! ranged {
            ($($table:ident.$key:ident: $range:expr,)*) => {
                [$(Ranged::new(
                    concat!(stringify!($table), ".", stringify!($key)),
                    self.$table.$key,
                    $range,
                ),)*]
            };
        }
        self.require_within(ranged![
            stack.supply_voltage: range::VOLTAGE,
            stack.inductance: range::INDUCTANCE,
            thyristor.turn_on_time: range::SPAN,
            thyristor.delay_min: range::TIME,
            thyristor.delay_max: range::TIME,
            thyristor.leakage_min: range::CURRENT,
            thyristor.leakage_max: range::CURRENT,
            thyristor.recovery_charge_min: range::CHARGE,
            thyristor.recovery_charge_max: range::CHARGE,
            thyristor.breakover_voltage: range::VOLTAGE,
            snubber.capacitance: range::CAPACITANCE,
            snubber.capacitance_tolerance: range::TOLERANCE,
            snubber.resistance: DAMPING,
            snubber.static_resistance: SHARING,
            snubber.static_resistance_tolerance: range::TOLERANCE,
            solver.step: range::SPAN,
            shot.window: range::SPAN,
            shot.quiet: range::SPAN,
            rig.trigger_width: range::SPAN,
            rig.verdict_hold: range::TIME,
            rig.max_offset: range::TIME,
            rig.shot_rate: SHOT_RATE,
            rig.sample_rate: SAMPLE_RATE,
        ])?;
        self.require_within(self.limits.ranged())?;

        let board = &self.virtual_board;
        self.require_within([
            Ranged::new("virtual.jitter", board.jitter, range::TIME),
            Ranged::new("virtual.pulse_width", board.pulse_width, range::SPAN),
            Ranged::new("virtual.pulse_period", board.pulse_period, range::SPAN),
            Ranged::new("virtual.late_by", board.late_by, range::TIME),
        ])?;
        let delays = board.delays.iter().flatten().filter(|delay| delay.0.is_finite());
        self.require_within(
            delays.map(|delay| Ranged::new("virtual.delays", Seconds(delay.0), SIGNED_TIME)),
        )
    }

    fn validate_devices(&self) -> Result<(), Error> {
        for (position, device) in &self.device {
            let count = self.stack.devices;
            let exists = (1..=count).any(|number| number.to_string() == *position);
            self.require(
                exists,
                &format!("device.{position}"),
                &format!("is no position; they run from 1 to {count}"),
            )?;
            let key = |name: &str| format!("device.{position}.{name}");
            self.require_within([
                Ranged::new(key("capacitance"), device.capacitance, range::CAPACITANCE),
                Ranged::new(key("resistance"), device.resistance, range::RESISTANCE),
                Ranged::new(key("delay"), device.delay, range::TIME),
                Ranged::new(key("turn_on_time"), device.turn_on_time, range::SPAN),
            ])?;
        }
        Ok(())
    }

    fn validate_relations(&self) -> Result<(), Error> {
        let Self { stack, thyristor, snubber, limits, .. } = self;
        self.require_ordered("thyristor.delay", thyristor.delay_min, thyristor.delay_max)?;
        self.require_ordered("thyristor.leakage", thyristor.leakage_min, thyristor.leakage_max)?;
        self.require_ordered(
            "thyristor.recovery_charge",
            thyristor.recovery_charge_min,
            thyristor.recovery_charge_max,
        )?;
        self.require(
            limits.max_pulse_width.is_none_or(|most| limits.min_pulse_width <= most),
            "limits.min_pulse_width",
            "is above limits.max_pulse_width; lower it",
        )?;

        let share_v = stack.supply_voltage.0 / stack.devices as f64;
        let blocks = thyristor.breakover_voltage.is_none_or(|breakover| breakover.0 > share_v);
        let message = format!(
            "must be above the {} that each device holds at rest",
            si::format(share_v, "V")
        );
        self.require(blocks, "thyristor.breakover_voltage", &message)?;

        let needs = [
            ("snubber.static_resistance", snubber.static_resistance.is_some()),
            ("snubber.static_resistance_tolerance", snubber.static_resistance_tolerance.is_some()),
            ("thyristor.leakage_max", thyristor.leakage_max.is_some()),
        ];
        if let Some((absent, _)) = needs.into_iter().find(|(_, given)| !given) {
            let message = format!("needs {absent}; add it");
            self.require(limits.static_voltage.is_none(), "limits.static_voltage", &message)?;
            self.require(
                !stack.start_from_static_imbalance,
                "stack.start_from_static_imbalance",
                &message,
            )?;
        }
        Ok(())
    }

    /// For the keys `stem_min` and `stem_max`.
    fn require_ordered(&self, stem: &str, min: impl Number, max: impl Number) -> Result<(), Error> {
        let is_ordered = min.number().zip(max.number()).is_none_or(|(min, max)| min <= max);
        let message = format!("is above {stem}_max; lower it");
        self.require(is_ordered, &format!("{stem}_min"), &message)
    }
}

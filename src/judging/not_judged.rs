//! What the input or the configuration gives no means to judge.

use emulator::Observation;

use crate::config::Config;

/// A gap in what a verdict covers. Reports list these by name.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    strum::EnumString,
    strum::IntoStaticStr,
    strum::VariantNames,
)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum NotJudged {
    /// Only the skew has a limit.
    PeakVoltage,
    /// The gates' levels, peaks and rise times.
    GateDrive,
    /// No gate was recorded in amperes.
    GateCurrent,
    /// The data sheet's levels are given, but no limit on a gate's peak.
    GatePeak,
    /// The data sheet's levels are given, but no limit on a gate's rise time.
    GateRiseTime,
    /// `--zero` took a gate's resting level for its probe's offset.
    GateRest,
    /// A gate's top is clipped, so an open lead would look like the other gates.
    GateSpread,
    /// A later pulse may have to fire the stack, and only the first has its height and rise judged.
    LaterGateDrive,
    /// Devices share gate lines, so the drive and the delay from a line to its gates are not seen.
    FanOut,
    /// Delays were measured, and nothing says how far they move with temperature and drive.
    DelayDrift,
    /// Only some of the devices have a breakover voltage.
    Breakover,
    PulseWidth,
    /// A gate that fires with no trigger could not have been noticed.
    SpuriousGate,
    TriggerDelay,
    /// Whether the crowbar saves its load.
    LoadProtection,
    /// The crowbar's current reverses, and the thyristors' stored charge is not given.
    ReverseRecovery,
    /// The crowbar's current reverses, and `limits.reverse_voltage` is not set.
    ReverseVoltage,
    /// The crowbar's current reverses, and the limits on snubber currents cover only turn-on.
    RecoveryCurrent,
    /// The configuration has a breaker or names a trip line, and the shots have no such line.
    Trip,
    /// There is a trip line, and `limits.min_trip_width` is not set.
    TripWidth,
    /// The configuration closes the loop, and the rig answered in no shot.
    ClosedLoop,
    /// The configuration has steps, and the shots were not made with them.
    Steps,
    /// Every step expects `ignore`, so a dead board would pass.
    Firing,
}

impl NotJudged {
    pub(crate) fn name(self) -> &'static str {
        self.into()
    }

    /// What no shot can be judged for, with this configuration.
    pub(crate) fn by_config(config: &Config) -> Vec<Self> {
        let mut gaps = Vec::new();
        if !config.protects_load() {
            gaps.push(Self::LoadProtection);
        }
        if config.gate.levels().is_none() {
            gaps.push(Self::GateDrive);
        } else {
            let limits = &config.limits;
            if limits.min_gate_peak.is_none() && limits.max_gate_peak.is_none() {
                gaps.push(Self::GatePeak);
            }
            if limits.max_gate_rise_time.is_none() {
                gaps.push(Self::GateRiseTime);
            }
        }
        if config.stack.devices_per_gate > 1 {
            gaps.push(Self::FanOut);
        }
        let has_measured_delay = config.device.values().any(|device| device.delay.is_some());
        if has_measured_delay && config.thyristor.measured_delay_tolerance.is_none() {
            gaps.push(Self::DelayDrift);
        }
        let rated = config.device.values().filter(|it| it.breakover_voltage.is_some()).count();
        if config.thyristor.breakover_voltage.is_none()
            && (1..config.stack.devices).contains(&rated)
        {
            gaps.push(Self::Breakover);
        }
        if config.limits.peak_voltage.is_none() {
            gaps.push(Self::PeakVoltage);
        }
        if config.limits.trigger_delay.is_none() && !config.protects_load() {
            gaps.push(Self::TriggerDelay);
        }
        gaps
    }

    /// What this shot does not show.
    pub(super) fn in_shot(shot: &Observation) -> impl Iterator<Item = Self> {
        let has_trigger_line = shot.has_trigger_line();
        let lacks_drive = shot.gates.iter().any(|gate| gate.fired() && gate.drive.is_none());
        let gaps = [
            (Self::GateDrive, lacks_drive),
            (Self::PulseWidth, shot.rises_only),
            (Self::SpuriousGate, shot.rises_only || !has_trigger_line),
            (Self::TriggerDelay, !has_trigger_line),
        ];
        gaps.into_iter().filter_map(|(gap, applies)| applies.then_some(gap))
    }
}

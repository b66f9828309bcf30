//! The worst stack for given gate edges.
//!
//! A corner is the stack with one device as late as it can be, the others as early, and the
//! capacitors at the ends of their tolerance. Such a stack can be built, so it gives a lower bound
//! on the worst stress. If the devices fire within about half a ring period, the corner is the worst
//! stack (`proof`). If not, the loop's energy gives an upper bound (`energy_bound`), and a `search`
//! looks for a stack that is worse than the corner.

mod corners;
mod energy_bound;
mod position;
mod proof;
mod screen;
mod search;
mod shorts;

pub(crate) use corners::Corners;
pub(crate) use shorts::likely_survivors;

use crate::DevicePeaks;

/// The highest stresses on any stack inside the tolerances.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WorstCase {
    /// The voltage on any device.
    pub peak_voltage_v: f64,
    /// The current into any snubber.
    pub charge_current_a: f64,
    /// The current out of any snubber.
    pub discharge_current_a: f64,
    /// The slope of the voltage on any blocking device.
    pub dv_dt_v_per_s: f64,
    /// The slope of the current in the loop.
    pub di_dt_a_per_s: f64,
    /// The device with the highest voltage.
    pub device: usize,
    /// How many devices are shorted in the stack that gives that voltage.
    pub shorted_devices: usize,
    /// Whether these figures are upper bounds, as they are for every shot that passes. If not,
    /// they are the highest values that were found.
    pub is_bound: bool,
}

impl WorstCase {
    /// Takes the brackets' upper bounds if `bounds` is set, and otherwise the highest values found.
    pub(crate) fn of(brackets: &Brackets, bounds: bool) -> Self {
        let values = brackets.map(|bracket| if bounds { bracket.bound } else { bracket.found });
        let is_bound = bounds || brackets.iter().all(Bracket::is_exact);
        Self { is_bound, ..Self::bounded_by(values, brackets[Stress::Voltage as usize].device) }
    }

    /// Upper bounds, with the highest voltage on `device`.
    pub(crate) fn bounded_by(values: PerStress<f64>, device: usize) -> Self {
        Self {
            peak_voltage_v: values[Stress::Voltage as usize],
            charge_current_a: values[Stress::Charge as usize],
            discharge_current_a: values[Stress::Discharge as usize],
            dv_dt_v_per_s: values[Stress::DvDt as usize],
            di_dt_a_per_s: values[Stress::DiDt as usize],
            shorted_devices: 0,
            device,
            is_bound: true,
        }
    }

    /// Whether no figure is under its one of `values`, apart from rounding.
    pub(crate) fn covers(&self, values: &PerStress<f64>) -> bool {
        let Self { peak_voltage_v, charge_current_a, discharge_current_a, .. } = *self;
        let Self { dv_dt_v_per_s, di_dt_a_per_s, .. } = *self;
        let own =
            [peak_voltage_v, charge_current_a, discharge_current_a, dv_dt_v_per_s, di_dt_a_per_s];
        own.into_iter().zip(values).all(|(own, &value)| value <= own * (1.0 + 1e-9))
    }

    /// Raises each figure to that of `other`, a stack in which `shorted_devices` have failed.
    pub(crate) fn include(&mut self, other: &Self, shorted_devices: usize) {
        if other.peak_voltage_v > self.peak_voltage_v {
            self.peak_voltage_v = other.peak_voltage_v;
            self.device = other.device;
            self.shorted_devices = shorted_devices;
        }
        self.charge_current_a = self.charge_current_a.max(other.charge_current_a);
        self.discharge_current_a = self.discharge_current_a.max(other.discharge_current_a);
        self.dv_dt_v_per_s = self.dv_dt_v_per_s.max(other.dv_dt_v_per_s);
        self.di_dt_a_per_s = self.di_dt_a_per_s.max(other.di_dt_a_per_s);
        self.is_bound &= other.is_bound;
    }
}

/// A quantity whose worst case is sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stress {
    Voltage,
    Charge,
    Discharge,
    DvDt,
    DiDt,
    /// A device's voltage, less the amount by which its breakover voltage exceeds the lowest in the
    /// stack. That lowest one is then the limit for every device.
    Breakover,
}

impl Stress {
    pub(crate) const ALL: PerStress<Self> =
        [Self::Voltage, Self::Charge, Self::Discharge, Self::DvDt, Self::DiDt, Self::Breakover];

    fn of(self, peaks: &DevicePeaks, di_dt: f64, headroom_v: f64) -> f64 {
        match self {
            Self::Voltage => peaks.voltage_v,
            Self::Charge => peaks.charge_current_a,
            Self::Discharge => peaks.discharge_current_a,
            Self::DvDt => peaks.dv_dt_v_per_s,
            Self::DiDt => di_dt,
            Self::Breakover => peaks.voltage_v - headroom_v,
        }
    }
}

/// The interval, from `found` to `bound`, that holds the worst value of one stress.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bracket {
    /// The highest value found.
    pub(crate) found: f64,
    /// The device with that value.
    pub(crate) device: usize,
    /// No stack exceeds this.
    pub(crate) bound: f64,
}

impl Bracket {
    fn note(&mut self, value: f64, device: usize) {
        // Ignore rounding errors, so that the same one of several equal devices is always named.
        if value > self.found * (1.0 + 1e-12) {
            self.device = device;
        }
        self.found = self.found.max(value);
        self.bound = self.bound.max(value);
    }

    fn is_exact(&self) -> bool {
        self.bound <= self.found * (1.0 + 1e-9)
    }
}

/// One value for each [`Stress`], in the order of [`Stress::ALL`].
pub(crate) type PerStress<T> = [T; 6];

pub(crate) type Brackets = PerStress<Bracket>;

/// The times taken for a gate's rise, within its uncertainty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    /// In the corner that stresses this gate's own device.
    pub(crate) stressed_s: f64,
    /// In the corners that stress other devices.
    pub(crate) other_s: f64,
}

//! A made-up oscilloscope, and boards with known waveforms to put under it.

use std::fmt::Write;
use std::rc::Rc;

use rand::prelude::*;

/// Volts as a function of microseconds.
pub(crate) type Wave = Rc<dyn Fn(f64) -> f64>;

/// When each gate rises, after the trigger at 0.
pub(crate) const DELAYS_US: [f64; 6] = [0.50, 0.62, 0.54, 0.68, 0.59, 0.56];

/// Straight lines between `(microseconds, volts)`, and level beyond the ends.
pub(crate) fn lines(corners: &[(f64, f64)]) -> Wave {
    let corners = corners.to_vec();
    Rc::new(move |time| {
        let next = corners.partition_point(|corner| corner.0 <= time);
        let (from, low) = corners[next.saturating_sub(1)];
        let (to, high) = corners[next.min(corners.len() - 1)];
        if to > from { low + (high - low) * (time - from) / (to - from) } else { low }
    })
}

/// A pulse from 0 V, with edges of 50 ns.
pub(crate) fn pulse(at: f64, width: f64, volts: f64) -> Wave {
    lines(&[(at, 0.0), (at + 0.05, volts), (at + width, volts), (at + width + 0.05, 0.0)])
}

pub(crate) fn level(volts: f64) -> Wave {
    Rc::new(move |_| volts)
}

/// A damped sine that starts at `at`.
pub(crate) fn ringing(at: f64, volts: f64, megahertz: f64) -> Wave {
    Rc::new(move |time| {
        let cycles = (time - at).max(0.0) * megahertz;
        volts * (-0.7 * cycles).exp() * (std::f64::consts::TAU * cycles).sin()
    })
}

pub(crate) fn sum<const N: usize>(waves: [Wave; N]) -> Wave {
    Rc::new(move |time| waves.iter().map(|wave| wave(time)).sum())
}

#[derive(Clone)]
pub(crate) struct Scope {
    pub(crate) gates: Vec<Wave>,
    pub(crate) trigger: Option<Wave>,
    pub(crate) unit: &'static str,
    pub(crate) span_us: [f64; 2],
    pub(crate) period_us: f64,
    /// The standard deviation on the gates. The trigger has a fifth of it.
    pub(crate) noise: f64,
    /// The converter's step, and the top of its range.
    pub(crate) step: f64,
    pub(crate) ceiling: f64,
}

impl Scope {
    /// Six gates of one shape, which is given the time of its rise.
    pub(crate) fn of(shape: impl Fn(f64) -> Wave) -> Self {
        Self {
            gates: DELAYS_US.into_iter().map(shape).collect(),
            trigger: Some(pulse(-0.025, 5.0, 3.3)),
            unit: "V",
            span_us: [-8.0, 24.0],
            period_us: 0.02,
            noise: 0.03,
            step: 0.001,
            ceiling: f64::INFINITY,
        }
    }

    /// Pulses of 15 V and 10 us.
    pub(crate) fn ordinary() -> Self {
        Self::of(|at| pulse(at, 10.0, 15.0))
    }

    /// Replaces gate 3.
    pub(crate) fn with(mut self, wave: Wave) -> Self {
        self.gates[2] = wave;
        self
    }

    /// Adds to gate 3.
    pub(crate) fn plus(self, wave: Wave) -> Self {
        let own = self.gates[2].clone();
        self.with(sum([own, wave]))
    }

    /// Each sample's time in microseconds, and its values with the trigger last.
    fn samples(&self) -> Vec<(f64, Vec<f64>)> {
        let mut rng = StdRng::seed_from_u64(1);
        let mut read = |wave: &Wave, time: f64, noise: f64| {
            let bell: f64 = (0..12).map(|_| rng.random_range(-0.5..0.5)).sum();
            let volts = (wave(time) + noise * bell).min(self.ceiling);
            (volts / self.step).round() * self.step
        };
        let [from, to] = self.span_us;
        let mut samples = Vec::new();
        for index in 0..((to - from) / self.period_us) as usize {
            let time = from + index as f64 * self.period_us;
            let mut row: Vec<_> = self.gates.iter().map(|it| read(it, time, self.noise)).collect();
            row.extend(self.trigger.iter().map(|it| read(it, time, self.noise / 5.0)));
            samples.push((time, row));
        }
        samples
    }

    pub(crate) fn csv(&self) -> String {
        let mut text = "Time (us)".to_owned();
        for gate in 1..=self.gates.len() {
            write!(text, ",G{gate} ({})", self.unit).unwrap();
        }
        text += if self.trigger.is_some() { ",TRIG (V)\n" } else { "\n" };
        for (time, row) in self.samples() {
            let cells: String = row.iter().map(|volts| format!(",{volts:.4}")).collect();
            writeln!(text, "{time:.4}{cells}").unwrap();
        }
        text
    }

    /// A dump of `real` variables, which lists only their changes.
    pub(crate) fn vcd(&self) -> String {
        let mut text = "$timescale 1 ns $end\n".to_owned();
        let names = ["G1", "G2", "G3", "G4", "G5", "G6", "TRIG"];
        for name in names {
            writeln!(text, "$var real 64 {name} {name} $end").unwrap();
        }
        text += "$enddefinitions $end\n";
        let mut last = vec![f64::NAN; names.len()];
        for (time, row) in self.samples() {
            writeln!(text, "#{:.0}", (time - self.span_us[0]) * 1e3).unwrap();
            for (line, volts) in row.iter().enumerate() {
                if *volts != last[line] {
                    writeln!(text, "r{volts:.4} {}", names[line]).unwrap();
                }
            }
            last = row;
        }
        text
    }
}

//! Groups the gates' pulses into firings: one pulse of the train, on every gate.

use crate::{Gate, HighTime, Observation, Pulse, Reading, Train};

/// A pulse that is over this soon after the one before is chatter on that one's falling edge.
const CHATTER_S: f64 = 1e-6;

/// The pulses that begin with one gate's rise. Times are on the shot's axis.
pub(super) struct Firing {
    /// That rise.
    pub(super) start_s: f64,
    /// On each gate, the first pulse that has not ended by then. It may be a long way off.
    pulses: Vec<Option<HighTime>>,
    /// The latest that any of those, or its chatter, may end.
    pub(super) last_fall_s: f64,
}

/// Every firing, in order. The first is made of the gates' first pulses.
pub(super) fn of(trains: &[Train]) -> impl Iterator<Item = Firing> {
    // On each gate, the index of the first pulse that is in no firing yet.
    let mut unused = vec![0; trains.len()];
    std::iter::from_fn(move || {
        let next = trains.iter().zip(&unused).filter_map(|(train, &next)| train.pulses.get(next));
        let start_s = next.map(|pulse| pulse.rise_s.value).reduce(f64::min)?;
        let has_ended = |it: &HighTime| it.fall_s.value <= start_s && it.rise_s.value < start_s;
        let pulse_of =
            |train: &Train| train.pulses.get(train.pulses.partition_point(has_ended)).copied();
        let pulses: Vec<_> = trains.iter().map(pulse_of).collect();
        // A pulse that rises only after one of these has ended begins a firing of its own.
        let falls = pulses.iter().flatten().map(|pulse| pulse.fall_s.value);
        let first_fall_s = falls.fold(f64::INFINITY, f64::min).max(start_s);
        let mut last_fall_s = start_s;
        for ((train, next), own) in trains.iter().zip(&mut unused).zip(&pulses) {
            let Some(own) = own else { continue };
            last_fall_s = last_fall_s.max(own.fall_s.high);
            let belongs = |it: &&HighTime| {
                it.rise_s.value <= first_fall_s
                    || own.rise_s.value <= first_fall_s
                        && it.fall_s.value < own.fall_s.value + CHATTER_S
            };
            while let Some(pulse) = train.pulses.get(*next).filter(belongs) {
                last_fall_s = last_fall_s.max(pulse.fall_s.high);
                *next += 1;
            }
        }
        Some(Firing { start_s, pulses, last_fall_s })
    })
}

impl Firing {
    /// The gate that falls first, and the earliest that it may.
    pub(super) fn first_fall(&self) -> (usize, f64) {
        let falls = self.pulses.iter().map(|pulse| pulse.map_or(f64::INFINITY, |it| it.fall_s.low));
        falls.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).expect("a stack has gates")
    }

    /// The latest that any gate may rise; infinite if one has no more pulses.
    pub(super) fn last_rise_s(&self) -> f64 {
        let rises =
            self.pulses.iter().map(|pulse| pulse.map_or(f64::INFINITY, |it| it.rise_s.high));
        rises.fold(self.start_s, f64::max)
    }

    /// The gate that is most to blame if the pulses hardly overlap: the one whose rise or fall is
    /// furthest from the median.
    pub(super) fn odd_gate(&self) -> usize {
        let edges = |pulse: &Option<HighTime>| {
            pulse.map_or([f64::MAX; 2], |it| [it.rise_s.value, it.fall_s.value.min(f64::MAX)])
        };
        let edges_s: Vec<_> = self.pulses.iter().map(edges).collect();
        let [rise_s, fall_s] = [0, 1].map(|edge| {
            let mut times_s: Vec<_> = edges_s.iter().map(|it| it[edge]).collect();
            times_s.sort_by(f64::total_cmp);
            times_s[(times_s.len() - 1) / 2]
        });
        let off_s =
            |k: &usize| (edges_s[*k][0] - rise_s).abs().max((edges_s[*k][1] - fall_s).abs());
        (0..edges_s.len()).max_by(|a, b| off_s(a).total_cmp(&off_s(b))).expect("a stack has gates")
    }

    /// The least time for which every gate is high; negative if they never are.
    pub(super) fn overlap_s(&self) -> f64 {
        self.first_fall().1 - self.last_rise_s()
    }

    /// Whether every gate has a pulse that may be `width_s` long.
    pub(super) fn each_lasts(&self, width_s: f64) -> bool {
        let lasts = |pulse: HighTime| pulse.fall_s.since(pulse.rise_s).high >= width_s;
        self.pulses.iter().all(|pulse| pulse.is_some_and(lasts))
    }

    /// The firing as a shot of its own, for a stack that has forward voltage from `forward_s` on.
    /// A gate that was already high fires its device only then.
    pub(super) fn as_shot(&self, forward_s: f64) -> Observation {
        let earliest_s = forward_s.min(self.start_s);
        let gate = |pulse: &Option<HighTime>| {
            let Some(HighTime { rise_s, fall_s }) = *pulse else {
                return Gate::rising_at(Reading::exact(f64::INFINITY));
            };
            let was_high = rise_s.high < earliest_s;
            let mut gate =
                Gate::rising_at(if was_high { Reading::exact(earliest_s) } else { rise_s });
            gate.pulse = Some(Pulse::new(fall_s, fall_s.since(rise_s), fall_s.since(rise_s)));
            gate
        };
        Observation::new(self.pulses.iter().map(gate).collect())
    }
}

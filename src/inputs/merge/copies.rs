//! Compares two recordings of what should be one line.

use gate_capture::{Duration, Instant, Moment};

use crate::inputs::catalogue::Catalogue;
use crate::inputs::edges::Edges;

/// Two recordings of one line differ by less than this factor in their swing and pulse width.
const MOST_UNLIKE: f64 = 1.5;
/// With no threshold given, a board may switch anywhere between these shares of a trigger's swing.
const SWITCHING_SHARES: [f64; 2] = [0.1, 0.75];

/// When a channel's pulses began, on the axis that the files are merged on.
pub(super) struct Pulses {
    starts: Vec<Moment>,
    first_width_s: Option<f64>,
    swing: Option<f64>,
}

impl Pulses {
    /// A pulse that follows the one before within `burst` is bounce or part of a train, and is
    /// left out.
    pub(super) fn of(catalogue: &Catalogue, entry: usize, rises: bool, burst: Duration) -> Self {
        let origin =
            catalogue.recordings[catalogue.place(entry).0].offset_from(&catalogue.recordings[0]);
        let swing = catalogue.channel(entry).levels().map(|(low, high)| high - low);
        let mut pulses = Self { starts: Vec::new(), first_width_s: None, swing };
        let mut last = None;
        for edge in Edges::of(catalogue, &[entry]) {
            let when = moved(edge.when, origin);
            if edge.rises != rises {
                if let [first] = pulses.starts[..] {
                    pulses.first_width_s = Some((when.at - first.at).seconds());
                }
            } else if last.replace(when.at).is_none_or(|last| when.at - last > burst) {
                pulses.starts.push(when);
            }
        }
        pulses
    }

    pub(super) fn is_empty(&self) -> bool {
        self.starts.is_empty()
    }

    /// Whether `other` has about this swing and this pulse width, as far as both show them.
    pub(super) fn looks_like(&self, other: &Self) -> bool {
        let pairs = [self.swing.zip(other.swing), self.first_width_s.zip(other.first_width_s)];
        pairs.into_iter().flatten().all(|(a, b)| a.max(b) <= MOST_UNLIKE * a.min(b))
    }

    /// The shift that puts the first pulse of `copy` on the first of these, and the most that any
    /// two matching pulses may then be apart. `None` unless both have the same number of pulses.
    pub(super) fn alignment(&self, copy: &Self) -> Option<(Duration, Duration)> {
        let (first, second) = (self.starts.first()?, copy.starts.first()?);
        let overlap = first.earliest <= second.latest && second.earliest <= first.latest;
        let shift = if overlap { Duration::ZERO } else { first.at - second.at };
        let pairs = self.starts.iter().zip(copy.starts.iter().map(|&when| moved(when, shift)));
        let error = pairs.map(|(a, b)| (a.latest - b.earliest).max(b.latest - a.earliest)).max()?;
        (self.starts.len() == copy.starts.len()).then_some((shift, error))
    }

    /// From the start of each pulse to its crossing of `share` of the swing. It is zero for a logic
    /// line.
    fn times_to(
        &self,
        catalogue: &mut Catalogue,
        entry: usize,
        rises: bool,
        share: f64,
    ) -> Vec<Duration> {
        if self.swing.is_none() {
            return vec![Duration::ZERO; self.starts.len()];
        }
        let origin =
            catalogue.recordings[catalogue.place(entry).0].offset_from(&catalogue.recordings[0]);
        let from_low = if rises { share } else { 1.0 - share };
        let level = |_, (low, high): (f64, f64)| Some(low + from_low * (high - low));
        let edges = Edges::at_thresholds(catalogue, &[entry], level);
        let crossings: Vec<Instant> =
            edges.filter(|edge| edge.rises == rises).map(|edge| edge.when.at + origin).collect();
        let time_to = |start: &Moment| {
            let next = crossings.partition_point(|&at| at < start.at);
            // A threshold that the user gave may lie on either side of this level.
            let around = &crossings[next.saturating_sub(1)..crossings.len().min(next + 1)];
            let times = around.iter().map(|&at| at - start.at);
            times.min_by_key(|time| time.picos().abs()).unwrap_or_default()
        };
        self.starts.iter().map(time_to).collect()
    }

    /// Whether each pulse may have begun within `slack` of the `copy`'s.
    pub(super) fn agrees_with(&self, copy: &Self, slack: Duration) -> bool {
        let is_near = |(a, b): (&Moment, &Moment)| {
            (a.earliest - b.latest).max(b.earliest - a.latest) <= slack
        };
        self.starts.len() == copy.starts.len() && self.starts.iter().zip(&copy.starts).all(is_near)
    }
}

/// The most by which two recordings of a line, once aligned at their thresholds, are apart near
/// the foot or the top of their rise.
pub(super) fn rise_difference(
    catalogue: &mut Catalogue,
    copies: [(usize, &Pulses); 2],
    rises: bool,
) -> Duration {
    let mut most = Duration::ZERO;
    for share in SWITCHING_SHARES {
        let [own, other] =
            copies.map(|(entry, pulses)| pulses.times_to(catalogue, entry, rises, share));
        most = own.into_iter().zip(other).fold(most, |most, (a, b)| most.max(a - b).max(b - a));
    }
    most
}

fn moved(when: Moment, by: Duration) -> Moment {
    Moment { earliest: when.earliest + by, at: when.at + by, latest: when.latest + by }
}

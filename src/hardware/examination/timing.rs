//! How finely and how steadily the machine can watch.

use std::time::{Duration, Instant};

use gate_capture::{Assembler, Event};
use hdrhistogram::Histogram;
use serde::Serialize;

use super::super::live::Live;
use super::Finding;
use super::Status::{Problem, Warning};
use crate::config::Config;
use crate::report::{Latency, Origin};
use crate::support::Error;
use crate::support::signals;
use crate::units::si;

#[derive(Debug, Serialize)]
pub(super) struct Timing {
    /// False for a loop that read only the clock, which shows the gaps but not the pins' speed.
    pins_read: bool,
    resolution_s: Option<f64>,
    /// The share of the time that was watched.
    coverage: Option<f64>,
    /// The time from one sample to the next. Null for a source with a fixed rate.
    poll_gap: Option<Latency>,
}

impl Timing {
    pub(super) fn of_source(live: &mut Live, seconds: f64) -> Result<Self, Error> {
        let mut assembler = Assembler::new(live.framing.clone());
        let mut events = Vec::new();
        loop {
            events.clear();
            live.source.read(&mut events)?;
            assembler.push(&events, &mut Vec::new());
            let now = events.last().map(Event::time).unwrap_or_default();
            if now.seconds() >= seconds || signals::stop_requests() > 0 {
                break;
            }
        }
        let coverage = assembler.finish(&mut Vec::new());
        let mut nanos = histogram();
        for (gap, count) in live.source.poll_gaps() {
            nanos.saturating_record_n(gap.picos().unsigned_abs() / 1000, count);
        }
        Ok(Self {
            pins_read: true,
            resolution_s: Some(live.source.resolution().seconds()),
            coverage: Some(1.0 - coverage.unwatched.seconds() / coverage.total.seconds()),
            poll_gap: latency(&nanos),
        })
    }

    /// As `oslat` does. It rests as the real loop does, so that it starves nothing.
    pub(super) fn of_bare_loop(seconds: f64) -> Self {
        const SLICE: Duration = Duration::from_millis(20);
        let (mut nanos, began) = (histogram(), Instant::now());
        while nanos.is_empty()
            || began.elapsed().as_secs_f64() < seconds && signals::stop_requests() == 0
        {
            let mut last = Instant::now();
            let rest_at = last + SLICE;
            while last < rest_at {
                let now = Instant::now();
                nanos.saturating_record((now - last).as_nanos() as u64);
                last = now;
            }
            std::thread::sleep(SLICE / 50);
        }
        Self { pins_read: false, resolution_s: None, coverage: None, poll_gap: latency(&nanos) }
    }

    /// `sight` says whether the loop is fast enough for the shortest pulse.
    pub(super) fn findings(&self, config: &Config, sight: Result<(), Error>) -> Vec<Finding> {
        let polling = self.poll_gap.as_ref().map(|gap| {
            let [typical, rare, longest] = [gap.p50_s, gap.p999_s, gap.max_s].map(si::time);
            let what = if self.pins_read { "every" } else { "the clock alone, every" };
            let found = format!("{what} {typical}; 99.9 % within {rare}, longest gap {longest}");
            let remedy = sight.as_ref().err().map(Error::to_string).unwrap_or_default();
            Finding::new("polling", found).unless(sight.is_ok(), Problem, remedy)
        });
        let coverage = self.coverage.map(|share| {
            let needed = config.limits.min_coverage.0;
            let [watched, limit] = [share, needed].map(|share| si::format(share, "1"));
            let remedy = "act on the warnings above, and stop other programs";
            Finding::new("coverage", format!("{watched} of the time watched, {limit} needed"))
                .unless(share >= needed, Problem, remedy)
        });
        polling.into_iter().chain(coverage).collect()
    }
}

/// Up to an hour, with no growing inside the loop.
fn histogram() -> Histogram<u64> {
    Histogram::new_with_max(3_600_000_000_000, 3).expect("the bounds are valid")
}

fn latency(nanos: &Histogram<u64>) -> Option<Latency> {
    let [min_s, max_s] = [nanos.min(), nanos.max()].map(|nanos| nanos as f64 / 1e9);
    (!nanos.is_empty()).then(|| crate::judging::latency(Origin::Rig, nanos, min_s, max_s))
}

/// A measured skew can be one uncertainty too large, and must then pass with another added.
pub(super) fn resolution(live: &Live, budget_s: Option<f64>) -> Finding {
    let corrections = live.framing.corrections.iter();
    let calibration_s = corrections.map(|it| 2.0 * it.uncertainty.seconds()).fold(0.0, f64::max);
    let uncertainty_s = live.source.resolution().seconds() + calibration_s;
    let known = format!("a skew is known to ± {}", si::time(uncertainty_s));
    let Some(budget_s) = budget_s else {
        let remedy = "change the stack or its limits; `crowbar-hil design` sizes it";
        let found = format!("{known}, but the stack fails even with none");
        return Finding::new("resolution", found).unless(false, Problem, remedy);
    };

    let certain_s = budget_s - 2.0 * uncertainty_s;
    let outcome = if certain_s > 0.0 {
        format!("a board within {} is sure to pass", si::time(certain_s))
    } else {
        "even a perfect board may be inconclusive".to_owned()
    };
    let remedy = "for finer, use a Pi 5's pio source at a higher rig.sample_rate, or replay a logic analyser's recording";
    Finding::new("resolution", format!("{known} of a {} budget; {outcome}", si::time(budget_s)))
        .unless(certain_s > budget_s / 2.0, Warning, remedy)
        .unless(certain_s > 0.0, Problem, remedy)
}

//! The pulses to recommend: what the load needs, made longer or denser until every check passes.

use emulator::event::TrainNeeded;
use emulator::{CheckKind, Error, Judge};
use serde::Serialize;

use super::trial::{Drive, Trial};
use crate::config::Config;
use crate::output::sentences::{at_least, at_most};
use crate::units::si;

/// A drive that does not pass is lengthened, and its gaps are shortened, by this factor.
const BACK_OFF: f64 = 1.2;
/// Held gates must last this much longer than the boards that are tried need. A board whose delay
/// lies between theirs has needed up to 1.4 % more.
const HELD_MARGIN: f64 = 1.03;
const MOST_ATTEMPTS: usize = 12;
/// A board's gaps may be shorter than the longest allowed, which moves the current's zeros.
const GAP_SHARES: [f64; 3] = [1.0, 0.75, 0.5];

/// Times run from the trigger.
#[derive(Debug, Serialize)]
pub(super) struct Train {
    /// The train serves a board whose delay is up to this.
    delay_s: f64,
    pulse_width_s: f64,
    one_pulse_is_enough: bool,
    held_until_s: f64,
    max_gap_s: Option<f64>,
    train_until_s: Option<f64>,
}

/// The stacks that a drive is tried on, each with the checks that it breaks whatever the drive.
struct Trials(Vec<(Trial, Vec<CheckKind>)>);

impl Trials {
    fn pass(&mut self, drive: Drive) -> Result<bool, Error> {
        for (trial, excused) in &mut self.0 {
            // `Train::sentence` leaves held gates out where their width has a limit.
            let is_held = matches!(drive, Drive::Held { .. });
            let is_excused = |kind: &CheckKind| {
                excused.contains(kind) || is_held && *kind == CheckKind::MaxPulseWidth
            };
            if !trial.broken(drive)?.iter().all(is_excused) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The first of `drives` that passes, if one of the first few does.
    fn first_passing<T>(
        &mut self,
        attempts: impl Iterator<Item = T>,
        drives: impl Fn(&T) -> Vec<Drive>,
    ) -> Result<Option<T>, Error> {
        'attempts: for attempt in attempts.take(MOST_ATTEMPTS) {
            for drive in drives(&attempt) {
                if !self.pass(drive)? {
                    continue 'attempts;
                }
            }
            return Ok(Some(attempt));
        }
        Ok(None)
    }
}

impl Train {
    /// For pulses of `width_s`, from a board that takes up to `delay_s` and has `skew_s` on top.
    /// It passes with each of `judges`. `None` if not even held gates do.
    pub(super) fn find(
        mut judges: Vec<Judge>,
        delay_s: f64,
        skew_s: f64,
        width_s: f64,
    ) -> Result<Option<Self>, Error> {
        let Some(mut train) = Self::for_load(&mut judges[0], delay_s, skew_s, width_s)? else {
            return Ok(None);
        };
        let mut trials = Trials(Vec::new());
        for judge in judges {
            let mut trial = Trial::new(judge, skew_s, delay_s);
            let excused = trial.broken(Drive::Endless)?;
            trials.0.push((trial, excused));
        }
        let factors = || std::iter::successors(Some(1.0), |factor| Some(factor * BACK_OFF));

        train.one_pulse_is_enough &= trials.pass(Drive::Pulse { width_s })?;
        let margin = if train.one_pulse_is_enough { 1.0 } else { HELD_MARGIN };
        let lengths = factors().map(|factor| factor * margin * train.held_until_s);
        let held = trials.first_passing(lengths, |&until_s| vec![Drive::Held { until_s }])?;
        let Some(held_until_s) = held else { return Ok(None) };
        train.held_until_s = held_until_s;

        if let Some((gap_s, until_s)) = train.max_gap_s.zip(train.train_until_s) {
            let attempts = factors().map(|factor| (gap_s / factor, until_s * factor));
            let found = trials.first_passing(attempts, |&(gap_s, until_s)| {
                GAP_SHARES
                    .map(|share| Drive::Train { width_s, gap_s: share * gap_s, until_s })
                    .into()
            })?;
            (train.max_gap_s, train.train_until_s) = found.unzip();
        }
        Ok(Some(train))
    }

    /// What the load's limits alone ask for, of a board that fires at once and of the slowest.
    fn for_load(
        judge: &mut Judge,
        delay_s: f64,
        skew_s: f64,
        width_s: f64,
    ) -> Result<Option<Self>, Error> {
        // Only while every gate is high is the stack driven, so skew takes from each pulse and
        // adds to each gap.
        let overlap_s = width_s - skew_s;
        let prompt = judge.train_needed(skew_s, overlap_s)?;
        let Some(both) = prompt.zip(judge.train_needed(delay_s + skew_s, overlap_s)?) else {
            return Ok(None);
        };
        let needing = || [both.0, both.1].into_iter().filter(|it| !it.one_pulse_is_enough);
        let of_all = |of: fn(TrainNeeded) -> Option<f64>, worse: fn(f64, f64) -> f64| {
            needing().map(of).reduce(|a, b| Some(worse(a?, b?))).flatten()
        };
        let gap_s = of_all(|needed| needed.max_gap_s, f64::min).map(|gap_s| gap_s - skew_s);
        let max_gap_s = gap_s.filter(|&gap_s| gap_s > 0.0);
        Ok(Some(Self {
            delay_s,
            pulse_width_s: width_s,
            one_pulse_is_enough: needing().next().is_none(),
            held_until_s: both.0.held_until_s.max(both.1.held_until_s),
            max_gap_s,
            train_until_s: max_gap_s.and(of_all(|needed| needed.train_until_s, f64::max)),
        }))
    }

    pub(super) fn sentence(&self, config: &Config) -> String {
        let width = si::time(self.pulse_width_s);
        let fire = format!("Fire within {}", at_most(self.delay_s));
        if self.one_pulse_is_enough {
            return format!("One pulse of {width} is enough. {fire}.");
        }
        let may_hold = config.limits.max_pulse_width.is_none_or(|most| most.0 >= self.held_until_s);
        let held =
            format!("hold the gates until {} after the trigger", at_least(self.held_until_s));
        let advice = match self.max_gap_s.zip(self.train_until_s) {
            Some((gap_s, until_s)) => {
                let or_held = if may_hold { format!("{held}, or ") } else { String::new() };
                let quiet = if gap_s < config.shot.quiet.0 {
                    ""
                } else {
                    " Set shot.quiet above the train's gaps."
                };
                format!(
                    "{or_held}give a train of {width} pulses with gaps of at most {} until {}.{quiet}",
                    at_most(gap_s),
                    at_least(until_s)
                )
            }
            None if may_hold => format!("{held}; no train of {width} pulses will do."),
            None => format!(
                "{held}, which limits.max_pulse_width forbids; no train of {width} pulses will do."
            ),
        };
        format!("One pulse is not enough. {fire}, and {advice}")
    }
}

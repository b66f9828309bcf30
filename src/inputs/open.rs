//! Opens a recording for judging: its files, its chosen lines, and what is odd about it.

use gate_capture::files::{CaptureNotes, Segment};
use gate_capture::{Lines, Wire};

use super::catalogue::{Catalogue, Data};
use super::choice::Choice;
use super::merge::{self, Merge};
use super::plan::Input;
use super::{description, file_warnings, thresholds, unused, unused_trigger};
use crate::config::Config;
use crate::judging::{AnalogLines, Unfinished, Warning};
use crate::report::RecordingDescription;
use crate::support::Error;
use crate::units::Seconds;

/// A recording with its gates and trigger chosen.
pub(crate) struct Opened {
    pub(crate) data: Data,
    /// Empty unless the recording holds several acquisitions.
    pub(crate) segments: Vec<Segment>,
    /// The gates come first, then the trigger, in a stream and in a row alike.
    pub(crate) lines: Lines,
    /// The lines that follow those.
    pub(crate) wires: Vec<Wire>,
    /// Present if any line is analog.
    pub(crate) analog: Option<AnalogLines>,
    pub(crate) description: RecordingDescription,
    pub(crate) warnings: Vec<Warning>,
    /// For each file that stops before the end that it states, a reason not to pass.
    pub(crate) unfinished: Vec<Unfinished>,
    /// Present if the file is a `capture.vcd` from `run`.
    pub(crate) notes: Option<CaptureNotes>,
    pub(crate) merge: Merge,
}

impl Input {
    /// Its channels, with the user's thresholds. `only_looking` admits a file that
    /// could not be judged for want of a time base.
    pub(crate) fn catalogue(&self, only_looking: bool) -> Result<Catalogue, Error> {
        let mut catalogue = Catalogue::open(self, only_looking)?;
        thresholds::apply(&mut catalogue, self)?;
        Ok(catalogue)
    }

    /// Opens the recording for the stack in `config`. This may read the files once.
    pub(crate) fn open(
        &self,
        config: &Config,
        skew_budget_s: Option<f64>,
    ) -> Result<Opened, Error> {
        let gates = config.gates();
        let mut catalogue = self.catalogue(false)?;
        let choice = Choice::make(&catalogue, &self.channel_args, config)?;
        file_warnings::fit_to_choice(&mut catalogue, &choice, &self.channel_args);
        let lines = Lines { gates, trigger: choice.trigger.is_some() };
        let framing = config.framing(lines);
        let args = &self.channel_args;
        let repeatability = args.repeatability.map(Seconds::duration);
        let merge = merge::align(&mut catalogue, &choice, &framing, repeatability);
        catalogue.warnings.extend(merge::doubt_stored_waveform(&catalogue, &choice, &merge));
        let unused = unused::account_for(&mut catalogue, &choice, &merge.copies, args, config);
        if args.trigger.is_none() && !args.no_trigger {
            let doubt = unused_trigger::find(&mut catalogue, &choice, &framing);
            catalogue.warnings.extend(doubt);
        }
        let analog =
            thresholds::measure_pulses(&mut catalogue, &choice, self, config, skew_budget_s)?;

        let chosen: Vec<usize> = choice.all_lines().collect();
        let first = &catalogue.recordings[catalogue.place(chosen[0]).0];
        let short = catalogue.recordings.iter().filter(|recording| recording.is_short());
        let unfinished =
            short.map(|it| Unfinished::ShortFile { file: it.name().to_owned() }).collect();
        let data = catalogue.read(&chosen)?;
        if matches!(data, Data::GateTimes(_)) && choice.trip().is_some() {
            let problem = "a table of gate times holds no pulse widths, so a trip cannot be judged; pass --no-trip";
            return Err(catalogue.refusal(problem.to_owned()));
        }
        Ok(Opened {
            data,
            segments: catalogue.segments(&chosen),
            lines,
            wires: choice.wires.iter().map(|wire| wire.0).collect(),
            analog,
            description: description::of_recording(&catalogue, &choice, &merge, unused),
            unfinished,
            notes: first.notes().cloned(),
            warnings: catalogue.warnings,
            merge,
        })
    }
}

//! The life of one judging command: its folder, its evidence and its report.

mod args;
mod checks;
mod report;
mod steps;

use std::time::Instant;

use emulator::Judge;

pub(crate) use args::ReportArgs;

use crate::config::Config;
use crate::judging::{Evidence, Judged, NotJudged, Rules, Tally, Unfinished, Warning};
use crate::output::sentences::folded;
use crate::output::{Folder, terminal};
use crate::report::{Report, Source};
use crate::support::{Error, Exit, console};

#[derive(Debug)]
pub(crate) struct Session {
    /// The parts of the report that do not depend on the shots. Commands add to its source.
    pub(crate) report: Report,
    pub(crate) evidence: Evidence,
    pub(crate) rules: Rules,
    pub(crate) tally: Tally,
    pub(crate) folder: Option<Folder>,
    judge: Judge,
    started: Instant,
    /// False once any output could not be written.
    is_saved: bool,
    verbose: bool,
}

impl Session {
    /// Claims the output folder, and leaves in it reports that say the run is
    /// unfinished. They prove that the folder can be written, and are what a
    /// power cut leaves behind.
    pub(crate) fn begin(
        args: &ReportArgs,
        config: Config,
        mut judge: Judge,
        source: Source,
    ) -> Result<Self, Error> {
        let mut evidence = Evidence::default();
        evidence.warnings.extend(config.unusual_values().into_iter().map(Warning::UnusualValue));
        evidence.not_judged.extend(NotJudged::by_config(&config));
        let mut session = Self {
            rules: Rules::new(&config, &judge, args.strict),
            report: report::start(args, config, &mut judge, source, args.tags()?),
            evidence,
            tally: Tally::default(),
            folder: args.out.as_deref().map(|out| Folder::claim(out, args.journal)).transpose()?,
            judge,
            started: Instant::now(),
            is_saved: true,
            verbose: args.verbose,
        };
        if let Some(folder) = session.folder.take() {
            session.evidence.unfinished.push(Unfinished::StillRunning);
            if let Err(error) = folder.write_reports(&session.conclude()) {
                folder.release();
                return Err(error);
            }
            session.evidence.unfinished.clear();
            session.folder = Some(folder);
        }
        Ok(session)
    }

    pub(crate) fn add_shot(&mut self, judged: &Judged) {
        self.evidence.add_shot(judged);
        self.tally.add(judged);
    }

    /// Records an error that ended the run. The reports are still written, and never pass.
    pub(crate) fn record_error(&mut self, result: Result<(), Error>) {
        self.evidence.errors.extend(result.err().map(|error| error.to_string()));
    }

    /// The same for an output that could not be written. The exit code is then
    /// 2 even after a failure, since a rig must learn that its records were lost.
    pub(crate) fn record_lost_output(&mut self, result: Result<(), Error>) {
        self.is_saved &= result.is_ok();
        self.record_error(result);
    }

    fn conclude(&mut self) -> Report {
        let mut report = self.report.clone();
        report.elapsed_s = self.started.elapsed().as_secs_f64();
        report::conclude(&mut report, &self.evidence, &self.rules, &self.tally, &mut self.judge);
        report
    }

    /// Writes and prints the reports.
    pub(crate) fn finish(mut self, json: bool) -> Result<Exit, Error> {
        let closed = self.folder.as_mut().map_or(Ok(()), Folder::close_journals);
        self.is_saved &= closed.is_ok();
        if self.evidence.errors.is_empty() {
            self.record_error(closed);
        }
        let mut report = self.conclude();
        if let Some(folder) = self.folder.take()
            && let Err(error) = folder.write_reports(&report)
        {
            self.record_lost_output(Err(error));
            report = self.conclude();
        }
        let warnings = if self.verbose { &report.warnings } else { &folded(&report.warnings) };
        warnings.iter().for_each(|warning| console::warn(warning));
        self.evidence.errors.iter().for_each(|error| console::say("error", error));
        if json {
            console::print_json(&report)?;
        } else {
            let text = if self.verbose { terminal::whole } else { terminal::summary };
            console::print(&text(&report, &self.evidence.errors))?;
        }
        Ok(if self.is_saved { report.verdict.into() } else { Exit::Error })
    }
}

//! `run`: a capture thread, a solver thread and a writer, joined by bounded channels.

mod capture;
mod control;
mod outbox;
mod solver;
mod writer;

use crossbeam_channel::bounded;

use crate::hardware::{SourceChoice, Tuning};
use crate::judging::Warning;
use crate::session::{ReportArgs, Session};
use crate::support::Error;
use crate::support::Exit;
use crate::support::signals;
use crate::units::Seconds;
use control::{Control, Plan};
use writer::Writer;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Where the edges come from
    #[arg(long, value_enum, default_value = "auto")]
    source: SourceChoice,
    /// Stop after this many shots, not counting blind ones [default: run until Ctrl-C]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..1 << 53))]
    shots: Option<u64>,
    /// Stop after this long, as in 30s or 8h, if --shots has not ended the run
    #[arg(long, value_name = "TIME", value_parser = Seconds::parse_length)]
    duration: Option<Seconds>,
    /// Stop at the first failure
    #[arg(long)]
    fail_fast: bool,
    /// Make it an error if a real-time setting is refused
    #[arg(long)]
    require_realtime: bool,
    #[command(flatten)]
    report: ReportArgs,
}

pub(crate) fn execute(args: &Args, json: bool) -> Result<Exit, Error> {
    let config = args.report.load_config()?;
    let judge = config.judge()?;
    let mut plan = Plan::new(args.shots, args.duration, args.fail_fast, &config)?;
    signals::catch();
    let mut live = args.source.open(&config)?;
    live.require_polling_speed(&config)?;
    plan.can_pause = (live.driver.can_pause)(&config);
    let calibration = live.apply_calibration(&config)?;
    let tuning = Tuning::obtain(&config, live.driver)?;
    if args.require_realtime {
        tuning.require_all()?;
    }

    let (to_solver, from_capture) = bounded(config.rig.queue);
    let (to_writer, from_solver) = bounded(config.rig.queue);
    let mut session = Session::begin(&args.report, config, judge.clone(), live.describe())?;
    let refused = tuning.granted.refused.iter().cloned();
    session.evidence.warnings.extend(refused.map(Warning::RealtimeRefused));
    session.report.realtime = Some(tuning.granted.clone());
    session.report.calibration = calibration;
    let mut writer = Writer::new(&session, &live, &plan)?;
    let (control, is_driven) = (Control::default(), live.framing.trigger_is_driven);

    live.fixture.show_busy();
    let (captured, solved) = std::thread::scope(|scope| {
        let capture = scope.spawn(|| {
            tuning.as_capture(|| capture::capture(&mut live, &plan, &control, to_solver))
        });
        let solver = scope.spawn(|| {
            tuning.as_solver(|| {
                solver::solve(judge, &plan, &control, is_driven, from_capture, to_writer)
            })
        });
        writer.write(&mut session, &control, from_solver);
        (capture.join(), solver.join())
    });
    session.record_error(solved.unwrap_or(Err(Error::Thread("solver"))));
    match captured {
        Ok(captured) => captured.record(&mut session, &plan),
        Err(_) => session.record_error(Err(Error::Thread("capture"))),
    }
    for (gap, count) in live.source.poll_gaps() {
        session.tally.add_rig_time("poll_gap", gap.seconds(), count);
    }
    drop(live.source);
    writer.finish(&mut session);
    session.finish(json).inspect(|&exit| live.fixture.conclude(exit))
}

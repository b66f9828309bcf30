//! Readers and solvers side by side, with their results kept in the order of the recordings.
//!
//! Work is handed out in order, and each piece brings a channel for its result. Taking those
//! channels in the same order undoes whatever order the threads finish in.

use std::num::NonZero;
use std::sync::Arc;
use std::thread;

use crossbeam_channel::{Receiver, Sender, bounded};
use emulator::Judge;

use super::reader::{self, Outcome, Read};
use crate::config::Config;
use crate::inputs::Input;
use crate::judging::{Found, Judged, Spurious};
use crate::output::ShotLines;
use crate::support::Error;

pub(super) enum Output {
    Shots(Receiver<Result<Solved, Error>>),
    /// A recording has no more.
    End(Box<Outcome>),
}

pub(super) struct Solved {
    pub(super) shots: Vec<Judged>,
    /// Their lines of the journal.
    pub(super) lines: Vec<u8>,
    pub(super) spurious: Vec<Spurious>,
}

struct Work {
    found: Found,
    first_index: u64,
    recording: usize,
    result: Sender<Result<Solved, Error>>,
}

/// Every thread ends by itself once the returned channel is dropped.
pub(super) fn start(
    mut inputs: Vec<Input>,
    config: Config,
    skew_budget_s: Option<f64>,
    judge: &Judge,
    jobs: usize,
    lines: Option<&ShotLines>,
) -> Receiver<Output> {
    let (to_readers, unread) = bounded::<(Input, Sender<Read>)>(0);
    let (to_solvers, unsolved) = bounded::<Work>(jobs);
    let config = Arc::new(config);
    let readers = jobs.min(inputs.len());
    for input in &mut inputs {
        input.threads = NonZero::new(jobs / readers);
    }
    for _ in 0..readers {
        let unread = unread.clone();
        let config = config.clone();
        thread::spawn(move || {
            unread
                .iter()
                .for_each(|(input, sender)| reader::read(&input, &config, skew_budget_s, &sender))
        });
    }
    for _ in 0..jobs {
        let unsolved = unsolved.clone();
        let mut judge = judge.clone();
        let mut lines = lines.cloned();
        thread::spawn(move || {
            unsolved.iter().for_each(|work| solve(work, &mut judge, lines.as_mut()))
        });
    }

    let (in_order, recordings) = bounded(2 * jobs);
    thread::spawn(move || {
        inputs.into_iter().try_for_each(|input| {
            let (sender, receiver) = bounded(2);
            in_order.send(receiver).ok().and_then(|()| to_readers.send((input, sender)).ok())
        })
    });
    let (to_writer, outputs) = bounded(2 * jobs);
    thread::spawn(move || number_shots(&recordings, &to_solvers, &to_writer));
    outputs
}

fn number_shots(
    recordings: &Receiver<Receiver<Read>>,
    solvers: &Sender<Work>,
    writer: &Sender<Output>,
) -> Option<()> {
    let mut first_index = 1;
    for (recording, reads) in (1..).zip(recordings) {
        loop {
            match reads.recv().ok()? {
                Read::End(outcome) => break writer.send(Output::End(outcome)).ok()?,
                Read::Found(found) => {
                    let count = found.shots.len() as u64;
                    let (result, pending) = bounded(1);
                    solvers.send(Work { found, first_index, recording, result }).ok()?;
                    writer.send(Output::Shots(pending)).ok()?;
                    first_index += count;
                }
            }
        }
    }
    Some(())
}

fn solve(work: Work, judge: &mut Judge, lines: Option<&mut ShotLines>) {
    let Work { found, first_index, recording, result } = work;
    let solve_all = || {
        let mut shots = Vec::with_capacity(found.shots.len());
        for (index, shot) in (first_index..).zip(found.shots) {
            shots.push(shot.judge(judge, index, Some(recording))?);
        }
        let lines = lines.map_or_else(Vec::new, |lines| {
            shots.iter().for_each(|judged| lines.push(&judged.record));
            lines.take()
        });
        Ok(Solved { shots, lines, spurious: found.spurious })
    };
    // Nobody is waiting if the replay has been stopped.
    let _ = result.send(solve_all());
}

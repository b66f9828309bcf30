//! Whole benches whose right verdict is known, through the binary.
//!
//! A made-up board has true waveforms and at most one planted fault. They are `drawn` (`board`,
//! `faults`) or `simulated` (`circuits`). `truth` says from the waveforms alone whether the board is
//! good. A random `instrument` records it, in one of many `layouts` or `acquisitions`, and `replay`
//! judges the files.
//!
//! | Variable | Meaning |
//! |---|---|
//! | `BENCHES` | How many to run |
//! | `BENCH_SEED` | The first one's seed. Without `BENCHES`, only that one runs. |
//! | `BENCH_KEEP` | A folder in which each bench's files and command are kept |

mod acquisitions;
mod board;
mod cases;
mod circuits;
mod drawn;
mod faults;
mod instrument;
mod layouts;
mod random;
mod scores;
mod simulated;
mod stack;
mod trial;
mod truth;
mod waveform;

use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use faults::Fault;
use random::Random;
use scores::Scores;
use trial::Trial;

/// Enough to meet every fault a few times, in some seconds.
const SHORT_RUN: u64 = 200;

fn number_from(variable: &str) -> Option<u64> {
    let text = std::env::var(variable).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{variable} must be a whole number")))
}

/// Even seeds give good boards, and odd ones faulty boards. A quarter are circuits.
fn trial(seed: u64, has_ngspice: bool) -> Trial {
    let mut random = Random::new(!seed);
    let is_faulty = seed % 2 == 1;
    if random.chance(0.25) && has_ngspice {
        return simulated::trial(seed, is_faulty);
    }
    let fault = is_faulty.then(|| Fault::ALL[(seed / 2) as usize % Fault::ALL.len()]);
    drawn::trial(seed, fault, random.chance(0.5))
}

#[test]
fn a_runt_with_no_sample_clear_of_the_noise_is_no_pass() {
    for seed in [2889, 9129] {
        let trial = drawn::trial(seed, Some(Fault::LowRunt), false);
        assert_ne!(trial.run(None).code, 0, "seed {seed}");
    }
}

#[test]
fn a_good_board_does_not_fail_for_slow_samples_that_are_repeated_or_joined() {
    for seed in [200_994, 201_108, 201_164, 202_484, 204_060] {
        assert_eq!(drawn::trial(seed, None, true).run(None).code, 3, "seed {seed}");
    }
}

#[test]
fn slow_edges_are_not_taken_for_columns_of_times() {
    assert_eq!(drawn::trial(203_735, Some(Fault::AllEdgesSlow), false).run(None).code % 2, 1);
}

#[test]
fn no_faulty_board_passes_proven_faults_fail_and_no_good_board_fails() {
    let first_seed = number_from("BENCH_SEED");
    let count = number_from("BENCHES").unwrap_or(if first_seed.is_some() { 1 } else { SHORT_RUN });
    let first_seed = first_seed.unwrap_or(0);
    let keep = std::env::var_os("BENCH_KEEP").map(PathBuf::from);

    let has_ngspice = test_support::has_program("ngspice");
    let next_seed = AtomicU64::new(first_seed);
    let scores = Mutex::new(Scores::default());
    let work = || {
        loop {
            let seed = next_seed.fetch_add(1, Ordering::Relaxed);
            if seed >= first_seed + count {
                return;
            }
            let trial = trial(seed, has_ngspice);
            let outcome = trial.run(keep.as_deref());
            scores.lock().unwrap().add(&trial, &outcome);
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });

    let scores = scores.into_inner().unwrap();
    println!("{}", scores.text());
    assert_eq!(scores.wrong(), 0, "wrong verdicts; rerun one with BENCH_SEED and BENCH_KEEP");
    // A short run's share scatters by a few percent.
    let least_share = if count >= 2000 { 0.97 } else { 0.93 };
    assert!(scores.share_of_good_passed() >= least_share, "too few good boards passed");
}

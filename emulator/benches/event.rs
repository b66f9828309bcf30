//! One 120 ms event, and a whole shot judged with its event, for a damped and a ringing supply.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use emulator::event::{Crowbar, Fault, FollowOn, Link, Load, Solver, Supply};
use emulator::{Gate, HighTime, Judge, Limits, Observation, Reading, Stack, Train};

/// With a tolerance on every part that can have one, so that there are sixteen corners.
fn judge(mut link: Link, load_ohm: f64) -> Judge {
    let mut stack = Stack::new(6, 10e3, 250e-6, 5e-6, 47e-9);
    stack.delay_max_s = 2.4e-6;
    stack.capacitance_tolerance = 0.1;
    stack.resistance_ohm = 3.0;
    let mut crowbar = Crowbar::new(275e-6, 5e-6);
    crowbar.resistance_ohm = 0.05;
    crowbar.threshold_voltage_v = 1.2;
    crowbar.slope_resistance_ohm = 2.3e-3;
    crowbar.latching_current_a = 0.5;
    link.capacitance_tolerance = 0.1;
    link.resistance_tolerance = 0.05;
    let mut load = Load::new(load_ohm, 10e-6, Fault::Arc { voltage_v: 100.0 });
    load.resistance_tolerance = 0.05;
    let mut supply = Supply::new(link, load, crowbar, 0.12);
    supply.follow_on = Some(FollowOn::new(50.0, 50e-3, 0.1));
    supply.detection_delay_s = 2e-6;
    let mut limits = Limits::default();
    limits.peak_voltage_v = Some(3e3);
    limits.load_energy_j = Some(10.0);
    limits.load_i2t_a2s = Some(17.6);
    limits.crowbar_current_a = Some(4.5e3);
    limits.thyristor_i2t_a2s = Some(101e3);
    Judge::with_supply(stack, &supply, limits, 10e-9).unwrap()
}

/// Pulses of 12.4 us every 50 us, timed to 10 ns.
fn shot(pulses: u32) -> Observation {
    let stamped = |time_s: f64| Reading::within(time_s - 10e-9, time_s, time_s);
    let delays_s = [500e-9, 540e-9, 570e-9, 510e-9, 550e-9, 590e-9];
    let train = |delay_s: f64| {
        let rises = (0..pulses).map(|index| delay_s + f64::from(index) * 50e-6);
        Train::new(
            rises.map(|at_s| HighTime::new(stamped(at_s), stamped(at_s + 12.4e-6))).collect(),
        )
    };
    let mut shot = Observation::new(delays_s.map(stamped).map(Gate::rising_at).to_vec());
    shot.trigger_s = Some(stamped(0.0));
    shot.rises_only = true;
    shot.trains = delays_s.map(train).to_vec();
    shot
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for (name, mut judge, shot) in [
        ("damped", judge(Link::new(30e-6, 8.2), 10.0), shot(1)),
        ("ringing", judge(Link::new(8e-6, 1.0), 47.0), shot(40)),
    ] {
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(1));
        let scenario = judge.nominal_event(&shot).unwrap();
        group.bench_function("event", |bench| {
            bench.iter(|| Solver::new(black_box(&scenario.circuit))?.solve(&scenario.drive));
        });
        assert_eq!(judge.judge(&shot).unwrap().verdict, emulator::Verdict::Pass);
        group.bench_function("judge", |bench| bench.iter(|| judge.judge(black_box(&shot))));
        group.finish();
    }
    criterion.final_summary();
}

//! The prototype's six devices at a 10 ns step. Throughput is in steps, so real time is 100 M/s.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use emulator::{Gate, Judge, Limits, Observation, Reading, Solver, Stack};

const STEP_S: f64 = 10e-9;

fn main() {
    let mut stack = Stack::new(6, 12e3, 250e-6, 5e-6, 47e-9);
    stack.delay_max_s = 2.4e-6;
    stack.capacitance_tolerance = 0.1;
    stack.resistance_ohm = 3.0;
    let mut criterion = Criterion::default().configure_from_args();
    let mut solver = Solver::default();

    // A whole shot with its events, in which some device blocks for a third of the steps.
    let circuit = stack.circuit(&[0.0, 413.7e-9, 900e-9, 1553e-9, 2200e-9, 3100e-9]);
    let mut group = criterion.benchmark_group("step");
    group.throughput(Throughput::Elements(solver.solve(&circuit, STEP_S).unwrap().steps));
    group.bench_function("peaks", |bench| {
        bench.iter(|| solver.solve(black_box(&circuit), STEP_S).unwrap().steps)
    });
    group.throughput(Throughput::Elements(solver.trace(&circuit, STEP_S, |_| {}).unwrap().steps));
    group.bench_function("waveforms", |bench| {
        let observe = |sample: emulator::Sample<'_>| {
            black_box(sample.voltages_v().chain(sample.snubber_currents_a()).sum::<f64>());
        };
        bench.iter(|| solver.trace(black_box(&circuit), STEP_S, observe).unwrap().steps);
    });
    group.finish();

    let mut limits = Limits::default();
    limits.peak_voltage_v = Some(3e3);
    let mut judge = Judge::new(stack, limits, STEP_S).unwrap();
    let stamped = |nanos: f64| Reading::within(nanos * 1e-9 - STEP_S, nanos * 1e-9, nanos * 1e-9);
    let mut shot = Observation::new(
        [0.0, 120.0, 40.0, 380.0, 210.0, 60.0].map(stamped).map(Gate::rising_at).to_vec(),
    );
    shot.rises_only = true;
    criterion.bench_function("judge", |bench| bench.iter(|| judge.judge(black_box(&shot))));
    criterion.final_summary();
}

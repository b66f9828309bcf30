//! No recording claims a finer resolution than it was taken with.

use gate_capture::Duration;
use gate_capture::files::{Recording, ResolutionOrigin};
use rand::prelude::*;

use crate::support::*;

fn summary(recording: &Recording) -> (i64, ResolutionOrigin) {
    (recording.resolution().picos(), recording.resolution_origin())
}

/// One line that changes at each of `times`.
fn change_list(times: impl IntoIterator<Item = String>) -> String {
    let rows = times.into_iter().enumerate().map(|(row, time)| format!("{time},{}\n", row % 2));
    format!("Time [s],A\n{}", rows.collect::<String>())
}

#[test]
fn an_estimate_is_never_finer_than_the_true_period() {
    let mut close = 0;
    for seed in 0..300 {
        let mut rng = StdRng::seed_from_u64(seed);
        let period = 1.0 / [5e4, 1e6, 12e6, 16e6, 24e6, 1e8, 1.25e8].choose(&mut rng).unwrap();
        let edges = rng.random_range(1..40);
        let longest = 10_u64.pow(rng.random_range(1..5));
        let mut time = rng.random_range(0.0..30.0);
        // The first row is off the grid, as Saleae's is.
        let mut times = vec![time - period * rng.random_range(1.1..9.0)];
        times.extend((0..edges).map(|_| {
            time += period * rng.random_range(1..longest) as f64;
            time
        }));
        let recording = open(change_list(times.iter().map(|time| format!("{time:.9}"))));
        let ratio = recording.resolution().seconds() / period;
        // One short gap, rounded to 1 ns, cannot give its period more closely than that.
        assert!(ratio > 1.0 - 1e-9 / period, "seed {seed}: {ratio}");
        close += usize::from(ratio < 1.05);
    }
    assert!(close > 200, "only {close} estimates were close");
}

#[test]
fn a_timescale_is_only_a_floor() {
    let recording = open(format!("{HEADER}#0 0! #20000 1! #60000 0! #120000 1! #123457\n"));
    assert_eq!(summary(&recording), (20_000_000, ResolutionOrigin::EdgeGrid));
    assert_says(&recording.warnings()[0], "pass `resolution`");
}

#[test]
fn gates_that_rise_in_one_tick_have_unknown_skew() {
    let header = HEADER.replace("$endd", "$var wire 1 % B $end $endd");
    let recording = open(format!("{header}#0 0! 0% #20000 1! 1% #20001\n"));
    assert!(recording.resolution().picos() >= 20_000_000);
}

#[test]
fn restated_values_do_not_refine_the_grid() {
    let recording = open(format!("{HEADER}#0 0! #100 1! #133 $dumpall 1! $end #300 0! #307 x!\n"));
    assert_eq!(recording.resolution().picos(), 200_000);
}

#[test]
fn sigrok_states_its_rate_in_a_comment() {
    let text =
        format!("$comment Acquisition with 1/8 channels at 24 MHz $end {HEADER}#0 0! #42 1!\n");
    assert_eq!(summary(&open(&text)), (41_667, ResolutionOrigin::StatedRate));

    let finer = try_open(&text, &with_resolution(1)).unwrap();
    assert_eq!(summary(&finer), (41_667, ResolutionOrigin::StatedRate));
    assert_says(&finer.warnings()[0], "`resolution` 1 ns is finer than the samples allow");
    let coarser = try_open(&text, &with_resolution(100)).unwrap();
    assert_eq!(summary(&coarser), (100_000, ResolutionOrigin::Given));

    let contradicted = try_open(&text, &with_rate(1e9)).unwrap();
    assert_eq!(contradicted.resolution().picos(), 41_667);
    assert_says(&contradicted.warnings()[0], "`sample_rate` is ignored");
}

#[test]
fn a_simulation_may_be_exact() {
    let recording =
        try_open(format!("{HEADER}#0 0! #500 1! #900 0!\n"), &with_resolution(0)).unwrap();
    assert_eq!(summary(&recording), (0, ResolutionOrigin::Given));
    assert!(recording.warnings().is_empty());
}

#[test]
fn a_given_resolution_far_below_an_evident_grid_is_doubted() {
    let times = [0, 1, 2, 4, 7, 11, 16, 22, 29].map(|sample| format!("{}e-6", sample * 20));
    for options in [with_resolution(10), with_rate(1e6)] {
        let recording = try_open(change_list(times.clone()), &options).unwrap();
        assert_says(&recording.warnings()[0], "every edge sits on a grid of 20000 ns");
    }
}

#[test]
fn no_option_makes_samples_finer_than_their_spacing() {
    let screen = "Time (s),A\n0,0\n2e-5,0\n4e-5,1\n6e-5,1\n8e-5,1\n";
    for options in [with_resolution(0), with_resolution(10), with_rate(1e8)] {
        let recording = try_open(screen, &options).unwrap();
        assert_eq!(summary(&recording), (20_000_000, ResolutionOrigin::SampleSpacing));
        assert_eq!(nanos(changes(&events(&recording), 0)[1].1.earliest), 20_000);
        assert_eq!(recording.warnings().len(), 1);
    }
}

#[test]
fn times_rounded_to_six_digits_lose_resolution_as_they_grow() {
    let rows =
        change_list(["0", "1.00001e-03", "1.00004e-03", "1.23457", "1.23459"].map(String::from));
    let recording = open(format!("; Sample rate: 100 MHz\n{rows}"));
    assert!(recording.resolution().picos() >= 10_000_000);
    assert_eq!(recording.resolution_origin(), ResolutionOrigin::TimeDigits);
}

#[test]
fn repeated_times_give_one_rise_and_no_false_precision() {
    let recording = open("t,v\n0.0104649,0\n0.0104649,0\n0.0104649,3.3\n0.010465,3.3");
    let changes = changes(&events(&recording), 0);
    assert_eq!(summary(&recording), (100_000, ResolutionOrigin::TimeDigits));
    assert_eq!(changes.len(), 2);
    assert!(changes[1].1.latest - changes[1].1.earliest >= recording.resolution());
}

#[test]
fn a_stated_interval_replaces_a_time_column_with_too_few_digits() {
    let row =
        |n: i32| format!("{:.5e},{}\n", 0.01 + f64::from(n) * 1e-8, if n < 123 { 0 } else { 5 });
    let rows: String = (0..400).map(row).collect();
    let recording = open(format!("Sample Interval,1e-08\nTIME,CH1\n{rows}"));
    assert_eq!(summary(&recording), (10_000, ResolutionOrigin::StatedRate));
    assert_eq!(trace(&events(&recording), 0), "0@10000000 1@10001225");
}

#[test]
fn a_rounded_rate_is_never_added_up() {
    let row = |n: i32| format!("{:e},{}\n", f64::from(n) * 3e-8, u8::from(n >= 9000));
    let rows: String = (0..9010).map(row).collect();
    let text = format!("#Sample rate: 3.334e+07Hz\n\nTime (s),DIO 0\n{rows}");
    assert_eq!(first_trace(text), "0@0 1@270000");
}

#[test]
fn uneven_samples_keep_their_own_times() {
    let events = events(&open("Time (ns),A (V)\n0,0\n100,0\n245,0\n300,5\n400,5\n"));
    let (_, rise) = changes(&events, 0)[1];
    assert!((244..=245).contains(&nanos(rise.earliest)), "{rise:?}");
    assert!((300..=301).contains(&nanos(rise.latest)), "{rise:?}");
}

/// A noisy pulse of 12 V with a sample every microsecond, written with so many `rows` for each.
/// `between` gives a row's share of the way to the next sample, from its share of the period.
fn resampled(seed: u64, rows: f64, noise_v: f64, between: fn(f64) -> f64) -> String {
    let mut random = StdRng::seed_from_u64(seed);
    let level = |index| if (30..50).contains(&index) { 12.0 } else { 0.0 };
    let samples =
        Vec::from_iter((0..=80).map(|it| level(it) + random.random_range(-noise_v..=noise_v)));
    let row = |row: u32| {
        let place = f64::from(row) / rows;
        let [from, to] = [samples[place as usize], samples[place as usize + 1]];
        format!("{:.7e},{:.3}\n", place * 1e-6, from + (to - from) * between(place.fract()))
    };
    format!("Time (s),G1 (V)\n{}", String::from_iter((0..(80.0 * rows) as u32).map(row)))
}

#[test]
fn the_resolution_is_that_of_the_real_samples_and_not_of_the_rows() {
    let forms: [fn(f64) -> f64; 3] =
        [|_| 0.0, |share| share, |share| share * share * (3.0 - 2.0 * share)];
    for seed in 0..20 {
        for (form, between) in forms.into_iter().enumerate() {
            let rows = [4.0, 10.0, 12.5, 40.0, 100.0][seed as usize % 5];
            let recording = open(resampled(seed, rows, 0.06, between));
            let found_us = recording.resolution().seconds() * 1e6;
            assert!((0.7..1.3).contains(&found_us), "seed {seed}, form {form}: {found_us}");
            // The real edge lies anywhere between the samples at 29 and 30 us.
            let rise = changes(&events(&recording), 0)[1].1;
            let [earliest, latest] = [rise.earliest, rise.latest].map(nanos);
            assert!(earliest <= 29_080 && latest >= 30_000, "seed {seed}, form {form}: {rise:?}");
        }
    }
}

/// A table with 40 rows to the microsecond, and a column for each function of the microseconds.
fn clean_table(lines: &[&dyn Fn(f64) -> f64]) -> String {
    let row = |row: u32| {
        let time_us = f64::from(row) / 40.0;
        let cells = lines.iter().map(|volts| format!(",{:.3}", volts(time_us)));
        format!("{time_us}e-6{}\n", String::from_iter(cells))
    };
    let headings = String::from_iter((1..=lines.len()).map(|gate| format!(",G{gate} (V)")));
    format!("Time (s){headings}\n{}", String::from_iter((0..1600).map(row)))
}

#[test]
fn with_no_noise_the_real_samples_show_in_the_shape_of_the_pulses() {
    let resolution_us =
        |lines: &[&dyn Fn(f64) -> f64]| open(clean_table(lines)).resolution().seconds() * 1e6;
    let square = |time: f64| if (10.3..20.3).contains(&time) { 5.0 } else { 0.0 };
    let droop = |time: f64| square(time - 2.0) * (-time / 30.0).exp();
    for period in [0.5, 1.0, 1.61] {
        let sample = |line: &dyn Fn(f64) -> f64, index: f64| line(index.floor() * period);
        let joined = |line: &dyn Fn(f64) -> f64, time: f64| {
            let [from, to] = [0.0, 1.0].map(|next| sample(line, time / period + next));
            from + (to - from) * (time / period).fract()
        };
        let held_us = resolution_us(&[&|time| sample(&droop, time / period)]);
        let joined_us = resolution_us(&[&|it| joined(&square, it), &|it| joined(&droop, it)]);
        let flickers = |index: f64| 0.02 * f64::from(index.floor() % 7.0 == 3.0);
        let quiet = |time: f64| sample(&square, time / period) + flickers(time / period);
        for found_us in [held_us, joined_us, resolution_us(&[&quiet])] {
            assert!((found_us - period).abs() < 0.06, "{period}: {found_us}");
        }
    }

    // A simulation's slow edges are not a whole number of their lengths apart.
    let slow = |time: f64| 5.0 * (time - 10.0).min(21.0 - time).clamp(0.0, 1.0);
    let rounded = |time: f64| (droop(time) * 16.0).round() / 16.0;
    assert!(resolution_us(&[&slow, &|time| slow(time - 0.2)]) < 0.03);
    assert!(resolution_us(&[&square, &slow, &slow]) < 0.03);
    assert!(resolution_us(&[&square, &rounded]) < 0.03);
}

#[test]
fn rows_are_samples_on_a_channel_that_is_clean_or_rings_or_seldom_flickers() {
    let mut random = StdRng::seed_from_u64(1);
    let table = |volts: &mut dyn FnMut(f64) -> f64| {
        let row = |row: u32| format!("{row}0e-9,{:.3}\n", volts(f64::from(row % 1500) - 500.0));
        format!("Time (s),G1 (V)\n{}", String::from_iter((0..3000).map(row)))
    };
    let ramp = |row: f64| 12.0 * (row / 50.0).clamp(0.0, 1.0).min(f64::from(row < 600.0));
    let ringing = |row: f64| 1.0 - (-row.max(0.0) / 40.0).exp() * (row.max(0.0) / 8.0).cos();
    let mut files = vec![table(&mut |row| ramp(row)), table(&mut |row| 12.0 * ringing(row))];
    for _ in 0..50 {
        let mut flicker = || f64::from(random.random_range(-300..=300) / 300) * 0.08;
        files.push(table(&mut |row| ramp(row) + flicker()));
    }
    for (index, file) in files.into_iter().enumerate() {
        assert_eq!(open(file).resolution(), Duration::from_nanos(10), "file {index}");
    }
}

//! A unit's factor counts, and a unit that is not understood is never ignored.

use gate_capture::Duration;
use gate_capture::files::{Options, Quantity, Recording, Setting, Warning};

use crate::support::*;

/// Ways to write a unit of 25 ns.
const TICKS: [&str; 18] = [
    "25 ns",
    "25ns",
    "x25 ns",
    "×25ns",
    "25*ns",
    "ns x 25",
    "0.025 us",
    "0,025 µs",
    "2.5e-8 s",
    "2.5×10⁻⁸ s",
    "25 x 10^-9 s",
    "25000 ps",
    "25 ns ticks",
    "ticks of 25 ns",
    "ticks, 25 ns",
    "25 ns/count",
    "1 LSB = 25ns",
    "25 nanoseconds each",
];

fn with_time_unit(nanos: i64) -> Options {
    let mut options = Options::default();
    options.time_unit = Some(Duration::from_nanos(nanos));
    options
}

/// A table of gate times with two columns headed by `pattern`, whose `#` is the gate's number.
fn gate_table(pattern: &str) -> String {
    format!("Shot\t{}\t{}\n1\t4\t83\n", pattern.replace('#', "1"), pattern.replace('#', "2"))
}

fn first_row(recording: &Recording) -> Vec<i64> {
    let row = recording.gate_times(&[0, 1]).unwrap().next().unwrap().unwrap();
    row.times.iter().map(|time| nanos(time.unwrap().at)).collect()
}

#[test]
fn a_factor_counts_in_every_spelling() {
    for unit in TICKS {
        let in_row = format!("Shot\tG1\tG2\n\t{unit}\t{unit}\n1\t4\t83\n");
        for text in [gate_table(&format!("G# ({unit})")), in_row] {
            let recording = open(&text);
            assert_eq!(names(&recording), ["G1", "G2"], "{text}");
            assert_eq!(first_row(&recording), [100, 2075], "{text}");
        }
        let waveform = format!("Time [{unit}]\tA\n0\t0\n4\t1\n83\t0\n");
        assert_eq!(first_trace(waveform), "0@0 1@100 0@2075", "{unit}");
    }
}

#[test]
fn a_factor_counts_wherever_it_stands() {
    let patterns = [
        "G# in 25 ns",
        "G# 25 ns",
        "G#_25ns",
        "G#_25_ns",
        "G#/25ns",
        "G# x25 (ns)",
        "G# (x25) [ns]",
        "G# (ns) x25",
        "G#*25 (ns)",
        "G# (25 ns) rise",
    ];
    let titled = ["Time unit: 25 ns\n", "# All times in units of 25 ns\n", "Unit\t25 ns\n"];
    let titled = titled.map(|title| format!("{title}{}", gate_table("G#")));
    let split = "Shot,G1 (x25),G2 (x25)\n,ns,ns\n1,4,83\n".to_owned();
    for text in patterns.map(gate_table).into_iter().chain(titled).chain([split]) {
        assert_eq!(first_row(&open(&text)), [100, 2075], "{text}");
    }
    for heading in ["t/25ns", "Time 25 ns", "Time x25 (ns)", "x25 ns", "25 ns"] {
        assert_eq!(first_trace(format!("{heading},G1\n0,0\n4,1\n")), "0@0 1@100", "{heading}");
    }
    assert_eq!(first_trace("Sample Interval (25 ns),2\nA\n0\n0\n1\n1\n"), "0@0 1@100");
}

#[test]
fn a_number_that_names_a_gate_is_not_a_factor() {
    for pattern in ["Gate # ns", "gate_#_ns", "Gate 1# (ns)", "G# at 50 % (ns)", "Board 7 G# ns"] {
        assert_eq!(first_row(&open(gate_table(pattern))), [4, 83], "{pattern}");
    }
}

#[test]
fn an_unclear_unit_of_time_asks_for_the_unit() {
    let patterns = [
        "G#",
        "G# (ticks)",
        "G# (40 MHz ticks)",
        "G# (ns/25)",
        "G# (1/40 us)",
        "G# (25,000 ps)",
        "G# (25 ns) (ns)",
        "G# /25 (ns)",
        "G# (ns) (25)",
    ];
    let conflicting = [
        "Shot,G1 (25 ns),G2 (25 ns)\n,ns,ns\n1,4,83\n".to_owned(),
        format!("Time unit: 25 ns\n{}", gate_table("G# (ns)")),
        format!("Scale: x25\n{}", gate_table("G# (ns)")),
        "Shot,G1 (25 ns),G2 (25 ns),TRIG\n1,4,83,2\n".to_owned(),
    ];
    for text in patterns.map(gate_table).into_iter().chain(conflicting) {
        let error = try_open(&text, &Options::default()).expect_err(&text);
        let gate_capture::Error::File(error) = error else { panic!("{error}") };
        assert_eq!(error.settled_by(), Some(Setting::TimeUnit), "{text}");
        assert_eq!(
            first_row(&try_open(&text, &with_time_unit(25)).unwrap()),
            [100, 2075],
            "{text}"
        );
    }
    for heading in ["Time x25", "Time (min)", "Time/div", "Time in ticks", "Time (1e-8)"] {
        assert_says(&refusal(format!("{heading},A\n0.5,0\n4.5,1\n")), "`time_unit`");
    }
}

#[test]
fn a_setting_that_would_stretch_the_times_is_a_doubt() {
    let weights = |text: &str, options: &Options| -> Vec<bool> {
        let recording = try_open(text, options).unwrap();
        recording.typed_warnings().iter().map(Warning::is_doubt).collect()
    };
    let table = "Time (10 ns),A\n0,0\n1,0\n2,1\n3,1\n";
    assert_eq!(weights(table, &with_time_unit(100)), [true]);
    assert_eq!(weights(table, &with_time_unit(10)), [true; 0]);
    assert_eq!(weights(table, &with_time_unit(1)), [false]);
    assert!(weights(&format!("{HEADER}#0 0! #4 1!\n"), &with_time_unit(10)).contains(&true));

    let untimed = "Sample Rate,1 GHz\nA\n0\n0\n1\n1\n";
    assert_eq!(weights(untimed, &with_rate(1e8)), [true]);
    assert_eq!(weights(untimed, &with_rate(2e9)), [false]);
}

/// One pulse that reads 12, under this heading.
fn pulse(heading: &str) -> Recording {
    let rows =
        (0..60).map(|row| format!("{row}0,{}\n", if (20..40).contains(&row) { 12 } else { 0 }));
    open(format!("Time (ns),{heading}\n{}", rows.collect::<String>()))
}

#[test]
fn a_factor_scales_volts_and_amperes() {
    for (heading, high, quantity) in [
        ("G1 (50 mV)", 0.6, Quantity::Voltage),
        ("G1 [x100 mV]", 1.2, Quantity::Voltage),
        ("G1 (x10 V)", 120.0, Quantity::Voltage),
        ("G1_20mV", 0.24, Quantity::Voltage),
        ("G1 (0.25 A)", 3.0, Quantity::Current),
        ("G1 (100 mA) top", 1.2, Quantity::Current),
        ("I(Rg1)", 12.0, Quantity::Current),
    ] {
        let recording = pulse(heading);
        let channel = &recording.channels()[0];
        assert!((channel.levels().unwrap().1 - high).abs() < 1e-9, "{heading}");
        assert_eq!(channel.quantity(), Some(quantity), "{heading}");
        assert_eq!(recording.warnings(), [""; 0], "{heading}");
    }
    let stated = open("Vertical Units,V,A\nTIME,CH1,CH2\n0.0,0,0\n1e-8,5,2\n");
    let quantities: Vec<_> = stated.channels().iter().map(|it| it.quantity()).collect();
    assert_eq!(quantities, [Some(Quantity::Voltage), Some(Quantity::Current)]);
}

#[test]
fn an_unclear_unit_of_level_is_a_doubt_about_that_channel() {
    let headings = [
        "G1 (div)",
        "G1 (мВ)",
        "G1 counts",
        "G1 (2 V/div)",
        "G1 x10 (V)",
        "G1 (V) 10x",
        "G1 (5 V)",
    ];
    for heading in headings {
        let recording = pulse(heading);
        let [warning] = recording.typed_warnings() else { panic!("{heading}") };
        assert!(warning.is_doubt(), "{heading}");
        assert_eq!(warning.channel(), Some(0));
        assert_eq!(warning.settled_by(), Some(Setting::Threshold));
    }
    for label in ["CH1 (G1)", "CH4 (TRIG)", "gate[3]", "G1 (12 V)", "G1_12V", "Channel A"] {
        let recording = pulse(label);
        assert_eq!(recording.warnings(), [""; 0], "{label}");
        assert_eq!(names(&recording), [label]);
        assert_eq!(recording.channels()[0].levels(), Some((0.0, 12.0)), "{label}");
    }
}

//! Which merged files are one acquisition, and how separate ones are aligned.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use test_support::{Bench, Ran};

use super::{DELAYS_NS, SKEWED_NS, board, scope};

/// One file for each gate, with its `header` and its channel's `name`, and with `skip_ns` less at
/// its start.
fn one_each(
    delays_ns: [u32; 6],
    file: impl Fn(usize) -> (String, String, u32),
    flags: &str,
) -> Ran {
    let bench = Bench::new();
    for (index, (stem, rise, volts)) in board(delays_ns).into_iter().skip(1).enumerate() {
        let (header, name, skip_ns) = file(index);
        bench.write(&format!("shot/{stem}.csv"), header + &scope(&[(&name, rise, volts)], skip_ns));
    }
    bench.run(&format!("replay --merge shot {flags}"))
}

#[test]
fn any_sign_of_a_second_shot_is_a_doubt_that_repeatability_does_not_settle() {
    let headers = [
        "Segment,TrigTime,TimeSinceSegment1\n#1,05-Jan-2026 10:00:0?,0\n",
        "Trigger time: 2026-01-05T10:00:0?.5\n\n",
        "Date,2026/01/0?\n\n",
        "X0,?e-6\n\n",
    ];
    for header in headers {
        let file = |odd: usize| {
            move |index: usize| {
                (header.replace('?', if index == odd { "2" } else { "1" }), "Ampl".into(), 0)
            }
        };
        one_each(DELAYS_NS, file(9), "").exits(0);
        one_each(DELAYS_NS, file(3), "").exits(3).says("G4.csv");
        one_each(DELAYS_NS, file(3), "--repeatability 20ns").exits(3).says("cannot be aligned");
    }
    let inputs =
        |count: usize| move |index: usize| (String::new(), format!("CH{}", index % count), 0);
    one_each(DELAYS_NS, inputs(6), "").exits(0);
    one_each(DELAYS_NS, inputs(4), "").exits(3).says("both hold CH0");
    let saved = |index| (format!("Saved,10:00:0{index}\n\n"), "Ampl".into(), 0);
    one_each(DELAYS_NS, saved, "").exits(0);
}

#[test]
fn a_trigger_time_outranks_a_difference_of_axes() {
    let deskewed = |header: &'static str| {
        move |index: usize| (header.into(), "Ampl".into(), index as u32 * 10)
    };
    one_each(DELAYS_NS, deskewed(""), "").exits(3).says("time axes");
    let stamp = "Trigger time,05-Jan-2026 10:00:00\n\n";
    one_each(DELAYS_NS, deskewed(stamp), "").exits(0);
    one_each(SKEWED_NS, deskewed(stamp), "").exits(1);

    // A header's deskew must be the one that the times show.
    for (each_ns, code) in [(10, 0), (300, 3)] {
        let header = |index: usize| format!("Deskew (ns),{}\n{stamp}", index * each_ns);
        one_each(DELAYS_NS, |index| (header(index), "Ampl".into(), index as u32 * 10), "")
            .exits(code);
    }
    // Two shots may come within one second.
    one_each(DELAYS_NS, deskewed(stamp), "--repeatability 20ns").exits(3);
    let finer = "Trigger time,05-Jan-2026 10:00:00.123456\n\n";
    one_each(DELAYS_NS, deskewed(finer), "--repeatability 20ns").exits(0);
}

#[test]
fn file_names_tell_two_shots_of_one_second_apart() {
    for (inputs, later_counter, later_skip_ns, code) in [
        ([1, 2, 3, 4, 5, 6], 0, 10, 0),
        ([1, 2, 3, 4, 5, 6], 1, 0, 0),
        ([1, 2, 3, 4, 5, 6], 1, 10, 3),
        ([2, 3, 4, 2, 3, 4], 1, 0, 3),
    ] {
        let bench = Bench::new();
        for (gate, &(_, rise, volts)) in board(DELAYS_NS)[1..].iter().enumerate() {
            let (counter, skip_ns) = if gate < 3 { (0, 0) } else { (later_counter, later_skip_ns) };
            let header = "Segment,TrigTime,TimeSinceSegment1\n#1,05-Jan-2026 10:00:00,0\n";
            let table = header.to_owned() + &scope(&[("Ampl", rise, volts)], skip_ns);
            bench.write(&format!("shot/C{}Trace0000{counter}.txt", inputs[gate]), table);
        }
        bench.run("replay --merge shot").exits(code);
    }
}

#[test]
fn a_scope_s_reference_memory_may_hold_an_earlier_shot() {
    let bench = Bench::new();
    let names = ["CH1", "CH2", "CH3", "CH4", "REF1", "REF2", "REF3"].into_iter();
    let columns = names.zip(board(DELAYS_NS)).map(|(name, (_, rise, volts))| (name, rise, volts));
    bench.write("a.csv", scope(&Vec::from_iter(columns), 0));
    bench.run("replay a.csv --trigger CH1").exits(3).says("REF1 is named as");
}

#[test]
fn file_names_and_folders_that_count_shots_are_a_doubt() {
    for (names, code) in [
        ("tek0000CH1 tek0000CH2 tek0000CH3 tek0001CH1 tek0001CH2 tek0001CH3", 3),
        ("C1Trace00000 C2Trace00000 C3Trace00000 C4Trace00001 C5Trace00001 C6Trace00001", 3),
        ("scope_0_1 scope_0_2 scope_0_3 scope_1_1 scope_1_2 scope_1_3", 3),
        ("a/G1 a/G2 a/G3 b/G4 b/G5 b/G6", 3),
        ("a_CH1 b_CH2 c_CH3 d_CH4 e_CH1 f_CH2", 3),
        // Channels that were saved one by one.
        ("tek0000CH1 tek0001CH2 tek0002CH3 tek0003CH4 tek0004CH5 tek0005CH6", 0),
        ("sn42_1 sn42_2 sn42_3 sn42_4 sn42_5 sn42_6", 0),
    ] {
        let bench = Bench::new();
        for (name, &(_, rise, volts)) in names.split(' ').zip(&board(DELAYS_NS)[1..]) {
            bench.write(&format!("all/{name}.csv"), scope(&[("Ampl", rise, volts)], 0));
        }
        bench.run("replay --merge all").exits(code);
    }
}

/// A channel's name, and when it rises. What rises before 800 ns is a trigger of 5 V.
type Columns<'a> = &'a [(&'a str, u32)];

fn shots(files: &[(&str, Columns)], command: &str) -> Ran {
    let bench = Bench::new();
    for (stem, columns) in files {
        let column = |&(name, rise)| (name, rise, if rise < 800 { 5.0 } else { 15.0 });
        bench.write(&format!("{stem}.csv"), scope(&Vec::from_iter(columns.iter().map(column)), 0));
    }
    let names: String = files.iter().map(|(stem, _)| format!(" {stem}.csv")).collect();
    bench.run(&format!("{command} --merge{names}"))
}

const FIRST: Columns = &[("CH1", 500), ("CH2", 1000), ("CH3", 1100), ("CH4", 1050)];
const NEVER: u32 = 9000;

#[test]
fn the_trigger_on_another_input_must_be_named() {
    let replay = |second: Columns, gates: &str, trigger: &str| {
        let flags = format!("--gates a:CH2,a:CH3,a:CH4,{gates} --trigger {trigger}");
        shots(&[("a", FIRST), ("b", second)], &format!("replay --repeatability 20ns {flags}"))
    };
    for (late_ns, code) in [(0, 0), (700, 1)] {
        let second =
            [("CH1", 1000 + late_ns), ("CH2", 1100 + late_ns), ("CH3", 1050), ("CH4", 300)];
        replay(&second, "b:CH1,b:CH2,b:CH3", "a:CH1").exits(3).says("--trigger 'a:CH1,b:CH4'");
        replay(&second, "b:CH1,b:CH2,b:CH3", "a:CH1,b:CH4").exits(code);
    }
    // The trigger's input is open, or shows a gate.
    for rise in [NEVER, 1500] {
        let second = [("CH1", rise), ("CH2", 2000), ("CH3", 2100), ("CH4", 2050)];
        for trigger in ["a:CH1", "CH1"] {
            replay(&second, "b:CH2,b:CH3,b:CH4", trigger).exits(3).says("cannot be aligned");
        }
    }
}

#[test]
fn a_shared_gate_aligns_two_shots_and_must_agree_with_the_trigger() {
    let replay = |first: Columns, second: Columns| {
        let command = "replay --repeatability 20ns --gates G1,G2,a:G3,G4,G5,G6";
        shots(&[("a", first), ("b", second)], command)
    };
    let first = [("G1", 1000), ("G2", 1100), ("G3", 1050), ("TRIG", 500)];
    let second =
        |g3, others| [("G3", g3), ("G4", others), ("G5", others), ("G6", others), ("TRIG", 500)];
    replay(&first[..3], &second(2000, 2000)[..4]).exits(0);
    replay(&first[..3], &second(1000, 2400)[..4]).exits(1);
    replay(&first, &second(1060, 1000)).exits(0);
    for g3 in [2050, NEVER] {
        replay(&first, &second(g3, 1000)).exits(3).says("b:G3");
    }
}

#[test]
fn folders_of_one_file_a_channel_are_aligned_as_two_shots() {
    for (trigger_ns, code) in [(700, 0), (30, 1)] {
        let second = [("CH1", trigger_ns), ("CH2", 1650), ("CH3", 1300), ("CH4", 1300)];
        let each = [("a", FIRST), ("b", &second)].into_iter().flat_map(|(folder, columns)| {
            columns.chunks(1).map(move |one| (format!("{folder}/{}", one[0].0), one))
        });
        let each: Vec<_> = each.collect();
        let files: Vec<_> = each.iter().map(|(stem, one)| (stem.as_str(), *one)).collect();
        let gates = "a/CH2,a/CH3,a/CH4,b/CH2,b/CH3,b/CH4";
        shots(&files, &format!("replay --repeatability 20ns --trigger CH1 --gates {gates}"))
            .exits(code);
    }
}

#[test]
fn a_star_takes_channels_from_each_file_in_natural_order() {
    let late: Columns = &[("CH1", 500), ("CH2", 1000), ("CH3", 2200), ("CH4", 1060)];
    let flags = "--trigger CH1 --gates *:CH2,*:CH3,*:CH4 --repeatability 20ns";
    let files = [("s10", late), ("s2", FIRST)];
    let ran = shots(&files, &format!("replay {flags}")).exits(1);
    ran.says("Gate 5 was").says("Gate 5 is channel s10:CH3");
    shots(&files, "replay --gates *:CH2,CH3,*:CH4").exits(2).says("write `*:CH3`");
    shots(&files, "inspect").exits(0).says("--gates '*:CH2,*:CH3,*:CH4' --trigger CH1");
    shots(&files, &format!("replay {flags} --set stack.devices=5")).exits(2).says("`s10:CH4`");

    let lower: Columns = &[("ch1", 500), ("ch2", 1010), ("ch3", 1020), ("ch4", 1030)];
    shots(&[("a", FIRST), ("b", lower)], &format!("replay {flags}")).exits(0);

    let spare: Columns = &[("CH1", 500), ("CH2", 1010), ("CH3", 1020), ("CH4", NEVER)];
    let ran = shots(&[("a", FIRST), ("b", spare)], "inspect --set stack.devices=5");
    ran.says("--gates a:CH2,a:CH3,a:CH4,b:CH2,b:CH3 --trigger CH1");
}

#[test]
fn one_header_that_may_shift_its_file_is_a_doubt() {
    for (usual, odd, code) in [
        ("", "Deskew,1.1e-6\n", 3),
        ("", "Deskew,0\n", 0),
        ("Position,0\n", "Position,1.1e-6\n", 3),
        ("Offset,0\n", "Offset,1100\n", 3),
        ("Date,5 Jan 2026\n", "Date,6 Jan 2026\n", 3),
        ("", "Time,10:00:00\n", 3),
        ("Instrument,left\n", "Instrument,right\n", 3),
        ("Trigger Source,G1\n", "Trigger Source,G4\n", 3),
        ("Trigger Level,2V\n", "Trigger Level,3V\n", 3),
        ("Comment,shot 1\n", "Comment,shot 2\n", 3),
        ("Shot 1\n", "Shot 2\n", 3),
        ("Source,CH1\n", "Source,CH2\n", 3),
        ("Comment,gate 1 of board 7\n", "Comment,gate 4 of board 7\n", 0),
        ("Coupling,DC1M\nLabel,a\nOffset,0V\n", "Coupling,DC50\nLabel,b\nOffset,1V\n", 0),
        ("Offset (V),0\n", "Offset (V),0.2\n", 0),
        ("LECROYHDO4104,301,Waveform\n", "LECROYHDO4104,302,Waveform\n", 3),
        ("Acquisition number,40\n", "Acquisition number,41\n", 3),
        ("Acquisition number,40\n", "Acquisition number,40\n", 0),
    ] {
        let file = |index| (if index == 3 { odd } else { usual }.into(), "Ampl".into(), 0);
        one_each(DELAYS_NS, file, "").exits(code);
    }
}

/// A noisy shot of a trigger that takes `rise_ns` to rise from 0 ns, and three gates.
fn noisy_shot(seed: u64, rise_ns: f64, gates_ns: f64) -> Vec<String> {
    let mut random = StdRng::seed_from_u64(seed);
    let row = |time: i32| {
        let pulse = |(from, rise): (f64, f64)| {
            let time = f64::from(time) - from;
            let share = (time / rise).min((10e3 - time) / 40.0).clamp(0.0, 1.0);
            format!(",{:.4}", 5.0 * share + random.random_range(-0.03..0.03))
        };
        let gate = (gates_ns, 40.0);
        format!("{time}{}\n", [(0.0, rise_ns), gate, gate, gate].map(pulse).concat())
    };
    (-4000..24_000).step_by(20).map(row).collect()
}

fn replay_named(files: [(&str, &[String]); 2], flags: &str) -> Ran {
    let bench = Bench::new();
    for (name, (channels, rows)) in ["a.csv", "b.csv"].into_iter().zip(files) {
        bench.write(name, format!("Time (ns),{channels}\n{}", rows.concat()));
    }
    bench.run(&format!("replay --merge a.csv b.csv --repeatability 20ns {flags}"))
}

fn replay_two(first: &[String], second: &[String]) -> Ran {
    let inputs = "CH1 (V),CH2 (V),CH3 (V),CH4 (V)";
    replay_named([(inputs, first), (inputs, second)], "--trigger CH1 --gates *:CH2,*:CH3,*:CH4")
}

#[test]
fn a_shorter_export_of_the_same_shot_is_a_copy() {
    let shot = noisy_shot(1, 40.0, 500.0);
    for rows in [1..1400, 0..1399, 50..1350] {
        replay_two(&shot, &shot[rows.clone()]).exits(3).says("is a copy of");
        replay_two(&shot, &noisy_shot(2, 40.0, 500.0)[rows]).exits(0);
    }
}

#[test]
fn a_slower_trigger_does_not_hide_late_gates() {
    let ran = replay_two(&noisy_shot(1, 40.0, 500.0), &noisy_shot(2, 2400.0, 1800.0));
    ran.exits(3).says("Aligning the separate shots");
    replay_two(&noisy_shot(1, 2400.0, 2500.0), &noisy_shot(2, 2400.0, 2500.0)).exits(0);
}

#[test]
fn a_slower_copy_of_a_shared_gate_does_not_hide_late_gates() {
    let first = noisy_shot(1, 40.0, 0.0);
    for (rise_ns, gates_ns, code) in [(40.0, 0.0, 0), (40.0, 1500.0, 1), (3000.0, 1500.0, 3)] {
        let second = noisy_shot(2, rise_ns, gates_ns);
        for threshold in ["", "--threshold 2.5V"] {
            let files = [("G1,G2,G3,G4", &first[..]), ("G1,G5,G6,G7", &second[..])];
            let flags = format!("--set stack.devices=7 --gates a:G1,G2,G3,G4,G5,G6,G7 {threshold}");
            replay_named(files, &flags).exits(code);
        }
    }
}

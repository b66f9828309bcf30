//! Headers that give the channels different times, and rows as LabVIEW and spreadsheets save them.

use test_support::{Bench, Ran};

use super::{DELAYS_NS, SKEWED_NS, board, scope};

fn replay(table: &str) -> Ran {
    let bench = Bench::new();
    bench.write("a.csv", table);
    bench.run("replay a.csv")
}

/// A header row with `usual` for six channels, and `odd` for gate 3.
fn with_row(name: &str, usual: &str, odd: &str, delays_ns: [u32; 6]) -> Ran {
    let row = [name, usual, usual, usual, odd, usual, usual, usual].join(",");
    replay(&format!("Model,X\n{row}\n\n{}", scope(&board(delays_ns), 0)))
}

#[test]
fn a_row_that_may_be_a_time_and_differs_is_a_doubt() {
    for (name, usual, odd) in [
        ("X0", "0", "1.1e-6"),
        ("Deskew (ns)", "0", "1100"),
        ("Probe delay", "0 s", "1.1 us"),
        ("Start Time", "-1062 ns", "-2290 ns"),
        ("Trigger position", "100", "210"),
        ("Sample interval", "1e-8", "1.1e-8"),
        ("Start", "10:00:00.0000000", "10:00:00.0000011"),
        ("Aufnahme", "05-Jan-2026 10:00:00", "06-Jan-2026 10:00:00"),
        ("Versatz", "0", "1.1e-6"),
        ("Channel offset (ns)", "0", "1100"),
        ("Zero Index", "0", "110"),
        ("Sample rate", "100 MHz", "90 MHz"),
        ("Deskew", "", "1.1e-6"),
        ("Retard", "0", "1.1e-6"),
        ("Horizontal offset", "CH1:0", "CH4:1.1e-6"),
        ("Offset", "0", "1100"),
        ("Position", "0", "1.1"),
        ("Timestamp (min)", "0", "1.8e-8"),
        ("Start (min)", "0", "1.8e-8"),
        ("Max delay", "0", "1.1e-6"),
        ("Offset (samples)", "0", "110"),
        ("Lag", "0 samples", "110 samples"),
        ("Frame number", "7", "8"),
        ("Deskew", "0", "1.1u"),
        ("Delay", "0 div", "0.5 div"),
        ("Date", "05-Jan-2026", "06-Jan-2026"),
        ("Start", "10h00m00s", "10h00m07s"),
    ] {
        with_row(name, usual, usual, DELAYS_NS).exits(0);
        // The row could as well cancel a skew as cause one.
        for delays_ns in [DELAYS_NS, SKEWED_NS] {
            with_row(name, usual, odd, delays_ns).exits(3).says(name);
        }
    }
    for header in
        ["G1 start: 0\nG3 start: 1.1e-6", "CH3 deskew,1.1e-6", "# Delay: 0 0 0 1e-6 0 0 0"]
    {
        replay(&format!("{header}\n\n{}", scope(&board(DELAYS_NS), 0))).exits(3).says("differs");
    }
}

#[test]
fn a_row_of_levels_or_measurements_may_differ() {
    let names = "Vertical Offset,VResolution,VPlusOverData,YData center,yOffset,Volts/div,Probe,\
        Probe (x),Trigger level,Rise time,Offset (V),Max,Pk-Pk,Termination,Points,Record Length,\
        Bandwidth Limit,Sensitivity,Position (div)";
    with_row("Position", "-3 div", "1 div", DELAYS_NS).exits(0);
    with_row("Offset", "0.0V", "-120 mV", DELAYS_NS).exits(0);
    for name in names.split(',') {
        with_row(name, "1", "2", DELAYS_NS).exits(0);
    }
}

#[test]
fn a_deskew_is_judged_both_as_applied_and_as_not() {
    with_row("Deskew", "0", "12e-9", DELAYS_NS).exits(0);
    with_row("Deskew", "0", "12e-9", SKEWED_NS).exits(1);
    // The stack allows 706 ns.
    let near = [0, 120, 600, 380, 210, 60];
    with_row("Deskew", "0", "0", near).exits(0);
    with_row("Deskew", "0", "150e-9", near).exits(3);
}

#[test]
fn rows_may_leave_out_a_last_column_of_remarks() {
    for (delays_ns, code) in [(DELAYS_NS, 0), (SKEWED_NS, 1)] {
        let table = scope(&board(delays_ns), 0).replacen('\n', ",Comment\n", 1);
        replay(&table).exits(code);
        replay(&table.replacen("0.00\n", "0.00,first run\n", 1)).exits(code);
    }
    replay(&scope(&board(DELAYS_NS), 0).replacen('\n', ",G7\n", 1)).exits(2);
}

#[test]
fn a_quoted_cell_may_hold_a_line_break() {
    let headings = (1..=6).map(|gate| format!("\"G{gate}\n(ns)\",")).collect::<String>();
    let table = |remark: &str, late: &str| {
        let rows =
            format!("1,608,549,597,613,553,505,{remark}\n2,533,565,{late},551,617,600,{remark}\n");
        format!("Shot,{headings}Note\n{rows}")
    };
    let remark = "\"probe moved,\n\nsee \"\"log\"\"\"";
    for ending in ["\n", "\r\n"] {
        replay(&table(remark, "562").replace('\n', ending)).exits(0).says("2 shots");
        replay(&table(remark, "1562").replace('\n', ending)).exits(1);
        replay(&table(remark, "late").replace('\n', ending)).exits(2).says("line 11");
    }
    // Ditto marks are no quotes, and the shot between them counts.
    replay(&table("\"", "1562")).exits(1);

    // A long table is cut into chunks, and none may end inside a cell.
    let rows = scope(&board(DELAYS_NS), 0).replacen('\n', ",Comment;", 1);
    let long = format!(",\"{}\"\n", "a long remark\n".repeat(60));
    replay(&rows.replace('\n', &long).replacen(';', "\n", 1)).exits(0);
}

/// A table as a peak-detect record with a band of 1.2 V, whose two rows are `apart_ns` apart.
fn peak_detect(table: &str, apart_ns: u32) -> String {
    let (headings, rows) = table.split_once('\n').unwrap();
    let mut text = if apart_ns > 0 { "Point Format,ENV\n\n" } else { "" }.to_owned() + headings;
    let mut noise = (0_u32..).map(|n| f64::from(n.wrapping_mul(2_654_435_761) >> 24) / 2560.0);
    for row in rows.lines() {
        let cells: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        for (later_ns, side) in [(0, -0.6), (apart_ns, 0.6)] {
            text += &format!("\n{}", cells[0] + f64::from(later_ns));
            let extreme = |volts| format!(",{:.2}", volts + side + noise.next().unwrap());
            text.extend(cells[1..].iter().map(extreme));
        }
    }
    text + "\n"
}

#[test]
fn minima_and_maxima_in_turn_are_neither_noise_nor_edges() {
    for apart_ns in [0, 5] {
        for (delays_ns, code) in [(DELAYS_NS, 0), (SKEWED_NS, 1)] {
            replay(&peak_detect(&scope(&board(delays_ns)[1..], 0), apart_ns)).exits(code);
        }
        let bench = Bench::new();
        bench.write("idle.csv", peak_detect(&scope(&[("idle", 9000, 5.0)], 0), apart_ns));
        assert_eq!(bench.run("inspect idle.csv --json").json()["channels"][0]["rising_edges"], 0);
    }
}

#[test]
fn a_row_counts_though_some_channels_have_no_value() {
    let with = |row: &str| replay(&format!("{row}\n{}", scope(&board(DELAYS_NS), 0)));
    for row in [
        "Start time,,0,0,0,?,0,0",
        "Start time,-,0,0,0,?,0,0",
        "Start time,0,0,0,?,0,0",
        "Deskew,0,0,0,0,?,0,n/a",
        "Deskew,0,0,0,0,?,0,0,seconds each",
        "Delay,,,,,?,,",
        "G4 Delay,?",
        "Delay,?",
        "Delay,?,,,,,,",
        "Start,0,0,0,?",
        "Delay,CH1:0 CH2:0 CH3:? CH4:0",
        "Delay,0,auto,0,0,?,0,0",
    ] {
        with(&row.replace('?', "0")).exits(0);
        with(&row.replace('?', "1.1e-6")).exits(3).says("differs");
    }
    // The record's middle is at 2.5 µs.
    for whole_scope in ["Delay,2.5e-6", "Horizontal Delay,1.1e-6,,,,,,", "Trig delay,1.1e-6"] {
        with(whole_scope).exits(0);
    }
}

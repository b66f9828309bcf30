//! Tables of many chunks, whose plain rows take the quick way, on one thread or on several.

use std::num::NonZero;

use gate_capture::files::Options;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::support::*;

const ROWS: usize = 21_000;

/// A noisy pulse train, a logic line and a column in millivolts, in mixed notations.
fn rows(time: fn(usize) -> String) -> Vec<[String; 4]> {
    let mut random = StdRng::seed_from_u64(15);
    let row = |row: usize| {
        let is_high = row % 5000 > 3000;
        let volts = f64::from(u8::from(is_high)) * 15.0 + random.random_range(-0.1..0.1);
        let text = match row % 4 {
            0 => format!("{volts:.3}"),
            1 => format!("{volts:+.4E}"),
            2 => format!("{volts:.18e}"),
            _ => format!("{volts:.1}"),
        };
        [time(row), text, u8::from(is_high).to_string(), format!("{:.0}", volts * 300.0)]
    };
    (0..ROWS).map(row).collect()
}

fn table(rows: &[[String; 4]], separator: &str, quote: &str, ending: &str) -> String {
    let mut table = ["Time", "A", "B", "C(mV)"].join(separator) + ending;
    for row in rows {
        table += &row.each_ref().map(|cell| format!("{quote}{cell}{quote}")).join(separator);
        table += ending;
    }
    table
}

/// All that a caller can learn of the table.
fn outcome(table: impl AsRef<[u8]>, threads: usize) -> String {
    let mut options = with_rate(1e8);
    options.threads = NonZero::new(threads);
    let recording = try_open(table, &options).unwrap();
    let (events, error) = read(&recording);
    let one_line = drain(recording.select(&[2]).unwrap()).0;
    let error = error.map(|error| error.to_string());
    let timing = (recording.resolution(), recording.span(), recording.warnings());
    format!("{error:?} {timing:?} {:?} {events:?} {one_line:?}", recording.channels())
}

fn seconds(row: usize) -> String {
    format!("{:.6e}", (row as f64 - 500.0) * 1e-8)
}

#[test]
fn plain_rows_give_what_quoted_rows_do_on_any_number_of_threads() {
    let clocks: [fn(usize) -> String; 4] = [
        seconds,
        |row| row.to_string(),
        |row| format!("{:.7}", row as f64 * 1e-8),
        |row| seconds(row % 9000),
    ];
    let dialects = [(",", "\n"), (", ", ",\r\n"), ("\t", "\n"), ("  ", " \n")];
    for (clock, (separator, ending)) in clocks.into_iter().zip(dialects) {
        let rows = rows(clock);
        let expected = outcome(table(&rows, separator, "\"", ending), 1);
        assert!(expected.starts_with("None") && expected.contains("High"));
        for threads in [1, 3] {
            let found = outcome(table(&rows, separator, "", ending), threads);
            assert!(found == expected, "{separator:?} on {threads} threads");
        }
    }
}

#[test]
fn damage_deep_in_a_table_names_its_line() {
    for (column, cell) in [(1, "1.2.3"), (1, "1,2"), (0, "1e-9"), (3, "1e"), (2, "1\r1")] {
        let mut rows = rows(seconds);
        rows[19_998][column] = cell.to_owned();
        let expected = outcome(table(&rows, ",", "", "\n"), 1);
        assert_says(&expected[..100], "line 20000:");
        assert!(outcome(table(&rows, ",", "", "\n"), 3) == expected);
    }
}

#[test]
fn a_table_that_is_cut_off_says_so() {
    let table = table(&rows(seconds), ",", "", "\n");
    let cut = &table[..table.rfind(',').unwrap()];
    let (_, error) = read(&try_open(cut, &Options::default()).unwrap());
    assert_says(&error.unwrap().to_string(), &format!("line {}: the file looks cut off", ROWS + 1));
}

/// Few distinct texts, so that nearly all are looked up, and the same in columns of two scales.
#[test]
fn a_converter_s_few_codes_give_what_quoted_rows_do() {
    let mut random = StdRng::seed_from_u64(8);
    let mut code = |row: usize| {
        let level = if row % 5000 > 3000 { 190 } else { 0 };
        f64::from(level + random.random_range(-2..=2)) * 0.078125
    };
    let row = |row: usize| {
        let [a, b, c] = [code(row), code(row + 700), code(row + 20)];
        [
            format!("{:.11e}", row as f64 * 3.125e-10),
            a.to_string(),
            format!("{b:.9E}"),
            c.to_string(),
        ]
    };
    let rows: Vec<_> = (0..ROWS).map(row).collect();
    for (separator, ending) in [(";", ";;\n"), (" ", "\r\n")] {
        let expected = outcome(table(&rows, separator, "\"", ending), 1);
        assert!(expected.starts_with("None") && expected.contains("High"));
        assert!(outcome(table(&rows, separator, "", ending), 2) == expected, "{separator:?}");
    }
}

#[test]
fn a_short_row_is_not_made_whole_by_a_long_one() {
    let mut text = table(&rows(seconds), ",", "", "\n");
    let end = text[..text.len() - 1000].rfind('\n').unwrap();
    let last_comma = text[..end].rfind(',').unwrap();
    text.replace_range(end..=end, ",");
    text.replace_range(last_comma..=last_comma, "\n");
    assert_says(&outcome(&text, 1)[..120], "only 3 of the table's 4 cells");
}

/// The resolution and each edge's time show how the times and their digits were read.
#[test]
fn times_in_any_notation_give_what_quoted_ones_do() {
    let clocks: [fn(usize) -> String; 4] = [
        |row| format!("{:+.13E}", (row as f64 - 9000.0) * 3.125e-10),
        |row| format!("{:.12}", 99.9999 + row as f64 / 24e6),
        |row| format!("{}", (row * row) as f64 / 1e12),
        |row| (row * 7 + 99_990_000).to_string(),
    ];
    for (index, clock) in clocks.into_iter().enumerate() {
        let row = |row: usize| [clock(row), (row / 37 % 2).to_string(), "0".into(), "0".into()];
        let rows: Vec<_> = (0..ROWS).map(row).collect();
        let table = |quote| {
            table(&rows, ",", quote, "\n").replacen("Time", "Time (s)", usize::from(index < 3))
        };
        let expected = outcome(table("\""), 1);
        assert!(expected.starts_with("None") && expected.contains("High"));
        assert!(outcome(table(""), 1) == expected, "clock {index}");
    }
}

/// Long enough for its numbers to be kept from the first pass for the second.
#[test]
fn a_deep_table_gives_what_quoted_rows_do() {
    let mut random = StdRng::seed_from_u64(3);
    let row = |row: usize| {
        let high = u8::from(row % 5000 > 3000);
        let code = f64::from(i32::from(high) * 190 + random.random_range(-2..=2));
        let unquantised = f64::from(high) + random.random_range(-0.01..0.01);
        let time = format!("{:.11e}", row as f64 * 1e-8);
        [time, format!("{:.14}", code * 0.078125), high.to_string(), format!("{unquantised:.12}")]
    };
    let mut rows: Vec<_> = (0..45_000).map(row).collect();
    rows[30_000][1] = "x".to_owned();
    let expected = outcome(table(&rows, ",", "\"", "\n"), 1);
    assert!(expected.starts_with("None") && expected.contains("High"));
    let plain = table(&rows, ",", "", "\n");
    assert!(plain.len() > 2 << 20);
    assert!(outcome(&plain, 2) == expected);
    let wide: Vec<u8> = plain.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(outcome(wide, 1) == expected);

    // Where too many chunks are not plain, only the numbers of the first few are kept.
    let mut broken = rows.clone();
    (9000..36_000).step_by(2000).for_each(|row| broken[row][3] = "x".to_owned());
    assert!(
        outcome(table(&broken, ",", "", "\n"), 2) == outcome(table(&broken, ",", "\"", "\n"), 1)
    );

    // Only the second pass sees that one time is off the clock, and it needs that row's text.
    rows[40_001][0] = "4.00010150000e-4".to_owned();
    rows[40_002][0] = "4.00020300000e-4".to_owned();
    rows[40_003][0] = "4.00030150000e-4".to_owned();
    assert_says(&outcome(table(&rows, ",", "", "\n"), 2)[..150], "line 40004: ");
}

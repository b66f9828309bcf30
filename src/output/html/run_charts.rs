//! The whole run: delays, skew and latencies. Their size does not depend on the number of shots.

use maud::{Markup, html};

use super::chart::{Axis, Chart};
use super::table;
use crate::output::sentences::time_within;
use crate::report::{Latency, Origin, Report, Spread, decode_histogram};

const BINS: usize = 60;
/// Histograms hold whole nanoseconds, and a log scale has no zero.
const NANOSECOND: f64 = 1e-9;

pub(super) fn of_board(report: &Report) -> Markup {
    html! {
        (delays(report).render())
        (trend(report).render())
        @for name in ["skew", "trigger_delay"] {
            @if let Some(latency) = report.latency.get(name) { (histogram(&time_title(name), latency).render()) }
        }
    }
}

pub(super) fn of_rig(report: &Report) -> Markup {
    let rig = report.latency.iter().filter(|(_, latency)| latency.of == Origin::Rig);
    html! { @for (name, latency) in rig { (histogram(&time_title(name), latency).render()) } }
}

pub(super) fn percentiles(report: &Report, of: Origin) -> Markup {
    let mut times: Vec<_> = report.latency.iter().filter(|(_, latency)| latency.of == of).collect();
    // Gate 10 comes after gate 9. The sort is stable, and names with no number come first.
    times.sort_by_key(|(name, _)| name.rsplit('_').next().and_then(|it| it.parse::<usize>().ok()));
    let resolution_s = report.source.resolution_s.filter(|_| of == Origin::Board).unwrap_or(0.0);
    let rows = times.into_iter().map(|(name, l)| {
        let [min, p50, p90, p99, p999, max] =
            [l.min_s, l.p50_s, l.p90_s, l.p99_s, l.p999_s, l.max_s]
                .map(|it| time_within(it, resolution_s));
        [time_title(name), l.count.to_string(), min, p50, p90, p99, p999, max]
    });
    table(&["Time", "Count", "Min", "p50", "p90", "p99", "p99.9", "Max"], &rows.collect::<Vec<_>>())
}

/// What people call the distribution that reports call `name`.
fn time_title(name: &str) -> String {
    let title = match name {
        "skew" => "Skew",
        "trigger_delay" => "Trigger to gate, all gates",
        "solve" => "Judging a shot",
        "shot_to_verdict" => "From a shot to its verdict",
        "poll_gap" => "Between polls",
        "feedback" => "Feedback latency",
        other => return other.replace("trigger_delay_", "Trigger to gate "),
    };
    title.to_owned()
}

/// The bins that are not empty, as their two ends and their count, evenly spaced after `to_scale`.
fn bins(
    encoded: &str,
    (min_s, max_s): (f64, f64),
    to_scale: fn(f64) -> f64,
    from_scale: fn(f64) -> f64,
) -> Vec<(f64, f64, f64)> {
    let low = to_scale(min_s);
    let width = (to_scale(max_s) - low) / BINS as f64;
    let mut counts = [0_u64; BINS];
    for bucket in decode_histogram(encoded).iter().flat_map(|histogram| histogram.iter_recorded()) {
        let position = (to_scale(bucket.value_iterated_to() as f64 * NANOSECOND) - low) / width;
        counts[(position as usize).min(BINS - 1)] += bucket.count_at_value();
    }
    let edge = |index: usize| from_scale(low + width * index as f64);
    let filled = counts.into_iter().enumerate().filter(|(_, count)| *count > 0);
    filled.map(|(index, count)| (edge(index), edge(index + 1), count as f64)).collect()
}

fn histogram(title: &str, latency: &Latency) -> Chart {
    let range = (latency.min_s, latency.max_s);
    let (x, bins) = if latency.max_s > 10.0 * latency.min_s && latency.of == Origin::Rig {
        (
            Axis::logarithmic("Time", "s"),
            bins(&latency.histogram, range, |s| s.max(NANOSECOND).ln(), f64::exp),
        )
    } else {
        (Axis::linear("Time", "s"), bins(&latency.histogram, range, |s| s, |s| s))
    };
    // A log scale, so that one outlier shows beside a million.
    let mut chart = Chart::new(title, x, Axis::logarithmic("Count", ""));
    for (from_s, to_s, count) in bins {
        // Leaves room above the bars for the labels.
        chart.include(&[(from_s, 0.5 * (2.0 * count).powf(1.25))]);
        chart.block("range", [(from_s, 0.5), (to_s, count)]);
    }
    for (name, seconds) in [("p50", latency.p50_s), ("p99", latency.p99_s), ("max", latency.max_s)]
    {
        chart.upright(name, seconds);
    }
    chart
}

fn delays(report: &Report) -> Chart {
    let has_trigger = report.channels.iter().any(|channel| channel.trigger_delay.is_some());
    let x = Axis::linear(
        if has_trigger { "After the trigger" } else { "After the earliest gate" },
        "s",
    );
    let mut chart = Chart::new("Each gate's delay", x, Axis::gates(report.config.gates()));
    for channel in &report.channels {
        let spread = if has_trigger { &channel.trigger_delay } else { &channel.gate_delay };
        let Some(Spread { min_s, max_s, histogram, .. }) = spread else { continue };
        let row = -(channel.gate as f64);
        let bins = bins(histogram, (*min_s, *max_s), |s| s, |s| s);
        let most = bins.iter().map(|bin| bin.2).fold(1.0, f64::max);
        chart.block("range", [(*min_s, row), (*max_s, row)]);
        for (from_s, to_s, count) in bins {
            chart.block("bar", [(from_s, row), (to_s, row + 0.15 + 0.6 * count / most)]);
        }
    }
    let limit = report.config.limits.trigger_delay.filter(|_| has_trigger);
    limit.into_iter().for_each(|limit| chart.upright("limit", limit.0));
    chart.note =
        "Each row runs from the gate's least delay to its greatest. Taller bars hold more shots."
            .to_owned();
    chart
}

fn trend(report: &Report) -> Chart {
    let mut chart =
        Chart::new("Skew over the run", Axis::whole("Shot"), Axis::from_zero("Skew", "s"));
    for point in &report.skew_trend {
        let first = point.first_shot as f64;
        let last = point.last_shot as f64;
        chart.block("bar", [(first - 0.5, point.min_s), (last + 0.5, point.max_s)]);
        if point.failed > 0 {
            chart.cross((first.midpoint(last), point.max_s));
        }
    }
    report.skew_budget_s.into_iter().for_each(|budget_s| chart.level("budget", budget_s));
    chart.note = "Each bar spans the least to the greatest skew of its shots. A cross marks any that failed.".to_owned();
    chart
}

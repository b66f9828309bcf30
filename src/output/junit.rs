//! `junit.xml`, in the subset that GitLab, GitHub's reporters and Jenkins's xUnit schema all take.
//!
//! `quick-junit` cannot write that subset. It always gives the root a `skipped` attribute (before
//! 0.7, each suite a `disabled`), and the xUnit plugin's `junit-10.xsd` allows neither.

use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::sentences::title;
use crate::report::{Check, CheckVerdict, Report, StepReport, Verdict};
use crate::support::console::printable;

const SUITE: &str = "crowbar-hil";

struct Suite {
    name: String,
    cases: Vec<Case>,
}

struct Case {
    name: String,
    /// `failure`, `error` or `skipped`; none for a pass.
    outcome: Option<&'static str>,
    message: String,
}

impl Case {
    fn of_check(check: &Check, is_complete: bool) -> Self {
        let [value, uncertainty, margin] =
            [check.value, check.uncertainty, check.margin].map(|n| check.show(n));
        let exact = check.value.map_or("none".to_owned(), |value| format!("{value:?}"));
        let parts = [
            format!(
                "{}: {} {value} (limit {}, uncertainty {uncertainty}, margin {margin}).",
                check.label(),
                title(&check.name),
                check.show_limit()
            ),
            check.message.clone().unwrap_or_default(),
            format!("[value={exact} limit={:?} unit={}]", check.limit, check.unit),
        ];
        let outcome = match check.verdict {
            // The shots that were never fired could have failed this check.
            CheckVerdict::Pass if !is_complete => Some("skipped"),
            CheckVerdict::Pass => None,
            CheckVerdict::Skipped => Some("skipped"),
            CheckVerdict::Inconclusive => Some("error"),
            CheckVerdict::Fail => Some("failure"),
        };
        Self { name: check.name.clone(), outcome, message: parts.join(" ").replace("  ", " ") }
    }

    /// The run's own verdict, which covers what no check does, such as an unfinished run.
    fn of_run(report: &Report) -> Self {
        let outcome = outcome(report.verdict);
        let mut sentences: Vec<String> = report.caveats().into_iter().map(String::from).collect();
        sentences.extend(report.reasons.clone());
        sentences.extend(report.scope_sentences());
        let unjudged = report.not_judged_rows().into_iter();
        sentences.extend(unjudged.map(|[name, key, _]| format!("Not judged: {name} ({key}).")));
        sentences.extend(report.warnings.iter().map(|warning| format!("Warning: {warning}")));
        Self {
            name: "verdict".to_owned(),
            outcome,
            message: format!("{}: {}", report.headline(), sentences.join(" ")),
        }
    }

    fn of_step(step: &StepReport) -> Self {
        let verdict = step.verdict.name().to_uppercase();
        let message = format!("{verdict}: {}", step.reasons.join(" "));
        Self { name: "verdict".to_owned(), outcome: outcome(step.verdict), message }
    }
}

fn outcome(verdict: Verdict) -> Option<&'static str> {
    match verdict {
        Verdict::Pass => None,
        Verdict::Fail => Some("failure"),
        Verdict::Inconclusive | Verdict::Error => Some("error"),
    }
}

pub(super) fn render(report: &Report) -> String {
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    write(&mut xml, report).expect("memory takes any document");
    String::from_utf8_lossy(xml.get_ref()).into_owned() + "\n"
}

/// The whole run's suite, and then one for each step.
fn suites(report: &Report) -> Vec<Suite> {
    let checks = report.checks.iter().map(|check| Case::of_check(check, report.complete));
    let cases = checks.chain([Case::of_run(report)]).collect();
    let mut suites = vec![Suite { name: SUITE.to_owned(), cases }];
    for step in &report.steps {
        let checks = step.checks.iter().map(|check| Case::of_check(check, step.complete));
        let cases = checks.chain([Case::of_step(step)]).collect();
        suites.push(Suite { name: legal(&step.plan.name), cases });
    }
    suites
}

fn totals<'a>(cases: impl Iterator<Item = &'a Case> + Clone) -> [(&'static str, String); 3] {
    let count = |outcome| cases.clone().filter(|case| case.outcome == Some(outcome)).count();
    let totals = [
        ("tests", cases.clone().count()),
        ("failures", count("failure")),
        ("errors", count("error")),
    ];
    totals.map(|(name, total)| (name, total.to_string()))
}

fn write(xml: &mut Writer<Vec<u8>>, report: &Report) -> io::Result<()> {
    let suites = suites(report);
    let totals = totals(suites.iter().flat_map(|suite| &suite.cases));
    let time = format!("{:.3}", report.elapsed_s);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites")
        .with_attribute(("name", SUITE))
        .with_attributes(totals.iter().map(|(name, total)| (*name, total.as_str())))
        .with_attribute(("time", time.as_str()))
        .write_inner_content(|xml| {
            // Readers add up the suites' times, so the first suite is given the whole run's.
            write_suite(xml, &suites[0], &time, report)?;
            suites[1..].iter().try_for_each(|suite| write_suite(xml, suite, "0.000", report))
        })?;
    Ok(())
}

fn write_suite(
    xml: &mut Writer<Vec<u8>>,
    suite: &Suite,
    time: &str,
    report: &Report,
) -> io::Result<()> {
    let totals = totals(suite.cases.iter());
    let skipped = suite.cases.iter().filter(|case| case.outcome == Some("skipped")).count();
    let timestamp = report.started_at.split('.').next().unwrap_or_default();
    xml.create_element("testsuite")
        .with_attribute(("name", suite.name.as_str()))
        .with_attributes(totals.iter().map(|(name, total)| (*name, total.as_str())))
        .with_attributes([
            ("time", time),
            ("skipped", &skipped.to_string()),
            ("timestamp", timestamp),
        ])
        .write_inner_content(|xml| {
            write_properties(xml, report)?;
            suite.cases.iter().try_for_each(|case| write_case(xml, &suite.name, case))
        })?;
    Ok(())
}

fn write_properties(xml: &mut Writer<Vec<u8>>, report: &Report) -> io::Result<()> {
    let properties = [
        ("dut", report.dut.as_deref()),
        ("station", report.station.as_deref()),
        ("operator", report.operator.as_deref()),
        ("source", Some(report.source.kind.name())),
        ("version", Some(&*report.program.version)),
    ];
    let given = properties.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?)));
    let tags = report.tags.iter().map(|(key, value)| (format!("tag.{key}"), value.as_str()));
    xml.create_element("properties").write_inner_content(|xml| {
        for (name, value) in given.chain(tags) {
            xml.create_element("property")
                .with_attributes([("name", &*legal(&name)), ("value", &*legal(value))])
                .write_empty()?;
        }
        Ok(())
    })?;
    Ok(())
}

fn write_case(xml: &mut Writer<Vec<u8>>, suite: &str, case: &Case) -> io::Result<()> {
    let message = legal(&case.message);
    let element = xml
        .create_element("testcase")
        .with_attributes([("classname", suite), ("name", &case.name)]);
    element.write_inner_content(|xml| {
        if let Some(outcome) = case.outcome {
            xml.create_element(outcome)
                .with_attribute(("message", &*message))
                .write_text_content(BytesText::new(&message))?;
        }
        xml.create_element("system-out").write_text_content(BytesText::new(&message)).map(drop)
    })?;
    Ok(())
}

/// XML 1.0 cannot hold most control characters, even escaped, nor these two.
fn legal(text: &str) -> String {
    printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

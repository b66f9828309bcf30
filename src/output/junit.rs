//! `junit.xml`, in the subset that GitLab, GitHub's reporters and Jenkins's xUnit schema all take.

use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use crate::report::{Check, CheckVerdict, Report, Verdict};
use crate::support::console::printable;

const SUITE: &str = "crowbar-hil";

struct Case {
    name: String,
    /// `failure`, `error` or `skipped`; none for a pass.
    outcome: Option<&'static str>,
    message: String,
}

impl Case {
    fn of_check(check: &Check, report: &Report) -> Self {
        let [value, uncertainty, margin] =
            [check.value, check.uncertainty, check.margin].map(|n| check.show(n));
        let exact = check.value.map_or("none".to_owned(), |value| format!("{value:?}"));
        let parts = [
            format!(
                "{}: {value} (limit {}, uncertainty {uncertainty}, margin {margin}).",
                check.label(),
                check.show_limit()
            ),
            check.message.clone().unwrap_or_default(),
            format!("[value={exact} limit={:?} unit={}]", check.limit, check.unit),
        ];
        let outcome = match check.verdict {
            // The shots that never came could have broken it.
            CheckVerdict::Pass if !report.complete => Some("skipped"),
            CheckVerdict::Pass => None,
            CheckVerdict::Skipped => Some("skipped"),
            CheckVerdict::Inconclusive => Some("error"),
            CheckVerdict::Fail => Some("failure"),
        };
        Self { name: check.name.clone(), outcome, message: parts.join(" ").replace("  ", " ") }
    }

    /// Stands for what no check covers: an unfinished run, dropped shots or a rig fault.
    fn of_run(report: &Report) -> Self {
        let outcome = match report.verdict {
            Verdict::Pass => None,
            Verdict::Fail => Some("failure"),
            Verdict::Inconclusive | Verdict::Error => Some("error"),
        };
        let mut sentences: Vec<String> = report.caveats().into_iter().map(String::from).collect();
        sentences.extend(report.reasons.clone());
        sentences.extend(report.scope_sentences());
        sentences.extend(report.warnings.iter().map(|warning| format!("Warning: {warning}")));
        Self {
            name: "verdict".to_owned(),
            outcome,
            message: format!("{}: {}", report.headline(), sentences.join(" ")),
        }
    }
}

pub(super) fn render(report: &Report) -> String {
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    write(&mut xml, report).expect("memory takes any document");
    String::from_utf8_lossy(xml.get_ref()).into_owned() + "\n"
}

fn write(xml: &mut Writer<Vec<u8>>, report: &Report) -> io::Result<()> {
    let checks = report.checks.iter().map(|check| Case::of_check(check, report));
    let cases: Vec<Case> = checks.chain([Case::of_run(report)]).collect();
    let count =
        |outcome| cases.iter().filter(|case| case.outcome == Some(outcome)).count().to_string();
    let (tests, time) = (cases.len().to_string(), format!("{:.3}", report.elapsed_s));
    let (failures, errors, skipped) = (count("failure"), count("error"), count("skipped"));
    let totals = [
        ("name", SUITE),
        ("tests", &tests),
        ("failures", &failures),
        ("errors", &errors),
        ("time", &time),
    ];
    let timestamp = report.started_at.split('.').next().unwrap_or_default();

    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites").with_attributes(totals).write_inner_content(|xml| {
        let suite = xml.create_element("testsuite").with_attributes(totals);
        suite
            .with_attributes([("skipped", &*skipped), ("timestamp", timestamp)])
            .write_inner_content(|xml| {
                write_properties(xml, report)?;
                cases.iter().try_for_each(|case| write_case(xml, case))
            })?;
        Ok(())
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
    xml.create_element("properties").write_inner_content(|xml| {
        for (name, value) in
            properties.into_iter().filter_map(|(name, value)| Some((name, legal(value?))))
        {
            xml.create_element("property")
                .with_attributes([("name", name), ("value", &value)])
                .write_empty()?;
        }
        Ok(())
    })?;
    Ok(())
}

fn write_case(xml: &mut Writer<Vec<u8>>, case: &Case) -> io::Result<()> {
    let message = legal(&case.message);
    let element = xml
        .create_element("testcase")
        .with_attributes([("classname", SUITE), ("name", &case.name)]);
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

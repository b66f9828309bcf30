//! Any part of a report as a list of names and values.

use maud::{Markup, html};
use serde::Serialize;
use serde_json::Value;

use crate::support::console::printable;

/// The most that are shown. `report.json` has them all.
const MOST_FIELDS: usize = 500;

/// Every field that is set, under its name in the JSON report; so no field can be forgotten here.
pub(super) fn section(title: &str, value: &impl Serialize) -> Markup {
    let mut entries = Vec::new();
    flatten("", &serde_json::to_value(value).unwrap_or_default(), &mut entries);
    html! {
        @if !entries.is_empty() {
            section {
                h3 { (title) }
                dl { @for (name, text) in entries.iter().take(MOST_FIELDS) { dt { (name) } dd { (text) } } }
                @if entries.len() > MOST_FIELDS { p.note { "The rest is in report.json." } }
            }
        }
    }
}

fn flatten(name: &str, value: &Value, entries: &mut Vec<(String, String)>) {
    let child = |key: &str| {
        if name.is_empty() { printable(key) } else { format!("{name}.{}", printable(key)) }
    };
    match value {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, value)| flatten(&child(key), value, entries))
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            (1..).zip(items).for_each(|(number, item): (usize, _)| {
                flatten(&child(&number.to_string()), item, entries)
            });
        }
        Value::Array(items) if items.is_empty() => {}
        Value::Null => {}
        _ => entries.push((name.to_owned(), text(value))),
    }
}

fn text(value: &Value) -> String {
    match value {
        Value::String(text) => printable(text),
        Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}

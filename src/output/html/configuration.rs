//! The configuration that a page was made with, in the units that people use.

use maud::{Markup, html};
use serde_json::Value;

use super::fields::section;
use crate::config::Config;
use crate::units::{si, symbol_of_type};

/// The tables that describe the circuit come before those of the rig.
const FIRST: [&str; 8] =
    ["stack", "thyristor", "snubber", "gate", "link", "follow_on", "load", "limits"];

/// The `unused` tables had no effect on the result, and are left out.
pub(crate) fn configuration(config: &Config, unused: &[&str]) -> Markup {
    let mut tables = serde_json::to_value(config).unwrap_or_default();
    let schema = schemars::schema_for!(Config).to_value();
    for (name, table) in tables.as_object_mut().into_iter().flatten() {
        add_units(table, &schema["properties"][name], &schema["$defs"]);
    }
    let all = tables.as_object().into_iter().flatten().filter(|(_, table)| !table.is_number());
    let others = all
        .map(|(name, _)| name.as_str())
        .filter(|name| !FIRST.contains(name) && !unused.contains(name) && *name != "device");
    html! {
        (super::parts::render(config))
        h2 { "Configuration" }
        p.note { "To four digits. A key that is not set is left out." }
        .columns { @for name in FIRST.into_iter().chain(others) { (section(name, &tables[name])) } }
    }
}

/// Turns each quantity in `value` into text such as `47 nF`. The schema gives every key's type, so
/// a new key needs nothing here.
fn add_units(value: &mut Value, schema: &Value, types: &Value) {
    let schema = schema.pointer("/anyOf/0").or(schema.get("items")).unwrap_or(schema);
    let Some(name) = schema["$ref"].as_str().and_then(|path| path.strip_prefix("#/$defs/")) else {
        return;
    };
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| add_units(item, schema, types)),
        Value::Object(fields) => {
            for (key, field) in fields {
                add_units(field, &types[name]["properties"][key], types);
            }
        }
        _ => {
            if let Some((number, unit)) = value.as_f64().zip(symbol_of_type(name)) {
                *value = si::format(number, unit).into();
            }
        }
    }
}

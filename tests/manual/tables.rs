//! The reference tables list all that the program has, and nothing else.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;
use test_support::{Bench, in_project, run};

use crate::pages::{self, Page, assert_none};

/// The rows of every table in the reference whose heading begins with these cells.
fn rows(heading: &[&str]) -> Vec<Vec<String>> {
    let is_reference = |page: &Page| page.path.parent().unwrap().ends_with("reference");
    let tables = pages::all().into_iter().filter(is_reference).flat_map(|page| page.tables);
    let chosen = tables.filter(|table| table[0].iter().take(heading.len()).eq(heading));
    chosen.flat_map(|table| table.into_iter().skip(1)).collect()
}

fn in_backticks(cell: &str) -> impl Iterator<Item = &str> {
    cell.split('`').skip(1).step_by(2)
}

/// The keys in a cell. `.b` after `table.a` is `table.b`.
fn keys_in(cell: &str) -> Vec<String> {
    let mut names = in_backticks(cell).peekable();
    let table = names.peek().and_then(|first| first.rsplit_once('.')).map_or("", |it| it.0);
    names.map(|it| if it.starts_with('.') { format!("{table}{it}") } else { it.into() }).collect()
}

/// Every key in the configuration's schema, and its default.
fn keys_of_program() -> BTreeMap<String, Value> {
    let schema = run("generate config-schema").json();
    let mut keys = BTreeMap::new();
    for (name, table) in schema["properties"].as_object().unwrap() {
        let places = ["/$ref", "/anyOf/0/$ref", "/items/$ref", "/additionalProperties/$ref"];
        let Some(path) = places.iter().find_map(|place| table.pointer(place)?.as_str()) else {
            keys.insert(name.clone(), table["default"].clone());
            continue;
        };
        let name = if name == "device" { "device.N" } else { name };
        for (key, about) in schema.pointer(&path[1..]).unwrap()["properties"].as_object().unwrap() {
            keys.insert(format!("{name}.{key}"), about["default"].clone());
        }
    }
    keys
}

#[track_caller]
fn assert_same(program: BTreeSet<String>, manual: BTreeSet<String>) {
    let missing = program.difference(&manual).map(|it| format!("{it} is not in the manual"));
    let extra = manual.difference(&program).map(|it| format!("{it} is not in the program"));
    assert_none(missing.chain(extra));
}

#[test]
fn the_tables_of_keys_list_every_key() {
    let keys = rows(&["Key", "Meaning", "Default"]).into_iter().flat_map(|row| keys_in(&row[0]));
    let limits = rows(&["Check", "Key", "Figure"]).into_iter();
    let limits = limits.map(|row| format!("limits.{}", row[1].trim_matches('`')));
    assert_same(keys_of_program().into_keys().collect(), keys.chain(limits).collect());
}

#[test]
fn setting_a_key_to_its_stated_default_changes_nothing() {
    let bench = Bench::new();
    bench.run("init supply.toml --from supply").exits(0);
    let defaults = keys_of_program();
    let [mut unset, mut stated] = [(); 2]
        .map(|()| bench.command("simulate --delays 0,0,0,0,0,0 --config supply.toml --json"));
    for row in rows(&["Key", "Meaning", "Default"]) {
        for (index, key) in keys_in(&row[0]).iter().enumerate() {
            let default = &defaults[key];
            if default.is_number() || default.is_boolean() {
                let value = row[2].split(", ").nth(index).unwrap_or_else(|| panic!("{key}"));
                unset.args(["--set", &format!("{key}=none")]);
                stated.args(["--set", &format!("{key}={}", value.trim_matches('`'))]);
            }
        }
    }
    assert!(stated.get_args().count() > 50, "the defaults were not found");
    let [unset, stated] = [unset, stated].map(|mut command| {
        test_support::Ran::from(command.output().unwrap()).exits(0).json()["config"].take()
    });
    assert_eq!(stated, unset);
}

#[test]
fn every_key_that_a_page_mentions_exists() {
    let keys = keys_of_program();
    let tables: BTreeSet<&str> = keys.keys().filter_map(|it| Some(it.split_once('.')?.0)).collect();
    let is_unknown = |code: &&String| {
        let Some((table, rest)) = code.split_once('.') else { return false };
        let is_name = rest.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let is_file = ["toml", "md", "rs"].contains(&rest);
        tables.contains(table) && is_name && !is_file && !keys.contains_key(*code)
    };
    assert_none(pages::all().iter().flat_map(|page| {
        let unknown = page.code.iter().filter(is_unknown);
        unknown.map(|key| format!("{}: there is no {key}", page.path.display()))
    }));
}

#[test]
fn the_tables_of_checks_list_every_check_by_the_name_that_reports_give_it() {
    let source = |path| std::fs::read_to_string(in_project(path)).unwrap();
    let table = source("emulator/src/checks/table.rs");
    let of_shots = table.split("name: \"").skip(1).map(|rest| rest.split('"').next().unwrap());
    let of_runs = ["runt_gate", "min_coverage", "max_blind_shots"];
    let names = source("src/output/sentences/names.rs");
    let named = of_shots.chain(of_runs).map(|key| {
        let rest = names.split(&format!("\"{key}\" => \"")).nth(1);
        let rest = rest.unwrap_or_else(|| panic!("{key} has no name in sentences/names.rs"));
        format!("{} `{key}`", rest.split('"').next().unwrap())
    });
    let listed = rows(&["Check", "Key"]).into_iter().map(|row| row[..2].join(" "));
    assert_same(named.collect(), listed.collect());
}

#[test]
fn the_table_of_what_is_not_judged_lists_every_name() {
    let mut report = run("simulate --delays 0,0,0,0,0,0 --json").json();
    let names = serde_json::from_value(report["not_judged_names"].take()).unwrap();
    let rows = rows(&["Key in `not_judged`"]);
    assert_same(names, rows.iter().flat_map(|row| keys_in(&row[0])).collect());
}

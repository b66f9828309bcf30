//! What the compiler cannot check of the tables of objections and checks.

use std::fs;

use serde_json::Value;
use test_support::{in_project, run};

use crate::modules::Modules;

const TABLE: &str = "src/judging/objections.rs";

/// The libraries' enums of objections. They are non-exhaustive, so a `match` may leave a kind out.
const ENUMS: [(&str, &str); 3] = [
    ("emulator/src/lib.rs", "Doubt"),
    ("gate-capture/src/lib.rs", "DriveDoubt"),
    ("gate-capture/src/lib.rs", "DriveNote"),
];

/// Each variant of the enum `name`, as `Enum::Variant`.
fn kinds(library: &str, name: &str) -> Vec<String> {
    let mut kinds = Vec::new();
    for file in Modules::read(&in_project(library)).files() {
        let source = fs::read_to_string(file).unwrap();
        if !source.contains(&format!("enum {name} ")) {
            continue;
        }
        for item in syn::parse_file(&source).unwrap().items {
            if let syn::Item::Enum(found) = item
                && found.ident == name
            {
                kinds.extend(found.variants.iter().map(|kind| format!("{name}::{}", kind.ident)));
            }
        }
    }
    kinds
}

fn mentions(source: &str, path: &str) -> bool {
    source.split(|letter: char| !letter.is_alphanumeric() && letter != ':').any(|word| word == path)
}

#[test]
fn every_objection_of_the_libraries_has_a_row_and_a_sentence() {
    let table = fs::read_to_string(in_project(TABLE)).unwrap();
    let files = fs::read_dir(in_project("src/output/sentences")).unwrap();
    let sentences: String =
        files.filter_map(|file| fs::read_to_string(file.unwrap().path()).ok()).collect();
    for (library, name) in ENUMS {
        let kinds = kinds(library, name);
        assert!(!kinds.is_empty(), "{library} has no enum {name}");
        for kind in kinds {
            assert!(mentions(&table, &kind), "{kind} has no row in {TABLE}");
            // This kind is never given, and stays only because it was released.
            let is_retired = kind == "Doubt::PartialDrive";
            assert!(
                is_retired || mentions(&sentences, &kind),
                "{kind} has no sentence in src/output/sentences"
            );
        }
    }
}

#[test]
fn every_flag_and_key_that_settles_an_objection_exists() {
    let help = ["run", "replay", "simulate"].map(|name| run(&format!("help {name}")).stdout);
    let help = help.concat();
    let schema = run("generate config-schema").json();
    let has_key = |key: &str| {
        let sections = schema["$defs"].as_object().unwrap().values();
        sections.map(|section| &section["properties"][key]).any(Value::is_object)
    };
    let table = fs::read_to_string(in_project(TABLE)).unwrap();
    let named = table.split(".until(\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    assert!(named.clone().count() > 20, "{TABLE} was not understood");
    for name in named {
        let exists = match name.split_once('.') {
            Some((section, key)) => schema["properties"][section].is_object() && has_key(key),
            None => crate::flags_in(&help).any(|flag| flag == name),
        };
        assert!(exists, "{TABLE} names {name}, which does not exist");
    }
}

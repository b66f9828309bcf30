//! The text that a configuration came from, so that a message can point at the line.

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use crate::support::Error;

const MAX_BYTES: u64 = 1 << 20;
/// The keys whose bare text in `--set` is a list with commas.
const LIST_KEYS: [&str; 3] = ["virtual.delays", "rig.gate_pins", "rig.active_low"];

#[derive(Clone, Debug, Default)]
pub(super) struct Document {
    name: String,
    text: String,
    pub(super) is_built_in: bool,
    /// Each `--set`, as its key and its value's text.
    overrides: Vec<(String, String)>,
}

impl Document {
    pub(super) fn new(name: &str, text: &str) -> Self {
        // TOML knows LF and CRLF, but not the lone CR of older Macs.
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let text = with_plain_spaces(&text);
        Self { name: name.to_owned(), text, ..Self::default() }
    }

    pub(super) fn built_in(text: &str) -> Self {
        Self { is_built_in: true, ..Self::new("the built-in prototype", text) }
    }

    pub(super) fn read(path: &Path) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(Error::io("read the configuration", path))?;
        if bytes.len() as u64 > MAX_BYTES {
            let problem = "a configuration is at most 1 MiB; is this the right file?".to_owned();
            return Err(Error::File { path: path.to_owned(), problem });
        }
        Ok(Self::new(&path.display().to_string(), &decode(&bytes)))
    }

    pub(super) fn add_override(&mut self, assignment: &str) -> Result<(), Error> {
        let parts = assignment.split_once('=').map(|(key, value)| (key.trim(), value.trim()));
        let Some((key, value)) = parts.filter(|(key, _)| (1..=4).contains(&key.split('.').count()))
        else {
            let problem = format!("{assignment:?} is not KEY=VALUE, like limits.skew=500ns");
            return Err(Error::Flag { flag: "--set", problem });
        };
        self.overrides.push((key.to_owned(), value.to_owned()));
        Ok(())
    }

    /// The file's table, with the overrides applied.
    pub(super) fn table(&self) -> Result<Table, Error> {
        let mut table: Table = self.text.parse().map_err(|error: toml::de::Error| {
            let message =
                format!("{}; a value with a unit goes in quotes, like \"47 nF\"", error.message());
            let has_unit = error.span().is_some_and(|span| self.is_in_bare_value(span.start));
            self.at(error.span(), if has_unit { &message } else { error.message() })
        })?;
        for (key, text) in &self.overrides {
            let mut path = key.split('.');
            let leaf = path.next_back().unwrap_or_default();
            let mut parent = &mut table;
            for name in path {
                let child = parent.entry(name).or_insert_with(|| Table::new().into());
                parent = child.as_table_mut().ok_or_else(|| self.problem(key, "is not a key"))?;
            }
            match text.as_str() {
                "none" => parent.remove(leaf),
                _ => parent.insert(leaf.to_owned(), override_value(key, text)),
            };
        }
        Ok(table)
    }

    /// Whether a `--set` turns `key` off.
    pub(super) fn turns_off(&self, key: &str) -> bool {
        self.overrides.iter().any(|(set, text)| set == key && text == "none")
    }

    /// The configuration as TOML, less one table. Comments are kept if nothing else must change.
    pub(super) fn text_without(&self, key: &str) -> Result<String, Error> {
        let mut table = self.table()?;
        let is_unchanged = table.remove(key).is_none() && self.overrides.is_empty();
        Ok(if is_unchanged { self.text.clone() } else { table.to_string() })
    }

    /// Whether the line at `offset` has an unquoted value that starts with a digit.
    fn is_in_bare_value(&self, offset: usize) -> bool {
        let start =
            self.text.get(..offset).and_then(|text| text.rfind('\n')).map_or(0, |at| at + 1);
        let value = self.text[start..].lines().next().and_then(|line| line.split_once('='));
        value.is_some_and(|(_, value)| value.trim_start().starts_with(|c: char| c.is_ascii_digit()))
    }

    /// An error about `key`, shown at its `--set`, its line, or the nearest table that exists.
    pub(super) fn problem(&self, key: &str, message: &str) -> Error {
        let within = |inner: &str, outer: &str| {
            inner
                .strip_prefix(outer)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        let (span, is_exact) = self.span_of(key);
        let mut overrides = self.overrides.iter().rev();
        match overrides.find(|(set, _)| within(key, set) || !is_exact && within(set, key)) {
            Some((set, value)) => Error::Config(format!("--set {set}={value}: {key} {message}")),
            None => self.at(span, &format!("{key} {message}")),
        }
    }

    /// The span of `key`, or else of its nearest parent; and whether it is the key's own.
    fn span_of(&self, key: &str) -> (Option<Range<usize>>, bool) {
        let Ok(root) = DeTable::parse(&self.text) else { return (None, false) };
        let mut table = Some(root.get_ref());
        let mut span = None;
        for part in key.split('.') {
            let (name, index) = part.split_once('[').unwrap_or((part, ""));
            let entry =
                table.and_then(|table| table.iter().find(|(known, _)| known.get_ref() == name));
            let Some((known, value)) = entry else { return (span, false) };
            let index = index.trim_end_matches(']').parse::<usize>().ok();
            let item = index.and_then(|index| value.get_ref().as_array()?.get(index));
            if let Some(item) = item.filter(|item| item.get_ref().is_table()) {
                table = item.get_ref().as_table();
                span = Some(item.span());
            } else if let DeValue::Table(inner) = value.get_ref() {
                table = Some(inner);
                span = Some(known.span());
            } else {
                table = None;
                span = Some(known.span().start..value.span().end);
            }
        }
        (span, true)
    }

    fn at(&self, span: Option<Range<usize>>, message: &str) -> Error {
        let Some(span) = span.filter(|span| self.text.get(span.clone()).is_some()) else {
            return Error::Config(format!("{}: {message}", self.name));
        };
        let snippet = Snippet::source(&self.text)
            .path(&self.name)
            .annotation(AnnotationKind::Primary.span(span));
        Error::Config(
            Renderer::plain()
                .render(&[Level::ERROR.no_name().primary_title(message).element(snippet)]),
        )
    }
}

/// Replaces no-break spaces outside strings and comments, where TOML refuses them. Text that is
/// pasted from a web page often has some.
fn with_plain_spaces(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    // The character that ends the open string or comment.
    let mut closing = None;
    let mut is_escaped = false;
    for mut character in text.chars() {
        match (closing, character) {
            (_, '\n') => closing = None,
            (None, '"' | '\'') => closing = Some(character),
            (None, '#') => closing = Some('\n'),
            (None, _) if character.is_whitespace() && !character.is_ascii() => character = ' ',
            (Some(end), _) if end == character && !is_escaped => closing = None,
            _ => {}
        }
        is_escaped = closing == Some('"') && character == '\\' && !is_escaped;
        plain.push(character);
    }
    plain
}

/// The value as TOML, or else as bare text.
fn override_value(key: &str, text: &str) -> Value {
    let scalar = |text: &str| text.trim().parse().unwrap_or_else(|_| Value::from(text.trim()));
    let items = |text: &str| text.trim_matches(['[', ']']).split(',').map(scalar).collect();
    match scalar(text) {
        Value::String(text) if LIST_KEYS.contains(&key) => Value::Array(items(&text)),
        Value::Integer(_) if LIST_KEYS.contains(&key) => Value::Array(items(text)),
        value if key.ends_with(".serial") && !value.is_str() => Value::from(text),
        value => value,
    }
}

/// UTF-8 or UTF-16, with or without a byte-order mark; failing those, Windows-1252.
fn decode(bytes: &[u8]) -> String {
    let unmarked = match bytes {
        [0, _, ..] => encoding_rs::UTF_16BE,
        [_, 0, ..] => encoding_rs::UTF_16LE,
        _ if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    // `decode` lets a byte-order mark overrule the guess, and removes it.
    unmarked.decode(bytes).0.into_owned()
}

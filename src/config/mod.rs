//! The configuration: a file or the built-in prototype, with `--set` on top.

mod analyser;
mod convert;
mod device;
mod document;
mod event;
mod gate;
mod limits;
mod procedure;
mod range;
mod rig;
mod schema;
mod steps;
mod supply;
mod unusual;
mod validate;

use std::path::PathBuf;

pub(crate) use device::Device;
pub(crate) use rig::{ActiveLow, Rig};
pub(crate) use schema::Config;
pub(crate) use steps::{Expect, Step};
pub(crate) use unusual::UnusualValue;

use crate::support::{Error, version};
use document::Document;

pub(crate) const PROTOTYPE: &str = include_str!("../../configs/prototype-12kv.toml");

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Configuration")]
pub(crate) struct ConfigArgs {
    /// The stack, limits and rig, in TOML [default: the built-in 12 kV prototype]
    #[arg(long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// Change one key, as in limits.skew=500ns; the value `none` removes it. Repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) set: Vec<String>,
}

impl ConfigArgs {
    pub(crate) fn load(&self) -> Result<Config, Error> {
        let mut document = match &self.config {
            Some(path) => Document::read(path)?,
            None => Document::built_in(PROTOTYPE),
        };
        self.set.iter().try_for_each(|assignment| document.add_override(assignment))?;
        let table = document.table()?;
        if let Some(format) = table.get("format").and_then(toml::Value::as_integer) {
            version::require_known(format, version::CONFIG).map_err(|problem| {
                document.problem("format", &format!("is unknown: the file {problem}"))
            })?;
        }
        let mut config: Config = serde_path_to_error::deserialize(table).map_err(|error| {
            let (key, message) = reword(&error.path().to_string(), error.inner().message());
            document.problem(&key, &message)
        })?;
        config.document = document;
        config.validate()?;
        Ok(config)
    }
}

/// Rewords serde's message about a field, and gives the key that it is about.
fn reword(path: &str, message: &str) -> (String, String) {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let name = quoted.next().unwrap_or_default();
    if message.starts_with("missing field") {
        let key = if path == "." { name.to_owned() } else { format!("{path}.{name}") };
        (
            key,
            "is missing. A file inherits nothing; `crowbar-hil init` writes a whole one".to_owned(),
        )
    } else if message.starts_with("unknown field") {
        let known: Vec<&str> = quoted.collect();
        let likeness =
            |known: &&str| (strsim::jaro_winkler(known, &name.to_lowercase()) * 1e3) as u32;
        let hint =
            match known.iter().copied().max_by_key(likeness).filter(|best| likeness(best) > 850) {
                Some(best) => format!("did you mean {best}?"),
                None => format!("the keys here are {}", known.join(", ")),
            };
        (path.to_owned(), format!("is an unknown key; {hint}"))
    } else {
        let message = message
            .replace("usize", "a whole number")
            .replace("expected struct ", "expected the table ");
        (path.to_owned(), format!("is wrong: {message}"))
    }
}

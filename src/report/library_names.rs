//! The capture library's formats and resolution origins, under their own names.

use std::borrow::Cow;

use gate_capture::files;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::support::flags::flag_for;

/// Wraps an enum that has `ALL` and `name`, so that a report stores it by name.
macro_rules! stored_by_name {
    ($wrapper:ident($inner:ty), $description:literal) => {
        #[doc = $description]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) struct $wrapper(pub(crate) $inner);

        impl Serialize for $wrapper {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.0.name())
            }
        }

        impl<'de> Deserialize<'de> for $wrapper {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let name = String::deserialize(deserializer)?;
                match <$inner>::ALL.iter().find(|known| known.name() == name) {
                    Some(&known) => Ok(Self(known)),
                    None => Err(D::Error::custom(format!("unknown variant `{name}`"))),
                }
            }
        }

        impl JsonSchema for $wrapper {
            fn schema_name() -> Cow<'static, str> {
                stringify!($wrapper).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                let names: Vec<_> = <$inner>::ALL.iter().map(|known| known.name()).collect();
                json_schema!({ "description": $description, "type": "string", "enum": names })
            }
        }
    };
}

stored_by_name!(FileFormat(files::Format), "The kind of file.");
stored_by_name!(ResolutionOrigin(files::ResolutionOrigin), "Where a resolution came from.");

impl FileFormat {
    pub(crate) fn words(self) -> &'static str {
        self.0.description()
    }
}

impl ResolutionOrigin {
    /// Follows a resolution, as in `10 ns, from the sample rate`.
    pub(crate) fn words(self) -> String {
        match self.0.setting() {
            Some(setting) => format!("from {}", flag_for(setting)),
            None => self.0.description().to_owned(),
        }
    }
}

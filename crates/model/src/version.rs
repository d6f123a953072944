//! The version of the file formats.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A file's `version` field. It writes the current version and refuses any that it cannot read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Version;

impl Version {
    /// The version that this release writes. A file without one is version 1.
    pub const CURRENT: u64 = 1;

    /// Why a file of an `other` version cannot be read.
    pub fn refusal(other: impl std::fmt::Display) -> String {
        let current = Version::CURRENT;
        format!("the file has format version {other}, but this Taktline reads version {current}")
    }
}

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u64(Version::CURRENT)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Version, D::Error> {
        match u64::deserialize(deserializer)? {
            Version::CURRENT => Ok(Version),
            other => Err(de::Error::custom(Version::refusal(other))),
        }
    }
}

impl schemars::JsonSchema for Version {
    fn schema_name() -> Cow<'static, str> {
        "Version".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"description": "The version of the file format.", "const": Version::CURRENT})
    }
}

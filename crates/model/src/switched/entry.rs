//! One entry of a mode's matrix.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Time;

/// A bound, or an infinity that stands for none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    /// `"-inf"`: no lower bound.
    MinusInfinity,
    /// A bound.
    Finite(Time),
    /// `"inf"`: no upper bound.
    Infinity,
    /// `null` or `None`: no bound, in a matrix of either sort.
    Absent,
}

impl Entry {
    /// The bound, if there is one.
    pub fn finite(self) -> Option<Time> {
        match self {
            Entry::Finite(time) => Some(time),
            _ => None,
        }
    }
}

impl Serialize for Entry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Entry::MinusInfinity => serializer.serialize_str("-inf"),
            Entry::Finite(time) => time.serialize(serializer),
            Entry::Infinity => serializer.serialize_str("inf"),
            Entry::Absent => serializer.serialize_none(),
        }
    }
}

impl<'de> Deserialize<'de> for Entry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Entry, D::Error> {
        deserializer.deserialize_any(EntryVisitor)
    }
}

struct EntryVisitor;

fn finite<'de, E: de::Error>(value: impl IntoDeserializer<'de, E>) -> Result<Entry, E> {
    Time::deserialize(value.into_deserializer()).map(Entry::Finite)
}

impl de::Visitor<'_> for EntryVisitor {
    type Value = Entry;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, \"-inf\" or \"inf\"")
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Entry, E> {
        finite(value)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Entry, E> {
        finite(value)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Entry, E> {
        self.visit_str(&format!("{value:e}"))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Entry, E> {
        match text.trim() {
            "-inf" => Ok(Entry::MinusInfinity),
            "inf" | "+inf" => Ok(Entry::Infinity),
            _ => finite(text),
        }
    }

    fn visit_none<E: de::Error>(self) -> Result<Entry, E> {
        Ok(Entry::Absent)
    }

    fn visit_unit<E: de::Error>(self) -> Result<Entry, E> {
        Ok(Entry::Absent)
    }
}

impl schemars::JsonSchema for Entry {
    fn schema_name() -> Cow<'static, str> {
        "MatrixEntry".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({
            "description": "An exact number, or \"-inf\", \"inf\" or null for no bound.",
            "type": ["number", "string", "null"]
        })
    }
}

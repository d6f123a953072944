//! PLACEHOLDER

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Error, Result, Version};

/// PLACEHOLDER
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Shop {
    /// The version of the file format.
    #[serde(default)]
    pub version: Version,
    /// The name that results carry.
    #[serde(default)]
    pub name: String,
}

impl Shop {
    /// Refuses a problem that cannot be used, blaming the field at fault.
    pub fn validate(&self) -> Result<()> {
        Err(Error::new(
            "this release cannot read a problem of kind shop",
        ))
    }
}

//! PLACEHOLDER

/// PLACEHOLDER
pub fn read_fjsp(_: &crate::Source) -> taktline_model::Result<taktline_model::Problem> {
    Err(taktline_model::Error::new(
        "this release cannot read the format",
    ))
}

/// PLACEHOLDER
pub fn read_jobshop(_: &crate::Source) -> taktline_model::Result<taktline_model::Problem> {
    Err(taktline_model::Error::new(
        "this release cannot read the format",
    ))
}

/// PLACEHOLDER
pub fn read_either(_: &crate::Source) -> taktline_model::Result<taktline_model::Problem> {
    Err(taktline_model::Error::new(
        "this release cannot read the format",
    ))
}

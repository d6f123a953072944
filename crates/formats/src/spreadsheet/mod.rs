//! PLACEHOLDER

/// PLACEHOLDER
pub fn read_csv(_: &crate::Source) -> taktline_model::Result<taktline_model::Problem> {
    Err(taktline_model::Error::new(
        "this release cannot read the format",
    ))
}

/// PLACEHOLDER
pub fn read_xlsx(_: &crate::Source) -> taktline_model::Result<taktline_model::Problem> {
    Err(taktline_model::Error::new(
        "this release cannot read the format",
    ))
}

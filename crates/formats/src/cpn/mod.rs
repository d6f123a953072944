//! PLACEHOLDER

/// PLACEHOLDER
pub fn read(_: &crate::Source) -> taktline_model::Result<taktline_model::Problem> {
    Err(taktline_model::Error::new(
        "this release cannot read the format",
    ))
}

/// PLACEHOLDER
pub fn write(_: &taktline_model::Problem) -> taktline_model::Result<String> {
    Err(taktline_model::Error::new(
        "this release cannot write the format",
    ))
}

//! PLACEHOLDER

/// PLACEHOLDER
pub fn read(_: &crate::Source) -> taktline_model::Result<taktline_model::Problem> {
    Err(taktline_model::Error::new(
        "this release cannot read the format",
    ))
}

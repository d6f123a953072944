//! PLACEHOLDER

/// PLACEHOLDER
pub fn write_lp(_: &taktline_model::Problem) -> taktline_model::Result<String> {
    Err(taktline_model::Error::new(
        "this release cannot write the format",
    ))
}

/// PLACEHOLDER
pub fn write_mps(_: &taktline_model::Problem) -> taktline_model::Result<String> {
    Err(taktline_model::Error::new(
        "this release cannot write the format",
    ))
}

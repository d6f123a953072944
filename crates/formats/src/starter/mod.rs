//! Starter files: a small problem of each kind, with comments on its fields.

use taktline_model::{Error, Result, names};

use crate::{Format, Source};

/// Each kind of problem as JSON spells it, with its starter in RON.
const STARTERS: [(&str, &str); 8] = [
    ("cell", include_str!("cell.ron")),
    ("hoist_benchmark", include_str!("hoist_benchmark.ron")),
    ("event_graph", include_str!("event_graph.ron")),
    ("switched", include_str!("switched.ron")),
    ("interval_model", include_str!("interval_model.ron")),
    ("plant", include_str!("plant.ron")),
    ("shop", include_str!("shop.ron")),
    ("project", include_str!("project.ron")),
];

/// The kinds of problem, as JSON spells them.
pub fn kinds() -> impl Iterator<Item = &'static str> {
    STARTERS.iter().map(|starter| starter.0)
}

/// The starter of a kind. It has comments in RON and in CSV.
pub fn text(kind: &str, format: Format) -> Result<String> {
    let plain = |name: &str| name.replace(['_', '-'], "").to_lowercase();
    let Some(&(kind, ron)) = STARTERS
        .iter()
        .find(|starter| plain(starter.0) == plain(kind))
    else {
        let nearest = names::nearest(kind, kinds()).unwrap_or_default();
        let all = kinds().collect::<Vec<_>>().join(", ");
        return Err(
            Error::new(format!("there is no kind of problem named {kind:?}"))
                .with_help(format!("did you mean {nearest:?}? The kinds are {all}")),
        );
    };
    match (kind, format) {
        (_, Format::Ron) => Ok(ron.into()),
        ("cell", Format::Csv) => Ok(include_str!("cell.csv").into()),
        (_, Format::Json | Format::Pnml | Format::Cpn) => {
            crate::write(&crate::read(&Source::from_bytes(ron), Some(Format::Ron))?, format)
        }
        _ => Err(Error::new(format!("there is no starter of kind {kind} in {format}"))
            .with_help("every kind has one in ron and json; a cell also has one in csv, which a spreadsheet opens")),
    }
}

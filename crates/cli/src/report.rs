//! The `--report` flag.

use std::path::PathBuf;

use clap::ValueHint;
use clap::builder::{PathBufValueParser, TypedValueParser};
use taktline::Result;

use crate::output;

/// What a report shows, by its file's extension.
#[derive(Clone, Copy)]
pub enum View {
    Html,
    Svg,
    Csv,
}

/// The reports that the user asked for.
#[derive(clap::Args)]
pub struct Reports {
    /// Also write a page (.html), a diagram (.svg) or the schedule as a table (.csv); repeatable
    #[arg(
        long = "report",
        value_name = "FILE",
        value_hint = ValueHint::FilePath,
        value_parser = PathBufValueParser::new().try_map(with_view)
    )]
    files: Vec<(PathBuf, View)>,
}

impl Reports {
    /// Writes each report with the text that `draw` gives for it.
    pub fn write(&self, draw: impl Fn(View) -> Result<String>) -> Result<()> {
        self.files.iter().try_for_each(|(file, view)| {
            output::save(file, &draw(*view).map_err(|error| error.in_file(file))?)
        })
    }
}

/// Refuses a report that cannot be written before the search, not after it.
fn with_view(file: PathBuf) -> Result<(PathBuf, View), String> {
    let extension = file.extension().unwrap_or_default().to_ascii_lowercase();
    let view = match extension.to_str() {
        Some("html" | "htm") => View::Html,
        Some("svg") => View::Svg,
        Some("csv") => View::Csv,
        _ => return Err("the name must end in .html, .svg or .csv".into()),
    };
    let folder = output::folder_of(&file);
    if !folder.is_dir() {
        return Err(format!("there is no folder {}", folder.display()));
    }
    Ok((file, view))
}

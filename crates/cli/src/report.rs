//! How `solve` and `analyze` give their answer: `--json` and `--report`.

use std::path::PathBuf;

use clap::ValueHint;
use clap::builder::{PathBufValueParser, TypedValueParser};
use taktline::analysis::Analysis;
use taktline::{Error, Result, Solution};

use crate::input::Input;
use crate::output;

/// What a report shows, by its file's extension.
#[derive(Clone, Copy)]
pub enum View {
    Html,
    Svg,
    Csv,
}

/// A solution or an analysis.
pub trait Answer: ToString {
    fn json(&self) -> String;
    fn view(&self, view: View) -> Result<String>;
}

macro_rules! answers {
    ($($answer:ty),*) => {$(
        impl Answer for $answer {
            fn json(&self) -> String {
                self.to_json()
            }

            fn view(&self, view: View) -> Result<String> {
                match view {
                    View::Html => self.to_html(),
                    View::Svg => self.to_svg(),
                    View::Csv => self.to_csv(),
                }
            }
        }
    )*};
}
answers!(Solution, Analysis);

/// The forms of the answer that the user asked for.
#[derive(clap::Args)]
pub struct Reports {
    /// Print one JSON object in place of text
    #[arg(long)]
    pub json: bool,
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
    /// Refuses a report that would replace the problem file, as a spreadsheet's name invites.
    pub fn spare(&self, input: &Input) -> Result<()> {
        match self.files.iter().find(|(file, _)| input.is(file)) {
            Some((file, _)) => Err(Error::new("the report would replace the problem file")
                .in_file(file)
                .with_help("give the report another name")),
            None => Ok(()),
        }
    }

    /// Prints the answer and writes each report. An answer with nothing to draw is still an
    /// answer, so that earns only a warning.
    pub fn write(&self, answer: &impl Answer) -> Result<()> {
        let _span = tracing::info_span!("write").entered();
        output::print(&if self.json {
            answer.json()
        } else {
            answer.to_string()
        })?;
        for (file, view) in &self.files {
            match answer.view(*view) {
                Ok(text) => output::save(file, &text)?,
                Err(error) => output::note(&format!(
                    "warning: {} is not written: {}",
                    file.display(),
                    error.message()
                )),
            }
        }
        Ok(())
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

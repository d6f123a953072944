//! `taktline generate`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::ValueHint;
use taktline::generate::{Family, Generator};
use taktline::{Error, Format, Result};

use crate::input;
use crate::output::{self, Exit};

#[derive(clap::Args)]
#[command(after_help = "\
Families:
  line   one part a cycle visits every tank in order
  multi  several parts of one product enter each cycle
  mix    several products visit every tank in order, each with its own windows
  pool   a line on which a sixth of the tanks hold three parts for a long stay
  shop   several products each visit two thirds of the tanks, in an order of their own

Examples:
  taktline generate line --tanks 24 --seed 7 > line.json
  taktline generate mix --tanks 10,20,40 --width 50,100 --parts 3 --count 5 --out cells")]
pub struct Args {
    /// The family
    #[arg(value_parser = input::named::<Family>)]
    family: Family,
    /// The tanks between input and output
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    #[arg(default_value = "12")]
    tanks: Vec<usize>,
    /// The mean width of a window, in per cent of its min
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    #[arg(default_value = "100")]
    width: Vec<u32>,
    /// The parts that enter each cycle, in multi, mix and shop [default: 2]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    parts: Vec<u32>,
    /// The first seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// How many seeds to use for each size
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=100_000))]
    count: u64,
    /// The format to write
    #[arg(long, value_name = "FORMAT", default_value = "json", value_parser = ["json", "ron"])]
    to: String,
    /// Write a file per cell into this folder [default: one cell to standard output]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
}

impl Args {
    /// A generator for every combination of the listed sizes, each once.
    fn generators(&self) -> Vec<Generator> {
        let mut all = Vec::new();
        let parts = BTreeSet::from_iter(&self.parts);
        for &tanks in BTreeSet::from_iter(&self.tanks) {
            for &width in BTreeSet::from_iter(&self.width) {
                let generator = Generator::new(self.family, tanks).width(width);
                all.extend(parts.is_empty().then_some(generator));
                all.extend(parts.iter().map(|&&parts| generator.parts(parts)));
            }
        }
        all
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let format: Format = args.to.parse()?;
    let generators = args.generators();
    let total = args.count.saturating_mul(generators.len() as u64);
    let Some(folder) = &args.out else {
        if total > 1 {
            return Err(Error::new(format!("{total} cells cannot share one output"))
                .with_help("name a folder with --out"));
        }
        output::print(&generators[0].cell(args.seed)?.write(format)?)?;
        return Ok(Exit::Yes);
    };
    // A size that is refused must not leave half a family behind.
    for generator in &generators {
        generator.cell(args.seed)?;
    }
    output::make_folder(folder)?;
    for generator in &generators {
        for offset in 0..args.count {
            let cell = generator.cell(args.seed.wrapping_add(offset))?;
            let file = folder.join(format!("{}.{format}", cell.name()));
            output::save(&file, &cell.write(format)?)?;
        }
    }
    let written = output::count(total as usize, "cell");
    output::print(&format!("wrote {written} to {}", folder.display()))?;
    Ok(Exit::Yes)
}

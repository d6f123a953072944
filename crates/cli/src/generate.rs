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
  line     one part a cycle visits every tank in order
  multi    several parts of one product enter each cycle
  mix      several products visit every tank in order, each with its own windows
  pool     a line on which a sixth of the tanks hold three parts for a long stay
  shop     several products each visit two thirds of the tanks, in an order of their own
  through  a plating line with hoists on one track, loaded at one end and unloaded at the other
  back     a plating line on which the racks go out and come back
  tool     a cluster tool whose robot has two arms

Examples:
  taktline generate line --tanks 24 --seed 7 > line.json
  taktline generate mix --tanks 10,20,40 --width 50,100 --parts 3 --count 5 --out cells
  taktline generate back --tanks 50,80 --hoists 6 --recipes 1,2 --out lines
  taktline generate tool --steps 6 --wafers 2 --cleaning > tool.json")]
pub struct Args {
    /// The family
    #[arg(value_parser = input::named::<Family>)]
    family: Family,
    /// The tanks between input and output, in all but tool [default: 12]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    tanks: Vec<usize>,
    /// The mean width of a window, in per cent of its min, in line to shop [default: 100]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    width: Vec<u32>,
    /// The parts that enter each cycle, in multi, mix and shop [default: 2]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    parts: Vec<u32>,
    /// The hoists, in through and back [default: 2]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    hoists: Vec<u32>,
    /// The products, in through, back and tool [default: 1]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    recipes: Vec<u32>,
    /// The process steps of a tool [default: 4]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    steps: Vec<usize>,
    /// The wafers of each recipe that enter a tool each cycle [default: 2]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    wafers: Vec<u32>,
    /// The duplicate chambers at each odd step of a tool [default: 2 for even wafers, else 1]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    chambers: Vec<u32>,
    /// Clean steps 2, 5, 8 and so on of a tool after every two wafers
    #[arg(long)]
    cleaning: bool,
    /// Repeat steps 2 and 3 of a tool at the end of the route
    #[arg(long)]
    revisit: bool,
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
    /// The tanks or the steps, whichever the family has.
    fn sizes(&self) -> Result<BTreeSet<usize>> {
        let (tanks, steps) = (("--tanks", &self.tanks), ("--steps", &self.steps));
        let ((flag, sizes), (other_flag, others), usual) = match self.family {
            Family::Tool => (steps, tanks, 4),
            _ => (tanks, steps, 12),
        };
        if !others.is_empty() {
            let fault = format!("the family {} has no {other_flag}", self.family);
            return Err(Error::new(fault).with_help(format!("give its size with {flag}")));
        }
        let usual = sizes.is_empty().then_some(usual);
        Ok(sizes.iter().copied().chain(usual).collect())
    }

    /// A generator for every combination of the listed sizes, each once.
    fn generators(&self) -> Result<Vec<Generator>> {
        let of_size = |size| {
            let generator = Generator::new(self.family, size);
            generator.cleaning(self.cleaning).revisit(self.revisit)
        };
        let mut all: Vec<_> = self.sizes()?.into_iter().map(of_size).collect();
        let mut vary = |values: &[u32], set: fn(Generator, u32) -> Generator| {
            if !values.is_empty() {
                let values = BTreeSet::from_iter(values);
                let variants = |&one| values.iter().map(move |&&value| set(one, value));
                all = all.iter().flat_map(variants).collect();
            }
        };
        vary(&self.width, Generator::width);
        vary(&self.parts, Generator::parts);
        vary(&self.hoists, Generator::hoists);
        vary(&self.recipes, Generator::recipes);
        vary(&self.wafers, Generator::wafers);
        vary(&self.chambers, Generator::chambers);
        Ok(all)
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let format: Format = args.to.parse()?;
    let generators = args.generators()?;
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

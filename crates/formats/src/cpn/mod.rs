//! Shops as coloured timed Petri nets, in the files of CPN Tools.
//!
//! Reading follows equations (5) to (10) of Porco, Ushijima and Nakamura (2018): transitions are
//! tasks, the tokens of resource places are resources, the other places give the precedences, and a
//! transition's delay with each token is the task's duration on that resource.

mod drawing;
mod eval;
mod extract;
mod net;
mod structure;
mod syntax;
mod value;
mod writer;

use taktline_model::{Error, Problem, Result};

use crate::{Source, xml};

/// Reads a net that describes a shop.
pub fn read(source: &Source) -> Result<Problem> {
    let text = source.text()?;
    let document = xml::parse(&text)?;
    let net = net::Net::read(&document)?;
    extract::shop(&net, source.stem()).map(Problem::Shop)
}

/// Writes a shop as a net.
pub fn write(problem: &Problem) -> Result<String> {
    match problem {
        Problem::Shop(shop) => writer::write(shop),
        other => Err(Error::new(format!(
            "a problem of kind {} cannot be written as cpn",
            other.kind()
        ))
        .with_help("cpn is for shops")),
    }
}

/// The connected part of each number below `count`, numbered as they first appear, and how many there are.
fn components(count: usize, links: impl Iterator<Item = (usize, usize)>) -> (Vec<usize>, usize) {
    let mut neighbours = vec![Vec::new(); count];
    for (a, b) in links {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    let (mut parts, mut found) = (vec![None; count], 0);
    for first in 0..count {
        if parts[first].is_some() {
            continue;
        }
        let mut open = vec![first];
        while let Some(item) = open.pop() {
            if parts[item].replace(found).is_none() {
                open.extend(&neighbours[item]);
            }
        }
        found += 1;
    }
    (parts.into_iter().flatten().collect(), found)
}

//! The graphs of Ali Dasdan's cycle-ratio benchmarks, as event graphs.
//!
//! A file has one line `p name nodes arcs`, a line `a from to weight tokens` for each arc, and
//! comments that start with `c`. An arc becomes a place with its weight as `min`, so the least cycle
//! time is the greatest cycle ratio, cut at 0.

use std::str::FromStr;

use taktline_model::event_graph::{EventGraph, Place};
use taktline_model::{Error, Problem, Result, Time};

use crate::Source;
use crate::source::{at_item, excerpt};

const SYNTAX: &str =
    "a file has one line \"p name nodes arcs\", then lines \"a from to weight tokens\"";

/// What the `p` line announces.
#[derive(Clone, Copy)]
struct Header {
    nodes: u64,
    arcs: usize,
    line: usize,
}

/// Reads a graph.
pub fn read(source: &Source) -> Result<Problem> {
    let text = source.text()?;
    let mut header: Option<Header> = None;
    let (mut places, mut lines) = (Vec::new(), Vec::new());
    for (line, number) in text.lines().zip(1..) {
        let words: Vec<&str> = line.split_whitespace().take(6).collect();
        let at = |error: Error| error.at_line(number);
        let fault = |cause| Err(at(Error::new(cause).with_help(SYNTAX)));
        match (&words[..], header) {
            ([] | ["c", ..], _) => {}
            (["p", _, nodes, arcs], None) => {
                header = Some(Header {
                    nodes: whole(nodes, "the number of nodes").map_err(at)?,
                    arcs: whole(arcs, "the number of arcs").map_err(at)?,
                    line: number,
                });
            }
            (&["a", from, to, weight, tokens], Some(header)) => {
                places.push(place([from, to, weight, tokens], header.nodes).map_err(at)?);
                lines.push(number);
            }
            (["p", ..], Some(_)) => return fault("the file has a second \"p\" line"),
            (["a", ..], None) => return fault("an arc comes before the \"p\" line"),
            (["p" | "a", ..], _) => return fault("the line has too few or too many fields"),
            _ => return fault("the line starts with none of p, a and c"),
        }
    }
    let Some(Header { arcs, line, .. }) = header else {
        return Err(Error::new("the file has no \"p\" line").with_help(SYNTAX));
    };
    if arcs != places.len() {
        let cause = format!("the file announces {arcs} arcs but has {}", places.len());
        return Err(Error::new(cause).at_line(line));
    }
    let graph = EventGraph {
        name: source.stem(),
        places,
        ..EventGraph::default()
    };
    let at_line = |place: usize, error: Error| error.at_line(lines[place]);
    graph
        .validate()
        .map_err(|error| at_item(error, "places", at_line))?;
    Ok(Problem::EventGraph(graph))
}

pub(crate) fn whole<T: FromStr>(word: &str, what: &str) -> Result<T> {
    word.parse().map_err(|_| {
        let word = excerpt(word);
        Error::new(format!(
            "{what} is {word:?}, which is not a whole number from 0, or is too large"
        ))
    })
}

fn place([from, to, weight, tokens]: [&str; 4], nodes: u64) -> Result<Place> {
    let node = |word| match whole::<u64>(word, "a node")? {
        node if (1..=nodes).contains(&node) => Ok(node.to_string()),
        node => Err(Error::new(format!(
            "node {node} is not among the nodes 1 to {nodes}"
        ))),
    };
    Ok(Place {
        from: node(from)?,
        to: node(to)?,
        tokens: whole(tokens, "the number of tokens")?,
        min: (weight.parse::<Time>()).map_err(|cause| Error::new(format!("the weight {cause}")))?,
        ..Place::default()
    })
}

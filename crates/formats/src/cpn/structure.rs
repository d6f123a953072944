//! Tells resource places from the process net, and checks that the process net is sound.
//!
//! A resource place gets its token back from each transition that takes one. In the process net,
//! each place has at most one input and one output transition, as there is no choice of tasks. Such
//! a net is sound, with the source and the sink that a drawing may leave out, exactly when it has no
//! circuit, each transition has an input and an output, and only the places without input are
//! marked, with one token each. Every transition then fires once, and only the last places keep a token.

use taktline_model::shop::{MOST_RESOURCES, MOST_TASKS, precedence_order};
use taktline_model::{Error, Result, Time};

use super::net::{Arc, Net, Place, Transition, refuse};
use super::value::{Tokens, Value, count};

pub(super) struct Structure {
    /// Each place's initial tokens.
    pub markings: Vec<Vec<Tokens>>,
    pub is_resource: Vec<bool>,
    /// For each transition, those that fill its process places: equation (8).
    pub leaders: Vec<Vec<usize>>,
    /// The transitions, each behind its leaders.
    pub order: Vec<usize>,
}

impl Structure {
    pub fn of(net: &Net) -> Result<Structure> {
        if net.transitions.len() > MOST_TASKS {
            return Err(Error::new(format!(
                "the net has more than {MOST_TASKS} transitions"
            )));
        }
        let (mut markings, mut is_resource, mut resources) = (Vec::new(), Vec::new(), 0);
        for place in &net.places {
            let marking = marking(net, place)?;
            let tokens = marking.iter().map(|tokens| tokens.count).sum();
            let lends = place.producers == place.consumers
                && (!place.consumers.is_empty() || !place.colours.plain);
            if lends {
                resources += tokens;
                check_resource_place(place, &marking, resources)?;
            } else if !place.producers.is_empty() || !place.consumers.is_empty() {
                check_process_place(net, place, tokens)?;
            }
            markings.push(marking);
            is_resource.push(lends);
        }
        net.transitions
            .iter()
            .try_for_each(|transition| check_transition(net, transition, &is_resource))?;
        let leaders_of = |transition: &Transition| {
            let places = transition
                .inputs
                .iter()
                .filter(|arc| !is_resource[arc.place]);
            places
                .flat_map(|arc| &net.places[arc.place].producers)
                .copied()
                .collect()
        };
        let leaders: Vec<Vec<usize>> = net.transitions.iter().map(leaders_of).collect();
        let order =
            precedence_order(leaders.len(), |index| &leaders[index]).map_err(|circuit| {
                let transition = &net.transitions[circuit[0]];
                let cause = format!(
                    "transition {:?} lies on a circuit, so it can never fire",
                    transition.name
                );
                unsound(transition.node, cause, "a task cannot come after itself")
            })?;
        Ok(Structure {
            markings,
            is_resource,
            leaders,
            order,
        })
    }
}

fn marking(net: &Net, place: &Place) -> Result<Vec<Tokens>> {
    let Some(marking) = &place.marking else {
        return Ok(Vec::new());
    };
    let value = net.scope.evaluate(&marking.expression, &mut Vec::new());
    value
        .and_then(|value| tokens_in(place, value))
        .map_err(|fault| marking.blame(fault))
}

/// A value as tokens of a place. Where tokens have no colour, a number counts them.
pub(super) fn tokens_in(place: &Place, value: Value) -> Result<Vec<Tokens>, String> {
    let mut all = value.tokens();
    for tokens in all.iter_mut().filter(|_| place.colours.plain) {
        if let Value::Number(number) = tokens.colour {
            (tokens.count, tokens.colour) = (count(number, tokens.count)?, Value::UNIT);
        }
    }
    all.retain(|tokens| tokens.count > 0);
    Ok(all)
}

fn unsound(node: roxmltree::Node, cause: String, cure: &str) -> Error {
    refuse(node, format!("the process net is not sound: {cause}"), cure)
}

fn check_resource_place(place: &Place, marking: &[Tokens], resources: usize) -> Result<()> {
    let (cause, cure) = if marking.is_empty() && !place.consumers.is_empty() {
        (
            "has no token, so its tasks can never run",
            "give it one token for each resource",
        )
    } else if marking.iter().any(|tokens| tokens.time != Time::ZERO) {
        (
            "has a token with a time stamp",
            "a resource is always available; stamp a job's first token instead",
        )
    } else if place.consumers.windows(2).any(|pair| pair[0] == pair[1]) {
        (
            "lends one transition several tokens",
            "a task holds one resource",
        )
    } else if resources > MOST_RESOURCES {
        (
            "takes the net past the limit on resources",
            "a shop has at most 10000 resources",
        )
    } else {
        return Ok(());
    };
    Err(refuse(
        place.node,
        format!("resource place {:?} {cause}", place.name),
        cure,
    ))
}

fn check_process_place(net: &Net, place: &Place, tokens: usize) -> Result<()> {
    let (node, name) = (place.node, &place.name);
    let of = |transition: usize| &net.transitions[transition].name;
    let lends_to_some = place
        .consumers
        .iter()
        .any(|taker| place.producers.binary_search(taker).is_ok());
    let one_way = |from: &[usize], to: &[usize]| {
        from.iter()
            .copied()
            .find(|one| to.binary_search(one).is_err())
    };
    let lend = "a task takes a resource and returns it in one transition, which has the delay";
    if lends_to_some || (tokens > 0 && !place.producers.is_empty() && !place.consumers.is_empty()) {
        if let Some(taker) =
            one_way(&place.consumers, &place.producers).filter(|_| lends_to_some || tokens > 1)
        {
            let cause = format!(
                "transition {:?} takes a token from place {name:?} and does not return it",
                of(taker)
            );
            return Err(refuse(node, cause, lend));
        }
        if let Some(giver) = one_way(&place.producers, &place.consumers).filter(|_| lends_to_some) {
            let cause = format!(
                "transition {:?} adds a token to the resource place {name:?}",
                of(giver)
            );
            return Err(refuse(node, cause, lend));
        }
    }
    let (cause, cure) = match (&place.producers[..], &place.consumers[..], tokens) {
        (_, &[first, second, ..], _) => {
            let (first, second) = (of(first), of(second));
            let cause = format!(
                "place {name:?} is a choice between {first:?} and {second:?}, but a shop does every task"
            );
            let cure = "give each transition an input place of its own; a resource place needs arcs both ways";
            return Err(refuse(node, cause, cure));
        }
        (&[first, second, ..], ..) => (
            format!(
                "gets a token from both {:?} and {:?}",
                of(first),
                of(second)
            ),
            "give each transition an output place of its own, and join them by a transition",
        ),
        (&[giver], _, 1..) => (
            format!(
                "is marked at the start and gets another token from {:?}",
                of(giver)
            ),
            "mark only the first place of each job",
        ),
        ([], &[taker], 0) => (
            format!("never has a token, so {:?} can never fire", of(taker)),
            "mark the place with one token, or connect it to an earlier task",
        ),
        ([], _, 2..) => (
            format!("starts with {tokens} tokens, not one"),
            "draw each job with its own places and transitions",
        ),
        _ => return Ok(()),
    };
    Err(unsound(node, format!("place {name:?} {cause}"), cure))
}

fn check_transition(net: &Net, transition: &Transition, is_resource: &[bool]) -> Result<()> {
    let (node, name) = (transition.node, &transition.name);
    let mut pools = transition
        .inputs
        .iter()
        .filter(|arc| is_resource[arc.place])
        .map(|arc| &net.places[arc.place].name);
    if let (Some(first), Some(second)) = (pools.next(), pools.next()) {
        let cause =
            format!("transition {name:?} takes resources from both {first:?} and {second:?}");
        return Err(refuse(node, cause, "a task holds one resource"));
    }
    let has_process = |arcs: &[Arc]| arcs.iter().any(|arc| !is_resource[arc.place]);
    if !has_process(&transition.inputs) {
        let cause = format!("transition {name:?} has no input place, so it can fire for ever");
        return Err(unsound(
            node,
            cause,
            "give it an input place with one token",
        ));
    }
    if !has_process(&transition.outputs) {
        let cause = format!("transition {name:?} has no output place, so it leads to no end");
        return Err(unsound(node, cause, "give it an output place"));
    }
    Ok(())
}

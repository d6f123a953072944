//! From a sound net to a shop. Each transition is fired once with each token of its resource place,
//! which gives its resources, equation (7), and its durations, equation (10).

use std::collections::HashMap;
use std::ops::Range;

use taktline_model::shop::{Resource, Shop, Task};
use taktline_model::{Result, Time};

use super::eval::{Binding, Rebinding};
use super::net::{Arc, Inscription, Net, Transition, refuse};
use super::structure::{Structure, tokens_in};
use super::syntax::Expression;
use super::value::{Tokens, Value, arithmetic};
use crate::source::at_item;
use crate::xml;

struct Extractor<'a> {
    net: &'a Net<'a>,
    structure: &'a Structure,
    resources: Vec<Resource>,
    /// Each resource's token, and each place's resources.
    colours: Vec<&'a Value>,
    pools: Vec<Range<usize>>,
    /// The one token that each process place gets, with its time stamp if it is there from the start.
    tokens: Vec<Option<Tokens>>,
}

/// What a transition does with one resource.
struct Firing {
    duration: Time,
    /// The colours that it puts into process places.
    outputs: Vec<(usize, Value)>,
}

pub(super) fn shop(net: &Net, name: String) -> Result<Shop> {
    let structure = Structure::of(net)?;
    let mut extractor = Extractor::new(net, &structure);
    let mut tasks = vec![Task::default(); net.transitions.len()];
    for &index in &structure.order {
        tasks[index] = extractor.task(&net.transitions[index])?;
    }
    let kept = drop_source_and_sink(&mut tasks, &structure);
    if kept.is_empty() {
        return Err(refuse(
            net.root,
            "the net has no task".into(),
            "a task is a transition with a resource or a delay",
        ));
    }
    let names = distinct(
        kept.iter()
            .map(|&index| net.transitions[index].name.clone()),
    );
    let positions: HashMap<usize, usize> = kept.iter().copied().zip(0..).collect();
    let leaders: Vec<Vec<usize>> = (kept.iter())
        .map(|&index| {
            structure.leaders[index]
                .iter()
                .filter_map(|leader| positions.get(leader).copied())
                .collect()
        })
        .collect();
    let complete = |(position, job): (usize, Option<String>)| Task {
        name: names[position].clone(),
        job,
        after: leaders[position]
            .iter()
            .map(|&leader| names[leader].clone())
            .collect(),
        ..std::mem::take(&mut tasks[kept[position]])
    };
    let tasks = jobs(&leaders)
        .into_iter()
        .enumerate()
        .map(complete)
        .collect();
    let shop = Shop {
        name,
        resources: extractor.resources,
        tasks,
        ..Shop::default()
    };
    let at_node = |task: usize, error| xml::at(net.transitions[kept[task]].node, error);
    shop.validate()
        .map_err(|error| at_item(error, "tasks", at_node))?;
    Ok(shop)
}

/// The transitions that are tasks. One that only opens or closes the net, with no resource and no
/// delay, is not; its release time passes to its followers.
fn drop_source_and_sink(tasks: &mut [Task], structure: &Structure) -> Vec<usize> {
    let idle: Vec<bool> = tasks
        .iter()
        .map(|task| task.duration == Some(Time::ZERO))
        .collect();
    let mut is_followed = vec![false; tasks.len()];
    let opens = |index: usize| idle[index] && structure.leaders[index].is_empty();
    for (index, leaders) in structure.leaders.iter().enumerate() {
        for &leader in leaders {
            is_followed[leader] = true;
            if opens(leader) {
                tasks[index].release = tasks[index].release.max(tasks[leader].release);
            }
        }
    }
    let closes =
        |index: usize| idle[index] && !is_followed[index] && tasks[index].release.is_none();
    (0..tasks.len())
        .filter(|&index| {
            if opens(index) {
                !is_followed[index]
            } else {
                !closes(index)
            }
        })
        .collect()
}

/// Labels the connected parts of the precedences, if there are several.
fn jobs(leaders: &[Vec<usize>]) -> Vec<Option<String>> {
    let links = leaders
        .iter()
        .enumerate()
        .flat_map(|(task, all)| all.iter().map(move |&leader| (task, leader)));
    let (groups, count) = super::components(leaders.len(), links);
    groups
        .into_iter()
        .map(|group| (count > 1).then(|| format!("job {}", group + 1)))
        .collect()
}

/// The names, with a number behind each that came before.
fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut uses: HashMap<String, usize> = HashMap::new();
    let unique = |mut name: String| {
        while let Some(count) = uses.get_mut(&name) {
            *count += 1;
            name = format!("{name} #{count}");
        }
        uses.insert(name.clone(), 1);
        name
    };
    names.map(unique).collect()
}

impl<'a> Extractor<'a> {
    /// Makes a resource of each token of each resource place: equation (6).
    fn new(net: &'a Net<'a>, structure: &'a Structure) -> Self {
        let (mut colours, mut pools, mut places) = (Vec::new(), Vec::new(), Vec::new());
        let types = distinct(net.places.iter().map(|place| place.name.clone()));
        for (place, marking) in structure.markings.iter().enumerate() {
            let first = colours.len();
            for tokens in marking.iter().filter(|_| structure.is_resource[place]) {
                colours.extend(std::iter::repeat_n(&tokens.colour, tokens.count));
            }
            places.resize(colours.len(), &types[place]);
            pools.push(first..colours.len());
        }
        let mut homes = HashMap::new();
        for (colour, &place) in colours.iter().zip(&places) {
            homes
                .entry(colour.label())
                .and_modify(|home| *home = Some(place).filter(|_| *home == Some(place)))
                .or_insert(Some(place));
        }
        let name = |(colour, place): (&&Value, &&String)| match colour.label() {
            Some(label) if homes[&colour.label()].is_some() => label,
            Some(label) => format!("{place} {label}"),
            None if **colour == Value::UNIT => place.to_string(),
            None => format!("{place} {colour}"),
        };
        let names = distinct(colours.iter().zip(&places).map(name));
        let resource = |(name, &place): (String, &&String)| Resource {
            kind: (name != *place).then(|| place.clone()),
            name,
            capability: None,
        };
        let resources = names.into_iter().zip(&places).map(resource).collect();
        let tokens = structure
            .markings
            .iter()
            .map(|marking| marking.first().cloned())
            .collect();
        Extractor {
            net,
            structure,
            resources,
            colours,
            pools,
            tokens,
        }
    }

    fn is_resource(&self, arc: &Arc) -> bool {
        self.structure.is_resource[arc.place]
    }

    /// A transition's release time and durations. Its leaders have had their turn.
    fn task(&mut self, transition: &'a Transition<'a>) -> Result<Task> {
        let (mut task, mut binding) = (Task::default(), Vec::new());
        let (node, name) = (transition.node, &transition.name);
        for arc in transition
            .inputs
            .iter()
            .filter(|arc| !self.is_resource(arc))
        {
            let Some(token) = &self.tokens[arc.place] else {
                continue;
            };
            if !self.takes(arc, &token.colour, &mut binding)? {
                return Err(arc.inscription.blame(format!(
                    "it does not match the place's token {}",
                    token.colour
                )));
            }
            task.release = task
                .release
                .max(Some(token.time).filter(|&time| time > Time::ZERO));
        }
        let mut outputs = None;
        let pool = transition.inputs.iter().find(|arc| self.is_resource(arc));
        let candidates: Vec<_> = match pool {
            Some(arc) => self.pools[arc.place]
                .clone()
                .map(|resource| Some((arc, resource)))
                .collect(),
            None => vec![None],
        };
        for candidate in candidates {
            let shared = binding.len();
            let firing = self.fire(transition, candidate, &mut binding)?;
            binding.truncate(shared);
            let Some(firing) = firing else { continue };
            match candidate {
                Some((_, resource)) => task
                    .durations
                    .extend([(self.resources[resource].name.clone(), firing.duration)]),
                None => task.duration = Some(firing.duration),
            }
            if outputs
                .replace(firing.outputs.clone())
                .is_some_and(|before| before != firing.outputs)
            {
                let cause =
                    format!("transition {name:?} passes on a token that depends on its resource");
                return Err(refuse(
                    node,
                    cause,
                    "a later task cannot depend on who did an earlier one",
                ));
            }
        }
        let outputs = outputs.ok_or_else(|| {
            refuse(
                node,
                format!("transition {name:?} can never fire: no token fits its arcs and its guard"),
                "a shop does every task",
            )
        })?;
        for (place, colour) in outputs {
            self.tokens[place] = Some(Tokens {
                count: 1,
                colour,
                time: Time::ZERO,
            });
        }
        Ok(task)
    }

    /// Whether an input arc accepts a token. A double arc may carry the delay of its way back.
    fn takes(&self, arc: &'a Arc<'a>, colour: &Value, binding: &mut Binding<'a>) -> Result<bool> {
        let (mut pattern, one) = (&arc.inscription.expression, Expression::Number(Time::ONE));
        loop {
            pattern = match pattern {
                Expression::Chain(token, rest)
                    if rest[0].0.starts_with('@') && self.is_resource(arc) =>
                {
                    token
                }
                Expression::Chain(count, rest)
                    if rest.len() == 1 && rest[0].0 == "`" && **count == one =>
                {
                    &rest[0].1
                }
                Expression::Chain(_, rest)
                    if rest[0].0.starts_with(['`', '@']) || rest[0].0.starts_with("++") =>
                {
                    return Err(arc
                        .inscription
                        .blame("an input arc takes one token, at once".into()));
                }
                _ if *pattern == one && self.net.places[arc.place].colours.plain => {
                    return Ok(true);
                }
                _ => break,
            };
        }
        self.net
            .scope
            .bind(pattern, colour, binding, Rebinding::MustAgree)
            .map_err(|fault| arc.inscription.blame(fault))
    }

    fn evaluate<T>(
        &self,
        inscription: &'a Inscription<'a>,
        binding: &mut Binding<'a>,
        read: impl FnOnce(Value) -> Result<T, String>,
    ) -> Result<T> {
        self.net
            .scope
            .evaluate(&inscription.expression, binding)
            .and_then(read)
            .map_err(|fault| inscription.blame(fault))
    }

    /// Fires a transition, unless the resource does not fit its arc or its guard.
    fn fire(
        &self,
        transition: &'a Transition<'a>,
        resource: Option<(&'a Arc<'a>, usize)>,
        binding: &mut Binding<'a>,
    ) -> Result<Option<Firing>> {
        if let Some((arc, resource)) = resource {
            // The table of durations holds the resource's name, which costs memory as steps cost time.
            self.net
                .scope
                .charge(self.resources[resource].name.len() / 8)
                .map_err(|fault| arc.inscription.blame(fault))?;
            if !self.takes(arc, self.colours[resource], binding)? {
                return Ok(None);
            }
        }
        if let Some(guard) = &transition.guard
            && !self.evaluate(guard, binding, |value| value.truth())?
        {
            return Ok(None);
        }
        let delay = transition
            .delay
            .as_ref()
            .map(|delay| self.evaluate(delay, binding, |value| value.number()));
        let delay = delay.transpose()?.unwrap_or_default();
        let (mut delays, mut outputs) = (Vec::new(), Vec::new());
        for arc in &transition.outputs {
            let token = self.evaluate(&arc.inscription, binding, |value| {
                match tokens_in(&self.net.places[arc.place], value)?[..] {
                    [ref token] if token.count == 1 => Ok(Tokens {
                        time: arithmetic(token.time, "+", delay)?,
                        ..token.clone()
                    }),
                    _ => Err("an output arc gives one token".into()),
                }
            })?;
            delays.push((arc.place, token.time));
            match resource
                .filter(|_| self.is_resource(arc))
                .map(|(_, resource)| self.colours[resource])
            {
                Some(taken) if *taken != token.colour => {
                    return Err(arc.inscription.blame(format!(
                        "it returns {} for the resource {taken}",
                        token.colour
                    )));
                }
                Some(_) => {}
                None => outputs.push((arc.place, token.colour)),
            }
        }
        Ok(Some(Firing {
            duration: self.duration(transition, &delays)?,
            outputs,
        }))
    }

    /// The one delay of all outputs. A last place may lack it, as nothing waits for its token.
    fn duration(&self, transition: &Transition, delays: &[(usize, Time)]) -> Result<Time> {
        let duration = delays.iter().map(|delay| delay.1).max().unwrap_or_default();
        for &(place, delay) in delays {
            let (place, name) = (&self.net.places[place], &transition.name);
            if delay != duration && !(place.consumers.is_empty() && delay == Time::ZERO) {
                let cause = format!(
                    "transition {name:?} delays its token to {:?} by {delay}, but another by {duration}",
                    place.name
                );
                return Err(refuse(
                    transition.node,
                    cause,
                    "put the delay on the transition, so that all its outputs have it",
                ));
            }
            if !place.colours.timed && !place.consumers.is_empty() && duration > Time::ZERO {
                let cause = format!(
                    "place {:?} is not timed, so its token would not wait for {name:?} to end",
                    place.name
                );
                return Err(refuse(place.node, cause, "add `timed` to its colour set"));
            }
        }
        Ok(duration)
    }
}

//! Validation: from the names in a file to positions and durations.

use std::collections::BTreeMap;

use super::{MOST_RESOURCES, MOST_TASKS, MOST_WAYS, Shop, Task};
use crate::names::{Names, nearest};
use crate::{Error, Result, Scale, Time};

/// A valid shop, with positions in place of names.
#[derive(Clone, Debug)]
pub struct Resolved {
    /// The tasks, in the file's order.
    pub tasks: Vec<ResolvedTask>,
    /// Every task, each behind those that it comes after.
    pub order: Vec<usize>,
    /// The tick of all durations and release times.
    pub scale: Scale,
}

/// A task of a valid shop.
#[derive(Clone, Debug)]
pub struct ResolvedTask {
    /// The ways to do it, by ascending resource; at least one.
    pub ways: Vec<Way>,
    /// The tasks that end before it starts, ascending and distinct.
    pub after: Vec<usize>,
    /// Its earliest start.
    pub release: Time,
}

/// One way to do a task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Way {
    /// The resource. A task that holds none has no other way.
    pub resource: Option<usize>,
    /// How long the task lasts.
    pub duration: Time,
}

/// The names that tasks refer to.
struct Lookup<'a> {
    shop: &'a Shop,
    tasks: Names<'a>,
    resources: Names<'a>,
    types: BTreeMap<&'a str, Vec<usize>>,
}

impl Shop {
    /// Validates the shop and works out every duration.
    pub fn resolve(&self) -> Result<Resolved> {
        let lookup = Lookup::new(self)?;
        let mut tasks = Vec::with_capacity(self.tasks.len());
        let mut ways = 0;
        for (index, task) in self.tasks.iter().enumerate() {
            let task = lookup.task(task, &format!("tasks[{index}]"))?;
            ways += task.ways.len();
            at_most(ways, MOST_WAYS, "pairs of a task and a resource", "tasks")?;
            tasks.push(task);
        }
        let order = precedence_order(tasks.len(), |task| &tasks[task].after)
            .map_err(|circle| self.circular(&circle))?;
        let scale = self.scale(&tasks)?;
        Ok(Resolved {
            tasks,
            order,
            scale,
        })
    }

    fn circular(&self, circle: &[usize]) -> Error {
        let name = |&task: &usize| format!("{:?}", self.tasks[task].name);
        let mut names: Vec<String> = circle.iter().take(8).map(name).collect();
        if circle.len() > names.len() {
            names.push("...".into());
        }
        names.push(name(&circle[0]));
        let chain = names.join(" after ");
        Error::new(format!("the precedences go round in a circle: {chain}"))
            .at(format!("tasks[{}].after", circle[0]))
            .with_help("remove one of these precedences")
    }

    fn scale(&self, tasks: &[ResolvedTask]) -> Result<Scale> {
        let times = || {
            tasks.iter().enumerate().flat_map(|(index, task)| {
                let durations = task.ways.iter().map(|way| way.duration);
                durations
                    .chain([task.release])
                    .map(move |time| (index, time))
            })
        };
        Scale::of(times().map(|(_, time)| time)).map_err(|fault| {
            let task = times().nth(fault.index).map_or(0, |(task, _)| task);
            Error::new(format!("with task {:?}, {fault}", self.tasks[task].name))
                .at(format!("tasks[{task}]"))
                .with_help(
                    "round the durations or capabilities: \
                     a time may count up to 10^12 parts of the common denominator",
                )
        })
    }
}

impl<'a> Lookup<'a> {
    fn new(shop: &'a Shop) -> Result<Self> {
        if shop.tasks.is_empty() {
            return Err(Error::new("the shop has no task").at("tasks"));
        }
        at_most(shop.tasks.len(), MOST_TASKS, "tasks", "tasks")?;
        let count = shop.resources.len();
        at_most(count, MOST_RESOURCES, "resources", "resources")?;
        let mut types: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (index, resource) in shop.resources.iter().enumerate() {
            if let Some(capability) = resource.capability.filter(|&value| value <= Time::ZERO) {
                let name = &resource.name;
                return Err(
                    Error::new(format!("resource {name:?} has capability {capability}"))
                        .at(format!("resources[{index}].capability"))
                        .with_help("a capability is above 0"),
                );
            }
            types.entry(resource.type_name()).or_default().push(index);
        }
        let resources = shop.resources.iter().map(|resource| resource.name.as_str());
        let tasks = shop.tasks.iter().map(|task| task.name.as_str());
        Ok(Lookup {
            shop,
            resources: Names::new("resource", "resources", resources)?,
            tasks: Names::new("task", "tasks", tasks)?,
            types,
        })
    }

    fn task(&self, task: &Task, field: &str) -> Result<ResolvedTask> {
        let scalars = [
            ("release", task.release),
            ("size", task.size),
            ("duration", task.duration),
        ];
        for (key, value) in scalars {
            not_negative(task, key, value.unwrap_or_default())
                .map_err(|error| error.at(format!("{field}.{key}")))?;
        }
        let find = |(index, name): (usize, &String)| {
            let found = self.tasks.find(name);
            found.map_err(|error| error.at(format!("{field}.after[{index}]")))
        };
        let after = task.after.iter().enumerate().map(find);
        let mut after = after.collect::<Result<Vec<_>>>()?;
        after.sort_unstable();
        after.dedup();
        let mut ways = self.ways(task, field)?;
        ways.sort_unstable_by_key(|way| way.resource);
        Ok(ResolvedTask {
            ways,
            after,
            release: task.release.unwrap_or_default(),
        })
    }

    fn ways(&self, task: &Task, field: &str) -> Result<Vec<Way>> {
        let refuse = |fault: &str| {
            Err(Error::new(format!("task {:?} {fault}", task.name)).at(field).with_help(
                "give `needs` with `size` or `duration`, or a table of `durations` by resource, \
                 or `duration` alone for a task that holds no resource",
            ))
        };
        match (&task.needs, task.size, task.duration, task.durations.len()) {
            (_, None, None, 0) => refuse("has no duration"),
            (None, None, None, _) => self.table(task, field),
            (Some(_), None, None, _) => refuse("has both `needs` and `durations`"),
            (None, Some(_), None, 0) => refuse("has a `size` but needs no type of resource"),
            (None, None, Some(duration), 0) => Ok(vec![Way {
                resource: None,
                duration,
            }]),
            (Some(kind), None, Some(duration), 0) => self.of_type(kind, field, |_| Some(duration)),
            (Some(kind), Some(size), None, 0) => {
                self.of_type(kind, field, |capability| size.checked_div(capability))
            }
            _ => refuse("has more than one of `size`, `duration` and `durations`"),
        }
    }

    fn table(&self, task: &Task, field: &str) -> Result<Vec<Way>> {
        let way = |(name, &duration): (&String, &Time)| {
            not_negative(task, "duration", duration)
                .and_then(|()| self.resources.find(name))
                .map(|resource| Way {
                    resource: Some(resource),
                    duration,
                })
                .map_err(|error| error.at(format!("{field}.durations.{name}")))
        };
        task.durations.iter().map(way).collect()
    }

    fn of_type(
        &self,
        kind: &str,
        field: &str,
        duration: impl Fn(Time) -> Option<Time>,
    ) -> Result<Vec<Way>> {
        let members = self.types.get(kind).ok_or_else(|| {
            let help = match nearest(kind, self.types.keys().copied()) {
                Some(other) => format!("did you mean {other:?}?"),
                None => "list the shop's `resources`".into(),
            };
            Error::new(format!("there is no resource of type {kind:?}"))
                .at(format!("{field}.needs"))
                .with_help(help)
        })?;
        let way = |&resource: &usize| {
            let capability = self.shop.resources[resource].capability;
            let duration = duration(capability.unwrap_or(Time::ONE)).ok_or_else(|| {
                Error::new("size over capability has too many digits for exact arithmetic")
                    .at(format!("{field}.size"))
            })?;
            Ok(Way {
                resource: Some(resource),
                duration,
            })
        };
        members.iter().map(way).collect()
    }
}

fn not_negative(task: &Task, key: &str, value: Time) -> Result<()> {
    if value < Time::ZERO {
        let fault = format!("task {:?} has {key} {}", task.name, value.to_decimal());
        return Err(Error::new(fault).with_help(format!("a {key} is 0 or more")));
    }
    Ok(())
}

fn at_most(count: usize, most: usize, what: &str, field: &str) -> Result<()> {
    if count > most {
        return Err(Error::new(format!("the shop has more than {most} {what}")).at(field));
    }
    Ok(())
}

/// The numbers below `count`, each behind all that it comes `after`; or else a circle, in which
/// each comes after the next.
pub fn precedence_order<'a>(
    count: usize,
    after: impl Fn(usize) -> &'a [usize],
) -> Result<Vec<usize>, Vec<usize>> {
    let mut followers = vec![Vec::new(); count];
    for task in 0..count {
        after(task)
            .iter()
            .for_each(|&before| followers[before].push(task));
    }
    let mut waiting: Vec<usize> = (0..count).map(|task| after(task).len()).collect();
    let mut order: Vec<usize> = (0..count).filter(|&task| waiting[task] == 0).collect();
    let mut done = 0;
    while let Some(&task) = order.get(done) {
        done += 1;
        for &follower in &followers[task] {
            waiting[follower] -= 1;
            if waiting[follower] == 0 {
                order.push(follower);
            }
        }
    }
    // Each task that still waits does so for another such task, so walking back meets a circle.
    let mut next = (0..count).find(|&task| waiting[task] > 0);
    let (mut walk, mut step_of) = (Vec::new(), vec![None; count]);
    while let Some(task) = next {
        if let Some(step) = step_of[task].replace(walk.len()) {
            return Err(walk.split_off(step));
        }
        walk.push(task);
        next = after(task).iter().copied().find(|&it| waiting[it] > 0);
    }
    Ok(order)
}

//! The order of a robot's moves, and the word that spells it.
//!
//! A word lists each move of the cycle once, in the order of service, from any of them:
//! `a:1 b#0:3 a:2+1`. An entry is `product#copy:step`, where the copy is left out for a product with
//! one part per cycle and the product for a cell with just one. `+n` says that the part's time since its
//! previous entry spans `n` more whole cycles than it must. With two arms a move has two entries:
//! `a:2` picks the part, and `a:2.` places it.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::{Cycle, Part, Schedule, Span, phase};
use crate::names::nearest;
use crate::{Error, Result, Time, Violation};

/// The most whole cycles that an order may add to the stays of one part.
const MOST_LAPS: i64 = 1_000_000;

/// One half of a move. In the order of a robot with one arm, the first half stands for the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Operation {
    /// The move.
    pub index: usize,
    /// Whether this is the half that sets the part down.
    pub place: bool,
}

/// The order in which a robot serves one cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Order {
    /// Every operation once, in the order of service.
    pub operations: Vec<Operation>,
    /// For each of them, the cycles since its part's first move, counted from the start of the list.
    pub laps: Vec<i64>,
}

impl Cycle<'_> {
    /// Every operation, part by part along each route.
    pub fn operations(&self) -> Vec<Operation> {
        let halves = [false, true]
            .into_iter()
            .take(1 + usize::from(self.cell.has_two_arms()));
        let of_move = |index| halves.clone().map(move |place| Operation { index, place });
        (0..self.moves.len()).flat_map(of_move).collect()
    }

    /// An operation's position in [`Cycle::operations`].
    pub fn job(&self, operation: Operation) -> usize {
        operation.index * (1 + usize::from(self.cell.has_two_arms())) + usize::from(operation.place)
    }

    /// The position of the operation that lifts a move's part.
    pub fn lifting_job(&self, index: usize) -> usize {
        self.job(Operation {
            index,
            place: false,
        })
    }

    /// The position of the operation that sets a move's part down.
    pub fn lowering_job(&self, index: usize) -> usize {
        self.job(Operation {
            index,
            place: self.cell.has_two_arms(),
        })
    }

    /// The positions of a part's operations.
    pub fn jobs(&self, part: &Part) -> Range<usize> {
        self.lifting_job(part.first())..self.lowering_job(part.last()) + 1
    }

    /// Of moves that start at one instant, the robot makes the one with the least of these first.
    pub fn precedence(&self, index: usize, span: Span) -> impl Ord + Copy {
        let planned = &self.moves[index];
        let product = &self.cell.products[planned.product].name;
        (
            span.turn,
            planned.carry,
            planned.from,
            planned.to,
            product,
            planned.copy,
            planned.step,
        )
    }

    fn spell(&self, operation: Operation, names: &[String]) -> String {
        let planned = &self.moves[operation.index];
        let mut part = names[planned.product].clone();
        if self.cell.products[planned.product].copies() > 1 {
            part += &format!("#{}", planned.copy);
        }
        let colon = if part.is_empty() { "" } else { ":" };
        format!(
            "{part}{colon}{}{}",
            planned.step,
            if operation.place { "." } else { "" }
        )
    }

    /// The products' names as words spell them: without spaces, and by position if they then clash.
    fn spellings(&self) -> Vec<String> {
        let plain = |name: &str| name.replace(|c: char| c.is_whitespace() || c == '#', "_");
        let names: Vec<String> = self
            .cell
            .products
            .iter()
            .map(|product| plain(&product.name))
            .collect();
        if names.iter().collect::<HashSet<_>>().len() == names.len() {
            return names;
        }
        (0..names.len())
            .map(|position| position.to_string())
            .collect()
    }

    /// The spellings that [`Order::word`] uses: a lone part needs no name.
    fn short_spellings(&self) -> Vec<String> {
        match self.parts.len() {
            1 => vec![String::new()],
            _ => self.spellings(),
        }
    }
}

impl Order {
    /// Reads a word.
    pub fn parse(cycle: &Cycle, word: &str) -> Result<Order> {
        let (all, short) = (cycle.operations(), cycle.short_spellings());
        let mut known = HashMap::new();
        let lone = (short.len() == 1).then(|| vec![String::new()]);
        for names in [cycle.spellings()].into_iter().chain(lone) {
            known.extend(
                all.iter()
                    .map(|&operation| (cycle.spell(operation, &names), operation)),
            );
        }
        let mut operations = Vec::new();
        let mut extra = vec![None; all.len()];
        for entry in word.split_whitespace() {
            let (name, laps) = (entry.rsplit_once('+'))
                .and_then(|(name, laps)| Some((name, laps.parse::<u32>().ok()?)))
                .unwrap_or((entry, 0));
            let Some(&operation) = known.get(name) else {
                let names: Vec<String> = all
                    .iter()
                    .map(|&operation| cycle.spell(operation, &short))
                    .collect();
                let other = nearest(name, names.iter().map(String::as_str)).unwrap_or_default();
                return Err(Error::new(format!(
                    "the order has {entry:?}, which is no move of the cell"
                ))
                .with_help(format!("a move is spelled like {other:?}")));
            };
            if extra[cycle.job(operation)]
                .replace(i64::from(laps))
                .is_some()
            {
                return Err(Error::new(format!("the order has {name:?} twice"))
                    .with_help("list each move of one cycle once"));
            }
            operations.push(operation);
        }
        if let Some(job) = extra.iter().position(Option::is_none) {
            let (entry, name) = (
                cycle.spell(all[job], &short),
                cycle.move_name(all[job].index),
            );
            return Err(Error::new(format!("the order lacks {entry:?}, {name}"))
                .with_help("list each move of one cycle once"));
        }
        Order::with_laps(
            cycle,
            operations,
            &extra.into_iter().flatten().collect::<Vec<_>>(),
        )
    }

    /// Reads a word for each robot, `west: 1 3; east: 2`, as the moves of each in their order.
    pub fn parse_rounds(cycle: &Cycle, words: &str) -> Result<Vec<Vec<usize>>> {
        let (robots, mut entries, mut owners) = (&cycle.cell.robots, Vec::new(), Vec::new());
        for word in words
            .split(';')
            .map(str::trim)
            .filter(|word| !word.is_empty())
        {
            let own = |robot: usize| {
                Some((
                    robot,
                    word.strip_prefix(&robots[robot].name)?.strip_prefix(':')?,
                ))
            };
            let Some((robot, moves)) = (0..robots.len()).find_map(own) else {
                let help = format!(
                    "give each robot's moves after its name, like \"{}: 1 3; {}: 2\", or start from a saved result",
                    robots[0].name, robots[1].name
                );
                return Err(Error::new(format!(
                    "{word:?} does not begin with a robot of the cell"
                ))
                .with_help(help));
            };
            entries.extend(moves.split_whitespace());
            owners.resize(entries.len(), robot);
        }
        let mut rounds = vec![Vec::new(); robots.len()];
        for (operation, robot) in Order::parse(cycle, &entries.join(" "))?
            .operations
            .iter()
            .zip(owners)
        {
            rounds[robot].push(operation.index);
        }
        Ok(rounds)
    }

    /// The order in which each operation comes as soon after the part's last as `extra` cycles allow.
    fn with_laps(cycle: &Cycle, operations: Vec<Operation>, extra: &[i64]) -> Result<Order> {
        let mut positions = vec![0; operations.len()];
        for (position, &operation) in operations.iter().enumerate() {
            positions[cycle.job(operation)] = position;
        }
        let mut laps = vec![0; operations.len()];
        for (index, part) in cycle.parts.iter().enumerate() {
            let (first, last) = (
                cycle.lifting_job(part.first()),
                cycle.lowering_job(part.last()),
            );
            if extra[first] > 0 {
                let message = format!(
                    "the order adds cycles before the first move of {}",
                    cycle.part_name(index)
                );
                return Err(
                    Error::new(message).with_help("put +n on the move that ends the long stay")
                );
            }
            for job in first + 1..=last {
                let (before, here) = (positions[job - 1], positions[job]);
                laps[here] = laps[before] + i64::from(here < before) + extra[job];
            }
            within_limit(laps[positions[last]].into())?;
        }
        Ok(Order { operations, laps })
    }

    /// The order of a schedule that has passed the verifier, from the cycle's first move.
    pub fn of(cycle: &Cycle, schedule: &Schedule) -> Result<Order> {
        let (spans, period) = (cycle.spans(schedule)?, schedule.cycle_time.0);
        if period <= Time::ZERO {
            return Err(Error::new("the schedule's cycle time is not above 0"));
        }
        let time = |operation: Operation| match operation.place {
            true => spans[operation.index].end - cycle.moves[operation.index].lower,
            false => spans[operation.index].start,
        };
        let mut operations = cycle.operations();
        operations.sort_by_cached_key(|&operation| {
            (
                phase(time(operation), period),
                cycle.precedence(operation.index, spans[operation.index]),
            )
        });
        let turn = operations
            .iter()
            .position(|&operation| cycle.job(operation) == 0)
            .unwrap_or(0);
        let mut laps = vec![0; operations.len()];
        for (position, &operation) in operations.iter().enumerate() {
            laps[cycle.job(operation)] =
                (time(operation) / period).floor() - i128::from(position < turn);
        }
        operations.rotate_left(turn);
        let since_entry = |&operation: &Operation| {
            let first = cycle.parts[cycle.moves[operation.index].part].first();
            within_limit(laps[cycle.job(operation)] - laps[cycle.lifting_job(first)])
        };
        let laps = operations.iter().map(since_entry).collect::<Result<_>>()?;
        Ok(Order { operations, laps })
    }

    /// For each of [`Cycle::operations`], its turn: its position plus one whole list for each lap.
    pub fn turns(&self, cycle: &Cycle) -> Vec<i64> {
        let mut turns = vec![0; self.operations.len()];
        for (position, (&operation, lap)) in self.operations.iter().zip(&self.laps).enumerate() {
            turns[cycle.job(operation)] = position as i64 + lap * self.operations.len() as i64;
        }
        turns
    }

    /// The word that spells this order.
    pub fn word(&self, cycle: &Cycle) -> String {
        let (turns, names) = (self.turns(cycle), cycle.short_spellings());
        let entry = |&operation: &Operation| {
            let (job, name) = (cycle.job(operation), cycle.spell(operation, &names));
            let enters = cycle.moves[operation.index].step == 1 && !operation.place;
            match if enters {
                0
            } else {
                (turns[job] - turns[job - 1]) / turns.len() as i64
            } {
                ..=0 => name,
                extra => format!("{name}+{extra}"),
            }
        };
        self.operations
            .iter()
            .map(entry)
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// The rules that one robot breaks in this order, whatever the times.
    pub fn faults(&self, cycle: &Cycle) -> Vec<Violation> {
        let turns = self.turns(cycle);
        let count = turns.len() as i64;
        let laps = |from: usize, to: usize| (turns[to] - turns[from]).div_euclid(count);
        let most = |held: Vec<(usize, usize)>| {
            let load = |now: usize| {
                held.iter()
                    .map(|&(begin, end)| laps(begin, now) - laps(end, now))
                    .sum()
            };
            held.iter()
                .map(|&(begin, _)| load(begin))
                .max()
                .unwrap_or(0_i64)
        };
        let mut found = Vec::new();
        for (index, station) in cycle.cell.stations.iter().enumerate() {
            let stays = cycle.stays_in(index).into_iter();
            let held = most(
                stays
                    .map(|stay| (cycle.lowering_job(stay.drop), cycle.lifting_job(stay.lift)))
                    .collect(),
            );
            if held > station.places().into() {
                let message = format!(
                    "{} holds {held} parts, but has room for {}",
                    station.name,
                    station.places()
                );
                found.push(Violation::new("capacity", message));
            }
        }
        let held = most(
            (0..cycle.moves.len())
                .map(|index| (cycle.lifting_job(index), cycle.lowering_job(index)))
                .collect(),
        );
        if held > 2 {
            found.push(Violation::new(
                "arms",
                format!("the robot holds {held} parts"),
            ));
        }
        let mut parts: Vec<&Part> = cycle.parts.iter().collect();
        parts.sort_by_key(|part| turns[cycle.lifting_job(part.first())].rem_euclid(count));
        found.extend(cycle.check_entry(&parts));
        found
    }
}

fn within_limit(laps: i128) -> Result<i64> {
    let fits = i64::try_from(laps)
        .ok()
        .filter(|laps| laps.abs() <= MOST_LAPS);
    fits.ok_or_else(|| {
        Error::new(format!(
            "a part spends more than {MOST_LAPS} cycles in the cell"
        ))
    })
}

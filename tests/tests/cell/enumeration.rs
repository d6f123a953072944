//! The least cycle time of every order of a tiny cell, written from the file's fields alone.
//!
//! Times lie within one cycle here, and a stay says how many ends of the cycle it spans. The solver
//! has neither those variables nor this method for an order's period.

use std::collections::BTreeMap;

use taktline_model::Time;
use taktline_model::cell::{Cell, Step};

/// `x[to] - x[from] >= weight - height * period`, as `(from, to, weight, height)`.
type Rule = (usize, usize, i128, i128);

/// A move, or with two arms half of one. Its events are `2 * position` and the next.
struct Task<'a> {
    product: usize,
    step: usize,
    fields: &'a Step,
    from: usize,
    to: usize,
    length: i128,
    slack: i128,
    /// Whether it is the pick of a robot with two arms.
    picks: bool,
    /// Whether the part's route goes on with the next task.
    goes_on: bool,
}

/// An order without its copies, from the rotation that sorts first.
pub type Word = Vec<(usize, usize, bool)>;

fn whole(time: Option<Time>) -> i128 {
    time.unwrap_or_default().floor()
}

fn tasks(cell: &Cell) -> Vec<Task<'_>> {
    let station = |step: &Step| {
        cell.stations
            .iter()
            .position(|station| station.name == step.station)
            .unwrap()
    };
    let mut tasks = Vec::new();
    for (product, spec) in cell.products.iter().enumerate() {
        for step in (0..spec.copies()).flat_map(|_| 1..spec.route.len()) {
            let fields = &spec.route[step];
            let (from, to) = (station(&spec.route[step - 1]), station(fields));
            let (length, slack, goes_on) = (
                whole(fields.carry),
                whole(fields.wait),
                step + 1 < spec.route.len(),
            );
            let whole_move = Task {
                product,
                step,
                fields,
                from,
                to,
                length,
                slack,
                picks: false,
                goes_on,
            };
            if cell.has_two_arms() {
                tasks.push(Task {
                    to: from,
                    length: whole(cell.lift),
                    slack: 0,
                    picks: true,
                    goes_on: true,
                    ..whole_move
                });
                tasks.push(Task {
                    from: to,
                    length: whole(cell.lower),
                    slack: 0,
                    ..whole_move
                });
            } else {
                tasks.push(whole_move);
            }
        }
    }
    tasks
}

/// Every list with each entry below its limit.
pub fn counts(limits: &[usize]) -> impl Iterator<Item = Vec<usize>> {
    (0..limits.iter().product()).map(move |mut code: usize| {
        let digit = |&limit: &usize| {
            let digit = code % limit;
            code /= limit;
            digit
        };
        limits.iter().map(digit).collect()
    })
}

/// The least period of each order that has a schedule, among the orders whose products enter as `allowed`.
pub fn all_orders(cell: &Cell, allowed: impl Fn(&[usize]) -> bool) -> BTreeMap<Word, Time> {
    let tasks = tasks(cell);
    let room = |task: &Task| match task.goes_on {
        true if task.picks => 2,
        true => cell.stations[task.to].places() as usize,
        false => 1,
    };
    let rooms: Vec<usize> = tasks.iter().map(room).collect();
    let mut best = BTreeMap::new();
    for insertions in counts(&(1..tasks.len()).collect::<Vec<_>>()) {
        let mut order = vec![0];
        for (task, place) in insertions.into_iter().enumerate() {
            order.insert(place + 1, task + 1);
        }
        let word: Word = order
            .iter()
            .map(|&task| (tasks[task].product, tasks[task].step, tasks[task].picks))
            .collect();
        let entering = word
            .iter()
            .filter(|letter| letter.1 == 1 && letter.2 == cell.has_two_arms());
        if !allowed(&entering.map(|letter| letter.0).collect::<Vec<_>>()) {
            continue;
        }
        let periods =
            counts(&rooms).filter_map(|extra| Plan::new(cell, &tasks, &order, &extra).period());
        if let Some(period) = periods.min() {
            let word = word.repeat(2).windows(word.len()).min().unwrap().to_vec();
            best.entry(word)
                .and_modify(|known| *known = period.min(*known))
                .or_insert(period);
        }
    }
    best
}

/// An order, with how many ends of the cycle each part spans between a task and its next.
struct Plan<'a> {
    cell: &'a Cell,
    tasks: &'a [Task<'a>],
    order: &'a [usize],
    spans: Vec<i128>,
}

impl<'a> Plan<'a> {
    fn new(cell: &'a Cell, tasks: &'a [Task], order: &'a [usize], extra: &[usize]) -> Self {
        let position = |task| order.iter().position(|&other| other == task);
        let spans = |task: usize| match tasks[task].goes_on {
            true => (extra[task] + usize::from(position(task + 1) < position(task))) as i128,
            false => 0,
        };
        Plan {
            cell,
            tasks,
            order,
            spans: (0..tasks.len()).map(spans).collect(),
        }
    }

    /// Walks through the cycle, and counts what each station and the robot hold.
    fn has_room(&self) -> bool {
        let arms = self.cell.stations.len();
        let holder = |task: usize| {
            if self.tasks[task].picks {
                arms
            } else {
                self.tasks[task].to
            }
        };
        let room = |holder: usize| {
            self.cell
                .stations
                .get(holder)
                .map_or(2, |station| station.places().into())
        };
        let mut held = vec![0; arms + 1];
        (0..self.tasks.len()).for_each(|task| held[holder(task)] += self.spans[task]);
        self.order.iter().all(|&task| {
            if task > 0 && self.tasks[task - 1].goes_on {
                held[holder(task - 1)] -= 1;
            }
            held[holder(task)] += i128::from(self.tasks[task].goes_on);
            held[holder(task)] <= room(holder(task))
        })
    }

    fn rules(&self) -> Vec<Rule> {
        let mut rules = Vec::new();
        let mut window = |from, to, min: i128, max: Option<i128>, height: i128| {
            rules.push((from, to, min, height));
            rules.extend(max.map(|max| (to, from, -max, -height)));
        };
        let trip = |from: usize, to: usize| self.cell.travel[from][to].floor();
        for (position, &index) in self.order.iter().enumerate() {
            let (task, end) = (&self.tasks[index], 2 * index + 1);
            window(end - 1, end, task.length, Some(task.length + task.slack), 0);
            let following = self.order[(position + 1) % self.order.len()];
            let next = &self.tasks[following];
            let swap = self
                .cell
                .swap
                .filter(|_| task.picks && !next.picks && task.to == next.from);
            window(
                end,
                2 * following,
                swap.map_or(trip(task.to, next.from), Time::floor),
                None,
                i128::from(following == 0),
            );
            if task.picks {
                let least = trip(task.from, self.tasks[index + 1].to);
                window(
                    end,
                    end + 1,
                    least,
                    task.fields.wait.map(|wait| least + wait.floor()),
                    self.spans[index],
                );
            } else if task.goes_on {
                window(
                    end,
                    end + 1,
                    whole(task.fields.min),
                    task.fields.max.map(Time::floor),
                    self.spans[index],
                );
            }
        }
        rules
    }

    /// Tries every set of cleanings of the first station, the only one that may need service.
    fn period(&self) -> Option<Time> {
        if !self.has_room() {
            return None;
        }
        let tank = &self.cell.stations[0];
        let drops = |task: &usize| self.tasks[*task].to == 0 && !self.tasks[*task].picks;
        let serviced = tank.cleaning.is_some() || !tank.changeovers.is_empty();
        let stays: Vec<usize> = self
            .order
            .iter()
            .copied()
            .filter(drops)
            .filter(|_| serviced)
            .collect();
        let name = |task: usize| &self.cell.products[self.tasks[task].product].name;
        let with_cleanings = |cleaned: Vec<usize>| {
            let mut rules = self.rules();
            for (turn, &stay) in stays.iter().enumerate() {
                let mut pause = tank.changeover(name(stay), name(stays[(turn + 1) % stays.len()]));
                if let Some(rule) = tank.cleaning {
                    (turn..turn + rule.every as usize)
                        .find(|turn| cleaned[turn % stays.len()] == 1)?;
                    pause = pause.max(rule.time * Time::from(cleaned[turn]));
                }
                let (next, handling) = (
                    stays[(turn + 1) % stays.len()],
                    whole(self.cell.lift) + whole(self.cell.lower),
                );
                let height = i128::from(turn + 1 == stays.len()) - self.spans[stay];
                rules.push((
                    2 * (stay + 1),
                    2 * next + 1,
                    pause.floor() + handling,
                    height,
                ));
            }
            least_period(2 * self.tasks.len(), &rules)
        };
        counts(&vec![1 + usize::from(tank.cleaning.is_some()); stays.len()])
            .filter_map(with_cleanings)
            .min()
    }
}

/// Raises the period to the ratio of a positive circuit until there is none.
fn least_period(events: usize, rules: &[Rule]) -> Option<Time> {
    let mut period = Time::ZERO;
    while let Some((weight, height)) = positive_circuit(events, rules, period) {
        if height <= 0 {
            return None;
        }
        period = Time::new(weight, height);
    }
    Some(period)
}

/// Bellman and Ford's method.
fn positive_circuit(events: usize, rules: &[Rule], period: Time) -> Option<(i128, i128)> {
    let (above, below) = (period.numerator(), period.denominator());
    let (mut times, mut reasons, mut moved) = (vec![0; events], vec![rules[0]; events], None);
    for _ in 0..=events {
        moved = None;
        for &rule @ (from, to, weight, height) in rules {
            let time = times[from] + weight * below - height * above;
            if time > times[to] {
                (times[to], reasons[to], moved) = (time, rule, Some(to));
            }
        }
        moved?;
    }
    let start = (0..events).fold(moved?, |event, _| reasons[event].0);
    let (mut event, mut sum) = (start, (0, 0));
    loop {
        let (from, _, weight, height) = reasons[event];
        (event, sum) = (from, (sum.0 + weight, sum.1 + height));
        if event == start {
            return Some(sum);
        }
    }
}

//! A cell with one robot and one arm.
//!
//! Move `i` starts at `t[i]` within the cycle, the first move at 0, and `y[i][j]` says that `i` comes
//! before `j`. A stay spans `k` ends of the cycle, so it lasts `t[lift] - end[drop] + k * cycle`; each
//! binary digit of `k` has a variable for its product with the cycle time. A station holds the sum
//! of its stays' `k` as the cycle begins, and gains or loses a part with each move.
//!
//! Travel binds only consecutive moves. All pairs are kept apart by the shortest way from one to
//! the other, through any moves. Where the direct trip is longer than that, a further row charges the
//! difference if the two moves' positions in the order differ by one.

use taktline_model::cell::{Cell, Cycle, Stay};
use taktline_model::{Error, Result, Scale, Time};

use super::program::Sense::{AtLeast, AtMost, Equal};
use super::program::{Domain, Linear, Program};

/// The most moves in a cycle. The shortest ways take their cube in time.
const MOST_MOVES: usize = 400;

struct Builder<'a> {
    cycle: &'a Cycle<'a>,
    program: Program,
    /// The least time from the start of a move to the start of the next, and of any later one.
    direct: Vec<Vec<f64>>,
    shortest: Vec<Vec<f64>>,
    /// The least cycle time is between these.
    least: f64,
    most: f64,
    period: Linear,
    /// The last entry is the first move again, one cycle later.
    starts: Vec<Linear>,
    waits: Vec<Linear>,
    /// `orders[j][i]`, for `i < j`, says that `i` comes first.
    orders: Vec<Vec<Linear>>,
}

pub(super) fn program(cell: &Cell) -> Result<Program> {
    let cycle = cell.cycle()?;
    refuse_other_features(&cycle)?;
    let mut builder = Builder::new(&cycle)?;
    builder.moves();
    builder.robot()?;
    let laps = cycle
        .stays
        .iter()
        .map(|stay| builder.stay(stay))
        .collect::<Result<Vec<_>>>()?;
    builder.capacities(&laps)?;
    builder.copies_in_turn()?;
    Ok(builder.program)
}

fn refuse_other_features(cycle: &Cycle) -> Result<()> {
    let cell = cycle.cell;
    let refuse = |applies: bool, feature: &str, field: &str| {
        if !applies {
            return Ok(());
        }
        let cause = format!("a cell with {feature} cannot be written as a mixed-integer program");
        let help =
            "the export covers one robot with one arm, windows, capacities, duplicates and waits";
        Err(Error::new(cause).at(field).with_help(help))
    };
    refuse(cycle.has_several_robots(), "several robots", "robots")?;
    refuse(cell.has_two_arms(), "two arms", "arms")?;
    refuse(cell.carriers.is_some(), "a limit on carriers", "carriers")?;
    refuse(
        cycle.moves.len() > MOST_MOVES,
        "more than 400 moves",
        "products",
    )?;
    for (index, station) in cell.stations.iter().enumerate() {
        let field = |name| format!("stations[{index}].{name}");
        let (handles, changes) = (station.handling.is_some(), !station.changeovers.is_empty());
        refuse(handles, "handling times", &field("handling"))?;
        refuse(changes, "changeovers", &field("changeovers"))?;
        refuse(station.cleaning.is_some(), "cleaning", &field("cleaning"))?;
    }
    for (index, product) in cell.products.iter().enumerate() {
        let (has_rules, field) = (product.has_entry_rules(), format!("products[{index}]"));
        refuse(has_rules, "rules on the order of entry", &field)?;
    }
    for (index, step) in cycle.moves.iter().enumerate() {
        let is_instant = step.carry == Time::ZERO;
        refuse(is_instant, "a move that takes no time", &cycle.field(index))?;
    }
    Ok(())
}

/// The direct and the shortest times between the starts of moves. Whole ticks keep equal ones equal.
fn gaps(cycle: &Cycle) -> Result<[Vec<Vec<f64>>; 2]> {
    let moves = &cycle.moves;
    let gap = |a: usize, b: usize| moves[a].carry + cycle.travel_of(0, moves[a].to, moves[b].from);
    let pairs = (0..moves.len()).flat_map(|a| (0..moves.len()).map(move |b| (a, b)));
    let scale =
        Scale::of(pairs.map(|(a, b)| gap(a, b))).map_err(|fault| Error::new(fault.to_string()))?;
    let direct: Vec<Vec<i64>> = (0..moves.len())
        .map(|a| (0..moves.len()).map(|b| scale.ticks(gap(a, b))).collect())
        .collect();
    let mut shortest = direct.clone();
    for via in 0..moves.len() {
        let onward = shortest[via].clone();
        for row in &mut shortest {
            let there = row[via];
            row.iter_mut()
                .zip(&onward)
                .for_each(|(gap, onward)| *gap = (*gap).min(there + onward));
        }
    }
    let times = |row: Vec<i64>| {
        row.into_iter()
            .map(|ticks| scale.time(ticks).to_f64())
            .collect()
    };
    Ok([direct, shortest].map(|table| table.into_iter().map(times).collect()))
}

impl<'a> Builder<'a> {
    fn new(cycle: &'a Cycle<'a>) -> Result<Self> {
        let [direct, shortest] = gaps(cycle)?;
        let least = direct
            .iter()
            .map(|row| row.iter().copied().fold(f64::MAX, f64::min))
            .sum();
        // An order's least cycle time is at most the weight of a circuit that leaves each move once.
        let mut longest: Vec<f64> = direct
            .iter()
            .map(|row| row.iter().copied().fold(0.0, f64::max))
            .collect();
        for stay in &cycle.stays {
            longest[stay.drop] =
                longest[stay.drop].max((cycle.moves[stay.drop].carry + stay.min).to_f64());
        }
        let most = longest.iter().sum::<f64>().ceil();
        let mut program = Program::new(&cycle.cell.name);
        program.comment(
            "A cell with one robot. tI: move I starts, within the cycle. wI: it waits, loaded.",
        );
        program.comment("yI_J: move I comes before move J. pI: how many moves come before I.");
        program.comment("kI_B: binary digit B of how many cycle ends the stay after move I spans. zI_B = kI_B * cycle.");
        let period = program.variable("cycle", Domain::Between(least, most));
        let (starts, waits, orders) = Default::default();
        Ok(Builder {
            cycle,
            program,
            direct,
            shortest,
            least,
            most,
            period,
            starts,
            waits,
            orders,
        })
    }

    fn moves(&mut self) {
        for (index, step) in self.cycle.moves.iter().enumerate() {
            let (program, j) = (&mut self.program, index + 1);
            program.comment(format!("move {j}: {}", self.cycle.move_name(index)));
            let latest = if index == 0 { 0.0 } else { self.most };
            self.starts
                .push(program.variable(format!("t{j}"), Domain::Between(0.0, latest)));
            self.waits.push(if step.may_wait() {
                let longest = step
                    .wait
                    .map_or(self.most, |wait| wait.to_f64().min(self.most));
                program.variable(format!("w{j}"), Domain::Between(0.0, longest))
            } else {
                Linear::default()
            });
            let order = |i| match i {
                1 => Linear::from(1.0),
                _ => program.variable(format!("y{i}_{j}"), Domain::Binary),
            };
            self.orders.push((1..j).map(order).collect());
        }
        self.starts.push(self.period.clone());
    }

    /// 1 if move `a` is move `b` or comes before it, and otherwise 0.
    fn up_to(&self, a: usize, b: usize) -> Linear {
        match a.cmp(&b) {
            std::cmp::Ordering::Less if b < self.orders.len() => self.orders[b][a].clone(),
            std::cmp::Ordering::Greater => Linear::from(1.0) - &self.orders[a][b],
            _ => 1.0.into(),
        }
    }

    fn robot(&mut self) -> Result<()> {
        let count = self.cycle.moves.len();
        let pairs = (0..count).flat_map(|a| (1..=count).map(move |b| (a, b)));
        let pairs = pairs.filter(|&(a, b)| a != b % count || count == 1);
        let has_detour = pairs
            .clone()
            .any(|(a, b)| self.direct[a][b % count] > self.shortest[a][b % count]);
        let positions = if has_detour {
            self.positions()?
        } else {
            Vec::new()
        };
        for (a, b) in pairs {
            let (direct, shortest) = (self.direct[a][b % count], self.shortest[a][b % count]);
            let name = format!("{}_{}", a + 1, b % count + 1);
            let apart = self.starts[b].clone() - &self.starts[a] - &self.waits[a];
            let reversed = Linear::from(1.0) - self.up_to(a, b);
            let relaxed = apart.clone() + reversed.clone() * (self.most + shortest);
            self.program
                .row(format!("robot{name}"), relaxed, AtLeast, shortest)?;
            if direct > shortest {
                let between = positions[b].clone() - &positions[a] - 1.0;
                let big = self.most + direct + (direct - shortest) * count as f64;
                let relaxed = apart + between * (direct - shortest) + reversed * big;
                self.program
                    .row(format!("next{name}"), relaxed, AtLeast, direct)?;
            }
        }
        Ok(())
    }

    /// How many moves come before each entry of `starts`.
    fn positions(&mut self) -> Result<Vec<Linear>> {
        let count = self.cycle.moves.len();
        let mut positions = vec![Linear::default()];
        for b in 1..count {
            let position = self
                .program
                .variable(format!("p{}", b + 1), Domain::AtLeast(0.0));
            let earlier: Linear = (0..count)
                .filter(|&a| a != b)
                .map(|a| self.up_to(a, b))
                .sum();
            self.program
                .row(format!("rank{}", b + 1), position.clone(), Equal, earlier)?;
            positions.push(position);
        }
        positions.push((count as f64).into());
        Ok(positions)
    }

    /// Adds a stay's window, and returns how many ends of the cycle it spans.
    fn stay(&mut self, stay: &Stay) -> Result<Linear> {
        let (i, carry) = (stay.drop + 1, self.cycle.moves[stay.drop].carry);
        // A stay that is a whole cycle above its min can be a cycle shorter.
        let enough = ((stay.min + carry).to_f64() / self.least) as u64 + 3;
        let most_laps = enough.min(self.cycle.cell.stations[stay.station].places().into());
        let mut laps = Linear::default();
        let mut length =
            self.starts[stay.lift].clone() - &self.starts[stay.drop] - &self.waits[stay.drop];
        for bit in 0..=most_laps.max(1).ilog2() {
            let (digit, product) = self.digit(&format!("{i}_{bit}"))?;
            laps = laps + digit * f64::from(1_u32 << bit);
            length = length + product * f64::from(1_u32 << bit);
        }
        let wraps = self.up_to(stay.lift, stay.drop);
        let program = &mut self.program;
        let least = (stay.min + carry).to_f64();
        program.row(format!("min{i}"), length.clone(), AtLeast, least)?;
        if let Some(max) = stay.max {
            program.row(format!("max{i}"), length, AtMost, (max + carry).to_f64())?;
        }
        program.row(format!("wrap{i}"), laps.clone(), AtLeast, wraps)?;
        Ok(laps)
    }

    /// A binary variable, and its product with the cycle time.
    fn digit(&mut self, name: &str) -> Result<(Linear, Linear)> {
        let digit = self.program.variable(format!("k{name}"), Domain::Binary);
        let product = self
            .program
            .variable(format!("z{name}"), Domain::AtLeast(0.0));
        let (rest, zero) = (self.period.clone() - &product, Linear::from(1.0) - &digit);
        for (row, left, sense, right) in [
            ("za", &product, AtMost, digit.clone() * self.most),
            ("zb", &product, AtLeast, digit.clone() * self.least),
            ("zc", &rest, AtMost, zero.clone() * self.most),
            ("zd", &rest, AtLeast, zero * self.least),
        ] {
            self.program
                .row(format!("{row}{name}"), left.clone(), sense, right)?;
        }
        Ok((digit, product))
    }

    /// A station is fullest just after a part is set down in it.
    fn capacities(&mut self, laps: &[Linear]) -> Result<()> {
        for stay in &self.cycle.stays {
            let here = self
                .cycle
                .stays
                .iter()
                .zip(laps)
                .filter(|(other, _)| other.station == stay.station);
            let held = here.map(|(other, laps)| {
                self.up_to(other.drop, stay.drop) - self.up_to(other.lift, stay.drop) + laps
            });
            let (held, places) = (held.sum(), self.cycle.cell.stations[stay.station].places());
            self.program.row(
                format!("room{}", stay.drop + 1),
                held,
                AtMost,
                f64::from(places),
            )?;
        }
        Ok(())
    }

    /// A product's copies enter in the order of their numbers, round the cycle. Duplicate stations
    /// need this, and otherwise it only removes renamings.
    fn copies_in_turn(&mut self) -> Result<()> {
        for parts in self
            .cycle
            .parts
            .chunk_by(|a, b| a.product == b.product)
            .filter(|parts| parts.len() > 2)
        {
            let pairs = parts.iter().zip(parts.iter().cycle().skip(1));
            let rising = pairs
                .map(|(part, next)| self.up_to(part.first(), next.first()))
                .sum();
            self.program.row(
                format!("turn{}", parts[0].product + 1),
                rising,
                Equal,
                (parts.len() - 1) as f64,
            )?;
        }
        Ok(())
    }
}

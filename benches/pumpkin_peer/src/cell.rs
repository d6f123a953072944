//! A plain cell (docs/cells.md) with whole-number times, as a list of moves.

use serde::Deserialize;

/// The most moves in a cycle and places in a station. The model grows with the square of the moves.
const SIZE_LIMIT: usize = 1000;

/// A cell's JSON file. Unknown fields are refused, as the model would ignore their rules.
#[derive(Deserialize)]
pub struct File {
    cell: Description,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Description {
    version: Option<u32>,
    name: String,
    stations: Vec<Station>,
    travel: Vec<Vec<i32>>,
    products: Vec<Product>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Station {
    name: String,
    capacity: Option<u16>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Product {
    name: String,
    per_cycle: Option<u16>,
    route: Vec<Step>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Step {
    station: String,
    carry: Option<i32>,
    min: Option<i32>,
    max: Option<i32>,
}

#[derive(Clone, Copy)]
pub struct Window {
    pub min: i32,
    pub max: Option<i32>,
}

pub struct Move {
    pub product: String,
    pub copy: u16,
    pub step: usize,
    pub source: usize,
    pub target: usize,
    pub carry: i32,
    /// The stay at `target`, which the next move of the list ends. `None` at the route's end.
    pub window: Option<Window>,
}

pub struct Cell {
    pub name: String,
    pub moves: Vec<Move>,
    pub capacity: Vec<u16>,
    travel: Vec<Vec<i32>>,
}

impl Cell {
    pub fn new(File { cell }: File) -> Result<Self, String> {
        if cell.version.is_some_and(|version| version != 1) {
            return Err("only version 1 of the format is known".into());
        }
        let stations = cell.stations.len();
        if cell.travel.len() != stations || cell.travel.iter().any(|row| row.len() != stations) {
            return Err("travel needs a row and a column for each station".into());
        }
        let capacity = cell.stations.iter().map(|s| s.capacity.unwrap_or(1));
        let cell = Cell {
            moves: read_moves(&cell)?,
            capacity: capacity.collect(),
            name: cell.name,
            travel: cell.travel,
        };
        cell.check_ranges()?;
        Ok(cell)
    }

    /// The least time from the start of move `a` to the start of move `b`.
    pub fn gap(&self, a: usize, b: usize) -> i32 {
        self.moves[a].carry + self.travel[self.moves[a].target][self.moves[b].source]
    }

    /// A lower bound on the period: each move is followed by some other.
    pub fn least_period(&self) -> i32 {
        let every = 0..self.moves.len();
        let least_gap = |a: usize| {
            let stay = self.moves[a].window.map_or(0, |window| window.min);
            let others = every.clone().filter(|&b| b != a);
            others
                .map(|b| self.gap(a, b) + if b == a + 1 { stay } else { 0 })
                .min()
        };
        every.clone().filter_map(least_gap).sum()
    }

    /// An upper bound on the period: one part at a time goes through the cell.
    pub fn horizon(&self) -> i32 {
        let longest_trip = self.travel.iter().flatten().copied().fold(0, i32::max);
        let time = |m: &Move| m.carry + m.window.map_or(longest_trip, |window| window.min);
        self.moves.iter().map(time).sum()
    }

    /// Pumpkin's values are `i32`, and its scaled views wrap silently. A bound on the period sums
    /// at most three of the cell's times per move, and a constraint at most capacity + 3 such bounds.
    fn check_ranges(&self) -> Result<(), String> {
        if self
            .capacity
            .iter()
            .any(|&places| !(1..=SIZE_LIMIT).contains(&places.into()))
        {
            return Err(format!("a capacity must be from 1 to {SIZE_LIMIT}"));
        }
        let places = self.capacity.iter().copied().fold(1, u16::max);
        let terms = 3 * self.moves.len() * (usize::from(places) + 3);
        let largest = i32::MAX / i32::try_from(terms).expect("both sizes are limited");
        let windows = self.moves.iter().filter_map(|m| m.window);
        let mut times = windows
            .flat_map(|window| [window.min, window.max.unwrap_or(0)])
            .chain(self.moves.iter().map(|m| m.carry))
            .chain(self.travel.iter().flatten().copied());
        match times.find(|time| !(0..=largest).contains(time)) {
            Some(time) => Err(format!(
                "the time {time} must be from 0 to {largest} to fit 32 bits"
            )),
            None if self.least_period() > self.horizon() => {
                Err("no period is within the model's horizon".into())
            }
            None => Ok(()),
        }
    }
}

fn read_moves(cell: &Description) -> Result<Vec<Move>, String> {
    let station = |step: &Step| {
        let index = cell.stations.iter().position(|s| s.name == step.station);
        index.ok_or_else(|| format!("there is no station {:?}", step.station))
    };
    let mut moves = Vec::new();
    for Product {
        name,
        per_cycle,
        route,
    } in &cell.products
    {
        for copy in 0..per_cycle.unwrap_or(1) {
            for (k, step) in route.iter().enumerate().skip(1) {
                if moves.len() == SIZE_LIMIT {
                    return Err(format!("a cycle may have at most {SIZE_LIMIT} moves"));
                }
                let window = Window {
                    min: step.min.unwrap_or(0),
                    max: step.max,
                };
                moves.push(Move {
                    product: name.clone(),
                    copy,
                    step: k,
                    source: station(&route[k - 1])?,
                    target: station(step)?,
                    carry: step
                        .carry
                        .ok_or_else(|| format!("step {k} of {name:?} has no carry"))?,
                    window: (k + 1 < route.len()).then_some(window),
                });
            }
        }
    }
    if moves.len() < 2 {
        return Err("a cycle needs at least two moves".into());
    }
    Ok(moves)
}

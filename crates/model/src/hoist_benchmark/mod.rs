//! A line under the rules of the public multi-hoist benchmark.
//!
//! M. Wallace and N. Yorke-Smith, "A new constraint programming model and solving for the cyclic
//! hoist scheduling problem", Constraints 25 (2020). Tanks are `1..=N`, the input is 0 and the
//! output `N + 1`; move `i` takes a part from `i` to `i + 1`. The rules have no safety distance.

mod verify;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Error, Exact, Result, Version};

/// The `max` that the benchmark writes as `INF`. It binds like any other.
pub const INF: i64 = 9999;
/// The name of the only product in a result.
pub const PRODUCT: &str = "part";
/// What an empty trip takes longer for each copy of the line between its ends.
const TRIP_PER_COPY: i64 = 5;
const MOST_TANKS: usize = 250;
const MOST_TIME: i64 = 10_000_000;
const MOST_COUNT: usize = 1000;

/// A line under the rules of the public multi-hoist benchmark. All times are whole numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HoistBenchmark {
    /// The version of the file format.
    #[serde(default)]
    pub version: Version,
    /// The name that results carry.
    #[serde(default)]
    pub name: String,
    /// The window of each tank in one copy of the line (`tmin` and `tmax`).
    pub tanks: Vec<Tank>,
    /// The time of the move out of the input, then out of each tank (`f`).
    pub carry: Vec<i64>,
    /// Empty trips (`e`): from each tank and then the output, to the input and then each tank.
    pub travel: Vec<Vec<i64>>,
    /// The most cycle ends that a part may spend in the line (`J`).
    pub jobs: usize,
    /// How many copies of the tanks follow each other.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub multiplier: usize,
    /// The number of hoists.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub hoists: usize,
    /// How many parts each tank holds.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub capacity: usize,
}

/// The window of the stay in a tank.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Tank {
    /// The shortest stay.
    #[serde(default)]
    pub min: i64,
    /// The longest stay. Default: no limit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max: Option<i64>,
}

/// A repeating schedule of a benchmark line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Schedule {
    /// The period.
    pub cycle_time: Exact,
    /// Whether the rule that the period and the starts are whole numbers was lifted.
    #[serde(default)]
    pub real_period: bool,
    /// One entry for each move.
    pub moves: Vec<Move>,
}

/// When a move starts, and which hoist makes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Move {
    /// Always [`PRODUCT`].
    pub product: String,
    /// Always 0.
    pub copy: usize,
    /// Where the move ends: a tank from 1, or the output after the last one.
    pub step: usize,
    /// The start, following one part through the line.
    pub start: Exact,
    /// The hoist, from 1.
    pub hoist: usize,
}

fn one() -> usize {
    1
}

fn is_one(count: &usize) -> bool {
    *count == 1
}

impl HoistBenchmark {
    /// The number of tanks in all copies, which is also the number of the last move.
    pub fn last(&self) -> usize {
        self.tanks.len() * self.multiplier
    }

    /// The copy that a place belongs to, and its original in the first copy.
    fn original(&self, place: usize) -> (usize, usize) {
        let copy = (place.saturating_sub(1) / self.tanks.len()).min(self.multiplier - 1);
        (copy, place - copy * self.tanks.len())
    }

    /// The window of a tank in `1..=last`.
    pub fn window(&self, tank: usize) -> Tank {
        self.tanks[self.original(tank).1 - 1]
    }

    /// The time of a move in `0..=last`.
    pub fn carry(&self, of: usize) -> i64 {
        self.carry[self.original(of).1]
    }

    /// The least time from the start of move `a` to the start of move `b`, on one hoist.
    pub fn gap(&self, a: usize, b: usize) -> i64 {
        let ((from_copy, from), (to_copy, to)) = (self.original(a + 1), self.original(b));
        let between = from_copy.abs_diff(to_copy) as i64;
        self.carry(a) + self.travel[from - 1][to] + TRIP_PER_COPY * between
    }

    /// The name of a place in `0..=last + 1`.
    pub fn place(&self, place: usize) -> String {
        match place {
            0 => "input".into(),
            _ if place > self.last() => "output".into(),
            _ => format!("tank {place}"),
        }
    }

    /// Refuses a problem that cannot be used, blaming the field at fault.
    pub fn validate(&self) -> Result<()> {
        self.validate_counts()?;
        let moves = self.tanks.len() + 1;
        for (index, tank) in self.tanks.iter().enumerate() {
            validate_time(tank.min, || format!("tanks[{index}].min"))?;
            let Some(max) = tank.max else { continue };
            validate_time(max, || format!("tanks[{index}].max"))?;
            if tank.min > max {
                let (tank, min) = (index + 1, tank.min);
                let cause = format!("the stay in tank {tank} has min {min} above max {max}");
                return Err(Error::new(cause)
                    .at(format!("tanks[{index}].max"))
                    .with_help("raise max"));
            }
        }
        validate_row(&self.carry, moves, "carry")?;
        validate_length(self.travel.len(), moves, "travel", "rows")?;
        for (index, row) in self.travel.iter().enumerate() {
            validate_row(row, moves, &format!("travel[{index}]"))?;
        }
        if self.carry.iter().all(|&carry| carry == 0) && self.tanks.iter().all(|t| t.min == 0) {
            return Err(Error::new("no move and no stay takes any time")
                .at("carry")
                .with_help("give the moves their times"));
        }
        Ok(())
    }

    fn validate_counts(&self) -> Result<()> {
        for (field, count, least) in [
            ("tanks", self.tanks.len(), 1),
            ("jobs", self.jobs, 0),
            ("multiplier", self.multiplier, 1),
            ("hoists", self.hoists, 1),
            ("capacity", self.capacity, 1),
        ] {
            if !(least..=MOST_COUNT).contains(&count) {
                let cause = format!("{field} must count from {least} to {MOST_COUNT}, not {count}");
                return Err(Error::new(cause).at(field));
            }
        }
        if self.last() > MOST_TANKS {
            let cause = format!(
                "the line has {} tanks; the most is {MOST_TANKS}",
                self.last()
            );
            let field = if self.multiplier > 1 {
                "multiplier"
            } else {
                "tanks"
            };
            return Err(Error::new(cause).at(field));
        }
        Ok(())
    }
}

fn validate_length(found: usize, moves: usize, field: &str, things: &str) -> Result<()> {
    if found == moves {
        return Ok(());
    }
    Err(
        Error::new(format!("{field} has {found} {things}, not {moves}"))
            .at(field)
            .with_help("give one more than there are tanks"),
    )
}

fn validate_row(row: &[i64], moves: usize, field: &str) -> Result<()> {
    validate_length(row.len(), moves, field, "entries")?;
    (0..moves).try_for_each(|index| validate_time(row[index], || format!("{field}[{index}]")))
}

fn validate_time(time: i64, field: impl Fn() -> String) -> Result<()> {
    if (0..=MOST_TIME).contains(&time) {
        return Ok(());
    }
    Err(Error::new(format!("a time must be from 0 to {MOST_TIME}, not {time}")).at(field()))
}

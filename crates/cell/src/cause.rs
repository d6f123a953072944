//! The rule of a cell that an arc stands for.

use taktline_model::Time;
use taktline_model::cell::Cycle;

/// The rule behind an arc. Loosening its number by one tick lowers the arc's weight by one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    /// The least length of this stay.
    Min(usize),
    /// The greatest length of this stay.
    Max(usize),
    /// The carry time of this move, which may wait.
    Carry(usize),
    /// The longest wait of this move.
    Wait(usize),
    /// The robot's trip between two moves.
    Trip {
        /// The move that it has made.
        after: usize,
        /// The move that it makes next.
        before: usize,
        /// The station that it leaves.
        from: usize,
        /// The station that it goes to.
        to: usize,
    },
    /// A change of arms at this station.
    Swap(usize),
    /// A changeover at this station.
    Changeover(usize),
    /// A cleaning of this station.
    Cleaning(usize),
    /// The handling of carriers at this station.
    Handling(usize),
    /// The room in this station.
    Capacity(usize),
    /// The limit on carriers.
    Carriers,
    /// The travel of several robots, and the room between them.
    Robots,
    /// The order in which parts enter.
    Order,
}

impl Cause {
    /// The rule in the user's names: `the 200 s maximum in etch`.
    pub fn describe(self, cycle: &Cycle) -> String {
        let cell = cycle.cell;
        let unit = cell
            .unit
            .as_ref()
            .map(|unit| format!(" {unit}"))
            .unwrap_or_default();
        let amount = |time: Option<Time>| time.unwrap_or_default().to_decimal() + &unit;
        let name = |station| cycle.station_name(station);
        let (stays, moves) = (&cycle.stays, &cycle.moves);
        match self {
            Cause::Min(stay) => format!(
                "the {} minimum in {}",
                amount(Some(stays[stay].min)),
                place(cycle, stays[stay].drop)
            ),
            Cause::Max(stay) => format!(
                "the {} maximum in {}",
                amount(stays[stay].max),
                place(cycle, stays[stay].drop)
            ),
            Cause::Carry(index) if has_own_carry(cycle, index) => {
                let planned = &moves[index];
                let (from, to) = (name(planned.from), name(planned.to));
                let product = &cell.products[planned.product].name;
                format!(
                    "the {} carry of {product} from {from} to {to}",
                    amount(Some(planned.carry))
                )
            }
            Cause::Carry(index) => format!(
                "the {} carry to {}",
                amount(Some(moves[index].carry)),
                place(cycle, index)
            ),
            Cause::Wait(index) => format!(
                "the {} limit on waiting before {}",
                amount(moves[index].wait),
                place(cycle, index)
            ),
            Cause::Trip { from, to, .. } => format!(
                "the {} trip from {} to {}",
                amount(Some(cycle.travel_of(0, from, to))),
                name(from),
                name(to)
            ),
            Cause::Swap(_) => format!("the {} swap of arms", amount(cell.swap)),
            Cause::Changeover(station) => format!("the changeovers of {}", name(station)),
            Cause::Cleaning(station) => format!(
                "the {} cleaning of {}",
                amount(cell.stations[station].cleaning.map(|rule| rule.time)),
                name(station)
            ),
            Cause::Handling(station) => format!(
                "the {} handling at {}",
                amount(cell.stations[station].handling),
                name(station)
            ),
            Cause::Capacity(station) => format!("the room in {}", name(station)),
            Cause::Carriers => format!("the limit of {} on carriers", cell.carriers.unwrap_or(0)),
            Cause::Robots if cell.track.is_none() => "the robots' travel".into(),
            Cause::Robots => "the robots' travel and clearance".into(),
            Cause::Order => "the order of entry".into(),
        }
    }

    /// The field of the file that holds the rule. Copies of a product share their fields.
    pub fn field(self, cycle: &Cycle) -> String {
        match self {
            Cause::Min(stay) => format!("{}.min", cycle.field(cycle.stays[stay].drop)),
            Cause::Max(stay) => format!("{}.max", cycle.field(cycle.stays[stay].drop)),
            // The trips to and from duplicate stations differ, and so do the times worked out from
            // them.
            Cause::Carry(index) if has_own_carry(cycle, index) => {
                let planned = &cycle.moves[index];
                format!(
                    "{}.carry[{}][{}]",
                    cycle.field(index),
                    planned.from,
                    planned.to
                )
            }
            Cause::Carry(index) => format!("{}.carry", cycle.field(index)),
            Cause::Wait(index) => format!("{}.wait", cycle.field(index)),
            Cause::Trip { from, to, .. } => match &cycle.cell.robots[..] {
                [robot] if robot.travel.is_some() => format!("robots[0].travel[{from}][{to}]"),
                _ => format!("travel[{from}][{to}]"),
            },
            Cause::Swap(_) => "swap".into(),
            Cause::Changeover(station) => format!("stations[{station}].changeovers"),
            Cause::Cleaning(station) => format!("stations[{station}].cleaning.time"),
            Cause::Handling(station) => format!("stations[{station}].handling"),
            Cause::Capacity(station) => format!("stations[{station}].capacity"),
            Cause::Carriers => "carriers".into(),
            Cause::Robots => "robots".into(),
            Cause::Order => "products".into(),
        }
    }
}

/// The stations of the step that a move goes to, with the product and the step if other steps go
/// there too.
fn place(cycle: &Cycle, index: usize) -> String {
    let own = &cycle.moves[index];
    let (station, product) = (
        cycle.step(index).stations_in_words(),
        &cycle.cell.products[own.product].name,
    );
    let visitors = || cycle.moves.iter().filter(|other| other.to == own.to);
    let shared = visitors().any(|other| other.product != own.product);
    let revisited = visitors().any(|other| other.product == own.product && other.step != own.step);
    let product = if shared {
        format!(" for {product}")
    } else {
        String::new()
    };
    let step = if revisited {
        format!(" at step {}", own.step)
    } else {
        String::new()
    };
    format!("{station}{product}{step}")
}

/// Whether a move's carry time is worked out, and other copies make that move between other stations.
fn has_own_carry(cycle: &Cycle, index: usize) -> bool {
    let planned = &cycle.moves[index];
    let ends = &cycle.cell.products[planned.product].route[planned.step - 1..=planned.step];
    ends[1].carry.is_none() && ends.iter().any(|step| !step.duplicates.is_empty())
}

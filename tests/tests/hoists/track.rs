//! Several robots in one cell.

use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::{Value, json};
use taktline::{Format, Problem, Status, Time};
use taktline_tests::{instance, seeded};

use crate::{broken, json, lists, problem, solve, solver};

/// A line of one product in whole numbers. Loaded hoists ride at speed 1, and lower in 1.
#[derive(Clone, Debug)]
pub struct Tiny {
    /// The position of each station of the route.
    positions: Vec<i64>,
    /// Each stay's min, and how much longer it may last.
    windows: Vec<(i64, i64)>,
    /// How long each move may wait.
    waits: Vec<i64>,
    lift: i64,
    speed: i64,
    /// `None` without a track.
    clearance: Option<i64>,
    reaches: Vec<(i64, i64)>,
}

pub fn tiny_lines(hoists: usize) -> impl Strategy<Value = Tiny> {
    let route = (
        vec(0..6_i64, 4),
        vec((0..6_i64, 0..4_i64), 2),
        vec(prop_oneof![3 => Just(0_i64), 1 => Just(2)], 3),
    );
    let reaches = vec((-4..1_i64, 5..10_i64), hoists);
    (
        route,
        0..3_i64,
        1..3_i64,
        proptest::option::weighted(0.85, 0..3_i64),
        reaches,
    )
        .prop_map(
            |((positions, windows, waits), lift, speed, clearance, reaches)| Tiny {
                positions,
                windows,
                waits,
                lift,
                speed,
                clearance,
                reaches,
            },
        )
}

impl Tiny {
    pub fn file(&self) -> Value {
        let stations = (self.positions.iter().enumerate())
            .map(|(k, at)| json!({"name": format!("s{k}"), "position": at}));
        let mut route: Vec<_> = (0..self.positions.len())
            .map(|k| json!({"station": format!("s{k}")}))
            .collect();
        for (k, (min, more)) in self.windows.iter().enumerate() {
            (route[k + 1]["min"], route[k + 1]["max"]) = (json!(min), json!(min + more));
        }
        (self.waits.iter().enumerate()).for_each(|(k, wait)| route[k + 1]["wait"] = json!(wait));
        let robots = (self.reaches.iter().enumerate()).map(
            |(h, reach)| json!({"name": format!("h{h}"), "reach": self.clearance.map(|_| reach)}),
        );
        json!({"cell": {
            "stations": stations.collect::<Vec<_>>(), "robots": robots.collect::<Vec<_>>(),
            "speed": self.speed, "loaded_speed": 1, "lift": self.lift, "lower": 1,
            "track": self.clearance.map(|clearance| json!({"clearance": clearance})),
            "products": [{"name": "p", "route": route}],
        }})
    }

    /// Whether some whole-number stays, waits and hoists fit a period.
    fn fits(&self, period: i64) -> bool {
        let moves = self.waits.len();
        let slack = self
            .windows
            .iter()
            .map(|window| window.1)
            .chain(self.waits.iter().copied());
        let sizes: Vec<_> = slack
            .map(|more| more + 1)
            .chain(vec![self.reaches.len() as i64; moves])
            .collect();
        lists(&sizes).any(|list| {
            let (stays, rest) = list.split_at(moves - 1);
            let (waits, hoists) = rest.split_at(moves);
            let mut duties = vec![vec![None; period as usize]; self.reaches.len()];
            let mut start = 0;
            for k in 0..moves {
                let (from, to) = (self.positions[k], self.positions[k + 1]);
                let length = self.lift + (to - from).abs() + waits[k] + 1;
                let at = |t: i64| {
                    from + (to - from).signum() * (t - self.lift).clamp(0, (to - from).abs())
                };
                for t in 0..length {
                    let duty = &mut duties[hoists[k] as usize][((start + t) % period) as usize];
                    if duty.replace((at(t), at(t + 1))).is_some() {
                        return false;
                    }
                }
                let stay = stays.get(k).map(|more| self.windows[k].0 + more);
                if stay.is_some_and(|stay| 1 + stay + self.lift > period) {
                    return false;
                }
                start += length + stay.unwrap_or(0);
            }
            self.has_paths(&duties)
        })
    }

    /// Raises each hoist, second by second, only as far as it is pushed, and sees whether that is too far.
    fn has_paths(&self, duties: &[Vec<Option<(i64, i64)>>]) -> bool {
        let period = duties[0].len();
        let mut below: Option<Vec<i64>> = None;
        duties.iter().zip(&self.reaches).all(|(duty, &reach)| {
            let (low, high) = self.clearance.map_or((-99, 99), |_| reach);
            let due = |t: usize| {
                [
                    duty[t].map(|d| d.0),
                    duty[(t + period - 1) % period].map(|d| d.1),
                ]
                .into_iter()
                .flatten()
            };
            let pushed = |t: usize| {
                below
                    .as_ref()
                    .zip(self.clearance)
                    .map(|(below, clearance)| below[t] + clearance)
            };
            let mut path: Vec<i64> = (0..period)
                .map(|t| due(t).chain(pushed(t)).fold(low, i64::max))
                .collect();
            for t in (0..2 * period)
                .chain((0..2 * period).rev())
                .map(|t| t % period)
            {
                let neighbours = path[(t + 1) % period].max(path[(t + period - 1) % period]);
                path[t] = path[t].max(neighbours - self.speed);
            }
            let fits = (0..period).all(|t| due(t).fold(high, i64::min) >= path[t]);
            below = Some(path);
            fits
        })
    }
}

fn agrees_with_enumeration(line: &Tiny) -> Result<(), TestCaseError> {
    let least = (1..=48).find(|&period| line.fits(period)).map(Time::from);
    let found = Problem::parse(line.file().to_string(), Format::Json)
        .map(|cell| solver().grid(Time::ONE).solve(&cell).unwrap().value());
    prop_assert_eq!(found.unwrap_or(None), least);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(15))]

    #[test]
    fn tiny_cells_with_three_hoists_have_the_period_that_enumeration_finds(line in tiny_lines(3)) {
        agrees_with_enumeration(&line)?;
    }
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn tiny_cells_with_two_hoists_have_the_period_that_enumeration_finds(line in tiny_lines(2)) {
        agrees_with_enumeration(&line)?;
    }

    #[test]
    fn one_more_hoist_with_room_to_park_never_makes_a_line_worse(mut line in tiny_lines(1)) {
        line.reaches = vec![(0, 20)];
        let mut alone = line.file();
        alone["cell"].as_object_mut().unwrap().retain(|field, _| field != "robots" && field != "track");
        let mut periods = vec![solve(&problem(&alone)).value().unwrap()];
        for reach in [(0, 20), (0, 20), (-9, 20)] {
            periods.push(solve(&problem(&line.file())).value().unwrap());
            line.reaches.insert(usize::from(reach.0 == 0), reach);
        }
        periods.push(solve(&problem(&line.file())).value().unwrap());
        prop_assert_eq!(periods[0], periods[1]);
        prop_assert!(periods.is_sorted_by(|fewer, more| fewer >= more), "{periods:?}");
    }
}

/// Two hoists that hand a part over in the middle.
fn handover() -> Value {
    json!({"cell": {
        "speed": 1, "lift": 1, "lower": 1, "track": {"clearance": 2},
        "robots": [{"name": "west", "reach": [0, 5]}, {"name": "east", "reach": [3, 8]}],
        "stations": [{"name": "in", "at": 0}, {"name": "bath", "at": 4}, {"name": "out", "at": 8}],
        "products": [{"name": "p", "route": [{"station": "in"}, {"station": "bath", "min": 4, "max": 9}, {"station": "out"}]}],
    }})
}

/// A valid result for [`handover`], with time to spare.
fn slow_result() -> Value {
    json!({
        "cycle_time": 30,
        "moves": [
            {"product": "p", "copy": 0, "step": 1, "start": 0, "robot": "west"},
            {"product": "p", "copy": 0, "step": 2, "start": 10, "robot": "east"},
        ],
        "paths": [
            {"robot": "west", "points": [[0, 0], [1, 0], [5, 4], [6, 4], [10, 0], [18, 0], [22, 0], [26, 0], [30, 0]]},
            {"robot": "east", "points": [[0, 6], [8, 6], [10, 4], [11, 4], [15, 8], [16, 8], [18, 6], [22, 6], [30, 6]]},
        ],
    })
}

fn changed(mut value: Value, changes: &[(&str, Value)]) -> Value {
    for (field, new) in changes {
        *value.pointer_mut(field).unwrap() = new.clone();
    }
    value
}

#[test]
fn hoists_that_come_too_close_for_a_moment_between_moves_are_rejected() {
    let with_west_at =
        |position| changed(slow_result(), &[("/paths/0/points/6/1", json!(position))]);
    let cell = problem(&handover());
    assert!(broken(&cell, &with_west_at("4")).is_empty());
    let wide = [
        ("/paths/0/points/5/0", json!(17)),
        ("/paths/0/points/7/0", json!(27)),
    ];
    assert_eq!(
        broken(&cell, &changed(with_west_at("4.001"), &wide)),
        ["clearance"]
    );
}

#[test]
fn the_verifier_names_the_rule_that_a_changed_path_breaks() {
    let cell = problem(&handover());
    assert!(broken(&cell, &slow_result()).is_empty());
    for (field, value, rule) in [
        ("/paths/0/points/4/0", json!(9), "speed"),
        ("/paths/0/points/6/1", json!(-1), "reach"),
        ("/paths/0/points/8/1", json!(1), "path"),
        ("/paths/0/points/1/0", json!(0.5), "path"),
        ("/paths/0/points/6/0", json!(18), "path"),
        ("/paths/0/points/8/0", json!(29), "path"),
        (
            "/paths/0/points/6",
            json!([
                "22.0000000000000000000000000001",
                "1/999999999999999999999999999989"
            ]),
            "path",
        ),
        ("/paths/0/points", json!([]), "path"),
        ("/paths/1/robot", json!("west"), "path"),
        ("/paths", json!([]), "path"),
        ("/moves/1/start", json!(11), "path"),
        ("/moves/1/robot", json!("north"), "robot"),
        ("/moves/1/robot", json!(null), "robot"),
    ] {
        assert_eq!(
            broken(&cell, &changed(slow_result(), &[(field, value)])),
            [rule],
            "{field}"
        );
    }
}

#[test]
fn a_handover_takes_the_time_to_change_places() {
    // Each hoist alone needs 10. The bath needs 1 to lower, the stay, 1 to lift, and 2 for "east"
    // to ride out of the way while "west" rides in.
    let cell = changed(handover(), &[("/cell/products/0/route/1/min", json!(9))]);
    assert_eq!(solve(&problem(&cell)).value(), Some(13.into()));
}

#[test]
fn a_layout_that_cannot_work_is_named() {
    for (field, value, message) in [
        (
            "/cell/robots/1/reach",
            json!([3, 7]),
            "no robot reaches \"out\"",
        ),
        (
            "/cell/robots/1/reach",
            json!([5, 8]),
            "no robot reaches both ends of move 2",
        ),
        (
            "/cell/track/clearance",
            json!(5),
            "\"west\" has no room at \"bath\": \"east\" cannot",
        ),
        (
            "/cell/track/clearance",
            json!(9),
            "no room for \"west\" to stand clear below \"east\"",
        ),
        ("/cell/track/clearance", json!(-1), "negative"),
        ("/cell/track/clearance", json!("1e29"), "too large"),
        (
            "/cell/products/0/route/1",
            json!({"station": "bath", "max": 1}),
            "the handover in \"bath\" has no room",
        ),
        (
            "/cell/products/0/route/1",
            json!({"station": "bath", "robot": "east"}),
            "does not reach \"in\"",
        ),
        (
            "/cell/products/0/route/1",
            json!({"station": "bath", "robot": "est"}),
            "no robot named \"est\"",
        ),
        (
            "/cell/products/0/route/1",
            json!({"station": "bath", "carry": 5}),
            "needs 6 on the track",
        ),
        (
            "/cell/track",
            json!(null),
            "has a reach, but the cell has no track",
        ),
        ("/cell/robots", json!([]), "no hoists"),
    ] {
        let file = changed(handover(), &[(field, value)]).to_string();
        let error = Problem::parse(file, Format::Json).unwrap_err();
        assert!(error.message().contains(message), "{error}");
    }
}

#[test]
fn linked_clusters_are_as_fast_as_their_slowest_chamber_allows() {
    // "barrier" holds a wafer for 35. Then "back" takes it to "seed" (8), goes to "pass-in" (4)
    // and brings the next one (8).
    let solution = solve(&Problem::load(instance("cells/linked-clusters.ron")).unwrap());
    assert_eq!(
        (solution.status(), solution.value()),
        (Status::Optimal, Some(55.into()))
    );
}

#[test]
fn the_zinc_line_is_proved_and_uses_both_hoists() {
    let solution = solve(&Problem::load(instance("cells/zinc-two-hoists.ron")).unwrap());
    assert_eq!(solution.status(), Status::Optimal);
    let result = json(&solution);
    for hoist in ["west", "east"] {
        assert!(
            result["moves"]
                .as_array()
                .unwrap()
                .iter()
                .any(|step| step["robot"] == hoist)
        );
    }
}

#[test]
fn the_anodising_line_gets_a_schedule_on_all_four_hoists() {
    let line = Problem::load(instance("cells/anodising-four-hoists.ron")).unwrap();
    let result = json(&solver().target(520).solve(&line).unwrap());
    assert_eq!(result["paths"].as_array().map(Vec::len), Some(4));
    assert!(broken(&line, &result).is_empty());
}

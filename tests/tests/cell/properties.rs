//! Tiny cells against two enumerations: of all orders, and of all whole-number times.

use taktline_model::cell::{Cell, Cleaning, Cycle, Schedule, TimedMove, phase};
use taktline_model::{Exact, Status, Time};
use taktline_search::Settings;

use crate::enumeration::{all_orders, counts};
use crate::random::{Dice, Size};
use crate::{optimum, seeds, solve_with, spelled};

const SMALL: Size = Size {
    moves: 6,
    tanks: 3,
    shortest_carry: 1,
    longest_trip: 9,
    longest_stay: 60,
};
const TINY: Size = Size {
    moves: 4,
    tanks: 2,
    shortest_carry: 1,
    longest_trip: 2,
    longest_stay: 5,
};

/// Checks the solver against all orders, and gives the optimum.
fn agreed(cell: &Cell) -> Option<Time> {
    let expected = all_orders(cell, |_| true).into_values().min();
    assert_eq!(optimum(cell), expected, "{}", spelled(cell));
    expected
}

#[test]
fn plain_cells_match_the_enumeration_of_orders() {
    let cell = |seed| {
        Dice::new(seed).cell(Size {
            moves: 1 + seed as usize % 6,
            ..SMALL
        })
    };
    let optima: Vec<_> = seeds(200).map(|seed| agreed(&cell(seed))).collect();
    assert!(
        optima
            .iter()
            .flatten()
            .any(|optimum| optimum.denominator() > 1)
    );
}

#[test]
fn a_robot_too_slow_for_a_window_is_proved_infeasible() {
    let mut cell = Dice::new(0).cell(Size { moves: 2, ..SMALL });
    // Even staying where it is takes the robot longer than the part may wait.
    cell.travel
        .iter_mut()
        .flatten()
        .for_each(|trip| *trip = 100.into());
    cell.stations
        .iter_mut()
        .for_each(|station| station.capacity = None);
    cell.products[0].route[1].max = Some(99.into());
    assert_eq!(agreed(&cell), None);
}

#[test]
fn loaded_waits_match_the_enumeration_of_orders() {
    for mut dice in seeds(50).map(Dice::new) {
        let mut cell = dice.cell(Size { moves: 5, ..SMALL });
        dice.add_waits(&mut cell, 20);
        agreed(&cell);
    }
}

#[test]
fn changeovers_and_cleanings_match_the_enumeration_of_orders() {
    for mut dice in seeds(60).map(Dice::new) {
        let tanks = 1 + dice.index(2);
        let mut cell = dice.cell(Size {
            tanks,
            longest_stay: 20,
            ..SMALL
        });
        dice.add_service(&mut cell, 60);
        agreed(&cell);
    }
}

#[test]
fn two_arms_match_the_enumeration_of_orders() {
    for seed in seeds(40) {
        let mut dice = Dice::new(seed);
        let moves = 2 + usize::from(seed % 4 != 0);
        let mut cell = dice.cell(Size {
            moves,
            tanks: 2,
            ..SMALL
        });
        dice.add_second_arm(&mut cell);
        dice.add_waits(&mut cell, 20);
        if dice.one_in(3) {
            dice.add_service(&mut cell, 30);
        }
        agreed(&cell);
    }
}

#[test]
fn entry_rules_match_the_enumeration_of_orders() {
    let mut binding = 0;
    for mut dice in seeds(30).map(Dice::new) {
        let mut cell = dice.cell(Size { moves: 1, ..SMALL });
        for (name, moves) in [("b", 1), ("c", 2)] {
            cell.products
                .push(dice.cell(Size { moves, ..SMALL }).products.remove(0));
            cell.products.last_mut().unwrap().name = name.into();
        }
        cell.products[dice.index(2)].per_cycle = Some(3);
        let free = optimum(&cell);
        for product in &mut cell.products {
            match dice.upto(5) {
                0 => product.next = Some(vec![["b", "c"][dice.index(2)].into()]),
                1 | 2 => product.min_run = Some(product.copies() as u32),
                3 => product.max_run = Some(2),
                _ => {}
            }
        }
        let expected = all_orders(&cell, |word| may_enter(&cell, word))
            .into_values()
            .min();
        assert_eq!(optimum(&cell), expected, "{}", spelled(&cell));
        binding += usize::from(expected != free);
    }
    assert!(binding > 3);
}

fn may_enter(cell: &Cell, word: &[usize]) -> bool {
    let thrice = word.repeat(3);
    let runs: Vec<&[usize]> = thrice.chunk_by(|one, other| one == other).collect();
    runs[1..].windows(2).all(|pair| {
        let (product, length) = (&cell.products[pair[0][0]], pair[0].len() as u32);
        (product.min_run.unwrap_or(0)..=product.max_run.unwrap_or(9)).contains(&length)
            && (product.next.as_ref())
                .is_none_or(|next| next.contains(&cell.products[pair[1][0]].name))
    })
}

#[test]
fn the_best_orders_are_those_of_the_enumeration_without_copies_or_rotations() {
    for mut dice in seeds(40).map(Dice::new) {
        let cell = dice.cell(SMALL);
        let mut expected: Vec<Time> = all_orders(&cell, |_| true).into_values().collect();
        expected.sort();
        expected.truncate(5);
        let listed = solve_with(
            &cell,
            Settings {
                top: 5,
                ..Settings::default()
            },
        )
        .schedules;
        let periods: Vec<Time> = listed
            .iter()
            .map(|schedule| schedule.cycle_time.0)
            .collect();
        assert_eq!(periods, expected, "{}", spelled(&cell));
    }
}

#[test]
fn narrowing_a_window_never_improves_the_optimum() {
    let mut worse = 0;
    for mut dice in seeds(40).map(Dice::new) {
        let mut cell = dice.cell(Size {
            moves: 9,
            tanks: 5,
            ..SMALL
        });
        let wide = optimum(&cell);
        let step = &mut cell.products[0].route[1];
        let fixed = if dice.one_in(2) {
            step.max.or(step.min)
        } else {
            step.min
        };
        (step.min, step.max) = (fixed, fixed);
        let narrow = optimum(&cell);
        assert!(
            narrow.is_none_or(|narrow| wide.is_some_and(|wide| wide <= narrow)),
            "{}",
            spelled(&cell)
        );
        worse += usize::from(narrow != wide);
    }
    assert!(worse > 0);
}

#[test]
fn scaling_the_times_scales_the_optimum() {
    for mut dice in seeds(20).map(Dice::new) {
        let cell = dice.cell(Size {
            moves: 8,
            tanks: 5,
            ..SMALL
        });
        for factor in [Time::from(1000), Time::new(1, 30)] {
            let mut scaled = cell.clone();
            let steps = scaled
                .products
                .iter_mut()
                .flat_map(|product| &mut product.route);
            let times = steps
                .flat_map(|step| [&mut step.carry, &mut step.min, &mut step.max])
                .flatten();
            times
                .chain(scaled.travel.iter_mut().flatten())
                .for_each(|time| *time = *time * factor);
            assert_eq!(
                optimum(&scaled),
                optimum(&cell).map(|period| period * factor)
            );
        }
    }
}

/// Whether the verifier accepts any schedule with this period and all starts on multiples of `step`.
fn has_schedule(cycle: &Cycle, period: usize, step: usize) -> bool {
    let grid = |time: Time| (time / Time::from(step)).ceil() as usize;
    let slots = period / step;
    let mut choices = vec![slots; cycle.moves.len()];
    choices[0] = 1;
    let mut earliest = vec![None; choices.len()];
    for stay in &cycle.stays {
        let carry = cycle.moves[stay.drop].carry;
        let least = grid(carry + stay.min);
        let most = stay.max.map_or(least + slots, |max| grid(carry + max));
        (earliest[stay.lift], choices[stay.lift]) = (Some(least), most + 1 - least);
    }
    let schedule = |starts: Vec<usize>| {
        let timed = |(index, start): (usize, usize)| TimedMove {
            product: cycle.cell.products[cycle.moves[index].product].name.clone(),
            copy: cycle.moves[index].copy,
            step: cycle.moves[index].step,
            start: Exact((start * step).into()),
            robot: cycle.step(index).robot.clone(),
            ..TimedMove::default()
        };
        Schedule {
            cycle_time: Exact(period.into()),
            cleanings: cycle
                .stays
                .iter()
                .filter_map(|stay| {
                    let station = &cycle.cell.stations[stay.station];
                    let start =
                        Exact(Time::from(starts[stay.lift] * step) + cycle.moves[stay.lift].lift);
                    station.cleaning.map(|_| Cleaning {
                        station: station.name.clone(),
                        start,
                    })
                })
                .collect(),
            moves: starts.into_iter().enumerate().map(timed).collect(),
            ..Schedule::default()
        }
    };
    // Only for speed: a robot's moves cannot overlap.
    let carries: Vec<usize> = cycle
        .moves
        .iter()
        .map(|planned| planned.carry.floor() as usize)
        .collect();
    let overlap = |starts: &[usize], one: usize, other: usize| {
        let distance = (starts[other] + slots - starts[one] % slots) % slots * step;
        one != other
            && distance < carries[one]
            && carries[other] > 0
            && cycle.step(one).robot == cycle.step(other).robot
    };
    counts(&choices).any(|mut starts| {
        for index in 1..starts.len() {
            starts[index] += earliest[index].map_or(0, |least| starts[index - 1] + least);
        }
        let clash = (0..starts.len())
            .any(|one| (0..starts.len()).any(|other| overlap(&starts, one, other)));
        !clash && is_valid_in_some_turn(cycle, schedule(starts))
    })
}

/// Tries each way of giving turns to the moves that start at one instant.
fn is_valid_in_some_turn(cycle: &Cycle, mut schedule: Schedule) -> bool {
    let phase = |index: usize| phase(schedule.moves[index].start.0, schedule.cycle_time.0);
    let moves = 0..cycle.moves.len();
    let company = |own: usize| {
        moves
            .clone()
            .filter(|&other| phase(other) == phase(own))
            .count()
    };
    let turns: Vec<usize> = (moves.clone())
        .map(|own| if cycle.has_one_arm() { company(own) } else { 1 })
        .collect();
    counts(&turns).any(|turns| {
        (schedule.moves.iter_mut().zip(turns)).for_each(|(timed, turn)| timed.turn = turn as u32);
        cycle.verify(&schedule).is_empty()
    })
}

/// Checks that the solver has a proof, and that the verifier accepts no schedule on the grid below it.
fn nothing_beats_the_bound(cell: &Cell, step: usize) {
    let outcome = solve_with(
        cell,
        Settings {
            grid: Some(step.into()),
            ..Settings::default()
        },
    );
    let on_grid = |timed: &TimedMove| (timed.start.0 / Time::from(step)).denominator() == 1;
    assert!(
        outcome
            .schedules
            .iter()
            .flat_map(|schedule| &schedule.moves)
            .all(on_grid)
    );
    let is_proved = matches!(outcome.status, Status::Optimal | Status::Infeasible);
    assert!(is_proved, "{}", spelled(cell));
    let bound = outcome
        .lower_bound
        .map_or(16, |bound| bound.ceil() as usize);
    let cycle = cell.cycle().unwrap();
    let better = (step..bound)
        .step_by(step)
        .find(|&period| has_schedule(&cycle, period, step));
    assert_eq!(better, None, "{}", spelled(cell));
    if outcome.status == Status::Optimal {
        assert!(has_schedule(&cycle, bound, step), "{}", spelled(cell));
    }
}

#[test]
fn a_grid_matches_the_enumeration_of_times() {
    for mut dice in seeds(30).map(Dice::new) {
        nothing_beats_the_bound(
            &dice.cell(Size {
                longest_trip: 5,
                longest_stay: 12,
                ..TINY
            }),
            3,
        );
    }
}

#[test]
fn handling_and_carriers_match_the_enumeration_of_times() {
    let mut binding = 0;
    for mut dice in seeds(50).map(Dice::new) {
        let mut cell = dice.cell(TINY);
        let free = optimum(&cell);
        dice.add_carriers(&mut cell);
        nothing_beats_the_bound(&cell, 1);
        binding += usize::from(optimum(&cell) > free);
    }
    assert!(binding > 10);
}

#[test]
fn moves_of_no_time_match_the_enumeration_of_times() {
    for mut dice in seeds(60).map(Dice::new) {
        let cell = dice.cell(Size {
            shortest_carry: 0,
            longest_trip: 1,
            longest_stay: 3,
            ..TINY
        });
        nothing_beats_the_bound(&cell, 1);
        let whole = solve_with(
            &cell,
            Settings {
                grid: Some(Time::ONE),
                ..Settings::default()
            },
        );
        let real = solve_with(&cell, Settings::default());
        if let Some(whole) = whole.schedules.first() {
            assert!(
                real.schedules[0].cycle_time <= whole.cycle_time,
                "{}",
                spelled(&cell)
            );
        }
    }
}

#[test]
fn duplicates_in_turn_match_the_enumeration_of_times() {
    for mut dice in seeds(12).map(Dice::new) {
        let mut cell = dice.cell(Size { moves: 1, ..TINY });
        let mut product = dice
            .cell(Size {
                moves: 2,
                tanks: 1,
                ..TINY
            })
            .products
            .remove(0);
        (product.name, product.per_cycle) = ("turns".into(), Some(2));
        product.route[1].duplicates = vec!["t1".into()];
        product.route[1].max = product.route[1].min;
        cell.products.push(product);
        nothing_beats_the_bound(&cell, 1);
    }
}

#[test]
fn two_robots_with_every_rule_match_the_enumeration_of_times() {
    for mut dice in seeds(36).map(Dice::new) {
        let mut cell = dice.cell(TINY);
        dice.add_robots(&mut cell);
        if dice.one_in(2) {
            dice.add_carriers(&mut cell);
        }
        if dice.one_in(2) {
            dice.add_service(&mut cell, 5);
            // The enumeration cleans after each part.
            cell.stations[0]
                .cleaning
                .iter_mut()
                .for_each(|rule| rule.every = 1);
        }
        if cell.products.len() > 1 && dice.one_in(2) {
            cell.products[0].min_run = cell.products[0].per_cycle;
        }
        nothing_beats_the_bound(&cell, 1);
    }
}

#[test]
fn two_arms_with_carriers_are_no_worse_than_on_a_grid() {
    for mut dice in seeds(15).map(Dice::new) {
        let mut cell = dice.cell(Size { moves: 3, ..TINY });
        dice.add_second_arm(&mut cell);
        let free = optimum(&cell);
        dice.add_carriers(&mut cell);
        let on_grid = solve_with(
            &cell,
            Settings {
                grid: Some(2.into()),
                ..Settings::default()
            },
        );
        let limited = optimum(&cell);
        assert!(
            on_grid
                .lower_bound
                .is_none_or(|on_grid| limited.is_some_and(|real| real <= on_grid)),
            "{}",
            spelled(&cell)
        );
        assert!(
            free <= limited || cell.cycle().unwrap().is_loop(2),
            "{}",
            spelled(&cell)
        );
    }
}

//! Section 2.1 of Barták's paper, against a model of its text that shares nothing with Taktline.

use std::collections::HashMap;

use taktline::{Problem, Status, Time};
use taktline_tests::instance;

use crate::solve;

/// The plant at one tick. Both machines see the same production activities and cleanings.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Situation {
    /// The ticks until each machine is free.
    busy: [u32; 2],
    since_cleaning: u32,
    by_products: u32,
    experience: u32,
}

/// What may start now: the situation after it, and the ticks until each item that it makes is done.
fn moves(now: u32, at: Situation, cleaning: u32) -> Vec<(Situation, Vec<u32>)> {
    let mut moves = vec![(at, vec![])];
    let produced = Situation {
        since_cleaning: at.since_cleaning + 1,
        ..at
    };
    if at.busy == [0, 0] && at.by_products == 0 {
        moves.push((
            Situation {
                busy: [cleaning; 2],
                since_cleaning: 0,
                ..at
            },
            vec![],
        ));
    }
    if at.since_cleaning < 8 && at.busy[0] == 0 && at.busy[1] <= 3 && at.by_products == 0 {
        moves.push((
            Situation {
                busy: [3, 6],
                ..produced
            },
            vec![6],
        ));
    }
    let time = if at.experience < 4 { 3 } else { 2 };
    if at.since_cleaning < 8 && at.busy == [0, 0] && now < 70 && now % 30 + time <= 10 {
        let after = Situation {
            busy: [time; 2],
            experience: 4.min(at.experience + 1),
            by_products: (at.by_products + 1) % 3,
            ..produced
        };
        match after.by_products {
            // At its limit the counter would force a cleaning before the recycling.
            0 if after.since_cleaning == 8 => {}
            0 => moves.push((
                Situation {
                    busy: [time, time + 2],
                    ..after
                },
                vec![time, time + 2],
            )),
            _ => moves.push((after, vec![time])),
        }
    }
    moves
}

/// When the thirtieth item can be done, if the fifth is by 20. Keeps the most items for each situation.
fn least_makespan(cleaning: u32) -> Option<u32> {
    let (mut reached, mut ends) = (HashMap::from([(Situation::default(), 0)]), Vec::new());
    for now in 0..100 {
        let mut next = HashMap::new();
        for (&at, &items) in &reached {
            for (after, done) in moves(now, at, cleaning) {
                let mut numbered = (items + 1..).zip(done.iter().map(|ticks| now + ticks));
                if numbered
                    .clone()
                    .all(|(number, end)| number > 5 || end <= 20)
                {
                    ends.extend(numbered.find(|item| item.0 == 30).map(|item| item.1));
                    let busy = after.busy.map(|ticks| ticks.saturating_sub(1));
                    let most = next.entry(Situation { busy, ..after }).or_insert(0);
                    *most = (items + done.len()).max(*most);
                }
            }
        }
        reached = next;
    }
    ends.into_iter().min().filter(|&end| end <= 100)
}

#[test]
fn the_two_machines_end_when_a_tick_by_tick_model_says() {
    let solution = solve(&Problem::load(instance("plant/two-machines.ron")).unwrap());
    assert_eq!(solution.status(), Status::Optimal);
    assert_eq!(
        solution.makespan(),
        least_makespan(4).map(|end| Time::from(i64::from(end)))
    );
    assert_eq!(
        least_makespan(5),
        None,
        "4 is the longest whole cleaning that meets the demands"
    );
}

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

/// The weight and height of every simple circuit.
fn circuits(nodes: usize, arcs: &[Arc]) -> Vec<(i64, i64)> {
    fn extend(arcs: &[Arc], path: &mut Vec<usize>, sum: (i64, i64), all: &mut Vec<(i64, i64)>) {
        let last = path[path.len() - 1];
        for arc in arcs.iter().filter(|arc| arc.from == last) {
            let sum = (sum.0 + arc.weight, sum.1 + arc.height);
            if arc.to == path[0] {
                all.push(sum);
            } else if arc.to > path[0] && !path.contains(&arc.to) {
                path.push(arc.to);
                extend(arcs, path, sum, all);
                path.pop();
            }
        }
    }
    let mut all = Vec::new();
    (0..nodes).for_each(|start| extend(arcs, &mut vec![start], (0, 0), &mut all));
    all
}

fn enumerated(nodes: usize, arcs: &[Arc]) -> Option<(Time, Option<Time>)> {
    let all = circuits(nodes, arcs);
    let ratios = |sign: i64| {
        let limits = all.iter().filter(move |(_, height)| height * sign > 0);
        limits.map(|&(weight, height)| Time::new(weight.into(), height.into()))
    };
    let (least, greatest) = (ratios(1).fold(Time::ZERO, Time::max), ratios(-1).min());
    let possible = all
        .iter()
        .all(|&(weight, height)| height != 0 || weight <= 0);
    (possible && greatest.is_none_or(|greatest| least <= greatest)).then_some((least, greatest))
}

fn assert_closed(circuit: &Circuit, arcs: &[Arc]) {
    let steps: Vec<Arc> = circuit.arcs.iter().map(|&arc| arcs[arc]).collect();
    for (position, step) in steps.iter().enumerate() {
        assert_eq!(step.to, steps[(position + 1) % steps.len()].from);
    }
    let sum = |part: fn(&Arc) -> i64| i128::from(steps.iter().map(part).sum::<i64>());
    assert_eq!(circuit.weight, sum(|arc| arc.weight));
    assert_eq!(circuit.height, sum(|arc| arc.height));
}

fn random_arcs(random: &mut Xoshiro256PlusPlus, nodes: usize) -> Vec<Arc> {
    let arc = |random: &mut Xoshiro256PlusPlus| {
        let height = random.random_range(-1..=2);
        Arc {
            from: random.random_range(0..nodes),
            to: random.random_range(0..nodes),
            weight: 6 * height + random.random_range(-9..=3),
            height,
        }
    };
    let count = random.random_range(0..=3 * nodes);
    (0..count).map(|_| arc(random)).collect()
}

#[test]
fn the_interval_and_its_evidence_agree_with_enumerating_the_circuits() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut graph, mut conflicts) = (Graph::default(), 0);
    for _ in 0..5000 {
        let nodes = random.random_range(1..=7);
        let arcs = random_arcs(&mut random, nodes);
        graph.load(nodes, &arcs);
        match graph.interval(Time::ZERO) {
            Ok(Interval { least, greatest }) => {
                let ends = (least.period, greatest.as_ref().map(|end| end.period));
                assert_eq!(Some(ends), enumerated(nodes, &arcs), "{arcs:?}");
                for end in greatest.iter().chain([&least]) {
                    end.circuit.iter().for_each(|it| assert_closed(it, &arcs));
                    let times = graph.earliest(end.period).unwrap();
                    assert!(arcs.iter().all(|arc| times[arc.to] - times[arc.from]
                        >= Time::from(arc.weight) - Time::from(arc.height) * end.period));
                }
            }
            Err(conflict) => {
                conflicts += 1;
                assert_closed(&conflict.blocking, &arcs);
                let blamed: Vec<Arc> = conflict.arcs().map(|arc| arcs[arc]).collect();
                assert_eq!(enumerated(nodes, &blamed), None, "{arcs:?}");
            }
        }
    }
    assert!((500..4500).contains(&conflicts), "{conflicts}");
}

#[test]
fn times_after_an_origin_may_be_negative_or_missing() {
    let arc = |from, to, weight, height| Arc {
        from,
        to,
        weight,
        height,
    };
    let mut graph = Graph::new(3, &[arc(0, 1, 2, 1), arc(2, 0, 1, 0)]);
    let times = graph.earliest_after(0, Time::new(7, 2)).unwrap();
    assert_eq!(times, [Some(Time::ZERO), Some(Time::new(-3, 2)), None]);
}

//! Every method against the linear program, on small random systems with many ties.

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};
use taktline::Problem;
use taktline::analysis::{Analyzer, Method};

use crate::parse;
use crate::reference::{Program, Row, list, number};

/// Runs `case` on many seeds, and makes sure that both answers came up often.
fn for_seeds(seeds: u64, case: impl Fn(&mut Random) -> bool) {
    let consistent = (0..seeds)
        .filter(|&seed| case(&mut Random::seed_from_u64(seed)))
        .count() as u64;
    assert!(
        (seeds / 10..seeds * 19 / 20).contains(&consistent),
        "{consistent} of {seeds}"
    );
}

/// Places that roughly fit the times `2 * event` and the period 5.
fn places(
    random: &mut Random,
    prefix: &str,
    (events, count): (usize, usize),
    most_tokens: u32,
) -> Vec<Value> {
    let place = |index| {
        let [from, to] = [(); 2].map(|()| random.random_range(0..events));
        let tokens = random.random_range(0..=most_tokens);
        let stay = 2 * (to as i64 - from as i64) + 5 * i64::from(tokens);
        let min = stay + random.random_range(-3..=0) + i64::from(random.random_bool(0.15));
        let max = random
            .random_bool(0.5)
            .then(|| min + random.random_range(0..=6));
        json!({"name": format!("{prefix}{index}"), "from": format!("e{from}"), "to": format!("e{to}"),
               "tokens": tokens, "min": min, "max": max})
    };
    (0..count).map(place).collect()
}

fn event(name: &Value) -> usize {
    name.as_str().unwrap()[1..].parse().unwrap()
}

/// A place's duration, where variable 0 is the period and variable `e + 1` the date of event `e`.
fn duration(place: &Value) -> Vec<(usize, f64)> {
    let (from, to) = (event(&place["from"]), event(&place["to"]));
    vec![
        (to + 1, 1.0),
        (from + 1, -1.0),
        (0, place["tokens"].as_f64().unwrap()),
    ]
}

fn program(periods: usize, dates: usize) -> Program {
    Program {
        weights: vec![1.0; periods],
        dates,
        rows: Vec::new(),
    }
}

fn graph_program(events: usize, places: &[Value]) -> Program {
    let mut program = program(1, events + 1);
    places
        .iter()
        .for_each(|place| program.bound(place, &duration(place)));
    program
}

fn result(analyzer: &Analyzer, problem: &Problem) -> Value {
    let mut result: Value =
        serde_json::from_str(&analyzer.analyze(problem).unwrap().to_json()).unwrap();
    result["seconds"].take();
    result
}

/// The result, which both methods must give.
fn agreed(analyzer: Analyzer, problem: &Problem) -> Value {
    let [sparse, matrix] =
        [Method::Sparse, Method::Matrix].map(|it| result(&analyzer.clone().method(it), problem));
    assert_eq!(sparse, matrix, "{problem:?}");
    sparse
}

/// The earliest and the latest times of a result, by step and then by event number.
fn trajectories(result: &Value, events: usize) -> [Vec<f64>; 2] {
    let (names, steps) = (
        &result["trajectory"]["events"],
        &result["trajectory"]["steps"],
    );
    ["earliest", "latest"].map(|which| {
        let mut times = vec![0.0; events * steps.as_array().unwrap().len()];
        for (step, row) in list(steps).iter().zip(times.chunks_mut(events)) {
            for (name, time) in list(names).iter().zip(step[which].as_array().unwrap()) {
                row[event(name)] = number(time).unwrap();
            }
        }
        times
    })
}

/// Checks a result with one step. The program's last date is time 0.
fn check_one_step(program: &Program, result: &Value) -> bool {
    let consistent = program.check(result);
    if consistent {
        let period = number(&result["cycle_time_min"]).unwrap();
        for times in trajectories(result, program.dates - 1) {
            assert!(
                program.allows(&[&[period], &times[..], &[0.0]].concat()),
                "{result}"
            );
        }
    }
    consistent
}

#[test]
fn event_graphs_agree_with_the_linear_program_and_its_perturbations() {
    for_seeds(400, |random| {
        let size = (random.random_range(1..=5), random.random_range(1..=9));
        let places = places(random, "p", size, 2);
        let result = agreed(
            Analyzer::new(),
            &parse(&json!({"event_graph": {"places": places}})),
        );
        check_one_step(&graph_program(size.0, &places), &result)
    });
}

#[test]
fn strict_initial_conditions_agree_with_the_linear_program() {
    for_seeds(200, |random| {
        let (events, mut places) = (3, places(random, "p", (3, 4), 2));
        let mut program = graph_program(events, &places);
        for place in &mut places {
            let tags: Vec<i32> = (0..place["tokens"].as_i64().unwrap())
                .map(|_| random.random_range(0..6))
                .collect();
            place["tags"] = json!(tags);
            let mut oldest_first = tags;
            oldest_first.sort_by_key(|tag| -tag);
            for (firing, tag) in oldest_first.into_iter().enumerate() {
                let less_tag = |bound: &Value| bound.as_f64().map(|it| it - f64::from(tag));
                let window = json!({"name": place["name"], "min": less_tag(&place["min"]), "max": less_tag(&place["max"])});
                program.bound(
                    &window,
                    &[
                        (event(&place["to"]) + 1, 1.0),
                        (0, firing as f64),
                        (events + 1, -1.0),
                    ],
                );
            }
        }
        let graph = json!({"event_graph": {"strict": true, "places": places}});
        check_one_step(&program, &agreed(Analyzer::new(), &parse(&graph)))
    });
}

#[test]
fn interval_models_agree_with_the_linear_program_and_its_perturbations() {
    for_seeds(200, |random| {
        let places = places(random, "p", (4, 6), 2);
        let mut program = graph_program(4, &places);
        let mut rows = Vec::new();
        for index in 0..random.random_range(0..=2) {
            let (mut terms, mut sum, mut middle) = (Vec::new(), Vec::new(), 0.0);
            for _ in 0..random.random_range(1..=3) {
                let place = &places[random.random_range(0..places.len())];
                let factor = [-1.0, 0.5, 1.0, 2.0][random.random_range(0..4)];
                terms.push(json!({"place": place["name"], "factor": factor}));
                sum.extend(duration(place).into_iter().map(|it| (it.0, it.1 * factor)));
                middle += factor * (place["min"].as_f64().unwrap() + 1.0);
            }
            let row = json!({"name": format!("r{index}"), "terms": terms, "at_least": middle - 1.0,
                             "at_most": random.random_bool(0.6).then_some(middle + 2.0)});
            program.bound(&row, &sum);
            rows.push(row);
        }
        let model = parse(&json!({"interval_model": {"places": places, "rows": rows}}));
        check_one_step(&program, &result(&Analyzer::new(), &model))
    });
}

const EVENTS: usize = 3;

/// Three modes, `m0` to `m2`, and their places.
fn system(random: &mut Random) -> (Problem, Vec<Vec<Value>>) {
    let modes: Vec<_> = (0..3)
        .map(|mode| places(random, &format!("m{mode}p"), (EVENTS, 4), 1))
        .collect();
    let specs: Vec<_> = (0..3)
        .map(|it| json!({"name": format!("m{it}"), "places": modes[it]}))
        .collect();
    (
        parse(&json!({"switched": {"events": ["e0", "e1", "e2"], "modes": specs}})),
        modes,
    )
}

fn word(random: &mut Random, lengths: std::ops::RangeInclusive<usize>) -> Vec<usize> {
    (0..random.random_range(lengths))
        .map(|_| random.random_range(0..3))
        .collect()
}

fn spell(word: &[usize]) -> String {
    word.iter().map(|mode| format!("m{mode} ")).collect()
}

/// Proposition 7's program, unreduced. Each regime is the steps from its first to its last.
fn unreduced(
    modes: &[Vec<Value>],
    word: &[usize],
    regimes: &[(usize, usize)],
    periods: usize,
) -> Program {
    let mut program = program(periods, word.len() * EVENTS + 1);
    let date = |step: usize, name: &Value| periods + step * EVENTS + event(name);
    for (step, &mode) in word.iter().enumerate() {
        for place in &modes[mode] {
            let (from, tokens) = (
                (date(step, &place["from"]), -1.0),
                usize::from(place["tokens"] == 1),
            );
            if step + tokens < word.len() {
                program.bound(place, &[from, (date(step + tokens, &place["to"]), 1.0)]);
            }
            if let Some(regime) = regimes.iter().position(|it| it.1 == step && tokens == 1) {
                program.bound(
                    place,
                    &[
                        from,
                        (date(regimes[regime].0, &place["to"]), 1.0),
                        (regime, 1.0),
                    ],
                );
            }
        }
    }
    program
}

/// Checks both trajectories against the schedule written out in full.
fn check_steps(modes: &[Vec<Value>], word: &[usize], result: &Value) {
    let program = unreduced(modes, word, &[], 0);
    let [earliest, latest] = trajectories(result, EVENTS);
    assert_eq!(earliest.len(), word.len() * EVENTS);
    assert!(
        program.allows(&earliest) && program.allows(&latest),
        "{result}"
    );
    assert!(
        earliest
            .iter()
            .zip(&latest)
            .all(|(early, late)| 0.0 <= *early && early <= late),
        "{result}"
    );
}

#[test]
fn theorem_6_the_sparse_method_and_the_linear_program_agree() {
    for_seeds(150, |random| {
        let ((problem, modes), word) = (system(random), word(random, 1..=6));
        let result = agreed(Analyzer::new().schedule(spell(&word)), &problem);
        let consistent = unreduced(&modes, &word, &[(0, word.len() - 1)], 1).check(&result);
        consistent
            .then(|| check_steps(&modes, &word, &result))
            .is_some()
    });
}

#[test]
fn theorem_6_and_the_sparse_method_agree_on_long_words() {
    for_seeds(40, |random| {
        let ((problem, _), word) = (system(random), word(random, 250..=600));
        let analyzer = Analyzer::new()
            .schedule(spell(&word))
            .slack(false)
            .trajectory(false);
        agreed(analyzer, &problem)["status"] == "consistent"
    });
}

#[test]
fn theorem_8_agrees_with_the_unreduced_program() {
    for_seeds(200, |random| {
        let (problem, modes) = system(random);
        let mut written = word(random, 0..=2);
        let (mut text, mut whole, mut regimes) = (spell(&written), written.clone(), Vec::new());
        for _ in 0..random.random_range(1..=3) {
            let (regime, power, transient) = (
                word(random, 1..=3),
                random.random_range(1..=3),
                word(random, 0..=2),
            );
            text += &format!("({})^{power} {}", spell(&regime), spell(&transient));
            regimes.push((written.len(), written.len() + regime.len() - 1));
            whole.extend([regime.repeat(power), transient.clone()].concat());
            written.extend([regime, transient].concat());
        }
        let mut program = unreduced(&modes, &written, &regimes, regimes.len());
        let mut analyzer = Analyzer::new().schedule(text);
        if regimes.len() > 1 {
            let weights: Vec<i32> = regimes.iter().map(|_| random.random_range(0..=3)).collect();
            program.weights = weights.iter().copied().map(f64::from).collect();
            analyzer = analyzer.weights(weights);
        }
        let result = agreed(analyzer, &problem);
        program
            .check(&result)
            .then(|| check_steps(&modes, &whole, &result))
            .is_some()
    });
}

#[test]
fn the_makespan_of_a_finite_schedule_agrees_with_the_linear_program() {
    for_seeds(100, |random| {
        let ((problem, modes), word) = (system(random), word(random, 1..=5));
        let mut program = unreduced(&modes, &word, &[], 1);
        let start = program.dates;
        for date in 1..start {
            let sums = [
                vec![(start, 1.0), (date, -1.0)],
                vec![(date, 1.0), (start, -1.0), (0, -1.0)],
            ];
            program.rows.extend(sums.map(|terms| Row {
                key: String::new(),
                terms,
                limit: 0.0,
            }));
        }
        let result = result(
            &Analyzer::new().schedule(spell(&word)).finite(true),
            &problem,
        );
        program
            .check(&result)
            .then(|| check_steps(&modes, &word, &result))
            .is_some()
    });
}

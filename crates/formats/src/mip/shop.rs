//! The program of Porco, Ushijima and Nakamura (2018), equations (13) to (22). A row's name starts
//! with the number of its equation.
//!
//! The paper orders the tasks of one resource type. Here two tasks get an order if some resource can
//! do both, which is the same for the paper's shops and also covers tables of durations.

use std::collections::{BTreeMap, BTreeSet};

use taktline_model::shop::{Resolved, Shop};
use taktline_model::{Result, Time};

use super::program::Sense::{AtLeast, AtMost, Equal};
use super::program::{Domain, Linear, MOST_TERMS, Program, too_large};

/// A task's variables.
struct Columns {
    start: Linear,
    /// Not `e`, as in the paper: the LP format reads `e1` as an exponent.
    finish: Linear,
    /// By resource, from 1.
    assigned: BTreeMap<usize, Linear>,
    duration: Linear,
}

pub(super) fn program(shop: &Shop) -> Result<Program> {
    let resolved = shop.resolve()?;
    let big = horizon(&resolved, shop.resources.len()).ceil() as f64;
    let mut program = Program::new(&shop.name);
    legend(&mut program, shop, big);
    let makespan = program.variable("makespan", Domain::AtLeast(0.0));
    let tasks: Vec<Columns> = (0..shop.tasks.len())
        .map(|task| columns(&mut program, &resolved, task))
        .collect();

    for (task, j) in tasks.iter().zip(1..) {
        if !task.assigned.is_empty() {
            program.row(
                format!("c13_{j}"),
                task.assigned.values().cloned().sum(),
                Equal,
                1.0,
            )?;
        }
        program.row(
            format!("c14_{j}"),
            task.start.clone() + &task.duration,
            Equal,
            &task.finish,
        )?;
    }
    for (i, j) in rivals(&resolved, shop.resources.len())? {
        order(&mut program, [(i + 1, &tasks[i]), (j + 1, &tasks[j])], big)?;
    }
    let mut is_last = vec![true; tasks.len()];
    for (i, task) in resolved.tasks.iter().enumerate() {
        for &j in &task.after {
            is_last[j] = false;
            let end = tasks[j].start.clone() + &tasks[j].duration;
            program.row(
                format!("c19_{}_{}", j + 1, i + 1),
                end,
                AtMost,
                &tasks[i].start,
            )?;
        }
    }
    for j in (0..tasks.len()).filter(|&j| is_last[j]) {
        program.row(
            format!("c22_{}", j + 1),
            makespan.clone(),
            AtLeast,
            &tasks[j].finish,
        )?;
    }
    Ok(program)
}

fn legend(program: &mut Program, shop: &Shop, big: f64) {
    program.comment(
        "A shop, after Porco, Ushijima and Nakamura (2018). Row cN_... is their equation (N).",
    );
    program.comment("sJ, fJ: task J starts, finishes. xJ_K: resource K does J. yI_J: I precedes J on one resource.");
    program.comment(format!(
        "U = {big}, the makespan of a list schedule, rounded up."
    ));
    for (resource, k) in shop.resources.iter().zip(1..) {
        program.comment(format!("resource {k}: {}", resource.name));
    }
    for (task, j) in shop.tasks.iter().zip(1..) {
        program.comment(format!("task {j}: {}", task.name));
    }
}

fn columns(program: &mut Program, shop: &Resolved, index: usize) -> Columns {
    let (task, j) = (&shop.tasks[index], index + 1);
    let start = program.variable(format!("s{j}"), Domain::AtLeast(task.release.to_f64()));
    let finish = program.variable(format!("f{j}"), Domain::AtLeast(0.0));
    let (mut assigned, mut duration) = (BTreeMap::new(), Linear::default());
    for way in &task.ways {
        let mut taken = Linear::from(1.0);
        if let Some(k) = way.resource.map(|resource| resource + 1) {
            taken = program.variable(format!("x{j}_{k}"), Domain::Binary);
            assigned.insert(k, taken.clone());
        }
        duration = duration + taken * way.duration.to_f64();
    }
    Columns {
        start,
        finish,
        assigned,
        duration,
    }
}

/// Equations (15) to (18) for two tasks.
fn order(
    program: &mut Program,
    [(i, one), (j, other)]: [(usize, &Columns); 2],
    big: f64,
) -> Result<()> {
    let mut together = Linear::default();
    for (a, first, b, second) in [(i, one, j, other), (j, other, i, one)] {
        let precedes = program.variable(format!("y{a}_{b}"), Domain::Binary);
        let overlap = first.finish.clone() - &second.start;
        program.row(
            format!("c15_{a}_{b}"),
            overlap + precedes.clone() * big,
            AtMost,
            big,
        )?;
        together = together + precedes;
    }
    program.row(format!("c16_{i}_{j}"), together.clone(), AtMost, 1.0)?;
    for (l, on_l) in &one.assigned {
        for (k, on_k) in &other.assigned {
            let both = on_l.clone() + on_k;
            if l == k {
                program.row(format!("c17_{i}_{j}_{k}"), both - &together, AtMost, 1.0)?;
            } else {
                program.row(
                    format!("c18_{i}_{j}_{l}_{k}"),
                    both + &together,
                    AtMost,
                    2.0,
                )?;
            }
        }
    }
    Ok(())
}

/// The pairs of tasks that one resource can do.
fn rivals(shop: &Resolved, resources: usize) -> Result<BTreeSet<(usize, usize)>> {
    let mut users = vec![Vec::new(); resources];
    for (index, task) in shop.tasks.iter().enumerate() {
        task.ways
            .iter()
            .filter_map(|way| way.resource)
            .for_each(|resource| users[resource].push(index));
    }
    // Equation (17) alone has four terms for each pair on each resource.
    let terms = users
        .iter()
        .map(|tasks| 2 * tasks.len() as u64 * (tasks.len() as u64).saturating_sub(1));
    if terms.sum::<u64>() > MOST_TERMS as u64 {
        return Err(too_large());
    }
    let mut pairs = BTreeSet::new();
    for tasks in &users {
        for (count, &later) in tasks.iter().enumerate() {
            pairs.extend(tasks[..count].iter().map(|&earlier| (earlier, later)));
        }
    }
    Ok(pairs)
}

/// The makespan of one schedule. No optimal schedule has an end further than this after a start.
fn horizon(shop: &Resolved, resources: usize) -> Time {
    let (mut free, mut ends) = (
        vec![Time::ZERO; resources],
        vec![Time::ZERO; shop.tasks.len()],
    );
    for &index in &shop.order {
        let task = &shop.tasks[index];
        let ready = task
            .after
            .iter()
            .map(|&before| ends[before])
            .fold(task.release, Time::max);
        let options = task.ways.iter().map(|way| {
            let start = way
                .resource
                .map_or(ready, |resource| ready.max(free[resource]));
            (start + way.duration, way.resource)
        });
        let (end, resource) = options.min().unwrap_or_default();
        ends[index] = end;
        resource
            .into_iter()
            .for_each(|resource| free[resource] = end);
    }
    ends.into_iter().max().unwrap_or_default()
}

//! A shop as a net: a row of transitions for each job, and the resource places above them.
//!
//! A resource's token is its name and its capability. Resources that share a type or a task share
//! a place, and a guard keeps a task to those that can do it.

use std::collections::HashMap;

use taktline_model::shop::{Resolved, Shop};
use taktline_model::{Result, Time};

use super::components;
use super::drawing::{Drawing, Point};

/// The distances between the transitions of a row, and between rows.
const STEP: Point = (240, -120);

struct Writer<'a> {
    shop: &'a Shop,
    resolved: Resolved,
    /// Each resource's place, and each place's resources.
    pool_of: Vec<usize>,
    pools: Vec<Vec<usize>>,
    /// Whether times are reals. CPN Tools has one kind of time for a whole net.
    real: bool,
    drawing: Drawing,
}

pub(super) fn write(shop: &Shop) -> Result<String> {
    let resolved = shop.resolve()?;
    let (pool_of, pools) = pools(shop, &resolved);
    let real = resolved.scale.tick().denominator() > 1
        || shop.tasks.iter().any(|task| task.size.is_some());
    let mut writer = Writer {
        shop,
        resolved,
        pool_of,
        pools,
        real,
        drawing: Drawing::default(),
    };
    let pools: Vec<usize> = (0..writer.pools.len())
        .map(|pool| writer.resource_place(pool))
        .collect();
    let points = writer.layout();
    let transitions: Vec<usize> = (0..shop.tasks.len())
        .map(|task| writer.task(task, points[task], &pools))
        .collect();
    writer.process_places(&transitions, &points);
    Ok(writer.drawing.finish(&shop.name, real))
}

fn pools(shop: &Shop, resolved: &Resolved) -> (Vec<usize>, Vec<Vec<usize>>) {
    let mut first_of_type = HashMap::new();
    let by_type = (shop.resources.iter().enumerate()).map(|(index, resource)| {
        (
            index,
            *first_of_type.entry(resource.type_name()).or_insert(index),
        )
    });
    let by_task = (resolved.tasks.iter().flat_map(|task| task.ways.windows(2)))
        .filter_map(|pair| pair[0].resource.zip(pair[1].resource));
    let (pool_of, count) = components(shop.resources.len(), by_type.chain(by_task));
    let mut pools = vec![Vec::new(); count];
    pool_of
        .iter()
        .enumerate()
        .for_each(|(resource, &pool)| pools[pool].push(resource));
    (pool_of, pools)
}

impl Writer<'_> {
    fn time(&self, time: Time) -> String {
        match (self.real, time.numerator(), time.denominator()) {
            (false, whole, _) => whole.to_string(),
            (true, whole, 1) => format!("{whole}.0"),
            (true, numerator, denominator) => format!("({numerator}.0/{denominator}.0)"),
        }
    }

    fn quoted(&self, resource: usize) -> String {
        let name = &self.shop.resources[resource].name;
        format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
    }

    /// A capability that fits the token's integer.
    fn capability(&self, resource: usize) -> Option<i32> {
        let capability = self.shop.resources[resource]
            .capability
            .unwrap_or(Time::ONE);
        i32::try_from(capability.numerator())
            .ok()
            .filter(|&whole| capability.denominator() == 1 && whole < 1 << 30)
    }

    fn resource_place(&mut self, pool: usize) -> usize {
        let members = &self.pools[pool];
        let kind = self.shop.resources[members[0]].type_name();
        let one_type = members
            .iter()
            .all(|&member| self.shop.resources[member].type_name() == kind);
        let name = if one_type {
            kind.into()
        } else {
            format!("resources {}", pool + 1)
        };
        let token = |&member: &usize| {
            format!(
                "1`({},{})",
                self.quoted(member),
                self.capability(member).unwrap_or(1)
            )
        };
        let marking = members.iter().map(token).collect::<Vec<_>>().join("++\n");
        self.drawing.place(
            &name,
            "RESOURCE",
            &marking,
            (STEP.0 * pool as i64 + STEP.0 / 4, -2 * STEP.1),
        )
    }

    /// Puts each task to the right of its leaders, and in its first leader's row if that is free.
    fn layout(&self) -> Vec<Point> {
        let mut points = vec![(0, 0); self.shop.tasks.len()];
        let (mut continued, mut rows) = (vec![false; points.len()], 0..);
        for &task in &self.resolved.order {
            let after = &self.resolved.tasks[task].after;
            let x = after
                .iter()
                .map(|&leader| points[leader].0 + STEP.0)
                .max()
                .unwrap_or(0);
            let leader = after
                .iter()
                .find(|&&leader| !std::mem::replace(&mut continued[leader], true));
            let y = leader.map_or_else(
                || STEP.1 * rows.next().unwrap_or(0),
                |&leader| points[leader].1,
            );
            points[task] = (x, y);
        }
        points
    }

    fn task(&mut self, index: usize, point: Point, places: &[usize]) -> usize {
        let ways = &self.resolved.tasks[index].ways;
        let able: Vec<usize> = ways.iter().filter_map(|way| way.resource).collect();
        let pool = able.first().map(|&resource| self.pool_of[resource]);
        let mut guard = String::new();
        if pool.is_some_and(|pool| able.len() < self.pools[pool].len()) {
            let names: Vec<String> = able.iter().map(|&resource| self.quoted(resource)).collect();
            guard = format!("[mem [{}] r]", names.join(","));
        }
        let delay = format!("@+{}", self.delay(index, &able));
        let transition =
            self.drawing
                .transition(&self.shop.tasks[index].name, &guard, &delay, point);
        if let Some(pool) = pool {
            self.drawing
                .arc("BOTHDIR", places[pool], transition, "(r,c)");
        }
        transition
    }

    fn delay(&self, index: usize, able: &[usize]) -> String {
        let ways = &self.resolved.tasks[index].ways;
        let in_tokens = able
            .iter()
            .all(|&resource| self.capability(resource).is_some());
        match self.shop.tasks[index].size.filter(|_| in_tokens) {
            Some(size) => format!("{}/real(c)", self.time(size)),
            None if ways.iter().all(|way| way.duration == ways[0].duration) => {
                self.time(ways[0].duration)
            }
            None => {
                // The last case catches all, so that ML finds the cases complete.
                let patterns = able[..able.len() - 1]
                    .iter()
                    .map(|&resource| self.quoted(resource))
                    .chain(["_".into()]);
                let cases = patterns
                    .zip(ways)
                    .map(|(pattern, way)| format!("{pattern} => {}", self.time(way.duration)));
                format!("(case r of {})", cases.collect::<Vec<_>>().join("\n| "))
            }
        }
    }

    fn process_places(&mut self, transitions: &[usize], points: &[Point]) {
        let mut is_last = vec![true; transitions.len()];
        for (index, task) in self.resolved.tasks.iter().enumerate() {
            let ((x, y), number) = (points[index], index + 1);
            for &leader in &task.after {
                is_last[leader] = false;
                let middle = ((x + points[leader].0) / 2, (y + points[leader].1) / 2);
                let place =
                    self.drawing
                        .place(&format!("p{}_{number}", leader + 1), "JOB", "", middle);
                self.drawing.arc("TtoP", place, transitions[leader], "()");
                self.drawing.arc("PtoT", place, transitions[index], "()");
            }
            if task.after.is_empty() || task.release > Time::ZERO {
                let marking = format!("1`()@{}", self.time(task.release));
                let point = (
                    x - STEP.0 / 2,
                    if task.after.is_empty() {
                        y
                    } else {
                        y + STEP.1 / 2
                    },
                );
                let place = self
                    .drawing
                    .place(&format!("ready{number}"), "JOB", &marking, point);
                self.drawing.arc("PtoT", place, transitions[index], "()");
            }
        }
        for index in (0..transitions.len()).filter(|&index| is_last[index]) {
            let point = (points[index].0 + STEP.0 / 2, points[index].1);
            let place = self
                .drawing
                .place(&format!("done{}", index + 1), "JOB", "", point);
            self.drawing.arc("TtoP", place, transitions[index], "()");
        }
    }
}

//! Random shops, and their makespan by enumeration.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use taktline_formats::{Format, Source};
use taktline_model::shop::{Resolved, Resource, Schedule, Shop, Task, verify};
use taktline_model::{Problem, Result, Status, Time};
use taktline_search::{Run, Settings};

pub fn random(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

fn shop_of(problem: Problem) -> Shop {
    match problem {
        Problem::Shop(shop) => shop,
        other => panic!("a {} is no shop", other.kind()),
    }
}

pub fn parse(text: &str, format: Option<Format>) -> Result<Shop> {
    taktline_formats::read(&Source::from_bytes(text), format).map(shop_of)
}

pub fn load(file: &std::path::Path) -> Result<Shop> {
    taktline_formats::read(&Source::open(file)?, None).map(shop_of)
}

pub fn example(name: &str) -> Shop {
    load(&taktline_tests::instance(&format!("shops/{name}"))).unwrap()
}

pub fn write(shop: &Shop, format: Format) -> String {
    taktline_formats::write(&Problem::Shop(shop.clone()), format).unwrap()
}

/// A schedule that is proved and verified.
pub fn solve_with(shop: &Shop, settings: Settings) -> Schedule {
    let mut outcome = taktline_shop::solve(shop, &Run::unwatched(settings)).unwrap();
    let schedule = outcome.schedules.remove(0);
    assert_eq!(verify(shop, &schedule), []);
    assert_eq!(
        (outcome.status, outcome.lower_bound),
        (Status::Optimal, Some(schedule.makespan.0))
    );
    schedule
}

pub fn makespan(shop: &Shop) -> Time {
    solve_with(shop, Settings::default()).makespan.0
}

/// A shop with every sort of task: tables, sizes, equal resources, waits, and durations of 0.
pub fn random_shop(seed: u64, tasks: usize) -> Shop {
    let mut random = random(seed);
    let resource = |index| Resource {
        name: format!("r{index}"),
        kind: Some(format!("type{}", index / 2)),
        capability: Some(random.random_range(1..=2).into()),
    };
    let resources: Vec<Resource> = (0..2 + seed as usize % 3).map(resource).collect();
    let (longest, density) = (
        [3, 9, 40][random.random_range(0..3)],
        random.random_range(0.3..2.5),
    );
    let task = |index: usize| {
        let mut task = Task {
            name: format!("t{index}"),
            ..Task::default()
        };
        let leaders =
            (0..index).filter(|_| random.random_bool(f64::min(1.0, density / tasks as f64)));
        task.after = leaders.map(|leader| format!("t{leader}")).collect();
        let [time, other, release] = [(); 3].map(|()| Time::from(random.random_range(0..=longest)));
        task.release = random.random_bool(0.2).then_some(release);
        let [first, second] = [(); 2].map(|()| &resources[random.random_range(0..resources.len())]);
        match if seed.is_multiple_of(5) {
            random.random_range(0..4)
        } else {
            random.random_range(0..10)
        } {
            0 => task.duration = Some(time),
            1 => (task.needs, task.duration) = (first.kind.clone(), Some(time)),
            2 | 3 => (task.needs, task.size) = (first.kind.clone(), Some(time)),
            4..8 => task.durations = [(first.name.clone(), time)].into(),
            _ => task.durations = [(first.name.clone(), time), (second.name.clone(), other)].into(),
        }
        task
    };
    let mut tasks: Vec<Task> = (0..tasks).map(task).collect();
    tasks.shuffle(&mut random);
    Shop {
        name: format!("random {seed}"),
        resources,
        tasks,
        ..Shop::default()
    }
}

/// Tries every order of the tasks with every choice of resources, in ticks.
pub fn enumerate(shop: &Shop) -> Time {
    struct Search {
        shop: Resolved,
        ways: Vec<Vec<(Option<usize>, i64)>>,
        release: Vec<i64>,
        ends: Vec<Option<i64>>,
        free: Vec<i64>,
        best: i64,
    }
    impl Search {
        /// Some optimal schedule lists its tasks by rising start.
        fn extend(&mut self, last_start: i64, makespan: i64) {
            if self.ends.iter().all(Option::is_some) {
                self.best = makespan;
            }
            for task in 0..self.ends.len() {
                let mut leaders = self.shop.tasks[task].after.iter();
                let ready = leaders.try_fold(self.release[task], |ready, &leader| {
                    Some(ready.max(self.ends[leader]?))
                });
                let (None, Some(ready)) = (self.ends[task], ready) else {
                    continue;
                };
                for way in 0..self.ways[task].len() {
                    let (resource, duration) = self.ways[task][way];
                    let start = resource.map_or(ready, |resource| ready.max(self.free[resource]));
                    let end = start + duration;
                    if start >= last_start && end.max(makespan) < self.best {
                        let before = resource.map(|resource| {
                            (resource, std::mem::replace(&mut self.free[resource], end))
                        });
                        self.ends[task] = Some(end);
                        self.extend(start, end.max(makespan));
                        self.ends[task] = None;
                        before
                            .into_iter()
                            .for_each(|(resource, free)| self.free[resource] = free);
                    }
                }
            }
        }
    }
    let resolved = shop.resolve().unwrap();
    let (scale, tasks) = (resolved.scale, resolved.tasks.iter());
    let mut search = Search {
        ways: tasks
            .clone()
            .map(|task| {
                task.ways
                    .iter()
                    .map(|way| (way.resource, scale.ticks(way.duration)))
                    .collect()
            })
            .collect(),
        release: tasks.map(|task| scale.ticks(task.release)).collect(),
        ends: vec![None; shop.tasks.len()],
        free: vec![0; shop.resources.len()],
        best: i64::MAX,
        shop: resolved,
    };
    search.extend(0, 0);
    scale.time(search.best)
}

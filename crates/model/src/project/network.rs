//! A project's names turned into positions, and its precedence loops.

use std::collections::BTreeMap;

use super::{Job, Project};
use crate::names::Names;
use crate::{Error, Result, Time};

/// What a project's jobs refer to, by position.
#[derive(Clone, Debug)]
pub struct Network {
    /// For each job, the jobs before it.
    pub after: Vec<Vec<usize>>,
    /// For each job, the resources that it draws on, with amounts above 0.
    pub uses: Vec<Vec<(usize, Time)>>,
    /// For each job, the supplies that it adds to, with rates above 0.
    pub adds: Vec<Vec<(usize, Time)>>,
    /// The groups of jobs that never overlap.
    pub apart: Vec<Vec<usize>>,
    /// The jobs in groups that run together, most of them of one job. A group follows all that it waits for.
    pub groups: Vec<Vec<usize>>,
}

impl Project {
    /// Resolves every name, refusing an unknown one or a precedence loop.
    pub fn network(&self) -> Result<Network> {
        let jobs = Names::new("job", "jobs", self.jobs.iter().map(|job| job.name.as_str()))?;
        let resources = self.resources.iter().map(|resource| resource.name.as_str());
        let resources = Names::new("resource", "resources", resources)?;
        let (mut after, mut uses, mut adds) = (Vec::new(), Vec::new(), Vec::new());
        for (index, job) in self.jobs.iter().enumerate() {
            let place = |key: &'static str| move || format!("jobs[{index}].{key}");
            after.push(find_all(&jobs, &job.after, place("after"))?);
            uses.push(find_amounts(&resources, &job.uses, place("uses"))?);
            adds.push(find_amounts(&resources, &job.adds, place("adds"))?);
        }
        let together = self.find_groups(&jobs, &self.together, "together")?;
        let apart = self.find_groups(&jobs, &self.apart, "apart")?;
        let groups = self.sort_groups(&leaders(self.jobs.len(), &together), &after)?;
        Ok(Network {
            after,
            uses,
            adds,
            apart,
            groups,
        })
    }

    fn find_groups(
        &self,
        jobs: &Names,
        groups: &[Vec<String>],
        field: &str,
    ) -> Result<Vec<Vec<usize>>> {
        let find = |(index, names): (usize, &Vec<String>)| {
            let place = || format!("{field}[{index}]");
            let group = find_all(jobs, names, place)?;
            if group.len() < names.len() {
                return Err(Error::new(format!("a group in {field} names a job twice")).at(place()));
            }
            let mut members = group.iter().map(|&job| &self.jobs[job]);
            if let Some(Job { name, .. }) = members.find(|job| job.is_milestone()) {
                let cause = format!("job {name:?} takes no time, so it cannot run {field}");
                return Err(Error::new(cause)
                    .at(place())
                    .with_help("give it a max_rate"));
            }
            Ok(group)
        };
        groups.iter().enumerate().map(find).collect()
    }

    /// The groups in an order of precedence, by a depth-first walk that meets any loop on its path.
    fn sort_groups(&self, leader: &[usize], after: &[Vec<usize>]) -> Result<Vec<Vec<usize>>> {
        let mut members = vec![Vec::new(); leader.len()];
        let mut waits = vec![Vec::new(); leader.len()];
        for (job, before) in after.iter().enumerate() {
            members[leader[job]].push(job);
            waits[leader[job]].extend(before.iter().map(|&before| (job, before)));
        }
        let mut on_path = vec![false; leader.len()];
        let (mut sorted, mut path) = (Vec::new(), Vec::new());
        for &root in leader {
            path.push(root);
            while let Some(&group) = path.last() {
                on_path[group] = true;
                match waits[group].last().map(|&(_, before)| leader[before]) {
                    Some(next) if on_path[next] => {
                        let circuit = path.iter().skip_while(|&&group| group != next);
                        let links = circuit.filter_map(|&group| waits[group].last().copied());
                        return Err(self.name_loop(&links.collect::<Vec<_>>()));
                    }
                    Some(next) if members[next].is_empty() => drop(waits[group].pop()),
                    Some(next) => path.push(next),
                    None => {
                        on_path[group] = false;
                        path.pop();
                        let done = std::mem::take(&mut members[group]);
                        sorted.extend((!done.is_empty()).then_some(done));
                    }
                }
            }
        }
        Ok(sorted)
    }

    /// `links` are pairs of a job and a job before it, around a loop.
    fn name_loop(&self, links: &[(usize, usize)]) -> Error {
        const SHOWN: usize = 40;
        let name = |job: usize| &self.jobs[job].name;
        let mut text = format!("the jobs form a precedence loop: {:?}", name(links[0].0));
        for (index, &(_, before)) in links.iter().enumerate().take(SHOWN) {
            let which = if index == 0 { "" } else { ", which" };
            text += &format!("{which} is after {:?}", name(before));
            let next = links[(index + 1) % links.len()].0;
            if next != before {
                text += &format!(", which runs together with {:?}", name(next));
            }
        }
        if links.len() > SHOWN {
            text += &format!(", and so on through {} more", links.len() - SHOWN);
        }
        Error::new(text)
            .at(format!("jobs[{}].after", links[0].0))
            .with_help("remove one of these links")
    }
}

fn find_all(known: &Names, names: &[String], place: impl Fn() -> String) -> Result<Vec<usize>> {
    let mut found = Vec::with_capacity(names.len());
    for (index, name) in names.iter().enumerate() {
        let blame = |error: Error| error.at(format!("{}[{index}]", place()));
        found.push(known.find(name).map_err(blame)?);
    }
    found.sort_unstable();
    found.dedup();
    Ok(found)
}

fn find_amounts(
    known: &Names,
    amounts: &BTreeMap<String, Time>,
    place: impl Fn() -> String,
) -> Result<Vec<(usize, Time)>> {
    let mut found = Vec::with_capacity(amounts.len());
    for (name, &amount) in amounts {
        let resource = known.find(name).map_err(|error| error.at(place()))?;
        found.extend((amount != Time::ZERO).then_some((resource, amount)));
    }
    Ok(found)
}

/// For each job, the first of the jobs that it runs together with, directly or through others.
fn leaders(jobs: usize, together: &[Vec<usize>]) -> Vec<usize> {
    fn find(parent: &mut [usize], mut job: usize) -> usize {
        while parent[job] != job {
            parent[job] = parent[parent[job]];
            job = parent[job];
        }
        job
    }
    let mut parent: Vec<usize> = (0..jobs).collect();
    for pair in together.iter().flat_map(|group| group.windows(2)) {
        let (a, b) = (find(&mut parent, pair[0]), find(&mut parent, pair[1]));
        parent[a.max(b)] = a.min(b);
    }
    (0..jobs).map(|job| find(&mut parent, job)).collect()
}

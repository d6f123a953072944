//! Loading, unloading and the carriers of a run.

use taktline_model::cell::Part;

use super::rules::Hold;
use super::{Made, Plan};

impl Plan<'_> {
    pub(super) fn add_carriers(&mut self) {
        let cycle = self.cycle;
        for (index, station) in cycle.cell.stations.iter().enumerate() {
            if station.handling.is_some() && !cycle.is_loop(index) {
                let (starting, ending) = (
                    self.passages(&cycle.starting_at(index)),
                    self.passages(&cycle.ending_at(index)),
                );
                let loading = starting.iter().map(|&(first, _)| self.loading(first));
                let holds = loading.chain(ending.iter().map(|&(_, last)| self.unloading(last)));
                self.share(holds.collect(), station.places() as usize);
            }
        }
        let mut looping = 0;
        for (station, parts) in cycle.carrier_pools() {
            match (station, cycle.cell.carriers) {
                (Some(station), _) => looping = self.add_loop(station, &parts, looping),
                (None, Some(limit)) => {
                    let in_use = self
                        .passages(&parts)
                        .into_iter()
                        .map(|passage| self.in_use(passage));
                    self.share(in_use.collect(), (limit as usize).saturating_sub(looping));
                }
                (None, None) => {}
            }
        }
    }

    /// The first and last move of some parts, in each round.
    fn passages(&self, parts: &[&Part]) -> Vec<(Made, Made)> {
        parts
            .iter()
            .flat_map(|part| self.in_each_round(part.first(), part.last()))
            .collect()
    }

    fn handling(&self, station: usize) -> i64 {
        self.scale.ticks(
            self.cycle.cell.stations[station]
                .handling
                .unwrap_or_default(),
        )
    }

    fn loading(&self, first: Made) -> Hold {
        let begin = (first.start).later(-self.handling(self.cycle.moves[first.index].from));
        match self.freed(first) {
            freed if freed.was == begin.was => (freed, freed),
            freed => (begin.last_in_its_instant(), freed),
        }
    }

    fn unloading(&self, last: Made) -> Hold {
        let end = (last.end).later(self.handling(self.cycle.moves[last.index].to));
        match self.taken(last) {
            taken if taken.was == end.was => (taken, taken),
            taken => (taken, end.first_in_its_instant()),
        }
    }

    fn in_use(&self, (first, last): (Made, Made)) -> Hold {
        let part = &self.cycle.parts[self.cycle.moves[first.index].part];
        let (before, after) = self.cycle.carrier_margins(part);
        let begin = first.start.later(-self.scale.ticks(before));
        let end = last.end.later(self.scale.ticks(after));
        (
            if begin.was == self.freed(first).was {
                begin
            } else {
                begin.last_in_its_instant()
            },
            if end.was == self.taken(last).was {
                end
            } else {
                end.first_in_its_instant()
            },
        )
    }

    /// For each passage, in the order of entry, the place in that order of its carrier's next one.
    /// Carriers leave in the order in which they were ready, as soon as the full line allows.
    fn next_passages(&self, passages: &[(Made, Made)], each: usize) -> Vec<usize> {
        let ready = |position: usize| self.in_use(passages[position]).1;
        let in_cycle = |position: usize| (ready(position).was % self.period, ready(position).rank);
        let leaves = |position: usize| {
            let (was, rank) = self.in_use(passages[position % each]).0.order();
            (was + (position / each) as i64 * self.period, rank)
        };
        let mut by_phase: Vec<usize> = (0..each).collect();
        by_phase.sort_by_key(|&position| in_cycle(position));
        let (mut shift, mut ranks) = (0, vec![0; each]);
        for (rank, &position) in by_phase.iter().enumerate() {
            ranks[position] = rank;
            while leaves(rank + shift) < in_cycle(position) {
                shift += 1;
            }
        }
        let next = |position: usize| {
            (ready(position).was / self.period) as usize * each + ranks[position % each] + shift
        };
        (0..passages.len()).map(next).collect()
    }

    /// Numbers a loop's carriers after the first `numbered`, and returns the last number.
    fn add_loop(&mut self, station: usize, parts: &[&Part], mut numbered: usize) -> usize {
        let mut passages = self.passages(parts);
        passages.sort_by_key(|&passage| self.in_use(passage).0.order());
        let (mut carriers, mut holds) = (vec![None; passages.len()], Vec::new());
        for (position, next) in self
            .next_passages(&passages, parts.len())
            .into_iter()
            .enumerate()
        {
            let (first, last) = passages[position];
            let carrier = carriers[position].unwrap_or_else(|| {
                holds.push(self.loading(first));
                numbered += 1;
                numbered
            });
            self.made[first.round * self.cycle.moves.len() + first.index].carrier = Some(carrier);
            let (back, ready) = self.unloading(last);
            match passages.get(next) {
                Some(&(again, _)) => {
                    carriers[next] = Some(carrier);
                    self.require_ticks(ready, again.start, 0);
                    holds.push((back, self.freed(again)));
                }
                None => holds.push((back, ready)),
            }
        }
        self.share(holds, self.cycle.cell.stations[station].places() as usize);
        numbered
    }
}

//! Step functions of time.

use taktline_model::Time;

use crate::tolerance::AMOUNT;

/// A function from time 0 on that is constant between its steps.
#[derive(Clone, Debug)]
pub struct Steps(Vec<Piece>);

#[derive(Clone, Copy, Debug, Default)]
struct Piece {
    from: f64,
    level: f64,
    /// The integral up to `from`.
    total: f64,
}

/// A time through which a step function keeps one level.
pub struct Plateau {
    pub from: f64,
    pub to: f64,
    pub level: f64,
}

impl Default for Steps {
    fn default() -> Steps {
        Steps(vec![Piece::default()])
    }
}

impl Steps {
    /// The function that is 0 until the first of `levels`, which are in order of time.
    pub fn new(levels: impl IntoIterator<Item = (f64, f64)>) -> Steps {
        let mut pieces = vec![Piece::default()];
        for (from, level) in levels {
            let index = pieces.len() - 1;
            let last = pieces[index];
            if from <= last.from {
                pieces[index].level = level;
            } else if level != last.level {
                let total = last.total + last.level * (from - last.from);
                pieces.push(Piece { from, level, total });
            }
        }
        Steps(pieces)
    }

    pub fn from_exact(levels: impl IntoIterator<Item = (Time, Time)>) -> Steps {
        let rough = |(from, level): (Time, Time)| (from.to_f64(), level.to_f64());
        Steps::new(levels.into_iter().map(rough))
    }

    /// The function that rises by each amount at its time.
    pub fn from_rises(mut rises: Vec<(f64, f64)>) -> Steps {
        rises.sort_by(|a, b| a.0.total_cmp(&b.0));
        Steps::new(rises.into_iter().scan(0.0, |level, (from, rise)| {
            *level += rise;
            Some((from, *level))
        }))
    }

    /// This function plus `factor` times another.
    pub fn plus(&self, factor: f64, other: &Steps) -> Steps {
        let mut times = Vec::from_iter(self.0.iter().chain(&other.0).map(|piece| piece.from));
        times.sort_by(f64::total_cmp);
        let sum = |time| (time, self.at(time) + factor * other.at(time));
        Steps::new(times.into_iter().map(sum))
    }

    fn index(&self, time: f64) -> usize {
        self.0
            .partition_point(|piece| piece.from <= time)
            .saturating_sub(1)
    }

    /// The level just after `time`.
    pub fn at(&self, time: f64) -> f64 {
        self.0[self.index(time)].level
    }

    /// The function between `from` and `to`.
    pub fn pieces(&self, from: f64, to: f64) -> impl Iterator<Item = Plateau> {
        let clipped = (self.index(from)..self.0.len()).map(move |index| Plateau {
            from: self.0[index].from.max(from),
            to: self.0.get(index + 1).map_or(to, |next| next.from.min(to)),
            level: self.0[index].level,
        });
        clipped.take_while(|piece| piece.from < piece.to)
    }

    pub fn least(&self, from: f64, to: f64) -> f64 {
        (self.pieces(from, to)).fold(self.at(from), |least, it| least.min(it.level))
    }

    pub fn greatest(&self, from: f64, to: f64) -> f64 {
        (self.pieces(from, to)).fold(self.at(from), |most, it| most.max(it.level))
    }

    /// The integral from 0 to `time`, which may be infinite.
    pub fn total(&self, time: f64) -> f64 {
        match self.0[self.index(time)] {
            piece if piece.level == 0.0 => piece.total,
            piece => piece.total + piece.level * (time - piece.from),
        }
    }

    /// The integral of the square from 0 to a finite `time`.
    pub fn total_of_square(&self, time: f64) -> f64 {
        self.pieces(0.0, time)
            .map(|Plateau { from, to, level }| level * level * (to - from))
            .sum()
    }

    /// When the integral of a function that is nowhere negative reaches `amount`; infinite if never.
    ///
    /// An amount within rounding of a piece's end is reached there, not after the pause that may follow.
    pub fn reach(&self, amount: f64) -> f64 {
        let short = self
            .0
            .partition_point(|piece| piece.total < amount * (1.0 - AMOUNT));
        let Some(piece) = self.0[..short].last() else {
            return 0.0;
        };
        let end = self.0.get(short).map_or(f64::INFINITY, |next| next.from);
        end.min(piece.from + (amount - piece.total) / piece.level)
    }
}

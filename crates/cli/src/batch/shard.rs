//! One machine's share of a batch.

use std::fmt;
use std::str::FromStr;

use taktline::{Error, Result};

/// Every `count`-th instance, beginning with number `index` from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    const WHOLE: Shard = Shard { index: 0, count: 1 };

    /// This task's share in a Slurm job array, and everything outside one.
    pub fn from_slurm() -> Result<Shard> {
        Shard::of_array(|name| {
            let value = std::env::var(format!("SLURM_ARRAY_TASK_{name}"));
            value.ok()?.parse().ok()
        })
    }

    fn of_array(variable: impl Fn(&str) -> Option<usize>) -> Result<Shard> {
        let Some(id) = variable("ID") else {
            return Ok(Shard::WHOLE);
        };
        let evenly_spaced = || {
            let (first, count) = (variable("MIN")?, variable("COUNT")?);
            let step = variable("STEP").unwrap_or(1).max(1);
            let span = variable("MAX")?.checked_sub(first)?;
            let offset = id.checked_sub(first)?;
            let index = offset / step;
            (count.checked_sub(1)? == span / step && offset % step == 0 && index < count)
                .then_some(Shard { index, count })
        };
        evenly_spaced().ok_or_else(|| {
            Error::new("the tasks of this Slurm job array are not an evenly spaced range")
                .with_help("submit a range such as --array=1-8, or name each share with --shard")
        })
    }

    /// Whether there are no other shares.
    pub fn is_whole(self) -> bool {
        self == Shard::WHOLE
    }

    /// This shard's items. Neighbours tend to be equally hard, so they are dealt out like cards.
    pub fn share<T>(self, items: &[T]) -> impl Iterator<Item = &T> {
        items.iter().skip(self.index).step_by(self.count)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let parse = || {
            let (number, count) = text.split_once('/')?;
            let index = number.parse::<usize>().ok()?.checked_sub(1)?;
            let count = count.parse().ok()?;
            (index < count).then_some(Shard { index, count })
        };
        parse().ok_or("expected I/N with I from 1 to N, such as 2/8")
    }
}

/// Words to follow a count of instances; none for the whole batch.
impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_whole() {
            return Ok(());
        }
        write!(f, " in shard {}/{}", self.index + 1, self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn array(values: [usize; 5]) -> Option<Shard> {
        let names = ["ID", "MIN", "MAX", "STEP", "COUNT"];
        Shard::of_array(|name| Some(values[names.iter().position(|other| *other == name)?])).ok()
    }

    #[test]
    fn an_array_may_start_anywhere_and_have_any_step() {
        assert_eq!(array([0, 0, 3, 1, 4]), "1/4".parse().ok());
        assert_eq!(array([4, 1, 4, 1, 4]), "4/4".parse().ok());
        assert_eq!(array([15, 10, 20, 5, 3]), "2/3".parse().ok());
        assert_eq!(array([7, 7, 7, 1, 1]), Some(Shard::WHOLE));
    }

    #[test]
    fn an_array_with_holes_is_refused() {
        assert_eq!(array([5, 1, 7, 1, 3]), None);
    }

    #[test]
    fn a_share_outside_its_count_is_refused() {
        for text in ["0/4", "5/4", "1/0", "1", "a/b"] {
            assert!(text.parse::<Shard>().is_err(), "{text}");
        }
    }
}

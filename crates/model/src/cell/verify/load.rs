//! How many of some repeating intervals overlap.
//!
//! At time `t`, an interval from `a` to `b` has `floor((t - a) / period) - floor((t - b) / period)`
//! copies under way. One sweep over a cycle finds the greatest sum.

use crate::Time;
use crate::cell::phase;

/// What counts at the instant when an interval begins or ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ends {
    /// Both ends count, so two intervals that touch overlap.
    Closed,
    /// One may begin as another ends, and one of no length still needs room.
    Touching,
    /// Only the sum once the instant has passed counts. An interval may run backwards.
    Net,
}

/// The greatest overlap, and a time in the cycle at which it is reached.
pub fn peak(intervals: &[(Time, Time)], period: Time, ends: Ends) -> (i128, Time) {
    let mut level = 0;
    let mut changes = Vec::with_capacity(2 * intervals.len());
    for (index, &(begin, end)) in intervals.iter().enumerate() {
        level += (end / period).floor() - (begin / period).floor();
        let (rise, fall) = match ends {
            Ends::Closed => ((0, 0), (1, 0)),
            Ends::Touching if begin == end => ((1, 2 * index), (1, 2 * index + 1)),
            Ends::Touching | Ends::Net => ((2, 0), (0, 0)),
        };
        changes.extend([
            (phase(begin, period), rise, 1),
            (phase(end, period), fall, -1),
        ]);
    }
    changes.sort();
    let mut peak = (level, Time::ZERO);
    for (time, _, change) in changes {
        level += change;
        if change > 0 && level >= peak.0 {
            peak = (level, time);
        }
    }
    peak
}

#[cfg(test)]
mod tests {
    use super::*;

    fn height(intervals: &[(i32, i32)], ends: Ends) -> i128 {
        let times: Vec<_> = intervals
            .iter()
            .map(|&(a, b)| (a.into(), b.into()))
            .collect();
        peak(&times, 10.into(), ends).0
    }

    #[test]
    fn an_interval_of_whole_periods_meets_itself_only_when_closed() {
        assert_eq!(height(&[(3, 23)], Ends::Closed), 3);
        assert_eq!(height(&[(3, 23)], Ends::Touching), 2);
    }

    #[test]
    fn an_interval_of_no_length_needs_room_between_two_that_touch() {
        assert_eq!(height(&[(0, 5), (5, 5), (15, 18)], Ends::Touching), 1);
        assert_eq!(height(&[(0, 6), (15, 15)], Ends::Touching), 2);
    }

    #[test]
    fn a_backward_interval_counts_below_zero() {
        assert_eq!(height(&[(25, 0)], Ends::Net), -2);
    }
}

//! Results as JSON: writing them, reading them back, and replaying them against their problem.

use std::fmt;
use std::path::Path;

use serde::de::{IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::json;
use serde_json::value::RawValue;
use taktline_formats::{Source, document};
use taktline_model::{Error, Exact, Result, Status, Time, Version, Violation, any_kind};

use super::{Schedule, Solution};
use crate::Problem;
use crate::kinds::Kind;

impl Solution {
    /// The result as one JSON object on one line.
    pub fn to_json(&self) -> String {
        let mut result = json!({
            "version": Version,
            "kind": self.problem.kind(),
            "name": self.problem.name(),
            "status": self.status,
            self.objective(): null,
            "lower_bound": self.lower_bound.map(Exact),
            "seconds": self.seconds,
        });
        if let Some(target) = self.target {
            result["target"] = json!(Exact(target));
        }
        if !self.explanation.is_empty() {
            result["explanation"] = json!(self.explanation);
        }
        let header = result.to_string();
        let mut schedules = self.schedules.iter().map(|one| one.json.as_str());
        let mut all = fields(&header);
        for (name, text) in schedules.next().map(fields).unwrap_or_default() {
            match all.iter_mut().find(|field| field.0 == name) {
                Some(field) => field.1 = text,
                None => all.push((name, text)),
            }
        }
        let mut result = String::from("{");
        for (name, text) in all {
            result.extend(["\"", &name, "\":", text, ","]);
        }
        if schedules.len() > 0 {
            result += "\"alternatives\":[";
            result.extend(schedules.flat_map(|text| [text, ","]));
            result.pop();
            result += "],";
        }
        result.pop();
        result + "}"
    }

    /// Reads a saved result of `problem`, from Taktline or from another tool.
    ///
    /// Its schedules are verified. Its status and bound are taken on trust.
    ///
    /// # Errors
    /// If the file is no result for this kind of problem, or breaks a rule.
    pub fn load(problem: &impl AsRef<Problem>, file: impl AsRef<Path>) -> Result<Solution> {
        Solution::read(problem.as_ref(), &Source::open(file.as_ref())?)
    }

    /// Like [`load`](Solution::load), from the contents of a file.
    pub fn parse(problem: &impl AsRef<Problem>, json: impl AsRef<[u8]>) -> Result<Solution> {
        Solution::read(problem.as_ref(), &Source::from_bytes(json.as_ref()))
    }

    fn read(problem: &Problem, source: &Source) -> Result<Solution> {
        any_kind!(&*problem.0, kind => Saved::read(problem, kind, source)
            .and_then(|saved| saved.into_solution(problem, kind)))
        .map_err(|error| source.blame(error))
    }
}

/// The best schedule of a result to start from. It is not verified, as the problem may have changed.
pub(crate) fn read_start<K: Kind>(
    problem: &Problem,
    kind: &K,
    source: &Source,
) -> Result<K::Schedule> {
    let best = Saved::read(problem, kind, source).and_then(|saved| {
        let status = saved.header.status.unwrap_or(Status::Unknown);
        saved.schedules.into_iter().next().ok_or_else(|| {
            Error::new(format!(
                "the result holds no schedule to start from: its status is {status}"
            ))
        })
    });
    best.map_err(|error| {
        let help = "start from a result of `solve --json` for this problem, with a schedule in it";
        source.blame(error.with_help(help))
    })
}

/// The fields of a JSON object in their order, each with the text of its value.
pub(super) fn fields(object: &str) -> Vec<(String, &str)> {
    struct Fields;

    impl<'a> Visitor<'a> for Fields {
        type Value = Vec<(String, &'a str)>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an object")
        }

        fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Self::Value, M::Error> {
            let mut fields = Vec::new();
            while let Some((name, value)) = map.next_entry::<String, &RawValue>()? {
                fields.push((name, value.get()));
            }
            Ok(fields)
        }
    }

    let mut reader = serde_json::Deserializer::from_str(object);
    reader.deserialize_map(Fields).unwrap_or_default()
}

impl Problem {
    /// Replays a result, given as JSON, and returns every rule that it breaks.
    ///
    /// # Errors
    /// If the text is no result for this kind of problem, or holds no schedule.
    pub fn verify(&self, result: impl AsRef<[u8]>) -> Result<Vec<Violation>> {
        self.replay(&Source::from_bytes(result.as_ref()))
    }

    /// Like [`verify`](Problem::verify), from a file.
    pub fn verify_file(&self, result: impl AsRef<Path>) -> Result<Vec<Violation>> {
        self.replay(&Source::open(result.as_ref())?)
    }

    fn replay(&self, source: &Source) -> Result<Vec<Violation>> {
        any_kind!(&*self.0, kind => Saved::read(self, kind, source)
            .and_then(Saved::with_schedule)
            .map(|saved| saved.violations(kind)))
        .map_err(|error| source.blame(error))
    }
}

/// The fields that results of every kind share. Another tool may leave out any of them.
#[derive(Default, Deserialize)]
#[serde(default, expecting = "a result: one JSON object")]
struct Header {
    #[serde(rename = "version")]
    _version: Version,
    kind: Option<String>,
    status: Option<Status>,
    lower_bound: Option<Time>,
    target: Option<Time>,
    seconds: Option<f64>,
    explanation: Vec<String>,
    alternatives: Vec<IgnoredAny>,
    cycle_time: Option<IgnoredAny>,
    makespan: Option<IgnoredAny>,
}

#[derive(Deserialize)]
struct Alternatives<S> {
    alternatives: Vec<S>,
}

/// A result as a file has it, not yet verified.
struct Saved<S> {
    header: Header,
    schedules: Vec<S>,
}

impl<S: serde::de::DeserializeOwned> Saved<S> {
    fn read(problem: &Problem, _: &impl Kind<Schedule = S>, source: &Source) -> Result<Self> {
        let header: Header = document::read_json(source)?;
        if let Some(kind) = header.kind.as_ref().filter(|kind| *kind != problem.kind()) {
            return Err(Error::new(format!(
                "the result is of kind {kind:?}, but the problem is of kind {:?}",
                problem.kind()
            ))
            .with_help("give the problem file that this result came from"));
        }
        let has_value = header.cycle_time.is_some() || header.makespan.is_some();
        let mut schedules = Vec::new();
        if has_value || !matches!(header.status, Some(Status::Infeasible | Status::Unknown)) {
            schedules.push(document::read_json(source)?);
        }
        if !header.alternatives.is_empty() {
            schedules.extend(document::read_json::<Alternatives<S>>(source)?.alternatives);
        }
        Ok(Saved { header, schedules })
    }

    fn with_schedule(self) -> Result<Self> {
        match self.header.status {
            Some(status) if self.schedules.is_empty() => Err(Error::new(format!(
                "the result holds no schedule to replay: its status is {status}"
            ))
            .with_help("only a result whose status is optimal or feasible can be verified")),
            _ => Ok(self),
        }
    }

    fn violations(&self, kind: &impl Kind<Schedule = S>) -> Vec<Violation> {
        let Some((best, others)) = self.schedules.split_first() else {
            return Vec::new();
        };
        let _span = tracing::info_span!("verify").entered();
        let mut violations = kind.verify(best);
        // Only a valid schedule has a value that can refute a claim.
        if violations.is_empty() {
            violations.extend(self.refuted_claims(kind.value(best)));
        }
        for (position, other) in others.iter().enumerate() {
            violations.extend(kind.verify(other).iter().map(|violation| {
                let place = position + 2;
                Violation::new("alternative", format!("in schedule {place}, {violation}"))
            }));
        }
        violations
    }

    fn refuted_claims(&self, value: Time) -> Vec<Violation> {
        let mut refuted = Vec::new();
        if let Some(bound) = self.header.lower_bound.filter(|bound| *bound > value) {
            let message = format!("the lower bound {bound} is above the schedule's value {value}");
            refuted.push(Violation::new("bound", message));
        }
        if self.header.status == Some(Status::Infeasible) {
            let message = "the result says infeasible, yet it holds a valid schedule";
            refuted.push(Violation::new("status", message));
        }
        refuted
    }

    fn into_solution(self, problem: &Problem, kind: &impl Kind<Schedule = S>) -> Result<Solution> {
        if let Some(violation) = self.violations(kind).first() {
            return Err(Error::new(format!("the result is invalid ({violation})")));
        }
        let Saved { header, schedules } = self;
        Ok(Solution {
            problem: problem.clone(),
            status: match header.status {
                Some(Status::Unknown) if !schedules.is_empty() => Status::Feasible,
                status => status.unwrap_or(Status::Feasible),
            },
            schedules: Schedule::all(kind, &schedules)?,
            lower_bound: header.lower_bound,
            target: header.target,
            explanation: header.explanation,
            seconds: header.seconds.unwrap_or_default(),
            progress: Vec::new(),
        })
    }
}

//! Single-mode projects of PSPLIB (`.sm`), the library of R. Kolisch and A. Sprecher.
//!
//! A job of duration `d` that requests `q` of a renewable resource gets the greatest rate `1/d` and
//! uses `q * d`, so at its greatest rate it is the original job. A nonrenewable resource is a stock.

use taktline_model::project::{Job, Project, Resource, Step};
use taktline_model::{Error, Problem, Result, Time};

use crate::Source;
use crate::source::{at_item, excerpt};

/// A line's number in the file, and the whole numbers on it.
type Row = (usize, Vec<u32>);

/// Reads a project.
pub fn read(source: &Source) -> Result<Problem> {
    let text = source.text()?;
    let file = File(text.lines().map(str::trim).collect());
    let resources = file.resources()?;
    let mut jobs = Vec::new();
    for (line, row) in file.job_rows("REQUESTS/DURATIONS")? {
        jobs.push(job(&row, &resources).map_err(|error| error.at_line(line))?);
    }
    let links = file.job_rows("PRECEDENCE RELATIONS")?;
    for (line, row) in &links {
        link(row, &mut jobs).map_err(|error| error.at_line(*line))?;
    }
    let project = Project {
        name: source.stem(),
        resources,
        jobs,
        ..Project::default()
    };
    let at_line = |job: usize, error: Error| error.at_line(links[job].0);
    project
        .validate()
        .map_err(|error| at_item(error, "jobs", at_line))?;
    Ok(Problem::Project(project))
}

struct File<'a>(Vec<&'a str>);

impl File<'_> {
    /// The position of the line that begins with `title`, whatever the spaces in either.
    fn find(&self, title: &str) -> Result<usize> {
        let begins = |line: &&str| {
            let mut letters = line
                .chars()
                .filter(|letter| !matches!(letter, ' ' | '\t' | '-'));
            title
                .chars()
                .filter(|&letter| letter != ' ')
                .all(|letter| letters.next() == Some(letter))
        };
        self.0.iter().position(begins).ok_or_else(|| {
            Error::new(format!("the file has no line that begins with {title:?}"))
                .at_line(self.0.len().max(1))
                .with_help("give a whole single-mode PSPLIB file")
        })
    }

    /// The number after the colon on the line that begins with `title`.
    fn count(&self, title: &str) -> Result<usize> {
        let index = self.find(title)?;
        let word = self.0[index]
            .split_once(':')
            .and_then(|(_, rest)| rest.split_whitespace().next());
        Ok(number(word.unwrap_or(""), index + 1)? as usize)
    }

    /// The rows of numbers under `title` and its column heads, up to the next rule of stars.
    fn rows(&self, title: &str) -> Result<Vec<Row>> {
        let lines = (1..).zip(&self.0).skip(self.find(title)? + 1);
        lines
            .take_while(|(_, text)| !text.starts_with('*'))
            .filter(|(_, text)| !text.chars().all(|letter| letter == '-'))
            .skip_while(|(_, text)| text.starts_with(char::is_alphabetic))
            .map(|(line, text)| {
                let numbers = text.split_whitespace().map(|word| number(word, line));
                Ok((line, numbers.collect::<Result<_>>()?))
            })
            .collect()
    }

    /// The rows of a table with one for each job, in order.
    fn job_rows(&self, title: &str) -> Result<Vec<Row>> {
        let (rows, count) = (self.rows(title)?, self.count("jobs")?);
        for (job, (line, row)) in (1..).zip(&rows) {
            if row[0] != job {
                return Err(
                    Error::new(format!("the row of job {job} is expected here")).at_line(*line)
                );
            }
            if row.get(1).is_some_and(|&modes| modes != 1) {
                return Err(
                    Error::new(format!("job {job} does not have exactly one mode"))
                        .at_line(*line)
                        .with_help("only single-mode files are read"),
                );
            }
        }
        if rows.len() != count {
            let cause = format!(
                "the file declares {count} jobs, but this table has {}",
                rows.len()
            );
            return Err(Error::new(cause).at_line(self.find(title)? + 1));
        }
        Ok(rows)
    }

    fn resources(&self) -> Result<Vec<Resource>> {
        const TITLE: &str = "RESOURCEAVAILABILITIES";
        if self.count("doubly constrained")? > 0 {
            let line = self.find("doubly constrained")? + 1;
            return Err(Error::new("doubly constrained resources are not read").at_line(line));
        }
        let renewable = self.count("renewable")?;
        let count = renewable + self.count("nonrenewable")?;
        let amounts: Vec<u32> = self
            .rows(TITLE)?
            .into_iter()
            .flat_map(|row| row.1)
            .collect();
        if amounts.len() != count {
            let cause = format!(
                "the file declares {count} resources, but gives {} availabilities",
                amounts.len()
            );
            return Err(Error::new(cause).at_line(self.find(TITLE)? + 1));
        }
        let resource = |(index, amount): (usize, u32)| match index.checked_sub(renewable) {
            None => Resource {
                name: format!("R{}", index + 1),
                supply: vec![Step {
                    from: Time::ZERO,
                    rate: amount.into(),
                }],
                ..Resource::default()
            },
            Some(index) => Resource {
                name: format!("N{}", index + 1),
                storable: true,
                stock: amount.into(),
                ..Resource::default()
            },
        };
        Ok(amounts.into_iter().enumerate().map(resource).collect())
    }
}

fn number(word: &str, line: usize) -> Result<u32> {
    word.parse().map_err(|_| {
        let word = excerpt(word);
        Error::new(format!(
            "{word:?} is not a whole number from 0 to {}",
            u32::MAX
        ))
        .at_line(line)
    })
}

fn job(row: &[u32], resources: &[Resource]) -> Result<Job> {
    if row.len() != 3 + resources.len() {
        let cause = format!(
            "job {} needs a mode, a duration and {} requests",
            row[0],
            resources.len()
        );
        return Err(Error::new(cause));
    }
    let duration = Time::from(row[2]);
    let uses = resources.iter().zip(&row[3..]).map(|(resource, &request)| {
        let times = if resource.storable {
            Time::ONE
        } else {
            duration
        };
        (resource.name.clone(), times * request.into())
    });
    Ok(Job {
        name: row[0].to_string(),
        max_rate: Time::ONE.checked_div(duration),
        uses: uses.filter(|entry| entry.1 != Time::ZERO).collect(),
        ..Job::default()
    })
}

fn link(row: &[u32], jobs: &mut [Job]) -> Result<()> {
    let job = row[0];
    if row
        .get(2)
        .is_none_or(|&count| count as usize != row.len() - 3)
    {
        return Err(Error::new(format!(
            "the successors of job {job} do not match their count"
        )));
    }
    for &successor in &row[3..] {
        let later = (successor as usize)
            .checked_sub(1)
            .and_then(|index| jobs.get_mut(index));
        let unknown = || {
            Error::new(format!(
                "job {job} has the successor {successor}, but there is no such job"
            ))
        };
        later.ok_or_else(unknown)?.after.push(job.to_string());
    }
    Ok(())
}

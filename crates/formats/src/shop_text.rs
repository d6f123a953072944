//! The text files of the job shop and flexible job shop benchmarks.
//!
//! Both start with a line `jobs machines`, and a flexible shop's may add the mean number of machines
//! per operation. In a job shop, each job is pairs `machine time`, with machines from 0. In a
//! flexible shop, each job is its number of operations, then for each a count and that many pairs,
//! with machines from 1. `#` starts a comment.

use std::collections::BTreeMap;

use taktline_model::shop::{MOST_RESOURCES, MOST_TASKS, Resource, Shop, Task};
use taktline_model::{Error, Problem, Result, Time};

use crate::Source;
use crate::source::{at_item, excerpt};

/// Reads a flexible job shop.
pub fn read_fjsp(source: &Source) -> Result<Problem> {
    Reader::new(&source.text()?)?.flexible()?.problem(source)
}

/// Reads a job shop.
pub fn read_jobshop(source: &Source) -> Result<Problem> {
    Reader::new(&source.text()?)?.fixed()?.problem(source)
}

/// Reads whichever of the two the file is, and refuses a file that could be both.
pub fn read_either(source: &Source) -> Result<Problem> {
    let text = source.text()?;
    let reader = Reader::new(&text).map_err(|_| {
        Error::new("cannot tell the file's format")
            .with_help("name it with --format, such as --format ron")
    })?;
    let has_flexibility = reader.flexibility.is_some();
    let one_pair_per_machine = reader
        .lines()
        .next()
        .is_some_and(|line| line.len() == 2 * reader.machines);
    match (reader.clone().fixed(), reader.flexible()) {
        (Ok(_), Ok(_)) => Err(Error::new(
            "the file reads both as a job shop and as a flexible job shop",
        )
        .with_help("say which with --format jobshop or --format fjsp")),
        (Ok(jobs), _) | (_, Ok(jobs)) => jobs.problem(source),
        (Err(error), _) if one_pair_per_machine && !has_flexibility => {
            Err(guessed(error, "jobshop"))
        }
        (_, Err(error)) => Err(guessed(error, "fjsp")),
    }
}

fn guessed(error: Error, format: &str) -> Error {
    let cure = error
        .help()
        .map(|help| format!("{help}; "))
        .unwrap_or_default();
    error.with_help(format!(
        "{cure}the file was read as {format}, and --format names another format"
    ))
}

#[derive(Clone, Copy)]
struct Word<'a> {
    text: &'a str,
    line: usize,
    column: usize,
}

impl Word<'_> {
    fn blame(&self, message: String) -> Error {
        Error::new(message).at_position(self.line, self.column)
    }

    fn unexpected(&self, what: &str) -> Error {
        let text = excerpt(self.text);
        self.blame(format!("expected {what}, found {text:?}"))
    }

    fn whole(&self, what: &str, least: usize, most: usize) -> Result<usize> {
        let number = self
            .text
            .parse()
            .ok()
            .filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| self.unexpected(&format!("{what} from {least} to {most}")))
    }

    fn time(&self, what: &str) -> Result<Time> {
        let time = self.text.parse().ok().filter(|&time| time >= Time::ZERO);
        time.ok_or_else(|| self.unexpected(&format!("{what} of 0 or more")))
    }
}

fn words(text: &str) -> impl Iterator<Item = Word<'_>> {
    text.lines().zip(1..).flat_map(|(text, line)| {
        let data = text.split('#').next().unwrap_or_default();
        data.split_whitespace().map(move |word| Word {
            text: word,
            line,
            column: word.as_ptr().addr() - data.as_ptr().addr() + 1,
        })
    })
}

/// A machine's number and its time.
type Operation = BTreeMap<usize, Time>;

/// A file's jobs, each operation with the line that it starts on.
struct Jobs {
    machines: usize,
    jobs: Vec<Vec<(Operation, usize)>>,
}

#[derive(Clone)]
struct Reader<'a> {
    jobs: usize,
    machines: usize,
    flexibility: Option<Word<'a>>,
    words: std::rc::Rc<[Word<'a>]>,
    next: usize,
}

impl<'a> Reader<'a> {
    /// Reads the first line.
    fn new(text: &'a str) -> Result<Self> {
        let mut all = words(text).peekable();
        let line = all.peek().map_or(1, |word| word.line);
        let header: Vec<Word> = std::iter::from_fn(|| all.next_if(|word| word.line == line))
            .take(4)
            .collect();
        let ([jobs, machines] | [jobs, machines, _]) = header[..] else {
            return Err(
                Error::new("the first line must give the numbers of jobs and machines")
                    .at_line(line),
            );
        };
        Ok(Reader {
            jobs: jobs.whole("a number of jobs", 1, MOST_TASKS)?,
            machines: machines.whole("a number of machines", 1, MOST_RESOURCES)?,
            flexibility: header.get(2).copied(),
            words: all.collect(),
            next: 0,
        })
    }

    fn lines(&self) -> impl Iterator<Item = &[Word<'a>]> {
        self.words.chunk_by(|a, b| a.line == b.line)
    }

    fn word(&mut self, job: usize) -> Result<Word<'a>> {
        self.next += 1;
        self.words.get(self.next - 1).copied().ok_or_else(|| {
            Error::new(format!(
                "the file ends before job {} of {} is complete",
                job + 1,
                self.jobs
            ))
            .at_line(self.words.last().map_or(1, |word| word.line))
        })
    }

    /// Reads a pair `machine time`.
    fn pair(&mut self, job: usize, operation: &mut Operation) -> Result<()> {
        let word = self.word(job)?;
        let machine = word.whole("a machine", 0, self.machines)?;
        if operation
            .insert(machine, self.word(job)?.time("a time")?)
            .is_some()
        {
            return Err(word.blame(format!(
                "an operation of job {} lists machine {machine} twice",
                job + 1
            )));
        }
        Ok(())
    }

    fn fixed(mut self) -> Result<Jobs> {
        if let Some(word) = self.flexibility {
            return Err(word
                .unexpected("only two numbers on a job shop's first line")
                .with_help("a flexible job shop is --format fjsp"));
        }
        // With a line to each job, a job may skip or revisit machines. Otherwise it visits each once.
        let mut lengths: Vec<usize> = self.lines().map(|line| line.len()).collect();
        if lengths.len() != self.jobs {
            lengths = vec![2 * self.machines; self.jobs];
        }
        let mut jobs = Vec::new();
        for (job, length) in lengths.into_iter().enumerate() {
            if length % 2 == 1 {
                let fault = format!(
                    "job {} has an odd count of numbers, not pairs of a machine and a time",
                    job + 1
                );
                return Err(self.word(job)?.blame(fault));
            }
            jobs.push(
                (0..length / 2)
                    .map(|_| self.operation(job, 1))
                    .collect::<Result<_>>()?,
            );
        }
        self.finish(jobs)
    }

    fn flexible(mut self) -> Result<Jobs> {
        self.flexibility
            .map(|word| word.time("a mean number of machines"))
            .transpose()?;
        let mut jobs = Vec::new();
        for job in 0..self.jobs {
            let mut operations = Vec::new();
            for _ in 0..self
                .word(job)?
                .whole("a number of operations", 1, MOST_TASKS)?
            {
                let pairs = self
                    .word(job)?
                    .whole("a number of machines", 1, self.machines)?;
                operations.push(self.operation(job, pairs)?);
            }
            // A job may take several lines, but one that ends within a line has a wrong count.
            if let Some(word) = self
                .words
                .get(self.next)
                .filter(|word| word.line == self.words[self.next - 1].line)
            {
                return Err(word.unexpected(&format!("the end of the line after job {}", job + 1)));
            }
            jobs.push(operations);
        }
        self.finish(jobs)
    }

    fn operation(&mut self, job: usize, pairs: usize) -> Result<(Operation, usize)> {
        let mut operation = Operation::new();
        (0..pairs).try_for_each(|_| self.pair(job, &mut operation))?;
        Ok((operation, self.words[self.next - 2 * pairs].line))
    }

    fn finish(self, jobs: Vec<Vec<(Operation, usize)>>) -> Result<Jobs> {
        match self.words.get(self.next) {
            Some(word) => {
                Err(word.unexpected(&format!("the end of the file after job {}", self.jobs)))
            }
            None => Ok(Jobs {
                machines: self.machines,
                jobs,
            }),
        }
    }
}

impl Jobs {
    /// Both formats are met with machines from 0 and from 1. Names keep the file's numbers.
    fn first_machine(&self) -> Result<usize> {
        let line_with = |machine| {
            let mut operations = self.jobs.iter().flatten();
            operations
                .find(|(operation, _)| operation.contains_key(&machine))
                .map(|found| found.1)
        };
        match (line_with(0), line_with(self.machines)) {
            (Some(zero), Some(last)) => {
                let count = self.machines;
                Err(Error::new(format!(
                    "the file has {count} machines, but uses both machine 0 and machine {count}"
                ))
                .at_line(zero.max(last)))
            }
            (zero, _) => Ok(usize::from(zero.is_none())),
        }
    }

    fn problem(self, source: &Source) -> Result<Problem> {
        let first = self.first_machine()?;
        let resource = |machine| Resource {
            name: format!("m{machine}"),
            ..Resource::default()
        };
        let mut shop = Shop {
            name: source.stem(),
            resources: (first..first + self.machines).map(resource).collect(),
            ..Shop::default()
        };
        let mut lines = Vec::new();
        for (operations, job) in self.jobs.into_iter().zip(1..) {
            for ((operation, line), step) in operations.into_iter().zip(1..) {
                lines.push(line);
                shop.tasks.push(Task {
                    name: format!("j{job}.{step}"),
                    job: Some(format!("j{job}")),
                    after: (step > 1)
                        .then(|| format!("j{job}.{}", step - 1))
                        .into_iter()
                        .collect(),
                    durations: operation
                        .into_iter()
                        .map(|(machine, time)| (format!("m{machine}"), time))
                        .collect(),
                    ..Task::default()
                });
            }
        }
        let at_line = |task: usize, error: Error| error.at_line(lines[task]);
        shop.validate()
            .map_err(|error| at_item(error, "tasks", at_line))?;
        Ok(Problem::Shop(shop))
    }
}

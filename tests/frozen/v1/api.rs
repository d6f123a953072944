//! The public API of the crate `taktline` at release 60c75a0.
//!
//! This file is never edited: `.ci/run` checks its checksum. A change that stops it from compiling or
//! passing breaks an embedder's program. What a later release adds goes into a file of its own.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Range, Sub, SubAssign};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::mpsc;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use taktline::analysis::{
    Analysis, Analyzer, Bound, Consistency, Critical, Homogeneity, Method, Side, Slack, Trajectory,
};
use taktline::cell::{At, Builder, Cell, Move, Product, Robot, Route, Station, Window};
use taktline::generate::{Family, Generator};
use taktline::orders::Orders;
use taktline::{
    Cancel, Error, Format, Problem, Progress, Result, Solution, Solver, Status, Time, Violation,
};

/// Compiles only if each type has the traits.
macro_rules! implement {
    ($($type:ty),+: $($traits:tt)+) => {{
        fn check<T: $($traits)+>() {}
        $(check::<$type>();)+
    }};
}

/// Compiles only if each function has the signature.
macro_rules! signature {
    ($type:ty: $($function:expr),+) => {
        $(let _: $type = $function;)+
    };
}

/// A caller's own type, for the arguments that take whatever converts.
struct Own;

impl From<Own> for Time {
    fn from(_: Own) -> Time {
        Time::ONE
    }
}

impl From<Own> for String {
    fn from(_: Own) -> String {
        "own".into()
    }
}

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("frozen/v1").join(name)
}

#[test]
fn the_types_keep_their_traits() {
    implement!(
        Problem, Solution, Solver, Cancel, Progress, Error, Format, Status, Time, Violation, Orders,
        Analysis, Analyzer, Bound<'static>, Critical<'static>, Slack<'static>, Trajectory<'static>,
        Consistency, Homogeneity, Method, Side, At<i32>, Builder, Cell, Move, Product, Robot, Route,
        Station, Window, Family, Generator:
        Clone + Debug + Send + Sync + Unpin + 'static
    );
    implement!(
        Problem, Solution, Cancel, Progress, Error, Format, Status, Time, Violation, Analysis,
        Analyzer, Bound<'static>, Critical<'static>, Slack<'static>, Trajectory<'static>, Consistency,
        Homogeneity, Method, Side, At<i32>, Builder, Cell, Move, Product, Robot, Route, Station,
        Window, Family, Generator:
        UnwindSafe + RefUnwindSafe
    );
    implement!(Format, Status, Time, Consistency, Homogeneity, Method, Side, Family: Copy + Eq + Hash);
    implement!(Progress, Bound, Critical, Slack, Trajectory: Copy + PartialEq);
    implement!(At<i32>, Window, Generator: Copy);
    implement!(Problem, Cell, Move: PartialEq);
    implement!(Error, Violation: Eq);
    implement!(Time, Side: Ord);
    implement!(Solver, Cancel, Progress, Time, Analyzer, Consistency, Method, Robot, Station: Default);
    implement!(Solution, Analysis, Error, Violation, Time: Display);
    implement!(Format, Status, Consistency, Homogeneity, Side, Family: Display);
    implement!(Format, Family: FromStr<Err = Error>);
    implement!(Error, <Time as FromStr>::Err: std::error::Error + Clone + Eq + Send + Sync + 'static);
    implement!(Status, Time, Side: Serialize + DeserializeOwned);
    implement!(Violation, Consistency, Homogeneity: Serialize);
    implement!(Time: schemars::JsonSchema);
    implement!(Time: From<i32> + From<i64> + From<i128> + From<u32> + From<u64> + From<usize>);
    implement!(Time: Add<Output = Time> + Sub<Output = Time> + Mul<Output = Time> + Div<Output = Time>);
    implement!(Time: Neg<Output = Time> + AddAssign + SubAssign + Sum);
    implement!(Problem, Cell: AsRef<Problem> + Into<Problem>);
    implement!(Problem: From<Cell>);
    implement!(Product: From<Route>);
    implement!(Station: From<At<Own>>);
    implement!(Orders: Iterator<Item = Result<Solution>>);
    let _: [Window; 4] = [(Own..=Own).into(), (Own..).into(), (..=Own).into(), (..).into()];
    let _: Result<(), u8> = std::result::Result::<(), u8>::Ok(());
    let _: Result<()> = std::result::Result::<(), Error>::Ok(());
}

#[test]
fn the_variants_keep_their_names() {
    fn names<T: Display>(variants: &[T]) -> String {
        variants.iter().map(T::to_string).collect::<Vec<_>>().join(" ")
    }
    let formats = [
        Format::Ron, Format::Json, Format::Csv, Format::Xlsx, Format::Dzn, Format::CycleRatio,
        Format::Pnml, Format::Cpn, Format::Fjsp, Format::Jobshop, Format::Psplib, Format::Lp,
        Format::Mps,
    ];
    assert_eq!(names(&formats), "ron json csv xlsx dzn cycle-ratio pnml cpn fjsp jobshop psplib lp mps");
    assert!(formats.iter().all(|format| format.to_string().parse() == Ok(*format)));
    let families = [Family::Line, Family::Multi, Family::Mix, Family::Pool, Family::Shop];
    assert_eq!(names(&families), "line multi mix pool shop");
    assert!(families.iter().all(|family| family.to_string().parse() == Ok(*family)));
    let statuses = [Status::Optimal, Status::Feasible, Status::Infeasible, Status::Unknown];
    assert_eq!(names(&statuses), "optimal feasible infeasible unknown");
    let answers = [Consistency::Consistent, Consistency::Inconsistent, Consistency::Unknown];
    assert_eq!(names(&answers), "consistent inconsistent unknown");
    let shifts = [Homogeneity::Strict, Homogeneity::Forward, Homogeneity::Backward, Homogeneity::None];
    assert_eq!(names(&shifts), "strict forward backward none");
    assert_eq!(names(&[Side::Min, Side::Max]), "min max");
    assert_eq!([Method::Auto, Method::Sparse, Method::Matrix][0], Method::default());
    // The only enum that a caller may match without a wildcard.
    let (Side::Min | Side::Max) = Side::Min;
}

#[test]
fn the_functions_keep_their_signatures() {
    const _: [Time; 2] = [Time::ZERO, Time::ONE];
    signature!(fn(i128, i128) -> Time: Time::new);
    signature!(fn(Time) -> i128: Time::numerator, Time::denominator, Time::floor, Time::ceil);
    signature!(fn(Time) -> f64: Time::to_f64);
    signature!(fn(Time) -> String: Time::to_decimal);
    signature!(fn(Time, Time) -> Option<Time>:
        Time::checked_add, Time::checked_sub, Time::checked_mul, Time::checked_div);

    signature!(fn(&Error) -> &str: Error::message);
    signature!(fn(&Error) -> Option<&str>: Error::help, Error::field);
    signature!(fn(&Error) -> Option<&Path>: Error::file);
    signature!(fn(&Error) -> Option<usize>: Error::line, Error::column);
    signature!(fn(&Violation) -> &'static str: Violation::rule);
    signature!(fn(&Violation) -> &str: Violation::message);
    signature!(fn(&Path) -> Option<Format>: Format::of_file);
    signature!(fn(Format) -> bool: Format::is_readable);

    signature!(fn(PathBuf) -> Result<Problem>: Problem::load);
    signature!(fn(String, Format) -> Result<Problem>: Problem::load_as, Problem::parse);
    signature!(fn(Vec<u8>, Format) -> Result<Problem>: Problem::parse);
    signature!(fn(&Problem) -> &str: Problem::name);
    signature!(fn(&Problem) -> &'static str: Problem::kind);
    signature!(fn(&Problem, Format) -> Result<String>: Problem::write);
    signature!(fn(&str, Format) -> Result<String>: Problem::starter);
    signature!(fn() -> String: Problem::json_schema);
    signature!(fn(&Problem, Vec<u8>) -> Result<Vec<Violation>>: Problem::verify);
    signature!(fn(&Problem, PathBuf) -> Result<Vec<Violation>>: Problem::verify_file);

    signature!(fn() -> Solver: Solver::new);
    signature!(fn(Solver, Duration) -> Solver: Solver::time_limit);
    signature!(fn(Solver, usize) -> Solver: Solver::threads, Solver::top, Solver::cycles);
    signature!(fn(Solver, u64) -> Solver: Solver::seed);
    signature!(fn(Solver, Own) -> Solver: Solver::grid, Solver::target, Solver::start_from);
    signature!(fn(Solver, bool) -> Solver: Solver::real_period, Solver::fast);
    signature!(fn(Solver, &Cancel) -> Solver: Solver::cancel_with);
    signature!(fn(Solver, fn(&Solution)) -> Solver: Solver::on_improvement);
    signature!(fn(Solver, fn(Progress)) -> Solver: Solver::on_progress);
    signature!(fn(&Solver, &Problem) -> Result<Solution>: Solver::solve);
    signature!(fn(&Solver, &Cell) -> Result<Solution>: Solver::solve);
    signature!(fn(&Solver, &Cell) -> Orders: Solver::orders);
    signature!(fn() -> Cancel: Cancel::new);
    signature!(fn(&Cancel) -> (): Cancel::cancel);
    signature!(fn(&Cancel) -> bool: Cancel::is_cancelled);
    signature!(fn(&Progress) -> f64: Progress::seconds);
    signature!(fn(&Progress) -> Option<Time>: Progress::value, Progress::lower_bound);
    signature!(fn(&Progress) -> Option<f64>: Progress::gap);

    signature!(fn(&Solution) -> &Problem: Solution::problem);
    signature!(fn(&Solution) -> Status: Solution::status);
    signature!(fn(&Solution) -> Option<Time>:
        Solution::value, Solution::cycle_time, Solution::makespan, Solution::lower_bound);
    signature!(fn(&Solution) -> Option<f64>: Solution::gap);
    signature!(fn(&Solution) -> f64: Solution::seconds);
    signature!(fn(&Solution) -> &[String]: Solution::explanation);
    signature!(fn(&Solution) -> &[Progress]: Solution::progress);
    signature!(fn(&Solution) -> Option<String>: Solution::order);
    signature!(fn(&Solution) -> Vec<Solution>: Solution::alternatives);
    signature!(fn(&Solution) -> Vec<Move>: Solution::moves);
    signature!(fn(&Solution) -> Vec<(String, Time)>: Solution::cleanings);
    signature!(fn(&Solution, &str) -> Option<Vec<(Range<Time>, Time)>>: Solution::job_rates);
    signature!(fn(&Solution) -> Vec<(String, f64)>: Solution::shadow_prices);
    signature!(fn(&Solution) -> String: Solution::to_json);
    signature!(fn(&Solution) -> Result<String>: Solution::to_html, Solution::to_svg, Solution::to_csv);
    signature!(fn(&Cell, PathBuf) -> Result<Solution>: Solution::load);
    signature!(fn(&Cell, Vec<u8>) -> Result<Solution>: Solution::parse);

    signature!(fn(Family, usize) -> Generator: Generator::new);
    signature!(fn(Generator, u32) -> Generator: Generator::width, Generator::parts);
    signature!(fn(&Generator, u64) -> Result<Problem>: Generator::cell);

    signature!(fn(Own) -> Builder: Cell::builder);
    signature!(fn(Builder, Own, At<Own>) -> Builder: Builder::station);
    signature!(fn(Builder, Own, Station) -> Builder: Builder::station);
    signature!(fn(Builder, Own, Route) -> Builder: Builder::product);
    signature!(fn(Builder, Own, Product) -> Builder: Builder::product);
    signature!(fn(Builder, Vec<[Own; 2]>) -> Builder: Builder::travel);
    signature!(fn(Builder, Own, Robot) -> Builder: Builder::robot);
    signature!(fn(Builder, Own) -> Builder:
        Builder::track, Builder::unit, Builder::speed, Builder::loaded_speed, Builder::lift,
        Builder::drip, Builder::lower, Builder::swap, Builder::carrier_return);
    signature!(fn(Builder, u32) -> Builder: Builder::arms, Builder::carriers);
    signature!(fn(Builder) -> Result<Cell>: Builder::build);
    signature!(fn() -> Robot: Robot::new);
    signature!(fn(Robot, Own, i32) -> Robot: Robot::reach);
    signature!(fn(Robot, Vec<Own>) -> Robot: Robot::stations);
    signature!(fn(Robot, Vec<[Own; 2]>) -> Robot: Robot::travel);
    signature!(fn(Own) -> At<Own>: At);
    signature!(fn() -> Station: Station::new);
    signature!(fn(Own) -> Station: Station::at);
    signature!(fn(Station, u32) -> Station: Station::capacity);
    signature!(fn(Station, Own) -> Station: Station::lift, Station::drip, Station::lower, Station::handling);
    signature!(fn(Station, Option<&str>, Option<&str>, Own) -> Station: Station::changeover);
    signature!(fn(Station, u32, Own) -> Station: Station::cleaning);
    signature!(fn(Own) -> Route: Route::from);
    signature!(fn(Route, Own, Window) -> Route: Route::stay);
    signature!(fn(Route, Own) -> Route:
        Route::to, Route::carry, Route::wait, Route::lift, Route::drip, Route::lower, Route::robot);
    signature!(fn(Route, Vec<Own>) -> Route: Route::duplicates);
    signature!(fn(Route) -> Route: Route::empty);
    signature!(fn(Product, u32) -> Product: Product::per_cycle, Product::min_run, Product::max_run);
    signature!(fn(Product, Vec<Own>) -> Product: Product::next);
    signature!(fn(&Move) -> &str: Move::product, Move::from, Move::to);
    signature!(fn(&Move) -> usize: Move::copy, Move::step);
    signature!(fn(&Move) -> Time: Move::start, Move::end);
    signature!(fn(&Move) -> Option<&str>: Move::robot);

    signature!(fn() -> Analyzer: Analyzer::new);
    signature!(fn(Analyzer, Own) -> Analyzer: Analyzer::schedule);
    signature!(fn(Analyzer, &Solution) -> Analyzer: Analyzer::order_of);
    signature!(fn(Analyzer, bool) -> Analyzer: Analyzer::finite, Analyzer::slack, Analyzer::trajectory);
    signature!(fn(Analyzer, Vec<Own>) -> Analyzer: Analyzer::weights, Analyzer::periods);
    signature!(fn(Analyzer, Method) -> Analyzer: Analyzer::method);
    signature!(fn(Analyzer, Duration) -> Analyzer: Analyzer::time_limit);
    signature!(fn(Analyzer, &Cancel) -> Analyzer: Analyzer::cancel_with);
    signature!(fn(&Analyzer, &Cell) -> Result<Analysis>: Analyzer::analyze);
    signature!(fn(&Analyzer, &Cell) -> Result<Problem>: Analyzer::to_switched);
    signature!(fn(&Analysis) -> &Problem: Analysis::problem);
    signature!(fn(&Analysis) -> Consistency: Analysis::status);
    signature!(fn(&Analysis) -> Option<Time>:
        Analysis::cycle_time_min, Analysis::cycle_time_max, Analysis::makespan);
    signature!(fn(&Analysis) -> Vec<Time>: Analysis::cycle_times);
    signature!(fn(&Analysis) -> Option<Homogeneity>: Analysis::homogeneity);
    signature!(fn(&Analysis) -> Option<Trajectory<'_>>: Analysis::trajectory);
    signature!(fn(&Analysis) -> &[String]: Analysis::explanation);
    signature!(fn(&Analysis) -> f64: Analysis::seconds);
    signature!(fn(&Analysis) -> String: Analysis::to_json);
    signature!(fn(&Analysis) -> Result<String>: Analysis::to_html, Analysis::to_svg, Analysis::to_csv);
}

/// What a view gives out lives as long as the analysis.
fn views_keep_their_signatures<'a>(analysis: &'a Analysis) {
    fn list<T>(items: impl ExactSizeIterator<Item = T> + Send + Sync) -> Vec<T> {
        items.collect()
    }
    let _: [Vec<Critical<'a>>; 2] = [list(analysis.critical_min()), list(analysis.critical_max())];
    let _: Vec<Bound<'a>> = list(analysis.conflict());
    let _: Option<Vec<Slack<'a>>> = analysis.slack().map(list);
    signature!(fn(Bound<'a>) -> &'a str: Bound::place);
    signature!(fn(Bound<'a>) -> Side: Bound::side);
    signature!(fn(Bound<'a>) -> Option<Time>: Bound::value);
    signature!(fn(Bound<'a>) -> Option<&'a str>: Bound::mode, Bound::field);
    signature!(fn(Critical<'a>) -> Bound<'a>: Critical::bound);
    signature!(fn(Critical<'a>) -> Option<Time>: Critical::tightening_costs, Critical::loosening_gains);
    signature!(fn(Slack<'a>) -> Bound<'a>: Slack::bound);
    signature!(fn(Slack<'a>) -> Option<Time>: Slack::keeping_min, Slack::keeping_max);
    signature!(fn(Trajectory<'a>) -> Vec<Time>: Trajectory::cycle_times);
    signature!(fn(Trajectory<'a>) -> &'a [String]: Trajectory::events);
    signature!(fn(Trajectory<'a>) -> Vec<&'a str>: Trajectory::modes);
    signature!(fn(Trajectory<'a>) -> Vec<Vec<Time>>: Trajectory::earliest, Trajectory::latest);
    signature!(fn(Trajectory<'a>) -> Option<usize>: Trajectory::repeats_from);
}

#[test]
fn a_cell_is_built_solved_saved_and_analysed() -> Result<()> {
    let At(position) = At(2);
    let cell = Cell::builder("zinc")
        .station("load", At(0))
        .station("degrease", Station::at(position))
        .station("unload", At(4))
        .product("bracket", Route::from("load").stay("degrease", 150..=200).to("unload"))
        .build()?;
    let (sender, heard) = mpsc::channel();
    let listener = move |better: &Solution| sender.send(better.value()).unwrap();
    let solution = Solver::new().on_improvement(listener).solve(&cell)?;

    // 150 in the tank, then 2 to unload, 4 back to load and 2 to the tank again.
    let best = Some(Time::from(158));
    assert_eq!((solution.status(), solution.cycle_time()), (Status::Optimal, best));
    assert_eq!(heard.try_iter().last(), Some(best));
    assert_eq!(solution.moves()[1].start(), 152.into());
    assert_eq!(Solution::parse(&cell, solution.to_json())?.value(), best);
    assert_eq!(Solver::new().orders(&cell).next().unwrap()?.order(), solution.order());

    let analysis = Analyzer::new().order_of(&solution).analyze(&cell)?;
    assert_eq!(analysis.cycle_time_min(), best);
    assert!(analysis.critical_min().any(|critical| critical.bound().place() == "degrease"));
    views_keep_their_signatures(&analysis);
    Ok(())
}

#[test]
fn the_default_features_solve_every_kind() -> Result<()> {
    for kind in "cell hoist_benchmark event_graph switched interval_model plant shop project".split(' ') {
        let problem = Problem::load(sample(kind).join("problem.ron"))?;
        assert_eq!(problem.kind(), kind);
        assert_eq!(problem.verify_file(sample(kind).join("result.json"))?, []);
        let solution = Solver::new().threads(1).solve(&problem)?;
        assert_eq!(problem.verify(solution.to_json())?, []);
    }
    Ok(())
}

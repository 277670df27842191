//! What the benches share: short runs, the ending that a solve must have, and ratios.
#![allow(dead_code, reason = "each bench uses a part")]

use std::hint::black_box;
use std::time::{Duration, Instant};

use chancelp::{Solution, Status};
use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode};

/// The fewest samples that criterion allows, since a single solve can take a second.
pub fn brief() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .nresamples(2_000)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500))
}

/// How a solve must end, so that giving up early cannot pass for speed.
#[derive(Clone, Copy, Debug)]
pub enum Ending {
    Optimal,
    Feasible,
    /// With a bound, which on a table may or may not meet the plan.
    Bounded,
}

impl Ending {
    pub fn require(self, solution: chancelp::Result<Solution>) -> Solution {
        let solution = solution.unwrap();
        let is_met = match self {
            Self::Optimal => solution.status() == Status::Optimal,
            Self::Feasible => solution.status() == Status::Feasible,
            Self::Bounded => solution.bound().is_some(),
        };
        assert!(is_met, "expected {self:?}, but got\n{solution}");
        solution
    }
}

/// Jobs that are timed in one run. Each has a median, unless a filter leaves it out.
pub struct Group<'a> {
    name: String,
    group: BenchmarkGroup<'a, WallTime>,
    medians: Vec<(String, Duration)>,
}

impl<'a> Group<'a> {
    pub fn new(criterion: &'a mut Criterion, name: impl Into<String>) -> Self {
        let name = name.into();
        let mut group = criterion.benchmark_group(&name);
        group.sampling_mode(SamplingMode::Flat);
        Self { name, group, medians: Vec::new() }
    }

    pub fn time<Output>(&mut self, name: impl Into<String>, job: impl Fn() -> Output) {
        self.time_on(name, || (), |()| job());
    }

    /// Leaves out the time to make each `input`, and to drop it.
    pub fn time_on<Input, Output>(
        &mut self,
        name: impl Into<String>,
        input: impl Fn() -> Input,
        job: impl Fn(&Input) -> Output,
    ) {
        let (name, mut times) = (name.into(), Vec::new());
        let mut once = || {
            let (input, start) = (input(), Instant::now());
            black_box(job(&input));
            let time = start.elapsed();
            times.push(time);
            time
        };
        self.group.bench_function(&name, |bencher| {
            bencher.iter_custom(|iterations| (0..iterations).map(|_| once()).sum())
        });
        times.sort_unstable();
        self.medians.extend(times.get(times.len() / 2).map(|&median| (name, median)));
    }

    /// Prints the time of the job named `peer` over that of each other.
    pub fn print_ratios(self, peer: &str) {
        let Some((_, theirs)) = self.medians.iter().find(|(name, _)| name == peer) else { return };
        for (name, ours) in self.medians.iter().filter(|(name, _)| name != peer) {
            let ratio = theirs.div_duration_f64(*ours);
            println!(
                "{}: ratio {ratio:.2}, {peer} {theirs:.2?} over {name} {ours:.2?}\n",
                self.name
            );
        }
    }
}

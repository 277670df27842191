//! Many seeds, and their counts by family and ending.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crate::generator::{family, generate, units};
use crate::trial::{Trial, trial};

pub struct Run(BTreeMap<u64, Trial>);

fn ending(trial: &Trial) -> &str {
    trial.verdict.as_deref().unwrap_or("FAULT")
}

/// Tells at once what needs a look, since a long run may be cut short.
fn attempt(seed: u64) -> Trial {
    let (case, start) = (generate(seed), Instant::now());
    let trial = trial(&case, &units(&case, seed), seed);
    let (family, time) = (family(seed), start.elapsed());
    match &trial.verdict {
        Err(fault) => eprintln!("seed {seed}, {family}: FAULT: {fault}"),
        Ok(name) if time.as_secs() > 1 || name.contains(',') || name == "Engine" => {
            eprintln!("seed {seed}, {family}: {name} in {time:.1?}; {}", case.summary());
        }
        Ok(_) => {}
    }
    trial
}

impl Run {
    pub fn new(seeds: &[u64], threads: usize) -> Self {
        let next = AtomicUsize::new(0);
        let work = || -> Vec<(u64, Trial)> {
            let queue = std::iter::from_fn(|| seeds.get(next.fetch_add(1, Ordering::Relaxed)));
            queue.map(|&seed| (seed, attempt(seed))).collect()
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..threads.max(1)).map(|_| scope.spawn(work)).collect();
            Self(workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect())
        })
    }

    /// The seeds with this ending.
    pub fn seeds(&self, name: &str) -> Vec<u64> {
        self.0.iter().filter(|(_, trial)| ending(trial) == name).map(|(&seed, _)| seed).collect()
    }

    pub fn print_trace(&self) {
        // The test harness may have left its own line open.
        println!();
        for (&seed, trial) in &self.0 {
            println!(
                "trace {seed} {} {}\t{:.6}",
                family(seed),
                trial.bits,
                trial.time.as_secs_f64()
            );
        }
    }

    pub fn print_summary(&self) {
        let mut families: BTreeMap<&str, (Duration, BTreeMap<&str, Vec<u64>>)> = BTreeMap::new();
        for (&seed, trial) in &self.0 {
            for name in ["all", family(seed)] {
                let (time, endings) = families.entry(name).or_default();
                *time += trial.time;
                endings.entry(ending(trial)).or_default().push(seed);
            }
        }
        for (family, (time, endings)) in families {
            let count: usize = endings.values().map(Vec::len).sum();
            println!("{family}: {count} problems, {:.1?} a solve", time.div_f64(count as f64));
            for (ending, seeds) in endings {
                println!("  {ending}: {}, first {:?}", seeds.len(), &seeds[..seeds.len().min(12)]);
            }
        }
    }
}

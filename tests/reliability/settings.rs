//! The settings of every solve here, and the environment that can change them.

use std::ops::{ControlFlow, Range};
use std::str::FromStr;
use std::time::Duration;

use chancelp::{Engine, Settings};

pub fn variable<T: FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} cannot be {text:?}")))
}

/// The seeds of a long run.
pub fn seeds(default: Range<u64>) -> Range<u64> {
    let Some(text) = variable::<String>("SEEDS") else { return default };
    let number = |text: &str| text.parse::<u64>().expect("SEEDS is written like 0..1000 or 17");
    match text.split_once("..") {
        Some((start, end)) => number(start)..number(end),
        None => number(&text)..number(&text) + 1,
    }
}

/// None unless asked for, so that no ending depends on the clock.
pub fn time_limit() -> Option<Duration> {
    variable("TIME_LIMIT").map(Duration::from_secs_f64)
}

/// After this long a solve is taken to hang. Unlike a time limit it changes no ending.
fn patience() -> Option<Duration> {
    variable("PATIENCE").map(Duration::from_secs_f64)
}

/// The engine of every solve, if one is asked for.
pub fn engine() -> Option<Engine> {
    variable::<String>("ENGINE").map(|name| match name.as_str() {
        "microlp" => Engine::PureRust,
        #[cfg(feature = "minilp")]
        "minilp" => Engine::Minilp,
        #[cfg(feature = "highs")]
        "highs" => Engine::Highs,
        _ => panic!("this build has no engine {name}"),
    })
}

/// Few draws keep the statistical cases quick; their answers must be just as safe.
pub fn settings() -> Settings {
    let mut settings =
        Settings::default().with_draw_limit(20_000).with_engine(engine().unwrap_or_default());
    if let Some(patience) = patience() {
        settings = settings.with_progress(move |progress| {
            assert!(progress.elapsed() < patience, "the solve hangs");
            ControlFlow::Continue(())
        });
    }
    match time_limit() {
        Some(limit) => settings.with_time_limit(limit),
        None => settings,
    }
}

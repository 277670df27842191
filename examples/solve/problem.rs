//! The model in a problem file.

use std::time::Duration;

use chancelp::{
    BilinearExpression, ChanceProblem, Engine, Event, Law, LinearExpression, Method, Settings,
    Variable,
};
use serde::Deserialize;

use crate::Failure;
use crate::law::LawFile;

type Terms = Vec<(usize, f64)>;

#[derive(Deserialize)]
pub struct ProblemFile {
    variables: Vec<VariableFile>,
    objective: Objective,
    #[serde(default)]
    constraints: Vec<Constraint>,
    #[serde(default)]
    chance: Vec<Chance>,
    options: Option<Options>,
    pub random: LawFile,
}

#[derive(Deserialize)]
struct VariableFile {
    name: String,
    lower: Option<f64>,
    upper: Option<f64>,
    integer: Option<bool>,
}

#[derive(Deserialize)]
#[serde(tag = "sense", content = "terms", rename_all = "lowercase")]
enum Objective {
    Max(Terms),
    Min(Terms),
}

#[derive(Deserialize)]
struct Constraint {
    terms: Terms,
    lower: Option<f64>,
    upper: Option<f64>,
}

#[derive(Deserialize)]
struct Chance {
    probability: f64,
    rows: Vec<Row>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Row {
    alpha: Terms,
    beta: Terms,
    theta: Vec<(usize, usize, f64)>,
    gamma: f64,
}

#[derive(Clone, Default, Deserialize)]
struct Options {
    grid: Option<usize>,
    /// In seconds.
    time_limit: Option<f64>,
    engine: Option<String>,
    prove: Option<bool>,
}

fn pick<Handle: Copy>(handles: &[Handle], index: usize, kind: &str) -> Result<Handle, Failure> {
    let missing =
        || format!("there is no {kind} {index}: the problem has {}", handles.len()).into();
    handles.get(index).copied().ok_or_else(missing)
}

fn linear(terms: &Terms, variables: &[Variable]) -> Result<LinearExpression, Failure> {
    terms.iter().map(|&(index, value)| Ok(value * pick(variables, index, "variable")?)).sum()
}

fn limits(lower: Option<f64>, upper: Option<f64>) -> (f64, f64) {
    (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY))
}

impl ProblemFile {
    pub fn settings(&self) -> Result<Settings, Failure> {
        let Options { grid, time_limit, engine, prove } = self.options.clone().unwrap_or_default();
        let mut settings = Settings::default()
            .with_method(grid.map(Method::grid).unwrap_or_default())
            .with_proof(prove.unwrap_or(false));
        if let Some(seconds) = time_limit {
            if seconds < 0.0 {
                return Err(format!("`time_limit` is {seconds}, but may not be negative").into());
            }
            settings = settings
                .with_time_limit(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        }
        Ok(settings.with_engine(match engine.as_deref() {
            None | Some("microlp") => Engine::PureRust,
            #[cfg(feature = "minilp")]
            Some("minilp") => Engine::Minilp,
            #[cfg(feature = "highs")]
            Some("highs") => Engine::Highs,
            Some(name) => {
                let cause =
                    "it may be `microlp`, or `minilp` or `highs` in a build with that feature";
                return Err(format!("`engine` is `{name}`, but {cause}").into());
            }
        }))
    }

    pub fn build(&self, law: Law) -> Result<ChanceProblem, Failure> {
        let mut model = ChanceProblem::builder();
        let declare = |variable: &VariableFile| {
            let (lower, upper) = limits(variable.lower, variable.upper);
            match variable.integer {
                Some(true) => model.integer(&variable.name, lower..=upper),
                _ => model.variable(&variable.name, lower..=upper),
            }
        };
        let variables: Vec<Variable> = self.variables.iter().map(declare).collect();
        let random = model.random(law);
        match &self.objective {
            Objective::Max(terms) => model.maximize(linear(terms, &variables)?),
            Objective::Min(terms) => model.minimize(linear(terms, &variables)?),
        }
        for constraint in &self.constraints {
            let (lower, upper) = limits(constraint.lower, constraint.upper);
            model.constraint(linear(&constraint.terms, &variables)?.between(lower, upper));
        }
        let event = |row: &Row| -> Result<Event, Failure> {
            let mut sum = BilinearExpression::from(linear(&row.alpha, &variables)? + row.gamma);
            for &(component, value) in &row.beta {
                sum += value * pick(&random, component, "random value")?;
            }
            for &(index, component, value) in &row.theta {
                sum += value
                    * pick(&variables, index, "variable")?
                    * pick(&random, component, "random value")?;
            }
            Ok(sum.leq(0.0))
        };
        for chance in &self.chance {
            let rows: Vec<Event> = chance.rows.iter().map(event).collect::<Result<_, _>>()?;
            model.chance(Event::all(rows).probability_at_least(chance.probability));
        }
        Ok(model.build()?)
    }
}

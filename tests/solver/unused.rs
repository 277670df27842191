//! Components that a model never uses must change nothing, whatever the distribution and the kind of term.
//!
//! A longer run: `MODELS=2000 cargo test --release --test solver unused`.

use chancelp::distribution::{
    Copula, Generator, Independent, Marginal, Mixture, Moments, Normal, Observations, Scenarios,
    Student,
};
use chancelp::nalgebra::DMatrix;
use chancelp::{
    BilinearExpression, ChanceProblem, ConvexExpression, Event, Law, RandomValue, Settings,
    Solution, Status, max, norm,
};
use rand::RngExt;
use rand::seq::index;

use crate::common::generator;

const KINDS: u64 = 11;
const DIMENSION: usize = 12;

/// The distribution of some components of one fixed vector of this kind.
fn law(kind: u64, components: &[usize]) -> Law {
    let count = components.len();
    let loading = |place: usize| (components[place] as f64).cos() / 2.0;
    let own = |place: usize| 1.0 - loading(place).powi(2);
    let correlation =
        DMatrix::from_fn(count, count, |a, b| if a == b { 1.0 } else { loading(a) * loading(b) });
    let mean: Vec<f64> = components.iter().map(|&own| 3.0 + own as f64 / 10.0).collect();
    let normal = Normal::new(&mean, &correlation).unwrap();
    let table = || {
        let all = Scenarios::draw(&Normal::standard(DIMENSION).unwrap(), 600, 1).unwrap();
        let row = |row: &[f64]| components.iter().map(|&own| 3.0 + row[own]).collect::<Vec<f64>>();
        all.rows().map(row).collect::<Vec<_>>()
    };
    let gammas = || mean.iter().map(|mean| Marginal::gamma(3.0 * mean, 3.0).unwrap());
    match kind {
        0 => normal.into(),
        1 => {
            let (loadings, own) = ((0..count).map(|k| [loading(k)]), (0..count).map(own));
            Normal::from_factors(&mean, Vec::from_iter(loadings), Vec::from_iter(own))
                .unwrap()
                .into()
        }
        2 => Student::new(5.0, &mean, &correlation).unwrap().into(),
        3 => {
            let crash = Normal::new(vec![4.0; count], 2.0 * &correlation).unwrap();
            Mixture::new([(0.8, normal), (0.2, crash)]).unwrap().into()
        }
        4 => Moments::new(&mean, &correlation).unwrap().into(),
        5 => Independent::new(gammas()).unwrap().into(),
        6 => {
            let coin =
                |&mean: &f64| Marginal::discrete([mean - 1.0, mean + 1.0], [2.0, 1.0]).unwrap();
            Independent::new(mean.iter().map(coin)).unwrap().into()
        }
        7 => Scenarios::new(table()).unwrap().into(),
        8 => {
            let weights = Vec::from_iter((0..600).map(|row| f64::from(row % 3)));
            Scenarios::new(table()).unwrap().with_weights(weights).unwrap().into()
        }
        9 => Observations::new(table(), 0.9).unwrap().into(),
        _ => Copula::normal(&correlation, gammas()).unwrap().into(),
    }
}

/// A random model on the components at these `places` of a distribution.
fn solve(law: Law, places: &[usize], mut random: Generator) -> chancelp::Result<Solution> {
    let mut model = ChanceProblem::builder();
    let all = model.random(law);
    let values: Vec<RandomValue> = places.iter().map(|&place| all[place]).collect();
    let held = model.variables("held", values.len(), 0.0..=1.0);
    model.constraint(held.sum().equals(1.0));
    if random.random_bool(0.5) {
        model.set_bounds(held[0], 0.0..=0.0);
    }
    let cover = match random.random_bool(0.2) {
        true => model.integer("cover", 0.0..=50.0),
        false => model.variable("cover", 0.0..=50.0),
    };
    let (loss, half) = (held.dot(&values), values.len() / 2);
    let part: BilinearExpression = (half..values.len()).map(|k| held[k] * values[k]).sum();
    let mut cost = ConvexExpression::from(0.3 * cover);
    for _ in 0..2 {
        match random.random_range(0..9) {
            0 => cost += loss.clone().cvar(0.9),
            1 => cost += (&loss - cover).positive_part().mean(),
            2 => cost += max([part.clone(), &loss - &part]).cvar(0.8),
            3 => cost += (&part - 2.0).squared().mean() + norm(held.iter().copied()),
            4 => _ = model.constraint((part.clone() - cover).abs().mean().leq(1.0)),
            5 => _ = model.chance(loss.clone().leq(cover).probability_at_least(0.9)),
            6 => {
                let both = Event::all([part.clone().leq(cover), values[0].leq(cover)]);
                model.chance(both.probability_at_least(0.8));
            }
            7 => _ = model.chance(part.clone().leq(cover).probability_at_least(1.0)),
            _ => {
                let seen = model.rule("seen", &values[half..]);
                let rest = model.state("rest", values.iter().sum::<BilinearExpression>() - &seen);
                model.chance(rest.leq(cover).probability_at_least(0.9));
                cost += 0.01 * seen.squared().mean();
            }
        }
    }
    model.minimize(cost);
    model.build()?.solve_with(&Settings::default().with_draw_limit(5_000))
}

#[test]
fn unused_components_change_no_proved_optimum() {
    let (models, mut proved) =
        (std::env::var("MODELS").map_or(22, |text| text.parse().unwrap()), 0);
    for seed in 0..models {
        let mut random = generator(seed);
        let count = random.random_range(2..=7);
        let mut used = index::sample(&mut random, DIMENSION, count).into_vec();
        used.sort_unstable();
        let [all, first] = [DIMENSION, count].map(|count| Vec::from_iter(0..count));
        let wide = solve(law(seed % KINDS, &all), &used, random.clone());
        let narrow = solve(law(seed % KINDS, &used), &first, random);
        match (wide, narrow) {
            (Ok(wide), Ok(narrow)) => {
                for (one, other) in [(&wide, &narrow), (&narrow, &wide)] {
                    let bound = one.bound().filter(|_| one.bound_confidence().is_none());
                    let is_true = bound.is_none_or(|bound| bound <= other.objective() + 1e-4);
                    assert!(is_true, "seed {seed}: {one}\n{other}");
                }
                proved +=
                    u64::from([wide, narrow].iter().all(|own| own.status() == Status::Optimal));
            }
            (Err(_), Err(_)) => {}
            (Ok(_), Err(error)) | (Err(error), Ok(_)) => panic!("seed {seed}: {error} in only one"),
        }
    }
    assert!(3 * proved > models, "only {proved} are proved");
}

#[test]
fn a_cvar_may_leave_out_the_first_columns_of_its_table() {
    let least_cvar = |components: &[usize]| {
        let mut model = ChanceProblem::builder();
        let (losses, held) = (model.random(law(7, components)), model.variables("held", 8, 0.0..));
        model.constraint(held.sum().equals(1.0));
        model.set_bounds(held[1], 0.0..=0.0);
        model.minimize(held.dot(&losses[losses.len() - 8..]).cvar(0.9));
        model
    };
    let all = Vec::from_iter(0..DIMENSION);
    let narrow = least_cvar(&all[4..]).build().unwrap().solve().unwrap();
    crate::common::proved(least_cvar(&all), narrow.objective());
}

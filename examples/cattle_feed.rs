//! The cheapest cattle feed whose protein content suffices with 95% probability.
//!
//! The data are those of problem 73 in Hock and Schittkowski (1981).

use chancelp::distribution::{Independent, Marginal};
use chancelp::{ChanceProblem, Error, Settings, Variable, Vector};

const INGREDIENTS: [&str; 4] = ["barley", "oats", "sesame flakes", "groundnut meal"];
const PRICE: [f64; 4] = [24.55, 26.75, 39.0, 40.5];
const FAT: [f64; 4] = [2.3, 5.6, 11.1, 1.3];
/// The mean and variance of each ingredient's protein content, in per cent.
const PROTEIN: [(f64, f64); 4] = [(12.0, 0.28), (11.9, 0.19), (41.8, 20.5), (52.1, 0.62)];

fn main() -> Result<(), Error> {
    let contents = PROTEIN.iter().map(|&(mean, variance)| Marginal::normal(mean, variance.sqrt()));
    let law = Independent::new(contents.collect::<Result<Vec<_>, _>>()?)?;

    let mut model = ChanceProblem::builder();
    let share: Vector<Variable> =
        INGREDIENTS.iter().map(|&name| model.variable(name, 0.0..)).collect();
    let protein = model.random(law);
    model.minimize(share.dot(PRICE));
    model.constraint(share.sum().equals(1.0).named("whole"));
    let fat = model.constraint(share.dot(FAT).geq(5.0).named("fat"));
    let enough =
        model.chance(share.dot(&protein).geq(21.0).probability_at_least(0.95).named("protein"));
    let problem = model.build()?;

    let solution = problem.solve()?;
    println!("{solution}\n");

    let prices = solution.sensitivity()?;
    if let (Some(fat), Some(safety)) = (prices.shadow_price(fat), prices.probability_price(enough))
    {
        println!(
            "At the margin, a point of fat costs {fat:.3} and a point of probability {:.3}.\n",
            safety / 100.0
        );
    }
    let levels = [0.5, 0.9, 0.95, 0.99, 0.999];
    for (level, answer) in
        levels.iter().zip(problem.trade_off(enough, &levels, &Settings::default()))
    {
        println!("probability {level:<6} cost {:.4}", answer?.objective());
    }
    Ok(())
}

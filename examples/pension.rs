//! Henrion's cash matching problem for a pension fund.
//!
//! Three bonds are bought today, and the cash must cover fifteen years of uncertain payments. A
//! plan that is safe in each year by itself is much less safe in all of them together.

use chancelp::distribution::{Independent, Marginal};
use chancelp::{BilinearExpression, ChanceProblem, Error, Event, Evidence};

const CAPITAL: f64 = 250_000.0;
/// The mean payment of each year. Its deviation grows by this much a year.
const PAYMENTS: [f64; 15] =
    [11e3, 12e3, 14e3, 15e3, 16e3, 18e3, 20e3, 21e3, 22e3, 24e3, 25e3, 30e3, 31e3, 31e3, 31e3];
const DEVIATION_STEP: f64 = 500.0;
const PROBABILITY: f64 = 0.95;
const BONDS: [Bond; 3] = [
    Bond { price: 980.0, coupon: 60.0, last_year: 6, last_payment: 1_060.0 },
    Bond { price: 970.0, coupon: 65.0, last_year: 12, last_payment: 1_060.0 },
    Bond { price: 1_050.0, coupon: 75.0, last_year: 15, last_payment: 1_075.0 },
];

/// It pays its coupon from the second year on, until the last payment.
struct Bond {
    price: f64,
    coupon: f64,
    last_year: usize,
    last_payment: f64,
}

#[derive(Clone, Copy)]
enum Rule {
    MeanPayments,
    EachYear,
    AllYears,
}

impl Bond {
    /// What it has paid by the end of a year, less its price.
    fn gain(&self, year: usize) -> f64 {
        let repaid = if year >= self.last_year { self.last_payment } else { 0.0 };
        self.coupon * (year.min(self.last_year - 1) - 1) as f64 + repaid - self.price
    }
}

fn fund(rule: Rule) -> Result<ChanceProblem, Error> {
    let years = 1..=PAYMENTS.len();
    let laws = years
        .clone()
        .zip(PAYMENTS)
        .map(|(year, mean)| Marginal::normal(mean, DEVIATION_STEP * year as f64));
    let mut model = ChanceProblem::builder();
    let payment = model.random(Independent::new(laws.collect::<Result<Vec<_>, _>>()?)?);
    let bought = model.variables("bonds", BONDS.len(), 0.0..);
    let funds = |year: usize| bought.dot(BONDS.map(|bond| bond.gain(year))) + CAPITAL;
    let mean_paid = |year: usize| PAYMENTS[..year].iter().sum::<f64>();
    model.maximize(funds(PAYMENTS.len()) - mean_paid(PAYMENTS.len()));

    let (mut paid, mut solvent) = (BilinearExpression::from(0.0), Vec::new());
    for year in years {
        paid += payment[year - 1];
        let event = paid.clone().leq(funds(year)).named(format!("year {year}"));
        match rule {
            Rule::MeanPayments => _ = model.constraint(funds(year).geq(mean_paid(year))),
            Rule::EachYear => _ = model.chance(event.probability_at_least(PROBABILITY)),
            Rule::AllYears => solvent.push(event),
        }
    }
    if !solvent.is_empty() {
        model.chance(Event::all(solvent).probability_at_least(PROBABILITY).named("solvent"));
    }
    model.build()
}

fn main() -> Result<(), Error> {
    let joint = fund(Rule::AllYears)?;
    let best = joint.solve()?;
    println!("{best}\n\n{:16}{:>24}{:>12}  solvent in all years", "rule", "bonds", "final cash");
    for (name, plan) in [
        ("mean payments", fund(Rule::MeanPayments)?.solve()?),
        ("each year", fund(Rule::EachYear)?.solve()?),
        ("all years", best),
    ] {
        let check = joint.check(plan.values())?;
        let probability = match check.chances()[0].evidence() {
            Evidence::Test { frequency, .. } => frequency,
            _ => check.chances()[0].probability(),
        };
        let bonds: String = plan.values().iter().map(|count| format!("{count:8.1}")).collect();
        println!("{name:16}{bonds}{:12.0}  {:.1}%", plan.objective(), 100.0 * probability);
    }
    Ok(())
}

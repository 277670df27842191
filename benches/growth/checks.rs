//! The check alone, on a joint constraint whose rows all differ in direction.

use chancelp::distribution::{Normal, Observations, Scenarios};
use chancelp::{ChanceProblem, Event, Law};
use criterion::Criterion;

use crate::timing::Group;

pub fn rows(criterion: &mut Criterion) {
    let table = Scenarios::draw(&Normal::standard(3).unwrap(), 1_000, 1).unwrap();
    let observations = Observations::new(table.rows().collect::<Vec<_>>(), 0.95).unwrap();
    for (name, law) in
        [("check-scenarios", Law::from(table)), ("check-observations", observations.into())]
    {
        let mut group = Group::new(criterion, name);
        for count in [300, 3_000] {
            let mut model = ChanceProblem::builder();
            let (stock, factors) = (model.variables("stock", count, 0.0..), model.random(&law));
            model.minimize(stock.sum());
            let rows = stock.iter().zip(0..).map(|(stock, angle)| {
                stock.geq(factors.dot([1.0, f64::from(angle).sin(), f64::from(angle).cos()]))
            });
            model.chance(Event::all(rows).probability_at_least(0.95));
            let (problem, plan) = (model.build().unwrap(), vec![10.0; count]);
            group.time(format!("{count}-rows"), || assert!(problem.check(&plan).unwrap().holds()));
        }
    }
}

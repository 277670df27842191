//! A law behind a pointer is that law.

use std::sync::Arc;

use chancelp::distribution::{Mixture, Normal, Observations, Scenarios, Simulator, Student};
use chancelp::{Law, QuantileOracle, Result, Status};

use crate::common::{Z_90, assert_close, least_quantile, uniforms, widest};

fn behind_pointers<Oracle: QuantileOracle + Clone + 'static>(law: Oracle) -> [Law; 6] {
    let boxed: Box<dyn QuantileOracle> = Box::new(law.clone());
    let shared: Arc<dyn QuantileOracle> = Arc::new(law.clone());
    [
        Arc::new(law.clone()).into(),
        Box::new(law.clone()).into(),
        Arc::new(Box::new(Arc::new(law))).into(),
        boxed.into(),
        shared.clone().into(),
        Box::new(shared).into(),
    ]
}

#[test]
fn every_law_is_recognised_behind_every_pointer() -> Result<()> {
    let normal = Normal::standard(2)?;
    let observations = Observations::new([[1.0, 2.0]], 0.9)?;
    let simulator = Simulator::new(2, |_, values| values.fill(1.0))?;
    let kinds: [(&str, &[Law]); 7] = [
        ("Normal", &behind_pointers(normal.clone())),
        ("Student", &behind_pointers(Student::new(3.0, [0.0], [[1.0]])?)),
        ("Mixture", &behind_pointers(Mixture::new([(1.0, normal)])?)),
        ("Independent", &behind_pointers(uniforms(0.0, 1.0, 2))),
        ("Scenarios", &behind_pointers(Scenarios::new([[1.0]])?)),
        ("Observations", &[Arc::new(observations.clone()).into(), Box::new(observations).into()]),
        ("Simulator", &[Arc::new(simulator.clone()).into(), Box::new(simulator).into()]),
    ];
    for (kind, laws) in kinds {
        assert!(laws.iter().all(|law| format!("{law:?}").starts_with(kind)), "{laws:?}");
    }
    Ok(())
}

#[test]
fn a_shared_normal_law_keeps_its_exact_form() -> Result<()> {
    let normal = Normal::new([0.0, 0.0], [[1.0, 0.0], [0.0, 4.0]])?;
    let plain = widest(&normal, 0.9).solve()?;
    for law in behind_pointers(normal) {
        let solution = widest(law, 0.9).solve()?;
        assert_close(solution.objective(), 1.25f64.sqrt() / Z_90, 1e-6);
        assert_eq!(
            (solution.status(), solution.iterations()),
            (Status::Optimal, plain.iterations())
        );
    }
    Ok(())
}

#[test]
fn a_law_of_ones_own_around_one_of_ours_stays_ones_own() -> Result<()> {
    #[derive(Clone)]
    struct Doubled(Normal);
    impl QuantileOracle for Doubled {
        fn dimension(&self) -> usize {
            1
        }
        fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64> {
            Ok(2.0 * self.0.quantile(direction, probability)?)
        }
    }
    for law in behind_pointers(Doubled(Normal::standard(1)?)) {
        assert_close(least_quantile(law, 0.9).0.solve()?.objective(), 2.0 * Z_90, 1e-6);
    }
    Ok(())
}

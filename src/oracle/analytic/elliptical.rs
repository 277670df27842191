//! Elliptical distributions and the moment ambiguity set: c'ξ is c'μ + √(c'Σc)·Z for one standardised Z.

use super::{ELLIPTICAL, checked_point, checked_quantile, require_projection};
use crate::distribution::{Moments, Normal, Student};
use crate::error::Result;
use crate::numeric::special::{normal_cdf, normal_quantile, student_tails};
use crate::numeric::vector::{add_scaled, dot};
use crate::oracle::{BuiltIn, QuantileOracle, require_level, require_threshold};

macro_rules! elliptical_oracle {
    ($law:ident, $quantile:expr, $cdf:expr) => {
        impl QuantileOracle for $law {
            fn dimension(&self) -> usize {
                self.center().len()
            }

            fn as_built_in_law(&self) -> Option<BuiltIn<'_>> {
                Some(BuiltIn(self))
            }

            fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64> {
                require_level(self.dimension(), direction, probability)?;
                let deviation = self.shape().deviation(direction);
                let radius = if deviation == 0.0 { 0.0 } else { $quantile(self, probability) };
                checked_quantile(dot(direction, self.center()) + radius * deviation)
            }

            fn probability(&self, direction: &[f64], threshold: f64) -> Result<f64> {
                require_threshold(self.dimension(), direction, threshold)?;
                let center = dot(direction, self.center());
                let deviation = self.shape().deviation(direction);
                require_projection(center, deviation)?;
                if deviation == 0.0 {
                    return Ok(f64::from(center <= threshold));
                }
                Ok($cdf(self, (threshold - center) / deviation))
            }

            fn support_point(&self, direction: &[f64], probability: f64) -> Result<Vec<f64>> {
                require_level(self.dimension(), direction, probability)?;
                let (deviation, gradient) = self.shape().tangent(direction);
                require_projection(dot(direction, self.center()), deviation)?;
                let mut point = self.center().to_vec();
                if deviation > 0.0 {
                    add_scaled(&mut point, $quantile(self, probability), &gradient);
                }
                checked_point(point)
            }

            fn regularity_theorem(&self, probability: f64) -> Option<&'static str> {
                (probability >= 0.5).then_some(ELLIPTICAL)
            }
        }
    };
}

elliptical_oracle!(Normal, |_, probability| normal_quantile(probability), |_, x| normal_cdf(x));
elliptical_oracle!(Student, Student::standard_quantile, |law: &Student, x| {
    student_tails(law.degrees_of_freedom(), x).below
});
elliptical_oracle!(Moments, Moments::standard_quantile, |_, x: f64| {
    if x > 0.0 { (1.0 + x.powi(-2)).recip() } else { 0.0 }
});

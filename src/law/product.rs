//! Independent random vectors as one.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::capabilities::{Capabilities, Fit, Knowledge};
use super::handle::Law;
use super::moments::Covariance;
use crate::distribution::{
    DEFAULT_CONFIDENCE, Draw, Generator, Independent, MAX_DIMENSION, Marginal, Mixture, Moments,
    Normal, Observations, Scenarios, draw_block, stream,
};
use crate::error::{Error, Result, require_size, require_some, require_within};
use crate::numeric::shape::Shape;
use crate::union::Tail;

/// How errors refer to it.
const ITEM: &str = "the product of distributions";
/// The most numbers in a table of all combinations.
const MAX_TABLE: f64 = 2e7;
/// The most parts of a mixture, since each quantile takes a pass over them.
const MAX_PARTS: f64 = 10_000.0;
/// The most entries in their covariance matrices together.
const MAX_ENTRIES: f64 = 1e7;
/// The most numbers in observations that samples have widened.
const MAX_OBSERVED: usize = 250_000_000;

/// An odd number with well mixed bits, for a hash.
const MIXER: u64 = 0x9E37_79B9_7F4A_7C15;

/// Normal distributions that share a covariance, each with its weight and its mean. A table's covariance is zero.
struct Regime {
    shape: Shape,
    centers: Vec<(f64, Vec<f64>)>,
}

/// The general case, which is known by its samples.
pub(super) struct Product(pub(super) Vec<Law>);

impl Law {
    /// Independent random vectors as one, with their components in this order. One constraint can then use them all.
    ///
    /// | parts | the product is |
    /// | --- | --- |
    /// | All tables, all normal, or all `Independent` | Of that kind. |
    /// | Normal distributions, their mixtures and tables | A mixture, for up to 10,000 combinations. |
    /// | `Independent`, and tables of one column or uncorrelated normal values | `Independent`. |
    /// | `Moments`, and others that have a covariance | `Moments`. Its worst case allows any parts that are uncorrelated. |
    /// | `Observations` of one length, and any others | Those observations, each with one sample of the others. Several lists are paired row by row, which keeps any dependence between them. |
    /// | Any others | Sampled, and tested as a `Simulator` is. |
    ///
    /// ```
    /// use chancelp::distribution::{Normal, Scenarios};
    /// use chancelp::{ChanceProblem, Law};
    ///
    /// let sources = [Law::from(Normal::standard(1)?), Scenarios::new([[0.0], [100.0]])?.into()];
    /// let mut model = ChanceProblem::builder();
    /// let values = model.random(Law::product(sources)?);
    /// model.minimize_quantile(values[0] + values[1], 0.75);
    /// assert!((model.build()?.solve()?.objective() - 100.0).abs() < 1e-6);
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// No parts, more than a million components, observations of different lengths, and a part that would have to be
    /// sampled but cannot be.
    pub fn product(parts: impl IntoIterator<Item = impl Into<Self>>) -> Result<Self> {
        let parts: Vec<Self> = parts.into_iter().take(MAX_DIMENSION + 1).map(Into::into).collect();
        require_some(ITEM, parts.len())?;
        require_within(
            format_args!("the dimension of {ITEM}"),
            parts.iter().map(Self::dimension).sum(),
            MAX_DIMENSION,
        )?;
        let fit = Fit::weakest(parts.iter().map(Self::fit));
        let is_independent = parts.iter().all(|part| part.capabilities().independent().is_some());
        let law = match &parts[..] {
            [only] => only.clone(),
            _ if parts.iter().any(|part| matches!(part.knowledge(), Knowledge::Ambiguous(_))) => {
                of_moments(&parts)?
            }
            _ => match (!is_independent)
                .then(|| of_regimes(&parts))
                .flatten()
                .or_else(|| of_marginals(&parts))
            {
                Some(exact) => exact?,
                None => of_samples(parts)?,
            },
        };
        Ok(law.with_fit(fit))
    }

    fn components(&self) -> Vec<usize> {
        (0..self.dimension()).collect()
    }

    fn as_normal(&self) -> Option<(Vec<f64>, Arc<Shape>)> {
        matches!(self.capabilities().elliptical(&self.components()), Some(Tail::Normal))
            .then(|| self.capabilities().location_scatter())?
    }
}

/// The block-diagonal matrix of some others.
fn joined(shapes: &[&Shape]) -> Shape {
    let (mut blocks, mut own) = (Vec::new(), Vec::new());
    for shape in shapes {
        match shape {
            Shape::Diagonal(deviations) => own.extend(deviations),
            Shape::Factored { loadings, deviations } => {
                blocks.push((own.len(), loadings));
                own.extend(deviations);
            }
            Shape::Dense { root, .. } => {
                blocks.push((own.len(), &root.factor));
                own.resize(own.len() + shape.dimension(), 0.0);
            }
        }
    }
    let (mut loadings, mut row) =
        (DMatrix::zeros(blocks.iter().map(|block| block.1.nrows()).sum(), own.len()), 0);
    for (column, block) in blocks {
        loadings.view_mut((row, column), block.shape()).copy_from(block);
        row += block.nrows();
    }
    Shape::factored(loadings, own)
}

fn regimes(law: &Law) -> Option<Vec<Regime>> {
    let alone = |weight: f64, center: &[f64], shape: &Shape| Regime {
        shape: shape.clone(),
        centers: vec![(weight, center.to_vec())],
    };
    if let Knowledge::Scenarios(table) = law.knowledge() {
        let weight = |row: usize| table.weights().map_or(1.0, |weights| weights[row]);
        let centers =
            table.rows().enumerate().map(|(row, values)| (weight(row), values.to_vec())).collect();
        return Some(vec![Regime {
            shape: Shape::Diagonal(vec![0.0; table.dimension()]),
            centers,
        }]);
    }
    match law.capabilities().mixture() {
        Some(parts) => {
            Some(parts.iter().map(|part| alone(part.weight, part.center, part.shape)).collect())
        }
        None => law.as_normal().map(|(center, shape)| vec![alone(1.0, &center, &shape)]),
    }
}

/// A table, a normal distribution or a mixture, if the parts are those and their combinations are few enough.
fn of_regimes(parts: &[Law]) -> Option<Result<Law>> {
    let each: Vec<Vec<Regime>> = parts.iter().map(regimes).collect::<Option<_>>()?;
    let count: f64 = each
        .iter()
        .map(|own| own.iter().map(|regime| regime.centers.len() as f64).sum::<f64>())
        .product();
    let dimension: usize = parts.iter().map(Law::dimension).sum();
    let (numbers, is_table) = (
        count * dimension as f64,
        parts.iter().all(|part| matches!(part.knowledge(), Knowledge::Scenarios(_))),
    );
    let fits = if is_table {
        numbers <= MAX_TABLE
    } else {
        count == 1.0 || (count <= MAX_PARTS && numbers * dimension as f64 <= MAX_ENTRIES)
    };
    let pair = |first: &Regime, second: &Regime| {
        let centers = first
            .centers
            .iter()
            .flat_map(|a| second.centers.iter().map(|b| (a.0 * b.0, [&a.1[..], &b.1].concat())));
        Regime { shape: joined(&[&first.shape, &second.shape]), centers: centers.collect() }
    };
    let all = each.into_iter().filter(|_| fits).reduce(|all, next| {
        all.iter().flat_map(|first| next.iter().map(|second| pair(first, second))).collect()
    })?;
    let normals = all
        .into_iter()
        .flat_map(|Regime { shape, centers }| std::iter::repeat(Arc::new(shape)).zip(centers));
    Some(if is_table {
        let (weights, rows): (Vec<f64>, Vec<Vec<f64>>) = normals.map(|own| own.1).unzip();
        let table = Scenarios::from_flat(rows.concat(), dimension);
        table
            .and_then(|table| {
                if weights.iter().all(|&weight| weight == 1.0) {
                    Ok(table)
                } else {
                    table.with_weights(weights)
                }
            })
            .map(Law::from)
    } else {
        let mixture = Mixture::new(
            normals.map(|(shape, (weight, center))| (weight, Normal::of(center, shape))),
        );
        mixture.map(
            |mixture| {
                if let [only] = mixture.parts() { Law::from(&only.1) } else { mixture.into() }
            },
        )
    })
}

fn of_marginals(parts: &[Law]) -> Option<Result<Law>> {
    let marginals = |law: &Law| -> Option<Vec<Marginal>> {
        if let Some(own) = law.capabilities().independent() {
            return Some(own.marginals().to_vec());
        }
        if let (Knowledge::Scenarios(table), 1) = (law.knowledge(), law.dimension()) {
            let weights = table.weights().map_or_else(|| vec![1.0; table.len()], <[f64]>::to_vec);
            return Some(vec![Marginal::discrete(table.as_flat(), weights).ok()?]);
        }
        let (center, shape) = law.as_normal()?;
        let Shape::Diagonal(deviations) = &*shape else { return None };
        center
            .into_iter()
            .zip(deviations)
            .map(|(mean, &deviation)| Marginal::normal(mean, deviation).ok())
            .collect()
    };
    Some(
        Independent::new(parts.iter().map(marginals).collect::<Option<Vec<_>>>()?.concat())
            .map(Law::from),
    )
}

fn of_moments(parts: &[Law]) -> Result<Law> {
    let moments = |(number, part): (usize, &Law)| {
        let cause =
            format!("a part is `Moments`, and no formula gives the covariance of part {number}");
        Covariance::of(part, &part.components())
            .map(Covariance::into_parts)
            .ok_or_else(|| Error::unsupported(ITEM, cause))
    };
    let (means, shapes): (Vec<Vec<f64>>, Vec<Shape>) =
        parts.iter().enumerate().map(moments).collect::<Result<_>>()?;
    Ok(Moments::from_normal(&Normal::of(means.concat(), joined(&Vec::from_iter(&shapes)))).into())
}

fn of_samples(parts: Vec<Law>) -> Result<Law> {
    let mut observed: Vec<&Observations> = Vec::new();
    for (number, part) in parts.iter().enumerate() {
        require_size(
            format_args!("a sample of part {number} of {ITEM}"),
            part.dimension(),
            part.sampled_dimension(),
        )?;
        match part.knowledge() {
            Knowledge::Observations(own) => observed.push(own),
            Knowledge::User { sampler: None, .. } => {
                return Err(Error::unsupported(
                    ITEM,
                    format_args!("part {number} is an oracle without a `sampler`"),
                ));
            }
            _ => {}
        }
    }
    let Some(length) = observed.first().map(|first| first.len()) else {
        return Ok(Law::of(Arc::new(Product(parts))));
    };
    // The seed follows the data, so that another product, which may become a part beside these, gets other samples.
    let cells = observed.iter().flat_map(|own| own.as_scenarios().as_flat());
    let seed = cells
        .fold(0, |seed: u64, value| (seed.rotate_left(5) ^ value.to_bits()).wrapping_mul(MIXER));
    let column = |(number, part): (usize, &Law)| {
        if let Knowledge::Observations(own) = part.knowledge() {
            return require_size(
                format_args!("the list of observations in part {number} of {ITEM}"),
                length,
                own.len(),
            )
            .map(|()| own.as_scenarios().as_flat().to_vec());
        }
        let mut values = vec![0.0; length * part.dimension()];
        draw_block(
            &Product(vec![part.clone()]),
            part.dimension(),
            &mut stream(seed, number as u64),
            &mut values,
            &|| Ok(()),
        )
        .map(|()| values)
    };
    require_within(
        format_args!("the number of values in {ITEM}"),
        length.saturating_mul(parts.iter().map(Law::dimension).sum()),
        MAX_OBSERVED,
    )?;
    let columns: Vec<Vec<f64>> = parts.iter().enumerate().map(column).collect::<Result<_>>()?;
    let values = (0..length).flat_map(|row| {
        columns.iter().flat_map(move |own| &own[row * (own.len() / length)..][..own.len() / length])
    });
    let confidence = observed.iter().map(|own| own.confidence()).fold(0.0, f64::max);
    let all = Observations::from_flat(
        values.copied().collect(),
        parts.iter().map(Law::dimension).sum(),
        confidence,
    )?;
    Ok(if observed.iter().any(|own| own.is_series()) { all.into_series() } else { all }.into())
}

impl Capabilities for Product {
    fn knowledge(&self) -> Knowledge<'_> {
        let own = |part: &Law| {
            if let Knowledge::Draws { confidence, .. } = part.knowledge() {
                Some(confidence)
            } else {
                None
            }
        };
        let confidence =
            self.0.iter().filter_map(own).reduce(f64::max).unwrap_or(DEFAULT_CONFIDENCE);
        Knowledge::Draws {
            sampler: self,
            dimension: self.0.iter().map(Law::dimension).sum(),
            confidence,
        }
    }
}

impl Draw for Product {
    fn draw(&self, generator: &mut Generator, mut values: &mut [f64]) {
        for part in &self.0 {
            let own = values.split_off_mut(..part.dimension()).unwrap_or_default();
            match part.knowledge() {
                Knowledge::Scenarios(table) => own.copy_from_slice(table.random_row(generator)),
                known => known.sampler().iter().for_each(|sampler| sampler.draw(generator, own)),
            }
        }
    }

    fn is_users_code(&self) -> bool {
        self.0
            .iter()
            .filter_map(|part| part.knowledge().sampler())
            .any(|sampler| sampler.is_users_code())
    }
}

//! Normal rows that are independent given one common factor, as any two are: their joint risk is an
//! integral over that factor (Dunnett and Sobel, 1955).

use nalgebra::DMatrix;

use super::faces::{Face, Faces, Union};
use super::slopes::{Contacts, Slopes};
use super::tail::Tail;
use crate::numeric::special::legendre::{self, ORDER, Series};
use crate::numeric::special::{normal_cdf, normal_density, normal_quantile};

/// Rows whose correlation is this near to ±1 lie on one line.
const PARALLEL: f64 = 1e-14;
/// Correlations must be the products of the loadings to within this.
const FIT: f64 = 1e-12;
/// With less residual variance, a row's conditional risk is a step that quadrature cannot resolve.
const MIN_VARIANCE: f64 = 1e-8;
/// The integral's error, as a share of the largest risk of a row.
const PRECISION: f64 = 1e-10;
/// The width of the initial quadrature panels.
const PANEL: f64 = 4.0;
/// A row with a smaller residual standard deviation is a steep step, and gets panels of its own.
const STEEP: f64 = 0.1;
/// Those panels are at least this many residual standard deviations wide.
const STEEP_PANEL: f64 = 8.0;
/// No panel is halved below this width, where only rounding is left.
const MIN_PANEL: f64 = 1e-6;

/// Faces with parallel or opposite normals.
#[derive(Clone)]
struct ParallelFaces {
    loading: f64,
    /// The residual standard deviation, given the factor.
    own: f64,
    /// Each face, with 1 if it points as the first does and −1 if not.
    faces: Vec<(usize, f64)>,
}

#[derive(Clone)]
struct OneFactor(Vec<ParallelFaces>);

/// A quadrature node: one value of the factor.
struct FactorNode {
    /// The weight of the quadrature, times the factor's density.
    weight: f64,
    risk: f64,
    held: f64,
    /// Each face's density at its limit, over the probability that its line holds.
    hazards: Vec<f64>,
}

/// The joint risk of half-spaces under one normal distribution, as their limits move.
pub(crate) struct Formula {
    factor: OneFactor,
    faces: Vec<Face>,
}

impl OneFactor {
    fn of(faces: &Faces) -> Option<Self> {
        matches!(faces.part.tail, Tail::Normal).then_some(())?;
        let mut lines: Vec<ParallelFaces> = Vec::new();
        for face in 0..faces.list.len() {
            let with = |line: &ParallelFaces| faces.correlations[(line.faces[0].0, face)];
            match lines.iter_mut().find(|line| with(line).abs() >= 1.0 - PARALLEL) {
                Some(line) => line.faces.push((face, with(line).signum())),
                None => {
                    lines.push(ParallelFaces { loading: 0.0, own: 1.0, faces: vec![(face, 1.0)] })
                }
            }
        }
        let firsts: Vec<usize> = lines.iter().map(|line| line.faces[0].0).collect();
        let between = |a: usize, b: usize| faces.correlations[(firsts[a], firsts[b])];
        let pairs = || (0..firsts.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let strongest =
            pairs().max_by(|&(a, b), &(c, d)| between(a, b).abs().total_cmp(&between(c, d).abs()));
        let Some((a, b)) = strongest.filter(|&(a, b)| between(a, b).abs() > FIT) else {
            return Some(Self(lines));
        };
        let third = (0..firsts.len())
            .filter(|&c| c != a && c != b && between(b, c).abs() > FIT)
            .max_by(|&c, &d| between(b, c).abs().total_cmp(&between(b, d).abs()));
        let square =
            third.map_or(between(a, b).abs(), |c| between(a, b) * between(a, c) / between(b, c));
        for (index, line) in lines.iter_mut().enumerate() {
            line.loading = if index == a { square } else { between(a, index) } / square.sqrt();
            line.own = Some(1.0 - line.loading.powi(2)).filter(|&own| own >= MIN_VARIANCE)?.sqrt();
        }
        let fits = |(a, b): (usize, usize)| {
            (between(a, b) - lines[a].loading * lines[b].loading).abs() <= FIT
        };
        pairs().all(fits).then_some(Self(lines))
    }

    fn node(&self, distances: &[f64], value: f64, weight: f64) -> FactorNode {
        let mut node =
            FactorNode { weight, risk: 0.0, held: 1.0, hazards: vec![0.0; distances.len()] };
        for line in &self.0 {
            let nearest = |sign: f64| {
                let faces = line.faces.iter().filter(|face| face.1 == sign).map(|face| face.0);
                let face = faces.min_by(|&a, &b| distances[a].total_cmp(&distances[b]))?;
                Some((face, (distances[face] - sign * line.loading * value) / line.own))
            };
            let ends = [nearest(1.0), nearest(-1.0)];
            let risk = ends.iter().flatten().map(|end| normal_cdf(-end.1)).sum::<f64>().min(1.0);
            for &(face, distance) in ends.iter().flatten().filter(|_| risk < 1.0) {
                node.hazards[face] = normal_density(distance) / line.own / (1.0 - risk);
            }
            node.risk += node.held * risk;
            node.held *= 1.0 - risk;
        }
        node
    }

    /// An adaptive Gauss rule for the risk, whose nodes serve its derivatives too.
    fn nodes(&self, distances: &[f64]) -> Vec<FactorNode> {
        if self.0.iter().all(|line| line.loading == 0.0) {
            return vec![self.node(distances, 0.0, 1.0)];
        }
        let nearest = distances.iter().copied().fold(f64::INFINITY, f64::min);
        let error = (PRECISION * normal_cdf(-nearest)).max(1e-300);
        let reach = -normal_quantile(error / 100.0);
        let count = (2.0 * reach / PANEL).ceil();
        let mut breaks: Vec<f64> =
            (0..=count as usize).map(|index| reach * (2.0 * index as f64 / count - 1.0)).collect();
        for line in self.0.iter().filter(|line| line.own < STEEP) {
            for &(face, sign) in &line.faces {
                // Breakpoints lie on a common grid, so that the steps of many rows share their panels.
                let middle = distances[face] / (sign * line.loading);
                let unit = (STEEP_PANEL * line.own).log2().ceil().exp2();
                let cell = (middle / unit).floor();
                breaks.extend([-1.0, 0.0, 1.0, 2.0].map(|shift| (cell + shift) * unit));
            }
        }
        breaks.retain(|end| end.abs() <= reach);
        breaks.sort_unstable_by(f64::total_cmp);
        breaks.dedup();
        let mut panels: Vec<(f64, f64)> =
            breaks.windows(2).map(|ends| (ends[0], ends[1])).collect();
        let (weights, mut nodes) = (legendre::weights(), Vec::new());
        while let Some((start, end)) = panels.pop() {
            let values = legendre::nodes(start, end);
            let densities = values.map(normal_density);
            let own: [FactorNode; ORDER] = std::array::from_fn(|i| {
                self.node(distances, values[i], (end - start) * weights[i] * densities[i])
            });
            let series = Series::fit(&std::array::from_fn(|i| own[i].risk * densities[i]));
            if series.residual() > error && end - start > MIN_PANEL {
                panels.extend([(start, start.midpoint(end)), (start.midpoint(end), end)]);
            } else {
                nodes.extend(own);
            }
        }
        nodes
    }

    fn contacts(&self, distances: &[f64], nodes: &[FactorNode]) -> Contacts {
        let hazards = DMatrix::from_fn(distances.len(), nodes.len(), |face, node| {
            nodes[node].hazards[face] * (nodes[node].weight * nodes[node].held).sqrt()
        });
        let mut pairs = &hazards * hazards.transpose();
        for line in &self.0 {
            for &(a, _) in &line.faces {
                line.faces.iter().for_each(|&(b, _)| pairs[(a, b)] = 0.0);
            }
        }
        Contacts { rates: rates(nodes, distances.len()), pairs, noise: 0.0 }
    }
}

fn risk(nodes: &[FactorNode]) -> f64 {
    nodes.iter().map(|node| node.weight * node.risk).sum::<f64>().min(1.0)
}

/// How fast the risk falls as each face moves out.
fn rates(nodes: &[FactorNode], faces: usize) -> Vec<f64> {
    let rate =
        |face: usize| nodes.iter().map(|node| node.weight * node.held * node.hazards[face]).sum();
    (0..faces).map(rate).collect()
}

fn distances(faces: &Faces) -> Vec<f64> {
    faces.list.iter().map(|face| face.distance).collect()
}

impl Union<'_> {
    fn factors(&self) -> Option<Vec<OneFactor>> {
        (!self.is_cut_short).then_some(())?;
        self.parts.iter().map(OneFactor::of).collect()
    }

    pub(crate) fn has_formula(&self) -> bool {
        self.factors().is_some()
    }

    /// The risk, if there is a formula for it.
    pub(crate) fn exact_risk(&self) -> Option<f64> {
        let parts = self.parts.iter().zip(self.factors()?);
        let risks =
            parts.map(|(faces, factor)| faces.part.weight * risk(&factor.nodes(&distances(faces))));
        Some((self.rest + risks.sum::<f64>()).min(1.0))
    }

    /// The same with its derivatives.
    pub(crate) fn exact_slopes(&self) -> Option<(f64, Slopes)> {
        let (mut total, mut contacts) = (self.rest, Vec::new());
        for (faces, factor) in self.parts.iter().zip(self.factors()?) {
            let nodes = factor.nodes(&distances(faces));
            total += faces.part.weight * risk(&nodes);
            contacts.push(factor.contacts(&distances(faces), &nodes));
        }
        Some((total, self.slopes(&contacts)))
    }

    /// The formula for other limits, for a single normal distribution. It omits the rows that were left out.
    pub(crate) fn formula(&self) -> Option<Formula> {
        let ([faces], Ok([factor])) =
            (&self.parts[..], <[OneFactor; 1]>::try_from(self.factors()?))
        else {
            return None;
        };
        (faces.part.weight == 1.0).then(|| Formula { factor, faces: faces.list.clone() })
    }
}

impl Formula {
    /// The risk at these limits, and how fast it falls as each rises.
    pub(crate) fn at(&self, limits: &[f64]) -> (f64, Vec<f64>) {
        let standard = |face: &Face| (limits[face.row] - face.mean) / face.deviation;
        let nodes = self.factor.nodes(&self.faces.iter().map(standard).collect::<Vec<_>>());
        let mut all = vec![0.0; limits.len()];
        for (face, rate) in self.faces.iter().zip(rates(&nodes, self.faces.len())) {
            all[face.row] = rate / face.deviation;
        }
        (risk(&nodes), all)
    }
}

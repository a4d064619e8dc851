//! What the last coefficients of an element say about the missing ones.

use hp_assembly::{Element, Field, Series};

/// The rate is at least this share of that over the last four degrees.
const LONG_RANGE_SHARE: f64 = 0.8;

/// Coefficients that do not decay get this rate, which makes the error 19 times the last of them.
const SLOWEST: f64 = 0.95;

/// Terms are in phase at an end if their sum there is above this share of the sum of their magnitudes.
const IN_PHASE: f64 = 0.85;

/// The upper half of a series of p terms places a feature to within about this many times 1 / p of the reference
/// element, and the grid on which it is looked for to within `NARROWEST_PEAK`.
const PEAK_WIDTH: f64 = 2.7;
const NARROWEST_PEAK: f64 = 0.2;

/// A geometric law fitted to the sizes of an element's highest degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Decay {
    /// The size of the highest degree.
    pub tail: f64,
    /// The ratio of each size to the one before, at most 0.95.
    pub rate: f64,
}

impl Decay {
    /// A lower degree has too few coefficients to show a rate.
    pub const LOWEST_DEGREE: usize = 5;

    /// That of an unknown on an element.
    #[inline(always)]
    pub fn on(field: &Field, unknown: usize, element: usize) -> Self {
        Self::of(field.mesh().degrees()[element], field.bubble_sizes(unknown, element))
    }

    /// Degrees are taken in pairs, since a symmetric function has only every other one.
    #[inline(always)]
    fn of(p: usize, size: impl Fn(usize) -> f64) -> Self {
        if p < Self::LOWEST_DEGREE {
            return Self { tail: (2..=p).map(size).fold(0.0, f64::max), rate: 0.5 };
        }
        let (last, before) = (size(p), size(p - 1));
        let (highest, pair) = (last.max(before), |k: usize| size(k).max(size(k - 1)));
        let recent = (highest / pair(p - 2)).sqrt();
        // A coefficient that is small by chance must not pass for fast decay, nor hide a level tail.
        let longer = if p < 7 { recent } else { (highest / pair(p - 4)).sqrt().sqrt() };
        let rate = if highest == 0.0 {
            0.0
        } else {
            (recent * longer).sqrt().max(LONG_RANGE_SHARE * longer).min(SLOWEST)
        };
        Self { tail: last.max(before * rate), rate }
    }

    /// The sum of the missing sizes: tail · r / (1 - r).
    #[inline]
    pub fn error(self) -> f64 {
        self.tail * self.rate / (1.0 - self.rate)
    }

    /// How many more degrees divide the error by `reduction`.
    pub fn degrees_for(self, reduction: f64) -> f64 {
        (reduction.ln() / -self.rate.ln()).ceil()
    }
}

/// The largest slope of an element's highest bubble, over its height: about 2.3 p^(3/2) / h.
#[inline]
pub fn bubble_steepness(element: Element) -> f64 {
    let p = element.degree as f64;
    2.3 * p * p.sqrt() / element.width()
}

/// Where in an element the feature lies that keeps a series from decaying.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Irregularity {
    /// At the left end, at the right end, or at both.
    Ends([bool; 2]),
    /// Between these two reference coordinates.
    Between(f64, f64),
}

impl Irregularity {
    /// Reads it off the upper half of the Legendre series of a derivative, whose coefficients decay at `rate`.
    pub fn of(mut series: Series, rate: f64) -> Self {
        let (lowest, mut level) = (series.len() / 2, 1.0);
        series[..lowest].fill(0.0);
        for coefficient in series[lowest..].iter_mut().rev() {
            *coefficient *= level;
            level *= rate;
        }
        // P_k(±1) = (±1)^k, so a feature at an end makes the terms add up there without cancelling.
        let total: f64 = series.iter().map(|coefficient| coefficient.abs()).sum();
        let ends = series.at_ends().map(|value| value.abs() > IN_PHASE * total);
        if ends != [false; 2] {
            return Self::Ends(ends);
        }
        // Elsewhere |P_k| has the envelope (1 - t²)^(-1/4).
        let t: [f64; 32] = std::array::from_fn(|k| (k as f64 - 15.5) / 16.0);
        let mut values = [0.0; 32];
        series.at_each(&t, &mut values);
        let height = |k: usize| values[k].powi(2) * (1.0 - t[k] * t[k]).sqrt();
        let peak = t[(0..32).max_by(|&a, &b| height(a).total_cmp(&height(b))).unwrap_or(0)];
        let reach = (PEAK_WIDTH / series.len() as f64).max(NARROWEST_PEAK) * (1.0 - peak * peak).sqrt();
        Self::Between(peak - reach, peak + reach)
    }
}

#[cfg(test)]
mod tests {
    use hp_assembly::Mesh;

    use super::*;

    #[test]
    fn an_irregularity_is_found_where_it_is() {
        let of = |f: fn(f64) -> f64| {
            let field = Field::from_fn(Mesh::uniform(-1.0..=1.0, 1, 11).unwrap(), 1, |_, x| f(x));
            Irregularity::of(field.slope_series(0, 0), Decay::on(&field, 0, 0).rate)
        };
        assert_eq!(of(|x| (1.0 + x).sqrt()), Irregularity::Ends([true, false]));
        assert_eq!(of(|x| (30.0 * x).cosh()), Irregularity::Ends([true, true]));
        assert!(
            matches!(of(|x| (50.0 * (x - 0.4)).tanh()), Irregularity::Between(a, b) if a < 0.4 && 0.4 < b)
        );
    }

    #[test]
    fn a_geometric_series_gets_its_rate_and_remainder() {
        let decay = Decay::of(9, |k| 0.25f64.powi(k as i32));
        assert!((decay.rate - 0.25).abs() < 1e-15);
        assert!((decay.error() / (0.25f64.powi(10) / 0.75) - 1.0).abs() < 1e-14);
        assert_eq!(decay.degrees_for(1000.0), 5.0);
    }
}

//! The layers that the local modes allow.

use hp_assembly::{End, Equation, Iterate, Sampler, System};
use smallvec::SmallVec;

use super::blocks::{self, Orders};
use super::frozen::Frozen;

/// The rates are sampled at so many distances, each four times the one before. That spans nine decades.
const SAMPLES: usize = 16;

/// The farthest sample is at this share of the way to the element's other end, which may be singular.
const FARTHEST: f64 = 0.99;

/// A rate like k/x belongs to a singular point, and not to a layer, while k is below this.
const SINGULAR_STRENGTH: f64 = 100.0;

/// A rate that grows by more than this factor between the first two samples starts from a turning point.
const TURNING: f64 = 1.1;

/// The steepest power of the distance that an exponent is taken to follow.
const STEEPEST_POWER: f64 = 4.0;

/// A mode whose exponent stays below this over the element makes no layer that needs a cut.
const SLOWEST: f64 = 4.0;

/// The WKB shape exp(-∫ rate) of a layer that can start at a point.
#[derive(Clone, Copy, Debug)]
pub struct Layer {
    /// Distances from the point, each four times the one before.
    distances: [f64; SAMPLES],
    /// ∫ rate up to each distance.
    exponents: [f64; SAMPLES],
    /// The power of the distance that the exponent follows below the first: 2 at a turning point.
    power: f64,
}

impl Layer {
    /// The thinnest layer of one unknown that starts at the reference coordinate `from` of an element and has that
    /// point as its `end`. `None` at a singular point like that of 2u'/r, which has no width of its own.
    ///
    /// All equations are taken to be of second order.
    pub fn new(
        equation: &dyn Equation,
        u: &Iterate,
        unknown: usize,
        place: (usize, f64),
        end: End,
    ) -> Option<Self> {
        let layers: Option<Vec<_>> =
            of_each_mode(equation, Orders(&[]), u, Some(unknown), place, end).into_iter().collect();
        layers?.into_iter().max_by(|a, b| a.depth().total_cmp(&b.depth()))
    }

    /// The layers of all the modes that decay from such a point within the element, and show in an unknown.
    pub fn all(system: System<'_>, u: &Iterate, unknown: usize, place: (usize, f64), end: End) -> Vec<Self> {
        let layers =
            of_each_mode(system.equation, Orders(system.boundary.orders()), u, Some(unknown), place, end);
        layers.into_iter().flatten().filter(|layer| layer.depth() > 1.0).collect()
    }

    /// The same for the modes that show in any unknown.
    pub fn of_system(system: System<'_>, u: &Iterate, place: (usize, f64), end: End) -> Vec<Self> {
        let layers = of_each_mode(system.equation, Orders(system.boundary.orders()), u, None, place, end);
        layers.into_iter().flatten().filter(|layer| layer.depth() > 1.0).collect()
    }

    /// Whether some mode that decays from such a point has a pole there.
    pub(super) fn is_singular_point(
        system: System<'_>,
        u: &Iterate,
        unknown: usize,
        place: (usize, f64),
        end: End,
    ) -> bool {
        let layers =
            of_each_mode(system.equation, Orders(system.boundary.orders()), u, Some(unknown), place, end);
        layers.iter().any(Option::is_none)
    }

    /// The layer with these `rates` of decay; `None` if they have a pole at its start.
    fn with_rates(rates: &[f64; SAMPLES], distances: [f64; SAMPLES]) -> Option<Self> {
        if rates[0] > 2.0 * rates[1] && rates[0] * distances[0] < SINGULAR_STRENGTH {
            return None;
        }
        // The distances are in the ratio 4, so half the binary logarithm is the power of the rate.
        let is_turning = rates[1] > TURNING * rates[0];
        let power =
            if is_turning { (1.0 + 0.5 * (rates[1] / rates[0]).log2()).min(STEEPEST_POWER) } else { 1.0 };
        let mut exponents = [rates[0] * distances[0] / power; SAMPLES];
        for k in 1..SAMPLES {
            exponents[k] =
                exponents[k - 1] + 0.5 * (rates[k - 1] + rates[k]) * (distances[k] - distances[k - 1]);
        }
        Some(Self { distances, exponents, power })
    }

    /// The exponent at the far end of the element.
    fn depth(&self) -> f64 {
        self.exponents[SAMPLES - 1]
    }

    /// The distance at which the layer has fallen to exp(-`exponent`); infinite if that is outside the element.
    pub fn distance(&self, exponent: f64) -> f64 {
        match self.exponents.iter().position(|&reached| reached >= exponent) {
            None => f64::INFINITY,
            Some(k) if k == 0 || self.exponents[k - 1] == 0.0 => {
                self.distances[k] * (exponent / self.exponents[k]).powf(self.power.recip())
            }
            Some(k) => {
                let (below, above) = (self.exponents[k - 1], self.exponents[k]);
                self.distances[k - 1] * (2.0 * (exponent / below).ln() / (above / below).ln()).exp2()
            }
        }
    }
}

/// For each block that drives the unknown, or for every block: the layer of its fastest mode, and of each slower one
/// that decays.
fn of_each_mode(
    equation: &dyn Equation,
    orders: Orders<'_>,
    u: &Iterate,
    unknown: Option<usize>,
    (element, from): (usize, f64),
    end: End,
) -> SmallVec<[Option<Layer>; 1]> {
    let (n, inwards) = (u.field.unknowns(), if end == End::Left { 1.0 } else { -1.0 });
    let offsets: [f64; SAMPLES] =
        std::array::from_fn(|k| FARTHEST * (inwards - from) / f64::from(1u32 << (2 * (SAMPLES - 1 - k))));
    let distances = offsets.map(|offset| 0.5 * offset.abs() * u.mesh().element(element).width());
    Sampler::with(|sampler| {
        sampler.place(u, element, &offsets.map(|offset| from + offset));
        sampler.evaluate(equation, n, true);
        let mut layers = SmallVec::new();
        let all = || blocks::all(sampler.terms(), n, orders);
        for block in unknown.map_or_else(all, |unknown| blocks::driving(sampler.terms(), n, orders, unknown))
        {
            let mut frozen = Frozen::new(sampler.terms(), orders, &block);
            let mut rates = SmallVec::<[_; 2]>::from_elem([0.0; SAMPLES], orders.states(&block));
            let rates = &mut rates[..];
            frozen.visit(
                0..SAMPLES,
                SLOWEST / distances[SAMPLES - 1],
                #[inline(always)]
                |point, modes| {
                    for (rank, rates) in rates.iter_mut().enumerate().take(modes.len()) {
                        let mode = modes[if end == End::Left { rank } else { modes.len() - 1 - rank }];
                        rates[point] = (-inwards * mode.re).max(0.0);
                    }
                },
            );
            let decaying = rates
                .iter()
                .enumerate()
                .filter(|(rank, rates)| *rank == 0 || rates[0] + rates[SAMPLES / 2] > 0.0);
            layers.extend(decaying.map(|(_, rates)| Layer::with_rates(rates, distances)));
        }
        layers
    })
}

//! The waves and turning points inside one element.

use hp_assembly::{Equation, Iterate, Sampler, System};
use num_complex::Complex64;
use smallvec::SmallVec;

use super::blocks::{self, Orders};
use super::frozen::{Frozen, flow, flow_count};

/// The element is sampled in the middles of so many equal parts.
const SAMPLES: usize = 16;

/// A turning point makes a layer if the Péclet number changes by more than this between two samples.
const STRONG_TURN: f64 = 4.0;

/// A turning point is narrowed down so many times, each by the number of samples.
const ZOOMS: usize = 2;

/// A mode that decays by more than this exponent over the element, or by more than `DAMPING` for each radian,
/// makes a layer and not a train of waves.
const LAYER_DEPTH: f64 = 20.0;
const DAMPING: f64 = 0.5;

/// How one unknown is carried across an element.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transport {
    phases: [f64; SAMPLES],
    /// The reference coordinate at which a strong flow meets itself, if there is just one.
    pub turning_point: Option<f64>,
}

/// The modes at equally spaced reference coordinates.
struct View {
    t: [f64; SAMPLES],
    /// The Péclet numbers of each flow, which are positive where it runs to the left.
    peclet: SmallVec<[[f64; SAMPLES]; 1]>,
    wavenumbers: [f64; SAMPLES],
}

/// Two neighbouring points, each with its Péclet number.
type Bracket = [(f64, f64); 2];

impl Transport {
    /// ∫ wavenumber over each of some equal parts of the element.
    pub fn phases(&self) -> &[f64] {
        &self.phases
    }

    /// That of an unknown on an element, if all equations are of second order.
    pub fn new(equation: &dyn Equation, u: &Iterate, unknown: usize, element: usize) -> Self {
        Self::with_orders(equation, Orders(&[]), u, unknown, element)
    }

    /// That of an unknown of any system on an element.
    pub fn of(system: System<'_>, u: &Iterate, unknown: usize, element: usize) -> Self {
        Self::with_orders(system.equation, Orders(system.boundary.orders()), u, unknown, element)
    }

    fn with_orders(
        equation: &dyn Equation,
        orders: Orders<'_>,
        u: &Iterate,
        unknown: usize,
        element: usize,
    ) -> Self {
        let view = |from: f64, to: f64| View::new(equation, orders, u, (unknown, element), [from, to]);
        let outermost = 1.0 - 1.0 / SAMPLES as f64;
        let whole = view(-outermost, outermost);
        let turning_point = (0..whole.peclet.len()).find_map(|flow| {
            let strong =
                whole.meeting(flow).filter(|[(_, below), (_, above)]| above - below > STRONG_TURN)?;
            let zoom =
                |bracket: Bracket, _| view(bracket[0].0, bracket[1].0).meeting(flow).unwrap_or(bracket);
            let [(a, below), (b, above)] = (0..ZOOMS).fold(strong, zoom);
            Some(a + (b - a) * below / (below - above))
        });
        let part = u.mesh().element(element).width() / SAMPLES as f64;
        Self { phases: whole.wavenumbers.map(|wavenumber| wavenumber * part), turning_point }
    }
}

impl View {
    fn new(
        equation: &dyn Equation,
        orders: Orders<'_>,
        u: &Iterate,
        (unknown, element): (usize, usize),
        [from, to]: [f64; 2],
    ) -> Self {
        let t = std::array::from_fn(|k| from + (to - from) * k as f64 / (SAMPLES - 1) as f64);
        let (n, width) = (u.field.unknowns(), u.mesh().element(element).width());
        let is_wave =
            |mode: &&Complex64| mode.re.abs() < DAMPING * mode.im && mode.re.abs() * width < LAYER_DEPTH;
        let mut view = Self { t, peclet: SmallVec::new(), wavenumbers: [0.0; SAMPLES] };
        Sampler::with(|sampler| {
            sampler.place(u, element, &t);
            sampler.evaluate(equation, n, true);
            for block in blocks::driving(sampler.terms(), n, orders, unknown) {
                let (mut frozen, first) = (Frozen::new(sampler.terms(), orders, &block), view.peclet.len());
                view.peclet.resize(first + flow_count(orders.states(&block)), [0.0; SAMPLES]);
                let (flows, wavenumbers) = (&mut view.peclet[first..], &mut view.wavenumbers);
                frozen.visit(
                    0..SAMPLES,
                    0.0,
                    #[inline(always)]
                    |point, modes| {
                        wavenumbers[point] = modes
                            .iter()
                            .filter(is_wave)
                            .fold(wavenumbers[point], |most, mode| most.max(mode.im));
                        for (pair, peclet) in flows.iter_mut().enumerate() {
                            peclet[point] = -0.5 * width * flow(modes, pair);
                        }
                    },
                );
            }
        });
        view
    }

    /// The samples between which a flow meets itself, if that is its only change of direction.
    fn meeting(&self, flow: usize) -> Option<Bracket> {
        let peclet = self.peclet.get(flow)?;
        let mut changes = (1..SAMPLES).filter(|&k| (peclet[k - 1] < 0.0) != (peclet[k] < 0.0));
        let after = changes.next().filter(|&k| peclet[k - 1] < 0.0 && changes.next().is_none())?;
        Some([after - 1, after].map(|k| (self.t[k], peclet[k])))
    }
}

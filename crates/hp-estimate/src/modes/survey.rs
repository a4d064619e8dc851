//! Whether the discrete inverse is the true one.
//!
//! Where hλ is large, an element replaces exp(λx) by a polynomial that neither oscillates nor grows as it does, and
//! two more degrees change little. That is harmless only for a mode that decays away from the end at which the
//! conditions fix it (a dichotomy). Every other mode must be resolved.

use hp_assembly::{Boundary, End, Iterate, Sampler, System, Terms, Variable, map_batches};
use num_complex::Complex64;
use smallvec::SmallVec;

use super::blocks::{self, Block, Orders};
use super::frozen::{Frozen, flow, flow_count};
use super::turning::{Flow, TurningPoint};

/// An element of degree p resolves exp(λx) while h|λ| is below this multiple of p. Its phase error is then about
/// (e h|λ| / 4p)^(2p), and falls quickly with p (Ainsworth, SIAM J. Numer. Anal. 42, 2004).
const RESOLVED: f64 = 1.2;

/// A wave that decays by more than this exponent within an element cannot resonate. It counts as a corner layer.
const DAMPED: f64 = 3.0;

/// Growth by a smaller exponent over the whole domain is covered by the check's factor of safety.
const MILD_GROWTH: f64 = 1.5;

/// Where the modes are sampled, in per cent of an element's Gauss points, and the share of the element that each
/// stands for. The outer ones count for little, so that a pole at a node, as of 2u'/r, is not taken for a layer.
const SAMPLES: [(usize, f64); 5] = [(0, 0.02), (32, 0.35), (50, 0.26), (68, 0.35), (100, 0.02)];

/// Modes whose exponents over the whole domain are known to be below this need not be computed.
const HARMLESS: f64 = 8.0;

/// The elements whose terms are evaluated in one call.
const ELEMENTS_AT_ONCE: usize = 128;

/// The modes that a mesh must resolve and does not.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ModeSurvey {
    /// The elements that miss waves or growth.
    pub unresolved: Vec<UnresolvedMode>,
    /// The turning points that may resonate.
    pub turning_points: Vec<TurningPoint>,
    /// The exponent by which an error can grow on its way from where the conditions fix it; 0 if that is mild.
    pub growth: f64,
    /// Whether any mode is unresolved, a harmless one too.
    pub is_stiff: bool,
}

/// An element that is too wide for a mode.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct UnresolvedMode {
    /// The element.
    pub element: usize,
    /// h|λ|.
    pub extent: f64,
    /// The growth across the element, as a multiple of the exponent that is allowed.
    pub excess_growth: f64,
}

/// The modes of one block on one element, as multiples of 1 / h.
#[derive(Clone, Default)]
struct Sampled {
    /// The phase of the fastest wave that is not damped.
    phase: f64,
    /// The exponent and the phase of the fastest growth that no condition holds back.
    growth: Complex64,
    /// Whether any mode is unresolved.
    is_stiff: bool,
    /// The Péclet numbers of each flow near the two ends.
    peclet: SmallVec<[[f64; 2]; 1]>,
}

/// A block, with how many of its modes the conditions can fix at the left end and at the right end.
#[derive(Clone)]
struct Held {
    block: Block,
    conditions: [usize; 2],
}

impl ModeSurvey {
    /// The survey of `system` linearised along `u`.
    ///
    /// An element's rounding errors are those of its largest values, and grow with the mode from its small end.
    /// So a mode that no condition holds back may grow by at most the exponent `max_growth` across one element.
    pub fn new(system: System<'_>, u: &Iterate, max_growth: f64) -> Self {
        let ((blocks, sampled), orders) = (sample(system, u), Orders(system.boundary.orders()));
        let mut survey = Self { is_stiff: sampled.iter().any(|sampled| sampled.is_stiff), ..Self::default() };
        for (index, Held { block, .. }) in blocks.iter().enumerate() {
            let on = |element: usize| &sampled[element * blocks.len() + index];
            let growth: f64 = (0..u.mesh().element_count()).map(|element| on(element).growth.re).sum();
            let growth = if growth > MILD_GROWTH { growth } else { 0.0 };
            for (element, &degree) in u.mesh().degrees().iter().enumerate() {
                let free = if growth > 0.0 { on(element).growth } else { Complex64::ZERO };
                let (extent, excess_growth) =
                    (on(element).phase.max(free.norm_sqr().sqrt()), free.re / max_growth);
                if extent > RESOLVED * degree as f64 || excess_growth > 1.0 {
                    survey.unresolved.push(UnresolvedMode { element, extent, excess_growth });
                }
            }
            for pair in 0..flow_count(orders.states(block)) {
                let flow = Flow { equation: system.equation, orders, block, pair };
                survey.turning_points.extend(flow.turning_points(u, |element| on(element).peclet[pair]));
            }
            survey.growth = survey.growth.max(growth);
        }
        survey
    }
}

/// The blocks, and the modes of each on each element.
fn sample(system: System<'_>, u: &Iterate) -> (SmallVec<[Held; 1]>, Vec<Sampled>) {
    let (n, orders, mesh) = (u.field.unknowns(), Orders(system.boundary.orders()), u.mesh());
    let evaluate = |sampler: &mut Sampler, elements| {
        sampler.place_gauss_points(u, elements);
        sampler.evaluate(system.equation, n, true);
    };
    let held = |terms: &Terms| {
        blocks::all(terms, n, orders)
            .into_iter()
            .map(|block| Held::new(system.boundary, terms, block))
            .collect()
    };
    let of_batch = |terms: &Terms, blocks: &[Held], elements: std::ops::Range<usize>| {
        let mut frozen: SmallVec<[_; 1]> =
            blocks.iter().map(|held| Frozen::new(terms, orders, &held.block)).collect();
        let (mut sampled, mut first) = (Vec::with_capacity(elements.len() * blocks.len()), 0);
        for element in elements.map(|index| mesh.element(index)) {
            let of = |(frozen, held): (&mut Frozen<'_>, &Held)| {
                held.sample(frozen, orders, (element, first), mesh.span().width())
            };
            sampled.extend(frozen.iter_mut().zip(blocks).map(of));
            first += element.degree + 2;
        }
        sampled
    };
    // The blocks are read off as many elements as are worth one evaluation, which on most meshes is all of them.
    let first_batch = 0..mesh.element_count().min(ELEMENTS_AT_ONCE);
    let (blocks, whole): (SmallVec<[Held; 1]>, _) = Sampler::with(|sampler| {
        evaluate(sampler, first_batch.clone());
        let blocks: SmallVec<[Held; 1]> = held(sampler.terms());
        let whole = (first_batch.end == mesh.element_count())
            .then(|| of_batch(sampler.terms(), &blocks, first_batch));
        (blocks, whole)
    });
    let in_batches = || {
        map_batches(mesh, |elements| {
            Sampler::with(|sampler| {
                evaluate(sampler, elements.clone());
                of_batch(sampler.terms(), &blocks, elements)
            })
        })
    };
    let sampled = whole.unwrap_or_else(in_batches);
    (blocks, sampled)
}

impl Held {
    fn new(boundary: &Boundary, terms: &Terms, block: Block) -> Self {
        let (conditions, states) = (0..boundary.conditions().len(), Orders(boundary.orders()).states(&block));
        let is_own = |&(_, variable): &(End, Variable)| match variable {
            Variable::Value(j) | Variable::Slope(j) => block.contains(&j),
            Variable::Parameter(_) => true,
        };
        // An end has what the block's own conditions at the other end leave, and each parameter there frees one.
        let at = |end: End, other: End| {
            let spent = conditions.clone().filter(|&k| {
                boundary.touches(k, other) && !boundary.touches(k, end) && boundary.uses(k).iter().all(is_own)
            });
            let is_free = |&parameter: &Variable| {
                block.iter().any(|&i| blocks::depends(terms, i, parameter))
                    || spent.clone().any(|k| boundary.uses(k).contains(&(End::Left, parameter)))
            };
            let left = (states + Variable::all(0, boundary.parameters()).filter(is_free).count())
                .saturating_sub(spent.count());
            left.min(conditions.clone().filter(|&k| boundary.touches(k, end)).count())
        };
        Self { conditions: [at(End::Left, End::Right), at(End::Right, End::Left)], block }
    }

    /// Its modes on an element whose Gauss points start at the index `first`, in a domain of this `length`.
    fn sample(
        &self,
        frozen: &mut Frozen<'_>,
        orders: Orders<'_>,
        (element, first): (hp_assembly::Element, usize),
        length: f64,
    ) -> Sampled {
        let (width, resolved) = (element.width(), RESOLVED * element.degree as f64 / element.width());
        let flows = flow_count(orders.states(&self.block));
        let mut sampled = Sampled { peclet: SmallVec::from_elem([0.0; 2], flows), ..Sampled::default() };
        let samples = if frozen.is_constant() { &[(0, 1.0)][..] } else { &SAMPLES };
        let points = samples.iter().map(|(percent, _)| first + (percent * (element.degree + 1) + 50) / 100);
        frozen.visit(
            points,
            HARMLESS / length,
            #[inline(always)]
            |index, modes| {
                let waves = modes.iter().filter(|mode| mode.im > 0.0 && mode.re.abs() * width < DAMPED);
                let share = samples[index].1;
                sampled.phase += share * width * waves.fold(0.0, |most, mode| mode.im.max(most));
                let free = self.free_mode(modes);
                sampled.growth += share * width * Complex64::new(free.re, free.im.abs());
                sampled.is_stiff |= modes.iter().any(|mode| mode.l1_norm() > resolved);
                for (end, outermost) in [(0, 0), (1, samples.len() - 1)] {
                    if index == outermost {
                        for (pair, peclet) in sampled.peclet.iter_mut().enumerate() {
                            peclet[end] = -0.5 * width * flow(modes, pair);
                        }
                    }
                }
            },
        );
        sampled
    }

    /// The fastest mode that grows towards an end with no condition left to fix it, as it looks on the way there.
    /// It is 0 if there is none.
    #[inline(always)]
    fn free_mode(&self, modes: &[Complex64]) -> Complex64 {
        let leftwards = modes.get(self.conditions[0]).map_or(Complex64::ZERO, |mode| -mode);
        let rightwards = modes.iter().rev().nth(self.conditions[1]).copied().unwrap_or_default();
        let fastest = if leftwards.re > rightwards.re { leftwards } else { rightwards };
        if fastest.re > 0.0 { fastest } else { Complex64::ZERO }
    }
}

//! Finds where a costly function meets a target, with no bracket given.
//!
//! It works on logarithms where it can, since there most physical laws are nearly straight lines. Secant steps hunt
//! for a bracket and inverse quadratic steps close it. Only if the hunt fails is the whole range surveyed.

const FIRST_STEP: f64 = 0.3;
const SURVEY_POINTS: usize = 16;

/// A range, and the coordinate in which it is searched.
#[derive(Clone, Copy)]
pub struct Span {
    pub low: f64,
    pub high: f64,
    /// A range that reaches zero is searched linearly within about this distance of it.
    pub scale: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub x: f64,
    pub y: f64,
    coordinate: f64,
    /// Signed.
    miss: f64,
}

#[derive(Debug)]
pub enum Outcome {
    Root(Sample),
    /// The function steps over the target between these, the nearer first.
    Jump(Sample, Sample),
    Nearest(Sample),
    /// The function had no value wherever it was tried.
    Undefined,
}

#[derive(Debug, PartialEq)]
pub enum Side {
    Below,
    Above,
}

/// The function gives `None` where it has no value, and an error to end the search.
pub struct Search<F> {
    function: F,
    span: Span,
    target: f64,
    /// Relative.
    tolerance: f64,
    samples: Vec<Sample>,
    /// Where the function has no value.
    holes: Vec<f64>,
}

impl Span {
    pub fn coordinate(&self, x: f64) -> f64 {
        if self.low > 0.0 { x.ln() } else { (x / self.scale).asinh() }
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.low, self.high].map(|x| self.coordinate(x))
    }

    /// The ends come back exactly.
    pub fn value(&self, coordinate: f64) -> f64 {
        match self.ends() {
            [low, _] if coordinate <= low => self.low,
            [_, high] if coordinate >= high => self.high,
            _ if self.low > 0.0 => coordinate.exp(),
            _ => coordinate.sinh() * self.scale,
        }
    }

    /// `steps` + 1 evenly spaced coordinates, from end to end.
    pub fn grid(&self, steps: usize) -> impl Iterator<Item = f64> + use<> {
        let [low, high] = self.ends();
        (0..=steps).map(move |step| if step == steps { high } else { low + (high - low) * step as f64 / steps as f64 })
    }
}

fn straddle(a: &Sample, b: &Sample) -> bool {
    a.miss * b.miss < 0.0
}

fn nearer_first(a: Sample, b: Sample) -> (Sample, Sample) {
    if b.miss.abs() < a.miss.abs() { (b, a) } else { (a, b) }
}

/// Where the polynomial through these samples, as a function of the miss, reaches zero.
fn interpolate(samples: &[Sample]) -> f64 {
    let weight = |index: usize| {
        let others = samples.iter().enumerate().filter(|&(other, _)| other != index);
        others.map(|(_, other)| other.miss / (other.miss - samples[index].miss)).product::<f64>()
    };
    let origin = samples[0].coordinate;
    origin + (1..samples.len()).map(|index| weight(index) * (samples[index].coordinate - origin)).sum::<f64>()
}

impl<E, F: FnMut(f64) -> Result<Option<f64>, E>> Search<F> {
    pub fn new(function: F, span: Span, target: f64, tolerance: f64) -> Self {
        Self { function, span, target, tolerance, samples: Vec::with_capacity(16), holes: Vec::new() }
    }

    fn sample(&mut self, x: f64) -> Result<Option<Sample>, E> {
        let known = self.samples.iter().find(|known| known.x == x);
        if known.is_some() || self.holes.contains(&x) {
            return Ok(known.copied());
        }
        let Some(y) = (self.function)(x)? else {
            self.holes.push(x);
            return Ok(None);
        };
        let ratio = y / self.target;
        // A logarithm that carries on as a straight line through zero.
        let miss = match ratio {
            _ if self.target == 0.0 => y,
            1e-6.. => ratio.ln(),
            _ => 1e-6f64.ln() + (ratio * 1e6 - 1.0).asinh(),
        };
        self.samples.push(Sample { x, y, coordinate: self.span.coordinate(x), miss });
        Ok(self.samples.last().copied())
    }

    fn at(&mut self, coordinate: f64) -> Result<Option<Sample>, E> {
        self.sample(self.span.value(coordinate))
    }

    /// A target of zero is judged against the first value seen.
    fn meets(&self, sample: &Sample) -> bool {
        let size = if self.target == 0.0 { self.samples[0].y.abs() } else { 1.0 };
        sample.miss.abs() <= self.tolerance * size
    }

    /// Follows the slope from `start`. For a monotonic function that is the whole search.
    pub fn hunt(&mut self, start: f64) -> Result<Outcome, E> {
        let [_, high] = self.span.ends();
        let Some(mut best) = self.sample(start)? else { return Ok(Outcome::Undefined) };
        let mut next = best.coordinate + if best.coordinate + FIRST_STEP < high { FIRST_STEP } else { -FIRST_STEP };
        let mut reach = 2.0;
        for step in 0..30 {
            if self.meets(&best) {
                return Ok(Outcome::Root(best));
            }
            let Some(sample) = self.at(next)? else { break };
            if straddle(&best, &sample) {
                return self.close_in(best, sample);
            }
            let (nearer, further) = nearer_first(best, sample);
            let has_stalled = step > 0 && nearer.x == best.x;
            let stride = interpolate(&[nearer, further]) - nearer.coordinate;
            best = nearer;
            if has_stalled || !stride.is_finite() {
                break;
            }
            next = best.coordinate + stride.clamp(-reach, reach);
            reach *= 2.0;
        }
        Ok(if self.meets(&best) { Outcome::Root(best) } else { Outcome::Nearest(best) })
    }

    /// As `hunt`, and then over the whole range if need be.
    pub fn find(&mut self, start: f64) -> Result<Outcome, E> {
        let outcome = self.hunt(start)?;
        if matches!(outcome, Outcome::Root(_) | Outcome::Jump(..)) {
            return Ok(outcome);
        }
        let start = self.span.coordinate(start);
        for coordinate in self.span.grid(SURVEY_POINTS) {
            self.at(coordinate)?;
        }
        let Some(mut best) = self.samples.first().copied() else { return Ok(Outcome::Undefined) };
        // The target may lie in a dip between two samples, so the best one's neighbourhood is narrowed down.
        for _ in 0..40 {
            let sorted = self.sorted();
            let brackets = sorted.windows(2).filter(|pair| straddle(&pair[0], &pair[1]));
            let distance = |pair: &&[Sample]| (pair[0].coordinate + pair[1].coordinate - 2.0 * start).abs();
            if let Some(pair) = brackets.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                return self.close_in(pair[0], pair[1]);
            }
            let least = (0..sorted.len()).min_by(|&a, &b| sorted[a].miss.abs().total_cmp(&sorted[b].miss.abs()));
            let Some(index) = least else { break };
            best = sorted[index];
            if self.meets(&best) {
                return Ok(Outcome::Root(best));
            }
            let is_as_near = |other: &Sample| (other.y - best.y).abs() <= 10.0 * self.tolerance * best.y.abs();
            if let Some(end) = [sorted[0], sorted[sorted.len() - 1]].into_iter().find(is_as_near) {
                return Ok(Outcome::Nearest(end));
            }
            let neighbours = [sorted[index - 1], sorted[index + 1]];
            if neighbours.iter().all(is_as_near) {
                break;
            }
            let [left, right] = neighbours.map(|neighbour| neighbour.coordinate - best.coordinate);
            self.at(best.coordinate + 0.382 * if -left > right { left } else { right })?;
        }
        Ok(Outcome::Nearest(best))
    }

    fn close_in(&mut self, mut a: Sample, mut b: Sample) -> Result<Outcome, E> {
        let mut is_converging = true;
        loop {
            (a, b) = nearer_first(a, b);
            if self.meets(&a) {
                return Ok(Outcome::Root(a));
            }
            let middle = (a.coordinate + b.coordinate) / 2.0;
            let is_inside = |coordinate: f64| (coordinate - a.coordinate) * (coordinate - b.coordinate) < 0.0;
            let mut best = self.sorted();
            best.sort_by(|a, b| a.miss.abs().total_cmp(&b.miss.abs()));
            let guesses = [interpolate(&best[..best.len().min(3)]), interpolate(&[a, b])];
            let guess = guesses.into_iter().find(|&guess| is_converging && is_inside(guess)).unwrap_or(middle);
            let Some(sample) = self.at(guess)? else { return Ok(Outcome::Nearest(a)) };
            if !is_inside(sample.coordinate) || (a.coordinate - b.coordinate).abs() < 1e-14 {
                return Ok(Outcome::Jump(a, b));
            }
            is_converging = sample.miss.abs() < 0.5 * a.miss.abs();
            if straddle(&a, &sample) { b = sample } else { a = sample }
        }
    }

    /// Looks near both ends of the range for a sign that the target is met elsewhere too.
    pub fn another_root(&mut self, root: &Sample) -> Result<Option<Side>, E> {
        for end in self.span.ends() {
            self.at(end + 0.03 * (root.coordinate - end))?;
        }
        let clear = self.sorted().into_iter().filter(|sample| !self.meets(sample));
        let (below, above): (Vec<_>, Vec<_>) = clear.partition(|sample| sample.x < root.x);
        let crosses = |side: &[Sample]| side.windows(2).any(|pair| straddle(&pair[0], &pair[1]));
        Ok(match (below.last(), above.first()) {
            _ if crosses(&below) => Some(Side::Below),
            _ if crosses(&above) => Some(Side::Above),
            // The function crossed back, unseen, in the wider of the two gaps around the root.
            (Some(left), Some(right)) if !straddle(left, right) => {
                Some(if left.coordinate + right.coordinate < 2.0 * root.coordinate { Side::Below } else { Side::Above })
            }
            _ => None,
        })
    }

    /// Of the multiples of `step` on either side of `x` and within the range, the one that comes nearest the target.
    pub fn on_grid(&mut self, x: f64, step: f64) -> Result<Option<Sample>, E> {
        let mut nearest: Option<Sample> = None;
        for multiple in [(x / step + 1e-9).floor(), (x / step - 1e-9).ceil()] {
            let x = super::rounding::tidy(multiple * step) + 0.0;
            if (self.span.low..=self.span.high).contains(&x)
                && let Some(sample) = self.sample(x)?
            {
                let distance = |sample: &Sample| (sample.y - self.target).abs();
                if distance(&sample) < nearest.as_ref().map_or(f64::INFINITY, distance) {
                    nearest = Some(sample);
                }
            }
        }
        Ok(nearest)
    }

    pub fn is_constant(&self) -> bool {
        self.samples.len() > 1 && self.samples.iter().all(|sample| sample.y == self.samples[0].y)
    }

    /// From left to right.
    fn sorted(&self) -> Vec<Sample> {
        let mut sorted = self.samples.clone();
        sorted.sort_by(|a, b| a.x.total_cmp(&b.x));
        sorted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SPAN: Span = Span { low: 1e-3, high: 1e3, scale: 1.0 };

    fn search(span: Span, target: f64, f: fn(f64) -> f64) -> Search<impl FnMut(f64) -> Result<Option<f64>, ()>> {
        Search::new(move |x| Ok(Some(f(x))), span, target, 1e-9)
    }

    #[test]
    fn a_smooth_law_takes_about_ten_evaluations() {
        for target in [5.0, 20.0, 50.0, 120.0, 300.0] {
            let mut search = search(SPAN, target, |x| 60.0 * (1.0 + 4.0 / x).ln());
            let Ok(Outcome::Root(root)) = search.find(1.0) else { panic!("no root for {target}") };
            assert!((root.x * (target / 60.0f64).exp_m1() / 4.0 - 1.0).abs() < 1e-8);
            assert_eq!(search.another_root(&root), Ok(None));
            assert!(search.samples.len() <= 11, "{} evaluations for {target}", search.samples.len());
        }
    }

    #[test]
    fn targets_of_zero_and_below_are_met_on_a_range_through_zero() {
        for (target, want) in [(0.0, -2.0), (-19.0, -3.0), (9.0, 1.0)] {
            let mut search = search(Span { low: -50.0, ..SPAN }, target, |x| x.powi(3) + 8.0);
            let Ok(Outcome::Root(root)) = search.find(4.0) else { panic!("no root for {target}") };
            assert!((root.x - want).abs() < 1e-7, "{root:?}");
        }
    }

    #[test]
    fn a_step_over_the_target_is_located() {
        let outcome = search(SPAN, 10.0, |x| if x < 3.0 { x } else { x + 8.0 }).find(0.1);
        let Ok(Outcome::Jump(nearer, further)) = outcome else { panic!("{outcome:?}") };
        assert!((nearer.x - 3.0).abs() < 1e-12 && nearer.y > 10.0 && further.y < 10.0);
    }

    #[test]
    fn a_dip_gives_either_root_or_its_floor() {
        let dip = |x: f64| x / 7.0 + 7.0 / x;
        for (start, want, other) in [(0.01, 3.5, Side::Above), (500.0, 14.0, Side::Below)] {
            let mut search = search(SPAN, 2.5, dip);
            let Ok(Outcome::Root(root)) = search.find(start) else { panic!("no root from {start}") };
            assert!((root.x - want).abs() < 1e-6);
            assert_eq!(search.another_root(&root), Ok(Some(other)));
        }
        assert!(matches!(search(SPAN, 2.000_001, dip).find(0.01), Ok(Outcome::Root(_))));
        let Ok(Outcome::Nearest(floor)) = search(SPAN, 1.0, dip).find(0.01) else { panic!("the dip stops at 2") };
        assert!((floor.x - 7.0).abs() < 0.01);
    }
}

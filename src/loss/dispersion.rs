//! Microstrip dispersion: Kirschning and Jansen, Electronics Letters 18, 1982, and IEEE Trans. MTT-32, 1984.
//!
//! ε_eff(f) = εr − (εr − ε_eff(0)) / (1 + P). Within 0.6% for one line, and 1.4% for a pair, while the height is under
//! 0.13 of the wavelength in air, 0.1 < w/h < 10 and εr < 18. The names P₁ to P₁₅ are the papers'.

pub struct Microstrip {
    pub height: f64,
    pub width: f64,
    pub gap: Option<f64>,
    pub er: f64,
}

impl Microstrip {
    /// P for the one mode, or for the odd and the even mode.
    pub fn growth(&self, frequency: f64) -> Vec<f64> {
        let (u, er) = (self.width / self.height, self.er);
        // GHz·mm.
        let f = frequency * self.height * 1e-6;
        let rise = |x: f64| -(-x).exp_m1();
        let p1 = 0.27488 + (0.6315 + 0.525 / (1.0 + 0.0157 * f).powi(20)) * u - 0.065_683 * (-8.7513 * u).exp();
        let p2 = 0.33622 * rise(0.03442 * er);
        let p3 = 0.0363 * (-4.6 * u).exp() * rise((f / 38.7).powf(4.97));
        let p4 = 1.0 + 2.751 * rise((er / 15.916).powi(8));
        let growth = |p7: f64, p15: f64| p1 * p2 * ((p3 * p4 + 0.1844 * p7) * f * p15).powf(1.5763);
        let Some(g) = self.gap.map(|gap| gap / self.height) else { return vec![growth(1.0, 1.0)] };

        let p5 = 0.334 * (-3.3 * (er / 15.0).powi(3)).exp() + 0.746;
        let p6 = p5 * (-(f / 18.0).powf(0.368)).exp();
        let p7 = 1.0 + 4.069 * p6 * g.powf(0.479) * (-1.347 * g.powf(0.595) - 0.17 * g.powf(2.5)).exp();
        let p8 = 0.7168 * (1.0 + 1.076 / (1.0 + 0.0576 * (er - 1.0)));
        let p9 = p8 - 0.7913 * rise((f / 20.0).powf(1.424)) * (2.481 * (er / 8.0).powf(0.946)).atan();
        let p10 = 0.242 * (er - 1.0).powf(0.55);
        let p11 = -std::f64::consts::FRAC_2_PI * rise(0.3401 * f) * (1.263 * (u / 3.0).powf(1.629)).atan();
        let p12 = p9 + (1.0 - p9) / (1.0 + 1.183 * u.powf(1.376));
        let p13 = 1.695 * p10 / (0.414 + 1.605 * p10);
        let p14 = 0.8928 + 0.1072 * rise(0.42 * (f / 20.0).powf(3.215));
        let p15 = (1.0 - 0.8928 * (1.0 + p11) * p12 * (-p13 * g.powf(1.092)).exp() / p14).abs();
        vec![growth(1.0, p15), growth(p7, 1.0)]
    }
}

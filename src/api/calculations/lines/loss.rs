//! A line's materials from its fields, and the warnings on its loss.

use crate::api::engine::Input;
use crate::api::fields::lines::{ER_FREQUENCY, FOIL, FREQUENCY, ROUGHNESS};
use crate::api::fields::metal::MetalFields;
use crate::api::quantity::{LengthUnit, Quantity, format};
use crate::api::request::{Field, Warning};
use crate::line::{CrossSection, Dielectric, Metal, Roughness};
use crate::numeric::rounding::rounded;

/// The Rz of standard electrodeposited foil.
const ORDINARY_RZ: f64 = 10e-6;
/// A change in loss that is worth a warning.
const NOTABLE: f64 = 0.1;

pub fn metal_over(input: &Input, metal: Metal) -> Metal {
    if input.has(&FREQUENCY) { MetalFields(&|field| input.optional(field)).over(metal) } else { Metal::default() }
}

pub fn metal(input: &Input) -> Metal {
    metal_over(input, Metal::default())
}

/// Without a frequency there is no loss tangent.
pub fn dielectric(input: &Input, er: f64, loss_tangent: &Field) -> Dielectric {
    Dielectric::new(er, input.known(loss_tangent).unwrap_or(0.0), input.get(&ER_FREQUENCY))
}

pub fn second_mode(frequency: f64, limit: f64) -> Option<Warning> {
    (frequency > limit).then(|| {
        let limit = format::amount(rounded(limit, 3), Quantity::Frequency, LengthUnit::Metre);
        let message = format!(
            "Above about {limit} this line carries other modes or radiates, which a single-mode model leaves out. Use a smaller cross-section, or a full-wave solver."
        );
        Warning::outside_accuracy(FREQUENCY.name, message)
    })
}

/// Where Huray's model, for a foil of the same RMS, has left Hammerstad's behind.
pub fn saturated(roughness: Roughness, skin_depth: f64, takes_foil: bool) -> Option<Warning> {
    let Roughness::Rms(rms) = roughness else { return None };
    let [own, nodules] = [roughness, Roughness::of_rz(12f64.sqrt() * rms)].map(|model| model.loss_factor(skin_depth));
    (own > 1.5 && nodules > (1.0 + NOTABLE) * own).then(|| {
        let advice = if takes_foil { "Give foil, with the datasheet's Rz, in its place." } else { "Take the loss as a lower bound." };
        let message = format!(
            "Hammerstad's model has saturated: it gives {own:.2} times smooth copper's loss and can never pass 2, where Huray's gives {nodules:.2}. {advice}"
        );
        Warning::outside_accuracy(ROUGHNESS.name, message)
    })
}

/// The warnings on traces at a frequency. `conductor_share` is the copper's part of their loss.
pub fn on_traces(section: &CrossSection, frequency: f64, conductor_share: f64) -> Vec<Warning> {
    let (metal, mut warnings) = (section.metal(), Vec::from_iter(second_mode(frequency, section.single_mode_limit())));
    if warnings.is_empty() && section.dispersion_is_estimated(frequency) {
        let message = "Dispersion matters at this frequency, and its model is for one or two plain microstrips. With near pours, a cover, no plane or more traces, take delay and impedance as estimates.";
        warnings.push(Warning::outside_accuracy(FREQUENCY.name, message));
    }
    let skin_depth = metal.skin_depth(frequency);
    warnings.extend(saturated(metal.base, skin_depth, true));
    let added = conductor_share * (Roughness::of_rz(ORDINARY_RZ).loss_factor(skin_depth) - 1.0);
    let is_copper = (0.3..10.0).contains(&(metal.conductivity / Metal::COPPER));
    if metal.base == Roughness::Smooth && is_copper && added > NOTABLE {
        let message = format!(
            "The copper is taken to be smooth. Standard foil would add about {:.0}% to the loss. Give foil, with the datasheet's Rz.",
            100.0 * added
        );
        warnings.push(Warning::new("assumed", FOIL.name, message));
    }
    warnings
}

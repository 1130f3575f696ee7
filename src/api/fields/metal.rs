//! The conductors' metal and foil from their fields, for a line or for a layer of a stackup.

use super::lines::{
    CONDUCTIVITY, FOIL, NODULE_RADIUS, PLANE_THICKNESS, ROUGHNESS, RZ, RZ_PLANES, RZ_TOP, SURFACE_RATIO, TEMPERATURE,
};
use crate::api::request::{Code, Fault, Field};
use crate::formulas::copper;
use crate::line::{Metal, Roughness};
use crate::stackup::Foil;

/// The fields that say what the conductors are, in SI. `given` is `None` for one that is absent, whatever its default.
pub struct MetalFields<'a>(pub &'a dyn Fn(&Field) -> Option<f64>);

impl MetalFields<'_> {
    pub fn foil(&self) -> Option<Foil> {
        let given = self.0;
        let nodules = || Some(Foil::Nodules { radius: given(&NODULE_RADIUS)?, area_ratio: given(&SURFACE_RATIO)? });
        given(&RZ).map(|base| Foil::Rz { base, top: given(&RZ_TOP), planes: given(&RZ_PLANES) }).or_else(nodules)
    }

    /// `metal` with whatever the fields say of it.
    pub fn over(&self, mut metal: Metal) -> Metal {
        let given = self.0;
        metal.conductivity =
            given(&CONDUCTIVITY).unwrap_or(Metal::COPPER) / given(&TEMPERATURE).map_or(1.0, copper::temperature_factor);
        if let Some([base, top, planes]) =
            self.foil().map(Foil::roughness).or(given(&ROUGHNESS).map(|rms| [Roughness::Rms(rms); 3]))
        {
            (metal.base, metal.top_and_sides, metal.planes) = (base, top, [planes; 2]);
        }
        if let Some(thickness) = given(&PLANE_THICKNESS) {
            metal.plane_thickness = [Some(thickness); 2];
        }
        metal
    }
}

/// What is wrong with the fields of a foil, of which `has` says which are present.
pub fn foil_fault(has: impl Fn(&Field) -> bool) -> Option<Fault> {
    let fault = |field: &Field, code, message: &str| Some(Fault::new(field.name, code, message));
    let (by_rz, by_nodules) =
        ([&RZ, &RZ_TOP, &RZ_PLANES].into_iter().any(&has), [&NODULE_RADIUS, &SURFACE_RATIO].map(&has));
    match by_nodules {
        _ if !has(&FOIL) => None,
        _ if has(&ROUGHNESS) => fault(&FOIL, Code::Invalid, "Both roughness and foil are given. Keep one."),
        [false, false] if !has(&RZ) => fault(&RZ, Code::Missing, "foil needs rz, or nodule_radius and surface_ratio."),
        [false, false] => None,
        _ if by_rz => fault(&RZ, Code::Invalid, "foil has both an Rz and nodules. Keep one."),
        [true, false] => fault(&SURFACE_RATIO, Code::Missing, "surface_ratio is required with nodule_radius."),
        [false, true] => fault(&NODULE_RADIUS, Code::Missing, "nodule_radius is required with surface_ratio."),
        [true, true] => None,
    }
}

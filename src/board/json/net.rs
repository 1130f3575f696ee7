//! A checked net as JSON.

use super::point;
use crate::board::check;
use crate::render::check::mm;
use crate::stackup::MM;
use serde::Serialize;
use utoipa::ToSchema;

/// One net, or one half of a pair.
#[serde_with::skip_serializing_none]
#[derive(Serialize, ToSchema)]
pub struct CheckedNet {
    /// As the file has it.
    name: String,
    /// The other half of its pair.
    partner: Option<String>,
    /// The name of its target.
    target: Option<String>,
    /// Its signal's: `pass`, `fail` or `measured`.
    status: &'static str,
    /// Of all its tracks.
    track_length: f64,
    /// Of its longest path from pad to pad, vias included, in seconds.
    delay: f64,
    /// Its delay less its partner's.
    skew: Option<f64>,
    /// In decibels, with `frequency`.
    attenuation: Option<f64>,
    /// Differential for a pair. A net that owns a plane has none.
    impedance: Option<NetImpedance>,
    /// The least and the greatest impedance that its target allows.
    allowed: Option<Vec<f64>>,
    /// How much of the track that has an impedance is within its target, from 0 to 1.
    share_within: Option<f64>,
    /// In the file's order.
    vias: Vec<CheckedVia>,
    /// They cover every track, in order along the net.
    stretches: Vec<Stretch>,
}

/// In ohms.
#[derive(Serialize, ToSchema)]
struct NetImpedance {
    /// The median by length.
    typical: f64,
    /// Over every stretch, however short.
    min: f64,
    /// Likewise.
    max: f64,
}

/// A net's via.
#[serde_with::skip_serializing_none]
#[derive(Serialize, ToSchema)]
struct CheckedVia {
    /// Its centre.
    at: Vec<f64>,
    /// The diameter of its hole.
    drill: f64,
    /// The top layer that the signal uses.
    from: String,
    /// The bottom one.
    to: String,
    /// The longer unused end of its barrel.
    stub: f64,
    /// Where the stub is a quarter of a wave long, in hertz.
    stub_resonance: Option<f64>,
    /// The extreme of its TDR at the signal's edge, modelled from its own copper. A pair's is differential. It is given
    /// where a target states an impedance or an edge, and a plane is round the via.
    impedance: Option<f64>,
    /// The share of that edge which it sends back. It is negative where it has too much capacitance.
    reflection: Option<f64>,
}

/// A piece of one track over which the impedance is steady.
#[serde_with::skip_serializing_none]
#[derive(Serialize, ToSchema)]
struct Stretch {
    /// The track's.
    layer: String,
    /// One end.
    from: Vec<f64>,
    /// The other.
    to: Vec<f64>,
    /// The middle of an arc.
    mid: Option<Vec<f64>>,
    /// Along its centre line.
    length: f64,
    /// The track's.
    width: f64,
    /// The layers that carry its return current, top first.
    references: Vec<String>,
    /// Z₁₁, in ohms. There is none in a pad, at a via, or with no return conductor near.
    impedance: Option<f64>,
    /// Z₁₁ + Z₂₂ − 2Z₁₂, where the partner is in the cut.
    differential_impedance: Option<f64>,
    /// Whichever of those is held to the target. For a pair whose halves are apart, it is twice their own.
    judged_impedance: Option<f64>,
    /// To the partner.
    gap: Option<f64>,
    /// In seconds per mm; of the odd mode where the partner is in the cut.
    delay_per_length: Option<f64>,
    #[schema(schema_with = cross_section)]
    cut: Option<serde_json::Value>,
}

fn cross_section() -> utoipa::openapi::Ref {
    let reference = utoipa::openapi::schema::RefBuilder::new().ref_location_from_schema_name("CrossSectionRequest");
    reference.description(Some("With `cuts`: what was solved, as a body for /v1/cross-section.")).build()
}

pub fn net(net: &check::Net) -> CheckedNet {
    let via = |via: &check::Via| CheckedVia {
        at: point(via.at),
        drill: mm(via.drill),
        from: via.from.clone(),
        to: via.to.clone(),
        stub: mm(via.stub),
        stub_resonance: via.stub_resonance,
        impedance: via.impedance,
        reflection: via.reflection,
    };
    let stretch = |stretch: &check::Stretch| Stretch {
        layer: stretch.layer.clone(),
        from: point(stretch.from),
        to: point(stretch.to),
        mid: stretch.mid.map(point),
        length: mm(stretch.length),
        width: mm(stretch.width),
        references: stretch.references.clone(),
        impedance: stretch.impedance,
        differential_impedance: stretch.differential_impedance,
        judged_impedance: stretch.judged,
        gap: stretch.gap.map(mm),
        delay_per_length: stretch.delay.map(|delay| delay * MM),
        cut: stretch.cut.as_deref().map(super::body),
    };
    CheckedNet {
        name: net.name.clone(),
        partner: net.partner.clone(),
        target: net.target.clone(),
        status: net.status.name(),
        track_length: mm(net.track_length),
        delay: net.delay,
        skew: net.skew,
        attenuation: net.attenuation,
        impedance: net.impedance.map(|[typical, min, max]| NetImpedance { typical, min, max }),
        allowed: net.allowed.map(Vec::from),
        share_within: net.share_within,
        vias: net.vias.iter().map(via).collect(),
        stretches: net.stretches.iter().map(stretch).collect(),
    }
}

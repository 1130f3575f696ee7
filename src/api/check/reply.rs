//! A check as JSON, in millimetres.

use super::Checked;
use crate::api::request::Warning;
use crate::board::{MM, check};
use crate::line::CrossSection;
use crate::numeric::rounding::tidy;
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

/// A routed board's nets, and what is wrong with them. Points are x and y in the file's own coordinates.
#[derive(Serialize, ToSchema)]
pub struct BoardCheck {
    /// `fail` if any net does; else `pass` if any does; else `measured`.
    status: &'static str,
    /// Always `mm`.
    unit: &'static str,
    /// What was guessed or left out.
    warnings: Vec<Warning>,
    /// By name, with a pair's halves together.
    nets: Vec<CheckedNet>,
    /// Net by net.
    findings: Vec<Finding>,
    /// The board's edge, as chains of points.
    outline: Vec<Vec<Vec<f64>>>,
    /// The cut at each of `probes`, as a body for /v1/cross-section.
    #[schema(schema_with = bodies)]
    probes: Vec<Value>,
}

/// One net, or one half of a pair.
#[derive(Serialize, ToSchema)]
struct CheckedNet {
    /// As the file has it.
    name: String,
    /// The other half of its pair.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    partner: Option<String>,
    /// The name of its target.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    target: Option<String>,
    /// `pass`, `fail` or `measured`.
    status: &'static str,
    /// Of all its tracks.
    track_length: f64,
    /// Of its longest path from pad to pad, vias included, in seconds.
    delay: f64,
    /// Its delay less its partner's.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    skew: Option<f64>,
    /// In decibels, with `frequency`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    attenuation: Option<f64>,
    /// Differential for a pair. A net that owns a plane has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    impedance: Option<NetImpedance>,
    /// The least and the greatest impedance that its target allows.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    allowed: Option<Vec<f64>>,
    /// How much of the track that has an impedance is within its target, from 0 to 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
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
#[derive(Serialize, ToSchema)]
struct CheckedVia {
    /// Its centre.
    at: Vec<f64>,
    /// The top layer that the signal uses.
    from: String,
    /// The bottom one.
    to: String,
    /// The longer unused end of its barrel.
    stub: f64,
    /// Where the stub is a quarter of a wave long, in hertz.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    stub_resonance: Option<f64>,
}

/// A piece of one track over which the impedance is steady.
#[derive(Serialize, ToSchema)]
struct Stretch {
    /// The track's.
    layer: String,
    /// One end.
    from: Vec<f64>,
    /// The other.
    to: Vec<f64>,
    /// The middle of an arc.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    mid: Option<Vec<f64>>,
    /// Along its centre line.
    length: f64,
    /// The track's.
    width: f64,
    /// The layers that carry its return current, top first.
    references: Vec<String>,
    /// Z₁₁, in ohms. There is none in a pad, at a via, or with no return conductor near.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    impedance: Option<f64>,
    /// Z₁₁ + Z₂₂ − 2Z₁₂, where the partner is in the cut.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    differential_impedance: Option<f64>,
    /// Whichever of those is held to the target. For a pair whose halves are apart, it is twice their own.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    judged_impedance: Option<f64>,
    /// To the partner.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    gap: Option<f64>,
    /// In seconds per mm; of the odd mode where the partner is in the cut.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    delay_per_length: Option<f64>,
}

/// Something that is wrong with a net.
#[derive(Serialize, ToSchema)]
struct Finding {
    /// `impedance`, `reference_gap`, `skew`, `attenuation`, `uncoupled` or `return_via`. More may be added.
    code: &'static str,
    /// `error`, which fails the net, or `warning`.
    severity: &'static str,
    /// The net's name.
    net: String,
    /// Where it has a place.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    layer: Option<String>,
    /// Likewise.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    at: Option<Vec<f64>>,
    /// How much track it concerns.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    length: Option<f64>,
    /// What is wrong, where, why, and what would mend it.
    message: String,
}

fn bodies() -> utoipa::openapi::Array {
    let list =
        utoipa::openapi::ArrayBuilder::new().items(utoipa::openapi::Ref::from_schema_name("CrossSectionRequest"));
    list.description(Some("The cut at each of `probes`, as a body for /v1/cross-section.")).build()
}

/// To the nanometre, as KiCad has it.
pub fn mm(metres: f64) -> f64 {
    (metres * 1e9).round() / 1e6 + 0.0
}

pub fn severity(finding: &check::Finding) -> &'static str {
    if finding.is_error { "error" } else { "warning" }
}

fn point(at: [f64; 2]) -> Vec<f64> {
    at.map(mm).into()
}

impl BoardCheck {
    pub(super) fn of(checked: &Checked) -> Self {
        let finding = |finding: &check::Finding| Finding {
            code: finding.code,
            severity: severity(finding),
            net: finding.net.clone(),
            layer: finding.layer.clone(),
            at: finding.at.map(point),
            length: finding.length.map(mm),
            message: finding.message.clone(),
        };
        Self {
            status: checked.report.status.name(),
            unit: "mm",
            warnings: checked.warnings.clone(),
            nets: checked.report.nets.iter().map(net).collect(),
            findings: checked.report.findings.iter().map(finding).collect(),
            outline: checked
                .board
                .layout
                .edge
                .iter()
                .map(|chain| chain.iter().map(|at| point([at.x, at.y])).collect())
                .collect(),
            probes: checked.report.probes.iter().map(body).collect(),
        }
    }
}

fn net(net: &check::Net) -> CheckedNet {
    let via = |via: &check::Via| CheckedVia {
        at: point(via.at),
        from: via.from.clone(),
        to: via.to.clone(),
        stub: mm(via.stub),
        stub_resonance: via.stub_resonance,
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

/// That route has no unbounded copper, so a pour ends where its field has.
fn body(section: &CrossSection) -> Value {
    let (shape, mm) = (&section.shape, |metres: f64| tidy(metres / MM));
    let ((left, right), er) = (shape.extent(), |material: usize| shape.permittivities[material]);
    let beyond = 20.0 * (shape.height() + right - left);
    let conductors = shape.conductors.iter().map(|conductor| {
        let (copper, from, to) = (conductor.shape, conductor.shape.left.max(left - beyond), conductor.shape.right.min(right + beyond));
        json!({"x": mm((from + to) / 2.0), "y": mm(copper.base), "width": mm(to - from), "thickness": mm(copper.thickness), "etch_taper": mm(copper.taper), "ground": conductor.ground})
    });
    let mut body = json!({
        "unit": "mm",
        "dielectrics": Value::from_iter(shape.layers.iter().map(|layer| json!({"thickness": mm(layer.thickness), "er": er(layer.material)}))),
        "bottom_plane": shape.bottom_plane,
        "top_plane": shape.top_plane,
        "conductors": Value::from_iter(conductors),
    });
    if let Some(mask) = shape.mask {
        body["solder_mask"] =
            json!({"thickness": mm(mask.thickness), "over_trace": mm(mask.over_trace), "er": er(mask.material)});
    }
    if shape.signals().count() == 2 {
        body["pairs"] = json!([[0, 1]]);
    }
    body
}

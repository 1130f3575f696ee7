//! A check as JSON, in millimetres.

use super::check::{self, Report};
use crate::line::CrossSection;
use crate::numeric::rounding::tidy;
use crate::render::check::{mm, severity};
use crate::stackup::{MM, Warning};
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
    #[schema(schema_with = warnings)]
    warnings: Vec<Warning>,
    /// By name, with a pair's halves together.
    nets: Vec<CheckedNet>,
    /// Net by net. Each half of a pair has its own.
    findings: Vec<Finding>,
    /// The copper layers' names, from the top.
    layers: Vec<String>,
    /// The board's edge, as chains of points.
    outline: Vec<Vec<Vec<f64>>>,
    /// The cut at each of `probes`, as a body for /v1/cross-section.
    #[schema(schema_with = bodies)]
    probes: Vec<Value>,
}

/// One net, or one half of a pair.
#[serde_with::skip_serializing_none]
#[derive(Serialize, ToSchema)]
struct CheckedNet {
    /// As the file has it.
    name: String,
    /// The other half of its pair.
    partner: Option<String>,
    /// The name of its target.
    target: Option<String>,
    /// `pass`, `fail` or `measured`.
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
}

/// Something that is wrong with a net.
#[serde_with::skip_serializing_none]
#[derive(Serialize, ToSchema)]
struct Finding {
    /// `impedance`, `reference_gap`, `skew`, `attenuation`, `uncoupled` or `return_via`. More may be added.
    code: &'static str,
    /// `error`, which fails the net, or `warning`.
    severity: &'static str,
    /// The net's name.
    net: String,
    /// Where it has a place.
    layer: Option<String>,
    /// Likewise.
    at: Option<Vec<f64>>,
    /// How much track it concerns.
    length: Option<f64>,
    /// What was measured, in `unit`.
    value: Option<f64>,
    /// The limit that was broken, in `unit`.
    limit: Option<f64>,
    /// `ohm`, `s`, `dB` or `mm`.
    unit: Option<&'static str>,
    /// Shared by the findings that are one problem, which reports for people show once.
    cause: String,
    /// What is wrong, where, why, and what would mend it.
    message: String,
}

fn warnings() -> utoipa::openapi::Array {
    let list = utoipa::openapi::ArrayBuilder::new().items(utoipa::openapi::Ref::from_schema_name("Warning"));
    list.description(Some("What was guessed or left out.")).build()
}

fn bodies() -> utoipa::openapi::Array {
    let list =
        utoipa::openapi::ArrayBuilder::new().items(utoipa::openapi::Ref::from_schema_name("CrossSectionRequest"));
    list.description(Some("The cut at each of `probes`, as a body for /v1/cross-section.")).build()
}

impl Serialize for Report {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        BoardCheck::of(self).serialize(serializer)
    }
}

fn point(at: [f64; 2]) -> Vec<f64> {
    at.map(mm).into()
}

impl BoardCheck {
    fn of(report: &Report) -> Self {
        let finding = |finding: &check::Finding| Finding {
            code: finding.code,
            severity: severity(finding.is_error),
            net: finding.net.clone(),
            layer: finding.layer.clone(),
            at: finding.at.map(point),
            length: finding.length.map(mm),
            value: finding.value.map(|value| if finding.unit == Some("m") { mm(value) } else { value }),
            limit: finding.limit.map(|limit| if finding.unit == Some("m") { mm(limit) } else { limit }),
            unit: finding.unit.map(|unit| if unit == "m" { "mm" } else { unit }),
            cause: finding.cause.clone(),
            message: finding.message.clone(),
        };
        Self {
            status: report.status.name(),
            unit: "mm",
            warnings: report.warnings.clone(),
            nets: report.nets.iter().map(net).collect(),
            findings: report.findings.iter().map(finding).collect(),
            layers: report.layers.clone(),
            outline: report.outline.iter().map(|chain| chain.iter().copied().map(point).collect()).collect(),
            probes: report.probes.iter().map(body).collect(),
        }
    }
}

fn net(net: &check::Net) -> CheckedNet {
    let via = |via: &check::Via| CheckedVia {
        at: point(via.at),
        drill: mm(via.drill),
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

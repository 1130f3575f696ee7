//! Every route that takes JSON. The router and the OpenAPI spec are both made from this list.

use crate::calculations::{ALL, Calculation, cross_section};
use crate::operations::export::{spice, touchstone};
use crate::operations::{batch, calculate, drawing, solve, sweep, yields};
use crate::request::{Failure, Json, Record};
use crate::stackup::table;
use crate::work::{Format, Task};

pub struct Operation {
    pub path: &'static str,
    /// Generated clients name their methods after it.
    pub id: &'static str,
    pub tag: &'static str,
    pub summary: &'static str,
    pub description: &'static str,
    pub request: &'static Record,
    /// Whether `calculation` must be a transmission line.
    pub lines_only: bool,
    /// The name of the JSON reply's schema.
    pub reply: &'static str,
    /// As `?format=` names them, the default first.
    pub formats: &'static [(&'static str, Format)],
    /// Titles and bodies.
    pub examples: &'static [(&'static str, &'static str)],
    plan: fn(&Json, Format) -> Result<Task, Failure>,
}

#[derive(Clone, Copy)]
pub enum Endpoint {
    Calculation(&'static Calculation),
    Operation(&'static Operation),
}

impl Endpoint {
    pub fn all() -> impl Iterator<Item = Self> {
        ALL.iter().copied().map(Self::Calculation).chain(OPERATIONS.iter().map(Self::Operation))
    }

    pub fn path(self) -> String {
        match self {
            Self::Calculation(calculation) => format!("/v1/{}", calculation.name),
            Self::Operation(operation) => operation.path.into(),
        }
    }

    pub fn formats(self) -> &'static [(&'static str, Format)] {
        match self {
            Self::Calculation(_) => JSON.formats,
            Self::Operation(operation) => operation.formats,
        }
    }

    pub fn plan(self, json: &Json, format: Format) -> Result<Task, Failure> {
        match self {
            Self::Calculation(calculation) => calculate::plan(calculation, json),
            Self::Operation(operation) => (operation.plan)(json, format),
        }
    }
}

/// What an entry leaves out.
const JSON: Operation = Operation {
    path: "",
    id: "",
    tag: "Operations",
    summary: "",
    description: "",
    request: &Record { name: "", fields: &[] },
    lines_only: false,
    reply: "",
    formats: &[("json", Format::Json)],
    examples: &[],
    plan: |_, _| Err(Failure::Stopped),
};

macro_rules! example {
    ($title:literal, $file:literal) => {
        ($title, include_str!(concat!("openapi/examples/", $file, ".json")))
    };
}

static OPERATIONS: &[Operation] = &[
    Operation {
        path: "/v1/cross-section",
        id: "cross_section",
        tag: "Lines",
        summary: "Any cross-section",
        description: "The matrices and modes of any set of trapezoidal conductors in layered dielectrics.",
        request: &cross_section::REQUEST,
        reply: "CrossSectionReply",
        examples: &[example!("Two traces and a guard", "cross-section")],
        plan: |json, _| calculate::plan_cross_section(json),
        ..JSON
    },
    Operation {
        path: "/v1/solve",
        id: "solve",
        summary: "Solve for a field",
        description: "The value of any numeric field that gives a target result. It needs no first guess. Out of reach, the problem has the code `unreachable` and the `nearest` that can be had.",
        request: &solve::REQUEST,
        reply: "SolveReply",
        examples: &[example!("The width for 50 Ω under solder mask", "solve")],
        plan: |json, _| solve::plan(json),
        ..JSON
    },
    Operation {
        path: "/v1/sweep",
        id: "sweep",
        summary: "Sweep one or two fields",
        description: "Results over a range, as JSON, CSV or an SVG plot.",
        request: &sweep::REQUEST,
        reply: "SweepReply",
        formats: &[("json", Format::Json), ("csv", Format::Csv), ("svg", Format::Svg)],
        examples: &[
            example!("Impedance against width", "sweep"),
            example!("Width against gap, for 100 Ω", "sweep-solve"),
        ],
        plan: sweep::plan,
        ..JSON
    },
    Operation {
        path: "/v1/yield",
        id: "estimate_yield",
        summary: "Yield under tolerances",
        description: "The share of boards within limits, and which tolerance matters most.",
        request: &yields::REQUEST,
        reply: "YieldReply",
        examples: &[example!("50 Ω ± 10%", "yield")],
        plan: |json, _| yields::plan(json),
        ..JSON
    },
    Operation {
        path: "/v1/batch",
        id: "batch",
        summary: "Many calculations at once",
        description: "Up to 10,000 calculations or solves, answered in order, each with its own status.",
        request: &batch::REQUEST,
        reply: "BatchReply",
        examples: &[example!("A calculation and a solve", "batch")],
        plan: |json, _| batch::plan(json),
        ..JSON
    },
    Operation {
        path: "/v1/drawing",
        id: "draw",
        summary: "Draw a line's cross-section",
        description: "A standalone SVG, to scale and dimensioned.",
        request: &drawing::REQUEST,
        lines_only: true,
        formats: &[("svg", Format::Svg)],
        examples: &[example!("A masked pair and its field", "drawing")],
        plan: |json, _| drawing::plan(json),
        ..JSON
    },
    Operation {
        path: "/v1/export/touchstone",
        id: "export_touchstone",
        summary: "S-parameters of a line",
        description: "A .s2p file, or .s4p for two traces, in which 1→2 and 3→4 are the through paths. Always precise and lossy. `input` needs `length`.",
        request: &touchstone::REQUEST,
        lines_only: true,
        formats: &[("touchstone", Format::Text)],
        examples: &[example!("100 mm of microstrip", "touchstone")],
        plan: |json, _| touchstone::plan(json),
        ..JSON
    },
    Operation {
        path: "/v1/export/spice",
        id: "export_spice",
        summary: "A SPICE model of a line",
        description: "A subcircuit with the pins `near far ref`, or `near1 near2 far1 far2 ref`. It is lossless unless `input` has `frequency`. `input` needs `length`.",
        request: &spice::REQUEST,
        lines_only: true,
        formats: &[("spice", Format::Text)],
        examples: &[example!("A coupled pair", "spice")],
        plan: |json, _| spice::plan(json),
        ..JSON
    },
    Operation {
        path: "/v1/stackup/impedance-table",
        id: "impedance_table",
        tag: "Boards",
        summary: "A board's impedance table",
        description: "The width for each target on each signal layer, by the field solver: as JSON, as a CSV for the fab, or as KiCad's custom rules.",
        request: &table::REQUEST,
        reply: "ImpedanceTable",
        formats: &[("json", Format::Json), ("csv", Format::Csv), ("kicad_dru", Format::Text)],
        examples: &[example!("Four layers, two targets", "impedance-table")],
        plan: table::plan,
        ..JSON
    },
];

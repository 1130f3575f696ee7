//! The fields that lines share.

use crate::calculations::fields::{self, ER, LENGTH, board_length};
use crate::quantity::Quantity;
use crate::request::{Field, Group, Range, Record, Shape};

pub const HEIGHT: Field = board_length("height", "The thickness of the dielectric between the plane and the trace.");
pub const HEIGHT_BELOW: Field = board_length("height_below", "From the lower plane to the base of the trace.");
pub const HEIGHT_ABOVE: Field = board_length("height_above", "From the top of the trace to the upper plane.");
pub const GAP: Field = Field::length("gap", "The space between the two traces, at their bases.");

pub const TERMINATION: Field = fields::TERMINATION
    .described("The resistance of the load, for the reflection there. For a pair, across the two traces.")
    .optional()
    .in_group(Group::Circuit);
pub const RISE_TIME: Field = fields::RISE_TIME
    .described("The 10–90% time of the aggressor's edge. With `length`, it gives the far-end crosstalk.")
    .in_group(Group::Circuit);
pub const CIRCUIT: [Field; 2] = [LENGTH, TERMINATION];

pub const ETCH_BIAS: Field = Field::number(
    "etch_bias",
    Quantity::Length,
    Range::SIGNED_SIZE,
    "What etching takes from the width and adds to every gap. A fab's width tolerance is a tolerance on this.",
)
.default(0.0)
.in_group(Group::Etching);

const fn board(field: Field) -> Field {
    field.optional().in_group(Group::Board)
}

pub const ETCH_TAPER: Field = board(Field::number(
    "etch_taper",
    Quantity::Length,
    Range::SIGNED_SIZE,
    "The base width minus the top width; negative when the top is wider.",
))
.default(0.0);
pub const COPLANAR_GAP: Field = board(Field::length(
    "coplanar_gap",
    "The base-to-base gap to a wide ground pour on each side, of the same copper and taper.",
));
pub const ER_ABOVE: Field =
    board(ER.named("er_above").described("The relative permittivity above and beside the trace.")).following(&ER);
pub const GROUND_PLANE: Field = board(Field::new(
    "ground_plane",
    Shape::Flag,
    "Whether a plane lies under the laminate. Without one, `coplanar_gap` is required.",
))
.default(1.0);

pub const FREQUENCY: Field = Field::number(
    "frequency",
    Quantity::Frequency,
    Range::new(1e-3, 1e12),
    "Turns loss on. Every result then holds at this frequency.",
)
.optional()
.in_group(Group::Loss)
.after_the_solve();

const fn lossy(name: &'static str, quantity: Quantity, range: Range, description: &'static str) -> Field {
    Field::number(name, quantity, range, description).in_group(Group::Loss).only_with(&[&FREQUENCY]).after_the_solve()
}

pub const LOSS_TANGENT: Field = lossy(
    "loss_tangent",
    Quantity::Ratio,
    Range::new(0.0, 1.0),
    "The dielectric's dissipation factor, which is often most of the loss.",
);
pub const LOSS_TANGENT_ABOVE: Field = LOSS_TANGENT
    .named("loss_tangent_above")
    .described("The dissipation factor above and beside the trace.")
    .following(&LOSS_TANGENT);
pub const ER_FREQUENCY: Field = lossy(
    "er_frequency",
    Quantity::Frequency,
    Range::new(1.0, 1e12),
    "The frequency at which the permittivities and loss tangents were measured.",
)
.default(1e9);
pub const CONDUCTIVITY: Field =
    lossy("conductivity", Quantity::Conductivity, Range::new(1e3, 1e30), "The conductivity of every conductor.")
        .default(5.8e7);
pub const ROUGHNESS: Field =
    lossy("roughness", Quantity::Length, Range::SIZE_OR_ZERO, "The RMS roughness of every conductor's surface.")
        .default(0.0)
        .plausibly(0.0, 50e-6);
pub const LOSS: [Field; 5] = [FREQUENCY, LOSS_TANGENT, ER_FREQUENCY, CONDUCTIVITY, ROUGHNESS];

/// Stands for the object in its own fields' conditions, since a constant cannot refer to itself.
const IN_MASK: Field = Field::new("solder_mask", Shape::Flag, "");
const IN_COVER: Field = IN_MASK.named("cover");

const fn coat(name: &'static str, description: &'static str) -> Field {
    Field::number(name, Quantity::Length, Range::SIZE_OR_ZERO, description)
        .in_group(Group::Board)
        .only_with(&[&IN_MASK])
}

pub const MASK_THICKNESS: Field = coat("solder_mask.thickness", "The thickness of the mask on the laminate.");
pub const OVER_TRACE: Field =
    coat("solder_mask.over_trace", "The thickness of the mask normal to every face of the copper.")
        .following(&MASK_THICKNESS);
pub const BETWEEN_TRACES: Field =
    coat("solder_mask.between_traces", "The thickness of the mask on the laminate between the traces.")
        .following(&MASK_THICKNESS);
pub const MASK_ER: Field = ER
    .named("solder_mask.er")
    .described("The relative permittivity of the mask.")
    .in_group(Group::Board)
    .only_with(&[&IN_MASK]);
pub const MASK_LOSS_TANGENT: Field = LOSS_TANGENT
    .named("solder_mask.loss_tangent")
    .described("The dissipation factor of the mask.")
    .default(0.0)
    .only_with(&[&IN_MASK, &FREQUENCY]);
pub const SOLDER_MASK: Field = board(Field::new(
    "solder_mask",
    Shape::Object(&Record { name: "SolderMask", fields: &[MASK_THICKNESS, OVER_TRACE, MASK_ER, MASK_LOSS_TANGENT] }),
    "A conformal coat: a slab on the laminate, joined with a mitred coat on the copper.",
));
pub const PAIR_SOLDER_MASK: Field = Field {
    shape: Shape::Object(&Record {
        name: "PairSolderMask",
        fields: &[MASK_THICKNESS, OVER_TRACE, BETWEEN_TRACES, MASK_ER, MASK_LOSS_TANGENT],
    }),
    ..SOLDER_MASK
};

pub const COVER_THICKNESS: Field =
    coat("cover.thickness", "The thickness of the cover, measured from the laminate.").only_with(&[&IN_COVER]);
pub const COVER_ER: Field =
    MASK_ER.named("cover.er").described("The relative permittivity of the cover.").only_with(&[&IN_COVER]);
pub const COVER_LOSS_TANGENT: Field = MASK_LOSS_TANGENT
    .named("cover.loss_tangent")
    .described("The dissipation factor of the cover.")
    .only_with(&[&IN_COVER, &FREQUENCY]);
pub const COVER: Field = board(Field::new(
    "cover",
    Shape::Object(&Record { name: "Cover", fields: &[COVER_THICKNESS, COVER_ER, COVER_LOSS_TANGENT] }),
    "A flat-topped layer: coverlay, or the dielectric over an embedded trace. It fills what a solder mask leaves.",
));

/// Each dielectric's permittivity and loss tangent.
pub const COATINGS: [(&Field, &Field); 2] = [(&MASK_ER, &MASK_LOSS_TANGENT), (&COVER_ER, &COVER_LOSS_TANGENT)];
pub const DIELECTRICS: [(&Field, &Field); 4] =
    [(&ER, &LOSS_TANGENT), (&ER_ABOVE, &LOSS_TANGENT_ABOVE), COATINGS[0], COATINGS[1]];

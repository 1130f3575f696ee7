// One checked net: its impedance along its length, and the cross-section at a point.

import { html, svg } from "./dom.js";
import { rounded } from "./units.js";

/** From too low to too high, and then none. They are those of the service's own pictures. */
export const LEGEND = [
  ["#1f4fd0", "too low"],
  ["#56b4e9", "low"],
  ["#009e73", "on target"],
  ["#e69f00", "high"],
  ["#d5281b", "too high"],
  ["#8a93a0", "no impedance"],
];

/**
 * A net with no target is held to 10% of its own typical impedance.
 * @param {any} net
 * @returns {number[]}
 */
const allowed = (net) => net.allowed ?? [0.9, 1.1].map((share) => share * (net.impedance?.typical ?? 50));

/** @type {(net: any, stretch: any) => string} */
export function colour(net, { judged_impedance: ohms }) {
  const [low, high] = allowed(net);
  return LEGEND[ohms ? [0, 0.25, 0.75, 1].filter((edge) => (ohms - low) / (high - low) > edge).length : 5][0];
}

/**
 * @param {any} net
 * @param {(stretch: any) => void} onPick
 * @param {any} [chosen]
 */
export function profile(net, onPick, chosen) {
  const [low, high] = allowed(net);
  /** @param {number} ohms */
  const y = (ohms) => Math.min(112, Math.max(4, 80 - (40 * (ohms - low)) / (high - low)));
  let x = 56;
  const steps = net.stretches.flatMap((/** @type {any} */ stretch) => {
    const [from, width, ohms] = [x, (416 * stretch.length) / (net.track_length || 1), stretch.judged_impedance];
    x += width;
    if (!ohms) return [];
    const title = svg("title", {}, `${ohms.toFixed(1)} Ω on ${stretch.layer}`);
    const column = svg(
      "rect",
      { class: stretch === chosen ? "step chosen" : "step", x: from, width: Math.max(width, 1), height: 116 },
      title,
    );
    column.onclick = () => onPick(stretch);
    return [
      svg("path", { d: `M${from},${y(ohms)}h${Math.max(width, 1)}`, stroke: colour(net, stretch), "stroke-width": 3 }),
      column,
    ];
  });
  /** @type {(x: number, y: number, anchor: string, text: string) => Element} */
  const label = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor }, text);
  return svg(
    "svg",
    { viewBox: "0 0 480 134", role: "img", "aria-label": `The impedance along ${net.name}` },
    svg("rect", { class: "allowed", x: 56, y: 40, width: 416, height: 40 }),
    ...steps,
    ...[low, high].map((ohms) => label(52, y(ohms) + 4, "end", `${rounded(ohms, 3)} Ω`)),
    label(56, 130, "start", "0"),
    label(472, 130, "end", `${net.track_length.toFixed(1)} mm`),
  );
}

/**
 * A probe's body, to scale, with a line that says what it comes to.
 * @param {{dielectrics: any[], conductors: any[], solder_mask?: any, bottom_plane: boolean, top_plane: boolean}} body
 * @param {any} stretch
 */
export function crossSection({ dielectrics, conductors, solder_mask: mask, bottom_plane, top_plane }, stretch) {
  const surface = dielectrics.reduce((sum, { thickness }) => sum + thickness, 0);
  const top = Math.max(surface, ...conductors.map(({ y, thickness }) => y + thickness)) + (mask?.thickness ?? 0);
  const reach = Math.max(...conductors.filter(({ ground }) => !ground).map(({ x, width }) => Math.abs(x) + width / 2));
  const scale = Math.min(240 / (2 * reach + 2 * surface), 130 / top);
  /** @type {(kind: string, y: number, thickness: number, x?: number, width?: number) => Element} */
  const box = (kind, y, thickness, x = 0, width = 480 / scale) => {
    const [left, right] = [-1, 1].map((side) => Math.min(480, Math.max(0, 240 + (x + (side * width) / 2) * scale)));
    return svg("rect", {
      class: kind,
      x: left,
      y: 8 + (top - y - thickness) * scale,
      width: right - left,
      height: Math.max(1.5, thickness * scale),
    });
  };
  let level = 0;
  const shapes = [
    ...dielectrics.map(({ thickness }, index) =>
      box(index % 2 ? "second" : "dielectric", (level += thickness) - thickness, thickness),
    ),
    ...(mask ? [box("mask", surface, mask.thickness)] : []),
    ...conductors
      .filter(({ y, thickness }) => mask && y + thickness > surface * 1.001)
      .map(({ x, y, width, thickness }) => box("mask", y, thickness + mask.over_trace, x, width + 2 * mask.over_trace)),
    ...conductors.map(({ x, y, width, thickness, ground }) =>
      box(ground ? "ground" : "copper", y, thickness, x, width),
    ),
    ...(bottom_plane ? [box("ground", -6 / scale, 6 / scale)] : []),
    ...(top_plane ? [box("ground", surface, 6 / scale)] : []),
  ];
  const ohms = stretch.differential_impedance
    ? `${stretch.differential_impedance.toFixed(1)} Ω differential`
    : `${stretch.impedance?.toFixed(1)} Ω`;
  const gap = stretch.gap ? `, ${rounded(stretch.gap, 3)} mm apart` : "";
  const caption = `${ohms}: ${rounded(stretch.width, 3)} mm wide${gap}, on ${stretch.layer}, against ${stretch.references.join(" and ") || "no plane"}.`;
  return [
    svg("svg", { viewBox: `0 0 480 ${top * scale + 18}`, role: "img", "aria-label": "The cross-section" }, ...shapes),
    html("p", {}, caption),
  ];
}

// One signal or pair: its TDR against its band, its loss, and the cut at the place that is pointed at.

import { latestOnly } from "./api.js";
import { crossSection } from "./check-cut.js";
import { mark, nearest, piecesOf } from "./check-map.js";
import { byId, html, inputById, note, svg } from "./dom.js";
import { rounded } from "./units.js";

/** @typedef {{layer: string, at: number[], reference?: string}} Place */

/** Of a chart's frame, in its own units. */
const [LEFT, RIGHT, TOP, BOTTOM] = [62, 472, 10, 126];

/** The report and the signal that `pieces` are of. @type {{report?: any, title?: string}} */
let asked = {};
/** Its stretches with their cuts, once they have come. @type {import("./check-map.js").Piece[] | undefined} */
let pieces;
/** @type {Place | undefined} */
let place;
let isDifferential = false;

const runCuts = latestOnly(byId("signal"), ({ message }) => byId("cut").replaceChildren(note("warning", message)));
const runLoss = latestOnly(byId("loss"), ({ message }) => byId("loss").replaceChildren(note("warning", message)));

/**
 * Lines over a band, with labels at the band's edges and at the extremes.
 * @param {string} title
 * @param {number[][][]} lines
 * @param {number[]} band Two values, or none.
 * @param {string[]} units Of x and of y.
 * @param {number} leastSpan Of y, so that a flat line looks flat.
 */
function chart(title, lines, band, [across, up], leastSpan) {
  const [xs, ys] = [0, 1].map((axis) => lines.flat().map((point) => point[axis]));
  const [[start, end], [least, most]] = [xs, ys].map((values) => [Math.min(...values), Math.max(...values)]);
  const [low, high] = [Math.min(least, ...band), Math.max(most, ...band)];
  const span = Math.max(high - low, leastSpan);
  const x = (/** @type {number} */ value) => LEFT + ((RIGHT - LEFT) * (value - start)) / (end - start || 1);
  const y = (/** @type {number} */ value) => (TOP + BOTTOM) / 2 - ((BOTTOM - TOP) * (value - (low + high) / 2)) / span;
  /** @type {(x: number, y: number, anchor: string, text: string) => Element} */
  const label = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor }, text);
  const levels = [...band, most, least].filter((level, index, all) =>
    all.slice(0, index).every((other) => Math.abs(y(other) - y(level)) > 13),
  );
  const element = svg(
    "svg",
    { viewBox: "0 0 480 148", role: "img", "aria-label": title, class: "chart" },
    band.length
      ? svg("rect", { class: "allowed", x: LEFT, width: RIGHT - LEFT, y: y(band[1]), height: y(band[0]) - y(band[1]) })
      : "",
    svg("path", { class: "axes", d: `M${LEFT},${TOP}V${BOTTOM + 4}H${RIGHT}` }),
    ...lines.map((points) => svg("polyline", { points: points.map((point) => [x(point[0]), y(point[1])]).join(" ") })),
    ...levels.map((level) =>
      label(LEFT - 4, y(level) + 4, "end", `${rounded(Number(level.toFixed(level > 1 ? 1 : 2)), 3)} ${up}`),
    ),
    label(x(Math.max(0, start)), 145, "middle", "0"),
    label(RIGHT, 145, "end", `${rounded(end, 3)} ${across}`),
  );
  return { element, x, y };
}

function showCut() {
  if (!place || !pieces) return byId("cut").replaceChildren();
  const { layer, at, reference } = place;
  const found = nearest(
    pieces.filter(({ stretch }) => stretch.cut && stretch.layer === layer),
    at,
  );
  if (!found) return byId("cut").replaceChildren(html("p", { class: "quiet" }, `It has no cut on ${layer}.`));
  const { stretch } = found.piece;
  const aside = `A cut means nothing in a pad or a via, or with no return path. The nearest is ${found.distance.toFixed(1)} mm away.`;
  byId("cut").replaceChildren(
    ...crossSection(stretch, isDifferential),
    found.distance > 0.1 ? html("p", { class: "quiet" }, aside) : "",
  );
  mark(at, reference ?? stretch.references.at(-1));
}

/** @param {Place} [to] */
function moveTo(to) {
  place = to;
  mark(to?.at, to?.reference);
  showCut();
}

/**
 * @param {any} report
 * @param {import("./check-report.js").Row} row
 * @param {Place} [start] Without it, the cursor starts where the TDR is furthest from the middle of its band.
 */
function showTdr({ layers }, { title, signals }, start) {
  /** @type {{time: number, impedance: number, layer: number, at: number[]}[][]} */
  const traces = signals.map(({ tdr }) => tdr?.trace ?? []).filter((trace) => trace.length);
  const [slider, { allowed, impedance, tdr }] = [inputById("tdr-time"), signals[0]];
  byId("tdr-card").hidden = !traces.length;
  if (!traces.length) return moveTo(start);
  const lines = traces.map((trace) => trace.map(({ time, impedance }) => [time * 1e12, impedance]));
  const { element, x, y } = chart(`The TDR of ${title}`, lines, allowed ?? [], ["ps", "Ω"], 0.1 * (impedance ?? 50));
  const cursor = svg("circle", { r: 5 });
  element.append(cursor);
  byId("tdr").replaceChildren(element);
  /** @type {(samples: typeof traces[0], cost: (sample: typeof traces[0][0]) => number) => typeof traces[0][0]} */
  const best = (samples, cost) => samples.reduce((best, sample) => (cost(sample) < cost(best) ? sample : best));
  const aim = allowed ? (allowed[0] + allowed[1]) / 2 : impedance;
  const first = best(traces.flat(), ({ at, layer, impedance }) =>
    start
      ? Math.hypot(at[0] - start.at[0], at[1] - start.at[1]) + Number(layers[layer] !== start.layer)
      : -Math.abs(impedance - aim),
  );
  const trace = traces.find((trace) => trace.includes(first)) ?? [];
  /** @type {(sample: typeof first, to?: Place) => void} */
  const point = (sample, to = { layer: layers[sample.layer], at: sample.at }) => {
    slider.value = String(trace.indexOf(sample));
    cursor.setAttribute("transform", `translate(${x(sample.time * 1e12)} ${y(sample.impedance)})`);
    const edge = `${isDifferential ? "Differential TDR" : "TDR"} at a ${rounded(tdr.rise_time * 1e12, 3)} ps edge`;
    const where = `on ${to.layer} at (${to.at.map((value) => value.toFixed(1)).join(", ")})`;
    byId("tdr-reading").textContent = `${edge}: ${sample.impedance.toFixed(1)} Ω ${where}`;
    moveTo(to);
  };
  slider.max = String(trace.length - 1);
  slider.oninput = () => point(trace[Number(slider.value)]);
  byId("tdr").onpointermove = byId("tdr").onpointerdown = ({ clientX }) => {
    const { left, width } = element.getBoundingClientRect();
    point(best(trace, ({ time }) => Math.abs(x(time * 1e12) - (480 * (clientX - left)) / width)));
  };
  point(first, start);
}

/** @type {(review: import("./check-report.js").Review, row: import("./check-report.js").Row) => void} */
function fetchDetails({ ask }, { title, signals }) {
  const [{ name, frequency, insertion_loss: loss, return_loss: back, tdr }, targets] = [
    signals[0],
    [{ name: "it", nets: [signals[0].name] }],
  ];
  pieces = undefined;
  runCuts(async (signal) => {
    const { nets } = await ask("board/check", { targets, cuts: true, frequency: undefined }, signal);
    return () => {
      pieces = piecesOf(nets);
      showCut();
    };
  });
  const figures = `: ${loss?.toFixed(2)} dB at ${rounded(frequency / 1e9, 3)} GHz, with a return loss of ${back?.toFixed(1)} dB`;
  byId("loss-reading").textContent = tdr ? `Insertion loss${loss === undefined ? "" : figures}` : "";
  byId("loss").replaceChildren();
  runLoss(async (signal) => {
    if (!tdr) return () => undefined;
    // To the edge's bandwidth, and well past the frequency that is judged.
    const frequencies = {
      from: 0,
      to: Math.min(1e11, Math.max(0.5 / tdr.rise_time, 2 * (frequency ?? 0))),
      points: 81,
    };
    const reply = await ask("board/channel", { targets, signal: name, frequencies, rise_time: tdr.rise_time }, signal);
    const line = reply.frequency.map((/** @type {number} */ hertz, /** @type {number} */ at) => [
      hertz / 1e9,
      -reply.insertion_loss[at],
    ]);
    return () => byId("loss").replaceChildren(chart(`The loss of ${title}`, [line], [], ["GHz", "dB"], 0.1).element);
  });
}

/**
 * @param {import("./check-report.js").Review} review
 * @param {import("./check-report.js").Row} row
 * @param {Place} [start]
 */
export function showSignal(review, row, start) {
  const [{ from, through, ends, is_differential }] = row.signals;
  const pins = ends.map((/** @type {any} */ { pin }) => pin);
  const way = [from, through.join(", "), pins.length > 4 ? `${pins.length} pins` : pins.join(", ")];
  byId("signal").hidden = false;
  byId("signal-name").textContent = row.title;
  byId("signal-way").textContent = way.filter(Boolean).join(" → ");
  isDifferential = is_differential;
  if (asked.report !== review.report || asked.title !== row.title) fetchDetails(review, row);
  asked = { report: review.report, title: row.title };
  showTdr(review.report, row, start);
}

export function hideSignal() {
  byId("signal").hidden = true;
  asked = {};
  for (const run of [runCuts, runLoss]) run(async () => () => undefined);
  moveTo(undefined);
}

// A checked board on a canvas, with its tracks coloured by impedance. It pans, zooms, and says what was pointed at.

import { colour, LEGEND } from "./check-net.js";
import { byId, html } from "./dom.js";

/** @typedef {{net: any, stretch: any, points: number[][]}} Piece */

const canvas = /** @type {HTMLCanvasElement} */ (byId("map"));
/** In pixels. A pointer that moves less has clicked, and one this near a track is on it. */
const NEAR = 8;

/** @type {Piece[]} */
let pieces = [];
/** Tracks that are drawn alike, so that a frame is some tens of strokes. @type {{layer: string, ink: string, width: number, path: Path2D}[]} */
let strokes = [];
let outline = new Path2D();
/** @type {any} */
let report;
/** @type {any} */
let chosen;
/** @type {(net: any, point: {stretch: any, at: number[]}) => void} */
let onPoint;
/** @type {Set<string>} */
const hidden = new Set();
/** The point at the centre, in millimetres, and the pixels to each of those. */
const view = { x: 0, y: 0, scale: 1 };
/** Where each finger is. @type {Map<number, number[]>} */
const pointers = new Map();
let [frame, travelled] = [0, 0];

/** @param {number[][]} points */
const pathOf = (points) => new Path2D(`M${points.join(" ")}`);

function draw() {
  frame = 0;
  const [context, style] = [canvas.getContext("2d"), getComputedStyle(canvas)];
  if (!context || !report) return;
  [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
  const zoom = view.scale * devicePixelRatio;
  context.setTransform(zoom, 0, 0, zoom, canvas.width / 2 - view.x * zoom, canvas.height / 2 - view.y * zoom);
  context.lineCap = context.lineJoin = "round";
  /** @type {(path: Path2D, ink: string, width: number) => void} */
  const stroke = (path, ink, width) => {
    Object.assign(context, { strokeStyle: ink, lineWidth: Math.max(width, 1.2 / view.scale) });
    context.stroke(path);
  };
  stroke(outline, style.getPropertyValue("--quiet"), 0);
  context.globalAlpha = chosen ? 0.35 : 1;
  for (const { layer, path, ink, width } of strokes) if (!hidden.has(layer)) stroke(path, ink, width);
  context.globalAlpha = 1;
  for (const { net, stretch, points } of pieces) {
    if (net === chosen && !hidden.has(stretch.layer)) stroke(pathOf(points), colour(net, stretch), stretch.width);
  }
  for (const { at, layer, severity } of report.findings) {
    if (!at || hidden.has(layer)) continue;
    const ring = new Path2D();
    ring.arc(at[0], at[1], 11 / view.scale, 0, 2 * Math.PI);
    stroke(ring, style.getPropertyValue(`--${severity}`), 2 / view.scale);
  }
  canvas.dataset.view = [view.x, view.y, view.scale].map((value) => value.toFixed(2)).join(" ");
}

const redraw = () => (frame ||= requestAnimationFrame(draw));

/**
 * @param {number[][]} points
 * @param {number} margin In millimetres.
 */
function fit(points, margin) {
  const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
    [Math.min, Math.max].map((pick) => points.reduce((end, point) => pick(end, point[axis]), points[0]?.[axis] ?? 0)),
  );
  const scale = Math.min(
    canvas.clientWidth / (right - left + 2 * margin),
    canvas.clientHeight / (bottom - top + 2 * margin),
  );
  Object.assign(view, { x: (left + right) / 2, y: (top + bottom) / 2, scale: scale || 10 });
  redraw();
}

function fitAll() {
  chosen = undefined;
  fit([...pieces.flatMap(({ points }) => points), ...report.outline.flat()], 2);
}

/**
 * Picks a net out, and shows one place on it, or all of it.
 * @param {any} net
 * @param {number[]} [at]
 */
export function focusOn(net, at) {
  chosen = net;
  fit(at ? [at] : pieces.filter((piece) => piece.net === net).flatMap(({ points }) => points), 5);
}

/**
 * An arc as short chords. Each halving puts a point a quarter as far out as the last.
 * @param {any} stretch
 * @returns {number[][]}
 */
function flattened({ from, mid, to }) {
  if (!mid) return [from, to];
  const bulge = Math.hypot(mid[0] - (from[0] + to[0]) / 2, mid[1] - (from[1] + to[1]) / 2);
  if (bulge < 0.005) return [from, mid, to];
  const side = Math.sign((to[0] - from[0]) * (mid[1] - from[1]) - (to[1] - from[1]) * (mid[0] - from[0]));
  const chord = Math.hypot(mid[0] - from[0], mid[1] - from[1]);
  const radius = chord ** 2 / (2 * bulge);
  const out = (side * (radius - Math.sqrt(Math.max(0, radius ** 2 - chord ** 2 / 4)))) / chord;
  /** @type {(a: number[], b: number[]) => number[][]} */
  const half = (a, b) =>
    flattened({
      from: a,
      to: b,
      mid: [(a[0] + b[0]) / 2 - out * (b[1] - a[1]), (a[1] + b[1]) / 2 + out * (b[0] - a[0])],
    });
  return [...half(from, mid), ...half(mid, to).slice(1)];
}

export function clearMap() {
  [report, chosen, pieces, strokes] = [undefined, undefined, [], []];
}

/**
 * @param {any} checked
 * @param {typeof onPoint} onPointed
 */
export function showMap(checked, onPointed) {
  [report, onPoint] = [checked, onPointed];
  pieces = report.nets.flatMap((/** @type {any} */ net) =>
    net.stretches.map((/** @type {any} */ stretch) => ({ net, stretch, points: flattened(stretch) })),
  );
  const alike = new Map();
  for (const { net, stretch, points } of pieces) {
    const drawn = { layer: stretch.layer, ink: colour(net, stretch), width: stretch.width };
    const key = JSON.stringify(drawn);
    if (!alike.has(key)) alike.set(key, { ...drawn, path: new Path2D() });
    alike.get(key).path.addPath(pathOf(points));
  }
  // The top layer is drawn last.
  strokes = [...alike.values()].sort((a, b) => report.layers.indexOf(b.layer) - report.layers.indexOf(a.layer));
  outline = new Path2D(report.outline.map((/** @type {number[][]} */ points) => `M${points.join(" ")}`).join(""));
  const toggles = [...new Set(strokes.map(({ layer }) => layer))].reverse().map((layer) => {
    const box = html("input", { type: "checkbox", checked: !hidden.has(layer) });
    box.oninput = () => {
      if (!hidden.delete(layer)) hidden.add(layer);
      redraw();
    };
    return html("label", {}, box, ` ${layer}`);
  });
  byId("map-layers").replaceChildren(...toggles);
  fitAll();
}

/** @param {MouseEvent} event */
const place = ({ offsetX, offsetY }) => [
  view.x + (offsetX - canvas.clientWidth / 2) / view.scale,
  view.y + (offsetY - canvas.clientHeight / 2) / view.scale,
];

/**
 * @param {number} factor
 * @param {number[]} [about] The point that stays where it is.
 */
function zoom(factor, [x, y] = [view.x, view.y]) {
  const scale = Math.min(2000, Math.max(0.2, view.scale * factor));
  Object.assign(view, {
    x: x + ((view.x - x) * view.scale) / scale,
    y: y + ((view.y - y) * view.scale) / scale,
    scale,
  });
  redraw();
}

/** @param {number[]} point */
function pick([x, y]) {
  let [least, found] = [NEAR / view.scale, /** @type {{piece: Piece, at: number[]} | undefined} */ (undefined)];
  for (const piece of pieces.filter(({ stretch }) => !hidden.has(stretch.layer))) {
    for (const [index, [toX, toY]] of piece.points.slice(1).entries()) {
      const [fromX, fromY] = piece.points[index];
      const [dx, dy] = [toX - fromX, toY - fromY];
      const share = Math.min(1, Math.max(0, ((x - fromX) * dx + (y - fromY) * dy) / (dx * dx + dy * dy) || 0));
      const at = [fromX + share * dx, fromY + share * dy];
      const distance = Math.hypot(x - at[0], y - at[1]) - piece.stretch.width / 2;
      if (distance < least) [least, found] = [distance, { piece, at }];
    }
  }
  chosen = found?.piece.net;
  redraw();
  if (found) onPoint(chosen, { stretch: found.piece.stretch, at: found.at });
}

canvas.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), place(event));
  },
  { passive: false },
);
/** @param {PointerEvent} event */
canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  travelled = pointers.size ? NEAR : 0;
  pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
};
/** @param {PointerEvent} event */
canvas.onpointermove = (event) => {
  const [last, now] = [pointers.get(event.pointerId), [event.offsetX, event.offsetY]];
  if (!last) return;
  const other = [...pointers.values()].find((finger) => finger !== last);
  /** @type {(a: number[], b: number[]) => number} */
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  pointers.set(event.pointerId, now);
  travelled += apart(last, now);
  view.x -= (now[0] - last[0]) / view.scale / pointers.size;
  view.y -= (now[1] - last[1]) / view.scale / pointers.size;
  zoom(other ? (apart(now, other) + 1) / (apart(last, other) + 1) : 1);
};
/** @param {PointerEvent} event */
function lift(event) {
  pointers.delete(event.pointerId);
  if (travelled < NEAR && event.type === "pointerup") pick(place(event));
}
canvas.onpointerup = canvas.onpointercancel = lift;
/** @param {KeyboardEvent} event */
canvas.onkeydown = (event) => {
  const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  if (!move) return;
  event.preventDefault();
  Object.assign(view, { x: view.x + (60 * move[0]) / view.scale, y: view.y + (60 * move[1]) / view.scale });
  redraw();
};
byId("zoom-in").onclick = () => zoom(1.6);
byId("zoom-out").onclick = () => zoom(1 / 1.6);
byId("zoom-all").onclick = fitAll;
byId("legend").append(
  ...LEGEND.map(([ink, meaning]) => {
    const key = html("span", {}, meaning);
    key.style.borderColor = ink;
    return key;
  }),
);
new ResizeObserver(redraw).observe(canvas);

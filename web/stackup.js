// A board as the address holds it: a request for its impedance table, with values as they were typed.

import { get, getJson, set } from "./state.js";
import { convert } from "./units.js";

/**
 * @typedef {object} Board
 * @property {{unit: string, layers: Record<string, any>[]}} stackup
 * @property {Record<string, any>[]} targets
 * @property {Record<string, any>} tolerance
 */

/** What each kind of layer starts as. Its values are guesses until they are retyped or confirmed. */
const NEW_LAYERS = {
  copper: { name: "Copper", thickness: "1 oz", assumed: ["thickness"] },
  dielectric: { name: "Dielectric", thickness: "0.2 mm", er: 4.4, assumed: ["thickness", "er"] },
  solder_mask: { name: "Mask", thickness: "0.015 mm", er: 3.8, assumed: ["thickness", "er"] },
};

/** @param {unknown} list */
export const holdsObjects = (list) => Array.isArray(list) && list.every((item) => item && typeof item === "object");

/** @returns {Board | undefined} */
export function readBoard() {
  const stored = getJson("board");
  if (!holdsObjects(stored?.stackup?.layers) || !holdsObjects(stored.targets)) return undefined;
  // Older links list the guesses apart from their layers.
  for (const [, index, member] of get("board.assumed").matchAll(/stackup\.layers\.(\d+)\.(thickness|er)\b/g)) {
    const layer = stored.stackup.layers[index];
    if (layer) layer.assumed = [...new Set([...guesses(layer), member])];
  }
  return { ...stored, tolerance: { ...stored.tolerance } };
}

/** @param {Board} board */
export function storeBoard(board) {
  set("board", JSON.stringify(board));
  set("board.assumed", "");
}

/**
 * @param {Record<string, any>} layer
 * @returns {string[]}
 */
export const guesses = (layer) => (Array.isArray(layer.assumed) ? layer.assumed : []);

/**
 * A name that none of the items has: "50R", or else "50R 2".
 * @param {string} wanted
 * @param {Record<string, any>[]} items
 */
export function unusedName(wanted, items) {
  const taken = new Set(items.map(({ name }) => String(name).toLowerCase()));
  let [name, count] = [wanted, 1];
  while (taken.has(name.toLowerCase())) name = `${wanted} ${++count}`;
  return name;
}

/**
 * Changes a target. A name that only says what the target was then says what it is.
 * @param {Board} board
 * @param {Record<string, any>} target
 * @param {() => void} change
 */
export function retarget({ targets }, target, change) {
  const usual = () => target.protocol ?? `${target.impedance ?? target.differential_impedance ?? ""}R`;
  const isUsual = String(target.name).replace(/ \d+$/, "") === usual();
  change();
  const others = targets.filter((other) => other !== target);
  if (isUsual) target.name = unusedName(usual(), others);
}

/**
 * Adds a layer at the bottom, but inside a mask that is there.
 * @param {Record<string, any>[]} layers
 * @param {keyof typeof NEW_LAYERS} kind
 */
export function addLayer(layers, kind) {
  const layer = { ...structuredClone(NEW_LAYERS[kind]), kind, name: unusedName(NEW_LAYERS[kind].name, layers) };
  const isOnTop = kind === "solder_mask" && layers[0]?.kind !== kind;
  layers.splice(
    isOnTop ? 0 : layers.length - Number(layers.length > 1 && layers.at(-1)?.kind === "solder_mask"),
    0,
    layer,
  );
}

export function blankStackup() {
  /** @type {Record<string, any>[]} */
  const layers = [];
  for (const kind of /** @type {const} */ (["copper", "dielectric", "copper"])) addLayer(layers, kind);
  Object.assign(layers[0], { name: "F.Cu" });
  Object.assign(layers[2], { name: "B.Cu", role: "plane" });
  return { unit: "mm", layers };
}

/**
 * @param {Board} board
 * @param {string} unit
 */
export function switchUnit(board, unit) {
  /** @type {(object: Record<string, any> | undefined, members: string[]) => void} */
  const change = (object, members) => {
    for (const member of members) {
      if (!object || !["number", "string"].includes(typeof object[member])) continue;
      object[member] = convert(String(object[member]), 1, board.stackup.unit, unit);
    }
  };
  for (const layer of board.stackup.layers) {
    change(layer, ["thickness", "etch_taper", "over_trace"]);
    change(layer.foil, ["rz", "rz_top", "rz_planes", "nodule_radius"]);
  }
  for (const target of board.targets) change(target, ["width", "gap", "coplanar_gap"]);
  change(board, ["min_width", "grid", "etch_taper"]);
  change(board.tolerance, ["etch_bias", "width", "gap", "thickness", "height"]);
  board.stackup.unit = unit;
}

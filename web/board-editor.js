// The editable parts of a board: its layers, its targets, and what the fab can do.

import { byId, html, note, textInput } from "./dom.js";

/**
 * A request for an impedance table, with values as they were typed.
 * @typedef {object} Board
 * @property {{unit: string, layers: Record<string, any>[]}} stackup
 * @property {Record<string, any>[]} targets
 * @property {Record<string, any>} tolerance
 */

/**
 * An input for one member of an object. Its path is how the service names it in an error.
 * @param {Record<string, any>} object
 * @param {string} path
 * @param {import("./dom.js").Attributes} attributes
 */
function entry(object, path, attributes) {
  const member = path.split(".").pop() ?? "";
  const input = textInput({ "data-path": path, value: String(object[member] ?? ""), ...attributes });
  input.oninput = () => (object[member] = input.value.trim() || undefined);
  return input;
}

/** @param {Board} board */
function layerRows({ stackup }) {
  const heading = ["", "Layer", `Thickness (${stackup.unit})`, "εr", "Plane"].map((text) => html("span", {}, text));
  const rows = stackup.layers.map((layer, index) => {
    const [path, name, isCopper] = [`stackup.layers.${index}`, String(layer.name), layer.kind === "copper"];
    const plane = html("input", {
      type: "checkbox",
      checked: layer.role === "plane",
      "aria-label": `${name} is a plane`,
    });
    plane.oninput = () => (layer.role = plane.checked ? "plane" : "signal");
    const detail = [layer.label, !isCopper && layer.role, layer.material].filter(Boolean).join(", ");
    return html(
      "div",
      { class: "layer", "data-notes": true },
      html("span", { class: "swatch", "data-kind": String(layer.kind), "data-role": String(layer.role) }),
      html("span", {}, name, html("small", {}, detail)),
      entry(layer, `${path}.thickness`, { "aria-label": `Thickness of ${name}` }),
      isCopper ? html("span") : entry(layer, `${path}.er`, { "aria-label": `εr of ${name}` }),
      isCopper ? plane : html("span"),
    );
  });
  return [html("div", { class: "layer quiet" }, ...heading), ...rows];
}

/**
 * @param {Board} board
 * @param {() => void} onReshape
 */
function targetRows({ targets, stackup }, onReshape) {
  return targets.map((target, index) => {
    const [path, isPair] = [`targets.${index}`, "gap" in target || "differential_impedance" in target];
    const kind = html("select", {}, html("option", {}, "Single"), html("option", { selected: isPair }, "Pair"));
    kind.oninput = () => {
      const { name, coplanar_gap } = target;
      targets[index] = isPair
        ? { name, coplanar_gap, impedance: 50 }
        : { name, coplanar_gap, differential_impedance: 100, gap: "0.15 mm" };
      onReshape();
      byId("targets").querySelectorAll("select")[index].focus();
    };
    const remove = html(
      "button",
      { type: "button", "aria-label": `Remove target ${index + 1}`, disabled: targets.length === 1 },
      "✕",
    );
    remove.onclick = () => {
      targets.splice(index, 1);
      onReshape();
      byId("add-target").focus();
    };
    return html(
      "div",
      { class: "controls target", "data-notes": true },
      html("label", {}, "Net class", entry(target, `${path}.name`, {})),
      html("label", {}, "Traces", kind),
      html("label", {}, "Ohms", entry(target, `${path}.${isPair ? "differential_impedance" : "impedance"}`, {})),
      isPair ? html("label", {}, `Gap (${stackup.unit})`, entry(target, `${path}.gap`, {})) : "",
      html("label", {}, `To pour (${stackup.unit})`, entry(target, `${path}.coplanar_gap`, { placeholder: "no pour" })),
      remove,
    );
  });
}

/** @param {Board} board */
function fabEntries(board) {
  const unit = `(${board.stackup.unit})`;
  const limits = [
    ["min_width", `Least width ${unit}`],
    ["grid", `Width step ${unit}`],
    ["etch_taper", `Etch taper ${unit}`],
  ];
  const tolerances = [
    ["etch_bias", `± Etching ${unit}`],
    ["height", "± Dielectric height"],
    ["er", "± εr"],
  ];
  return [
    ...limits.map(([member, label]) => html("label", {}, label, entry(board, member, {}))),
    ...tolerances.map(([member, label]) => html("label", {}, label, entry(board.tolerance, `tolerance.${member}`, {}))),
  ];
}

/**
 * Typing changes the board in place. `onReshape` is called when a row must be built again.
 * @param {Board} board
 * @param {() => void} onReshape
 */
export function buildEditor(board, onReshape) {
  byId("layers").replaceChildren(...layerRows(board));
  byId("targets").replaceChildren(...targetRows(board, onReshape));
  byId("fab").replaceChildren(...fabEntries(board));
}

/**
 * Puts each note beside its input, and returns those that have none.
 * @param {"error" | "warning"} kind
 * @param {import("./api.js").Note[]} notes
 */
export function placeNotes(kind, notes) {
  const inputs = [...byId("board").querySelectorAll("[data-path]")];
  return notes.filter(({ field, message }) => {
    const input = inputs.find((input) => input.getAttribute("data-path") === field);
    if (kind === "error") input?.setAttribute("aria-invalid", "true");
    input?.closest("details")?.setAttribute("open", "");
    input?.closest("[data-notes], #fab")?.append(note(kind, message));
    return !input;
  });
}

export function clearPlacedNotes() {
  for (const placed of document.querySelectorAll("[data-notes] .note, #fab .note")) placed.remove();
  for (const input of byId("board").querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
}

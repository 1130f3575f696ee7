// The editable parts of a board: its layers, its targets, and what the fab can do.

import { button, byId, html, note, select, textInput, withUnit } from "./dom.js";
import { guesses, retarget } from "./stackup.js";
import { symbol } from "./units.js";
import { humanise } from "./words.js";

/** @typedef {import("./stackup.js").Board} Board */
/** @typedef {import("./spec.js").Catalog} Catalog */

/**
 * @typedef {object} Editing
 * @property {Board} board
 * @property {Catalog} catalog
 * @property {() => void} onType Called after typing has changed the board in place.
 * @property {(change: () => void) => void} reshape Makes a change after which the rows are built again.
 */

/**
 * An input for one member of an object. Its path is how the service names it in an error.
 * @param {Record<string, any>} object
 * @param {string} path
 * @param {import("./dom.js").Attributes} attributes
 * @param {(store: () => void) => void} typed
 */
function entry(object, path, attributes, typed) {
  const member = path.split(".").pop() ?? "";
  const input = textInput({ "data-path": path, value: String(object[member] ?? ""), ...attributes });
  input.oninput = () => typed(() => (object[member] = input.value.trim() || undefined));
  return input;
}

/**
 * @param {Editing} editing
 * @param {number} index
 */
function layerRow({ board, catalog, onType, reshape }, index) {
  const { layers, unit } = board.stackup;
  const [layer, name, isCopper] = [layers[index], String(layers[index].name), layers[index].kind === "copper"];
  const confirm = button("✓ Confirm", { class: "confirm", "aria-label": `Confirm the guesses for ${name}` }, () =>
    reshape(() => delete layer.assumed),
  );
  const showGuesses = () => {
    confirm.hidden = !guesses(layer).length;
    confirm.textContent = `✓ Confirm ${guesses(layer).map(humanise).join(", ").toLowerCase()}`;
  };
  const forgetPour = () => {
    for (const other of layers.filter(({ pours }) => Array.isArray(pours)))
      other.pours = other.pours.filter((/** @type {string} */ pour) => pour !== layer.name);
  };
  /** @param {string[]} members */
  const settle = (...members) => {
    layer.assumed &&= guesses(layer).filter((guess) => !members.includes(guess));
    showGuesses();
  };
  /** @type {(member: string, label: string) => HTMLElement} */
  const value = (member, label) => {
    const attributes = { "aria-label": `${label} of ${name}`, class: guesses(layer).includes(member) && "assumed" };
    const input = entry(layer, `stackup.layers.${index}.${member}`, attributes, (store) => {
      store();
      settle(member);
      input.classList.remove("assumed");
      onType();
    });
    return input;
  };
  const plane = html("input", {
    type: "checkbox",
    checked: layer.role === "plane",
    "aria-label": `${name} is a plane`,
  });
  plane.oninput = () => {
    Object.assign(layer, { role: plane.checked ? "plane" : "signal", fill: undefined });
    forgetPour();
    settle("role", "fill");
    onType();
  };
  /** @type {[string, string][]} */
  const known = catalog.materials.map(({ id, name }) => [id, name]);
  const material = select([["", String(layer.material ?? "Material…")], ...known], "", {
    "aria-label": `Material of ${name}`,
  });
  material.onchange = () =>
    reshape(() => {
      const { name, er, loss_tangent, er_frequency } = catalog.materials[material.selectedIndex - 1];
      Object.assign(layer, { material: name, er, loss_tangent, er_frequency });
      settle("er", "loss_tangent", "er_frequency");
    });
  /** @type {(text: string, verb: string, to?: number) => HTMLElement} */
  const action = (text, verb, to) =>
    button(text, { "aria-label": `${verb} ${name}`, disabled: to !== undefined && !layers[to] }, () =>
      reshape(() => {
        layers.splice(index, 1);
        if (to === undefined) forgetPour();
        else layers.splice(to, 0, layer);
      }),
    );
  showGuesses();
  return html(
    "div",
    { class: "layer", "data-notes": true },
    html("span", { class: "swatch", "data-kind": String(layer.kind), "data-role": String(layer.role) }),
    value("name", "Name"),
    withUnit(value("thickness", "Thickness"), symbol(unit)),
    isCopper
      ? html("label", { class: "plane" }, plane, " Plane")
      : html("span", { class: "entry" }, html("span", {}, "εr"), value("er", "εr")),
    html(
      "div",
      { class: "more" },
      isCopper ? html("small", {}, String(layer.label ?? "")) : material,
      confirm,
      html("span", {}, action("↑", "Raise", index - 1), action("↓", "Lower", index + 1), action("✕", "Remove")),
    ),
  );
}

/**
 * @param {Editing} editing
 * @param {number} index
 */
function targetRow({ board, catalog, onType, reshape }, index) {
  const [target, unit] = [board.targets[index], symbol(board.stackup.unit)];
  const protocol = catalog.protocols.find(({ id }) => id === target.protocol);
  const isPair = protocol
    ? Boolean(protocol.differential_impedance)
    : "gap" in target || "differential_impedance" in target;
  const kind = kindSelect(catalog, protocol?.id ?? (isPair ? "pair" : "single"));
  kind.onchange = () =>
    reshape(() =>
      retarget(board, target, () => {
        const chosen = catalog.protocols.find(({ id }) => id === kind.value);
        const gap = kind.value === "pair" || chosen?.differential_impedance ? (target.gap ?? "0.15 mm") : undefined;
        const differential_impedance = kind.value === "pair" ? 100 : undefined;
        Object.assign(target, {
          protocol: chosen?.id,
          impedance: kind.value === "single" ? 50 : undefined,
          differential_impedance,
          gap,
        });
      }),
    );
  const name = entry(target, `targets.${index}.name`, {}, (store) => {
    store();
    onType();
  });
  /** @type {(label: string, member: string, unit: string, placeholder?: string) => HTMLElement} */
  const box = (label, member, unit, placeholder) => {
    const input = entry(target, `targets.${index}.${member}`, { placeholder }, (store) => {
      retarget(board, target, store);
      name.value = String(target.name ?? "");
      onType();
    });
    return html("label", {}, label, withUnit(input, unit));
  };
  return html(
    "div",
    { class: "controls target", "data-notes": true },
    html("label", {}, "Net class", name),
    html("label", {}, "Traces", kind),
    protocol ? "" : box("Impedance", isPair ? "differential_impedance" : "impedance", "Ω"),
    isPair ? box("Gap", "gap", unit) : "",
    box("To pour", "coplanar_gap", unit, "none"),
    button("✕", { "aria-label": `Remove target ${index + 1}`, disabled: board.targets.length === 1 }, () =>
      reshape(() => board.targets.splice(index, 1)),
    ),
  );
}

/**
 * One trace, a pair, or a protocol.
 * @param {Catalog} catalog
 * @param {string} chosen
 * @param {[string, string][]} [first]
 */
export function kindSelect(catalog, chosen, first = []) {
  /** @type {[string, string][]} */
  const protocols = catalog.protocols.map(({ id, name }) => [id, name]);
  return select([...first, ["single", "Single"], ["pair", "Pair"], ...protocols], chosen, {});
}

/** @param {Editing} editing */
function fabEntries({ board, onType }) {
  const unit = symbol(board.stackup.unit);
  const settings = [
    ["min_width", "Least width", unit],
    ["grid", "Width step", unit],
    ["etch_taper", "Etch taper", unit],
    ["tolerance.etch_bias", "± Etching", unit],
    ["tolerance.height", "± Dielectric height", unit],
    ["tolerance.er", "± εr", ""],
    ["frequency", "Loss at", "Hz"],
  ];
  const inputs = settings.map(([path]) =>
    entry(path.includes(".") ? board.tolerance : board, path, {}, (store) => {
      store();
      summarise();
      onType();
    }),
  );
  // They change every width, so they must show even while folded.
  const summarise = () => {
    const given = settings.flatMap(([, label], index) =>
      inputs[index].value ? `${label} ${inputs[index].value}` : [],
    );
    byId("fab-set").textContent = given.join(", ");
  };
  summarise();
  return settings.map(([, label, unit], index) => html("label", {}, label, withUnit(inputs[index], unit)));
}

/** @param {Editing} editing */
export function buildEditor(editing) {
  byId("layers").replaceChildren(...editing.board.stackup.layers.map((_, index) => layerRow(editing, index)));
  byId("targets").replaceChildren(...editing.board.targets.map((_, index) => targetRow(editing, index)));
  byId("fab").replaceChildren(...fabEntries(editing));
}

/**
 * Puts each note beside its input, in place of those that are there, and returns those that have none.
 * @param {"error" | "warning"} kind
 * @param {import("./api.js").Note[]} notes
 */
export function placeNotes(kind, notes) {
  for (const placed of byId("board").querySelectorAll("[data-notes] .note, #fab .note")) placed.remove();
  const inputs = [...byId("board").querySelectorAll("[data-path]")];
  for (const input of inputs) input.removeAttribute("aria-invalid");
  return notes.filter(({ field, message }) => {
    const input = inputs.find((input) => input.getAttribute("data-path") === field);
    if (kind === "error") input?.setAttribute("aria-invalid", "true");
    input?.closest("details")?.setAttribute("open", "");
    input?.closest("[data-notes], #fab")?.append(note(kind, message));
    return !input;
  });
}

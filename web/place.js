// The fields of a line that are names and not numbers: its material, its foil, or its place on a stackup.

import { html, select } from "./dom.js";
import { holdsObjects } from "./stackup.js";
import { get, getJson, set } from "./state.js";

/**
 * @typedef {object} Naming
 * @property {import("./spec.js").Calculation} calculation
 * @property {import("./spec.js").Catalog} catalog
 * @property {(change: () => void) => void} reshape Makes a change after which the form is built again.
 */

/**
 * @param {string} name
 * @param {string} label
 * @param {[string, string][]} options
 * @param {string} chosen
 * @param {(value: string) => void} onChoose
 */
function row(name, label, options, chosen, onChoose) {
  const choice = select(options, chosen, { id: `in.${name}`, class: "name" });
  choice.onchange = () => {
    onChoose(choice.value);
    document.getElementById(choice.id)?.focus();
  };
  return html(
    "div",
    { class: "field" },
    html("label", { for: choice.id }, label),
    choice,
    html("div", { class: "notes", id: `notes.${name}` }),
  );
}

/** @type {(entries: {id: string, name: string}[]) => [string, string][]} */
const optionsOf = (entries) => entries.map(({ id, name }) => [id, name]);

/**
 * The members of the body that these give.
 * @param {import("./spec.js").Calculation} calculation
 */
export function namedMembers({ names }) {
  /** @type {Record<string, any>} */
  const members = {};
  for (const name of names.filter((name) => get(`in.${name}`))) {
    members[name] = ["stackup", "references"].includes(name) ? getJson(`in.${name}`) : get(`in.${name}`);
  }
  return members;
}

/** @param {Naming} naming */
export function nameRows({ calculation, catalog, reshape }) {
  if (calculation.names.includes("material")) {
    /** @param {string} id */
    const choose = (id) => {
      const before = catalog.materials.find((known) => known.id === get("in.material"));
      set("in.material", id);
      set("in.er", id ? "" : get("in.er") || String(before?.er ?? ""));
      if (id) ["in.loss_tangent", "in.er_frequency"].forEach((key) => set(key, ""));
    };
    return [
      row("material", "Material", [["", "By its εr"], ...optionsOf(catalog.materials)], get("in.material"), (id) =>
        reshape(() => choose(id)),
      ),
    ];
  }
  if (!calculation.names.includes("layer")) return [];
  const layers = (getJson("in.stackup") ?? catalog.stackups.find(({ id }) => id === get("in.preset"))?.stackup)?.layers;
  /** @type {[string, string][]} */
  const coppers = (holdsObjects(layers) ? layers : []).flatMap((/** @type {any} */ { kind, name }) =>
    kind === "copper" ? [[name, name]] : [],
  );
  /** @type {[string, string][]} */
  const presets = catalog.stackups.map(({ id }) => [id, id]);
  if (get("in.stackup")) presets.unshift(["", "Your stackup"]);
  /** @param {Record<string, string>} values */
  const move = (values) =>
    reshape(() => Object.entries({ references: "", ...values }).forEach(([name, value]) => set(`in.${name}`, value)));
  return [
    row("preset", "Stackup", presets, get("in.preset"), (preset) => move({ preset, stackup: "", layer: "F.Cu" })),
    row("layer", "Layer", coppers, get("in.layer"), (layer) => move({ layer })),
  ];
}

/** @param {Naming} naming */
export function foilRow({ catalog, reshape }) {
  const chosen = catalog.foils.find(({ rz }) => rz === get("in.foil.rz"))?.id ?? "";
  return row("foil", "Foil", [["", "By its Rz, or smooth"], ...optionsOf(catalog.foils)], chosen, (id) =>
    reshape(() => {
      set("in.foil.rz", catalog.foils.find((foil) => foil.id === id)?.rz ?? "");
      set("in.roughness", "");
    }),
  );
}

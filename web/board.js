// The board view: from a KiCad file to its impedance table and rules.

import { download, latestOnly, post, upload } from "./api.js";
import { buildEditor, clearPlacedNotes, placeNotes } from "./board-editor.js";
import { byId, html, inputById, note } from "./dom.js";
import { get, set } from "./state.js";
import { rounded } from "./units.js";

const TABLE = "stackup/impedance-table";

/** @type {import("./board-editor.js").Board | undefined} */
let board;
let typing = 0;

const runImport = latestOnly(byId("drop"), ({ message }) => (byId("import-note").textContent = message));
const runTable = latestOnly(byId("table"), ({ errors }) => showTable([], "", "error", errors));
const save = latestOnly(byId("table"), ({ message }) => byId("table-notes").append(note("error", message)));

/**
 * @param {any[]} rows
 * @param {string} unit
 * @param {"error" | "warning"} kind
 * @param {import("./api.js").Note[]} notes
 */
function showTable(rows, unit, kind, notes) {
  clearPlacedNotes();
  // A field that the file left out stays marked until the user has changed it.
  const assumed = get("board.assumed").split(" ");
  for (const input of byId("layers").querySelectorAll("[data-path]")) {
    input.classList.toggle("assumed", assumed.includes(input.getAttribute("data-path") ?? ""));
  }
  const unplaced = placeNotes(
    kind,
    notes.filter(({ code }) => code !== "unreachable"),
  ).map(({ message }) => note(kind, message));
  if (kind === "error" && !unplaced.length) unplaced.push(note("error", "Check the marked fields."));
  if (rows.some(({ status }) => status !== "ok")) {
    unplaced.push(note("warning", "A row that is out of reach shows the nearest that can be made, and gets no rule."));
  }
  if (byId("layers").querySelector(".assumed")) {
    unplaced.push(
      note(
        "warning",
        "The file left out the values that are shaded in the stackup, so they are guesses. Check them with your fab.",
      ),
    );
  }
  byId("table-notes").replaceChildren(...unplaced);
  /** @param {number} [value] */
  const length = (value) => (value === undefined ? "" : `${rounded(value, 4)} ${unit}`);
  const elements = rows.map((row) => {
    const impedance = row.impedance.text + (row.status === "ok" ? "" : ", out of reach");
    const cells = [row.layer, row.target, length(row.width), length(row.gap), impedance, row.references.join(", ")];
    return html("tr", { class: row.status }, ...cells.map((text) => html("td", {}, text)));
  });
  byId("rows").replaceChildren(...elements);
  for (const id of ["rules", "fab-csv"]) inputById(id).disabled = !rows.length;
}

function update() {
  clearTimeout(typing);
  set("board", JSON.stringify(board));
  runTable(async (signal) => {
    const { rows, unit, warnings } = await (await post(TABLE, board, signal)).json();
    return () => showTable(rows, unit, "warning", warnings);
  });
}

function rebuild() {
  byId("stackup").hidden = byId("design").hidden = !board;
  byId("board-name").textContent = get("board.name");
  if (!board) return;
  buildEditor(board, rebuild);
  update();
}

/** @param {File} file */
export function importBoard(file) {
  const progress = /** @type {HTMLProgressElement} */ (byId("drop").querySelector("progress"));
  progress.value = 0;
  byId("import-note").textContent = "";
  runImport(async (signal) => {
    /** @type {{stackup: any, warnings: import("./api.js").Note[]}} */
    const { stackup, warnings } = await upload("stackup/import", file, (share) => (progress.value = share), signal);
    return () => {
      const targets = [
        { name: "50R", impedance: 50 },
        { name: "100R", differential_impedance: 100, gap: 0.15 },
      ];
      board = { targets, tolerance: {}, ...board, stackup };
      const onValues = warnings.filter(({ code, field }) => code === "assumed" && field.startsWith("stackup.layers."));
      set("board.name", file.name);
      set("board.assumed", onValues.map(({ field }) => field).join(" "));
      byId("board-notes").replaceChildren(
        ...warnings.filter((warning) => !onValues.includes(warning)).map(({ message }) => note("warning", message)),
      );
      byId("rows").replaceChildren();
      rebuild();
    };
  });
}

/** Builds the view from the state. A link may have been cut short or changed by hand. */
export function showBoard() {
  /** @param {unknown} list */
  const holdsObjects = (list) => Array.isArray(list) && list.every((item) => item && typeof item === "object");
  try {
    const stored = JSON.parse(get("board"));
    board =
      holdsObjects(stored.stackup.layers) && holdsObjects(stored.targets)
        ? { ...stored, tolerance: { ...stored.tolerance } }
        : undefined;
  } catch {
    board = undefined;
  }
  byId("import-note").textContent =
    get("board") && !board ? "The board in this link is damaged. Choose its file again." : "";
  rebuild();
}

/** @param {string} sample */
export function startBoard(sample) {
  const chooser = inputById("file");
  chooser.onchange = () => {
    if (chooser.files?.length) importBoard(chooser.files[0]);
    chooser.value = "";
  };
  byId("sample").onclick = () => importBoard(new File([sample], "sample.kicad_pcb"));
  byId("stackup").oninput = byId("design").oninput = ({ target }) => {
    const path = target instanceof Element && target.getAttribute("data-path");
    set(
      "board.assumed",
      get("board.assumed")
        .split(" ")
        .filter((field) => field !== path)
        .join(" "),
    );
    clearTimeout(typing);
    runTable(() => new Promise(() => undefined));
    typing = setTimeout(update, 150);
  };
  byId("add-target").onclick = () => {
    board?.targets.push({ name: `Class${board.targets.length + 1}`, impedance: 50 });
    rebuild();
    byId("targets").lastElementChild?.querySelector("input")?.select();
  };
  // KiCad finds the rules by the board's own name.
  const stem = () => get("board.name").replace(/\.kicad_pcb$/i, "") || "board";
  byId("rules").onclick = () =>
    save(async (signal) => download(await post(`${TABLE}?format=kicad_dru`, board, signal), `${stem()}.kicad_dru`));
  byId("fab-csv").onclick = () =>
    save(async (signal) => download(await post(`${TABLE}?format=csv`, board, signal), `${stem()}-impedance.csv`));
}

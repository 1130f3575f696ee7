// The check view: a routed board, its targets, and what was found. The files stay in this tab, and the rest in the address.

import { download, latestOnly, post, upload } from "./api.js";
import { kindSelect } from "./board-editor.js";
import { clearMap, focusOn, showMap } from "./check-map.js";
import { crossSection, profile } from "./check-net.js";
import { button, byId, fillSelect, html, inputById, note, textInput, withUnit } from "./dom.js";
import { holdsObjects, readBoard, unusedName } from "./stackup.js";
import { bind, get, getJson, set, step } from "./state.js";
import { humanise, plain } from "./words.js";

/** @typedef {{match: string, kind: string, ohms?: string}} Row A target, as it was typed. */

/** @type {import("./spec.js").Spec} */
let spec;
/** @type {{board?: File, project?: File}} */
const files = {};
/** The options that the results on show are of. */
let shown = "";
let typing = 0;

const run = latestOnly(byId("check-setup"), ({ errors }) => {
  showReport(undefined);
  byId("check-notes").replaceChildren(...errors.map(({ message }) => note("error", message)));
});
const runCut = latestOnly(byId("net"), ({ message }) => byId("cut").replaceChildren(note("warning", message)));
const save = latestOnly(byId("findings-card"), ({ message }) => byId("check-notes").append(note("error", message)));

/** @returns {Row[]} */
const readRows = () => (holdsObjects(getJson("check.targets")) ? getJson("check.targets") : []);

/** @param {Row[]} rows */
const storeRows = (rows) => set("check.targets", rows.length ? JSON.stringify(rows) : "");

function options() {
  /** @type {Record<string, any>[]} */
  const targets = [];
  for (const { match, kind, ohms } of readRows().filter(({ match }) => String(match ?? "").trim())) {
    const names = String(match)
      .split(",")
      .map((name) => name.trim())
      .filter(Boolean);
    const aim = { "": {}, single: { impedance: ohms || 50 }, pair: { differential_impedance: ohms || 100 } }[kind] ?? {
      protocol: kind,
    };
    targets.push({ name: unusedName(names.join(", ").slice(0, 90), targets), nets: names, classes: names, ...aim });
  }
  const source = get("check.stackup");
  const stackup = source === "board" ? { stackup: readBoard()?.stackup } : { preset: source || undefined };
  return { targets, ...stackup, frequency: get("check.frequency").trim() || undefined };
}

/** @param {object} options */
function form(options) {
  const parts = new FormData();
  for (const [name, file] of Object.entries(files)) if (file) parts.append(name, file);
  parts.append("options", JSON.stringify(options));
  return parts;
}

function update() {
  clearTimeout(typing);
  const [wanted, progress] = [options(), /** @type {HTMLProgressElement} */ (byId("check-progress"))];
  byId("check-files").textContent = [files.board?.name, files.project?.name].filter(Boolean).join(" with ");
  if (!files.board) return;
  byId("check-notes").replaceChildren();
  run(async (signal) => {
    // Once the file has gone, nothing more is known until the reply comes.
    /** @param {number} share */
    const onProgress = (share) => (share < 1 ? (progress.value = share) : progress.removeAttribute("value"));
    const report = await upload("board/check", form(wanted), onProgress, signal);
    return () => {
      showReport(report);
      shown = JSON.stringify(wanted);
    };
  });
}

function updateSoon() {
  clearTimeout(typing);
  if (files.board) run(() => new Promise(() => undefined));
  typing = setTimeout(update, 500);
}

/**
 * @param {any} net
 * @param {{stretch: any, at: number[]}} [point] A place on it, whose cross-section is wanted.
 */
function showNet(net, point) {
  byId("net").hidden = false;
  byId("net-name").textContent = net.name;
  /** @param {any} stretch */
  const onPick = (stretch) => {
    const at = stretch.mid ?? [0, 1].map((axis) => (stretch.from[axis] + stretch.to[axis]) / 2);
    focusOn(net, at);
    showNet(net, { stretch, at });
  };
  byId("profile").replaceChildren(profile(net, onPick, point?.stretch));
  runCut(async (signal) => {
    if (!point)
      return () =>
        byId("cut").replaceChildren(
          html("p", { class: "quiet" }, "Choose a point on the track or the profile, to see its cross-section."),
        );
    const probes = [{ net: net.name, layer: point.stretch.layer, at: point.at }];
    const only = { ...options(), frequency: undefined, targets: [{ name: "probed", nets: [net.name] }], probes };
    const reply = await (await post("board/check", form(only), signal)).json();
    return () => byId("cut").replaceChildren(...crossSection(reply.probes[0], point.stretch));
  });
}

/** @param {any} report */
function showReport(report) {
  shown = "";
  byId("check-results").hidden = !report?.nets.length;
  byId("net").hidden = true;
  if (!report) return clearMap();
  /** @type {{nets: any[], findings: any[]}} */
  const { nets, findings } = report;
  byId("check-notes").replaceChildren(
    ...report.warnings.map((/** @type {any} */ { message }) => note("warning", message)),
  );
  const failing = nets.filter((/** @type {any} */ { status }) => status === "fail").length;
  byId("verdict").className = report.status;
  const unproven = nets.filter(({ status, allowed }) => allowed && status === "measured").length;
  const doubt = unproven ? `, but ${unproven} are not shown to meet their targets` : "";
  byId("verdict").textContent =
    {
      fail: failing ? `✕ ${failing} of ${nets.length} nets fail` : "✕ The board needs its stackup",
      pass: unproven ? `No errors${doubt}` : "✓ Every net with a target meets it",
    }[String(report.status)] ?? `${nets.length} nets measured${doubt || ", with no target"}`;
  /** @type {(net: any, at?: number[]) => void} */
  const choose = (net, at) => {
    focusOn(net, at);
    showNet(net);
    byId("map").scrollIntoView({ block: "nearest" });
  };
  /** @param {any} finding */
  const findingItem = (finding) => {
    const net = nets.find((/** @type {any} */ { name }) => name === finding.net);
    const item = button("", { class: `finding ${finding.severity}` }, () => net && choose(net, finding.at));
    const title = [humanise(finding.code), finding.net].filter(Boolean).join(": ");
    item.append(html("strong", {}, title), plain(finding.message));
    return item;
  };
  byId("findings").replaceChildren(...(findings.length ? findings.map(findingItem) : ["None."]));
  /** @param {any} net */
  const netRow = (net) => {
    const cells = [
      net.status,
      net.impedance ? `${net.impedance.typical.toFixed(1)} Ω` : "",
      `${net.track_length.toFixed(1)} mm`,
      `${(net.delay * 1e12).toFixed(1)} ps`,
      net.skew === undefined ? "" : `${(net.skew * 1e12).toFixed(2)} ps`,
      net.attenuation === undefined ? "" : `${net.attenuation.toFixed(2)} dB`,
    ];
    const name = html(
      "td",
      {},
      button(net.name, {}, () => choose(net)),
    );
    return html("tr", { class: net.status === "fail" && "bad" }, name, ...cells.map((text) => html("td", {}, text)));
  };
  byId("nets").replaceChildren(...nets.map(netRow));
  showMap(report, showNet);
}

/** Offers the names of the board's nets and classes. */
async function suggest() {
  const [board, project] = await Promise.all([files.board?.slice(0, 2e7).text(), files.project?.text()]);
  const nets = [...(board ?? "").matchAll(/\(net (?:\d+ )?"([^"]+)"\)/g)].map(([, name]) => name);
  const classes = [
    ...((project ?? "")
      .split('"net_settings"')
      .pop()
      ?.matchAll(/"name": "([^"]+)"/g) ?? []),
  ].map(([, name]) => name);
  byId("net-names").replaceChildren(
    ...[...new Set([...classes, "*", ...nets])].slice(0, 3000).map((value) => html("option", { value })),
  );
}

/** @param {File[]} chosen A board, its project, or both. */
export function checkFiles(chosen) {
  const [project, board] = [true, false].map((wanted) =>
    chosen.find(({ name }) => /\.kicad_pro$/i.test(name) === wanted),
  );
  /** @param {File} [file] */
  const stem = (file) => file?.name.replace(/\.\w+$/, "");
  files.board = board ?? files.board;
  files.project = project ?? (stem(files.project) === stem(files.board) ? files.project : undefined);
  showReport(undefined);
  suggest();
  update();
}

/** @param {(rows: Row[]) => void} change */
function reshape(change) {
  const rows = readRows();
  change(rows);
  step(() => storeRows(rows));
  showCheck();
}

/**
 * @param {Row} row
 * @param {number} index
 */
function targetRow(row, index) {
  /** @type {(member: "match" | "ohms", attributes: import("./dom.js").Attributes) => HTMLInputElement} */
  const box = (member, attributes) => {
    const input = textInput({ value: String(row[member] ?? ""), ...attributes });
    input.oninput = () => {
      storeRows(readRows().with(index, { ...readRows()[index], [member]: input.value }));
      updateSoon();
    };
    return input;
  };
  const kind = kindSelect(spec.catalog, row.kind, [["", "Only measure"]]);
  kind.onchange = () => reshape((rows) => Object.assign(rows[index], { kind: kind.value, ohms: undefined }));
  const ohms = withUnit(box("ohms", { placeholder: row.kind === "pair" ? 100 : 50 }), "Ω");
  return html(
    "div",
    { class: "controls target" },
    html(
      "label",
      {},
      "Nets or classes",
      box("match", { list: "net-names", placeholder: "*USB_D*, CLK", class: "wide" }),
    ),
    html("label", {}, "Should be", kind),
    ["single", "pair"].includes(row.kind) ? html("label", {}, "Impedance", ohms) : "",
    button("✕", { "aria-label": `Remove target ${index + 1}` }, () => reshape((rows) => rows.splice(index, 1))),
  );
}

/** Builds the view from the state. */
export function showCheck() {
  /** @type {[string, string][]} */
  const others = spec.catalog.stackups.map(({ id }) => [id, id]);
  if (readBoard()) others.unshift(["board", "The Stackup view's"]);
  fillSelect("check-stackup", [["", "The file's own"], ...others], get("check.stackup"));
  bind(inputById("check-stackup"), "check.stackup", update);
  bind(inputById("check-frequency"), "check.frequency", updateSoon);
  byId("check-targets").replaceChildren(...readRows().map(targetRow));
  if (shown !== JSON.stringify(options())) update();
}

/** @param {import("./spec.js").Spec} loaded */
export function startCheck(loaded) {
  spec = loaded;
  const chooser = inputById("check-file");
  chooser.onchange = () => {
    checkFiles([...(chooser.files ?? [])]);
    chooser.value = "";
  };
  byId("check-sample").onclick = () => {
    if (!readRows().length) reshape((rows) => rows.push({ match: "USB_*", kind: "usb2" }));
    checkFiles([new File([spec.routedBoard], "sample.kicad_pcb")]);
  };
  byId("check-add").onclick = () => {
    reshape((rows) => rows.push({ match: "", kind: "single" }));
    byId("check-targets").lastElementChild?.querySelector("input")?.focus();
  };
  byId("check-cancel").onclick = () => {
    clearTimeout(typing);
    run(async () => () => {
      showReport(undefined);
      byId("check-notes").replaceChildren(html("p", {}, "Cancelled. ", button("Check again", {}, update)));
    });
  };
  for (const format of ["html", "csv"]) {
    byId(`check-${format}`).onclick = () =>
      save(async (signal) =>
        download(await post(`board/check?format=${format}`, form(options()), signal), `board-check.${format}`),
      );
  }
}

// The check view: takes a routed board and its options, has them judged, and hands the report to each panel.

import { download, latestOnly, post, Refusal, upload } from "./api.js";
import { replaceStackup } from "./board.js";
import { boards, copy, keep, restore, savedAgain, sorted, stem } from "./check-files.js";
import { buildOptions, completed, isBlank, isWellFormed, readOptions, storeOptions } from "./check-options.js";
import { showReport } from "./check-report.js";
import { button, byId, fillSelect, html, inputById, keepingFocus, note } from "./dom.js";
import { condensed, placeErrors } from "./members.js";
import { readBoard } from "./stackup.js";
import { edit, get, set, step } from "./state.js";
import { inUnit } from "./units.js";

/** @typedef {import("./members.js").Members} Members */
/** @typedef {import("./check-files.js").Files} Files */
/** @typedef {import("./api.js").Note} Note */

/** @type {import("./spec.js").Spec} */
let spec;
/** @type {(view: string) => void} */
let go;
/** The last reply, with the options that it is for, and the errors in the rows that it leaves out. */
let last = /** @type {{files: Files, asked: string, report: any, errors: Note[]} | undefined} */ (undefined);
/** The options of the boards that are not on show, and any project that came before its board, by their stems. */
const [leftOptions, leftProjects] = [new Map(), new Map()];
/** Each board's copper, which is asked for once. @type {WeakMap<Files, any>} */
const artworks = new WeakMap();
/** The boards that are to be measured on a guessed stackup. @type {WeakSet<Files>} */
const unasked = new WeakSet();
/** Puts back what a drop replaced, until the service has read what was dropped. @type {(() => void) | undefined} */
let undoDrop;
let typing = 0;

/** @param {string} message */
const say = (message) => byId("check-file-note").replaceChildren(note("error", message));
const current = () => boards.get(get("check.board"));

const run = latestOnly(byId("check-setup"), ({ errors }) => {
  const isUnread = errors.some(({ field, code }) => ["board", "project"].includes(field) || code === "unknown_field");
  if (isUnread && undoDrop) {
    undoDrop();
    showCheck();
    return say(`${errors[0].message}${current() ? ` ${get("check.board")} is still open.` : ""}`);
  }
  last = undoDrop = undefined;
  byId("check-results").hidden = byId("check-ask").hidden = true;
  showNotes(errors, []);
});
const save = latestOnly(byId("findings-card"), ({ message }) => (byId("check-save-note").textContent = message));

/** @type {(files: Files, options: Members) => FormData} */
function form({ board, project }, options) {
  const parts = new FormData();
  parts.append("board", board);
  if (project) parts.append("project", project);
  parts.append("options", JSON.stringify(options));
  return parts;
}

/**
 * @param {Members} options
 * @param {Members[]} [faulty] Rows to leave out, beside those that are blank.
 * @returns {Members}
 */
function without(options, faulty = []) {
  const isKept = (/** @type {Members} */ row) => !isBlank(row) && !faulty.includes(row);
  return { ...options, targets: options.targets.filter(isKept), groups: options.groups.filter(isKept) };
}

/**
 * A target or a group that is refused is left out, so that the others still get their results.
 * @param {Files} files
 * @param {Members} options
 * @param {AbortSignal} signal
 */
async function judge(files, options, signal) {
  const progress = /** @type {HTMLProgressElement} */ (byId("check-progress"));
  // Once the file has gone, nothing more is known until the reply comes.
  const onProgress = (/** @type {number} */ share) =>
    share < 1 ? (progress.value = share) : progress.removeAttribute("value");
  const [faulty, errors] = [/** @type {Members[]} */ ([]), /** @type {Note[]} */ ([])];
  for (;;) {
    const sent = without(options, faulty);
    try {
      const extras = { traces: true, artwork: !artworks.has(files) };
      return { report: await upload("board/check", form(files, { ...sent, ...extras }), onProgress, signal), errors };
    } catch (refusal) {
      if (!(refusal instanceof Refusal)) throw refusal;
      for (const error of refusal.errors) {
        const [, list, index, rest] = /^(targets|groups)\.(\d+)(.*)/.exec(error.field) ?? [];
        const row = sent[list]?.[index];
        if (!row) throw refusal;
        faulty.push(row);
        errors.push({ ...error, field: `${list}.${options[list].indexOf(row)}${rest}` });
      }
    }
  }
}

/** @type {(errors: Note[], warnings: Note[]) => void} */
function showNotes(errors, warnings) {
  const unplaced = placeErrors(byId("check"), errors).map(({ message }) => note("error", message));
  // The page says this itself, beside the suggested targets.
  const unsaid = warnings.filter(({ message }) => !message.includes("suggested_targets"));
  byId("check-notes").replaceChildren(...unplaced, ...condensed(unsaid));
}

/** @param {(options: Members) => void} change */
function reshape(change) {
  const options = readOptions();
  change(options);
  step(() => storeOptions(options));
  keepingFocus(showCheck);
}

function askForStackup(/** @type {Files} */ files, /** @type {any} */ report) {
  /** @param {Members} choice */
  const choose = (choice) => () =>
    reshape((options) => Object.assign(options, { preset: undefined, stackup: undefined }, choice));
  byId("check-fitting").replaceChildren(
    ...report.fitting_presets.map((/** @type {string} */ preset) => button(preset, {}, choose({ preset }))),
  );
  byId("check-trust").onclick = () => reshape((options) => (options.trust_stackup = true));
  byId("check-unasked").onclick = () => {
    unasked.add(files);
    showLast();
  };
}

function showLast() {
  if (!last) return;
  const { files, report, errors } = last;
  const isAsking = report.stackup_source === "guess" && !unasked.has(files);
  byId("check-ask").hidden = !isAsking;
  byId("check-results").hidden = isAsking || !report.nets.length;
  byId("check-save-note").textContent = "";
  showNotes(errors, isAsking ? [] : report.warnings);
  if (isAsking) return askForStackup(files, report);
  const common = { ...without(completed(readOptions())), groups: undefined, waivers: undefined, probes: undefined };
  showReport({
    report,
    artwork: artworks.get(files),
    leftOut: errors.length,
    waivers: readOptions().waivers,
    setWaivers: (waivers) => reshape((options) => (options.waivers = waivers)),
    ask: async (route, more, signal) => (await post(route, form(files, { ...common, ...more }), signal)).json(),
  });
}

async function warnIfSavedAgain() {
  const files = current();
  const name = files && (await savedAgain(files));
  const warning = `${name} has been saved again. These results are of the earlier copy: drop it again to check the new one.`;
  byId("check-stale").textContent = name ? warning : "";
}

function update() {
  clearTimeout(typing);
  const [files, options] = [current(), completed(readOptions())];
  const asked = JSON.stringify(options);
  warnIfSavedAgain();
  if (files !== last?.files) byId("check-results").hidden = byId("check-ask").hidden = true;
  run(async (signal) => {
    if (!files) return () => showNotes([], []);
    if (files === last?.files && asked === last.asked) return showLast;
    const { report, errors } = await judge(files, options, signal);
    if (report.artwork) artworks.set(files, report.artwork);
    if (undoDrop) await keep(files);
    return () => {
      const isFirst = files !== last?.files;
      [last, undoDrop] = [{ files, asked, report, errors }, undefined];
      if (isFirst) keepingFocus(showOptions);
      showLast();
    };
  });
}

function showOptions() {
  const [options, files] = [readOptions(), current()];
  const onType = () => {
    storeOptions(options);
    clearTimeout(typing);
    if (files) run(() => new Promise(() => undefined));
    typing = setTimeout(update, 500);
  };
  /** @param {() => void} change */
  const reshapeThese = (change) => {
    change();
    step(() => storeOptions(options));
    keepingFocus(showCheck);
  };
  buildOptions(
    { onType, reshape: reshapeThese },
    spec.catalog,
    options,
    files === last?.files ? last?.report : undefined,
  );

  const source = options.stackup === "board" ? "board" : options.stackup ? "options" : String(options.preset ?? "");
  const own = { "": "The file's own", board: "The Stackup view's", options: "The options' own" };
  const sources = ["", ...(readBoard() ? ["board"] : []), source, ...spec.catalog.stackups.map(({ id }) => id)];
  fillSelect(
    "check-stackup",
    [...new Set(sources)].map((id) => [id, Object.hasOwn(own, id) ? own[/** @type {""} */ (id)] : id]),
    source,
  );
  byId("check-stackup").onchange = () => {
    const { value } = inputById("check-stackup");
    const choice = value === "board" ? { stackup: value } : { preset: value || undefined };
    reshapeThese(() => Object.assign(options, { preset: undefined, stackup: undefined }, choice));
  };
  const [frequency, gigahertz] = [inputById("check-frequency"), inUnit("GHz", "Hz")];
  frequency.value = gigahertz.shown(String(options.frequency ?? ""));
  frequency.oninput = () => {
    options.frequency = gigahertz.stored(frequency.value) || undefined;
    edit(frequency, onType);
  };
  const { nets = [], classes = [] } = (files && artworks.get(files)) ?? {};
  byId("net-names").replaceChildren(
    ...[...classes, "*", ...nets].slice(0, 3000).map((value) => html("option", { value })),
  );
}

/** Builds the view from the state. */
export function showCheck() {
  const [name, files] = [get("check.board"), current()];
  byId("check-files").textContent = files ? [name, files.project?.name].filter(Boolean).join(" with ") : "";
  byId("check-close").hidden = !name;
  say(
    name && !files
      ? `A link does not hold its board. Drop ${JSON.stringify(name)} here, and these options will apply to it.`
      : "",
  );
  showOptions();
  update();
}

/**
 * Options belong to their board. Those that were typed with none open are for the next.
 * @param {string} name
 */
function switchTo(name) {
  const before = get("check.board");
  if (before) leftOptions.set(stem(before), readOptions());
  if (before && name !== before) storeOptions(leftOptions.get(stem(name)) ?? {});
  set("check.board", name);
}

/** @param {File[]} chosen A board, its project, its options, or all of them. */
export async function checkFiles(chosen) {
  const dropped = sorted(chosen);
  let board, project, options;
  try {
    [board, project] = await Promise.all([dropped.board, dropped.project].map((file) => file && copy(file)));
    options = dropped.options && JSON.parse(await dropped.options.text());
  } catch (error) {
    const isJson = error instanceof SyntaxError;
    return say(
      isJson
        ? `${JSON.stringify(dropped.options?.name)} is not JSON: ${error.message}`
        : "That cannot be read. If it is a folder, drop a zip of it.",
    );
  }
  if (dropped.options && !isWellFormed(options))
    return say(`${JSON.stringify(dropped.options.name)} is not a check's options.`);
  const [before, optionsBefore, name] = [get("check.board"), readOptions(), board?.name ?? get("check.board")];
  const known = boards.get(name);
  if (project) leftProjects.set(stem(project.name), project);
  if (dropped.options) leftOptions.set(stem(dropped.options.name), options);
  if (project && !board && (!known || stem(project.name) !== stem(name))) {
    return say(`Now drop the board that ${JSON.stringify(project.name)} belongs to.`);
  }
  board ??= project && known?.board;
  if (board) {
    const originals = [dropped.board ?? known?.originals[0], dropped.project].flatMap((file) => file ?? []);
    boards.set(name, { board, project: project ?? known?.project ?? leftProjects.get(stem(name)), originals });
  }
  undoDrop = () => {
    undoDrop = undefined;
    if (known) boards.set(name, known);
    else boards.delete(name);
    if (project) leftProjects.delete(stem(project.name));
    set("check.board", before);
    storeOptions(optionsBefore);
  };
  step(() => {
    switchTo(name);
    if (options) storeOptions(options);
  });
  showCheck();
}

/**
 * @param {import("./spec.js").Spec} loaded
 * @param {typeof go} goTo
 */
export async function startCheck(loaded, goTo) {
  [spec, go] = [loaded, goTo];
  const chooser = inputById("check-file");
  chooser.onchange = async () => {
    if (chooser.files?.length) await checkFiles([...chooser.files]);
    chooser.value = "";
  };
  window.onfocus = warnIfSavedAgain;
  byId("check-sample").onclick = () => checkFiles([new File([spec.routedBoard], "sample.kicad_pcb")]);
  byId("check-close").onclick = () => {
    boards.delete(get("check.board"));
    keep();
    step(() => switchTo(""));
    showCheck();
  };
  byId("check-cancel").onclick = () => {
    clearTimeout(typing);
    run(async () => () => {
      byId("check-results").hidden = true;
      byId("check-notes").replaceChildren(html("p", {}, "Cancelled. ", button("Check again", {}, update)));
    });
  };
  byId("check-type-stackup").onclick = () => {
    replaceStackup(last?.report.stackup, get("check.board"));
    storeOptions({ ...readOptions(), preset: undefined, stackup: "board" });
    go("board");
  };
  const wanted = () => without(completed(readOptions()));
  for (const format of ["html", "csv"]) {
    byId(`check-${format}`).onclick = () =>
      save(async (signal) => {
        const [files, name] = [/** @type {Files} */ (current()), `${stem(get("check.board"))}-check.${format}`];
        warnIfSavedAgain();
        return download(await post(`board/check?format=${format}`, form(files, wanted()), signal), name);
      });
  }
  byId("check-options").onclick = () =>
    save(() =>
      download(
        new Response(`${JSON.stringify(wanted(), null, 2)}\n`),
        `${stem(get("check.board")) || "board"}.znought.json`,
      ),
    );
  await restore();
}

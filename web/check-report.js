// What a check found: the verdict, the findings with their waivers, and the tables of signals and groups.

import { focusOn, showMap } from "./check-map.js";
import { hideSignal, showSignal } from "./check-signal.js";
import { button, byId, html, inputById, textInput } from "./dom.js";
import { table } from "./table.js";
import { rounded } from "./units.js";
import { humanise, plain } from "./words.js";

/**
 * @typedef {object} Review
 * @property {any} report
 * @property {any} artwork
 * @property {number} leftOut How many errors there are in targets and groups that were not checked.
 * @property {{id?: string, reason: string}[]} waivers
 * @property {(waivers: Review["waivers"]) => void} setWaivers
 * @property {(route: string, options: object, signal: AbortSignal) => Promise<any>} ask Asks more of the same board.
 */

/**
 * One signal, or the two of a pair.
 * @typedef {{title: string, signals: any[], nets: string[], status: string, findings: any[]}} Row
 */

const STATUSES = ["fail", "measured", "pass"];

/** @type {Review} */
let review;
/** @type {Row[]} */
let rows = [];
/** The title of the one that is open. */
let chosen = "";

/** @param {string} net */
const rowOf = (net) => rows.find(({ nets }) => nets.includes(net));

/** @param {any} report */
function paired({ signals, findings }) {
  /** @type {any[][]} */
  const halves = [];
  for (const signal of signals) {
    if (signal.partner !== undefined && signal.partner === halves.at(-1)?.[0].name) halves.at(-1)?.push(signal);
    else halves.push([signal]);
  }
  return halves.map((signals) => {
    const [[one, other], nets] = [signals.map(({ name }) => name), signals.flatMap(({ nets }) => nets)];
    const same =
      other &&
      other.split("").findIndex((/** @type {string} */ letter, /** @type {number} */ at) => letter !== one[at]);
    return {
      title: other ? `${one}/${other.slice(same)}` : one,
      signals,
      nets,
      status: STATUSES.find((status) => signals.some((signal) => signal.status === status)) ?? "measured",
      findings: findings.filter((/** @type {any} */ { net }) => nets.includes(net)),
    };
  });
}

/**
 * @param {Row | undefined} row
 * @param {{layer: string, at: number[], reference?: string}} [place]
 */
function open(row, place) {
  if (!row) return;
  chosen = row.title;
  showSignal(review, row, place);
}

/** @type {typeof open} */
function goTo(row, place) {
  if (!row) return;
  focusOn(row.nets, place?.at);
  open(row, place);
  byId("map-card").scrollIntoView({ block: "start" });
}

function showVerdict() {
  const { report, leftOut } = review;
  /** @type {(isSo: (row: Row) => boolean) => number} */
  const count = (isSo) => rows.filter(isSo).length;
  const [failing, warned] = [
    count(({ status }) => status === "fail"),
    count(({ findings }) => findings.some(({ waived }) => !waived)),
  ];
  const unproven = count(({ status, signals }) => signals[0].allowed && status === "measured");
  const all = `${rows.length} signal${rows.length === 1 ? "" : "s"}`;
  const verdicts = [
    [failing, "fail", `✕ ${failing} of ${all} fail${failing === 1 ? "s" : ""}`],
    [report.status === "fail", "fail", "✕ The board needs its stackup"],
    [unproven, "", `No errors, but ${unproven} of ${all} ${unproven === 1 ? "is" : "are"} not shown to be on target`],
    [
      report.status === "pass",
      "pass",
      `✓ Every signal with a target meets it${warned ? `, and ${warned} with warnings` : ""}`,
    ],
    [true, "", `${all} measured, with no target`],
  ];
  const [, kind, text] = verdicts.find(([isSo]) => isSo) ?? [];
  byId("verdict").className = leftOut && kind === "pass" ? "" : String(kind);
  byId("verdict").textContent = leftOut
    ? `Not all is checked: see the marked rows. ${String(text).replace("✓ ", "")}`
    : String(text);
}

/** @param {any[]} shared The findings of one cause, the worst first. */
function findingCard(shared) {
  const [first, ids] = [shared[0], shared.map(({ id }) => id)];
  const names = [...new Set(shared.flatMap(({ net }) => rowOf(net)?.title ?? []))];
  const title = `${humanise(first.code)}${names.length ? ": " : ""}${names.slice(0, 3).join(", ")}`;
  const item = button("", {}, () => goTo(rowOf(first.net), first.at && first));
  item.append(html("strong", {}, title, names.length > 3 ? ` and ${names.length - 3} more` : ""), plain(first.message));
  const card = html("div", { class: `finding ${first.waived ? "waived" : first.severity}` }, item);
  if (first.waived) {
    const others = review.waivers.filter(({ id }) => !ids.includes(id));
    const undo = button("Remove the waiver", { hidden: others.length === review.waivers.length }, () =>
      review.setWaivers(others),
    );
    card.append(html("p", {}, `Waived: ${first.waived} `, undo));
    return card;
  }
  const reason = textInput({
    required: true,
    pattern: ".*\\S.*",
    maxlength: 1000,
    "aria-label": "Why it is accepted",
    placeholder: "Why it is accepted",
  });
  const form = html("form", { hidden: true }, reason, html("button", {}, "Add the waiver"));
  form.onsubmit = (event) => {
    event.preventDefault();
    const added = shared.filter(({ waived }) => !waived).map(({ id }) => ({ id, reason: reason.value.trim() }));
    review.setWaivers([...review.waivers, ...added]);
  };
  const waive = button("Waive", { "aria-label": `Waive ${title}` }, () => {
    [waive.hidden, form.hidden] = [true, false];
    reason.focus();
  });
  card.append(waive, form);
  return card;
}

function showFindings() {
  /** @type {Map<string, any[]>} */
  const causes = new Map();
  for (const finding of review.report.findings)
    causes.set(finding.cause, [...(causes.get(finding.cause) ?? []), finding]);
  byId("findings").replaceChildren(...(causes.size ? [...causes.values()].map(findingCard) : ["None."]));
}

/** @type {(row: Row, value: (signal: any) => number | undefined) => number | undefined} */
function most({ signals }, value) {
  const values = signals.flatMap((signal) => value(signal) ?? []).filter(Number.isFinite);
  return values.length ? Math.max(...values) : undefined;
}

/** @type {(heading: string, value: (signal: any) => number | undefined, digits: number, unit: string) => import("./table.js").Column<Row>} */
const figure = (heading, value, digits, unit) => ({
  heading,
  key: (row) => most(row, value),
  cell: (row) => most(row, value)?.toFixed(digits).concat(unit) ?? "",
});

/** @type {import("./table.js").Column<Row>[]} */
const SIGNAL_COLUMNS = [
  { heading: "Signal", key: ({ title }) => title, cell: (row) => button(row.title, {}, () => goTo(row)) },
  { heading: "Status", key: ({ status }) => STATUSES.indexOf(status), cell: ({ status }) => status },
  {
    heading: "Why",
    cell: ({ findings }) =>
      [...new Set(findings.flatMap(({ code, waived }) => (waived ? [] : humanise(code))))].join(", "),
  },
  {
    heading: "Target",
    key: ({ signals }) => signals[0].allowed?.[0],
    cell: ({ signals: [{ allowed, is_differential: isPair }, other] }) =>
      allowed ? `${rounded(allowed[0], 3)} to ${rounded(allowed[1], 3)} Ω${other && !isPair ? " each" : ""}` : "none",
  },
  {
    heading: "TDR",
    key: (row) => most(row, ({ tdr }) => tdr?.max - tdr?.min),
    cell: (row) => {
      const [least, greatest] = [most(row, ({ tdr }) => -tdr?.min), most(row, ({ tdr }) => tdr?.max)];
      return least && greatest ? `${(-least).toFixed(1)} to ${greatest.toFixed(1)} Ω` : "";
    },
  },
  figure("Typical", ({ impedance }) => impedance, 1, " Ω"),
  figure("Length", ({ length }) => length, 1, " mm"),
  figure("Delay", ({ delay }) => delay * 1e12, 1, " ps"),
  figure("Skew", ({ skew }) => Math.abs(skew) * 1e12, 2, " ps"),
  figure("Loss", ({ insertion_loss: loss }) => loss, 2, " dB"),
  figure("Crosstalk", ({ crosstalk }) => 100 * Math.max(crosstalk?.near_end, crosstalk?.far_end), 1, "%"),
];

/**
 * A member's offset, on a track that has its window and every other member's offset.
 * @param {any} member
 */
function windowGauge({ offset, window, group }) {
  if (!window) return "";
  const ends = [...window, ...group.members.map((/** @type {any} */ { offset }) => offset)];
  const [low, span] = [Math.min(...ends), Math.max(...ends) - Math.min(...ends) || 1];
  const marks = Object.entries({ allowed: window, nominal: [offset, offset] }).map(([kind, [from, to]]) => {
    const mark = html("span", { class: kind });
    Object.assign(mark.style, { left: `${4 + (92 * (from - low)) / span}%`, width: `${(92 * (to - from)) / span}%` });
    return mark;
  });
  return html("div", { class: "track", "aria-hidden": "true" }, ...marks);
}

/** @param {number} seconds */
const signed = (seconds) => `${seconds < 0 ? "−" : "+"}${Math.abs(seconds * 1e12).toFixed(1)}`;

/** @type {import("./table.js").Column<any>[]} */
const MEMBER_COLUMNS = [
  { heading: "Group", cell: ({ group }) => group.name },
  {
    heading: "Member",
    key: ({ signal }) => signal,
    cell: ({ signal }) => button(signal, {}, () => goTo(rowOf(signal))),
  },
  { heading: "To", cell: ({ to }) => to },
  { heading: "Delay", key: ({ delay }) => delay, cell: ({ delay }) => `${(delay * 1e12).toFixed(1)} ps` },
  { heading: "Offset", key: ({ offset }) => offset, cell: ({ offset }) => `${signed(offset)} ps` },
  {
    heading: "Window",
    key: ({ window }) => window?.[0],
    cell: ({ window }) => (window ? `${window.map(signed).join(" to ")} ps` : ""),
  },
  { heading: "Against it", key: ({ offset }) => Math.abs(offset), cell: windowGauge },
  {
    heading: "To match",
    key: ({ add_length: length }) => length,
    cell: ({ add_length: length, layer }) =>
      length ? `${length < 0 ? "take out" : "add"} ${Math.abs(length).toFixed(2)} mm on ${layer}` : "",
  },
];

const showSignals = table(
  byId("signals"),
  inputById("signals-filter"),
  SIGNAL_COLUMNS,
  ({ status }) => status === "fail",
);
const showMembers = table(
  byId("members"),
  inputById("members-filter"),
  MEMBER_COLUMNS,
  (member) => "add_length" in member,
);

/** @param {Review} latest */
export function showReport(latest) {
  const isSameBoard = latest.artwork === review?.artwork;
  [review, rows] = [latest, paired(latest.report)];
  /** @type {any[]} */
  const groups = review.report.groups;
  showVerdict();
  showFindings();
  if (!isSameBoard) byId("findings").scrollTop = 0;
  const rank = (/** @type {Row} */ { status, findings }) =>
    status === "fail" ? 0 : findings.some(({ waived }) => !waived) ? 1 : 2;
  showSignals(
    rows.toSorted((a, b) => rank(a) - rank(b)),
    !isSameBoard,
  );
  byId("groups-card").hidden = !groups.length;
  showMembers(
    groups.flatMap((group) => group.members.map((/** @type {any} */ member) => ({ ...member, group }))),
    !isSameBoard,
  );
  showMap(review.report, review.artwork, (net, place) => open(rowOf(net), place));
  const row = rows.find(({ title }) => isSameBoard && title === chosen);
  if (row) open(row);
  else hideSignal();
}

// The boards that have been dropped in this tab. The browser's own storage keeps the last of them through a reload.

/**
 * @typedef {object} Files
 * @property {File} board A copy, since a browser cannot read a file again once it has been saved.
 * @property {File} [project]
 * @property {File[]} originals
 */

/** What the check reads. Any other file goes to the service only if it is all there is, to be told what it is. */
export const BOARDS = /\.(kicad_pcb|zip|tgz|gz|tar|xml|cvg)$/i;
const PROJECTS = /\.kicad_pro$/i;
const OPTIONS = /(?<!\.schema)\.json$/i;

/** By the board's name. @type {Map<string, Files>} */
export const boards = new Map();

/** @param {string} name */
export const stem = (name) => name.replace(/(\.znought.*|\.tar\.gz|\.\w+)$/i, "");

/** @param {File[]} chosen */
export const isForCheck = (chosen) => chosen.some(({ name }) => PROJECTS.test(name) || /\.znought\b/i.test(name));

/**
 * What each is for. A whole KiCad folder has much else in it.
 * @param {File[]} chosen
 */
export function sorted(chosen) {
  /** @type {(kind: RegExp, board?: File) => File | undefined} */
  const find = (kind, board) => {
    const all = chosen.filter(({ name }) => kind.test(name));
    return all.find(({ name }) => board && stem(name) === stem(board.name)) ?? all[0];
  };
  const board = find(/\.kicad_pcb$/i, find(PROJECTS)) ?? find(BOARDS);
  const [project, options] = [
    find(PROJECTS, board),
    find(/\.znought\b.*\.json$/i, board) ?? (board ? undefined : find(OPTIONS)),
  ];
  return { board: board ?? (project || options ? undefined : chosen[0]), project, options };
}

/** @param {File} file */
export const copy = async (file) => new File([await file.arrayBuffer()], file.name);

/**
 * The name of one that has changed on disk since it was dropped.
 * @param {Files} files
 */
export async function savedAgain({ originals }) {
  const tried = await Promise.allSettled(originals.map((file) => file.slice(0, 1).arrayBuffer()));
  return originals.find((_, index) => tried[index].status === "rejected")?.name;
}

/**
 * Gives nothing if the browser refuses, as it may in a private window.
 * @param {(store: IDBObjectStore) => IDBRequest} ask
 * @returns {Promise<any>}
 */
const stored = (ask) =>
  new Promise((resolve, reject) => {
    const opening = indexedDB.open("znought");
    opening.onupgradeneeded = () => opening.result.createObjectStore("board");
    opening.onerror = reject;
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("board", "readwrite");
      const request = ask(transaction.objectStore("board"));
      Object.assign(transaction, { oncomplete: () => resolve(request.result), onabort: reject });
    };
  }).catch(() => undefined);

/**
 * It is marked as this tab's, so that a link to another board of the same name never opens it.
 * @param {Files} [files] With none, the last is forgotten.
 */
export function keep(files) {
  const tab = String(Math.random());
  return stored((store) => {
    sessionStorage.setItem("board", tab);
    return files ? store.put({ board: files.board, project: files.project, tab }, "last") : store.clear();
  });
}

export async function restore() {
  const kept = await stored((store) => store.get("last"));
  if (kept && kept.tab === sessionStorage.getItem("board")) boards.set(kept.board.name, { ...kept, originals: [] });
}

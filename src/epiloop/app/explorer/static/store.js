// The page's whole state, and its history. The views change it only here, and draw what it holds.
//
// The `route` says where the user is: the tab, and what is open in each. A change of it is a step,
// which Back undoes. What is entered goes into records that the route names by their ids. They are
// outside the history, so that no step, forward or back, loses any of it.

import { addressOf, fromAddress } from "./address.js";

const RECORDS = { settings: "data", scenario: "data", draft: "model" }; // the tab whose route names each
const REST = 100; // milliseconds, since browsers limit how often an address may change

export const route = {
  view: "data",
  data: { settings: null, scenario: null, file: null, previous: null, sheet: null, column: null, filters: [], ranked: null },
  model: { draft: null },
};

const [records, unsaved] = [new Map(), new Set()];
let [listener, timer] = [null, null];

/** The record of this `kind` that is open, or null. */
export const entered = (kind) => records.get(route[RECORDS[kind]][kind]) ?? null;

export function enter(kind, changes) {
  keep(route[RECORDS[kind]][kind], { ...entered(kind), ...changes });
}

/** The id of a new record, for a route to name. */
export function record(content) {
  const id = crypto.getRandomValues(new Uint32Array(2)).join("-");
  keep(id, content);
  return id;
}

/** Take a step to the tab `view`, with `changes` to what is open there. */
export function go(view, changes = {}) {
  if (view === route.view && JSON.stringify({ ...route[view], ...changes }) === JSON.stringify(route[view])) return;
  write("replaceState");
  Object.assign(route, { view, [view]: { ...route[view], ...changes } });
  write("pushState");
  listener.onMove();
}

/** Change what is open in `tab` without a step, since the user did not ask for it. */
export function amend(tab, changes) {
  route[tab] = { ...route[tab], ...changes };
  write("replaceState");
  listener.onMove();
}

/**
 * Take up the history or the address, or else `first()`, which gives `view` and changes as `go` takes them.
 * `onMove(focus)` follows each change of route. After Back or Forward, it gets the id that had the focus there.
 * `onLeftOut(names)` hears of the records that are too long for the address.
 */
export async function start(first, listening) {
  if (!takeUp(Object.keys(route))) {
    const [view, changes] = await first();
    Object.assign(route, { view, [view]: { ...route[view], ...changes } });
  }
  listener = listening;
  addEventListener("popstate", () => {
    takeUp([history.state?.route?.view]); // the other tab stays as it is
    arrive(history.state?.focus ?? "");
  });
  addEventListener("pagehide", save);
  arrive();
}

function arrive(focus) {
  route.data.settings ??= record({});
  write("replaceState");
  listener.onMove(focus);
}

/** Take the `tabs` of the history's present entry, or all of an address that is new to it. */
function takeUp(tabs) {
  const entry = history.state?.route ? history.state : null;
  if (entry) {
    for (const key of ["view", ...tabs]) route[key] = entry.route[key];
    for (const [id, content] of Object.entries(entry.records)) if (!records.has(id)) records.set(id, saved(id) ?? content);
    return true;
  }
  const found = fromAddress(location.hash);
  if (!found) return false;
  Object.assign(route, found.route);
  for (const [kind, tab] of Object.entries(RECORDS)) route[tab] = { ...route[tab], [kind]: found[kind] ? record(found[kind]) : null };
  return true;
}

function keep(id, content) {
  records.set(id, content);
  unsaved.add(id);
  clearTimeout(timer);
  timer = setTimeout(() => listener && write("replaceState"), REST);
}

function write(method) {
  clearTimeout(timer);
  save();
  const open = Object.keys(RECORDS).filter(entered);
  const { address, leftOut } = addressOf(route, Object.fromEntries(open.map((kind) => [kind, entered(kind)])));
  const held = Object.fromEntries(open.map((kind) => [route[RECORDS[kind]][kind], entered(kind)]));
  history[method]({ route, records: held, focus: document.activeElement?.id }, "", address);
  listener.onLeftOut(leftOut);
}

// An entry of the history has each record as it was then. The session's storage has it as it is now,
// which matters after a reload. Where that storage is full or forbidden, the entry must do.
function save() {
  for (const id of unsaved) {
    try {
      sessionStorage.removeItem(id);
      sessionStorage.setItem(id, JSON.stringify(records.get(id)));
    } catch {}
  }
  unsaved.clear();
}

function saved(id) {
  try {
    return JSON.parse(sessionStorage.getItem(id));
  } catch {
    return null;
  }
}

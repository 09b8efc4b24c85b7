// From data: a file, then its series, then the forecast or the plan.

import { asStep } from "./address.js";
import { ask, Lane, upload } from "./ask.js";
import { plotWidth } from "./chart.js";
import { DataChoices } from "./data-choices.js";
import { DataSettings } from "./data-settings.js";
import { byId, setStatus, setText } from "./dom.js";
import { findField, showError } from "./fields.js";
import { Panel, tableOf } from "./panel.js";
import { Places } from "./places.js";
import { Takeaway } from "./takeaway.js";
import { WhatIf } from "./what-if.js";
import { namedKeys, whereToRun, withoutFlags } from "./wording.js";

const [LARGEST_FILE, LARGEST_SCENARIO] = [100e6, 5e6];
const [SLIDING, TYPING] = [120, 450]; // milliseconds of rest before a plan is asked for
const PHONE = matchMedia("(max-width: 760px)");

const form = document.querySelector("#data form");
const status = byId("data-status");
const fieldOf = (key) => findField(form, key);
const reword = (text) => withoutFlags(text, (key) => form.querySelector(`[data-key="${key}"]`)?.dataset.label);

const seriesPanel = new Panel("series", { reword });
const whatIf = new WhatIf(reword);
const advicePanel = new Panel("advice", { reword, inset: whatIf.node });
const takeaway = new Takeaway(byId("data-takeaway"));
const choices = new DataChoices(read);
const settings = new DataSettings((key, typed) => advise(key, typed ? TYPING : SLIDING));
const factsOf = (place) => settings.factsOf({ ...selection, where: [...selection.where, [by, place]] });
const places = new Places({ factsOf, reword, onChange: () => advise("risk", 2 * TYPING), onOpen: (place) => visit(by, place) });
const onProgress = (text) => setStatus(status, reword(text));
const reading = new Lane({ working: "Reading the file.", onProgress, onAnswer: showSeries, onError: refuseSeries });
const advising = new Lane({ working: "Working.", onProgress, onAnswer: showAdvice, onError: (message) => fail(message, touched) });

let [file, demo, selection, by, filters, asked, touched, uploading, width, awaited, waiting, lastRanked, previous, scenario] = [];

/** Open a file that the server holds. `kept` is the state to start from. */
export function openHeld(key, name, kept = waiting ?? {}) {
  [file, waiting] = [key, null];
  setText(byId("file-name"), name);
  choices.restore(kept.choices ?? {});
  settings.reset(kept.settings ?? (scenario ? settings.matches() : {}));
  whatIf.restore(kept.whatIf);
  if ("previous" in kept) showPrevious(kept.previous);
  read();
}

export async function openFile(chosen, bundled = null, kept = waiting) {
  uploading?.abort();
  const { signal } = (uploading = new AbortController());
  reading.cancel();
  withdrawSeries();
  choices.reset();
  [file, demo] = [null, bundled];
  if (!kept) setText(byId("settings-notes"), "");
  setText(byId("file-name"), chosen.name);
  showError(form);
  try {
    if (chosen.size > LARGEST_FILE) {
      throw new Error(`This is larger than the limit of ${LARGEST_FILE / 1e6} MB. Save only the rows and columns that you need.`);
    }
    await chosen.slice(0, 1).arrayBuffer().catch(() => {
      throw new Error("This cannot be read. Give one file, not a folder.");
    });
    onProgress("Taking in the file.");
    openHeld(await upload(chosen, signal), chosen.name, kept ?? {});
  } catch (error) {
    if (!signal.aborted) refuseSeries(error.message);
  }
}

/** Saved settings apply to the open file or, if there is none or one `follows`, to the next. */
export async function openSettings(text, name, follows = false, scenarioText = null) {
  try {
    const { notes, scenario: named, ...kept } = await ask({ task: "settings", text, name: name.slice(0, 300) });
    if (named && scenarioText) showScenario(await described({ ...named, text: scenarioText }));
    else if (named?.name !== scenario?.name) showScenario(named);
    setText(byId("settings-notes"), [`The settings are from ${name}.`, ...notes].join(" "));
    showError(form);
    if (file && !follows) return openHeld(file, byId("file-name").textContent, kept);
    waiting = kept;
    if (!follows) setText(byId("prompt"), "The settings are ready. Now drop this week's counts.");
  } catch (error) {
    showError(form, fieldOf("file"), reword(error.message));
  }
}

/** Fit this scenario file in place of the built-in model. */
export async function openScenario(chosen) {
  try {
    if (chosen.size > LARGEST_SCENARIO) throw new Error(`${chosen.name}: a scenario is at most ${LARGEST_SCENARIO / 1e6} MB. Is this one?`);
    showScenario(await described({ name: chosen.name, text: await chosen.text() }));
    showError(form, scenario.fault && fieldOf("scenario"), scenario.fault && reword(scenario.fault));
    if (!file && !scenario.fault) setText(byId("prompt"), "The scenario is ready. Now drop the counts.");
    advise("scenario", 0);
  } catch (error) {
    showError(form, fieldOf("scenario"), error.message);
  }
}

/** One with a `fault` is kept too: a setting may mend it, and no other model should answer for it. */
async function described(given) {
  return { ...given, ...(await ask({ task: "scenario", scenario: given }).catch(({ message }) => ({ fault: message }))) };
}

function showScenario(given) {
  scenario = settings.scenario = given;
  byId("built-in").hidden = !scenario;
  setText(byId("own-model-name"), `In use: ${scenario?.name ?? "the built-in model"}`);
}

export async function openPrevious(chosen) {
  try {
    showPrevious({ file: await upload(chosen), name: chosen.name });
    advise("previous", 0);
  } catch (error) {
    showError(form, fieldOf("file"), error.message);
  }
}

function showPrevious(answer) {
  previous = answer;
  byId("previous").hidden = !previous;
  setText(byId("previous-name"), previous ? `Compared with ${previous.name}.` : "");
}

export function state() {
  if (!file) return (waiting || scenario) && { ...waiting, scenario };
  const name = byId("file-name").textContent;
  return { file, name, demo: Boolean(demo), choices: choices.state(), settings: settings.state(), whatIf: whatIf.state(), previous: previous ?? null, scenario };
}

/** `opening` is what the command opened, which takes the place of a file of the same name. */
export function restore(kept, opening) {
  showScenario(kept.scenario ?? null);
  if (!kept.file) return void (waiting = kept.choices && kept);
  if (kept.demo && kept.file !== file) return openDemo(kept);
  openHeld(kept.name === opening.name ? (opening.file ?? kept.file) : kept.file, kept.name, kept);
}

/** Go to one place of a filter, or with null to all of them. */
function visit(column, place) {
  awaited = true;
  asStep(() => choices.pick(column, place));
}

export function refit() {
  if (selection && width !== plotWidth(advicePanel.charts)) read();
}

function read() {
  advising.cancel();
  selection = null;
  whatIf.follow(null);
  byId("places").inert = true;
  seriesPanel.stale = advicePanel.stale = true;
  takeaway.enabled = false;
  width = plotWidth(advicePanel.charts);
  reading.send({ task: "read", file, width, ...choices.question() });
}

function showSeries(answer) {
  byId("welcome").hidden = true;
  const open = choices.show(answer.choices, answer.selection, answer.by);
  showError(form);
  if (answer.refusal) return refuseSeries(answer.refusal);
  if (!answer.panel) {
    withdrawSeries();
    return setText(byId("prompt"), nextStep(open, answer.choices));
  }
  const unknown = !choices.kindKnown;
  if (unknown) withdrawSeries();
  awaited ||= !unknown && !byId("kind-question").hidden && (PHONE.matches || byId("kinds").contains(document.activeElement));
  byId("kind-question").hidden = !unknown;
  setText(byId("kind-question").firstElementChild, `What does “${answer.selection.column ?? answer.panel.summary.title}” count?`);
  // A wrong kind turns the whole answer, so a doubt about it also stands beside its list.
  const doubt = answer.panel.notes.find((note) => note.includes("--kind")) ?? "";
  choices.kind.setHint(reword(doubt));
  byId("series").hidden = Boolean(answer.by) && !unknown;
  seriesPanel.stale = false;
  const { summary, notes } = answer.panel;
  // Until the kind is chosen, nothing is said of what the counts are read as.
  seriesPanel.show(unknown ? { ...answer.panel, summary: { ...summary, sentences: [] }, notes: notes.filter((note) => note !== doubt) } : answer.panel);
  if (unknown) return;
  [selection, by, filters] = [answer.selection, answer.by, answer.choices.filters];
  lastRanked = by ?? (filters.some(({ column }) => column === lastRanked) ? lastRanked : null);
  settings.cover(answer);
  advise(null, 0);
}

/** `open` holds the labels of the lists that still need a choice. */
function nextStep(open, { sheets }) {
  if (open[0] === choices.column.node.dataset.label) {
    return `The file is open. Now choose ${sheets.length ? "the sheet and " : ""}the column of counts: beds in use, or admissions.`;
  }
  return `Each date has several rows. Choose which to read under ${open.map((label) => `“${label}”`).join(" and ")}, rank them all, or add them up.`;
}

function withdrawSeries() {
  advising.cancel();
  selection = null;
  settings.shown = false;
  choices.kind.setHint("");
  for (const id of ["series", "answer", "data-rest", "kind-question"]) byId(id).hidden = true;
  byId("data").classList.remove("answered");
  whatIf.follow(null);
  setText(byId("prompt"), "");
}

function refuseSeries(message) {
  withdrawSeries();
  byId("welcome").hidden = false;
  fail(message, "file");
  // The server has been started again, so the settings wait for the file.
  if (message.includes("no longer holds")) [waiting, file] = [{ ...state(), previous: null }, null];
}

function advise(key, delay) {
  if (!selection) return;
  touched = key;
  whatIf.follow(null);
  advicePanel.stale = true;
  takeaway.enabled = false;
  const { fault, key: faulty, ...given } = settings.read(selection);
  if (fault) {
    advising.cancel();
    return fail(fault, faulty);
  }
  setText(byId("prompt"), demo?.note ?? "");
  asked = { task: given.fitting.resource ? "rank" : "advise", file, width, previous: previous?.file, ...given };
  if (by) {
    const known = filters.find(({ column }) => column === by).values.map((place) => {
      const { capacity, population } = factsOf(place);
      return { place, capacity, population };
    });
    asked = { ...asked, task: "rank", by, places: known.filter((each) => each.capacity || each.population) };
  }
  advising.send(asked, delay);
}

function showAdvice({ panel, cards, command, load }) {
  showError(form);
  byId("answer").hidden = byId("data-rest").hidden = byId("places").inert = advicePanel.stale = false;
  byId("data").classList.add("answered");
  const question = asked;
  settings.load = load;
  const title = question.title ?? panel.summary.title;
  setText(byId("advice-title"), title);
  document.title = `${title} · epiloop`;
  byId("ranking").hidden = !cards;
  byId("detail-hint").hidden = !by;
  whatIf.node.hidden = Boolean(cards);
  byId("all-places").hidden = Boolean(by) || !selection.where.length;
  byId("no-capacity").hidden = Boolean(cards || panel.status);
  const fetched = (download) => (progress) => ask({ ...question, download }, progress);
  const own = cards ? [question.places?.length && "places"] : ["weeks", !question.fitting.part && !scenario && "scenario"];
  const sources = Object.fromEntries(["report", "table", "settings", "answer", ...own].filter(Boolean).map((kind) => [kind, fetched(kind)]));
  const hint = demo ? "Download the synthetic data, and run this in their folder." : whereToRun(question);
  takeaway.offer(command, sources.places ? `${hint} It needs the capacities too.` : hint, { ...sources, data: demo && (() => demo) });
  if (cards) {
    byId("ranked").replaceChildren(tableOf(panel.summary.table));
    places.show(cards, Boolean(by));
  } else {
    whatIf.follow(question);
  }
  advicePanel.show(cards ? { ...panel, summary: { ...panel.summary, table: null } } : panel);
  // The button that asked for this answer has gone, so the answer takes the focus.
  if (awaited) byId("advice-title").focus();
  awaited = false;
}

/** Show a message beside the first field that it names, or else beside the field `key`. */
function fail(message, key) {
  const ofMatch = key?.includes("match") && message.includes(": column ");
  const ofScenario = scenario && message.startsWith(scenario.name) && !ofMatch;
  const usual = settings.asOf.get() ? "as_of" : scenario ? "scenario" : "file";
  const field = [...namedKeys(message), ofScenario ? "scenario" : key ?? usual, "file"].map(fieldOf).find(Boolean);
  showError(form, field, reword(message));
  setStatus(status, `There is no answer for these settings. See “${field.dataset.label}”.`, "failed");
}

async function openDemo(kept = null) {
  try {
    onProgress("Making the synthetic data.");
    const bundled = await ask({ task: "demo" }, onProgress);
    awaited = !kept;
    kept ??= { settings: bundled.settings, choices: { kinds: [["", "occupancy"]] } };
    await openFile(new File([bundled.text], bundled.name), bundled, kept);
  } catch (error) {
    refuseSeries(error.message);
  }
}

showScenario(null);
byId("own-model").addEventListener("change", ({ target }) => {
  if (target.files.length) openScenario(target.files[0]);
  target.value = ""; // so that the same file, once mended, can be chosen again
});
byId("built-in").addEventListener("click", () => {
  showScenario(null);
  showError(form);
  if (!file) setText(byId("prompt"), "");
  byId("own-model").focus();
  advise(null, 0);
});
byId("demo").addEventListener("click", () => openDemo());
// Of several filters, the one with the most values is the likeliest to name places.
byId("all-places").addEventListener("click", () => {
  const chosen = filters.filter((each) => each.chosen !== null);
  visit(lastRanked ?? chosen.reduce((most, each) => (each.values.length > most.values.length ? each : most)).column, null);
});
byId("previous-remove").addEventListener("click", () => {
  showPrevious(null);
  byId("file").focus();
  advise(null, 0);
});
byId("to-settings").addEventListener("click", () => (settings.capacity.node.hidden ? choices.kind : settings.capacity).control.focus());
byId("to-answer").addEventListener("click", () => byId("advice-title").focus());

// From data: a file, then its series, then the forecast or the plan.

import { ask, Lane, upload } from "./ask.js";
import { plotWidth } from "./chart.js";
import { DataChoices } from "./data-choices.js";
import { DataSettings } from "./data-settings.js";
import { byId, setStatus, setText } from "./dom.js";
import { findField, showError } from "./fields.js";
import { Panel } from "./panel.js";
import { Takeaway } from "./takeaway.js";

const LARGEST_FILE = 100e6;
const [SLIDING, TYPING] = [120, 450]; // milliseconds of rest before a plan is asked for
const FLAG = /--([a-z]+(?:-[a-z]+)*)/g;

const form = document.querySelector("#data form");
const status = byId("data-status");
const fieldOf = (flag) => findField(form, flag.replaceAll("-", "_"));
/** The library names settings by their flags, and the page by their labels. */
const reword = (text) => text.replace(/add (--kind|--as-of) /g, "set $1 to ").replace(FLAG, (flag, name) => (fieldOf(name) ? `“${fieldOf(name).dataset.label}”` : flag));

const seriesPanel = new Panel("series", { reword });
const advicePanel = new Panel("advice", { reword });
const takeaway = new Takeaway(byId("data-takeaway"));
const choices = new DataChoices(read);
const settings = new DataSettings((key, typed) => advise(key, typed ? TYPING : SLIDING));
const onProgress = (text) => setStatus(status, text);
const reading = new Lane({ working: "Reading the file.", onProgress, onAnswer: showSeries, onError: refuseSeries });
const advising = new Lane({ working: "Working.", onProgress, onAnswer: showAdvice, onError: (message) => fail(message, touched) });

let [file, demo, selection, asked, touched, uploading, width, demoAwaited] = [];

/** Open a file that the server holds. `given` are the settings to start from. */
export function openHeld(key, name, given = {}) {
  file = key;
  setText(byId("file-name"), name);
  settings.reset(given);
  read();
}

export async function openFile(chosen, bundled = null) {
  uploading?.abort();
  const { signal } = (uploading = new AbortController());
  reading.cancel();
  withdrawSeries();
  choices.reset();
  [file, demo] = [null, bundled];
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
    openHeld(await upload(chosen, signal), chosen.name, bundled?.settings);
  } catch (error) {
    if (!signal.aborted) refuseSeries(error.message);
  }
}

export function state() {
  return file && { file, name: byId("file-name").textContent, demo, choices: choices.state(), settings: settings.state() };
}

export function restore(kept) {
  demo = kept.demo;
  choices.restore(kept.choices);
  openHeld(kept.file, kept.name, kept.settings);
}

export function refit() {
  if (selection && width !== plotWidth(advicePanel.charts)) read();
}

function read() {
  advising.cancel();
  selection = null;
  seriesPanel.stale = advicePanel.stale = true;
  takeaway.enabled = false;
  width = plotWidth(advicePanel.charts);
  reading.send({ task: "read", file, width, ...choices.question() });
}

function showSeries(answer) {
  byId("welcome").hidden = true;
  const open = choices.show(answer.choices, answer.selection);
  showError(form);
  if (answer.refusal) return refuseSeries(answer.refusal);
  if (!answer.panel) {
    withdrawSeries();
    return setText(byId("prompt"), nextStep(open, answer.choices));
  }
  selection = answer.selection;
  settings.cover(answer);
  // A wrong kind turns the whole answer, so a doubt about it also stands beside its list.
  choices.kind.setHint(reword(answer.panel.notes.find((note) => note.includes("--kind")) ?? ""));
  byId("series").hidden = seriesPanel.stale = false;
  seriesPanel.show(answer.panel);
  advise(null, 0);
}

/** `open` holds the labels of the lists that still need a choice. */
function nextStep(open, { sheets }) {
  if (open[0] === choices.column.node.dataset.label) {
    return `The file is open. Now choose ${sheets.length ? "the sheet and " : ""}the column of counts: beds in use, or admissions.`;
  }
  return `Each date has several rows. Choose which to read under ${open.map((label) => `“${label}”`).join(" and ")}, or add them up.`;
}

function withdrawSeries() {
  advising.cancel();
  selection = null;
  settings.shown = false;
  choices.kind.setHint("");
  for (const id of ["series", "answer", "data-rest"]) byId(id).hidden = true;
  setText(byId("prompt"), "");
}

function refuseSeries(message) {
  withdrawSeries();
  byId("welcome").hidden = false;
  fail(message, "file");
}

function advise(key, delay) {
  if (!selection) return;
  touched = key;
  advicePanel.stale = true;
  takeaway.enabled = false;
  const { fault, key: faulty, ...given } = settings.read();
  if (fault) {
    advising.cancel();
    return fail(fault, faulty);
  }
  const wanted = !("capacity" in given.limits);
  settings.capacity.control.classList.toggle("wanted", wanted);
  setText(byId("prompt"), wanted ? "Check the series and its kind of count. Then enter a capacity to get the plan." : (demo?.note ?? ""));
  // Until there is a capacity, the series as it was read comes first.
  byId("prompt").after(byId(wanted ? "series" : "answer"));
  asked = { task: "advise", file, selection, width, ...given };
  advising.send(asked, delay);
}

function showAdvice({ panel, command }) {
  showError(form);
  byId("answer").hidden = byId("data-rest").hidden = advicePanel.stale = false;
  const question = asked;
  const fetched = (download) => (progress) => ask({ ...question, download }, progress);
  const hint = demo ? "Download the synthetic data, and run this in their folder." : "Run this where the data file is.";
  const sources = { report: fetched("report"), table: fetched("table"), scenario: fetched("scenario") };
  takeaway.offer(command, hint, { ...sources, data: demo && (() => demo) });
  advicePanel.show(panel);
  // The button that asked for the demo has gone, so its answer takes the focus.
  if (demoAwaited && document.activeElement === document.body) advicePanel.head.focus();
  demoAwaited = false;
}

/** Show a message beside the first field that it names, or else beside the field `key`. */
function fail(message, key) {
  const named = [...message.matchAll(FLAG)].map(([, flag]) => fieldOf(flag)).find(Boolean);
  const field = named ?? fieldOf(key ?? (settings.asOf.get() ? "as_of" : "file"));
  showError(form, field, reword(message));
  setStatus(status, `There is no answer for these settings. See “${field.dataset.label}”.`, "failed");
}

byId("demo").addEventListener("click", async () => {
  try {
    onProgress("Making the synthetic data.");
    const bundled = await ask({ task: "demo" }, onProgress);
    demoAwaited = true;
    await openFile(new File([bundled.text], bundled.name), bundled);
  } catch (error) {
    refuseSeries(error.message);
  }
});

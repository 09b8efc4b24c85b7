// From a model: a scenario's text, the edits made to it, and the answers that follow them.

import { ask, Lane } from "./ask.js";
import { plotWidth } from "./chart.js";
import { byId, setStatus, setText } from "./dom.js";
import { choiceField, findField, showError, textField } from "./fields.js";
import { ofDraft } from "./files.js";
import { ModelFields, NO_NUMBER } from "./model-fields.js";
import { Panel } from "./panel.js";
import { amend, enter, entered, go, route } from "./store.js";
import { Takeaway } from "./takeaway.js";
import { withoutFlags } from "./wording.js";

const FIRST_EXAMPLE = "fill-the-box";
const [TYPING, BEFORE_SEARCH] = [350, 300]; // milliseconds of rest before a question is asked

const form = document.querySelector("#model form");
const status = byId("model-status");
const fields = new ModelFields(form, (key, value, node, typed) => edit({ [key]: value }, node, typed ? TYPING : 0));
const start = (states) => {
  const keys = states.map((state) => `initial.${state}`);
  return {
    get: () => keys.map((key) => fields.share(key)),
    set: (...shares) => {
      const values = Object.fromEntries(keys.map((key, axis) => [key, fields.fromShare(key, shares[axis])]));
      fields.set(values);
      edit(values, findField(form, keys[1]), 0);
    },
  };
};
const curvesPanel = new Panel("curves", { brief: true, start });
const planPanel = new Panel("plan", { brief: true, start });
const takeaway = new Takeaway(byId("model-takeaway"));
const picker = choiceField({ key: "example", label: "Example" }, (chosen) => chosen && go("model", ofDraft(chosen)));
const whole = textField({ key: "text", label: "Scenario (TOML)" }, true, (text) => {
  enter("draft", { text, edits: {}, readable: {} });
  send(whole.node, TYPING);
});
const following = new Lane({
  follows: true,
  working: "Working.",
  onProgress: (text) => setStatus(status, text),
  onAnswer: showCurves,
  onError: refuse,
});
const searching = new Lane({
  working: "Searching for the plan.",
  onProgress: (text) => setStatus(byId("plan-status"), text),
  onAnswer: showPlan,
  onError: refusePlan,
});
const title = textField({ key: "title", label: "Title", empty: "optional" }, false, (text) => {
  enter("draft", { title: text });
  setText(byId("model-title"), text);
});
byId("examples").prepend(picker.node);
byId("whole").before(title.node);
byId("whole").append(whole.node);

// The draft in the store is a scenario's `name` and `text`, the `edits` to it, the last edits that were
// `readable`, what is `pinned` and the `title`. The edits stay apart, so a formula that fails loses no value.
const draft = () => ({ edits: {}, readable: {}, ...entered("draft") });
let [examples, followed, shown, described, touched, width, complaining] = [];

/** Show what the store holds, unless that is on the page already and fits its width. */
export function follow() {
  if (!examples) fetchExamples();
  if (draft().text === undefined) return openFirstExample();
  const resized = width !== (width = plotWidth(curvesPanel.charts));
  if (followed === (followed = route.model.draft)) return void (shown && resized && send(touched, 0));
  following.cancel();
  [shown, described] = [null, false];
  curvesPanel.subject = planPanel.subject = followed;
  fields.reset();
  fields.show([]);
  listExamples();
  whole.set(draft().text, true);
  title.set(draft().title ?? "", true);
  setText(byId("model-title"), draft().title ?? "");
  showPin();
  byId("plan-head").hidden = byId("plan-body").hidden = curvesPanel.stale = true;
  send(whole.node, 0);
}

async function fetchExamples() {
  examples = [];
  const progress = (text) => followed || setStatus(status, text);
  progress("Fetching the examples.");
  try {
    examples = await ask({ task: "examples" }, progress);
  } catch (error) {
    examples = null;
    return setStatus(status, error.message, "failed");
  }
  if (draft().text === undefined) openFirstExample();
  else listExamples();
}

function openFirstExample() {
  if (!examples?.length) return;
  const { lacking } = draft();
  amend("model", ofDraft(examples.find(({ name }) => name === FIRST_EXAMPLE) ?? examples[0]));
  if (lacking) enter("draft", { lacking });
}

function listExamples() {
  const [known, { name }] = [examples ?? [], draft()];
  const chosen = known.find((each) => each.name === name);
  picker.set([...(chosen ? [] : [[null, name]]), ...known.map((each) => [each, each.shows.replace(/\.$/, ""), each.group])], chosen);
  picker.setHint(chosen?.shows ?? "");
}

function edit(changes, node, delay) {
  enter("draft", { edits: { ...draft().edits, ...changes }, touched: node?.dataset.key });
  send(node, delay);
}

/** Ask for the draft's answer. An error will stand beside the field `node`. */
function send(node, delay) {
  const { name, text, edits, pinned } = draft();
  touched = node;
  clearTimeout(complaining);
  searching.cancel();
  planPanel.stale = true;
  takeaway.enabled = false;
  const unreadable = Object.keys(edits).find((key) => edits[key] === NO_NUMBER);
  if (unreadable) {
    following.cancel();
    complaining = setTimeout(() => refuse("Give a number, as in 0.25.", unreadable), 2 * delay);
    return;
  }
  following.send({ task: "curves", name, text, edits, pinned: pinned?.text, width }, delay);
}

/** A draft that is opened with edits that cannot be read still needs its fields, to put them right. */
async function refuse(refusal, key = null) {
  const [id, { name, text, edits, readable, touched: last }] = [followed, draft()];
  if (!described && Object.keys(edits).length) {
    const answer = await ask({ task: "curves", name, text, edits: readable, width }).catch(() => null);
    if (id !== followed || described) return;
    if (answer) describe(answer);
    fields.set(Object.fromEntries(Object.entries(edits).map(([each, value]) => [each, value === NO_NUMBER ? null : value])));
    key ??= last;
  }
  if (key) touched = findField(form, key);
  fail(refusal);
}

function describe(answer) {
  described = true;
  fields.show(answer.fields);
  whole.set(answer.text);
}

function showCurves(answer, latest) {
  if (latest) {
    if (!described) touched = null;
    describe(answer);
    touched ??= findField(form, draft().touched);
    enter("draft", { readable: draft().edits });
  }
  if (answer.refusal) return latest && fail(answer.refusal);
  byId("scenario").hidden = curvesPanel.stale = false;
  byId("unplanned").hidden = !answer.search;
  if (!answer.search) byId("plan-head").hidden = byId("plan-body").hidden = true;
  curvesPanel.show(answer.panel);
  if (!latest) return;
  shown = answer;
  showError(form);
  const question = { task: "plan", name: answer.name, text: answer.text };
  const fetched = (download) => (progress) => ask({ ...question, download, title: draft().title?.trim() || null }, progress);
  const sources = { report: fetched("report"), table: fetched("table"), scenario: () => answer };
  takeaway.offer(answer.command, "Download the scenario, and run this in its folder.", sources);
  if (answer.search) {
    setStatus(byId("plan-status"), searching.working);
    searching.send({ ...question, pinned: draft().pinned?.text, width }, BEFORE_SEARCH);
  }
}

function showPlan({ panel }) {
  byId("plan-head").hidden = byId("plan-body").hidden = planPanel.stale = false;
  planPanel.show(panel);
}

function refusePlan(refusal) {
  const message = withoutFlags(refusal);
  byId("plan-head").hidden = byId("plan-body").hidden = true;
  setStatus(byId("plan-status"), `There is no plan. ${message}`, "failed");
  showError(form, namedField(message), message);
}

function namedField(message) {
  const name = message.split(":")[0].split(".").pop();
  return ["model", "control", "initial", "parameters"].map((table) => findField(form, `${table}.${name}`)).find(Boolean);
}

/** The cause is the field that was touched last, unless the same error already stands elsewhere. */
function fail(refusal) {
  const field = touched?.isConnected ? touched : whole.node;
  // Lines are worth naming only in the text that the user sees.
  const message = withoutFlags(field === whole.node ? refusal : refusal.replace(/^line \d+: /, ""));
  const standing = [...form.querySelectorAll(".error")].find((node) => node.textContent === message);
  const place = standing?.parentNode ?? field;
  showError(form, place, message);
  curvesPanel.stale = true;
  setStatus(status, `There is no answer for these settings. See “${place.dataset.label}”.`, "failed");
}

function showPin() {
  const { pinned } = draft();
  byId("unpin").hidden = !pinned;
  setText(byId("pin"), pinned ? "Pin this one instead" : "Pin to compare");
  setText(byId("pinned"), pinned ? `Pinned from “${pinned.from}”: the broad, pale lines.` : "");
}

function pin(scenario) {
  const { name } = draft();
  const from = examples?.find((each) => each.name === name)?.shows.split(/[:.]/)[0] ?? name;
  enter("draft", { pinned: scenario && { text: scenario.text, from } });
  showPin();
  byId("pin").focus();
  send(touched, 0);
}

byId("pin").addEventListener("click", () => shown && pin(shown));
byId("unpin").addEventListener("click", () => pin(null));

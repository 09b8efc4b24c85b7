// The limits of a plan from data, and the settings of its fit.

import { byId, setText } from "./dom.js";
import { choiceField, dateField, numberField, textField } from "./fields.js";
import { OPTIONS } from "./options.js";
import { rowsField } from "./row-fields.js";
import { inFile, SETTINGS } from "./settings-list.js";

const FOR_ONE_PLACE = ["capacity", "capacity_changes", "population", "resource", "further_matches"];
const FOR_A_SCENARIO = ["match", "further_matches", "likelihood"];
const FOR_THE_BUILT_IN = ["part", "resource"];

const scaled = (value, factor) => (value === null ? null : Number((value * factor).toPrecision(12)));

/** A field's value with its shares multiplied by `factor`. */
function rescaled({ percent, add }, value, factor) {
  if (!percent || value === null) return value;
  return add ? value.map(([key, share]) => [key, scaled(share, factor)]) : scaled(value, factor);
}

function make(about, onChange) {
  if (about.add) return rowsField(about, () => onChange(true));
  if (about.text) {
    const field = textField({ ...about, empty: "optional" }, false, () => onChange(true));
    return { ...field, get: () => field.control.value.trim() || null, set: (text) => field.set(text ?? "") };
  }
  if (about.choices) {
    const field = choiceField(about, () => onChange(false));
    const listed = (value) => (about.choices().some(([x]) => x === value) ? about.choices() : [...about.choices(), [value, value]]);
    const set = (value) => field.set(listed(value), value);
    return { ...field, set };
  }
  const field = numberField({ empty: about.usual ?? "optional", slides: false, ...about }, (_, typed) => onChange(typed));
  if (about.span) field.span(...about.span);
  return field;
}

function faultIn({ percent, whole, add, boxes }, value) {
  const missing = add && boxes.find(({ optional }, at) => !optional && value.some((row) => row[at] === null));
  if (missing) return `Fill in “${missing.label}” in each row.`;
  const numbers = [value].flat(2).filter((each) => typeof each === "number");
  if (numbers.some(Number.isNaN)) return "This is not a number. Write digits, as in 300 or 2.5.";
  if (whole && !numbers.every(Number.isInteger)) return "Give a whole number.";
  if (percent && numbers.some((each) => each < percent[0] || each > percent[1])) return `Give a percentage from ${percent[0]} to ${percent[1]}.`;
  return null;
}

export class DataSettings {
  #fields = new Map();
  #series = null;
  #scenario = null;
  #givenDate = null;
  #owners = {};
  #putAway = {};

  /** `onChange(key, typed)` tells typing from sliding. */
  constructor(onChange) {
    for (const about of SETTINGS) {
      const field = make(about, (typed) => {
        if ((typed || about.choices) && this.#series) this.#suit();
        if (about.key === "capacity") setText(byId("moved"), "");
        onChange(about.key, typed);
      });
      byId(about.box ?? "more").append(field.node);
      this.#fields.set(about, field);
    }
    const { label, hint } = OPTIONS.as_of;
    this.asOf = dateField({ key: "as_of", label, hint }, (_, typed) => onChange("as_of", typed));
    byId("looking-back").append(this.asOf.node);
    [this.capacity, this.stay] = [this.#field("capacity"), this.#field("stay")];
  }

  #field(key) {
    return this.#fields.get(SETTINGS.find((about) => about.key === key));
  }

  /** `given` holds values by key, with shares from 0 to 1. */
  reset(given = {}) {
    this.#fill(given);
    [this.#series, this.#givenDate] = [null, given.as_of];
    [this.#owners, this.#putAway] = [{ ...given.owners }, { ...given.putAway }];
    this.shown = false;
  }

  /** The values that can be read, as `reset` takes them. */
  state() {
    return { ...this.#values(), as_of: this.#date(), owners: this.#owners, putAway: this.#putAway };
  }

  #fill(given, of = null) {
    for (const [about, field] of this.#fields) {
      if (!of || about.of === of) field.set(rescaled(about, given[about.key] ?? null, 100) ?? about.usual ?? null);
    }
  }

  #values(of = null) {
    const all = [...this.#fields].map(([about, field]) => [about, field.get()]);
    const set = all.filter(([about, x]) => (!of || about.of === of) && x !== null && x !== about.usual && x.length !== 0 && !Number.isNaN(x));
    return Object.fromEntries(set.map(([about, value]) => [about.key, rescaled(about, value, 0.01)]));
  }

  #date() {
    return this.#series ? this.asOf.get() : this.#givenDate;
  }

  /** Show the settings that `owner`, a place or a disease, had before, or else the `usual` ones. */
  #turnTo(of, owner, usual = {}) {
    const before = this.#owners[of];
    this.#owners[of] = owner;
    if (before === owner) return;
    const held = this.#values(of);
    if (before === undefined) return this.#fill({ ...usual, ...this.#putAway[owner], ...held }, of);
    this.#putAway[before] = held;
    this.#fill(this.#putAway[owner] ?? usual, of);
    if (of !== "place") return;
    const lost = "capacity" in held && this.capacity.get() === null;
    setText(byId("moved"), lost ? `The capacity of ${held.capacity} stays with the place and column that it was given for.` : "");
  }

  /** What was given for the place that `selection` picks. It can be changed in place. */
  factsOf(selection) {
    return (this.#putAway[placeKey(selection)] ??= {});
  }

  set shown(shown) {
    byId("settings").hidden = byId("choices-more").hidden = byId("matches").hidden = !shown;
  }

  /** The scenario that is fitted, or null. Settings that it has no use for are kept out of sight. */
  set scenario(scenario) {
    this.#scenario = scenario;
    const names = scenario?.names ? `, such as ${scenario.names.join(", ")}` : "";
    this.#field("match").setHint(`A state, a flow or a formula${names}. Left empty, it is the scenario's own match, or else its load for beds and new infections for events.`);
    if (!this.#series) return;
    this.#series.load = null;
    this.#suit();
  }

  /** The `name` and likely `highest` of a load that is the scenario's own, or else null. */
  set load(load) {
    this.#series.load = load;
    this.#suit();
  }

  /** What ties the column to the scenario, as `reset` takes it. It outlasts a change of file. */
  matches() {
    return { ...this.#values("disease"), likelihood: this.#field("likelihood").get(), owners: { disease: this.#owners.disease } };
  }

  /** Take up a series: its own settings, and sliders that span it. `by` is set for all places. */
  cover({ first, last, highest, selection, disease, by, choices, parts }) {
    const others = (names) => names.filter((name) => name !== selection.column);
    Object.assign(inFile, { columns: others(choices.columns), numbers: others(choices.numbers), parts });
    this.#turnTo("place", placeKey(selection, by));
    this.#turnTo("disease", JSON.stringify(["disease", selection.column, disease]), { disease });
    this.asOf.span(first, last, this.#date());
    const events = selection.kind !== "occupancy";
    this.#series = { highest, events };
    // Admissions say nothing of beds without the stay, so it then stands beside the disease.
    const home = byId(events ? "choices-more" : "more");
    if (this.stay.node.parentNode !== home) home.append(this.stay.node);
    this.#series.ranked = Boolean(by);
    const column = this.#field("capacity_column");
    column.set(column.get());
    byId("sharing").open ||= ["part", "resource"].some((key) => this.#field(key).get().length);
    this.#suit();
    this.shown = true;
  }

  /** Show only the settings that have a use. */
  #suit() {
    const unused = [
      ...(this.#scenario ? [...FOR_THE_BUILT_IN, ...(this.#scenario.unused ?? [])] : FOR_A_SCENARIO),
      ...(this.#series.ranked ? FOR_ONE_PLACE : []),
      ...(this.#field("capacity_column").get() === null ? [] : ["capacity", "capacity_changes"]),
      ...(inFile.numbers.length ? [] : ["capacity_column"]),
    ];
    for (const [{ key }, field] of this.#fields) field.node.hidden = unused.includes(key);
    byId("sharing").hidden = Boolean(this.#scenario) || (!inFile.parts.length && !inFile.columns.length);
    this.#suitCapacity();
  }

  /** Give the capacity its unit, and its slider room on both sides of a typed value. */
  #suitCapacity() {
    const { highest, events, load } = this.#series;
    const beds = !events || this.stay.get() > 0 || this.#field("part").get().length > 0;
    const [unit, hint] = load ? ["people", `the most that can be in ${load.name}, the scenario's load.`]
      : beds ? ["beds", "the beds that these patients can have."]
      : this.#scenario ? ["", "the limit on the scenario's load."]
      : ["events", "new events in each report. For beds, give the mean stay."];
    this.capacity.control.placeholder = unit;
    this.capacity.setHint(`Optional: ${hint}`);
    const top = Math.max(10, 2 * (load?.highest ?? highest), 1.5 * this.capacity.get() || 0);
    const step = 10 ** Math.max(0, Math.floor(Math.log10(top / 40)));
    this.capacity.span(step, step * Math.ceil(top / step), step);
  }

  /** The parts of a question about `selection`, or else the `key` of a field and its `fault`. */
  read(selection) {
    const [fitting, limits] = [{ as_of: this.asOf.get() }, {}];
    if (fitting.as_of === undefined) {
      const { min, max } = this.asOf.control;
      return { key: "as_of", fault: `Give a date from ${min} to ${max}.` };
    }
    if (this.#scenario) {
      const { name, text } = this.#scenario;
      if (text === undefined) return { key: "scenario", fault: `The settings use ${name}. Choose or drop that file too, or use the built-in model.` };
      fitting.scenario = { name, text };
    }
    const { title = null, ...values } = this.#values();
    for (const [about, field] of this.#fields) {
      if (field.node.hidden) continue;
      const fault = faultIn(about, field.get());
      if (fault) return { key: about.key, fault };
      if (about.key in values) (about.fits ? fitting : limits)[about.key] = values[about.key];
    }
    if (limits.capacity_changes && !("capacity" in limits)) return { key: "capacity", fault: "Give today's capacity too, or remove its changes." };
    fitting.measures &&= fitting.measures.map(([date, cut]) => (cut === null ? date : `${date}=${cut}`)).join(",");
    const { part, resource, capacity_column: column, match, further_matches: further, ...rest } = limits;
    if (part && resource) return { key: "resource", fault: "Take either other diseases or other kinds of beds, not both." };
    const question = { selection, fitting, limits: rest, title };
    if (resource) return withResources(question, resource, column);
    if (column) fitting[column.startsWith("+") ? "free_column" : "capacity_column"] = column.replace(/^\+/, "");
    if (match || further) return withMatches(question, match, further ?? []);
    return part ? withParts(question, part) : question;
  }
}

/** The chosen column is the first match, and the one that is forecast. */
function withMatches({ selection: { column, kind, ...selection }, fitting, ...question }, formula, rows) {
  if (!formula) return { key: "match", fault: "Give this column's formula too, since further columns are fitted." };
  if (column === null) return { key: "match", fault: "This table has no column of counts to name. Put the formula under [fit] in the scenario, as match." };
  const all = [[column, kind, formula], ...rows];
  const equation = all.findIndex(([, , text]) => text.includes("="));
  if (equation >= 0) return { key: equation ? "further_matches" : "match", fault: "Give only the formula, without “=”." };
  if (new Set(all.map(([name]) => name)).size < all.length) return { key: "further_matches", fault: "A column is here twice, so it would count twice. Remove one row." };
  return { ...question, selection, fitting: { ...fitting, match: all.map(([name, counts, text]) => `${name}:${counts}=${text}`) } };
}

/** The chosen column is the first kind of bed. */
function withResources({ selection, fitting, limits: { capacity, capacity_changes: changes, ...limits }, title }, rows, column) {
  if (changes) return { key: "capacity_changes", fault: "Several kinds of beds are forecast against steady capacities. Remove these changes." };
  const resource = [[selection.column, capacity, column], ...rows].map(([name, beds, from]) => (from ?? beds ? `${name}=${from ?? beds}` : name));
  return { selection: { ...selection, column: null }, fitting: { ...fitting, resource }, limits, title };
}

/** The chosen series is the first disease. It is a column or, like the others, a value in one. */
function withParts({ selection, fitting: { disease, stay, ...fitting }, ...question }, rows) {
  if (!disease) return { key: "disease", fault: "Name this disease too, since others share its beds." };
  const others = rows.map(([name, own, days]) => [name, own ?? new Map(inFile.parts).get(name), days]);
  if (others.some(([, own]) => !own)) return { key: "part", fault: "Choose the disease in each row." };
  const picked = selection.where.find(([key]) => others[0][0].startsWith(`${key}=`));
  const part = [[picked?.join("=") ?? selection.column, disease, stay], ...others].map((row) => row.filter((x) => x !== null && x !== undefined).join(":"));
  const rest = picked ? { where: selection.where.filter((pair) => pair !== picked) } : { column: null };
  return { ...question, selection: { ...selection, ...rest }, fitting: { ...fitting, part } };
}

function placeKey({ sheet, column, where }, by = null) {
  return JSON.stringify([sheet, column, [...where].sort(), by]);
}

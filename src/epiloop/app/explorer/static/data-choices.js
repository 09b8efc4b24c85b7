// The lists that pick one series in a file.

import { arrange, byId, element } from "./dom.js";
import { choiceField, textField, tickField } from "./fields.js";
import { OPTIONS } from "./options.js";

export const KINDS = [
  ["occupancy", "Beds in use"],
  ["incidence", "Admissions or new cases"],
  ["cumulative", "A running total"],
];
// Each declared way of reading that has a few choices is a list, and needs no line here.
const LISTED = Object.keys(OPTIONS).filter((key) => OPTIONS[key].group === "read" && Object.keys(OPTIONS[key].choices).length && key !== "kind");
const TYPING = 450; // milliseconds of rest before the file is read again
const UNCHOSEN = [null, "Choose…"];
const [ALL, RANKED] = [true, false]; // unlike any value in a file, which is text

const named = (key) => ({ key, label: OPTIONS[key].label, hint: OPTIONS[key].hint });
const choicesOf = ({ choices, default: usual }) => [...(usual ? [] : [[null, "Found from the file"]]), ...Object.entries(choices)];
const asChoices = (names) => names.map((name) => [name, name || "(empty)"]);

export class DataChoices {
  #selection = {};
  #filters = new Map();
  #kinds = new Map(); // what each column counts, which is asked and never assumed
  #filterFields = new Map();
  #typing;

  constructor(onChange) {
    this.onChange = onChange;
    const setter = (key) => (value) => {
      this.#selection[key] = value;
      if (key === "sheet") this.#selection.date_column = this.#selection.vintage_column = null;
      if (key === "vintage_column" && value === this.#selection.date_column) this.#selection.date_column = null;
      onChange();
    };
    const choice = (key) => choiceField(named(key), setter(key));
    this.sheet = choice("sheet");
    this.column = choice("column");
    this.kind = choiceField(named("kind"), (kind) => this.setKind(kind));
    for (const [kind, words] of KINDS) {
      const button = element("button", { class: "primary" }, words);
      button.addEventListener("click", () => this.setKind(kind));
      byId("kinds").append(button);
    }
    this.dates = choice("date_column");
    this.sum = tickField(named("sum"), setter("sum"));
    this.releases = choice("vintage_column");
    this.listed = new Map(LISTED.map((key) => [key, choice(key)]));
    const shares = { ...named("completeness"), empty: "0.95, 0.8, 0.55" };
    this.completeness = textField(shares, false, (text) => {
      this.#selection.completeness = text.trim() || null;
      clearTimeout(this.#typing);
      this.#typing = setTimeout(onChange, TYPING);
    });
    const more = [this.dates, this.releases, ...this.listed.values(), this.completeness, this.sum];
    byId("reading").append(...more.map((field) => field.node));
  }

  get #columnKey() {
    return this.#selection.column ?? "";
  }

  get kindKnown() {
    return Boolean(this.#kinds.get(this.#columnKey));
  }

  setKind(kind) {
    this.#kinds.set(this.#columnKey, kind);
    this.onChange();
  }

  /** Choose one value of a filter or, with null, all of them ranked. */
  pick(column, value) {
    if (value === null) for (const [name, held] of this.#filters) if (held === RANKED) this.#filters.delete(name);
    this.#filters.set(column, value ?? RANKED);
    this.onChange();
  }

  reset() {
    this.#kinds.clear();
    this.#selection = {};
    this.#filters.clear();
    this.sum.control.checked = false;
    clearTimeout(this.#typing);
    this.completeness.control.value = "";
    byId("choices").replaceChildren();
    byId("reading").hidden = true;
  }

  state() {
    return { selection: this.#selection, filters: [...this.#filters], kinds: [...this.#kinds] };
  }

  restore({ selection = {}, filters = [], kinds = [] }) {
    [this.#selection, this.#filters, this.#kinds] = [{ ...selection }, new Map(filters), new Map(kinds)];
    this.sum.control.checked = Boolean(selection.sum);
    this.completeness.set(selection.completeness ?? "");
  }

  question() {
    const filters = [...this.#filters];
    return {
      selection: { ...this.#selection, kind: this.#kinds.get(this.#columnKey) ?? undefined, where: filters.filter(([, value]) => typeof value === "string") },
      added: filters.filter(([, value]) => value === ALL).map(([name]) => name),
      by: filters.find(([, value]) => value === RANKED)?.[0],
    };
  }

  /** Show the lists, and return the labels of those that still need a choice. */
  show({ sheets, headings, columns, filters, implied }, selection, by) {
    this.sheet.set(asChoices(sheets), selection.sheet);
    this.column.set([...(columns.length > 1 ? [UNCHOSEN] : []), ...asChoices(columns)], selection.column);
    this.kind.set([UNCHOSEN, ...KINDS], this.kindKnown ? selection.kind : null);
    const datable = headings.filter((name) => name !== selection.vintage_column);
    this.dates.set([[null, "Found by its contents"], ...asChoices(datable)], selection.date_column);
    this.releases.set([[null, "None: a single release"], ...asChoices(headings)], selection.vintage_column);
    for (const [key, field] of this.listed) field.set(choicesOf(OPTIONS[key]), selection[key]);
    const open = selection.column === null && columns.length ? [this.column] : [];
    const places = filters.map(({ column, values, chosen }) => {
      const field = this.#filterField(column);
      const value = chosen ?? (column === by ? RANKED : this.#filters.get(column) === ALL || this.#selection.sum ? ALL : null);
      field.set([UNCHOSEN, [RANKED, "All, ranked"], [ALL, "All, added up"], ...asChoices(values)], value);
      if (value === null) open.push(field);
      return field;
    });
    const shown = [sheets.length && this.sheet, columns.length && this.column, ...places, this.kind].filter(Boolean);
    for (const field of shown) field.control.classList.toggle("wanted", open.includes(field) || (field === this.kind && !open.length && !this.kindKnown));
    const alike = implied.map(([name, value]) => `${name}: ${value}`).join("; ");
    for (const field of places) field.setHint(alike && field === places.at(-1) ? `These rows all have ${alike}.` : "");
    arrange(byId("choices"), shown.map((field) => field.node));
    byId("reading").hidden = false;
    return open.map((field) => field.node.dataset.label);
  }

  #filterField(column) {
    if (!this.#filterFields.has(column)) {
      this.#filterFields.set(column, choiceField({ key: "where", label: column }, (value) => {
        if (value === RANKED) return this.pick(column, null);
        this.#filters.set(column, value);
        this.onChange();
      }));
    }
    return this.#filterFields.get(column);
  }
}

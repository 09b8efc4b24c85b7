// Every setting of a fit and a plan from data, in the order of the page.

import { KINDS } from "./data-choices.js";

const DISEASES = [[null, "Not named (COVID-19's timings)"], ["covid", "COVID-19"], ["flu", "Influenza"], ["rsv", "RSV"]];
const MODELS = [
  [null, "The usual choice"],
  ["behavioural", "The epidemic model alone"],
  ["learned", "Patterns of past waves alone"],
  ["behavioural,learned", "Both of those"],
  ["behavioural,learned,chronos", "Both, and Chronos if it is installed"],
];
const LIKELIHOODS = [[null, "The usual choice"], ["poisson", "Poisson"], ["negative-binomial", "Negative binomial"], ["student-t", "Student's t"]];
const UNCHOSEN = [null, "Choose…"];

/** What the open file offers beside the chosen column. */
export const inFile = { columns: [], numbers: [], parts: [] };

const date = (label) => ({ label, type: "date" });
const number = (label, empty) => ({ label, type: "number", empty });
// A leading + marks free beds, as in saved settings.
const capacityColumns = () => [
  [null, "No column"],
  ...inFile.numbers.map((name) => [name, `All beds: ${name}`]),
  ...inFile.numbers.map((name) => [`+${name}`, `Free beds: ${name}`]),
];

// Shares are typed as percentages, so their ranges are checked in those terms. A setting that
// is `of` the place or of the disease is put away when that changes, and comes back with it.
export const SETTINGS = [
  { key: "disease", label: "Disease", box: "choices-more", choices: () => DISEASES, fits: true, of: "disease" },
  { key: "stay", label: "Mean stay (days)", fits: true, of: "disease", hint: "It turns admissions into beds in use." },
  { key: "match", label: "The column in the scenario", box: "matches", text: true, of: "disease" },
  {
    key: "further_matches", label: "Further columns to fit", box: "matches", of: "disease", add: "Add a column",
    boxes: [
      { label: "Further column", choices: () => [UNCHOSEN, ...inFile.columns.map((name) => [name, name])] },
      { label: "What the further column counts", choices: () => [UNCHOSEN, ...KINDS] },
      { label: "The further column in the scenario", type: "text", empty: "formula" },
    ],
  },
  { key: "likelihood", label: "Likelihood", box: "matches", choices: () => LIKELIHOODS, fits: true },
  { key: "capacity", label: "Capacity", box: "limits", slides: true, of: "place" },
  { key: "capacity_changes", label: "Changes in capacity", box: "limits", of: "place", boxes: [date("Date of the change"), number("Capacity from then on", "beds")], add: "Add a change" },
  { key: "capacity_column", label: "Capacity from the file", box: "limits", choices: capacityColumns, of: "disease" },
  { key: "risk", label: "Risk (%)", box: "limits", slides: true, usual: 10, percent: [0.1, 99.9], span: [1, 50, 1], hint: "The chance of running out that you accept." },
  {
    key: "part", label: "Other diseases in the same beds", box: "sharing", of: "disease", add: "Add a disease", hint: "Their sum is forecast against the one capacity.",
    boxes: [
      { label: "Its counts", choices: () => [UNCHOSEN, ...inFile.parts.map(([name]) => [name, name])] },
      { label: "Its disease", choices: () => [[null, "As named"], ...DISEASES.slice(1)], optional: true },
      { ...number("Its mean stay (days)", "stay"), optional: true },
    ],
  },
  {
    key: "resource", label: "Other kinds of beds", box: "sharing", of: "place", add: "Add a kind of bed", hint: "Such as ICU or ventilators, each against its own capacity.",
    boxes: [
      { label: "Its column", choices: () => [UNCHOSEN, ...inFile.columns.map((name) => [name, name])] },
      { ...number("Its capacity", "beds"), optional: true },
      { label: "Its capacity from the file", choices: capacityColumns, optional: true },
    ],
  },
  { key: "measures", label: "Measures already taken", box: "restrictions", fits: true, of: "place", percent: [0, 100], boxes: [date("Date of the measure"), { ...number("Cut from then on (%)", "% cut"), optional: true }], add: "Add a measure", hint: "Leave the cut empty to have it estimated." },
  { key: "levels", label: "Levels to choose from", box: "restrictions", percent: [0, 100], boxes: [{ label: "Name of the level", type: "text", empty: "name" }, number("Cut at this level (%)", "% cut")], add: "Add a level", hint: "Such as masks, 20. The plan then uses only these." },
  { key: "max_restriction", label: "Strongest restriction (%)", box: "restrictions", slides: true, usual: 80, percent: [0, 100], span: [0, 100, 1], hint: "The largest cut in transmission that you could bring about." },
  { key: "min_stay", label: "Fewest days at a level", box: "restrictions", whole: true },
  { key: "step", label: "Days between changes", box: "restrictions", usual: 7, whole: true },
  { key: "lead_time", label: "Lead time (days)", box: "restrictions", usual: 0, whole: true, hint: "Until a decision takes effect." },
  { key: "title", label: "Title", text: true, of: "place", hint: "For this page and its report." },
  { key: "horizon", label: "Days ahead", usual: 56, whole: true },
  { key: "models", label: "Forecasters", choices: () => MODELS, fits: true },
  { key: "generation_time", label: "Generation time (days)", fits: true, of: "disease", hint: "Between infections, in place of the disease's." },
  { key: "delay", label: "Delay (days)", fits: true, of: "disease", hint: "From infection to entering the count, in place of the disease's." },
  { key: "population", label: "Population", fits: true, of: "place", hint: "With it, the susceptible can run out." },
  { key: "share", label: "Share counted", fits: true, of: "disease", hint: "People in the column for each person then infected." },
  { key: "seed", label: "Seed of the random draws", fits: true, usual: 0, whole: true },
];

// Files that are dropped, chosen, or opened by the command. Each call gives the changes for one step.

import { ask, upload } from "./ask.js";
import { fromSaved } from "./saved.js";
import { entered, record, route } from "./store.js";

const [LARGEST_FILE, LARGEST_SCENARIO] = [100e6, 5e6];
const LARGEST_SETTINGS = 400_001; // bytes; the server refuses what is longer
const SETTINGS_MARK = /^\s*settings_format\s*=/m;
const PRIORS = /^\s*\[?\s*(priors|drift)\s*[\].=]/m;

/**
 * The tab for `files`, the changes there, and why any were refused. A refused file changes nothing.
 * They are counts, a scenario, saved settings or an earlier answer. With `fitted`, a scenario is for the data tab.
 */
export async function opened(files, fitted = false) {
  const kinds = await Promise.all(files.map(kindOf));
  const [saved, scenario, counts, earlier] = ["settings", "scenario", "counts", "earlier"].map((kind) => files[kinds.indexOf(kind)]);
  const refusals = files.filter((_, at) => kinds.indexOf(kinds[at]) !== at).map(({ name }) => `${name} is left out: the page takes one such file at a time.`);
  const changes = {};
  const take = async (file, changesOf) => {
    try {
      if (file) Object.assign(changes, await changesOf(file));
    } catch ({ message }) {
      refusals.push(message.includes(file.name) ? message : `${file.name}: ${message}`);
    }
  };
  if (scenario && !saved && !counts && !fitted && !(route.view === "data" && PRIORS.test(await beginning(scenario)))) {
    await take(scenario, async (file) => ofDraft(await scenarioIn(file)));
    return ["model", changes, refusals];
  }
  await take(counts, async (file) => ofCounts(await uploaded(file), Boolean(saved)));
  await take(saved, async (file) => ofSettings(await beginning(file), file.name));
  await take(scenario, async (file) => ofScenario(await scenarioIn(file)));
  await take(earlier, async (file) => {
    const previous = await uploaded(file);
    await ask({ task: "earlier", file: previous.key });
    return { previous };
  });
  return ["data", changes, refusals];
}

/** The tab and the changes for what the command was asked to open. */
export async function ofCommand({ settings, scenario, file, name, text }) {
  if (text) return ["model", ofDraft({ name, text })];
  return ["data", { ...(settings && (await ofSettings(settings, "the saved file", scenario))), file: file ? { key: file, name } : null }];
}

/** The synthetic data come with settings of their own, which no other file inherits. */
export async function ofDemo(onProgress) {
  const { name, text, note, settings: given } = await ask({ task: "demo" }, onProgress);
  const { settings, ...picked } = fromSaved({ settings: given, choices: { kinds: [["", "occupancy"]] } });
  return { ...picked, file: { ...(await uploaded(new File([text], name))), demo: note }, settings: record({ ...settings, demo: true }) };
}

/** The pin and the title go along to a new scenario. */
export function ofDraft({ name, text }) {
  const { pinned, title } = entered("draft") ?? {};
  return { draft: record({ name, text, pinned, title }) };
}

export const afresh = () => ({ ...fromSaved({}), settings: record({}) });

/** What was entered goes on to the next counts. The file then says which it `follows`. */
function ofCounts(file, withSettings) {
  const { demo, ...held } = entered("settings");
  if (demo) return { ...afresh(), file };
  return { file: { ...file, follows: !withSettings && Object.keys(held).length ? route.data.file?.name : null } };
}

async function ofSettings(text, name, scenarioText = null) {
  const { notes, scenario: named, ...kept } = await ask({ task: "settings", text, name: name.slice(0, 300) });
  const { settings, ...picked } = fromSaved(kept);
  const changes = { ...picked, settings: record({ ...settings, notes: [`The settings are from ${name}.`, ...notes] }) };
  if (named && scenarioText) return { ...changes, ...(await ofScenario({ ...named, text: scenarioText })) };
  return named?.name === entered("scenario")?.name ? changes : { ...changes, scenario: named && record(named) };
}

/** One with a `fault` is kept too: a setting may mend it, and no other model should answer for it. */
async function ofScenario(given) {
  const described = await ask({ task: "scenario", scenario: given }).catch(({ message }) => ({ fault: message }));
  return { scenario: record({ ...given, ...described }) };
}

const beginning = (file) => file.slice(0, LARGEST_SETTINGS).text().catch(() => "");

async function kindOf(file) {
  if (/\.toml$/i.test(file.name)) return SETTINGS_MARK.test(await beginning(file)) ? "settings" : "scenario";
  return /\.json$/i.test(file.name) ? "earlier" : "counts";
}

async function scenarioIn(file) {
  if (file.size > LARGEST_SCENARIO) throw new Error(`A scenario is at most ${LARGEST_SCENARIO / 1e6} MB. Is this one?`);
  return { name: file.name, text: await file.text() };
}

async function uploaded(file) {
  if (file.size > LARGEST_FILE) {
    throw new Error(`This is larger than the limit of ${LARGEST_FILE / 1e6} MB. Save only the rows and columns that you need.`);
  }
  await file.slice(0, 1).arrayBuffer().catch(() => {
    throw new Error("This cannot be read. Give one file, not a folder.");
  });
  return { key: await upload(file), name: file.name };
}

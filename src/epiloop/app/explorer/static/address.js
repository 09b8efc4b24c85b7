// The state as an address, so that a bookmark restores the view.

import { fromSaved } from "./saved.js";

const LONGEST = 50_000; // characters of one record

/** The `address`, and the names of the `records` that are `leftOut`. It holds only the name of those. */
export function addressOf(route, records) {
  const [parts, leftOut] = [new URLSearchParams({ route: JSON.stringify(route) }), []];
  for (const [kind, content] of Object.entries(records)) {
    const text = JSON.stringify(content);
    const name = content.name ?? "The list of settings";
    if (text.length > LONGEST) leftOut.push(name);
    parts.set(kind, text.length > LONGEST ? JSON.stringify({ name: content.name, lacking: name }) : text);
  }
  return { address: `#${parts}`, leftOut };
}

/** The `route` and each record, or null where `hash` has none. One that is cut short has `lacking` settings. */
export function fromAddress(hash) {
  const parts = new URLSearchParams(hash.slice(1));
  if (!parts.has("route") && !parts.has("view")) return null;
  const part = (key) => JSON.parse(parts.get(key));
  try {
    const found = parts.has("view") ? fromEarlierRelease(parts.get("view"), part("data") ?? {}, part("model"))
      : Object.fromEntries(["route", "settings", "scenario", "draft"].map((key) => [key, part(key)]));
    const { view, data, model } = found.route;
    if (["data", "model"].includes(view) && data.filters.every(Array.isArray) && model) return found;
  } catch {}
  return { route: {}, settings: { lacking: "Some of the view" } };
}

function fromEarlierRelease(view, kept, draft) {
  const { settings, ...picked } = fromSaved(kept);
  const file = kept.file ? { key: kept.file, name: kept.name, demo: kept.demo } : null;
  const previous = kept.previous ? { key: kept.previous.file, name: kept.previous.name } : null;
  return { route: { view, data: { ...picked, file, previous }, model: {} }, settings, scenario: kept.scenario, draft };
}

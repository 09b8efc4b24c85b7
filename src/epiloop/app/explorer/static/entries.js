// What is entered on the data tab, by its owner.

import { columnOwner, placeOwner, SHARED } from "./saved.js";
import { enter, entered } from "./store.js";

export const heldBy = (owner) => entered("settings")[owner] ?? {};
export const give = (owner, values) => enter("settings", { [owner]: { ...heldBy(owner), ...values } });

/** The owner of one `place` among the values of the column `by`. */
export const ownerAmong = (selection, by, place) => placeOwner({ ...selection, where: [...selection.where.filter(([key]) => key !== by), [by, place]] });

/** Hand the values that waited for a series to their owners. `ownerOf(key)` gives none for what is no setting. */
export function settle(selection, by, ownerOf) {
  if (!entered("settings").given) return;
  const { places, kind, as_of: asOf, ...values } = heldBy("given");
  for (const [key, value] of Object.entries(values)) if (ownerOf(key) && value !== null) give(ownerOf(key), { [key]: value });
  for (const { place, ...facts } of by ? places : []) give(ownerAmong(selection, by, place), facts);
  give(columnOwner(selection.column), { kind: selection.kind });
  give(SHARED, { as_of: asOf });
  enter("settings", { given: null });
}

/** What a ranking takes from the place that is `owner`, and the `fault` for which some of it is left out. */
export function factsOf(owner) {
  const { capacity = null, capacity_changes: rows, population = null } = heldBy(owner);
  const changes = rows ?? [];
  const fault = capacity !== null && !(capacity > 0) ? "Give a number above 0."
    : changes.length && capacity === null ? "Give today's capacity, or its changes are left out."
    : changes.some(([date, beds]) => !date || !(beds > 0)) ? "Its changes in capacity are left out. Complete them in its detail."
    : population !== null && !(population > 0) ? "Its population is left out. Correct it in its detail." : "";
  const usable = changes.every(([date, beds]) => date && beds > 0) && capacity > 0;
  return { fault, capacity: capacity > 0 ? capacity : null, capacity_changes: usable ? changes : [], population: population > 0 ? population : null };
}

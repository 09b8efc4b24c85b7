// The layout of the settings' record, in which each value stands under its owner: a place, a disease or a column.

export const [SHARED, READING, WHAT_IF] = ["shared", "reading", "what-if"];

export const placeOwner = ({ sheet, column, where }, by = null) => JSON.stringify([sheet, column, [...where].sort(), by]);
export const diseaseOwner = (column, disease) => JSON.stringify(["disease", column, disease]);
export const columnOwner = (column) => JSON.stringify(["column", column]);

/**
 * Saved settings as what the route picks, and a record of `settings`.
 * Values whose owner depends on the file wait under `given` until it is read.
 */
export function fromSaved({ choices: { selection = {}, filters = [], kinds = [] } = {}, settings: { putAway, ...values } = {}, places = [], whatIf = {} }) {
  const { sheet = null, column = null, kind: _, ...reading } = selection;
  const named = kinds.filter(([name]) => name).map(([name, kind]) => [columnOwner(name), { kind }]);
  const given = { ...values, places, kind: new Map(kinds).get("") };
  const settings = { ...putAway, ...Object.fromEntries(named), [READING]: reading, [WHAT_IF]: { ...whatIf.cut, pinned: whatIf.pinned }, given };
  return { sheet, column, filters, ranked: filters.find(([, value]) => value === false)?.[0] ?? null, settings };
}

// What the user has set, kept in this tab alone so that a reload loses nothing.

const KEY = "epiloop";

/** What `gather()` gave before the reload, unless the command has since opened another file. */
export function acrossReloads(opening, gather) {
  const opened = JSON.stringify(opening);
  addEventListener("pagehide", () => {
    try {
      sessionStorage.removeItem(KEY);
      sessionStorage.setItem(KEY, JSON.stringify({ opened, work: gather() }));
    } catch {
      // Storage is full or forbidden, so the page will start afresh.
    }
  });
  try {
    const kept = JSON.parse(sessionStorage.getItem(KEY));
    return kept?.opened === opened ? kept.work : null;
  } catch {
    return null;
  }
}

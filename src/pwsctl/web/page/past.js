// This module keeps the reader's place in the list of past warnings and events, and fetches that page of the list.
// The daemon groups and orders the rows. A cursor is the daemon's name for a position in the list.
import {ask} from "./dom.js";
import {wasDropped} from "./words.js";

export const past = {
  until: 0, // the end of the day chosen with "Up to", in milliseconds since 1970; or 0
  cursors: [], // the position of each page that the reader has stepped back to; the last is the current page's
  page: {rows: []}, // the current page's rows and the position of the page before, or {rows: [], error}
  source: null, // the URL that `page` came from, and a text that changes when the daemon records an event
  hasDropped: false, // whether the newest page showed that pwsd has lost or given up a warning since it started
};

const NEWEST_URL = "past//";
const urlOfPage = () => `past/${past.until || ""}/${past.cursors[past.cursors.length - 1] || ""}`;
export const keyOfRow = row => `past ${row}`;

// Returns a key that identifies a row across updates. A gap (a period whose events may be missing) gets a new `row`
// whenever it grows, so its key is made from its beginning instead.
const keyOfItem = ({event, row, time, why}) => keyOfRow(event === "gap" ? `${time} ${why}` : row);

function hasDroppedSinceStart(rows) {
  const latest = rows.find(row => row.event === "start" || wasDropped(row));
  return Boolean(latest) && wasDropped(latest);
}

// Fetches the current page of past events, unless it was already fetched for this `version`, a text that changes with
// each recorded event. The newest page is fetched too, because the header reports a lost warning on every page.
export async function loadPast(version) {
  const url = urlOfPage();
  const source = `${url} ${version}`;
  if (past.source === source) return;
  const answer = await ask(url);
  const newest = url === NEWEST_URL ? answer : await ask(NEWEST_URL);
  if (url !== urlOfPage()) return;
  Object.assign(past, {
    page: {rows: [], ...answer},
    source: answer.error || newest.error ? null : source,
    hasDropped: newest.error ? past.hasDropped : hasDroppedSinceStart(newest.rows),
  });
  past.page.rows.forEach(row => row.key = keyOfItem(row));
}

// Moves to the page that `cursor` names, or without one to the newest page that ends at `until`.
export function goTo(until, cursor) {
  Object.assign(past, {until, cursors: cursor ? [cursor] : []});
}

// Moves one page back in time. A second click before the page has arrived is ignored.
export function goEarlier() {
  if (past.page.earlier && !past.cursors.includes(past.page.earlier)) past.cursors.push(past.page.earlier);
}

export const goLater = () => past.cursors.pop();

// Fetches the events that the daemon recorded for a row of the list of past events, or for an ongoing warning.
export function askDetails({row, message_id, serial, started, cells}) {
  return ask(row ? `row/${row}` : `request/${message_id}/${serial}/${Date.parse(started) || 0}/${cells[0].cell}`);
}

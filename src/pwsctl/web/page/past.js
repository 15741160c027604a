// This module keeps the reader's place in the past list, and fetches that page. The daemon groups and orders the rows.
import {ask} from "./dom.js";
import {wasDropped} from "./words.js";

export const past = {
  until: 0, // the end of the day chosen with "Up to", in milliseconds since 1970; or 0
  cursors: [], // the cursor of each page that the reader has stepped back to; the last is that of the current page
  page: {rows: []}, // the daemon's result of `past`, or {rows: [], error}
  source: null, // the URL that `page` came from, and the version of the record at that time
  hasDropped: false, // whether the newest page, when it was last fetched, had a dropped warning after the latest start
};

const NEWEST_URL = "past//";
const urlOfPage = () => `past/${past.until || ""}/${past.cursors[past.cursors.length - 1] || ""}`;
export const keyOfRow = row => `past ${row}`;

// A gap that is still open gets a new `row` whenever it grows, so its key is made from its beginning instead.
const keyOfItem = ({event, row, time, why}) => keyOfRow(event === "gap" ? `${time} ${why}` : row);

function hasDroppedSinceStart(rows) {
  const latest = rows.find(row => row.event === "start" || wasDropped(row));
  return Boolean(latest) && wasDropped(latest);
}

// Fetches the current page, unless it has already been fetched for this `version` of the record. The newest page is
// fetched too, because the header reports a dropped warning whichever page the reader is on.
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

// A second click before the page has arrived would repeat the same cursor, and is ignored.
export function goEarlier() {
  if (past.page.earlier && !past.cursors.includes(past.page.earlier)) past.cursors.push(past.page.earlier);
}

export const goLater = () => past.cursors.pop();

// Fetches the daemon's `past-row` for a row of the past list, or for the request behind an ongoing warning.
export function askDetails({row, message_id, serial, started, cells}) {
  return ask(row ? `row/${row}` : `request/${message_id}/${serial}/${Date.parse(started) || 0}/${cells[0].cell}`);
}

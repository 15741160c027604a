// This module draws the two lists, newest first: the ongoing warnings, and the past events. Each list is one tab stop.
import {byId, fill, hint, say} from "./dom.js";
import {ongoingRow, pastRow} from "./rows.js";
import {isOffAir, joined, labelOf, some, stateOf, timeOf} from "./words.js";

const rowsIn = list => [...list.querySelectorAll(".row")];
export const rowWithKey = key => rowsIn(document).find(row => row.dataset.key === key);

// Returns the ongoing warnings, newest first. Each gets a `key` that stays the same from one update to the next,
// and each of its cells that is down gets `down`, which says why.
export function ongoingOf({warnings, cells}) {
  const downCells = new Map(cells.filter(cell => !cell.up).map(cell => [cell.cell, stateOf(cell)]));
  const seen = new Map();
  warnings.forEach(warning => {
    const name = `${labelOf(warning)} ${warning.text}`;
    seen.set(name, (seen.get(name) || 0) + 1);
    warning.key = `ongoing ${name} ${seen.get(name)}`;
    warning.cells.forEach(row => row.down = downCells.get(row.cell));
  });
  return [...warnings].reverse().sort((a, b) => (b.started || "").localeCompare(a.started || ""));
}

// Gives the focus to the list's tab stop, without scrolling. Returns false if the list has no row.
function focusList(list) {
  const stop = list.querySelector(".row[tabindex='0']");
  if (stop) stop.focus({preventScroll: true});
  return Boolean(stop);
}

// Draws `rows` and then `notes`. `shown` has the `key` of the row to highlight, and may have a `detail` to put below it.
function drawList(list, rows, notes, shown) {
  const focused = list.contains(document.activeElement) && document.activeElement.dataset.key;
  const withKey = key => rows.find(row => row.dataset.key === key);
  const stop = withKey(focused) || withKey(shown.key) || rows[0];
  rows.forEach(row => {
    row.setAttribute("aria-pressed", row.dataset.key === shown.key);
    row.setAttribute("tabindex", row === stop ? 0 : -1);
  });
  fill(list, [...rows.flatMap(row => row.dataset.key === shown.key && shown.detail ? [row, shown.detail] : [row]),
    ...notes.filter(Boolean).map(hint)]);
  if (focused && !list.contains(document.activeElement)) focusList(list);
}

export function drawOngoing(state, warnings, shown) {
  const offAir = warnings.filter(isOffAir).length;
  const causes = new Set(state.cells.map(stateOf).filter(name => name !== "up"));
  const onAir = state.warning_count - offAir;
  const unlisted = state.warning_count - warnings.length;
  say("air", joined(onAir ? `On air: ${some(onAir, "warning")}` : "Nothing is on air",
    offAir && `${some(offAir, "warning")} held up (${[...causes].join(", ")})`));
  drawList(byId("warnings"), warnings.map(ongoingRow), [unlisted && `and ${unlisted} more`], shown);
}

// Enables or disables a button of the list of past events.
// A button that has the focus would lose it when it is disabled, so the focus moves to the list first.
function enable(id, isEnabled) {
  if (!isEnabled && document.activeElement === byId(id) && !focusList(byId("past"))) byId("day").focus();
  byId(id).disabled = !isEnabled;
}

// Draws one page of the list of past events, and its buttons. The first argument is the object `past` of past.js.
export function drawPast({page, until, cursors}, shown) {
  const notes = [
    until && !page.error && !page.rows.length && "The record has no row up to that day.",
    page.begins && `The record begins ${timeOf(page.begins)}. Nothing is known of the time before.`,
  ];
  say("past-note", page.error ? `The record could not be read: ${page.error}` :
    page.pruned ? "The rows of that page have been pruned from the record. These are the oldest that it still has." : "");
  drawList(byId("past"), page.rows.map(pastRow), notes, shown);
  enable("earlier", page.earlier);
  enable("later", cursors.length);
  enable("latest", cursors.length || until);
}

// Returns the row that an arrow key, Page Up, Page Down, Home or End moves to from `row`, or undefined for other keys.
export function rowAfterKey(key, row) {
  const rows = rowsIn(row.parentNode);
  const steps = {ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -rows.length, End: rows.length};
  return key in steps ? rows[Math.min(Math.max(rows.indexOf(row) + steps[key], 0), rows.length - 1)] : undefined;
}

// Scrolls as little as possible to show a row and the phone's screen below it. If both do not fit, the row wins.
export function reveal(row) {
  const detail = row.nextElementSibling;
  if (detail && detail.matches(".detail")) detail.firstElementChild.scrollIntoView({block: "nearest"});
  row.scrollIntoView({block: "nearest"});
}

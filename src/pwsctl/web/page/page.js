// This is the page's main module. It polls `pwsctl web`, keeps what the reader has chosen, and has the page redrawn.
import {cellAfterKey, drawCells} from "./cells.js";
import {detailOf} from "./detail.js";
import {ask, byId, fill} from "./dom.js";
import {drawOngoing, drawPast, ongoingOf, reveal, rowAfterKey, rowWithKey} from "./lists.js";
import {askDetails, goEarlier, goLater, goTo, keyOfRow, loadPast, past} from "./past.js";
import {drawStatus} from "./status.js";
import {drawTimeline} from "./timeline.js";
import {endOfDay} from "./words.js";

const POLL_MS = 1000;

const wide = matchMedia("(min-width: 900px)");
let state = null; // the daemon's latest cells, warnings, peers and counters
let stateTime = 0; // when the daemon was asked for it, by Date.now(), which also runs while the computer sleeps
let failure = null; // after a failed poll: {away} if pwsd did not answer, or {error} if `pwsctl web` did not
let warnings = []; // the ongoing warnings of `state`
let chosen = null; // the ongoing warning or the past event that the reader has chosen
let chosenCell = 0; // an index in state.cells
let details = {}; // the recorded events of the item that is shown, with its `key`, and versionOf() when they were fetched

const itemWithKey = key => [...warnings, ...past.page.rows].find(item => item.key === key);
const isChosen = item => Boolean(chosen) && chosen.key === item.key;

// While nothing is chosen, the details are those of the newest ongoing warning.
const shownItem = () => chosen ? itemWithKey(chosen.key) || chosen : warnings[0];

// Returns a text that changes whenever the daemon's record of past events may have changed.
const versionOf = ({about, stats}) =>
  [about.started, stats.record_entries, stats.pdus_received, stats.record_healthy].join();

const drawHeader = () => drawStatus(state && {...state, hasDropped: past.hasDropped}, Date.now() - stateTime, failure);

function draw() {
  if (!state) return;
  const item = shownItem();
  const detail = detailOf(item, item && details.key === item.key ? details : {});
  const shown = {key: item && item.key, detail: !wide.matches && detail};
  chosenCell = Math.max(0, Math.min(chosenCell, state.cells.length - 1));
  fill(document.querySelector("aside"), wide.matches ? [detail] : []);
  drawOngoing(state, warnings, shown);
  drawPast(past, shown);
  drawTimeline(state, item);
  drawCells(state, chosenCell, item && !item.event ? item : undefined);
}

// Keeps the recorded events that were fetched for an item, unless the reader has chosen another item meanwhile.
function keepDetails(answer, key, version) {
  if (key !== (shownItem() || {}).key) return;
  details = {...answer, key, version};
  draw();
}

async function loadDetails() {
  const [item, version] = [shownItem(), versionOf(state)];
  if (!item || (details.key === item.key && details.version === version && !details.error)) return;
  keepDetails(await askDetails(item), item.key, version);
}

// Moves the choice, and the focus if it is there, from one item to another. It does nothing if `from` is not chosen.
function moveChoice(from, to = null) {
  if (!isChosen(from)) return;
  const hadFocus = document.activeElement === rowWithKey(from.key);
  chosen = to;
  draw();
  if (to && hadFocus) rowWithKey(to.key).focus();
}

// When the chosen warning has ended, chooses its row in the list of past events, and turns to that row's page.
// If the daemon has not recorded the warning's end, as after a restart without a state file, nothing is chosen any more.
async function followIntoPast(warning) {
  const {row, cursor, error} = await askDetails(warning);
  if (error) return;
  if (row) await loadPast(`after ${warning.key}`);
  if (row && isChosen(warning) && !itemWithKey(keyOfRow(row))) {
    byId("day").value = "";
    goTo(0, cursor);
    await loadPast(versionOf(state));
  }
  moveChoice(warning, itemWithKey(keyOfRow(row)));
}

async function refresh() {
  const askedAt = Date.now();
  const answer = await ask(`state/${chosenCell}`);
  failure = answer.stats ? null : answer;
  if (failure) return drawHeader();
  const isFirst = !state;
  // The server misses a restart of the daemon if it was restarted too, as after a reboot.
  if (state && (state.restarted || state.about.started !== answer.about.started)) answer.restarted = true;
  // A slow answer was made at some time during the wait, so the wait is counted as part of its age.
  [state, stateTime, warnings] = [answer, askedAt - answer.age_ms, ongoingOf(answer)];
  if (isFirst) draw();
  await loadPast(versionOf(state));
  drawHeader();
  if (chosen) chosen = itemWithKey(chosen.key) || chosen;
  if (chosen && !chosen.event && !warnings.includes(chosen)) await followIntoPast(chosen);
  draw();
  await loadDetails();
}

function poll() {
  refresh().finally(() => setTimeout(poll, POLL_MS));
}

// Chooses an item, or nothing if it is null. The timeline moves to a cell that has the chosen warning.
function choose(item) {
  const carrying = new Set(((item && item.cells) || []).map(row => row.cell));
  chosen = item;
  if (carrying.size && !carrying.has(state.cells[chosenCell].cell)) {
    chosenCell = Math.max(0, state.cells.findIndex(cell => carrying.has(cell.cell)));
  }
  draw();
  if (item) reveal(rowWithKey(item.key));
  loadDetails();
}

async function turnPage(move) {
  move();
  if (!state) return;
  await loadPast(versionOf(state));
  draw();
  byId("past").scrollTop = 0;
}

function goToLatest() {
  byId("day").value = "";
  goTo(0);
}

function onListClick({target}) {
  const row = target.closest(".row");
  const item = row && itemWithKey(row.dataset.key);
  if (item) choose(isChosen(item) ? null : item);
}

function onListKey(event) {
  const row = event.target.matches(".row") && rowAfterKey(event.key, event.target);
  if (!row) return;
  event.preventDefault();
  row.focus({preventScroll: true});
  choose(itemWithKey(row.dataset.key) || null);
}

function onCellClick({target}) {
  const tile = target.closest(".cell");
  if (!tile) return;
  chosenCell = Number(tile.dataset.cell);
  draw();
  refresh();
}

function onCellKey(event) {
  const next = cellAfterKey(event.key, chosenCell, state.cells.length);
  if (next === undefined) return;
  event.preventDefault();
  chosenCell = next;
  draw();
  byId("cells").children[next].focus();
}

[byId("warnings"), byId("past")].forEach(list => {
  list.addEventListener("click", onListClick);
  list.addEventListener("keydown", onListKey);
});
byId("cells").addEventListener("click", onCellClick);
byId("cells").addEventListener("keydown", onCellKey);
byId("earlier").addEventListener("click", () => turnPage(goEarlier));
byId("later").addEventListener("click", () => turnPage(goLater));
byId("latest").addEventListener("click", () => turnPage(goToLatest));
byId("day").addEventListener("change", ({target}) => turnPage(() => goTo(endOfDay(target.value))));
document.addEventListener("keydown", ({key}) => key === "Escape" && chosen && choose(null));
wide.addEventListener("change", draw);
setInterval(drawHeader, POLL_MS); // The age of the data must keep rising while a request gets no answer.
poll();

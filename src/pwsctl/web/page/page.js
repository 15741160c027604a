// Asks pwsctl for the state and the past, keeps what the reader has chosen, and has the parts drawn.
import {cellAfterKey, drawCells} from "./cells.js";
import {byId, fill} from "./dom.js";
import {drawOngoing, drawPast, ongoingOf, pastOf} from "./lists.js";
import {detailOf} from "./phone.js";
import {drawAway, drawStatus} from "./status.js";
import {drawTimeline} from "./timeline.js";

const POLL_MS = 1000;
const PATIENCE_MS = 15000;

const wide = matchMedia("(min-width: 900px)");
const chosen = {key: null, cell: 0, until: 0};
let state = null;
let warnings = [];
let past = {events: []};
let pastIsFor = null;

function ask(path) {
  return fetch(path, {cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS)})
    .then(response => response.json())
    .catch(() => null);
}

const chosenWarning = () => [...warnings, ...past.events].find(each => each.key === chosen.key) || warnings[0];

function draw() {
  if (!state) return;
  const warning = chosenWarning();
  const detail = detailOf(warning);
  chosen.cell = Math.max(0, Math.min(chosen.cell, state.cells.length - 1));
  byId("latest").disabled = !chosen.until;
  fill(document.querySelector("aside"), wide.matches ? [detail] : []);
  drawOngoing(state, warnings, warning, !wide.matches && detail);
  drawPast(past, warning, !wide.matches && detail);
  drawTimeline(state, warning);
  drawCells(state, chosen.cell, warning);
}

// Only when the record has grown, or another time is chosen.
async function refreshPast() {
  const wanted = chosen.until || `${state.stats.record_entries} ${state.stats.pdus_received}`;
  if (wanted === pastIsFor) return;
  const until = chosen.until;
  const answer = await ask(`past/${until}`);
  if (answer && until === chosen.until) keepPast(answer, wanted);
}

function keepPast(answer, wanted) {
  pastIsFor = answer.away ? null : wanted;
  past = answer.away ? {events: [], away: answer.away} : pastOf(answer);
}

async function refresh() {
  const next = await ask(`state/${chosen.cell}`);
  const isAway = !next || next.away;
  document.querySelector("main").className = isAway ? "stale" : "";
  if (isAway) {
    pastIsFor = null;
    drawAway(next && next.away);
    return;
  }
  const isFirst = !state;
  state = next;
  warnings = ongoingOf(state);
  drawStatus(state);
  if (isFirst) draw();
  await refreshPast();
  draw();
}

function poll() {
  refresh().finally(() => setTimeout(poll, POLL_MS));
}

// The timeline follows, to a cell that carries it.
function chooseWarning(key) {
  chosen.key = key;
  const carrying = new Set(((chosenWarning() || {}).cells || []).map(row => row.cell));
  if (carrying.size && !carrying.has(state.cells[chosen.cell].cell)) {
    chosen.cell = Math.max(0, state.cells.findIndex(cell => carrying.has(cell.cell)));
  }
}

function chooseTime(until) {
  chosen.until = until;
  if (!until) byId("day").value = "";
  refresh();
}

document.addEventListener("click", event => {
  const {dataset, id} = event.target.closest("button") || {dataset: {}};
  if (id) chooseTime(id === "earlier" ? Math.min(past.earlier, (chosen.until || Infinity) - 1) : 0);
  if (!dataset.key && !dataset.cell) return;
  if (dataset.key) chooseWarning(dataset.key);
  else chosen.cell = Number(dataset.cell);
  draw();
  refresh();
});

byId("cells").addEventListener("keydown", event => {
  const next = cellAfterKey(event.key, chosen.cell, state.cells.length);
  if (next === undefined) return;
  event.preventDefault();
  chosen.cell = next;
  draw();
  byId("cells").children[next].focus();
});

byId("day").addEventListener("change", ({target}) => chooseTime(Date.parse(`${target.value}T23:59:59.999`) || 0));
wide.addEventListener("change", draw);
poll();

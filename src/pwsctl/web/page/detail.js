// This module draws the details of the chosen warning or event: a phone, the geo-fence, and what the daemon recorded.
import {hint, make} from "./dom.js";
import {mapOfArea} from "./map.js";
import {phoneOf} from "./phone.js";
import {countInCell, headingOf, hex, joined, labelOf, partsOf, reasonOf, scheduleOf, some, timeOf} from "./words.js";

// Lists cell identities in hex. Three or more consecutive identities are written as a range.
function cellsInWords(ids) {
  const runs = [];
  [...ids].sort((a, b) => a - b).forEach(id => {
    const run = runs[runs.length - 1];
    if (run && id <= run.last + 1) run.last = id;
    else runs.push({first: id, last: id});
  });
  return runs.map(({first, last}) => hex(first) + (last > first ? (last > first + 1 ? " to " : ", ") + hex(last) : ""))
    .join(", ");
}

// Takes [description, cell identity] pairs, and returns one [description, list of cells] pair for each description.
function groupCells(pairs) {
  const groups = new Map();
  pairs.forEach(([words, id]) => (groups.get(words) || groups.set(words, []).get(words)).push(id));
  return [...groups].map(([words, ids]) => [words, cellsInWords(ids)]);
}

const silenceInWords = ({down, failing}) => down ? `Not on air (${down})` : failing && "The eNB fails to send it";

function endingInWords({reason, killed_by, time}) {
  return `${reasonOf(reason)} ${timeOf(time)}${killed_by && killed_by !== "operator" ? ` by ${killed_by}` : ""}`;
}

// Returns [name, value] pairs about a warning's cells: first those where it is ongoing, then those where it has ended.
function cellFacts(item, events) {
  const ongoing = item.event ? [] : item.cells;
  const endings = events.filter(({event}) => event === "ended");
  const unlisted = item.event ? 0 : item.cell_count - ongoing.length;
  return [
    ...groupCells([
      ...ongoing.map(row => [joined(countInCell(row), silenceInWords(row)), row.cell]),
      ...endings.flatMap(ending => ending.cells.map(row => [joined(countInCell(row), endingInWords(ending)), row.cell])),
    ]),
    ["Not listed", unlisted && some(unlisted, "more cell")],
  ];
}

function warningFacts(item, events) {
  const request = events.find(({event}) => event === "accepted" || event === "refused") || {};
  const isRefused = item.event === "refused";
  const received = isRefused ? item.time : item.started;
  return [
    [isRefused ? "Refused because" : "Not sent in full because", isRefused ? item.why : request.why],
    ["Meant for", isRefused && cellsInWords(request.cells || [])],
    ["Received", joined(received && timeOf(received), item.from && `from ${item.from}`)],
    ["Request", joined(labelOf(item), partsOf(item), item.count !== undefined && scheduleOf(item))],
    ["Coding", joined(item.dcs !== undefined && `DCS ${hex(item.dcs, 2)}`, item.language)],
    ["Asks for", joined((item.alert || item.text_alert) && "a sound", (item.popup || item.text_popup) && "a popup")],
    ["Triggers", (item.trigger || []).map(labelOf).join(", ")],
    ["Contents, in hex", item.contents],
  ];
}

const GAP_MEANING = "Events in this period may be missing from the record.";

// Returns [name, value] pairs about a start or stop of pwsd, or a gap: a period whose events may not have been recorded.
function daemonFacts({event, time, until, why, version}) {
  return [
    [event === "gap" ? "From" : "Time", timeOf(time)],
    ["Until", until && timeOf(until)],
    ["Version", version],
    ["Cause", why],
    ["Meaning", event === "gap" && GAP_MEANING],
  ];
}

// A fact is a [name, value] pair. One with an empty value is left out.
const listOf = (name, facts) => make("dl", {class: name}, ...facts.filter(([, value]) => value)
  .flatMap(([term, value]) => [make("dt", {}, term), make("dd", {}, value)]));

function contentsOf(item, {events = [], error}) {
  if (!item) return phoneOf(item);
  if (["start", "stop", "gap"].includes(item.event)) {
    return [make("h2", {}, headingOf(item)), listOf("facts", daemonFacts(item))];
  }
  return [...phoneOf(item), mapOfArea(item.area), listOf("counts", cellFacts(item, events)),
    listOf("facts", warningFacts(item, events)), hint(error ? `The record could not be read: ${error}` : "")];
}

// Returns the panel of details. `item` is an ongoing warning, a row of the list of past events, or undefined.
// `details` has the `events` that the daemon recorded for the item, or an `error`.
export function detailOf(item, details) {
  return make("div", {"class": "detail", "data-key": `detail ${item && item.key}`}, ...contentsOf(item, details));
}

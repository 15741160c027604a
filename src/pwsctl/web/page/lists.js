// The two lists, newest first: the warnings that are ongoing, and the past.
import {byId, fill, hint, make, say} from "./dom.js";
import {joined, labelOf, partsOf, rangeOf, scheduleOf, some, stateOf, timeOf, titleOf} from "./words.js";

const REASONS = {
  "completed": "Completed",
  "killed": "Killed",
  "kill-all": "Killed with all others",
  "replaced": "Replaced",
  "operator": "Killed by the operator",
  "stale": "Given up as stale",
  "cell-removed": "Its cell was removed",
};

const newestFirst = member => (a, b) => (b[member] || "").localeCompare(a[member] || "");
export const isSilent = warning => warning.silent === warning.cell_count;

// Each item gains a key that stays the same from one update to the next.
function keyed(items, keyOf) {
  const seen = new Map();
  return items.map(item => {
    const key = keyOf(item);
    seen.set(key, (seen.get(key) || 0) + 1);
    return Object.assign(item, {key: `${key} ${seen.get(key)}`});
  });
}

export function ongoingOf({warnings}) {
  return keyed(warnings, warning => `${labelOf(warning)} ${warning.text}`).reverse().sort(newestFirst("started"));
}

// A warning that ends cell by cell is one row.
function mergeEndings(endings) {
  const merged = new Map();
  endings.forEach(ending => {
    const key = `${labelOf(ending)} ${ending.started || ending.time} ${ending.reason}`;
    const other = merged.get(key) || {...ending, cell_count: 0, inexact: 0};
    merged.set(key, {
      ...ending,
      least: Math.min(other.least, ending.least),
      most: Math.max(other.most, ending.most),
      cell_count: other.cell_count + ending.cell_count,
      inexact: other.inexact + ending.inexact,
    });
  });
  return [...merged.values()];
}

// Each kind comes as its latest so many. `earlier` is where the next page ends, if there may be one.
export function pastOf({ended, refused, gap, limit}) {
  const cuts = [ended, refused, gap].filter(events => events.length >= limit).map(events => Date.parse(events[0].time));
  const events = [...mergeEndings(ended), ...refused, ...gap];
  return {
    events: keyed(events, event => `${event.event} ${labelOf(event)} ${event.started || event.time}`)
      .reverse().sort(newestFirst("time")),
    earlier: cuts.length ? Math.max(...cuts) : 0,
  };
}

function row(kind, item, chosen, left, right) {
  const text = item.text ? item.text.replace(/\s*\n\s*/g, " / ") : "";
  const isChosen = item === chosen;
  return make("button", {"class": `row ${kind}`, "data-key": item.key, "aria-pressed": isChosen},
    make("span", {}, make("b", {}, left.title), make("span", {class: "text", dir: "auto"}, text),
      make("small", {}, left.facts)),
    make("span", {}, make("b", {class: right.isBad ? "bad" : ""}, right.title), make("small", {}, right.facts)));
}

const headingOf = item => joined(titleOf(item), labelOf(item));
const originOf = item => joined(item.started && `Begun ${timeOf(item.started)}`, item.from && `from ${item.from}`);

function ongoingRow(warning, chosen) {
  const count = warning.most < 0 ? "count unknown" : rangeOf(warning);
  const doubt = warning.most >= 0 && warning.inexact && `count unknown in ${warning.inexact}`;
  const silence = isSilent(warning) ? "Not on air" : warning.silent && `not on air in ${warning.silent}`;
  return row("warning", warning, chosen, {title: headingOf(warning), facts: originOf(warning)}, {
    title: joined(silence, count),
    isBad: warning.silent,
    facts: joined(some(warning.cell_count, "cell"), doubt, partsOf(warning), scheduleOf(warning)),
  });
}

function pastRow(event, chosen) {
  if (event.event === "gap") {
    return make("p", {"class": "row hint", "data-key": event.key},
      `Gap in the record from ${timeOf(event.time)} to ${timeOf(event.until)}: ${event.why}`);
  }
  const left = {title: headingOf(event), facts: originOf(event)};
  if (event.event === "refused") {
    return row("refused", event, chosen, left, {title: `Refused ${timeOf(event.time)}`, isBad: true, facts: event.why});
  }
  return row("ended", event, chosen, left, {
    title: `${event.inexact ? "at least " : ""}${rangeOf(event)} in ${some(event.cell_count, "cell")}`,
    facts: `${REASONS[event.reason]} ${timeOf(event.time)}`,
  });
}

// `detail` stands right below the chosen row, if it is given.
function rowsOf(items, chosen, detail, rowOf) {
  return items.flatMap(item => item === chosen && detail ? [rowOf(item, chosen), detail] : [rowOf(item, chosen)]);
}

export function drawOngoing(state, warnings, chosen, detail) {
  const rows = rowsOf(warnings, chosen, detail, ongoingRow);
  const silent = warnings.filter(isSilent).length;
  const causes = new Set(state.cells.map(stateOf).filter(name => name !== "up"));
  const onAir = state.warning_count - silent;
  say("air", joined(onAir ? `On air: ${some(onAir, "warning")}` : "Nothing is on air",
    silent && `${some(silent, "warning")} held up (${[...causes].join(", ")})`));
  if (state.warning_count > warnings.length) rows.push(hint(`and ${state.warning_count - warnings.length} more`));
  fill(byId("warnings"), rows);
}

export function drawPast(past, chosen, detail) {
  const rows = rowsOf(past.events, chosen, detail, pastRow);
  byId("earlier").disabled = !past.earlier;
  fill(byId("past"), rows.length ? rows : [hint(past.away || "No warning has ended, and none was refused.")]);
}

// This module draws the cells: a heading with their totals, and a grid of tiles that is one tab stop.
import {byId, fill, make, say} from "./dom.js";
import {countInCell, hex, joined, some, stateOf} from "./words.js";

const MOST_LARGE_CELLS = 16; // With more cells than this, each tile shows only the end of its identity.

// `count` is the chosen warning's count in this cell, in words, or undefined if the cell does not have that warning.
function describe(cell, count) {
  return joined(hex(cell.cell), cell.name, cell.tac !== null && `TAC ${cell.tac}`, stateOf(cell), count,
    some(cell.warnings, "warning"), `load ${Math.round(100 * cell.load)}%`, cell.last_failure);
}

function tile(cell, index, count, isChosen, isSmall) {
  const look = stateOf(cell) !== "up" ? "down" : count ? "carries" : "";
  const words = isSmall ? [hex(cell.cell, 2).slice(-2)] :
    [make("b", {}, hex(cell.cell)), ` ${cell.name || ""}`, make("small", {}, joined(stateOf(cell), count))];
  return make("button", {
    "class": `cell ${look}`,
    "data-cell": index,
    "tabindex": isChosen ? 0 : -1,
    "aria-pressed": isChosen,
    "title": describe(cell, count),
  }, ...words);
}

// `chosen` is the index of the chosen cell. The cells that have the ongoing `warning`, if one is given, are highlighted.
export function drawCells({cells, stats}, chosen, warning) {
  const counts = new Map((warning ? warning.cells : []).map(row => [row.cell, countInCell(row)]));
  const total = stats.cells_up + stats.cells_down;
  const isSmall = cells.length > MOST_LARGE_CELLS;
  const cell = cells[chosen];
  say("totals", joined(`${some(total, "cell")}: ${stats.cells_up} up`, stats.cells_down && `${stats.cells_down} down`,
    stats.cells_failing && `${stats.cells_failing} failing`,
    stats.cells_overloaded && `${stats.cells_overloaded} overloaded`));
  byId("cells").className = isSmall ? "many" : "";
  fill(byId("cells"), cells.map((each, index) => tile(each, index, counts.get(each.cell), index === chosen, isSmall)));
  say("cell", (cell ? `${describe(cell, counts.get(cell.cell))}. Choose a cell to see it in the timeline.` : "") +
    (total > cells.length ? ` ${some(total - cells.length, "more cell")} not shown.` : ""));
}

// Returns the index of the cell that an arrow key, Home or End moves to from `index`, or undefined for any other key.
export function cellAfterKey(key, index, count) {
  const columns = getComputedStyle(byId("cells")).gridTemplateColumns.split(" ").length;
  const steps = {ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns, Home: -count, End: count};
  return key in steps ? Math.min(Math.max(index + steps[key], 0), count - 1) : undefined;
}

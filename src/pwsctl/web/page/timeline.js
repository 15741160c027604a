// This module draws the timeline: the paging and the segments of a few cells over the last 30 seconds.
import {byId, fill, hint, make} from "./dom.js";
import {hex, labelOf} from "./words.js";

const WINDOW_MS = 30000;
const GRID_MS = 10000;
const LABEL_WIDTH = 60;
const LANE_HEIGHT = 38;

// Returns the vertical lines and their labels. `xOf` converts the daemon's time_ms to an x coordinate.
function grid(xOf, now, height) {
  const parts = [];
  for (let ago = 0; ago <= WINDOW_MS; ago += GRID_MS) {
    const x = xOf(now - ago);
    const [anchor, words] = ago ? ["middle", `−${ago / 1000} s`] : ["end", "now"];
    parts.push(make("line", {x1: x, x2: x, y2: height}));
    parts.push(make("text", {x, "y": height + 14, "text-anchor": anchor}, words));
  }
  return parts;
}

// Returns a shaded block over the time before `since`, for which `pwsctl web` lacks data, if any of it is in the window.
function unseen(xOf, since, height) {
  const width = xOf(since) - LABEL_WIDTH;
  if (width <= 0) return [];
  return [make("rect", {class: "unseen", x: LABEL_WIDTH, width, height}, make("title", {}, "pwsctl web lacks this time"))];
}

// Returns the rectangle for one segment or one period of paging, in the cell's row that begins at y = `top`.
function bar(xOf, mark, cell, top, chosen) {
  const x = xOf(mark.at);
  const width = Math.max(1, xOf(mark.at + (mark.paging_ms || 0.8 * cell.si_period_ms)) - x);
  if (mark.paging_ms) {
    return make("rect", {class: "paging", x, y: top, width, height: 6},
      make("title", {}, `Paging for ${mark.paging_ms} ms`));
  }
  const whose = chosen && labelOf(chosen) === labelOf(mark) ? "chosen" : "other";
  const look = mark.failed ? "failed" : whose + (mark.extra ? " extra" : "");
  return make("rect", {class: look, x, y: top + (mark.failed ? 18 : 8), width, height: mark.failed ? 10 : 20},
    make("title", {}, `${labelOf(mark)}, segment ${mark.segment + 1} of ${mark.segments}${mark.failed ? ": failed" : ""}`));
}

export function drawTimeline({listening_since, lanes, cells, stats}, chosen) {
  if (listening_since === undefined) {
    fill(byId("timeline"), [hint("The timeline needs a radio.socket that pwsctl may open.")]);
    return;
  }
  const width = byId("timeline").clientWidth;
  const height = lanes.length * LANE_HEIGHT;
  const xOf = ms => width - (width - LABEL_WIDTH) * Math.max(0, stats.time_ms - ms) / WINDOW_MS;
  const svg = make("svg",
    {"viewBox": `0 0 ${width} ${height + 18}`, "role": "img", "aria-label": "Paging and segments in each cell"},
    ...unseen(xOf, listening_since, height), ...grid(xOf, stats.time_ms, height));
  lanes.forEach(({index, marks}, lane) => {
    const top = lane * LANE_HEIGHT + 4;
    svg.append(make("text", {y: top + 19}, hex(cells[index].cell)));
    marks.forEach(mark => svg.append(bar(xOf, mark, cells[index], top, chosen)));
  });
  fill(byId("timeline"), [svg]);
}

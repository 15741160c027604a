// Draws the state that pwsctl serves. Text from outside only ever becomes text nodes.
"use strict";

const WINDOW_MS = 30000;
const GRID_MS = 5000;
const LABEL_WIDTH = 70;
const LANE_HEIGHT = 38;
const MAP = {width: 276, height: 180, margin: 8};
const CIRCLE_POINTS = 48;
const COLOURS = 6;
const MOST_LARGE_CELLS = 16;
const KM_PER_DEGREE = 111.2;
const SVG = "http://www.w3.org/2000/svg";
const SVG_TAGS = ["svg", "rect", "line", "text", "polygon", "title"];
const TITLES = {
  "presidential": "National alert",
  "extreme": "Extreme alert",
  "severe": "Severe alert",
  "amber": "Child abduction alert",
  "monthly-test": "Monthly test",
  "exercise": "Exercise",
  "operator": "Operator's alert",
  "public-safety": "Public safety alert",
  "local-test": "Local test",
  "earthquake": "Earthquake warning",
  "tsunami": "Tsunami warning",
  "earthquake-and-tsunami": "Earthquake and tsunami warning",
  "etws-test": "Test warning",
  "geo-fencing": "Geo-fencing trigger",
};
const STATES = {"up": "up", "no-enb": "no eNB", "radio-failure": "radio failure", "operator": "taken out"};

const chosen = {warning: null, cell: 0};
const colours = new Map();
let state = null;

const byId = id => document.getElementById(id);
const hex = (number, digits = 1) => "0x" + number.toString(16).padStart(digits, "0");
const label = warning => `${warning.message_id}/${hex(warning.serial, 4)}`;
const some = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const joined = (...parts) => parts.filter(Boolean).join(" · ");
const titleOf = warning => TITLES[warning.kind] || "Emergency alert";
const hint = text => make("p", {class: "hint"}, text);
const cellCount = () => state.stats.cells_up + state.stats.cells_down;
const kmPerDegreeEast = latitude => KM_PER_DEGREE * Math.cos(latitude * Math.PI / 180);

function make(tag, attributes, ...children) {
  const element = SVG_TAGS.includes(tag) ? document.createElementNS(SVG, tag) : document.createElement(tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.append(...children);
  return element;
}

// Only what has changed is replaced, so that focus, selection and scrolling stay.
function fill(id, children) {
  const parent = byId(id);
  children.forEach((child, i) => {
    const old = parent.children[i];
    if (!old) {
      parent.append(child);
    } else if (!old.isEqualNode(child)) {
      const focused = old === document.activeElement;
      old.replaceWith(child);
      if (focused) child.focus();
    }
  });
  [...parent.children].slice(children.length).forEach(old => old.remove());
}

function colourOf(warning) {
  if (!colours.has(label(warning))) {
    if (colours.size >= 1000 * COLOURS) colours.clear();
    colours.set(label(warning), `c${colours.size % COLOURS}`);
  }
  return colours.get(label(warning));
}

function drawHeader() {
  const {about, stats, peers, problems} = state;
  const radio = about.simulated ? "radio simulated" : stats.radio_enbs ? "eNB attached" : "no eNB attached";
  const ready = peers.filter(peer => peer.state === "ready" || peer.state === "connected").length;
  byId("enb").textContent = `${about.name || "eNB"} ${about.enb}`;
  byId("facts").textContent =
    joined(`${some(ready, "MME")} connected`, radio, `${stats.cells_up} of ${cellCount()} cells up`);
  fill("problems", problems.map(({what, remedy}) => make("li", {}, make("b", {}, what), remedy)));
}

function countOf({least, most, inexact}) {
  if (most < 0) return "count unknown";
  const range = least === most ? some(most, "broadcast") : `${least} to ${most} broadcasts`;
  return inexact ? `${range}; unknown in ${inexact}` : range;
}

function scheduleOf({count, period_s}) {
  return count === 1 ? "once" : `every ${period_s} s, ${count ? `${count} times` : "until killed"}`;
}

function warningRow(warning, isCurrent) {
  const text = (warning.text || warning.warning_type || "No text").replace(/\n+/g, " / ");
  const facts = joined(some(warning.cell_count, "cell"), `SIB${warning.sib}`, scheduleOf(warning));
  const title = joined(titleOf(warning), label(warning));
  return make("button",
    {"class": `warning ${colourOf(warning)}`, "data-warning": label(warning), "aria-pressed": isCurrent},
    make("i", {}),
    make("span", {}, make("b", {}, title), make("div", {dir: "auto"}, text)),
    make("span", {}, make("b", {}, countOf(warning)), make("small", {}, facts)));
}

function drawWarnings(current) {
  const rows = state.warnings.map(warning => warningRow(warning, warning === current));
  if (state.warning_count > rows.length) rows.push(hint(`and ${state.warning_count - rows.length} more`));
  fill("warnings", rows.length ? rows : [hint("No warning is ongoing.")]);
}

// Here and below, xOf turns a time on the scheduler's clock into a place on the timeline.
function grid(xOf, height) {
  const parts = [];
  for (let ago = 0; ago <= WINDOW_MS; ago += GRID_MS) {
    const x = xOf(state.stats.time_ms - ago);
    const [anchor, words] = ago ? ["middle", `−${ago / 1000} s`] : ["end", "now"];
    parts.push(make("line", {x1: x, x2: x, y2: height}));
    parts.push(make("text", {x, "y": height + 14, "text-anchor": anchor}, words));
  }
  return parts;
}

function markBar(xOf, mark, cell, top) {
  const x = xOf(mark.at);
  const width = Math.max(1, xOf(mark.at + (mark.paging_ms || 0.8 * cell.si_period_ms)) - x);
  if (mark.paging_ms) {
    return make("rect", {class: "paging", x, y: top, width, height: 6},
      make("title", {}, `Paging for ${mark.paging_ms} ms`));
  }
  return make("rect", {class: colourOf(mark) + (mark.extra ? " extra" : ""), x, y: top + 8, width, height: 20},
    make("title", {}, `${label(mark)}, segment ${mark.segment + 1} of ${mark.segments}`));
}

function drawTimeline() {
  if (!state.hears_radio) {
    fill("timeline", [hint("The timeline needs a radio.socket that pwsctl may open.")]);
    return;
  }
  const width = byId("timeline").clientWidth;
  const height = state.lanes.length * LANE_HEIGHT;
  const xOf = ms => width - (width - LABEL_WIDTH) * Math.max(0, state.stats.time_ms - ms) / WINDOW_MS;
  const svg = make("svg",
    {"viewBox": `0 0 ${width} ${height + 18}`, "role": "img", "aria-label": "Paging and segments in each cell"},
    ...grid(xOf, height));
  state.lanes.forEach(({index, marks}, lane) => {
    const cell = state.cells[index];
    const top = lane * LANE_HEIGHT + 4;
    svg.append(make("text", {y: top + 19}, hex(cell.cell)));
    marks.forEach(mark => svg.append(markBar(xOf, mark, cell, top)));
  });
  fill("timeline", [svg]);
}

// Here and below, count is the chosen warning's in that cell, in words, if the cell carries it.
function describeCell(cell, count) {
  return joined(hex(cell.cell), cell.name, `TAC ${cell.tac}`, STATES[cell.state], count,
    some(cell.warnings, "warning"), `load ${Math.round(100 * cell.load)}%`, cell.last_failure);
}

function cellButton(cell, index, count, warning) {
  const look = !cell.up || cell.failing ? "down" : count ? `carries ${colourOf(warning)}` : "";
  const button = make("button", {
    "class": `cell ${look}`,
    "data-cell": index,
    "aria-pressed": index === chosen.cell,
    "title": describeCell(cell, count),
  });
  if (state.cells.length > MOST_LARGE_CELLS) {
    button.append(hex(cell.cell, 2).slice(-2));
  } else {
    button.append(make("b", {}, hex(cell.cell)), ` ${cell.name || ""}`,
      make("small", {}, joined(`TAC ${cell.tac}`, STATES[cell.state], count)));
  }
  return button;
}

function drawCells(warning) {
  const inWords = row => row.counter === "exact" ? some(row.broadcasts, "broadcast") : `count ${row.counter}`;
  const counts = new Map((warning ? warning.cells : []).map(row => [row.cell, inWords(row)]));
  const hidden = cellCount() - state.cells.length;
  const cell = state.cells[chosen.cell];
  byId("cells").className = state.cells.length > MOST_LARGE_CELLS ? "many" : "";
  fill("cells", state.cells.map((each, index) => cellButton(each, index, counts.get(each.cell), warning)));
  byId("cell").textContent =
    (cell ? `${describeCell(cell, counts.get(cell.cell))}. Choose a cell to see it in the timeline.` : "") +
    (hidden > 0 ? ` ${some(hidden, "more cell")} not shown.` : "");
}

function screenOf(warning) {
  if (!warning) return make("p", {}, "No alert");
  if (warning.trigger) return make("p", {}, "A trigger shows nothing");
  if (!warning.text && !warning.warning_type) return make("p", {}, "This is not text, so a phone shows nothing");
  return make("div", {class: "popup"},
    make("b", {}, titleOf(warning)),
    make("p", {dir: "auto"}, warning.text || ""),
    make("small", {}, warning.language ? `Language: ${warning.language}` : ""));
}

function outlineOf({shape, points, latitude, longitude, radius_km}) {
  if (shape !== "circle") return points;
  return Array.from({length: CIRCLE_POINTS}, (_, i) => 2 * Math.PI * i / CIRCLE_POINTS).map(angle => [
    latitude + Math.sin(angle) * radius_km / KM_PER_DEGREE,
    longitude + Math.cos(angle) * radius_km / kmPerDegreeEast(latitude),
  ]);
}

// Kilometres east and south of the origin, the short way round the date line.
function project([latitude, longitude], [originLatitude, originLongitude]) {
  const east = (longitude - originLongitude + 540) % 360 - 180;
  return [east * kmPerDegreeEast(originLatitude), (originLatitude - latitude) * KM_PER_DEGREE];
}

function extentOf(numbers) {
  const [least, most] = [Math.min(...numbers), Math.max(...numbers)];
  return {middle: (least + most) / 2, size: most - least};
}

function drawShapes(warning) {
  const outlines = ((warning && warning.area) || []).map(outlineOf).filter(Boolean);
  byId("area").hidden = !outlines.length;
  if (!outlines.length) return;
  const {width, height, margin} = MAP;
  const origin = outlines[0][0];
  const rings = outlines.map(ring => ring.map(point => project(point, origin)));
  const [across, down] = [0, 1].map(axis => extentOf(rings.flat().map(point => point[axis])));
  const scale = Math.min((width - 2 * margin) / (across.size || 1), (height - 2 * margin) / (down.size || 1));
  const place = ([x, y]) => [width / 2 + (x - across.middle) * scale, height / 2 + (y - down.middle) * scale];
  const near = origin.map(degrees => degrees.toFixed(2)).join(", ");
  fill("shapes", [
    make("svg", {viewBox: `0 0 ${width} ${height}`, class: colourOf(warning)},
      ...rings.map(ring => make("polygon", {points: ring.map(place).join(" ")}))),
    hint(`${across.size.toFixed(1)} by ${down.size.toFixed(1)} km, near ${near}. North is up.`),
  ]);
}

function draw() {
  const warning = state.warnings.find(each => label(each) === chosen.warning) || state.warnings[0];
  drawHeader();
  drawWarnings(warning);
  drawTimeline();
  drawCells(warning);
  fill("phone", [screenOf(warning)]);
  drawShapes(warning);
}

async function poll() {
  const next = await fetch(`state/${chosen.cell}`, {cache: "no-store", signal: AbortSignal.timeout(15000)})
    .then(response => response.json())
    .catch(() => ({away: "pwsctl web does not answer"}));
  setTimeout(poll, 1000);
  byId("away").hidden = !next.away;
  byId("away").textContent =
    next.away ? `The daemon is away, and what is below is out of date: ${next.away}. Trying again.` : "";
  document.querySelector("main").className = next.away ? "stale" : "";
  if (!next.away) {
    state = next;
    draw();
  }
}

document.addEventListener("click", event => {
  const button = event.target.closest("button");
  if (!button) return;
  if (button.dataset.warning) chosen.warning = button.dataset.warning;
  else chosen.cell = Number(button.dataset.cell);
  draw();
});
poll();

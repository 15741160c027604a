// Draws the state that pwsctl serves. Text from outside only ever becomes text nodes.
"use strict";

const WINDOW_MS = 30000;
const COLOURS = 6;
const MOST_LARGE_CELLS = 16;
const KM_PER_DEGREE = 111.2;
const SVG_TAGS = ["svg", "rect", "line", "text", "polygon", "title"];
const TITLES = {
  "presidential": "National alert", "extreme": "Extreme alert", "severe": "Severe alert", "amber": "Child abduction alert",
  "monthly-test": "Monthly test", "exercise": "Exercise", "operator": "Operator's alert", "public-safety": "Public safety alert",
  "local-test": "Local test", "earthquake": "Earthquake warning", "tsunami": "Tsunami warning",
  "earthquake-and-tsunami": "Earthquake and tsunami warning", "etws-test": "Test warning", "geo-fencing": "Geo-fencing trigger",
};
const STATES = {"up": "up", "no-enb": "no eNB", "radio-failure": "radio failure", "operator": "taken out"};

const chosen = {warning: null, cell: 0};
const colours = new Map();
let state = null;

const byId = id => document.getElementById(id);
const hex = (number, digits = 1) => "0x" + number.toString(16).padStart(digits, "0");
const label = warning => `${warning.message_id}/${hex(warning.serial, 4)}`;
const some = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const titleOf = warning => TITLES[warning.kind] || "Emergency alert";

function make(tag, attributes, ...children) {
  const element = SVG_TAGS.includes(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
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
  const {about, stats, peers} = state;
  const radio = about.simulated ? "radio simulated" : stats.radio_enbs ? "eNB attached" : "no eNB attached";
  const ready = peers.filter(peer => peer.state === "ready" || peer.state === "connected").length;
  byId("enb").textContent = `${about.name || "eNB"} ${about.enb}`;
  byId("facts").textContent = [`${some(ready, "MME")} connected`, radio, `${stats.cells_up} of ${stats.cells_up + stats.cells_down} cells up`].join(" · ");
  fill("problems", state.problems.map(problem => make("li", {}, make("b", {}, problem.what), problem.remedy)));
}

function countOf(warning) {
  if (warning.most < 0) return "count unknown";
  const range = warning.least === warning.most ? some(warning.most, "broadcast") : `${warning.least} to ${warning.most} broadcasts`;
  return warning.inexact ? `${range}; unknown in ${warning.inexact}` : range;
}

function drawWarnings(current) {
  const rows = state.warnings.map(warning => {
    const schedule = warning.count === 1 ? "once" : `every ${warning.period_s} s, ${warning.count ? `${warning.count} times` : "until killed"}`;
    return make("button", {"class": `warning ${colourOf(warning)}`, "data-warning": label(warning), "aria-pressed": warning === current},
      make("i", {}),
      make("span", {}, make("b", {}, `${titleOf(warning)} · ${label(warning)}`), make("div", {dir: "auto"}, (warning.text || warning.warning_type || "No text").replace(/\n+/g, " / "))),
      make("span", {}, make("b", {}, countOf(warning)), make("small", {}, `${some(warning.cell_count, "cell")} · SIB${warning.sib} · ${schedule}`)));
  });
  if (state.warning_count > rows.length) rows.push(make("p", {class: "hint"}, `and ${state.warning_count - rows.length} more`));
  fill("warnings", rows.length ? rows : [make("p", {class: "hint"}, "No warning is ongoing.")]);
}

function drawTimeline() {
  const width = byId("timeline").clientWidth, left = 70, laneHeight = 38, height = state.lanes.length * laneHeight;
  const x = ms => left + (width - left) * Math.min(1, 1 - (state.stats.time_ms - ms) / WINDOW_MS);
  const svg = make("svg", {viewBox: `0 0 ${width} ${height + 18}`, role: "img", "aria-label": "Paging and segments in each cell"});
  for (let ago = 0; ago <= WINDOW_MS; ago += 5000) {
    const at = x(state.stats.time_ms - ago);
    svg.append(make("line", {x1: at, x2: at, y2: height}), make("text", {x: at, y: height + 14, "text-anchor": ago ? "middle" : "end"}, ago ? `−${ago / 1000} s` : "now"));
  }
  state.lanes.forEach(({index, marks}, lane) => {
    const cell = state.cells[index], top = lane * laneHeight + 4;
    svg.append(make("text", {y: top + 19}, hex(cell.cell)));
    for (const mark of marks) {
      const span = Math.max(1, x(mark.at + (mark.paging_ms || 0.8 * cell.si_period_ms)) - x(mark.at));
      svg.append(mark.paging_ms
        ? make("rect", {class: "paging", x: x(mark.at), y: top, width: span, height: 6}, make("title", {}, `Paging for ${mark.paging_ms} ms`))
        : make("rect", {class: colourOf(mark) + (mark.extra ? " extra" : ""), x: x(mark.at), y: top + 8, width: span, height: 20},
          make("title", {}, `${label(mark)}, segment ${mark.segment + 1} of ${mark.segments}`)));
    }
  });
  fill("timeline", [state.hears_radio ? svg : make("p", {class: "hint"}, "The timeline needs a radio.socket that pwsctl may open.")]);
}

function drawCells(warning) {
  const many = state.cells.length > MOST_LARGE_CELLS;
  const counts = new Map((warning ? warning.cells : []).map(row => [row.cell, row.counter === "exact" ? some(row.broadcasts, "broadcast") : `count ${row.counter}`]));
  const status = cell => [STATES[cell.state], counts.get(cell.cell)].filter(Boolean).join(" · ");
  const describe = cell => [hex(cell.cell), cell.name, `TAC ${cell.tac}`, status(cell), some(cell.warnings, "warning"), `load ${Math.round(100 * cell.load)}%`, cell.last_failure].filter(Boolean).join(" · ");
  byId("cells").className = many ? "many" : "";
  fill("cells", state.cells.map((cell, index) => {
    const look = !cell.up || cell.failing ? "down" : counts.has(cell.cell) ? `carries ${colourOf(warning)}` : "";
    const words = many ? [hex(cell.cell, 2).slice(-2)] : [make("b", {}, hex(cell.cell)), ` ${cell.name || ""}`, make("small", {}, `TAC ${cell.tac} · ${status(cell)}`)];
    return make("button", {"class": `cell ${look}`, "data-cell": index, "aria-pressed": index === chosen.cell, "title": describe(cell)}, ...words);
  }));
  const hidden = state.stats.cells_up + state.stats.cells_down - state.cells.length;
  const cell = state.cells[chosen.cell];
  byId("cell").textContent = (cell ? `${describe(cell)}. Choose a cell to see it in the timeline.` : "") + (hidden > 0 ? ` ${some(hidden, "more cell")} not shown.` : "");
}

function drawPhone(warning) {
  if (!warning || !(warning.text || warning.warning_type)) {
    fill("phone", [make("p", {}, !warning ? "No alert" : warning.trigger ? "A trigger shows nothing" : "This is not text, so a phone shows nothing")]);
    return;
  }
  fill("phone", [make("div", {class: "popup"}, make("b", {}, titleOf(warning)), make("p", {dir: "auto"}, warning.text || ""),
    make("small", {}, warning.language ? `Language: ${warning.language}` : ""))]);
}

function outlineOf(shape) {
  if (shape.shape !== "circle") return shape.points;
  const north = shape.radius_km / KM_PER_DEGREE, east = north / Math.cos(shape.latitude * Math.PI / 180);
  return Array.from({length: 48}, (_, i) => [shape.latitude + north * Math.sin(i * Math.PI / 24), shape.longitude + east * Math.cos(i * Math.PI / 24)]);
}

function drawShapes(warning) {
  const outlines = ((warning && warning.area) || []).map(outlineOf).filter(Boolean);
  byId("area").hidden = !outlines.length;
  if (!outlines.length) return;
  // Kilometres east and south of the first point, the short way round the date line.
  const [latitude, longitude] = outlines[0][0], width = 276, height = 180, margin = 8;
  const rings = outlines.map(ring => ring.map(([lat, lon]) =>
    [((lon - longitude + 540) % 360 - 180) * KM_PER_DEGREE * Math.cos(latitude * Math.PI / 180), (latitude - lat) * KM_PER_DEGREE]));
  const [across, down] = [0, 1].map(axis => rings.flat().map(point => point[axis])).map(all => ({middle: (Math.min(...all) + Math.max(...all)) / 2, size: Math.max(...all) - Math.min(...all)}));
  const scale = Math.min((width - 2 * margin) / (across.size || 1), (height - 2 * margin) / (down.size || 1));
  const place = ([x, y]) => `${width / 2 + (x - across.middle) * scale},${height / 2 + (y - down.middle) * scale}`;
  fill("shapes", [
    make("svg", {viewBox: `0 0 ${width} ${height}`, class: colourOf(warning)}, ...rings.map(ring => make("polygon", {points: ring.map(place).join(" ")}))),
    make("p", {class: "hint"}, `${across.size.toFixed(1)} by ${down.size.toFixed(1)} km, near ${latitude.toFixed(2)}, ${longitude.toFixed(2)}. North is up.`),
  ]);
}

function draw() {
  const warning = state.warnings.find(each => label(each) === chosen.warning) || state.warnings[0];
  drawHeader();
  drawWarnings(warning);
  drawTimeline();
  drawCells(warning);
  drawPhone(warning);
  drawShapes(warning);
}

async function poll() {
  const next = await fetch(`state/${chosen.cell}`, {cache: "no-store", signal: AbortSignal.timeout(15000)})
    .then(response => response.json()).catch(() => ({away: "pwsctl web does not answer"}));
  setTimeout(poll, 1000);
  byId("away").hidden = !next.away;
  byId("away").textContent = next.away ? `The daemon is away, and what is below is out of date: ${next.away}. Trying again.` : "";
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

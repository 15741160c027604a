// This module draws the page's header: whether all is well, what is wrong if not, and how old that knowledge is.
import {byId, fill, make, say} from "./dom.js";
import {durationOf, joined, some, timeOf} from "./words.js";

const STALE_AFTER_MS = 5000;
const RESTART_IS_NEWS_S = 3600;

// With data that is overdue, the page no longer says that all is well. The server asks a slow daemon less often, and
// the data is then overdue only after two of the server's intervals.
const isOverdue = ({interval_ms}, ageMs) => ageMs >= Math.max(STALE_AFTER_MS, 2 * interval_ms);

// Shows the verdict in the heading and the window's title.
// `look` is the header's class: "" if all is well, "wrong" or "unsure".
function announce(verdict, look) {
  say("verdict", verdict);
  document.title = `${verdict} · pwsd`;
  document.querySelector("header").className = look;
}

function mmesOf(peers) {
  const names = peers.filter(peer => ["ready", "connected"].includes(peer.state) && peer.role !== "relay-enb")
    .map(peer => peer.name || peer.address);
  return names.length ? `${names.length === 1 ? "MME" : "MMEs"} ${names.join(", ")}` : "no MME connected";
}

const FORGOT = {
  what: "pwsd restarted and forgot its warnings",
  remedy: "Have the CBC send again any warning that should be on air. To keep warnings across a restart, set state.path",
};
const DROPPED = {
  what: "pwsd has dropped a warning since it started",
  remedy: "See the past list for the reason, and have the CBC send the warning again if it should be on air",
};

// Returns the present problems. In the daemon's first hour, they begin with any loss of warnings since its start.
function problemsOf({about, problems, restarted, hasDropped}) {
  const losses = [restarted && !about.keeps_state && FORGOT, hasDropped && DROPPED].filter(Boolean);
  return [...(about.uptime_s < RESTART_IS_NEWS_S ? losses : []), ...problems.filter(problem => !problem.past)];
}

function runOf({about, restarted}) {
  const start = `pwsd ${restarted ? "restarted" : "started"} ${about.started ? timeOf(about.started) : ""}`;
  return about.keeps_state ? start : `${start} without state, so it forgot any earlier warnings`;
}

function drawState(state, ageMs) {
  const {about, stats, peers} = state;
  const problems = problemsOf(state);
  const radio = about.simulated ? "radio simulated: nothing is transmitted" : `${some(stats.radio_enbs, "eNB")} attached`;
  const more = problems.length > 1 ? `, and ${problems.length - 1} more` : "";
  if (problems.length) announce(problems[0].what + more, "wrong");
  else if (isOverdue(state, ageMs)) announce(`No news from pwsd for ${durationOf(ageMs)}`, "unsure");
  else announce("All is well", "");
  fill(byId("problems"),
    problems.map(({what, remedy}) => make("li", {}, make("b", {}, problems.length > 1 ? what : ""), remedy)));
  say("facts", joined(`${about.name || "eNB"} ${about.enb}`, mmesOf(peers), radio,
    `${stats.cells_up} of ${stats.cells_up + stats.cells_down} cells up`));
  say("run", runOf(state));
}

// Says that there is no news. `away` is why pwsd did not answer. If it is undefined, `pwsctl web` itself did not answer.
function drawAway({away}) {
  announce(away ? "The daemon is away" : "This page's server is away", "wrong");
  say("away", `${away ? `The daemon is away: ${away}.` : "pwsctl web does not answer. pwsd may well be running."} ` +
    "What is below is out of date. Trying again.");
  fill(byId("problems"), []);
  say("facts", "");
  say("run", "");
}

// Draws the header. `state` is the daemon's latest data, or null, and is `ageMs` old. `failure` is set if a poll failed.
export function drawStatus(state, ageMs, failure) {
  if (failure) drawAway(failure);
  else if (state) drawState(state, ageMs);
  byId("away").hidden = !failure;
  say("age", state ? `Updated ${durationOf(ageMs)} ago` : "");
  document.querySelector("main").className = failure ? "stale" : "";
}

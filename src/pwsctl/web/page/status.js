// The first line: whether all is well, and what is wrong if not.
import {byId, fill, make, say} from "./dom.js";
import {joined, some} from "./words.js";

function announce(verdict, isWell) {
  say("verdict", verdict);
  document.title = `${verdict} · pwsd`;
  document.querySelector("header").className = isWell ? "" : "wrong";
}

function mmesOf(peers) {
  const names = peers.filter(peer => ["ready", "connected"].includes(peer.state) && peer.role !== "relay-enb")
    .map(peer => peer.name || peer.address);
  return names.length ? `${names.length === 1 ? "MME" : "MMEs"} ${names.join(", ")}` : "no MME connected";
}

export function drawStatus({about, stats, peers, problems}) {
  const present = problems.filter(problem => !problem.past);
  const radio = about.simulated ? "radio simulated: nothing is transmitted" : `${some(stats.radio_enbs, "eNB")} attached`;
  const more = present.length > 1 ? `, and ${present.length - 1} more` : "";
  announce(present.length ? present[0].what + more : "All is well", !present.length);
  byId("away").hidden = true;
  fill(byId("problems"),
    present.map(({what, remedy}) => make("li", {}, make("b", {}, present.length > 1 ? what : ""), remedy)));
  say("facts", joined(`${about.name || "eNB"} ${about.enb}`, mmesOf(peers), radio,
    `${stats.cells_up} of ${stats.cells_up + stats.cells_down} cells up`));
}

// `why` is the server's word on the daemon. Without one, it is the server that is away.
export function drawAway(why) {
  announce(why ? "The daemon is away" : "This page's server is away", false);
  byId("away").hidden = false;
  say("away", `${why ? `The daemon is away: ${why}.` : "pwsctl web does not answer. pwsd may well be running."} ` +
    "What is below is out of date. Trying again.");
  fill(byId("problems"), []);
  say("facts", "");
}

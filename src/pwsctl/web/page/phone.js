// This module draws a warning as a phone's screen would show it, or says why no phone has it.
import {hint, make} from "./dom.js";
import {isOffAir, paragraphsOf, titleOf} from "./words.js";

// Returns why a warning reached no phone, or "" if it may have reached one.
function whyNotSent(warning) {
  if (warning.event === "refused") return "It was refused, so no phone showed it";
  if (!warning.event) return isOffAir(warning) ? "It is not on air, so no phone gets it now" : "";
  if (warning.most || warning.inexact) return "";
  // If a warning has a primary notification and a text, the daemon records only the text's broadcast count.
  if (warning.warning_type && warning.dcs !== undefined) return "Its text never went out, though its primary may have";
  return "It never went out: it ended before one broadcast was complete";
}

// Returns why the phone's screen shows no alert, or "" if it shows one.
function whyBlank(warning) {
  if (!warning) return "No alert";
  if (whyNotSent(warning)) return whyNotSent(warning);
  if (warning.trigger) return "A trigger shows nothing";
  return warning.text || warning.warning_type ? "" : "This has no text to show";
}

function captionOf(warning) {
  const {most} = warning.known || warning;
  if (!most) return warning.inexact ? "It is not known whether it went out." : "No broadcast of it is complete yet.";
  return warning.event ? "It has ended. Phones would have shown this." : "";
}

// Each paragraph is an element of its own, so that the browser chooses a writing direction for each.
export const textOf = text => make("div", {class: "paragraphs"},
  ...paragraphsOf(text).map(paragraph => make("p", {dir: "auto"}, paragraph)));

// Returns the phone's screen for a warning, which may be undefined. A text that the phone does not show is put below it.
export function phoneOf(warning) {
  if (whyBlank(warning)) {
    return [make("div", {id: "phone", class: "blank"}, make("p", {}, whyBlank(warning))),
      ...(warning && warning.text ? [textOf(warning.text)] : [])];
  }
  const popup = make("div", {class: "popup"}, make("b", {}, titleOf(warning)), textOf(warning.text || ""),
    make("small", {}, warning.language ? `Language: ${warning.language}` : ""));
  return [make("div", {id: "phone"}, popup), hint(captionOf(warning))];
}

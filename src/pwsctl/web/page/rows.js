// This module makes the rows of the two lists: one row for each ongoing warning, and one for each past event.
import {make} from "./dom.js";
import {countOf, headingOf, isOffAir, joined, paragraphsOf, partsOf, reasonOf, scheduleOf, some, timeOf, wasDropped}
  from "./words.js";

// Puts a text's paragraphs on one line. Each is isolated, so that it keeps its own writing direction.
function excerptOf(text = "") {
  const paragraphs = paragraphsOf(text).filter(paragraph => paragraph.trim());
  return make("span", {class: "text"},
    ...paragraphs.flatMap((paragraph, i) => [i ? " / " : "", make("bdi", {}, paragraph)]));
}

// Makes a row. Its left side says what the item is. Its right side gives the `outcome`, in red if `isBad`, and `facts`.
function row(item, {outcome, isBad, facts}) {
  const origin = joined(item.started && `Begun ${timeOf(item.started)}`, item.from && `from ${item.from}`,
    item.version && `version ${item.version}`, item.event === "gap" && item.why);
  return make("button", {"class": `row ${item.event || "warning"}`, "data-key": item.key},
    make("span", {}, make("b", {}, headingOf(item)), excerptOf(item.text), make("small", {}, origin)),
    make("span", {}, make("b", {class: isBad ? "bad" : ""}, outcome), make("small", {}, facts)));
}

export function ongoingRow(warning) {
  const silence = isOffAir(warning) ? "Not on air" : warning.silent && `Not on air in ${some(warning.silent, "cell")}`;
  return row(warning, {
    outcome: joined(silence, countOf(warning.known, warning.inexact)),
    isBad: warning.silent,
    facts: joined(warning.failing && "the eNB fails to send it", some(warning.cell_count, "cell"), partsOf(warning),
      scheduleOf(warning)),
  });
}

// For each kind of past event, these give the outcome and the facts that its row shows on the right.
const OUTCOMES = {
  ended: item => ({
    outcome: `${countOf(item, item.inexact)} in ${some(item.cell_count, "cell")}`,
    isBad: !item.most || wasDropped(item),
    facts: joined(!item.most && !item.inexact && (item.warning_type && item.dcs !== undefined ?
      "Its text never went out" : "Never went out"), `${item.reasons.map(reasonOf).join("; ")} ${timeOf(item.time)}`),
  }),
  refused: ({time, why}) => ({outcome: "Refused", isBad: true, facts: joined(why, timeOf(time))}),
  gap: ({time, until}) => ({outcome: "Events may be missing", isBad: true, facts: `${timeOf(time)} to ${timeOf(until)}`}),
  start: ({time}) => ({outcome: "", facts: timeOf(time)}),
  stop: ({time}) => ({outcome: "", facts: timeOf(time)}),
};

export const pastRow = item => row(item, OUTCOMES[item.event](item));

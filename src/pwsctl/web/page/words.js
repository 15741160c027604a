// This module turns the daemon's JSON values into the words that the page shows.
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
  "etws-test": "ETWS test",
  "etws-other": "ETWS warning",
  "geo-fencing": "Geo-fencing trigger",
  "eu-info": "EU-Info message",
  "device-alert": "Alert for devices",
  "device-test": "Test for devices",
  "device-etws": "ETWS warning for devices",
  "device-etws-test": "ETWS test for devices",
};
const TYPE_TITLES = {test: TITLES["etws-test"], other: TITLES["etws-other"], reserved: "ETWS message"};
const STATES = {"up": "up", "no-enb": "no eNB", "radio-failure": "radio failure", "operator": "taken out"};
const REASONS = {
  "completed": "Completed",
  "killed": "Killed",
  "kill-all": "Killed with all others",
  "replaced": "Replaced",
  "operator": "Killed by the operator",
  "stale": "Given up as stale",
  "cell-removed": "Its cell was removed",
  "lost": "Found to be lost",
};
const DAEMON_EVENTS = {start: "pwsd started", stop: "pwsd stopped", gap: "Gap in the record"};
const TIME_FIELDS =
  {day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", second: "2-digit", timeZoneName: "short"};
const TIME = new Intl.DateTimeFormat("en-GB", TIME_FIELDS);
const TIME_AND_YEAR = new Intl.DateTimeFormat("en-GB", {...TIME_FIELDS, year: "numeric"});

export const hex = (number, digits = 1) => "0x" + number.toString(16).padStart(digits, "0");
export const some = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const joined = (...parts) => parts.filter(Boolean).join(" · ");
export const reasonOf = reason => REASONS[reason] || reason;
export const paragraphsOf = text => text.split(/\r\n|[\r\n\u0085\u2028\u2029]/);

// A past warning was dropped if pwsd ended it without being asked to, and before it was complete.
export const wasDropped = ({reasons = []}) => reasons.includes("stale") || reasons.includes("lost");

// An ongoing warning is off the air if each of its cells is down, or fails to send this warning.
export const isOffAir = warning => warning.silent === warning.cell_count;

// Formats an RFC 3339 time in the browser's time zone. The year is left out if it is the current one.
// Its spaces are non-breaking, so that a time is never split over two lines.
export function timeOf(time) {
  const date = new Date(time);
  if (isNaN(date)) return time || "at an unknown time";
  return (date.getFullYear() === new Date().getFullYear() ? TIME : TIME_AND_YEAR).format(date).replace(/ /g, "\u00a0");
}

// Returns the last millisecond of a date input's day, in the browser's time zone, or 0 if the input is empty.
export const endOfDay = day => day ? Math.max(1, Date.parse(`${day}T23:59:59.999`) || 0) : 0;

export function durationOf(ms) {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

export const stateOf = cell => cell.up && cell.failing ? "failing" : STATES[cell.state];

export function labelOf({message_id, serial}) {
  return message_id === undefined || serial === undefined ? "" : `${message_id}/${hex(serial, 4)}`;
}

// A primary notification is titled by its Warning Type and not by its Message Identifier, because a phone does the same.
export function titleOf({warning_type, name, kind, message_id}) {
  if (warning_type) return TYPE_TITLES[warning_type] || TITLES[warning_type];
  return TITLES[name] || TITLES[kind] || (message_id === undefined ? "Request" : `Message ${message_id}`);
}

export const headingOf = item => DAEMON_EVENTS[item.event] || joined(titleOf(item), labelOf(item));

// Says whether a request has a primary notification, a text, or both.
export function partsOf({warning_type, dcs}) {
  if (!warning_type) return dcs === undefined ? "" : "text";
  return `primary of type ${warning_type}${dcs === undefined ? "" : ", and text"}`;
}

export function scheduleOf({count, period_s}) {
  return count === 1 ? "once" : `every ${period_s} s, ${count ? `${count} times` : "until killed"}`;
}

// `least` and `most` are the lowest and highest broadcast counts in a warning's cells; lower bounds if `isInexact`.
export function countOf({least, most}, isInexact) {
  return (isInexact ? "at least " : "") + (least === most ? some(most, "broadcast") : `${least} to ${most} broadcasts`);
}

// Gives a warning's broadcast count in one cell, in words. It prefers `at_least`, because `broadcasts` stops at 65535.
export function countInCell({broadcasts, counter, at_least = broadcasts}) {
  return countOf({least: at_least, most: at_least}, counter === "unknown");
}

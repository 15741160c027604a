// What the page calls things.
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
const TIME = new Intl.DateTimeFormat("en-GB",
  {day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", second: "2-digit", timeZoneName: "short"});

export const hex = (number, digits = 1) => "0x" + number.toString(16).padStart(digits, "0");
export const some = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const joined = (...parts) => parts.filter(Boolean).join(" · ");
export const timeOf = time => TIME.format(new Date(time));
export const stateOf = cell => cell.up && cell.failing ? "failing" : STATES[cell.state];

export function labelOf({message_id, serial}) {
  return message_id === undefined || serial === undefined ? "" : `${message_id}/${hex(serial, 4)}`;
}

// A phone goes by a primary notification's type, whatever its identifier.
export function titleOf({warning_type, name, kind, message_id}) {
  if (warning_type) return TYPE_TITLES[warning_type] || TITLES[warning_type];
  return TITLES[name] || TITLES[kind] || (message_id === undefined ? "Request" : `Message ${message_id}`);
}

export function partsOf({warning_type, dcs}) {
  if (!warning_type) return "text";
  return `primary of type ${warning_type}${dcs === undefined ? "" : ", and text"}`;
}

export function scheduleOf({count, period_s}) {
  return count === 1 ? "once" : `every ${period_s} s, ${count ? `${count} times` : "until killed"}`;
}

export function rangeOf({least, most}) {
  return least === most ? some(most, "broadcast") : `${least} to ${most} broadcasts`;
}

// The chosen warning as a phone shows it, and the area in which it does.
import {hint, make} from "./dom.js";
import {isSilent} from "./lists.js";
import {titleOf} from "./words.js";

const MAP = {width: 300, height: 180, margin: 10, smallest: 5};
const CIRCLE_POINTS = 48;
const KM_PER_DEGREE = 111.2;

const kmPerDegreeEast = latitude => KM_PER_DEGREE * Math.cos(latitude * Math.PI / 180);

function whyBlank(warning) {
  if (!warning) return "No alert";
  if (warning.event === "refused") return "It was refused, so no phone showed it";
  if (!warning.event && isSilent(warning)) return "It is not on air, so no phone gets it now";
  if (warning.trigger) return "A trigger shows nothing";
  return warning.text || warning.warning_type ? "" : "This has no text to show";
}

function screenOf(warning) {
  if (whyBlank(warning)) return make("p", {}, whyBlank(warning));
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

function extentsOf(points) {
  return [0, 1].map(axis => points.map(point => point[axis])).map(numbers => {
    const [least, most] = [Math.min(...numbers), Math.max(...numbers)];
    return {middle: (least + most) / 2, size: most - least};
  });
}

// A shape that would be a dot at this scale gets a ring that can be seen.
function figureOf(points) {
  const [across, down] = extentsOf(points);
  if (Math.max(across.size, down.size) >= 2 * MAP.smallest) return make("polygon", {points: points.join(" ")});
  return make("circle", {cx: across.middle, cy: down.middle, r: MAP.smallest});
}

function mapOf(outlines) {
  const {width, height, margin} = MAP;
  const origin = outlines[0][0];
  const rings = outlines.map(ring => ring.map(point => project(point, origin)));
  const [across, down] = extentsOf(rings.flat());
  const scale = Math.min((width - 2 * margin) / (across.size || 1), (height - 2 * margin) / (down.size || 1));
  const place = ([x, y]) => [width / 2 + (x - across.middle) * scale, height / 2 + (y - down.middle) * scale];
  const near = origin.map(degrees => degrees.toFixed(2)).join(", ");
  return [
    make("svg", {viewBox: `0 0 ${width} ${height}`}, ...rings.map(ring => figureOf(ring.map(place)))),
    hint(`Shown only inside: ${across.size.toFixed(1)} by ${down.size.toFixed(1)} km, near ${near}. North is up.`),
  ];
}

export function detailOf(warning) {
  const area = (warning && warning.area) || [];
  const outlines = area.map(outlineOf).filter(outline => outline && outline.length);
  const isFaulty = area.some(({shape}) => shape === "malformed" || shape === "unknown");
  return make("div", {"class": "detail", "data-key": "detail"},
    make("div", {id: "phone"}, screenOf(warning)),
    hint(warning && warning.event === "ended" ? "As a phone showed it. It has ended." : ""),
    make("div", {id: "shapes"}, ...(outlines.length ? mapOf(outlines) : []),
      hint(isFaulty ? "Its area is malformed, so where a phone shows it cannot be told." : "")));
}

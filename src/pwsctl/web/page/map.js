// This module draws a warning's geo-fence: the circles and polygons inside which a phone shows it.
import {hint, make} from "./dom.js";

const MAP = {width: 300, height: 180, margin: 10, smallest: 5}; // in the units of the SVG
const CIRCLE_POINTS = 48;
const KM_PER_DEGREE = 111.2;

const wrapped = longitude => (longitude + 540) % 360 - 180; // into the range from -180 to 180
const kmPerDegreeEast = latitude => KM_PER_DEGREE * Math.cos(latitude * Math.PI / 180);

// Returns a shape's outline as [latitude, longitude] points, or undefined for an item that is no circle or polygon.
function outlineOf({shape, points, latitude, longitude, radius_km}) {
  if (shape !== "circle") return points;
  return Array.from({length: CIRCLE_POINTS}, (_, i) => 2 * Math.PI * i / CIRCLE_POINTS).map(angle => [
    latitude + Math.sin(angle) * radius_km / KM_PER_DEGREE,
    longitude + Math.cos(angle) * radius_km / kmPerDegreeEast(latitude),
  ]);
}

// Returns a point's distance from the origin as [east, south] in kilometres. It takes the short way across the date line.
function project([latitude, longitude], [originLatitude, originLongitude]) {
  const east = wrapped(longitude - originLongitude);
  return [east * kmPerDegreeEast(originLatitude), (originLatitude - latitude) * KM_PER_DEGREE];
}

// Returns the middle and the size of the points' bounding box, first for x and then for y.
function extentsOf(points) {
  return [0, 1].map(axis => points.map(point => point[axis])).map(numbers => {
    const [least, most] = [Math.min(...numbers), Math.max(...numbers)];
    return {middle: (least + most) / 2, size: most - least};
  });
}

// Draws one outline. An outline that is too small to see at the map's scale is drawn as a small circle instead.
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
  const middle = [origin[0] - down.middle / KM_PER_DEGREE, wrapped(origin[1] + across.middle / kmPerDegreeEast(origin[0]))];
  const near = middle.map(degrees => degrees.toFixed(2)).join(", ");
  return [
    make("svg", {viewBox: `0 0 ${width} ${height}`}, ...rings.map(ring => figureOf(ring.map(place)))),
    hint(`Shown only inside: ${across.size.toFixed(1)} by ${down.size.toFixed(1)} km, around ${near}. North is up.`),
  ];
}

// Returns the elements for a warning's `area`, which may be undefined.
export function mapOfArea(area = []) {
  const outlines = area.map(outlineOf).filter(outline => outline && outline.length);
  const isFaulty = area.some(({shape}) => shape === "malformed" || shape === "unknown");
  return make("div", {id: "shapes"}, ...(outlines.length ? mapOf(outlines) : []),
    ...(isFaulty ? [hint("Its area is malformed, so it is not known where a phone shows it.")] : []));
}

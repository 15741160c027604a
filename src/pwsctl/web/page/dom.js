// This module wraps the browser: it fetches JSON, makes elements, and updates the document to match them.
// Strings always become text nodes and never HTML, so a warning's text cannot inject markup.
const TIMEOUT_MS = 15000;
const SVG = "http://www.w3.org/2000/svg";
const SVG_TAGS = ["svg", "rect", "line", "text", "polygon", "circle", "title"];

export const byId = id => document.getElementById(id);

// Returns the JSON at a path of `pwsctl web`. If the server does not answer, it returns {error}.
export function ask(path) {
  return fetch(path, {cache: "no-store", signal: AbortSignal.timeout(TIMEOUT_MS)})
    .then(response => response.json())
    .catch(() => ({error: "pwsctl web does not answer"}));
}

export function make(tag, attributes, ...children) {
  const element = SVG_TAGS.includes(tag) ? document.createElementNS(SVG, tag) : document.createElement(tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.append(...children);
  return element;
}

export const hint = text => make("p", {class: "hint"}, text);

// Changes the node `old`, which is in the document, to have the same attributes and contents as `fresh`.
function update(old, fresh) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  old.getAttributeNames().filter(name => !fresh.hasAttribute(name)).forEach(name => old.removeAttribute(name));
  [...fresh.attributes].filter(({name, value}) => old.getAttribute(name) !== value)
    .forEach(({name, value}) => old.setAttribute(name, value));
  fill(old, [...fresh.childNodes]);
}

// Returns a key for each node: its tag, and either its data-key or its position among the nodes that have none.
function keysOf(nodes) {
  let place = 0;
  return nodes.map(node => `${node.nodeName} ${(node.dataset && node.dataset.key) || place++}`);
}

// Makes `children` the contents of `parent`. An existing node with the same key is updated and not replaced, so that
// the focus, the scroll position and a click in progress survive the redraw.
export function fill(parent, children) {
  const nodes = children.map(child => typeof child === "string" ? document.createTextNode(child) : child);
  const wanted = keysOf(nodes);
  const staying = new Set(wanted);
  const old = new Map();
  const present = [...parent.childNodes];
  keysOf(present).forEach((key, i) => staying.has(key) && !old.has(key) ? old.set(key, present[i]) : present[i].remove());
  let next = parent.firstChild;
  nodes.forEach((fresh, i) => {
    const node = old.get(wanted[i]) || fresh;
    old.delete(wanted[i]);
    if (node !== fresh) update(node, fresh);
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  });
}

export const say = (id, text) => fill(byId(id), [text]);

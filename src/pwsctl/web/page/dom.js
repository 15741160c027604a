// Making elements, and bringing those on the page in line with them. Text from outside only ever becomes text nodes.
const SVG = "http://www.w3.org/2000/svg";
const SVG_TAGS = ["svg", "rect", "line", "text", "polygon", "circle", "title"];

export const byId = id => document.getElementById(id);

export function make(tag, attributes, ...children) {
  const element = SVG_TAGS.includes(tag) ? document.createElementNS(SVG, tag) : document.createElement(tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.append(...children);
  return element;
}

export const hint = text => make("p", {class: "hint"}, text);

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

function keysOf(nodes) {
  let place = 0;
  return nodes.map(node => `${node.nodeName} ${(node.dataset && node.dataset.key) || place++}`);
}

// A node that stays is updated where it is, so that focus, scrolling and a click under way survive.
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

// Builds and updates the page. Strings only ever become text nodes, so nothing typed can turn into markup.

const SVG = "http://www.w3.org/2000/svg";
const handlers = new WeakMap();

/** h("button.primary", {onclick}, "送信"). Null, undefined and false are left out, as attributes and as children. */
export function h(selector, ...rest) {
  return build((tag) => document.createElement(tag), selector, rest);
}

export function svg(selector, ...rest) {
  return build((tag) => document.createElementNS(SVG, tag), selector, rest);
}

function build(create, selector, rest) {
  const [tag, ...classes] = selector.split(".");
  const node = create(tag);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  const listeners = {};
  for (const [name, value] of Object.entries(attributes)) {
    if (!present(value)) continue;
    if (name.startsWith("on")) listeners[name.slice(2)] = value;
    else if (name === "class") classes.push(value);
    else node.setAttribute(name === "key" ? "data-key" : name, value === true ? "" : value);
  }
  if (classes.length) node.setAttribute("class", classes.join(" "));
  listen(node, listeners);
  node.append(...nodes(rest));
  return node;
}

const present = (value) => value !== null && value !== undefined && value !== false;

function nodes(children) {
  return children
    .flat(Infinity)
    .filter((child) => present(child) && child !== true && !Number.isNaN(child))
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

function dispatch(event) {
  handlers.get(event.currentTarget)[event.type]?.(event);
}

function listen(node, listeners) {
  handlers.set(node, listeners);
  for (const type of Object.keys(listeners)) node.addEventListener(type, dispatch);
}

/** Replace what `parent` holds. */
export function fill(parent, ...children) {
  parent.replaceChildren(...nodes(children));
}

/**
 * Make `parent` hold `children`, touching only what differs, so that a live update keeps focus, scroll and selection.
 * Rows carry a `key`: a focused button must never come to mean another row.
 */
export function patch(parent, ...children) {
  const wanted = nodes(children);
  const spare = groupBy(parent.childNodes, identity);
  const kept = wanted.map((node) => {
    const old = spare.get(identity(node))?.shift();
    return old ? update(old, node) : node;
  });
  for (const unused of spare.values()) unused.forEach((node) => node.remove());
  kept.forEach((node, index) => {
    if (parent.childNodes[index] !== node) parent.insertBefore(node, parent.childNodes[index] ?? null);
  });
}

const identity = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;

function update(old, fresh) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (name === "open") continue; // whether a <details> is open is the user's choice
    const value = fresh.getAttribute(name);
    if (value === null) old.removeAttribute(name);
    else if (value !== old.getAttribute(name)) old.setAttribute(name, value);
  }
  listen(old, handlers.get(fresh));
  patch(old, ...fresh.childNodes);
  return old;
}

/** Map.groupBy, which the browsers of many public offices do not have yet. */
export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

// Builds elements. Strings only ever become text nodes or attribute values.

const MARKS = { proved: "✓", unproved: "?", fails: "✗", accepted: "✓", unresolved: "?", rejected: "✗" };
/** Rows are added this many at a time, so that a long list opens at once. */
const PAGE_SIZE = 400;

/**
 * Spells out the characters that would hide or reorder the text around them.
 * @param {string} text
 */
function printable(text) {
  const hidden = /(?!\t)[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;
  return text.replace(hidden, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/**
 * Replaces the children of an element.
 * @template {Element} E
 * @param {E} element
 * @param {(Child | Child[])[]} children
 */
function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat()) {
    if (child instanceof Node) element.append(child);
    else if (child || child === 0) element.append(printable(String(child)));
  }
  return element;
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 */
function withAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false || value === null || value === undefined) element.removeAttribute(name);
    else element.setAttribute(name, String(value));
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
function el(tag, attributes = {}, ...children) {
  return fill(withAttributes(document.createElement(tag), attributes), ...children);
}

/**
 * @template {keyof SVGElementTagNameMap} T
 * @param {T} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
function svg(tag, attributes = {}, ...children) {
  return fill(withAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes), ...children);
}

/**
 * @param {Attributes} attributes
 * @param {() => void} action
 * @param {Child[]} children
 */
function button(attributes, action, ...children) {
  const element = el("button", { type: "button", ...attributes }, ...children);
  element.addEventListener("click", action);
  return element;
}

/**
 * @param {string} label
 * @param {boolean} checked
 * @param {() => void} changed
 */
function checkbox(label, checked, changed) {
  const input = el("input", { type: "checkbox", checked });
  input.addEventListener("change", changed);
  return { input, label: el("label", {}, input, label) };
}

/**
 * @param {string} label
 * @param {() => void} changed
 */
function searchBox(label, changed) {
  const input = el("input", { type: "search", placeholder: label, "aria-label": label });
  input.addEventListener("input", changed);
  onKeys({ "/": () => input.focus() });
  return input;
}

/**
 * @param {string[]} headings
 * @param {HTMLElement[]} rows
 */
function table(headings, rows) {
  const head = el(
    "tr",
    {},
    headings.map((heading) => el("th", { scope: "col" }, heading)),
  );
  return el("table", {}, el("thead", {}, head), el("tbody", {}, rows));
}

/**
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} cells
 */
function row(attributes, ...cells) {
  return el(
    "tr",
    attributes,
    cells.map((cell) => el("td", {}, cell)),
  );
}

/**
 * A table that grows on request.
 * @template T
 * @param {string[]} headings
 * @param {T[]} items
 * @param {(item: T) => HTMLElement} render
 */
function pagedTable(headings, items, render) {
  const element = table(headings, []);
  const body = element.tBodies[0];
  /** @param {number} count */
  const showAtLeast = (count) => {
    for (const item of items.slice(body.rows.length, count)) body.append(render(item));
    fill(more, `Show more (${grouped(items.length - body.rows.length)} left)`).hidden =
      body.rows.length === items.length;
  };
  const more = button({ class: "more" }, () => showAtLeast(body.rows.length + PAGE_SIZE));
  showAtLeast(PAGE_SIZE);
  return { element: el("div", {}, element, more), showAtLeast };
}

/**
 * Terms and what they say; those with nothing to say are left out.
 * @param {[string, Child | Child[]][]} entries
 */
function definitions(entries) {
  return el(
    "dl",
    {},
    entries.flatMap(([term, text]) => (text ? [el("dt", {}, term), el("dd", {}, text)] : [])),
  );
}

/** @param {string[]} texts */
function tokens(texts) {
  return texts.flatMap((text) => [el("code", { class: "token" }, text), " "]);
}

/** @param {keyof typeof MARKS} verdict */
function badge(verdict) {
  return el("span", { class: `badge ${verdict}` }, `${MARKS[verdict]} ${verdict}`);
}

/** @param {number} count */
function grouped(count) {
  return count.toLocaleString("en-US");
}

/** @param {string} name */
function dotted(name) {
  return name.replaceAll("/", ".");
}

/**
 * @param {string} id
 * @returns {unknown}
 */
function readData(id) {
  return JSON.parse(document.getElementById(id)?.textContent ?? "null");
}

/**
 * Moves `aria-current` within a container.
 * @param {Element} container
 * @param {Element | undefined} element
 */
function markCurrent(container, element) {
  container.querySelectorAll("[aria-current]").forEach((old) => old.removeAttribute("aria-current"));
  element?.setAttribute("aria-current", "true");
}

/**
 * Shortcuts for the whole page, except where a field needs the key.
 * @param {Record<string, () => void>} actions
 */
function onKeys(actions) {
  document.addEventListener("keydown", (event) => {
    const inField = event.target instanceof Element && event.target.matches("select, [type=search], [type=range]");
    if (inField || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    if (!Object.hasOwn(actions, event.key)) return;
    event.preventDefault();
    actions[event.key]();
  });
}

/**
 * The up and down arrows move the focus among the container's elements that match.
 * @param {Element} container
 * @param {string} selector
 */
function arrowKeys(container, selector) {
  container.addEventListener("keydown", (event) => {
    const step = event instanceof KeyboardEvent && { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const all = step ? [...container.querySelectorAll(selector)] : [];
    const at = all.findIndex((element) => element === event.target);
    const next = step && at >= 0 && all[at + step];
    if (next instanceof HTMLElement || next instanceof SVGElement) {
      event.preventDefault();
      next.focus();
    }
  });
}

/**
 * Lays out the page: a header, and below it panes that scroll on their own.
 * @param {string} command
 * @param {Child[]} summary
 * @param {HTMLElement[]} panes
 */
function showPage(command, summary, panes) {
  const root = document.documentElement;
  root.dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const theme = button(
    { id: "theme" },
    () => (root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark"),
    "Light / dark",
  );
  document.title = `bytecert ${command}`;
  const header = el(
    "header",
    {},
    el("h1", {}, el("a", { href: "#" }, "bytecert"), ` ${command}`),
    el("div", {}, summary),
    theme,
  );
  document.body.append(header, el("div", { class: `panes ${command}` }, panes));
}

/**
 * @param {string} title
 * @param {string[]} items
 */
function listSection(title, items) {
  return (
    items.length > 0 &&
    el(
      "section",
      {},
      el("h2", {}, title),
      el(
        "ul",
        {},
        items.map((item) => el("li", {}, item)),
      ),
    )
  );
}

/** @param {Problems} data */
function problemSections(data) {
  return [
    listSection(
      "Inputs that could not be read",
      data.errors.map((error) => `${error.path}: ${error.message}`),
    ),
    listSection("Stale baseline entries", data.stale ?? []),
  ];
}

/**
 * Brings an element to the middle of its pane, unless it is in sight.
 * @param {Element | undefined} element
 */
function reveal(element) {
  const pane = element?.closest(".scroll")?.getBoundingClientRect();
  if (!element || !pane) return;
  const { top, bottom, left, right } = element.getBoundingClientRect();
  const isBeside = left < pane.left || right > pane.right;
  if (isBeside || top < pane.top || bottom > pane.bottom) element.scrollIntoView({ block: "center", inline: "center" });
}

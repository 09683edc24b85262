// A class's source with its checks marked, and a listing of the checks that have no line there.

const SEVERITY = { proved: 0, unproved: 1, fails: 2 };
/** A line shows its worst checks; the listing has the others. */
const MAX_CHIPS = 12;
/** The browser skips the layout of a chunk that is out of sight. */
const CHUNK_LINES = 100;
/** Longer lines are generated code, in which searching for expressions is slow and of no use. */
const MAX_MARKED_LINE = 2000;

/**
 * The places where an expression stands in a line, spacing and `this.` aside.
 * @param {string} text
 * @param {string} expression
 */
function occurrences(text, expression) {
  const words = expression.replaceAll("this.", "").match(/[\p{L}\p{N}_$]+|\S/gu) ?? [];
  const found = [...text.matchAll(/this\s*\.|[\p{L}\p{N}_$]+|\S/gu)].filter(([word]) => !/^this\s*\.$/.test(word));
  return found.flatMap((first, at) => {
    if (words.length === 0 || !words.every((word, offset) => found[at + offset]?.[0] === word)) return [];
    const last = found[at + words.length - 1];
    return [[first.index, last.index + last[0].length]];
  });
}

/**
 * Splits a line into runs, each with the check that colours it. An inner expression lies over the one
 * around it. Bytecode has no columns, so equal expressions on a line all take their worst verdict.
 * @param {string} text
 * @param {Placed[]} placed
 */
function runs(text, placed) {
  /** @type {(Placed | undefined)[]} */
  const owners = new Array(text.length);
  const length = (/** @type {Placed} */ { check }) => check.expression?.length ?? 0;
  const order = [...placed].sort(
    (a, b) => length(b) - length(a) || SEVERITY[a.check.verdict] - SEVERITY[b.check.verdict],
  );
  for (const one of text.length <= MAX_MARKED_LINE ? order : []) {
    for (const [start, end] of occurrences(text, one.check.expression ?? "")) owners.fill(one, start, end);
  }
  const pieces = [];
  for (let start = 0, end = 1; end <= text.length; end++) {
    if (end < text.length && owners[end] === owners[start]) continue;
    pieces.push({ text: text.slice(start, end), owner: owners[start] });
    start = end;
  }
  return pieces;
}

/**
 * @param {ClassRow} shown
 * @param {Placed[]} checks
 * @param {(placed: Placed) => void} onCheck
 * @param {(line: number) => void} onLine
 */
function sourceView(shown, checks, onCheck, onLine) {
  const lines = shown.part === null ? [] : /** @type {string[]} */ (readData(`part${shown.part}`));
  /** @type {Map<Check, HTMLElement>} */
  const chips = new Map();
  /** @param {Placed} placed */
  const chip = (placed) => {
    const { verdict, kind, headline } = placed.check;
    const attributes = { class: `badge chip ${verdict}`, title: headline, "aria-label": `${verdict}: ${headline}` };
    const element = button(attributes, () => onCheck(placed), `${MARKS[verdict]} ${kind}`);
    chips.set(placed.check, element);
    return element;
  };

  /** @type {Placed[][]} */
  const byLine = [];
  for (const placed of [...checks].sort((a, b) => SEVERITY[b.check.verdict] - SEVERITY[a.check.verdict])) {
    const line = placed.check.line ?? 0;
    if (line >= 1 && line <= lines.length && (byLine[line] ??= []).length < MAX_CHIPS) byLine[line].push(placed);
  }
  const rows = lines.map((text, index) => {
    const here = byLine[index + 1];
    const attributes = { class: `line ${here?.[0].check.verdict ?? ""}`, "data-line": index + 1 };
    if (!here) return el("div", attributes, text);
    const marked = runs(text, here).map(({ text, owner }) => {
      const mark = owner && el("mark", { class: owner.check.verdict }, text);
      mark?.addEventListener("click", () => owner && onCheck(owner));
      return mark ?? text;
    });
    return el("div", attributes, marked, here.map(chip));
  });
  const code = el("div", { class: "source" });
  for (let start = 0; start < rows.length; start += CHUNK_LINES) {
    const chunk = el("div", { class: "chunk" }, rows.slice(start, start + CHUNK_LINES));
    chunk.style.containIntrinsicHeight = `auto ${chunk.children.length * 20}px`;
    code.append(chunk);
  }
  code.addEventListener("click", ({ target }) => {
    if (target instanceof HTMLElement && target.dataset.line) onLine(Number(target.dataset.line));
  });

  const unplaced = checks.filter(({ check }) => !chips.has(check));
  const listing = pagedTable(["Check", "Method", "Line", "Offset", "Expression"], unplaced, (placed) => {
    const { line, pc, expression } = placed.check;
    const method = el("code", { title: placed.method.name }, placed.method.name.split("(")[0]);
    return row({}, chip(placed), method, line, pc, el("code", {}, expression));
  });
  const element = el(
    "div",
    {},
    lines.length > 0 ? code : el("p", { class: "note" }, "The source was not found; --source-path says where it is."),
    unplaced.length > 0 && [lines.length > 0 && el("h3", {}, "Other checks"), listing.element],
  );
  arrowKeys(element, ".chip");

  return {
    element,
    /** @param {number | null} line */
    showLine(line) {
      code.querySelector(".here")?.classList.remove("here");
      const target = rows[(line ?? 0) - 1];
      target?.classList.add("here");
      reveal(target);
    },
    /**
     * @param {Placed | undefined} placed
     * @param {boolean} takeFocus
     */
    showCheck(placed, takeFocus) {
      if (placed) listing.showAtLeast(unplaced.indexOf(placed) + 1);
      const target = placed && chips.get(placed.check);
      markCurrent(element, target);
      reveal(target);
      if (takeFocus) target?.focus({ preventScroll: true });
    },
  };
}

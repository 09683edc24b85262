// The page of `flow`: the iteration, a step at a time, on the graph.

/** @typedef {{name: string, block: number, value: string, before: string | undefined}} Unknown */

/**
 * The unknowns after a row of the trace, or the solution if there is no such row.
 * @param {FlowData} data
 * @param {number} step
 * @returns {Unknown[]}
 */
function unknownsAt({ trace, solution, labels }, step) {
  if (!trace || step >= trace.rows.length) {
    return (solution?.in ?? []).flatMap((value, block) => {
      const sides =
        block < labels.length
          ? [
              [`in(${labels[block]})`, value],
              [`out(${labels[block]})`, solution?.out[block] ?? ""],
            ]
          : [["in(exit)", value]];
      return sides.map(([name, text]) => ({ name, block, value: text, before: undefined }));
    });
  }
  /** @type {Unknown[]} */
  const unknowns = trace.unknowns.map(([name, block]) => ({ name, block, value: trace.bottom, before: undefined }));
  trace.rows.slice(0, step + 1).forEach((row, index) => {
    for (const [unknown, value] of row.changes) {
      if (index === step && value !== unknowns[unknown].value) unknowns[unknown].before = unknowns[unknown].value;
      unknowns[unknown].value = value;
    }
  });
  return unknowns;
}

/**
 * @param {FlowData} data
 * @param {FlowRow | undefined} row
 * @param {number} changed
 */
function describeStep(data, row, changed) {
  if (!row) {
    const checks = data.checks.map(({ label, kind, goal, verdict }) =>
      el("div", {}, `${label}: ${kind} `, el("code", {}, goal), `: ${verdict}`),
    );
    return [
      el("h2", {}, data.solution ? "Solution" : "No solution"),
      definitions([
        ["reason", data.reason],
        ["trace", data.trace?.truncated && "The later steps were left out for size."],
        ["checks", checks.length > 0 && checks],
      ]),
    ];
  }
  const pending = row.worklist?.map(([from, to]) => `${from}→${to}`);
  return [
    el("h2", {}, row.step),
    definitions([
      ["phase", row.narrowing ? "descending (narrowing)" : row.widened ? "ascending, widened" : "ascending"],
      ["changed", changed === 0 ? "nothing" : `${changed} ${changed === 1 ? "value" : "values"}`],
      ["worklist", pending && (pending.length > 0 ? tokens(pending) : "empty")],
    ]),
  ];
}

/** @param {FlowData} data */
function flowPage(data) {
  const rows = data.trace?.rows ?? [];
  const equations = new Map(data.equations);
  const edges = data.edges.map(([, , label]) => ({ label }));
  const values = data.titles.map(() => svg("g"));
  const graph = drawGraph(data.drawing, edges, (box, index) => [
    boxLine(box, 1, data.titles[index], { class: "title" }),
    values[index],
  ]);
  const slider = el("input", { type: "range", min: 0, max: rows.length, value: 0, "aria-label": "Step" });
  const [counter, status, listing] = [
    el("span", { id: "counter" }),
    el("div", { id: "selection", "aria-live": "polite" }),
    el("div", { class: "scroll", tabindex: 0 }),
  ];

  /** @param {number} wanted */
  const show = (wanted) => {
    const step = Math.max(0, Math.min(rows.length, wanted));
    const [unknowns, current] = [unknownsAt(data, step), rows.at(step)];
    slider.valueAsNumber = step;
    fill(counter, `${step} / ${rows.length}`);
    values.forEach((group) => group.replaceChildren());
    const active = new Set();
    for (const { name, block, value, before } of unknowns) {
      const side = name.startsWith("out") ? "out" : "in";
      const style = { class: before === undefined ? "value" : "value changed" };
      values[block].append(boxLine(data.drawing.boxes[block], side === "in" ? 0 : 2, `${side}: ${value}`, style));
      if (before !== undefined || name === current?.step) active.add(block);
    }
    graph.nodes.forEach((node, block) => node.classList.toggle("active", active.has(block)));
    data.edges.forEach(([from, to], index) => {
      const ends = (data.backward ? [to, from] : [from, to]).map((block) => data.labels[block]);
      graph.arrows[index].classList.toggle("active", current?.step === `edge ${ends.join("→")}`);
    });
    fill(status, describeStep(data, current, unknowns.filter((one) => one.before !== undefined).length));
    const line = (/** @type {Unknown} */ { name, value, before }) =>
      row(
        { class: before !== undefined && "changed" },
        name,
        [before !== undefined && el("del", {}, before), value],
        equations.get(name),
      );
    fill(listing, table(["Unknown", "Value", "Equation"], unknowns.map(line)));
    reveal(listing.querySelector(".changed") ?? undefined);
    reveal(graph.nodes.find((_, block) => active.has(block)));
  };

  const moves = {
    Home: () => show(0),
    ArrowLeft: () => show(slider.valueAsNumber - 1),
    ArrowRight: () => show(slider.valueAsNumber + 1),
    End: () => show(rows.length),
  };
  slider.addEventListener("input", () => show(slider.valueAsNumber));
  onKeys({ ...moves, p: moves.ArrowLeft, n: moves.ArrowRight });
  const buttons = [
    button({}, moves.Home, "Start"),
    button({}, moves.ArrowLeft, "← Back"),
    button({}, moves.ArrowRight, "Next →"),
    button({}, moves.End, "Solution"),
  ];
  const about = [
    data.analysis,
    data.backward ? "backward" : "forward",
    `solver: ${data.solver}`,
    data.widening && `widening: ${data.widening}`,
  ];
  showPage(
    "flow",
    [about.filter(Boolean).join(" · ")],
    [
      el(
        "main",
        {},
        el("div", { class: "toolbar" }, buttons, slider, counter),
        el("div", { class: "graph scroll", tabindex: 0 }, graph.element),
      ),
      el("aside", { class: "side", "aria-label": "Values" }, status, listing),
    ],
  );
  show(0);
}

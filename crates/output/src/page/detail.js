// The pane beside the source: the selected check, the invariant before it, and the method's graph.

/** @type {WeakMap<MethodRow, Explained>} */
const parsedMethods = new WeakMap();

/** @param {MethodRow} method */
function explanationOf(method) {
  if (method.part !== null && !parsedMethods.has(method)) {
    parsedMethods.set(method, /** @type {Explained} */ (readData(`part${method.part}`)));
  }
  return parsedMethods.get(method);
}

/** @param {MethodRow} method */
function statementsOf(method) {
  return explanationOf(method)?.blocks.flatMap((block) => block.statements) ?? [];
}

/**
 * @param {Statement} statement
 * @param {Check} check
 */
function isStatementOf([pc, , , , own], check) {
  return pc === check.pc && own?.[0] === check.kind;
}

/** @param {string[]} facts */
function conjunction(facts) {
  return tokens(facts.length > 0 ? facts : ["true"]);
}

/**
 * The graph, or a listing of the blocks where there is none. Focusing a statement selects it.
 * @param {Explained} explained
 * @param {(statement: Statement) => void} onStatement
 */
function methodView({ blocks, drawing }, onStatement) {
  /** @type {Map<Statement, HTMLElement | SVGElement>} */
  const elements = new Map();
  /**
   * @template {HTMLElement | SVGElement} E
   * @param {Statement} statement
   * @param {(text: string, attributes: Attributes) => E} make
   */
  const line = (statement, make) => {
    const [, , text, invariant, check] = statement;
    const style = `statement ${check?.[1] ?? ""} ${invariant ? "" : "dead"}`;
    const tabindex = elements.size === 0 ? 0 : -1;
    const element = make(check ? `${MARKS[check[1]]} ${text}` : text, { class: style, role: "button", tabindex });
    elements.set(statement, element);
    return element;
  };
  /** @param {number} index */
  const title = (index) => `B${index}${blocks[index].loop ? " loop" : ""}`;
  const edges = blocks.flatMap((block) => block.successors.map(([, dashed]) => ({ dashed })));
  const content = drawing
    ? drawGraph(drawing, edges, (box, index) => [
        boxLine(box, 0, title(index), { class: "title" }),
        ...blocks[index].statements.map((one, at) => line(one, (text, style) => boxLine(box, at + 1, text, style))),
      ]).element
    : blocks.flatMap((block, index) => [
        el("h4", {}, title(index)),
        ...block.statements.map((one) => line(one, (text, style) => el("div", style, text))),
      ]);
  const element = el("div", { class: "graph scroll" }, content);
  element.addEventListener("focusin", ({ target }) => {
    for (const [statement, own] of elements) if (own === target) onStatement(statement);
  });
  arrowKeys(element, ".statement");
  return {
    element,
    /** @param {Statement | undefined} statement */
    show(statement) {
      const target = statement && elements.get(statement);
      markCurrent(element, target);
      if (!target) return;
      element.querySelector("[tabindex='0']")?.setAttribute("tabindex", "-1");
      target.setAttribute("tabindex", "0");
      reveal(target);
    },
  };
}

/** @param {(method: MethodRow, statement: Statement) => void} onStatement */
function detailPane(onStatement) {
  const facts = el("div", { id: "selection", class: "scroll", "aria-live": "polite" });
  const element = el("aside", { "aria-label": "Selection" }, facts);
  /** @type {{method: MethodRow, view: ReturnType<typeof methodView> | undefined} | undefined} */
  let drawn;
  return {
    element,
    /**
     * @param {ClassRow} owner
     * @param {MethodRow | undefined} method
     * @param {Check | undefined} check
     * @param {Statement | undefined} statement
     */
    show(owner, method, check, statement) {
      const explained = method && explanationOf(method);
      if (drawn?.method !== method) {
        drawn?.view?.element.remove();
        const view = method && explained && methodView(explained, (chosen) => onStatement(method, chosen));
        drawn = method && { method, view };
        if (view) element.append(view.element);
      }
      if (!method) {
        fill(facts, el("p", { class: "note" }, "No check of this class passes the filters."));
        return;
      }
      const [pc, line] = check ? [check.pc, check.line] : (statement ?? []);
      const invariant = statement?.[3]?.map((fact) => explained?.facts[fact] ?? "");
      const status = check?.justification ? `${check.status}: ${check.justification}` : check?.status;
      const headline = check?.headline.split("`").map((text, at) => (at % 2 ? el("code", {}, text) : text));
      const command = `bytecert explain INPUT --class '${dotted(owner.name)}' --method '${method.name.split("(")[0]}'`;
      const known = explained && !explained.error;
      fill(
        facts,
        el(
          "h2",
          {},
          check && headline ? [badge(check.verdict), " ", ...headline] : el("code", {}, statement?.[2] ?? method.name),
        ),
        definitions([
          ["in", [el("code", {}, method.name), line && `, line ${line}`, pc !== undefined && `, offset ${pc}`]],
          [
            "status",
            [status, check?.failing && "fails the run", check?.unreachable && "unreachable"].filter(Boolean).join("; "),
          ],
          ["reason", check?.reason],
          ["requires", check?.requires && tokens([check.requires])],
          ["invariant", statement && (invariant ? conjunction(invariant) : "unreachable")],
          ["on entry", known && explained.precondition.length > 0 && tokens(explained.precondition)],
          ["on return", known && explained.postcondition.length > 0 && tokens(explained.postcondition)],
          ["fields", known && explained.fields.length > 0 && tokens(explained.fields)],
          ["not analysed", explained?.error],
        ]),
        !explained &&
          el(
            "p",
            { class: "note" },
            "The report leaves out this method's invariants. To see them: ",
            el("code", {}, command),
          ),
      );
      drawn?.view?.show(statement);
    },
  };
}

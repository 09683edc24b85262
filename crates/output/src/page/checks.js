// The page of `prove` and `explain`: filters, the packages and classes, and the choice of a check.

/** @type {Verdict[]} */
const VERDICTS = ["proved", "unproved", "fails"];

/** @typedef {Record<Verdict | "all", number>} Tally */
/** @typedef {{index: number, row: ClassRow, tally: Tally, checks: Placed[]}} Listed */

/** @param {Tally[]} tallies */
function sum(tallies) {
  const total = { all: 0, proved: 0, unproved: 0, fails: 0 };
  for (const tally of tallies) {
    total.all += tally.all;
    for (const verdict of VERDICTS) total[verdict] += tally[verdict];
  }
  return total;
}

/**
 * Rounded down, so that 100% means all.
 * @param {Tally} tally
 */
function share({ all, proved }) {
  return all === 0 ? "–" : `${proved === all ? 100 : (Math.floor((1000 * proved) / all) / 10).toFixed(1)}%`;
}

/** @param {Tally} tally */
function bar(tally) {
  const parts = VERDICTS.filter((verdict) => tally[verdict] > 0);
  return el(
    "span",
    { class: "bar" },
    parts.map((verdict) => el("i", { class: verdict, style: `flex:${tally[verdict]}` })),
  );
}

/** @param {ClassRow} row */
function splitName({ name }) {
  const cut = name.lastIndexOf("/");
  return { parent: cut < 0 ? "(default package)" : dotted(name.slice(0, cut)), simple: name.slice(cut + 1) };
}

/** @param {Listed[]} classes */
function byPackage(classes) {
  /** @type {Map<string, Listed[]>} */
  const packages = new Map();
  for (const listed of classes) {
    const { parent } = splitName(listed.row);
    if (!packages.get(parent)?.push(listed)) packages.set(parent, [listed]);
  }
  const rows = [...packages].map(([name, members]) => ({ name, members, tally: sum(members.map((one) => one.tally)) }));
  return rows.sort((a, b) => (a.name < b.name ? -1 : 1));
}

/**
 * Verdicts, findings and the search choose what is listed. Only kinds and literals change a share.
 * @param {ChecksData} data
 * @param {() => void} changed
 */
function checkFilters(data, changed) {
  const search = searchBox("Class, method or expression", changed);
  const verdicts = new Map(VERDICTS.map((verdict) => [verdict, checkbox(verdict, true, changed)]));
  const kinds = new Map(data.kinds.map((kind) => [kind, checkbox(kind, true, changed)]));
  const literal = checkbox("array initialisers", true, changed);
  const failing = checkbox("only what fails the run", false, changed);
  /**
   * @param {string} name
   * @param {{label: HTMLElement}[]} boxes
   */
  const group = (name, boxes) =>
    el(
      "div",
      { role: "group", "aria-label": name },
      boxes.map((box) => box.label),
    );
  const groups = [group("Verdicts", [...verdicts.values(), failing]), group("Kinds", [...kinds.values(), literal])];
  return {
    element: el("div", { class: "filters" }, search, groups),
    /** @returns {Listed[]} */
    apply() {
      const wanted = dotted(search.value.trim().toLowerCase());
      const matches = (/** @type {string} */ text) => wanted === "" || dotted(text.toLowerCase()).includes(wanted);
      return data.classes.map((row, index) => {
        const listed = { index, row, tally: sum([]), checks: /** @type {Placed[]} */ ([]) };
        for (const method of row.methods) {
          const isNamed = matches(`${row.name}.${method.name}`);
          for (const check of method.checks) {
            if (!kinds.get(check.kind)?.input.checked || (check.literal && !literal.input.checked)) continue;
            listed.tally.all++;
            listed.tally[check.verdict]++;
            const isWanted = verdicts.get(check.verdict)?.input.checked && (check.failing || !failing.input.checked);
            if (isWanted && (isNamed || matches(check.expression ?? ""))) listed.checks.push({ method, check });
          }
        }
        listed.checks.sort((a, b) => (a.check.line ?? 0) - (b.check.line ?? 0));
        return listed;
      });
    },
    /**
     * `explain` also has methods without checks, which only the search can leave out.
     * @param {Listed} listed
     */
    lists({ row, checks }) {
      if (checks.length > 0) return true;
      const isNarrowed = failing.input.checked || [...verdicts.values()].some((box) => !box.input.checked);
      const wanted = dotted(search.value.trim().toLowerCase());
      const isNamed = (/** @type {MethodRow} */ method) =>
        dotted(`${row.name}.${method.name}`).toLowerCase().includes(wanted);
      return data.command === "explain" && !isNarrowed && row.methods.some(isNamed);
    },
  };
}

/**
 * @param {ChecksData} data
 * @param {Listed[]} all
 * @param {Listed[]} listed
 */
function overview(data, all, listed) {
  /**
   * @param {Child} name
   * @param {Tally} tally
   */
  const counts = (name, tally) =>
    row({}, name, ...[tally.all, ...VERDICTS.map((verdict) => tally[verdict])].map(grouped), [
      share(tally),
      bar(tally),
    ]);
  const headings = ["Checks", "Proved", "Unproved", "Fails", "Share proved"];
  const open = (/** @type {Listed} */ { tally }) => tally.all - tally.proved;
  const worstFirst = [...listed].sort((a, b) => b.tally.fails - a.tally.fails || open(b) - open(a));
  const link = (/** @type {Listed} */ one) => el("a", { href: `#${one.index}` }, dotted(one.row.name));
  return el(
    "div",
    { class: "overview scroll" },
    problemSections(data),
    listSection("What proved assumes", data.assumptions),
    el("h2", {}, "Packages"),
    table(
      ["Package", ...headings],
      byPackage(all).map(({ name, tally }) => counts(name, tally)),
    ),
    el("h2", {}, "Classes, worst first"),
    pagedTable(["Class", ...headings], worstFirst, (one) => counts(link(one), one.tally)).element,
  );
}

/**
 * Packages that fill with their classes when opened.
 * @param {Listed[]} all
 * @param {Set<Listed>} listed
 * @param {Listed | undefined} current
 */
function classTree(all, listed, current) {
  return byPackage(all).flatMap(({ name, members, tally }) => {
    const shown = members.filter((one) => listed.has(one));
    const group = el(
      "details",
      {},
      el("summary", { title: name }, el("span", {}, name), el("small", {}, share(tally)), bar(tally)),
    );
    const link = (/** @type {Listed} */ one) => {
      const name = el("span", { title: dotted(one.row.name) }, splitName(one.row).simple);
      return el(
        "a",
        { href: `#${one.index}`, "aria-current": one === current },
        name,
        el("small", {}, share(one.tally)),
        bar(one.tally),
      );
    };
    const expand = () => group.children.length === 1 && group.append(el("div", {}, shown.map(link)));
    group.addEventListener("toggle", expand);
    group.open = listed.size <= 40 || (current !== undefined && shown.includes(current));
    if (group.open) expand();
    return shown.length > 0 ? [group] : [];
  });
}

/**
 * One class: its source and, beside it, the selection.
 * @param {Listed} listed
 */
function classView({ row: owner, checks, tally }) {
  /** @type {Placed | undefined} */
  let selected;
  /**
   * @param {MethodRow | undefined} method
   * @param {Statement | undefined} statement
   * @param {Placed | undefined} placed
   */
  const select = (method, statement, placed, takeFocus = false) => {
    selected = placed;
    methods.selectedIndex = method ? owner.methods.indexOf(method) : -1;
    const check = placed?.check ?? method?.checks.find((one) => statement && isStatementOf(statement, one));
    detail.show(owner, method, check, statement);
    source.showLine(check?.line ?? statement?.[1] ?? null);
    source.showCheck(placed, takeFocus);
  };
  /** @param {Placed} placed */
  const selectCheck = (placed, takeFocus = false) =>
    select(
      placed.method,
      statementsOf(placed.method).find((one) => isStatementOf(one, placed.check)),
      placed,
      takeFocus,
    );
  /** @param {MethodRow} method */
  const selectMethod = (method) => {
    const [first, placed] = [statementsOf(method).at(0), checks.find((one) => one.method === method)];
    if (placed && !first) selectCheck(placed);
    else select(method, first, undefined);
  };
  /** @param {number} line */
  const selectLine = (line) => {
    const here = owner.methods.flatMap((method) =>
      statementsOf(method)
        .filter((one) => one[1] === line)
        .map((one) => ({ method, one })),
    );
    if (here.length > 0) select(here[0].method, here[0].one, undefined);
  };
  const source = sourceView(owner, checks, selectCheck, selectLine);
  const detail = detailPane((method, statement) =>
    select(
      method,
      statement,
      checks.find((one) => one.method === method && isStatementOf(statement, one.check)),
    ),
  );
  const methods = el(
    "select",
    { "aria-label": "Method" },
    owner.methods.map((method) => el("option", {}, method.name)),
  );
  methods.addEventListener("change", () => selectMethod(owner.methods[methods.selectedIndex]));
  const title = el("h2", { title: dotted(owner.name) }, splitName(owner).simple);
  const summary = el(
    "span",
    { class: "note" },
    `${grouped(tally.proved)} of ${grouped(tally.all)} proved · ${owner.file}`,
  );
  return {
    main: [el("div", { class: "toolbar" }, title, methods, summary), el("div", { class: "scroll" }, source.element)],
    aside: detail.element,
    selectWorst() {
      const weight = (/** @type {Placed} */ { check }) => SEVERITY[check.verdict] + (check.failing ? 3 : 0);
      if (checks.length > 0) selectCheck(checks.reduce((worst, one) => (weight(one) > weight(worst) ? one : worst)));
      else selectMethod(owner.methods[0]);
    },
    /**
     * Selects the next or previous check, and says whether there is one.
     * @param {1 | -1} step
     */
    step(step) {
      const next = selected ? checks[checks.indexOf(selected) + step] : checks.at(step > 0 ? 0 : -1);
      if (next) selectCheck(next, true);
      return next !== undefined;
    },
  };
}

/** @param {ChecksData} data */
function checksPage(data) {
  const [totals, tree, main, aside] = [
    el("span", { id: "totals" }),
    el("div", { class: "tree scroll" }),
    el("main"),
    el("div", { class: "side" }),
  ];
  const filters = checkFilters(data, () => refresh());
  /** @type {Listed[]} */
  let listed = [];
  /** @type {ReturnType<typeof classView> | undefined} */
  let view;
  const wanted = () => (/^#\d+$/.test(location.hash) ? Number(location.hash.slice(1)) : -1);

  const refresh = (selectsWorst = true) => {
    const all = filters.apply();
    const current = /** @type {Listed | undefined} */ (all[wanted()]);
    const total = sum(all.map((one) => one.tally));
    listed = all.filter(filters.lists);
    const counts = `${grouped(total.proved)} of ${grouped(total.all)} checks proved, ${grouped(total.unproved)} unproved, ${grouped(total.fails)} bound to fail`;
    fill(totals, el("strong", {}, share(total)), bar(total), counts);
    const hadFocus = tree.contains(document.activeElement);
    fill(
      tree,
      listed.length > 0
        ? classTree(all, new Set(listed), current)
        : el("p", { class: "note" }, "No check passes the filters."),
    );
    const link = tree.querySelector("a[aria-current]");
    if (link instanceof HTMLElement && hadFocus) link.focus();
    reveal(link ?? undefined);
    view = current && classView(current);
    fill(main, view?.main ?? overview(data, all, listed));
    fill(aside, view?.aside).hidden = !view;
    if (selectsWorst) view?.selectWorst();
  };
  /** @param {1 | -1} step */
  const move = (step) => {
    if (view?.step(step)) return;
    const onward = listed
      .filter((one) => one.checks.length > 0 && (one.index - wanted()) * step > 0)
      .at(step > 0 ? 0 : -1);
    if (!onward) return;
    history.pushState(null, "", `#${onward.index}`);
    refresh(false);
    view?.step(step);
  };

  const keys = el(
    "p",
    { class: "note keys" },
    el("kbd", {}, "n"),
    " ",
    el("kbd", {}, "p"),
    " next, previous · ",
    el("kbd", {}, "o"),
    " overview",
  );
  showPage(data.command, [totals], [el("nav", { "aria-label": "Classes" }, filters.element, tree, keys), main, aside]);
  arrowKeys(tree, "summary, [open] a");
  onKeys({ n: () => move(1), p: () => move(-1), o: () => (location.hash = "") });
  if (data.classes.length === 1 && data.errors.length === 0 && !location.hash) history.replaceState(null, "", "#0");
  addEventListener("hashchange", () => refresh());
  refresh();
}

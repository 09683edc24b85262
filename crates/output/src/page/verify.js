// The page of `verify`: each class's verdict, its errors, and the types before each instruction.

/** @param {Site} site */
function siteText({ method, descriptor, pc, line }) {
  return [method !== null && `${method}${descriptor}`, line !== null && `line ${line}`, pc !== null && `offset ${pc}`]
    .filter(Boolean)
    .join(", ");
}

/**
 * @param {string[] | null} types
 * @param {string[] | null | undefined} previous The types that differ from these are marked.
 * @param {boolean} numbered
 */
function typeTokens(types, previous, numbered) {
  return (types ?? []).flatMap((type, slot) => {
    const style = `token ${previous && previous[slot] !== type ? "changed" : ""} ${type === "top" ? "dead" : ""}`;
    return [el("code", { class: style, title: type }, numbered && el("small", {}, `${slot} `), type), " "];
  });
}

/**
 * @param {VerifiedClass} owner
 * @param {MethodFrames} method
 * @param {boolean} isOnly
 */
function framesSection(owner, { method, descriptor, instructions }, isOnly) {
  const errors = owner.errors.filter((error) => error.method === method && error.descriptor === descriptor);
  const section = el(
    "details",
    {},
    el("summary", {}, el("code", {}, method + descriptor), " ", errors.length > 0 && badge(owner.verdict)),
  );
  const expand = () => {
    if (section.children.length > 1) return;
    const frames = pagedTable(
      ["Offset", "Instruction", "Registers before", "Stack before"],
      [...instructions.entries()],
      ([at, step]) => {
        const [previous, isFaulty] = [instructions[at - 1], errors.some((error) => error.pc === step.pc)];
        const registers = step.registers
          ? typeTokens(step.registers, previous?.registers, true)
          : el("span", { class: "note" }, "not reached");
        const instruction = el("code", {}, isFaulty && `${MARKS.rejected} `, step.instruction);
        return row(
          { class: isFaulty && "rejected" },
          step.pc,
          instruction,
          registers,
          typeTokens(step.stack, previous?.stack, false),
        );
      },
    );
    frames.showAtLeast(instructions.findIndex((step) => step.pc === errors.at(0)?.pc) + 1);
    section.append(frames.element);
  };
  section.addEventListener("toggle", expand);
  section.open = isOnly || errors.length > 0;
  if (section.open) expand();
  return section;
}

/**
 * @param {VerifiedClass} shown
 * @param {string[]} remarks
 * @param {VerifyData} data
 */
function verifiedClassView(shown, remarks, data) {
  const frames = shown.frames === null ? [] : /** @type {MethodFrames[]} */ (readData(`part${shown.frames}`));
  const errors = shown.errors.map((error) => {
    const facts = definitions([
      ["in", siteText(error)],
      ["origin", error.origin],
      ["registers", error.registers && typeTokens(error.registers, null, true)],
      ["stack", error.stack && (error.stack.length > 0 ? typeTokens(error.stack, null, false) : "empty")],
    ]);
    return el("section", { class: `card ${shown.verdict}` }, el("h3", {}, `${error.error}: ${error.message}`), facts);
  });
  const judged = (data.findings ?? []).filter((finding) => finding.class === shown.class);
  return [
    el("h2", {}, badge(shown.verdict), " ", dotted(shown.class), " ", el("span", { class: "note" }, shown.path)),
    ...errors,
    listSection("Classes that are on no path", shown.missing.map(dotted)),
    listSection("Links and interfaces", remarks),
    listSection(
      "Baseline and suppressions",
      judged.map((one) => [one.status, one.message, one.justification].filter(Boolean).join(": ")),
    ),
    el("h2", {}, "Frames"),
    frames.length === 0 &&
      el("p", { class: "note" }, "None here. With --frames, every method that the verifier reaches has them."),
    ...frames.map((method) => framesSection(shown, method, frames.length === 1)),
  ];
}

/** @param {VerifyData} data */
function verifyPage(data) {
  /** @type {Map<string, string[]>} */
  const links = new Map();
  for (const { error, cause, sites } of data.link_errors ?? []) {
    for (const site of sites) {
      const remark = `${error}: ${cause} (${siteText(site)})`;
      if (!links.get(site.path)?.push(remark)) links.set(site.path, [remark]);
    }
  }
  const order = /** @type {const} */ (["rejected", "unresolved", "accepted"]);
  const classes = data.classes.map((one, index) => {
    const uses = (one.interface_uses ?? []).map(
      (use) => `${use.found.join(" or ")} may not implement ${use.interface} (${siteText(use)})`,
    );
    return { one, index, remarks: [...(links.get(one.path) ?? []), ...uses] };
  });
  const worstFirst = [...classes].sort(
    (a, b) => order.indexOf(a.one.verdict) - order.indexOf(b.one.verdict) || b.remarks.length - a.remarks.length,
  );
  const [list, main] = [el("div", { class: "scroll" }), el("main", { class: "scroll", tabindex: 0 })];
  const current = () => classes[/^#\d+$/.test(location.hash) ? Number(location.hash.slice(1)) : -1] ?? worstFirst.at(0);

  const showClass = () => {
    const shown = current();
    fill(main, problemSections(data), shown && verifiedClassView(shown.one, shown.remarks, data)).scrollTop = 0;
    markCurrent(list, list.querySelector(`[href="#${shown?.index}"]`) ?? undefined);
  };
  const showList = () => {
    const wanted = dotted(search.value.trim().toLowerCase());
    const listed = worstFirst.filter(
      ({ one }) => verdicts.get(one.verdict)?.input.checked && dotted(one.class).toLowerCase().includes(wanted),
    );
    const entry = (/** @type {typeof classes[0]} */ { one, index, remarks }) => {
      const link = el("a", { href: `#${index}`, "aria-current": index === current()?.index }, dotted(one.class));
      return row({}, badge(one.verdict), [link, remarks.length > 0 && el("small", {}, ` +${remarks.length}`)]);
    };
    fill(list, pagedTable(["Verdict", "Class"], listed, entry).element);
  };
  const search = searchBox("Class", showList);
  const verdicts = new Map(order.map((verdict) => [verdict, checkbox(verdict, true, showList)]));
  const counts = order.map(
    (verdict) => `${grouped(data.classes.filter((one) => one.verdict === verdict).length)} ${verdict}`,
  );
  const filters = el(
    "div",
    { class: "filters" },
    search,
    el(
      "div",
      {},
      [...verdicts.values()].map((box) => box.label),
    ),
  );
  showPage(
    "verify",
    [el("span", { id: "totals" }, counts.join(", "))],
    [el("nav", { "aria-label": "Classes" }, filters, list), main],
  );
  arrowKeys(list, "a");
  addEventListener("hashchange", showClass);
  showList();
  showClass();
}

// The HTML reports, used as a reader would. The JSON reports say what they must show.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, test } from "node:test";
import { bytecert, close, javac, json, open, setting, write } from "./browser.js";

after(close);

const EXAMPLES = ["examples/Search.class", "examples/Mistakes.class"];
const MARKUP = `</script><img src=x onerror=alert(1)><!--<script>&amp;`;

function includes(text, part) {
  assert.ok(text.includes(part), `no ${JSON.stringify(part)} in ${JSON.stringify(text.slice(0, 2000))}`);
}

test("prove: totals, marks, reasons and invariants are those of the JSON reports", async (t) => {
  const { checks } = json("prove", ...EXAMPLES);
  const { page, status, text, texts, press } = await open(t, "prove", ...EXAMPLES);
  const count = (verdict) => checks.filter((check) => check.verdict === verdict).length;
  assert.equal(status, 1);
  includes(
    await text("#totals"),
    `${count("proved")} of ${checks.length} checks proved, ${count("unproved")} unproved, 1 bound to fail`,
  );
  includes(await text(".overview"), "No reflection");

  // One key walks through every check of both classes.
  const { methods } = json("explain", ...EXAMPLES);
  for (const check of checks.toSorted((a, b) => a.class.localeCompare(b.class) || a.line - b.line)) {
    await press("n");
    const selection = await text("#selection");
    for (const part of [check.verdict, `line ${check.line}, offset ${check.pc}`, check.reason, check.requires])
      includes(selection, part ?? "");
    const { blocks } = methods.find((one) => one.class === check.class && one.method === check.method);
    const statement = blocks.flatMap((block) => block.statements).find((one) => one.pc === check.pc && one.check);
    for (const fact of statement.invariant) includes(selection, fact);
    assert.equal(await page.locator(".node").count(), blocks.length);
    assert.equal(await page.locator(`.line.here[data-line="${check.line}"] .chip.${check.verdict}:focus`).count(), 1);
  }
  includes((await texts("mark.proved")).join(), "sorted[mid]");
});

test("prove: filters, the tree and the graph work by keyboard", async (t) => {
  const { page, text, texts, press } = await open(t, "prove", ...EXAMPLES);
  await press("/");
  await page.keyboard.type("binarysearch");
  assert.deepEqual(await texts(".tree a > span:first-child"), ["Search"]);
  await press("Tab", "Space");
  includes(await text(".tree"), "No check passes");
  await press("Space");
  await page.locator(".tree summary").focus();
  await press("ArrowDown", "Enter");
  await page.waitForSelector(".source");
  await page.locator(".chip").last().focus();
  for (let tabs = 0; tabs < 3 && (await page.locator(".statement:focus").count()) === 0; tabs++) await press("Tab");
  await press("ArrowUp");
  includes(await text("#selection h2"), "mid = ");
  await page.locator('.line[data-line="10"]').click();
  includes(await text("#selection h2"), "low = mid + 1");
  if (process.env.BLESS) {
    await page.locator("[type=search]").fill("");
    await page.locator(".chip").first().click();
    await page.screenshot({ path: "docs/images/report.png" });
  }
});

test("prove: a baseline's new findings can be shown alone", async (t) => {
  const baseline = write("old.baseline", "");
  bytecert("prove", EXAMPLES[1], "--method", "at", "--method", "last", "--write-baseline", baseline);
  const { page, text, texts } = await open(t, "prove", EXAMPLES[1], "--baseline", baseline, "--deny", "unproved");
  await page.getByLabel("only what fails the run").check();
  assert.deepEqual(await texts("mark"), ["values[i]"]);
  includes(await text("#selection"), "new; fails the run");
});

test("light and dark follow the system and the button", async (t) => {
  const { page } = await open(t, "prove", EXAMPLES[0]);
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await page.emulateMedia({ colorScheme: "dark" });
  await page.reload();
  assert.notEqual(await background(), light);
  await page.locator("#theme").press("Enter");
  assert.equal(await background(), light);
});

test("markup in source text stays text", async (t) => {
  const line = `  int f(int[] a, int i) { return a["${MARKUP}".indexOf(i)]; } // \u202e`;
  const source = write("markup/M.java", `public class M {\n${line}\n}\n`);
  javac(source);
  for (const command of ["prove", "explain"]) {
    const { page, text } = await open(t, command, path.dirname(source));
    includes(await text('.line[data-line="2"]'), line.replace("\u202e", "\\u202e"));
    assert.equal(await page.locator("img").count(), 0);
  }
});

test("markup in names stays text", async (t) => {
  const name = "<img src=x onerror=alert(1)><!--</script>";
  const bytes = fs.readFileSync(EXAMPLES[1]).toString("latin1");
  const constant = (text) => `\x01\x00${String.fromCharCode(text.length)}${text}`;
  const local = name.replace("/", "");
  const renamed = bytes.replace(constant("Mistakes"), constant(name)).replace(constant("values"), constant(local));
  const file = write("names/M.class", Buffer.from(renamed, "latin1"));
  for (const words of [["prove"], ["explain"], ["verify"], ["flow", "--method", "sum", "--analysis", "live"]]) {
    const { page, text } = await open(t, ...words, file);
    includes(await text(".panes"), "<img src=x onerror=alert(1)><!--<");
    assert.equal(await page.locator("img").count(), 0);
  }
});

test("explain: methods without checks, and WHILE programs", async (t) => {
  const mistakes = await open(t, "explain", EXAMPLES[1]);
  await mistakes.page.getByLabel("Method", { exact: true }).selectOption("<init>()");
  includes(await mistakes.text(".graph"), "return");
  for (const command of ["prove", "explain"]) {
    const { text } = await open(t, command, "examples/count.while");
    includes(await text("#selection"), "1000");
    includes(await text(".line.here"), "assert x = 1000");
  }
});

test("flow: each step has the values of the trace", async (t) => {
  for (const words of [
    ["examples/count.while", "--analysis", "intervals"],
    ["examples/factorial.while", "--analysis", "live", "--solver", "worklist"],
  ]) {
    const { trace, points } = json("flow", ...words, "--trace");
    const { page, text, texts, press } = await open(t, "flow", ...words);
    const values = () =>
      page.$$eval("tbody td:nth-child(2)", (cells) => cells.map((cell) => cell.lastChild.textContent));
    const shown = (facts) => (facts === null ? "⊥" : facts.join(" ") || (words[2] === "live" ? "∅" : "⊤"));
    for (const row of trace.rows) {
      assert.equal(await text("#selection h2"), row.step);
      assert.deepEqual(await values(), row.values.map(shown));
      assert.equal((await text("#selection")).includes("widened"), row.widened);
      await press("ArrowRight");
    }
    assert.equal(await text("#selection h2"), "Solution");
    const inGraph = (await texts(".value title")).slice(0, -1);
    assert.deepEqual(
      inGraph,
      points.flatMap((point) => [`in: ${shown(point.in)}`, `out: ${shown(point.out)}`]),
    );
    await press("Home");
    assert.equal(await text("#selection h2"), "start");
  }
  const endless = ["examples/count.while", "--analysis", "intervals", "--widen", "none", "--max-steps", "20"];
  const { text, press } = await open(t, "flow", ...endless);
  await press("End");
  assert.equal(await text("#selection h2"), "No solution");
});

test("verify: the error, and the frames up to it", async (t) => {
  const { page, status, text } = await open(t, "verify", EXAMPLES[0], "examples/join-used.jbc");
  assert.equal(status, 1);
  assert.equal(await text("#totals"), "1 rejected, 0 unresolved, 1 accepted");
  includes(await text(".card"), "expected int, found top");
  assert.match(await text("main tr.rejected"), /22.*iload_2.*0 int.*1 int.*2 top/);
  await page.getByRole("link", { name: "Search" }).press("Enter");
  await page.locator("summary", { hasText: "binarySearch(I[I)I" }).press("Enter");
  await page.getByText("iushr").waitFor();
});

test("a large library without source is listed whole, and drawn in part", async (t) => {
  const { page, bytes, text, press } = await open(t, "prove", setting("BYTECERT_LARGE_JAR"));
  const data = JSON.parse(await text("#data"));
  const methods = data.classes.flatMap((one) => one.methods);
  const checks = methods.flatMap((method) => method.checks);
  assert.ok(checks.length > 20_000 && bytes < 20e6, `${checks.length} checks in ${bytes} bytes`);
  includes(await text("#totals"), `of ${checks.length.toLocaleString("en-US")} checks`);
  assert.equal(methods.filter((method) => method.part !== null).length, 300);

  // What keeps the page quick is that little of it is built at a time.
  const isSmall = async () => assert.ok((await page.locator(".panes *").count()) < 10_000);
  await isSmall();
  await page.locator("[type=search]").fill("FastMathLiteralArrays");
  await page.locator(".tree a").click();
  await page.getByText("The source was not found").waitFor();
  await press("n");
  includes(await text("#selection"), "bytecert explain");
  await isSmall();
});

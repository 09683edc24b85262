// Makes reports with the binary, and opens them in headless Chromium.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export function setting(name) {
  assert.ok(process.env[name], `${name} is not set: run \`cargo xtask html\``);
  return process.env[name];
}

function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const places = process.env.PATH.split(path.delimiter).flatMap((dir) => names.map((name) => path.join(dir, name)));
  const found = process.env.CHROMIUM ?? places.find((place) => fs.existsSync(place));
  assert.ok(found, "no Chromium: install it, or set CHROMIUM");
  return found;
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "bytecert-html-"));
const browser = await chromium.launch({
  executablePath: findChromium(),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
});
const context = await browser.newContext({ viewport: { width: 1360, height: 760 }, offline: true });
context.setDefaultTimeout(60_000);
let reports = 0;

export async function close() {
  await browser.close();
  fs.rmSync(scratch, { recursive: true });
}

export function write(name, text) {
  const file = path.join(scratch, name);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
  return file;
}

export function javac(source) {
  const flags = ["-J-XX:TieredStopAtLevel=1", "-g", "-encoding", "UTF-8"];
  execFileSync(path.join(setting("JAVA_HOME"), "bin/javac"), [...flags, source]);
}

export function bytecert(...words) {
  const run = spawnSync(setting("BYTECERT_BINARY"), words, { encoding: "utf8", maxBuffer: 1 << 30 });
  assert.ok(run.status === 0 || run.status === 1, run.stderr ?? run.error);
  return run;
}

export function json(...words) {
  return JSON.parse(bytecert(...words, "--format", "json").stdout);
}

/** Opens a command's report. The test fails on any script error, dialog or request for another file. */
export async function open(test, ...words) {
  const { stdout, status } = bytecert(...words, "--format", "html");
  const url = pathToFileURL(write(`report${reports++}.html`, stdout)).href;
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => faults.push(message.text()));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  test.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return {
    page,
    status,
    bytes: stdout.length,
    text: (selector) => page.locator(selector).first().textContent(),
    texts: (selector) => page.locator(selector).allTextContents(),
    async press(...keys) {
      for (const key of keys) await page.keyboard.press(key);
    },
  };
}

// For `cargo bench`: the browser's CPU time to open each operation in Swagger UI, over that in a spec of it alone.

import { chromium } from "playwright-core";

const base = process.argv[2];
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
  args: ["--no-sandbox", "--no-proxy-server", "--disable-background-networking", "--disable-component-update"],
});
const spec = await (await fetch(`${base}openapi.json?view=light`)).json();

/** The spec with one path, and only the schemas that it reaches. */
function alone(path) {
  const schemas = {};
  const reach = (value) => {
    for (const [, name] of JSON.stringify(value).matchAll(/schemas\/(\w+)/g)) {
      if (!schemas[name]) reach((schemas[name] = spec.components.schemas[name]));
    }
  };
  reach([spec.paths[path], spec.components.responses]);
  return { ...spec, paths: { [path]: spec.paths[path] }, components: { ...spec.components, schemas } };
}

async function seconds(path, json) {
  const page = await browser.newPage();
  await page.route(/openapi\.json/, (route) => route.fulfill({ json }));
  await page.goto(`${base}docs/`);
  const operation = page.locator(".opblock", { has: page.locator(`[data-path="${path}"]`) });
  await operation.waitFor();
  // What is left of loading the page is no part of opening an operation.
  await page.waitForTimeout(300);
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Performance.enable");
  const busy = async () =>
    (await devtools.send("Performance.getMetrics")).metrics.find(({ name }) => name === "TaskDuration").value;
  const before = await busy();
  await operation.locator(".opblock-summary-control").click();
  await operation.locator(".responses-table").waitFor();
  const spent = (await busy()) - before;
  await page.close();
  return spent;
}

async function median(path, json) {
  const times = [await seconds(path, json), await seconds(path, json), await seconds(path, json)];
  return times.sort((a, b) => a - b)[1];
}

const rows = [];
for (const path of process.argv[3]?.split(",") ?? Object.keys(spec.paths)) {
  const whole = await median(path, spec);
  rows.push({ path, whole, ratio: whole / (await median(path, alone(path))) });
}
await browser.close();
for (const { path, whole, ratio } of rows.sort((a, b) => b.ratio - a.ratio)) {
  console.log(`${path}: opens in ${whole.toFixed(2)} s, ${ratio.toFixed(2)} times as long as alone`);
}

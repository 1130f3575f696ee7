// The workbench's calculator, stackup and link views, and Swagger UI.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { base, both, call, click, downloaded, drop, field, fixture, pick, settled, shows, task } from "./browser.js";

const BOARD = await fixture("sublayers");

task("a 50 ohm masked microstrip", both, async (page) => {
  await shows(page, "#headline-value", /Ω/);
  await shows(page, "#handbook", /Handbook formula: .*%\), which leaves out solder mask/);
  await page.waitForFunction(() => document.querySelectorAll(".picture svg").length === 9);
  await field(page, "in.height").fill("0,2");
  await page.getByRole("button", { name: "Solve for Width" }).click();
  await shows(page, "#headline-value strong", "50.00 Ω");
  const input = { unit: "mm", height: 0.2, thickness: "1 oz", er: 4.4, solder_mask: { thickness: 0.02, er: 3.8 } };
  const { impedance } = await call("microstrip", { ...input, width: await field(page, "in.width").inputValue() });
  assert.ok(Math.abs(impedance.nominal - 50) < 0.005);
  await field(page, "in.height").focus();
  await shows(page, ".dimension.focused", "Height 0.2 mm");
});

task("a 90 ohm pair with tolerances", both, async (page) => {
  await pick(page, "differential-microstrip");
  await page.locator("#target-value").fill("90");
  await page.getByRole("button", { name: "Solve for Width" }).click();
  await shows(page, "#headline-value strong", "90.00 Ω");
  await field(page, "tolerance.height").fill("15%");
  await field(page, "tolerance.er").fill("+0.3/-0.1");
  await field(page, "tolerance.etch_bias").fill("1.2 mil");
  await shows(page, "#gauge", "The worst case leaves the target, 81 to 99 Ω");
  await page.getByLabel("Show the field").check();
  await page.locator(".equipotential").first().waitFor({ state: "attached" });
  await page.locator("#yield summary").click();
  await shows(page, "#shares tr:nth-of-type(1)", "Etch bias");
  assert.ok(parseFloat(await page.locator("#yield-value").textContent()) > 95);
  await page.locator("#sweep summary").click();
  await shows(page, "#plot svg", "Differential impedance (Ω)");
  await page.locator("#sweep-field").selectOption("gap");
  await page.locator("#sweep-hold").selectOption("width");
  await shows(page, "#plot svg", "Width (mm)");
  const [, csv] = await downloaded(page, "Download CSV");
  assert.match(csv, /^\ufeffgap \(mm\),width \(mm\),differential_impedance \(ohm\)/);

  const before = await page.locator("#headline-value").textContent();
  await page.waitForURL(/sweep\.hold=width/);
  await page.reload();
  await shows(page, "#plot svg", "Width (mm)");
  assert.equal(await page.locator("#headline-value").textContent(), before);
  await settled(page);
});

task("the table of a board", { ...both, path: "#view=board" }, async (page) => {
  await page.locator("#drop").waitFor();
  await drop(page, "radio.kicad_pcb", BOARD);
  await shows(page, "#rows tr", /F\.Cu50R0\.322\d? mm/);
  assert.equal(await page.locator("#rows tr").count(), 4);
  await page.getByLabel("In2.Cu is a plane").uncheck();
  await shows(page, "#rows tr", /^In2\.Cu100R/);
  await page.getByLabel("Net class").first().fill("RF");
  await shows(page, "#rows tr", "F.CuRF");
  const [name, rules] = await downloaded(page, "Download KiCad rules");
  assert.equal(name, "radio.kicad_dru");
  assert.match(rules, /\(rule "RF on F\.Cu"[^]*?\(opt 0\.322\d?mm\)/);
  await page.waitForURL(/RF/);
  await page.reload();
  await shows(page, "#rows tr", "In2.CuRF");
});

task("switching the unit converts the values", {}, async (page) => {
  await field(page, "in.height").fill("0,254");
  await field(page, "tolerance.width").fill("+0.0254/-0.0508");
  await settled(page);
  const before = await page.locator("#headline-value").textContent();
  await page.locator("#unit").selectOption("mil");
  await shows(page, ".dimension", "Height 10 mil");
  await settled(page);
  const typed = ["in.height", "in.thickness", "tolerance.height", "tolerance.width"].map((name) =>
    field(page, name).inputValue(),
  );
  assert.deepEqual(await Promise.all(typed), ["10", "1 oz", "10%", "+0.0254/-0.0508 mm"]);
  assert.equal(await page.locator("#headline-value").textContent(), before);
});

task("errors and warnings stand beside their fields", { refusals: true, ...both }, async (page) => {
  await field(page, "in.thickness").fill("35");
  await shows(page, '[data-field="thickness"] .warning', "Check the unit");
  await page.locator("#target-value").fill("5000");
  await page.getByRole("button", { name: "Solve for Width" }).click();
  await shows(page, '[data-field="width"] .note', "The nearest is");
  await field(page, "in.er").fill("0.5");
  await shows(page, '[data-field="er"] .error', "from 1 to");
  assert.doesNotMatch(await page.locator("#headline-value").textContent(), /\d/);
});

task("a slow reply never overwrites a newer one", {}, async (page) => {
  await settled(page);
  const held = [];
  await page.route("**/v1/microstrip", (route) =>
    route.request().postDataJSON().width === 2 ? held.push(route) : route.fallback(),
  );
  await Promise.all([page.waitForRequest("**/v1/microstrip"), field(page, "in.width").fill("2")]);
  await field(page, "in.width").fill("0.1");
  await shows(page, "#headline-value strong", /^8\d\./);
  assert.equal(held.length, 1);
  await held[0].fallback();
  await page.waitForTimeout(400);
  assert.match(await page.locator("#headline-value strong").textContent(), /^8\d\./);
});

task("every calculation has a form and a result", {}, async (page) => {
  await settled(page);
  const names = await page
    .locator('#picker :is(input, option):not([value=""])')
    .evaluateAll((all) => all.map(({ value }) => value));
  assert.equal(names.length, 27);
  for (const [index, name] of [...names.entries()].reverse()) {
    await (index < 9 ? pick(page, name) : page.locator("#other").selectOption(name));
    await settled(page);
    assert.match(await page.locator("#headline-value").textContent(), /\d/, name);
  }
});

task("models download, and curl repeats the request", { refusals: true }, async (page) => {
  await page.locator("#share summary").click();
  await page.getByRole("button", { name: "Download SPICE" }).click();
  await shows(page, '[data-field="length"] .error', "Length is required");
  await field(page, "in.length").fill('4"');
  await page.locator("#form").getByText("Loss", { exact: true }).click();
  await field(page, "in.loss_tangent").fill("0.02");
  await field(page, "in.frequency").fill("5 GHz");
  await settled(page);
  assert.match((await downloaded(page, "Download SPICE"))[1], /^\.subckt line near far ref$/m);
  assert.equal((await downloaded(page, "Download Touchstone"))[0], "microstrip.s2p");
  await page.getByRole("button", { name: "Copy as curl" }).click();
  const command = `${await page.locator("#copied").textContent()} --silent --noproxy '*'`;
  const { impedance } = JSON.parse(execFileSync("sh", ["-c", command], { encoding: "utf8" }));
  assert.equal(await page.locator("#headline-value").textContent(), impedance.text);
});

task("the keyboard is enough", {}, async (page) => {
  await settled(page);
  const tabTo = async (label) => {
    for (
      let presses = 0;
      (await page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.name)) !== label;
      presses++
    ) {
      assert.ok(presses < 30, `Tab never reaches ${label}`);
      await page.keyboard.press("Tab");
    }
  };
  await tabTo("structure");
  await page.keyboard.press("ArrowRight");
  await shows(page, "#title", "Differential microstrip");
  await tabTo("Solve for Gap");
  await page.keyboard.press("Enter");
  await shows(page, "#headline-value strong", "100.0 Ω");
});

const MARKUP = "<img src=x onerror=alert(1)>";

task(
  "text from a link or a file is never markup",
  { refusals: true, path: `#calculation=coax&unit=mm&in.er=${encodeURIComponent(MARKUP)}` },
  async (page) => {
    await shows(page, '[data-field="er"] .error', MARKUP);
    await drop(page, MARKUP, BOARD.replace("2116", MARKUP));
    await page.locator("#layers option", { hasText: MARKUP }).first().waitFor({ state: "attached" });
    await drop(page, "radio.kicad_sch", "(kicad_sch (version 20231120))");
    await shows(page, "#import-note", "a KiCad schematic");
    assert.equal(await page.locator("main img").count(), 0);
    await page.goto(`${base}#view=board&board={"stackup":`);
    await shows(page, "#import-note", "damaged");
  },
);

const PAIR_LINK =
  "#calculation=differential-microstrip&unit=mil&in.height=4&in.width=6&in.gap=6&in.thickness=1.4&in.er=4.2" +
  "&sweep.field=gap&sweep.from=4&sweep.to=12&open=sweep";

task("a link opens as it is in a tab that shows something else, and Back returns", {}, async (page) => {
  await page.locator("#sweep summary").click();
  await shows(page, "#plot svg", "Width (mm)");
  await page.goto(base + PAIR_LINK);
  await shows(page, "#plot svg", "Gap (mil)");
  await pick(page, "stripline");
  assert.equal(await page.locator("#unit").inputValue(), "mil");
  await page.goBack();
  await shows(page, "#plot svg", "Gap (mil)");
  await settled(page);
  assert.equal(page.url(), base + PAIR_LINK);
});

task("a target stays with its result", { refusals: true }, async (page) => {
  await pick(page, "differential-microstrip");
  await field(page, "in.width").fill("");
  await pick(page, "microstrip");
  await pick(page, "differential-microstrip");
  await page.locator("#target-value").fill("500");
  await click(page, "Solve for Width");
  await shows(page, '[data-field="width"] .note', "The nearest is");

  await page.goto(
    `${base}#calculation=microstrip&unit=mm&in.height=0.2&in.width=0.35&in.thickness=0.035&in.er=4.4&in.length=9&in.frequency=5e9&in.loss_tangent=0.02&target.value=50&target.within=5`,
  );
  await shows(page, "#key-results", /Delay.*Inductance.*Capacitance.*Attenuation/);
  await page.locator("#target-result").selectOption("attenuation");
  assert.equal(await page.locator("#target-within").inputValue(), "10%");
  await page.locator("#target-value").fill("3");
  await field(page, "in.length").fill("");
  await shows(page, "#target-note", "solve for it");
  await click(page, "Solve for Length");
  await shows(page, "#headline-value strong", "3.000 dB");
  assert.equal(await field(page, "in.width").inputValue(), "0.35");
});

task("the first screen has a field, people's words, and no false alarm", { refusals: true, ...both }, async (page) => {
  await settled(page);
  assert.ok((await field(page, "in.width").boundingBox()).y < 600);
  await field(page, "in.solder_mask.er").fill("0");
  await shows(page, ".error", /^Mask εr is 0/);
  await field(page, "in.solder_mask.er").fill("3.8");
  await field(page, "in.material").selectOption({ index: 1 });
  await shows(page, "#headline-value", /Ω/);
  for (const name of ["twisted-pair", "wire-over-ground"]) {
    await pick(page, name);
    await settled(page);
    assert.equal(await page.locator("#gauge").textContent(), "");
  }
});

task("a stackup from a preset, edited, and a row opened", { path: "#view=board", ...both }, async (page) => {
  await page.locator("#preset").selectOption("JLC04161H-7628");
  for (const layer of ["In1", "In2"]) await page.getByLabel(`${layer}.Cu is a plane`).check();
  await shows(page, "#rows", /^F\.Cu50R0\.3506 mm.*In1\.CuOpenB\.Cu/);
  await page
    .getByLabel(/^Impedance.*Ω/)
    .first()
    .fill("750");
  await shows(page, "#rows .reason", "The target is 750 ± 75 Ω. It cannot be reached");
  await click(page, "Add a target");
  await click(page, "Add a target");
  await page.locator("#board-unit").selectOption("mil");
  await shows(page, "#rows", /750R.*50R13\.8 mil.*50R 213\.8 mil/);
  await click(page, "Try a sample");
  await shows(page, "#board-name", "sample");
  await page.goBack();
  await shows(page, "#board-name", "JLC04161H-7628");
  await click(page, "Open 100R on F.Cu in the calculator");
  await shows(page, "#headline-value strong", "100.0 Ω");
  await page.goBack();
  await shows(page, "#rows", "13.8 mil");
  await settled(page);
});

task("a board's guesses are in its link until each is retyped or confirmed", { path: "#view=board" }, async (page) => {
  await click(page, "Start from nothing");
  await click(page, "Add a mask");
  await page.reload();
  await shows(page, "#table-notes", "are guesses");
  await page.getByLabel("εr of Dielectric").fill("4.1");
  while (await page.locator(".confirm:visible").count()) await page.locator(".confirm:visible").first().click();
  await settled(page);
  assert.doesNotMatch(await page.locator("#board").innerText(), /guess/);
  const released = JSON.stringify({
    stackup: JSON.parse(new URLSearchParams(page.url().split("#")[1]).get("board")).stackup,
    targets: [{ name: "50R", impedance: 50 }],
  });
  await page.goto(`${base}#view=board&board=${encodeURIComponent(released)}&board.assumed=stackup.layers.2.er`);
  await page.locator('.assumed[aria-label="εr of Dielectric"]').waitFor();
});

task("a tolerance with two sides is the service's to read", {}, async (page) => {
  const input = {
    unit: "mm",
    height: 0.21,
    width: 0.35,
    thickness: "1 oz",
    er: 4.4,
    solder_mask: { thickness: 0.02, er: 3.8 },
  };
  await field(page, "tolerance.height").fill("+10/-5%");
  await field(page, "tolerance.width").fill("+20/-10 um");
  const tolerance = { height: { plus: 0.021, minus: 0.0105 }, width: { plus: 0.02, minus: 0.01 } };
  await shows(page, "#headline-value", (await call("microstrip", { ...input, tolerance })).impedance.text);
});

task("the first tap after typing counts", { screens: ["phone"] }, async (page) => {
  for (const [name, panel] of [
    ["in.er", "#yield"],
    ["in.height", "#share"],
  ]) {
    await field(page, name).tap();
    await settled(page);
    await page.locator(`${panel} summary`).scrollIntoViewIfNeeded();
    const before = await page.locator(panel).boundingBox();
    await field(page, name).blur();
    assert.deepEqual(await page.locator(panel).boundingBox(), before);
    await field(page, name).focus();
    await page.locator(`${panel} summary`).tap();
    await page.locator(`${panel}[open]`).waitFor();
  }
});

task("units and names are those that people use", { refusals: true }, async (page) => {
  await field(page, "in.length").waitFor({ state: "attached" });
  for (const section of ["Length and load", "Loss"])
    await page.locator("#form").getByText(section, { exact: true }).click();
  await field(page, "in.foil").selectOption({ index: 1 });
  await field(page, "in.foil.rz").fill("3.3 um");
  assert.equal(await field(page, "in.foil").inputValue(), "");
  for (const [name, value] of [
    ["length", "50"],
    ["frequency", "5 GHz"],
    ["loss_tangent", "0.02"],
  ])
    await field(page, `in.${name}`).fill(value);
  await page.locator("#share summary").click();
  await page.locator("#touchstone-to").fill("40");
  await settled(page);
  const lines = (await downloaded(page, "Download Touchstone"))[1].trim().split("\n");
  assert.equal(parseFloat(lines.at(-1)), 40e9);
  await page.locator("#target-result").selectOption("delay_per_length");
  await page.locator("#target-value").fill("6");
  await shows(page, "#gauge", "Within the target, 5.4 to 6.6 ps/mm");
  await page.locator("#sweep summary").click();
  await page.locator("#plot svg").waitFor();
  await page.locator("#sweep-from").fill("wide");
  await shows(page, "#sweep-note", /^From /);
});

task("a change of unit and back keeps what was typed, and moves no width", { path: "#view=board" }, async (page) => {
  await page.locator("#preset").selectOption("JLC04161H-7628");
  await page.getByText("What the fab can do").click();
  await page.getByLabel("Width step").fill("0.005");
  await shows(page, "#rows", /^F\.Cu50R0\.35 mm/);
  const before = await page.locator("#rows").textContent();
  await page.locator("#board-unit").selectOption("mil");
  await shows(page, "#rows", "13.78 mil");
  assert.equal(await page.getByLabel("Width step").inputValue(), "0.19685");
  await page.locator("#board-unit").selectOption("mm");
  await shows(page, "#rows", before);
  assert.equal(await page.getByLabel("Width step").inputValue(), "0.005");
  await click(page, "Calculator");
  for (const unit of ["mil", "in", "um", "mm"]) await page.locator("#unit").selectOption(unit);
  assert.equal(await field(page, "in.height").inputValue(), "0.21");
});

task("every value of a stackup is on show, and a tick is undone by another", { path: "#view=board" }, async (page) => {
  await page.locator("#drop").waitFor();
  await drop(page, "radio.kicad_pcb", BOARD);
  await settled(page);
  await shows(page, "#rows", "F.Cu");
  const before = await page.locator("#rows").textContent();
  for (const name of ["B.Cu", "B.Cu", "In1.Cu", "In1.Cu"]) await page.getByLabel(`${name} is a plane`).click();
  await settled(page);
  assert.equal(await page.locator("#rows").textContent(), before);
  await page.locator("#preset").selectOption("JLC04161H-7628");
  const { layers } = JSON.parse(new URLSearchParams(page.url().split("#")[1]).get("board")).stackup;
  assert.ok(layers[0].over_trace && layers[1].etch_taper);
  for (const [index, layer] of layers.entries()) {
    for (const [member, value] of Object.entries(layer).filter(([, value]) => typeof value === "number")) {
      const box = page.locator(`[data-path="stackup.layers.${index}.${member}"]:visible`);
      assert.equal(Number(await box.inputValue()), value, `${layer.name} ${member}`);
    }
  }
});

task(
  "a typed stackup has KiCad's order, and is kind to the keyboard",
  { path: "#view=board", refusals: true, ...both },
  async (page) => {
    await click(page, "Start from nothing");
    for (let count = 0; count < 2; count++) await click(page, "Add copper");
    const coppers = await page
      .locator('.layer:has([data-kind="copper"]) > input')
      .evaluateAll((all) => all.map(({ value }) => value));
    assert.deepEqual(coppers, ["F.Cu", "In1.Cu", "In2.Cu", "B.Cu"]);
    await page.getByLabel("In1.Cu is a plane").press("Space");
    assert.equal(await page.evaluate(() => document.activeElement.ariaLabel), "In1.Cu is a plane");
    await page.getByLabel("Thickness of F.Cu").fill("");
    await page.getByLabel("Thickness of F.Cu").pressSequentially("-1");
    await shows(page, "#board-error", /^Thickness /);
    const box = await page.locator("#board-error").boundingBox();
    assert.ok(box.y >= 0 && box.y + box.height <= page.viewportSize().height);
    await page.goBack();
    await shows(page, "#rows", "In2.Cu");
    assert.equal(await page.getByLabel("Thickness of F.Cu").inputValue(), "1 oz");
    assert.match((await downloaded(page, "Download KiCad rules"))[1], /"50R on In2\.Cu"\n {2}\(layer "In2\.Cu"\)/);
  },
);

task("warnings are few, an import is not lost, and the fab is told all", { path: "#view=board" }, async (page) => {
  await page.locator("#preset").selectOption("JLC06161H-3313");
  await settled(page);
  await shows(page, "#table-notes", "more like it");
  assert.ok((await page.locator("#table-notes .note:visible").count()) <= 5);
  assert.doesNotMatch(await page.locator("#table-notes").textContent(), /name the references/);
  const held = [];
  await page.route("**/stackup/import", (route) => held.push(route));
  await Promise.all([page.waitForRequest("**/stackup/import"), drop(page, "radio.kicad_pcb", BOARD)]);
  await click(page, "Add a target");
  await held[0].fallback();
  await shows(page, "#board-name", "radio");
  await page.getByText("What the fab can do").click();
  await page.locator('[data-path="etch_taper"]').fill("0.0123");
  await settled(page);
  assert.match((await downloaded(page, "the fab note"))[1], /radio\.kicad_pcb[^]*0\.0123 mm/);
  assert.match((await downloaded(page, "CSV for the fab"))[1], /,0\.0123,radio\.kicad_pcb/);
});

task("after any walk, the address reproduces the page", { refusals: true }, async (page) => {
  let seed = 17;
  const random = (count) => (seed = (seed * 48271) % 2147483647) % count;
  const any = async (selector) => {
    const all = await page.locator(selector).all();
    return all[random(all.length || 1)];
  };
  const picture = async (tab) => {
    await tab.waitForFunction(
      () => document.querySelector("main:not([hidden])") && !document.querySelector("[aria-busy]"),
    );
    return tab.evaluate(() =>
      [...document.querySelectorAll("main:not([hidden]) :is(input[type=text], select, #headline-value, #gauge, #rows)")]
        .filter((element) => !element.closest("[hidden], #sweep"))
        .map((element) => element.value ?? element.textContent),
    );
  };
  const moves = [
    async () => (await any("input[type=text]:visible:enabled"))?.fill(["", "0.2", "5", "3 mil", "x"][random(5)]),
    async () => (await any("input[type=text]:visible:enabled"))?.fill(["0.15", "10%"][random(2)]),
    async () => (await any(".tile:has(input):visible, .layer button:visible:enabled, #add-target:visible"))?.click(),
    async () => (await any("main select:visible:not(#sweep *)"))?.selectOption({ index: 1 }),
    async () => (await any("nav button")).click(),
    () => page.evaluate(() => navigation.canGoBack && history.back()),
    () => page.evaluate(() => history.forward()),
    () => page.reload(),
  ];
  const twin = await page.context().newPage();
  for (let count = 1; count <= 48; count++) {
    await page.locator("main:not([hidden])").waitFor();
    await moves[random(moves.length)]();
    await page.waitForTimeout(count % 4 ? 50 : 400);
    if (count % 4) continue;
    const shown = await picture(page);
    await twin.goto("about:blank");
    await twin.goto(page.url());
    assert.deepEqual(await picture(twin), shown, page.url());
  }
});

task("a link against its budget", { ...both, path: "#view=link", refusals: true }, async (page) => {
  await shows(page, "#link-verdict", /✓ .* dB at 8 GHz, .* within its limit. Its longest line could be/);
  await shows(page, "#link-parts li:first-child .share", "3.00 dB, 15%");
  await shows(page, "#link-picture", "limit");
  await field(page, "link.parts.4.length").fill("900");
  await shows(page, "#link-verdict", /✕ .* over its limit/);
  await field(page, "link.parts.4.width").fill("-1");
  await shows(page, "#link-parts li:nth-child(5) .error", "Width is");
  await field(page, "link.parts.4.width").fill("7 mil");
  await field(page, "link.material").selectOption("megtron-6");
  await page.getByRole("button", { name: "Add touchstone" }).click();
  await shows(page, "#link-parts li:last-child .error", "Choose a file");
  const pad = "# GHz S DB\n0 -99 0 -2 0 -2 0 -99 0\n40 -99 0 -2 0 -2 0 -99 0";
  await field(page, "link.parts.5.file").setInputFiles({
    name: "pad.s2p",
    mimeType: "text/plain",
    buffer: Buffer.from(pad),
  });
  // A 100 Ω pad between 85 Ω ports passes t(1 − Γ²)/(1 − Γ²t²), which is 0.02 dB less than its own t.
  await shows(page, "#link-parts li:last-child .share", "2.02 dB, 10%");
  await page.getByRole("button", { name: "Remove part 6" }).click();
  const { nyquist_loss: loss } = await call("link", JSON.parse((await downloaded(page, "for the command"))[1]));
  await page.reload();
  await shows(page, "#link-verdict", `${loss.toFixed(2)} dB at 8 GHz`);
});

task("the spacing of lanes, and a via's antipad", {}, async (page) => {
  await page.locator("#other").selectOption("lanes");
  await field(page, "target-value").fill("0.002");
  await page.getByRole("button", { name: "Solve for Spacing" }).click();
  await shows(page, "#headline-value strong", /^0\.0020+$/);
  await page.locator("#other").selectOption("via");
  await field(page, "in.planes").selectOption({ index: 1 });
  await field(page, "target-value").fill("46");
  await page.getByRole("button", { name: "Solve for Antipad" }).click();
  await shows(page, "#headline-value strong", "46.00 Ω");
});

task("Swagger UI executes every example", { path: "docs" }, async (page) => {
  await page.locator(".opblock").first().waitFor();
  const operations = await page.locator(".opblock").all();
  assert.ok(operations.length > 30);
  for (const operation of operations) {
    await operation.locator(".opblock-summary-control").click();
    await operation.getByRole("button", { name: "Execute" }).click();
    const status = await operation.locator(".live-responses-table tbody .response-col_status").textContent();
    assert.equal(status, "200", await operation.getAttribute("id"));
    await operation.locator(".opblock-summary-control").click();
  }
});

task("Swagger UI checks a chosen board with the options that it offers", { path: "docs" }, async (page) => {
  const operation = page.locator('.opblock[id$="check_board"]');
  await operation.locator(".opblock-summary-control").click();
  await operation.locator(".body-param-content-type select").selectOption("multipart/form-data");
  await shows(operation, "textarea", "every net");
  const board = { name: "radio.kicad_pcb", mimeType: "text/plain", buffer: Buffer.from(await fixture("planted")) };
  await operation.locator("input[type=file]").first().setInputFiles(board);
  const [response] = await Promise.all([
    page.waitForResponse("**/v1/board/check*"),
    operation.getByRole("button", { name: "Execute" }).click(),
  ]);
  assert.equal(response.status(), 200);
  assert.equal((await response.json()).nets[0].target, "every net");
});

// The volcano plot, the table of findings, the chosen feature and the PCA.
const COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#6b6b6b"];
const GREY = "#b8bec6";
const PAGE = 15;
const MZ_PPM = 10;  // As for the network's edges.
const STEPS = 254, MISSING = 255, NO_BOUND = -(2 ** 15);  // As report/explorer.py packs the values.
const percent = (share) => `${Math.round(100 * share)}%`;
const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  const pad = high > low ? 0.05 * (high - low) : 1;
  return low > high ? [0, 1] : [low - pad, high + pad];
}

function ticks([low, high]) {
  const rough = (high - low) / 6, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), found = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) found.push([k * step, +(k * step).toPrecision(6)]);
  return found;
}

function plot(holder, xRange, yRange, xLabel, yLabel, xTicks = ticks(xRange), yTicks = ticks(yRange)) {
  const [width, height, left, bottom] = [460, 320, 52, 44];
  holder.replaceChildren();
  const svg = add(holder, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${yLabel} against ${xLabel}` });
  const x = (v) => left + ((v - xRange[0]) / (xRange[1] - xRange[0])) * (width - left - 8);
  const y = (v) => height - bottom - ((v - yRange[0]) / (yRange[1] - yRange[0])) * (height - bottom - 8);
  add(svg, "path", { d: `M${left} 8V${height - bottom}H${width - 8}`, fill: "none", stroke: "#56616e" });
  for (const [v, text] of xTicks) add(svg, "text", { x: x(v), y: height - bottom + 16, "text-anchor": "middle" }, text);
  for (const [v, text] of yTicks) add(svg, "text", { x: left - 6, y: y(v) + 4, "text-anchor": "end" }, text);
  add(svg, "text", { x: (width + left) / 2, y: height - 6, "text-anchor": "middle" }, xLabel);
  add(svg, "text", { transform: `translate(13 ${(height - bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, yLabel);
  const points = [];
  const point = (u, v, style, title) => {
    const dot = add(svg, "circle", { cx: x(u).toFixed(1), cy: y(v).toFixed(1), r: 3, ...style });
    add(dot, "title", {}, title);
    points.push({ x: x(u), y: y(v), title });
    return dot;
  };
  // A finger shows no tooltip and misses so small a point. So the nearest one is named in the page.
  const nameNearestIn = (line) => {
    for (const name of ["pointermove", "click"]) {
      svg.addEventListener(name, (event) => {
        const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
        const distance = (each) => Math.hypot(each.x - at.x, each.y - at.y);
        line.textContent = points.reduce((a, b) => (distance(b) < distance(a) ? b : a)).title;
      });
    }
  };
  return { svg, x, y, point, nameNearestIn };
}

function drawPca(pca) {
  const [xs, ys] = [0, 1].map((k) => pca.scores.map((score) => score[k]));
  const [xLabel, yLabel] = pca.shares.map((share, k) => `Component ${k + 1} (${percent(share)} of the variance)`);
  const { point, nameNearestIn } = plot(byId("pca"), extent(xs), extent(ys), xLabel, yLabel);
  const groups = [...new Set(pca.groups)].sort();
  const colour = (group) => COLOURS[Math.min(groups.indexOf(group), COLOURS.length - 1)];
  pca.samples.forEach((name, i) => {
    const title = `${name} (${pca.groups[i]}, ${percent(pca.filled[i])} imputed)`;
    point(xs[i], ys[i], { fill: colour(pca.groups[i]), opacity: 0.8, r: 3.5 }, title);
  });
  nameNearestIn(byId("pca-sample"));
  groups.slice(0, COLOURS.length).forEach((group, k) => {
    const item = add(byId("pca-legend"), "span");
    add(item, "span", { class: "dot", style: `background: ${colour(group)}` });
    item.append(k === COLOURS.length - 1 && groups.length > COLOURS.length ? "Other groups" : group);
  });
}

// Returns a function from a feature to its cells. Their `value`, `low` and `high` are in log2.
function unpack(found) {
  const bytes = (text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0));
  const observed = bytes(found.observed);
  const imputed = new Float32Array(bytes(found.imputed).buffer);
  const bounds = new Int16Array(bytes(found.bounds).buffer);
  const unimputed = new Set(found.unimputed), count = found.units.length, firstImputed = [];
  const codesOf = (feature) => observed.subarray(feature * count, (feature + 1) * count);
  for (let feature = 0, before = 0; feature < found.low.length; feature++) {
    firstImputed.push(before);
    if (!unimputed.has(feature)) before += codesOf(feature).filter((code) => code === MISSING).length;
  }
  return (feature) => {
    let next = firstImputed[feature];
    return Array.from(codesOf(feature), (code) => {
      if (code !== MISSING) return { gap: false, value: found.low[feature] + (code / STEPS) * found.span[feature] };
      if (unimputed.has(feature)) return { gap: true };
      const [low, high] = [0, 1].map((end) => bounds[2 * next + end]).map((end) => (end === NO_BOUND ? undefined : end / 100));
      const asInFile = imputed[next++];
      return { gap: true, asInFile, value: found.log2PerUnit ? asInFile * found.log2PerUnit : Math.log2(asInFile), low, high };
    });
  };
}

// An interval whose lower end is an intensity of 0 has no logarithm there.
function intervalOf({ low, high }) {
  if (high === undefined) return "";
  return low === undefined ? `up to ${high.toFixed(2)}` : `${low.toFixed(2)} to ${high.toFixed(2)}`;
}

function listImputed(found, cells) {
  const list = byId("imputed-values"), body = list.querySelector("tbody");
  body.replaceChildren();
  cells.forEach((cell, i) => {
    if (!Number.isFinite(cell.asInFile)) return;
    const line = add(body, "tr");
    for (const text of [found.units[i], found.outcome[i]]) add(line, "td", {}, text);
    const log2 = Number.isFinite(cell.value) ? cell.value.toFixed(2) : "–";
    for (const text of [+cell.asInFile.toPrecision(5), log2, intervalOf(cell)]) add(line, "td", { class: "number" }, text);
  });
  list.hidden = !body.rows.length;
  list.firstElementChild.textContent = `Its imputed values in imputed.csv (${body.rows.length})`;
}

function drawFeature(found, cells, row) {
  byId("chosen-name").textContent = row ? [row.name, row.annotation].filter(Boolean).join(" · ") : "No feature matches.";
  for (const id of ["chosen", "chosen-value"]) byId(id).replaceChildren();
  listImputed(found, cells);
  if (!row) return;
  if (!cells.length || row.gap_share === 1) {
    byId("chosen").textContent = cells.length ? "No sample has an observed value." : "This feature's values were left out to keep the page small.";
    return;
  }
  const numeric = typeof found.outcome[0] === "number", groups = [...new Set(found.outcome)].sort();
  // The missing values of a feature that the filter dropped stand in a row of their own.
  const unimputed = found.unimputed.includes(row.feature), observed = extent(cells.filter((cell) => !cell.gap).map((cell) => cell.value));
  const band = 0.2 * (observed[1] - observed[0]);
  const yRange = unimputed ? [observed[0] - band, observed[1]] : extent(cells.flatMap((cell) => [cell.value, cell.low, cell.high]).filter(Number.isFinite));
  const yTicks = unimputed ? ticks(observed) : ticks(yRange);
  const labels = groups.map((group, k) => [k, shorten(String(group), Math.max(3, Math.floor(56 / groups.length)))]);
  const { svg, x, y, point, nameNearestIn } = numeric
    ? plot(byId("chosen"), extent(found.outcome), yRange, row.comparison.replace("per unit of ", ""), "log2 intensity", undefined, yTicks)
    : plot(byId("chosen"), [-0.6, groups.length - 0.4], yRange, "", "log2 intensity", labels, yTicks);
  if (unimputed) {
    add(svg, "path", { d: `M52 ${y(observed[0])}H452`, stroke: GREY, "stroke-dasharray": 4 });
    add(svg, "text", { x: 56, y: y(observed[0]) + 12 }, "not detected");
  }
  cells.forEach((cell, i) => {
    if (!unimputed && !Number.isFinite(cell.value)) return;
    const k = numeric ? 0 : groups.indexOf(found.outcome[i]), colour = COLOURS[k % COLOURS.length];
    const u = numeric ? found.outcome[i] : k + 0.6 * (((i * 0.618) % 1) - 0.5);
    if (cell.high !== undefined) add(svg, "line", { x1: x(u), x2: x(u), y1: y(cell.low ?? yRange[0]), y2: y(cell.high), stroke: colour, opacity: 0.35 });
    const style = cell.gap ? { fill: "white", stroke: colour, class: "filled" } : { fill: colour, opacity: 0.75, class: "reading" };
    const value = cell.gap && unimputed ? observed[0] - band * (0.5 + 0.4 * ((i * 0.7549) % 1)) : cell.value;
    const interval = intervalOf(cell) && ` (${intervalOf(cell)})`;
    const estimate = unimputed ? "" : `; imputed at ${cell.value.toFixed(1)}${interval}`;
    point(u, value, style, `${found.units[i]}: ${cell.gap ? `missing${estimate}` : `observed, about ${cell.value.toFixed(1)}`}`);
  });
  byId("chosen-value").textContent = "Point at a value, or tap it, to read it.";
  nameNearestIn(byId("chosen-value"));
}

function steadiness(row) {
  if (!row.significant) return "";
  if (!row.gap_share) return "none missing";
  if (row.survives_random) return row.survives_censored ? "either way" : "only if random";
  return row.survives_censored ? "only if censored" : "neither way";
}

function asCsv(rows) {
  const columns = ["id", "name", "annotation", "comparison", ...Object.keys(DATA.findings.rows).slice(2)];
  const inert = (text) => (/^('*\s*[=+\-@]|[\t\r])/.test(text) ? `'${text}` : text);
  const field = (value) => (typeof value === "string" ? `"${inert(value).replaceAll('"', '""')}"` : value ?? "");
  const header = ["feature", "name", "annotation", "contrast", ...columns.slice(4)];
  return [header, ...rows.map((row) => columns.map((name) => field(row[name])))].map((line) => `${line.join(",")}\n`).join("");
}

// A number matches an m/z within the tolerance, or one that it is the rounding of.
function matches(row, word) {
  if (row.text.includes(word)) return true;
  const [number, decimals = ""] = /^\d+(?:[.,](\d+))?$/.exec(word) ?? [];
  if (!number || !row.mz) return false;
  const tolerance = Math.max(MZ_PPM * 1e-6 * row.mz, 0.5 * 10 ** -decimals.length);
  return Math.abs(row.mz - parseFloat(number.replace(",", "."))) <= tolerance;
}

// 0 for the very name, 1 for a name that starts so, 2 for one that holds the text, and 3 for the rest.
function distance(row, search) {
  const names = [row.name, row.id].map((name) => name.toLowerCase());
  const tests = [(name) => name === search, (name) => name.startsWith(search), (name) => name.includes(search), () => true];
  return tests.findIndex((test) => names.some(test));
}

function explore(found) {
  const rows = found.rows.feature.map((feature, i) => {
    const row = Object.fromEntries(Object.entries(found.rows).map(([name, column]) => [name, column[i]]));
    const [id, name] = [found.features[feature], found.names[feature]];
    const annotation = [id === name ? "" : id, found.annotations[feature]].filter(Boolean).join(", ");
    Object.assign(row, { id, name, annotation, comparison: found.contrasts[row.contrast], mz: found.mz[feature] });
    row.detected_share = (row.detected + row.detected_reference) / (row.samples + row.samples_reference);
    return Object.assign(row, { holds: steadiness(row), text: `${row.name} ${row.annotation} ${row.flags}`.toLowerCase() });
  });
  const valuesOf = unpack(found), state = { key: null, direction: 1, shown: PAGE, chosen: null, mark: null };
  const height = (row) => -Math.log10(Math.max(row.p_value, 1e-300));
  const current = () => rows.filter((row) => row.contrast === +byId("contrast").value);

  function listed() {
    const search = byId("search").value.trim().toLowerCase(), words = search.split(/\s+/);
    const matching = current().filter((row) => (row.significant || !byId("significant").checked) && words.every((word) => matches(row, word)));
    // The rows come by their p-values, and a sort keeps that order among equals.
    if (state.key === null) return matching.sort((first, second) => distance(first, search) - distance(second, search));
    return matching.sort((first, second) => {
      const [a, b] = [first[state.key], second[state.key]];
      if (a === null || b === null) return (a === null) - (b === null);
      return state.direction * (typeof a === "string" ? a.localeCompare(b, undefined, { numeric: true }) : a - b);
    });
  }

  function drawTable() {
    const body = byId("findings").tBodies[0], matching = listed();
    const short = (p) => (p === null ? "–" : p < 0.001 ? p.toExponential(0) : p.toPrecision(2));
    body.replaceChildren();
    for (const row of matching.slice(0, state.shown)) {
      const line = add(body, "tr", row === state.chosen ? { class: "chosen" } : {}), name = add(line, "td");
      add(name, "button", { type: "button" }, row.name).addEventListener("click", () => {
        choose(row);
        byId("chosen").scrollIntoView({ block: "nearest" });
      });
      add(name, "small", {}, row.annotation);
      const tested = row.log2_fold_change !== null, sign = { "at least": "≥ ", "at most": "≤ " }[row.bound] ?? "";
      const change = add(line, "td", { class: "number" }, tested ? sign + row.log2_fold_change.toFixed(2) : "–");
      if (tested) add(change, "small", {}, sign ? "only a bound" : `${row.lower.toFixed(2)} to ${row.upper.toFixed(2)}`);
      for (const p of [row.p_value, row.q_value]) add(line, "td", { class: "number" }, short(p));
      const detected = add(line, "td", { class: "number" }, `${row.detected}/${row.samples}`);
      if (row.samples_reference !== null) add(detected, "small", {}, ` against ${row.detected_reference}/${row.samples_reference}`);
      const gapFilled = row.gap_filled + (row.gap_filled_reference ?? 0);
      if (gapFilled) add(detected, "small", {}, ` and ${gapFilled} gap-filled`);
      for (const text of [row.holds, row.flags]) add(line, "td", {}, text);
    }
    const search = byId("search").value.trim();
    const filters = [search && `that match “${search}”`, byId("significant").checked && "with q under 0.05"].filter(Boolean);
    const among = filters.length ? ` ${filters.join(", ")}, out of ${current().length} in all` : "";
    byId("count").textContent = `Shown: ${Math.min(state.shown, matching.length)} of ${matching.length} features${among}.`;
    byId("more").hidden = state.shown >= matching.length;
  }

  function choose(row) {
    state.chosen = row;
    drawFeature(found, row ? valuesOf(row.feature) : [], row);
    drawNetwork(row?.id);
    state.mark(row);
    drawTable();
  }

  function drawVolcano() {
    const tested = current().filter((row) => row.p_value !== null);
    const xRange = extent(tested.flatMap((row) => [row.log2_fold_change, -row.log2_fold_change]));
    const { svg, x, y, point } = plot(byId("volcano"), xRange, extent([0, ...tested.map(height)]), "log2 fold change", "-log10 p");
    for (const row of tested.reverse()) {
      const fill = row.significant ? COLOURS[row.flags ? 1 : 0] : GREY;
      point(row.log2_fold_change, height(row), { fill, opacity: 0.8 }, row.name).addEventListener("click", () => choose(row));
    }
    const ring = add(svg, "circle", { r: 0, fill: "none", stroke: "black", "pointer-events": "none" });
    state.mark = (row) => {
      const place = !row || row.p_value === null ? { r: 0 } : { r: 7, cx: x(row.log2_fold_change), cy: y(height(row)) };
      for (const [name, value] of Object.entries(place)) ring.setAttribute(name, value);
    };
    const same = current().find((row) => row.feature === state.chosen?.feature);
    choose(same ?? listed()[0]);
  }

  function filter() {
    state.shown = PAGE;
    choose(listed()[0]);
  }

  // A new search puts its best match first, whichever column was sorted by.
  function search() {
    state.key = null;
    for (const header of byId("findings").tHead.rows[0].cells) header.removeAttribute("aria-sort");
    filter();
  }

  found.contrasts.forEach((name, k) => add(byId("contrast"), "option", { value: k }, name));
  byId("contrast").addEventListener("change", drawVolcano);
  byId("search").addEventListener("input", search);
  byId("significant").addEventListener("input", filter);
  byId("more").addEventListener("click", () => { state.shown *= 3; drawTable(); });
  byId("save").addEventListener("click", () => {
    const href = URL.createObjectURL(new Blob(["\ufeff", asCsv(listed())], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: "differences_shown.csv" }).click();
  });
  for (const header of byId("findings").tHead.rows[0].cells) {
    header.firstElementChild.addEventListener("click", () => {
      Object.assign(state, { direction: markSorted(header), key: header.dataset.key });
      drawTable();
    });
  }
  drawVolcano();
}


// The table of every score. The choice of metric and scenario lives in the address, so that going
// back, reloading and sending the link all show the same.
const records = ({ columns, data }) => data.map((row) => Object.fromEntries(columns.map((c, i) => [c, row[i]])));
const MEANS = records(DATA.means);
const RANKS = records(DATA.ranks);
const CURVES = records(DATA.curves);
const ABSENT = records(DATA.absent);
const DATASETS = Object.keys(DATA.methods);

const short = (value) => (Math.abs(value) >= 1000 ? value.toExponential(1) : value.toFixed(Math.abs(value) < 0.1 ? 3 : 2));
const quoted = (cell) => `"${String(cell ?? "").replace(/^[=+@]|^-(?![\d.])/, "'$&").replaceAll('"', '""')}"`;

function whyAbsent(dataset, scenario, metric) {
  const scenarios = scenario === DATA.evidenceName ? DATA.evidence[dataset] : [scenario];
  if (!scenarios.some((name) => DATA.scenarios[dataset].includes(name))) return "It has no such scenario.";
  const found = ABSENT.find((row) => row.dataset === dataset && scenarios.includes(row.scenario) && [metric, ""].includes(row.metric));
  return found?.reason ?? "This metric was not computed there.";
}

function drawRow(line, row, own, means) {
  const name = add(line, "td", { class: "method" });
  marker(add(name, "svg", { class: "mark", viewBox: "-7 -7 14 14", "aria-hidden": true }), row.method, 0, 0);
  name.append(row.method);
  own.forEach((mean, k) => {
    const cell = add(line, "td", { class: "number" });
    if (!mean) return add(cell, "span", {}, DATA.methods[DATASETS[k]].includes(row.method) ? "no score" : "–");
    const best = Math.min(...means.filter((other) => other.dataset === mean.dataset).map((other) => other.rank));
    add(cell, mean.rank === best ? "b" : "span", {}, short(mean.value));
    if (mean.low !== null) add(cell, "small", {}, `${short(mean.low)} to ${short(mean.high)}`);
  });
  const ranked = row.mean_rank !== null;
  const rank = add(line, "td", { class: "number" }, ranked ? row.mean_rank.toFixed(1) : "none");
  if (row.rank_lower !== null) add(rank, "small", {}, `${row.rank_lower.toFixed(1)} to ${row.rank_upper.toFixed(1)}`);
  add(line, "td", { class: "number" }, ranked ? `${row.worst_rank} in ${row.worst_dataset}` : "–");
  add(line, "td", { class: "number" }, short(row.seconds));
}

function drawTable(means, ranks, metric, scenario) {
  const table = byId("across");
  const { title, best } = DATA.metrics[metric];
  const where = scenario === DATA.evidenceName ? "on what each report ranks by" : `in the scenario “${scenario}”`;
  byId("across-title").textContent = `${title}, ${where}: ${best}`;
  table.tHead.replaceChildren();
  table.tBodies[0].replaceChildren();
  const top = add(table.tHead, "tr");
  for (const text of ["Method", ...DATASETS, "Mean rank", "Worst case", "Seconds"]) {
    sortOnClick(add(add(top, "th", { scope: "col" }), "button", { type: "button" }, text));
  }
  const lines = [["Metric", "Scenario", "Method", ...DATASETS, "Mean rank", "Rank from", "Rank to", "Worst rank", "Worst dataset", "Seconds"]];
  for (const row of ranks) {
    const own = DATASETS.map((dataset) => means.find((mean) => mean.dataset === dataset && mean.method === row.method));
    const line = add(table.tBodies[0], "tr");
    drawRow(line, row, own, means);
    const values = own.map((mean) => mean?.value);
    [...values, row.mean_rank, row.worst_rank, row.seconds].forEach((value, k) => (line.cells[k + 1].dataset.value = value ?? ""));
    lines.push([metric, scenario, row.method, ...values, row.mean_rank, row.rank_lower, row.rank_upper, row.worst_rank, row.worst_dataset, row.seconds]);
  }
  byId("absent").replaceChildren();
  for (const dataset of DATASETS.filter((name) => !means.some((mean) => mean.dataset === name))) {
    add(byId("absent"), "li", {}, `No score for ${dataset}. ${whyAbsent(dataset, scenario, metric)}`);
  }
  const text = lines.map((line) => `${line.map(quoted).join(",")}\n`).join("");
  byId("save").onclick = () => download(`${metric}_${scenario.replaceAll(" ", "_")}.csv`, "text/csv", text);
}

// Fill a menu, and return the first of `wanted` that it has, or else its first entry.
function offer(id, values, titleOf, wanted) {
  byId(id).replaceChildren(...values.map((value) => new Option(titleOf(value), value)));
  byId(id).value = wanted.find((value) => values.includes(value)) ?? values[0];
  return byId(id).value;
}

function draw() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const present = distinct(MEANS, "metric");
  const metrics = Object.keys(DATA.metrics).filter((name) => present.includes(name));
  const metric = offer("metric", metrics, (name) => DATA.metrics[name].title, [asked.get("metric"), "srmse"]);
  const scenarios = distinct(MEANS.filter((row) => row.metric === metric), "scenario");
  const scenario = offer("scenario", scenarios, (name) => name, [asked.get("scenario"), DATA.evidenceName]);
  const chosen = (row) => row.metric === metric && row.scenario === scenario;
  const means = MEANS.filter(chosen);
  const ranks = RANKS.filter(chosen);
  for (const id of ["ranks", "times", "curves"]) byId(id).replaceChildren();
  drawTable(means, ranks, metric, scenario);
  drawRanks(means, ranks);
  const ranked = ranks.filter((row) => row.mean_rank !== null);
  if (ranked.length) drawTimes(ranked);
  const curves = CURVES.filter((row) => row.metric === metric);
  for (const family of distinct(curves, "family")) {
    const own = curves.filter((row) => row.family === family);
    for (const setting of distinct(own, "setting")) drawCurves(own.filter((row) => row.setting === setting), DATA.metrics[metric].title);
  }
}

function choose() {
  const choice = new URLSearchParams({ metric: byId("metric").value, scenario: byId("scenario").value });
  history.replaceState(null, "", `#${choice}`);
  draw();
}

if (MEANS.length) {
  for (const id of ["metric", "scenario"]) byId(id).addEventListener("change", choose);
  for (const event of ["pageshow", "hashchange"]) addEventListener(event, draw);
  draw();
}

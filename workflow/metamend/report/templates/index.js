// The table of every score. The choice of metric and scenario lives in the address, so that going
// back, reloading and sending the link all show the same.
const records = ({ columns, data }) => data.map((row) => Object.fromEntries(columns.map((c, i) => [c, row[i]])));
const MEANS = records(DATA.means);
const RANKS = records(DATA.ranks);
const CURVES = records(DATA.curves);
const ABSENT = records(DATA.absent);
const DATASETS = Object.keys(DATA.methods);

const short = (value, decimals = 2) => (Math.abs(value) >= 1000 ? value.toExponential(1) : value.toFixed(decimals));
const quoted = (cell) => `"${String(cell ?? "").replace(/^[=+@]|^-(?![\d.])/, "'$&").replaceAll('"', '""')}"`;

function whyAbsent(dataset, scenario, metric) {
  if (!DATA.scenarios[dataset].includes(scenario)) return "It has no such scenario.";
  const found = ABSENT.find((row) => row.dataset === dataset && row.scenario === scenario && [metric, ""].includes(row.metric));
  return found?.reason ?? "This metric was not computed there.";
}

function methodCell(line, method) {
  const cell = add(line, "td", { class: "method" });
  marker(add(cell, "svg", { class: "mark", viewBox: "-7 -7 14 14", "aria-hidden": true }), method, 0, 0);
  cell.append(method);
  return cell;
}

const numberCell = (line, value, text = "") => add(line, "td", { class: "number", "data-value": value ?? "" }, text);

function drawScores(line, method, own, means, scored) {
  own.forEach((mean, k) => {
    if (!mean) return numberCell(line, null, DATA.methods[scored[k]].includes(method) ? "no score" : "–");
    const cell = numberCell(line, mean.value);
    const best = Math.min(...means.filter((other) => other.dataset === mean.dataset).map((other) => other.rank));
    add(cell, mean.rank === best ? "b" : "span", {}, short(mean.value, mean.decimals));
    if (mean.low !== null) add(cell, "small", {}, `${short(mean.low, mean.decimals)} to ${short(mean.high, mean.decimals)}`);
  });
}

function drawMeanRank(line, row) {
  const ranked = row.mean_rank !== null;
  const rank = numberCell(line, row.mean_rank, ranked ? row.mean_rank.toFixed(1) : "none");
  if (row.rank_lower !== null) add(rank, "small", {}, `${row.rank_lower.toFixed(1)} to ${row.rank_upper.toFixed(1)}`);
  numberCell(line, row.worst_rank, ranked ? `${row.worst_rank} in ${row.worst_dataset}` : "–");
}

const SAVED_RANKS = { "Mean rank": "mean_rank", "Rank from": "rank_lower", "Rank to": "rank_upper", "Worst rank": "worst_rank", "Worst dataset": "worst_dataset" };

function drawTable(means, ranks, metric, scenario, onMasks) {
  const table = byId("across");
  const { title, best, ideal } = DATA.metrics[metric];
  byId("across-title").textContent = `${title}, in the scenario “${scenario}”: ${best}`;
  const scored = DATASETS.filter((name) => means.some((mean) => mean.dataset === name));
  table.tHead.replaceChildren();
  table.tBodies[0].replaceChildren();
  const top = add(table.tHead, "tr");
  const heading = (text, attributes) => sortOnClick(add(add(top, "th", { scope: "col", ...attributes }), "button", { type: "button" }, text));
  heading("Method");
  for (const dataset of scored) heading(dataset, { "data-best": ideal });
  for (const text of [...(onMasks ? ["Mean rank", "Worst case"] : []), "Seconds"]) heading(text);
  const saved = { ...(onMasks ? SAVED_RANKS : {}), Seconds: "seconds" };
  const lines = [["Metric", "Scenario", "Best", "Method", ...scored, ...Object.keys(saved)]];
  for (const row of ranks) {
    const own = scored.map((dataset) => means.find((mean) => mean.dataset === dataset && mean.method === row.method));
    const line = add(table.tBodies[0], "tr");
    methodCell(line, row.method);
    drawScores(line, row.method, own, means, scored);
    if (onMasks) drawMeanRank(line, row);
    numberCell(line, row.seconds, short(row.seconds, row.seconds < 0.1 ? 3 : 2));
    lines.push([metric, scenario, best, row.method, ...own.map((mean) => mean?.value), ...Object.values(saved).map((key) => row[key])]);
  }
  byId("absent").replaceChildren();
  for (const dataset of DATASETS.filter((name) => !scored.includes(name))) {
    add(byId("absent"), "li", {}, `No score for ${dataset}. ${whyAbsent(dataset, scenario, metric)}`);
  }
  const text = lines.map((line) => `${line.map(quoted).join(",")}\n`).join("");
  byId("save").onclick = () => download(`${metric}_${scenario}.csv`, "text/csv", text);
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
  const scenario = offer("scenario", scenarios, (name) => name, [asked.get("scenario"), ...DATA.deciding]);
  const chosen = (row) => row.metric === metric && row.scenario === scenario;
  const means = MEANS.filter(chosen);
  const ranks = RANKS.filter(chosen);
  for (const id of ["ranks", "times", "curves"]) byId(id).replaceChildren();
  const onMasks = !DATA.real.includes(scenario);
  drawTable(means, ranks, metric, scenario, onMasks);
  byId("rank-plots").style.display = onMasks ? "" : "none";
  const { title, best } = DATA.metrics[metric];
  const about = { name: `${metric}_${scenario}`, title: `${title}, in the scenario “${scenario}”; rank 1 is best` };
  drawRanks(means, ranks, about);
  const ranked = ranks.filter((row) => row.mean_rank !== null);
  if (ranked.length) drawTimes(ranked, about);
  const curves = CURVES.filter((row) => row.metric === metric);
  for (const family of distinct(curves, "family")) {
    const own = curves.filter((row) => row.family === family);
    for (const setting of distinct(own, "setting")) drawCurves(own.filter((row) => row.setting === setting), title, best);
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

// Polls /status and shows it. Whatever the node sends goes in as textContent, never as markup.
import { drawThroughput, drawTrend } from "./charts.js";

const POLL_MS = 1000;
const TIMEOUT_MS = 10_000;
const HISTORY_MS = 120_000;
const PAGE_ROWS = 25;
const NAMED_SERIES = 5;
const NAMES_IN_A_SENTENCE = 3;

/** Worst first. */
const VERDICTS = new Map([
  ["node-short", "Node short"],
  ["slow", "Slow"],
  ["client-bound", "Client-bound"],
  ["met", "Met"],
  ["limited", "Limited"],
  ["idle", "Idle"],
]);
const TROUBLE = ["client-bound", "slow", "node-short"];

const byName = new Intl.Collator("en", { numeric: true }).compare;
const ORDERS = {
  // Not by rate, so that rows keep their places while one reads them.
  attention: (a, b) =>
    TROUBLE.indexOf(b.verdict) - TROUBLE.indexOf(a.verdict) ||
    (b.rate > 0) - (a.rate > 0) ||
    b.reservation - a.reservation,
  rate: (a, b) => b.rate - a.rate,
  memory: (a, b) => (b.store?.used_bytes ?? 0) - (a.store?.used_bytes ?? 0),
  name: () => 0,
};

const $ = (id) => document.getElementById(id);
const count = new Intl.NumberFormat("en").format;
const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
const percent = (part, whole) => `${Math.min(100, whole > 0 ? (100 * part) / whole : 0)}%`;

let tenants = [];
let points = [];
let verdictShown = "all";
let page = 0;

function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const amount = bytes / 1024 ** power;
  return `${Number(amount.toFixed(amount < 100 ? 1 : 0))} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

function callTime(ms) {
  const [amount, unit] = ms < 1 ? [1000 * ms, "µs"] : ms < 1000 ? [ms, "ms"] : [ms / 1000, "s"];
  return `${Number(amount.toPrecision(3))} ${unit}`;
}

function roughly(seconds) {
  const [length, unit] =
    [[86_400, "days"], [3600, "h"], [60, "min"]].find(([one]) => seconds >= 2 * one) ?? [1, "s"];
  return `${Math.max(0, Math.floor(seconds / length))} ${unit}`;
}

/** Leaves text that is the same alone, so that it stays selected and is not read aloud again. */
function write(target, text) {
  if (target.textContent !== text) {
    target.textContent = text;
  }
}

/** Gives a parent one child for each item, and reuses those that it has. */
function fill(parent, items, create, show) {
  while (parent.children.length > items.length) {
    parent.lastElementChild.remove();
  }
  items.forEach((item, i) => show(parent.children[i] ?? parent.appendChild(create()), item));
}

const maker = (tag) => () => document.createElement(tag);

function answer(verdict, headline, details) {
  $("answer").dataset.verdict = verdict;
  write($("headline"), headline);
  fill($("problems"), details, maker("li"), write);
  document.title = verdict === "node-short" ? "(!) Haechi" : "Haechi";
}

function namesOf(some) {
  const names = some.slice(0, NAMES_IN_A_SENTENCE).map((tenant) => `“${tenant.name}”`);
  const more = some.length - names.length;
  return names.join(", ") + (more > 0 ? ` and ${count(more)} more` : "");
}

function showAnswer(status) {
  const short = tenants.filter((tenant) => tenant.verdict === "node-short");
  const bound = tenants.filter((tenant) => tenant.verdict === "client-bound");
  const slow = tenants.filter((tenant) => tenant.verdict === "slow");
  const details = [...status.problems];
  if (short.length > 0) {
    details.push(`The node cannot deliver to ${namesOf(short)}. Lower reservations, or add capacity.`);
  }
  if (bound.length > 0) {
    details.push(`The clients of ${namesOf(bound)} have tokens, but are too slow to spend them.`);
  }
  if (slow.length > 0) {
    details.push(`The calls of ${namesOf(slow)} take longer than the latency target.`);
  }
  const behind = short.length + bound.length;
  if (behind > 0) {
    const who = behind === 1 ? "1 tenant is short of its" : `${count(behind)} tenants are short of their`;
    const grave = short.length + status.problems.length > 0;
    answer(grave ? "node-short" : "client-bound", `${who} reservation`, details);
  } else if (slow.length > 0) {
    const who = slow.length === 1 ? "1 tenant misses its" : `${count(slow.length)} tenants miss their`;
    answer(status.problems.length > 0 ? "node-short" : "slow", `${who} latency target`, details);
  } else if (details.length > 0) {
    answer("node-short", `${plural(details.length, "problem")} to look at`, details);
  } else if (status.qos === "off") {
    answer("idle", "QoS is off", ["No reservation or limit is enforced."]);
  } else {
    const active = tenants.filter((tenant) => tenant.rate > 0).length;
    const limited = tenants.filter((tenant) => tenant.verdict === "limited").length;
    const held = limited > 0 ? `, ${count(limited)} held at a limit` : "";
    const activity = `${count(active)} of ${plural(tenants.length, "tenant")} active${held}.`;
    answer("met", "Every tenant is getting what it was promised", [activity]);
  }
}

function showOverview(status) {
  const cluster = status.nodes.length > 0 ? `cluster of ${plural(status.nodes.length, "node")} · ` : "";
  write($("where"), `${status.url} · ${cluster}QoS ${status.qos} · up ${roughly(status.uptime_seconds)}`);
  write($("rate"), count(status.rate));
  write($("capacity"), `of ${status.auto_capacity ? "an estimated " : ""}${count(status.capacity)} tokens/s`);

  write($("fairness"), status.fairness === null ? "" : `· fairness ${status.fairness.toFixed(2)}`);
  write($("reserved"), count(status.reserved));
  write($("reserved-note"), `of ${count(status.admissible)} tokens/s`);
  $("reserved-meter").style.width = percent(status.reserved, status.admissible);

  write($("memory"), size(status.allocated_bytes));
  write($("memory-note"), `taken, ${size(status.free_bytes)} free`);
  $("memory-meter").style.width = percent(status.allocated_bytes, status.allocated_bytes + status.free_bytes);

  const over = (transport) => status.clients.filter((client) => client.transport === transport).length;
  write($("clients"), count(status.clients.length));
  const transports = ["shm", "rdma", "tcp"].filter(over).map((name) => `${count(over(name))} ${name}`);
  write($("clients-note"), transports.length > 0 ? `connected: ${transports.join(", ")}` : "connected");

  const takenAt = status.snapshots?.taken_at_ms;
  write($("snapshot"), takenAt ? `The last snapshot is ${roughly((Date.now() - takenAt) / 1000)} old.` : "");
}

function showThroughput(status) {
  const totals = new Map();
  for (const point of points) {
    point.rates.forEach((rate, name) => totals.set(name, (totals.get(name) ?? 0) + rate));
  }
  const named = [...totals.keys()]
    .sort((a, b) => totals.get(b) - totals.get(a))
    .slice(0, NAMED_SERIES)
    .sort(byName);
  const series = named.map((name, i) => ({
    name,
    color: `--series-${i}`,
    rateAt: (point) => point.rates.get(name) ?? 0,
  }));
  if (totals.size > named.length) {
    series.push({
      name: plural(totals.size - named.length, "other"),
      color: "--series-others",
      rateAt: (point) => named.reduce((rest, name) => rest - (point.rates.get(name) ?? 0), point.total),
    });
  }
  fill($("legend"), series, maker("li"), (item, one) => {
    write(item, one.name);
    item.style.setProperty("--color", `var(${one.color})`);
  });
  drawThroughput($("chart"), points, series, status.capacity);
}

function showPromise(row, tenant) {
  const { rate, reservation, limit } = tenant;
  const peak = Math.max(rate, ...points.map((point) => point.rates.get(tenant.name) ?? 0));
  const full = 1.04 * Math.max(1, 1.2 * peak, limit ?? 1.5 * reservation);
  const part = (name) => row.querySelector(`.bar .${name}`);
  part("fill").style.width = percent(rate, full);
  part("floor").style.left = percent(reservation, full);
  part("floor").hidden = reservation === 0;
  part("ceiling").style.left = percent(limit ?? 0, full);
  part("ceiling").hidden = limit === null;
  const terms = [
    reservation > 0 ? `${count(reservation)} reserved` : "no reservation",
    limit === null ? "no limit" : `limit ${count(limit)}`,
    ...(tenant.weight === 1 ? [] : [`weight ${tenant.weight}`]),
  ];
  write(row.querySelector(".promise small"), terms.join(" · "));
}

function showMemory(row, store) {
  const quota = store?.quota_bytes;
  const used = store?.used_bytes ?? 0;
  const amount = row.querySelector(".memory span");
  write(amount, store?.damage ? "damaged" : size(used) + (quota ? ` of ${size(quota)}` : ""));
  const nearlyFull = quota && store.when_full === "reject" && used > 0.9 * quota;
  amount.classList.toggle("full", Boolean(store?.damage || nearlyFull));
  const hits = store?.hit_ratio == null ? "" : `${(100 * store.hit_ratio).toFixed(1)}% hits · `;
  const evicted = store?.evicted > 0 ? ` · ${count(store.evicted)} evicted` : "";
  const lacking = store?.under_replicated_shards > 0 ? `, fewer in ${plural(store.under_replicated_shards, "shard")}` : "";
  const copies = store?.copies > 1 ? ` · ${store.copies} copies${lacking}` : "";
  write(row.querySelector(".memory small"), hits + plural(store?.keys ?? 0, "key") + evicted + copies);
  const kept = store?.held_because ? `. Freed memory stays with it: ${store.held_because}` : "";
  row.querySelector(".memory").title = `Holds ${size(store?.allocated_bytes ?? 0)}, is due ${size(store?.due_bytes ?? 0)}${kept}`;
}

function showTenant(row, tenant) {
  const put = (selector, text) => write(row.querySelector(selector), text);
  row.dataset.verdict = tenant.verdict;
  row.querySelector(".name").title = tenant.name;
  put(".name b", tenant.name);
  const keyspace = tenant.keyspace === tenant.name ? "" : ` · in ${tenant.keyspace}`;
  put(".name small", plural(tenant.clients, "client") + keyspace);
  put(".rate b", count(tenant.rate));
  const share = Math.round((100 * tenant.rate) / tenant.reservation);
  put(".rate small", tenant.reservation > 0 ? `${count(share)}% of reserved` : "best effort");
  put(".latency span", tenant.latency_p99_ms === null ? "–" : callTime(tenant.latency_p99_ms));
  put(".latency small", tenant.latency_target_ms === null ? "no target" : `target ${callTime(tenant.latency_target_ms)}`);
  put(".badge", VERDICTS.get(tenant.verdict) ?? tenant.verdict);
  const lapses = [["missed", tenant.missed_periods], ["slow in", tenant.slow_periods]].filter(([, periods]) => periods > 0);
  put(".missed", lapses.map(([what, periods]) => `${what} ${plural(periods, "period")}`).join(", "));
  put(".verdict small", tenant.explanation);
  showPromise(row, tenant);
  showMemory(row, tenant.store);
  drawTrend(row.querySelector("canvas"), points, tenant.name, tenant.reservation);
}

/** Only one page of rows exists, so 4,096 tenants cost little more than 25. */
function showTenants() {
  const sought = $("search").value.trim().toLowerCase();
  const found = tenants.filter((tenant) => tenant.name.toLowerCase().includes(sought));
  const having = (verdict) => found.filter((tenant) => verdict === "all" || tenant.verdict === verdict);
  for (const button of $("filters").children) {
    const { verdict } = button.dataset;
    const matches = having(verdict).length;
    write(button.lastElementChild, count(matches));
    button.hidden = matches === 0 && verdict !== "all" && verdict !== verdictShown;
    button.setAttribute("aria-pressed", verdict === verdictShown);
  }
  const order = ORDERS[$("order").value];
  const listed = having(verdictShown).sort((a, b) => order(a, b) || byName(a.name, b.name));
  const pages = Math.max(1, Math.ceil(listed.length / PAGE_ROWS));
  page = Math.min(page, pages - 1);
  const first = page * PAGE_ROWS;
  const rows = listed.slice(first, first + PAGE_ROWS);
  fill($("rows"), rows, () => $("row").content.firstElementChild.cloneNode(true), showTenant);
  const range = `${count(first + 1)} to ${count(first + rows.length)} of ${count(listed.length)}`;
  write($("range"), rows.length === 0 ? "No tenant matches." : range);
  $("pager").hidden = pages === 1 && rows.length > 0;
  $("previous").disabled = page === 0;
  $("next").disabled = page === pages - 1;
}

function showNodes(nodes) {
  $("cluster").hidden = nodes.length === 0;
  fill($("nodes"), nodes, maker("tr"), (row, node) => {
    const cells = [node.id, node.address, node.state, node.shards, node.capacity, node.rate];
    fill(row, cells, maker("td"), (cell, value) => {
      cell.classList.toggle("number", typeof value === "number");
      write(cell, typeof value === "number" ? count(value) : value);
    });
  });
}

function show(status) {
  const stores = new Map(Object.entries(status.keyspaces));
  tenants = Object.entries(status.tenants).map(([name, tenant]) => ({ ...tenant, name, store: stores.get(tenant.keyspace) }));
  const time = performance.now();
  const rates = new Map(tenants.filter((tenant) => tenant.rate > 0).map((tenant) => [tenant.name, tenant.rate]));
  // A line across a time in which nothing was seen would be made up.
  const unbroken = time - (points.at(-1)?.time ?? time) < TIMEOUT_MS;
  points = unbroken ? points.filter((point) => time - point.time < HISTORY_MS) : [];
  points.push({ time, rates, total: status.rate });
  $("figures").hidden = false;
  $("figures").classList.remove("stale");
  showAnswer(status);
  showOverview(status);
  showThroughput(status);
  showTenants();
  showNodes(status.nodes);
}

async function poll() {
  try {
    const response = await fetch("status", { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (!response.ok) {
      throw new Error(await response.text());
    }
    show(await response.json());
  } catch (error) {
    $("figures").classList.add("stale");
    answer("node-short", "The node does not answer. Trying again…", [error.message]);
  }
  setTimeout(poll, POLL_MS);
}

function turnTo(newPage) {
  page = newPage;
  showTenants();
}

for (const [verdict, label] of [["all", "All tenants"], ...VERDICTS]) {
  const button = $("filters").appendChild(document.createElement("button"));
  button.dataset.verdict = verdict;
  button.append(label, document.createElement("b"));
  button.addEventListener("click", () => {
    verdictShown = verdict;
    turnTo(0);
  });
}
$("search").addEventListener("input", () => turnTo(0));
$("order").addEventListener("change", () => turnTo(0));
$("previous").addEventListener("click", () => turnTo(page - 1));
$("next").addEventListener("click", () => turnTo(page + 1));
poll();

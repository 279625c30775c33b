"use strict";

const TONES = { succeeded: "good", running: "good", pending: "wait", failed: "bad", cancelled: "faint" };

function bytes(count) {
  const unit = Math.min(4, Math.floor(Math.log10(Math.max(count, 1)) / 3));
  return `${number(count / 1000 ** unit, 3)} ${["B", "kB", "MB", "GB", "TB"][unit]}`;
}

function state(job) {
  if (job.waiting_for.length) return html("span", { class: "wait" }, `waits for ${job.waiting_for.join(", ")}`);
  if (job.end_reason === "out_of_rounds") return html("span", { class: "wait" }, "not converged");
  return html("span", { class: TONES[job.state] }, job.converged ? "converged" : job.state);
}

// A cell cuts a long text short, and the pointer shows all of it.
const abridged = (text) => html("span", { title: text }, text);

function whomOf(job) {
  const sites = [...new Set([...job.site_progress.map((site) => site.name), ...job.waiting_for])].sort();
  return [job.dataset, sites.join(", ")].filter(Boolean).join(" at ");
}

function showJobs(jobs, chosen) {
  const header = ["id", "name", "study", "asks for", "of", "method", "state", "round", "objective", "nodes", "submitted"];
  const rows = jobs.map((job) => [
    html("a", { href: `#${job.job_id}` }, job.job_id), job.name, job.study, abridged(job.question), abridged(whomOf(job)), job.method, state(job),
    number(job.rounds, 15), number(job.objective, 7), number(job.nodes, 15),
    new Date(job.submit_time).toLocaleString("sv"),
  ]);
  show("jobs", jobs.length ? table(header, rows, (i) => jobs[i] === chosen) : "None yet.");
}

function showJob(job, checks) {
  if (!job) return show("job", html("h2", {}, "Convergence"), "Submit a job with `netfed submit`.");
  show("job", html("h2", {}, `${job.name} (${job.job_id}): `, state(job)), html("p", {}, job.question), convergenceChart(checks),
    html("p", { class: "bad" }, job.message), ...job.warnings.map((w) => html("p", { class: "faint" }, w)));
}

function showSites(sites) {
  const rows = sites.map((site) => [
    site.name, html("span", { class: site.online ? "good" : "bad" }, site.online ? "online" : ["offline", site.message].filter(Boolean).join(": ")),
    site.address || "dials out", site.datasets.join(", "),
    bytes(site.traffic.reduce((sum, link) => sum + link.bytes, 0)), site.version,
  ]);
  show("sites", sites.length ? table(["name", "state", "address", "datasets", "sent", "version"], rows) : "None yet.");
}

function showTraffic(sites) {
  const index = new Map(sites.map((site, i) => [site.name, i]));
  const place = (i, reach = 1) => {
    const angle = (2 * Math.PI * (i + 0.5)) / sites.length;
    return [270 + 170 * reach * Math.sin(angle), 114 - 88 * reach * Math.cos(angle)];
  };
  const links = new Map();
  const relayed = new Set();
  sites.forEach((site, i) => {
    for (const link of site.traffic.filter((link) => index.has(link.site))) {
      const pair = [i, index.get(link.site)].sort((a, b) => a - b).join();
      links.set(pair, (links.get(pair) ?? 0) + link.bytes);
      if (link.relayed) relayed.add(pair);
    }
  });
  const most = Math.max(1, ...links.values());
  const chart = svg("svg", { viewBox: "0 0 540 228", role: "img" });
  for (const [pair, count] of links) {
    const [[x1, y1], [x2, y2]] = pair.split(",").map((i) => place(Number(i)));
    const look = { stroke: PALETTE[0], opacity: 0.35, "stroke-width": 1 + (7 * count) / most };
    if (relayed.has(pair)) look["stroke-dasharray"] = "10 6";
    chart.append(svg("line", { x1, y1, x2, y2, ...look }, svg("title", {}, bytes(count))));
    const label = { x: x1 + 0.36 * (x2 - x1), y: y1 + 0.36 * (y2 - y1) - 7, "text-anchor": "middle" };
    if (links.size <= 12) chart.append(svg("text", label, bytes(count)));
  }
  sites.forEach((site, i) => {
    const [cx, cy] = place(i);
    const look = { class: site.online ? "good" : "bad", fill: "currentColor" };
    chart.append(svg("circle", { cx, cy, r: sites.length > 24 ? 4 : 8, ...look }, svg("title", {}, site.name)));
    const label = { class: "name", x: cx + (cx < 270 ? -14 : 14), y: cy + 4, "text-anchor": cx < 270 ? "end" : "start" };
    if (sites.length <= 24) chart.append(svg("text", label, site.name.slice(0, 14)));
  });
  show("traffic", chart, ...(relayed.size ? [html("p", { class: "faint" }, "A dashed link is relayed by the registry.")] : []));
}

async function load(path) {
  const response = await fetch(path);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

let shown = "";

async function refresh() {
  try {
    const [{ jobs }, sites] = await Promise.all([load("jobs.json"), load("sites.json")]);
    const chosen = jobs.find((job) => `#${job.job_id}` === location.hash) ?? jobs[0];
    const checks = chosen ? await load(`history.json?id=${chosen.job_id}`) : [];
    show("notice");
    // A page that has not changed is left alone, so that its text can be selected.
    const now = JSON.stringify([jobs, sites, chosen]);
    if (now === shown) return;
    shown = now;
    showJobs(jobs, chosen);
    showJob(chosen, checks);
    showSites(sites);
    showTraffic(sites);
  } catch (error) {
    show("notice", html("span", { class: "bad" }, `cannot reach the registry: ${error.message}`));
  }
}

async function keepFresh() {
  await refresh();
  setTimeout(keepFresh, 1000);
}

addEventListener("hashchange", refresh);
keepFresh();

// The tabs: each turns its form into a request, and the answer into a view.

import { counted, download, drawing, element, table, tracks } from "./views.js";

const MATRICES = ["identity", "transition", "iupac", "blosum62", "pam250"];

async function ask(route, fields) {
  const request = fields && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(fields) };
  const response = await fetch(`api/${route}`, request).catch(() => {
    throw new Error("the server does not answer; check that seqdb serve still runs");
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function bar(title, ...buttons) {
  return element("div", { className: "bar" }, element("strong", {}, title), ...buttons);
}

function tsv(file, { columns, rows }) {
  return download("Download TSV", file, [columns, ...rows]);
}

const tabs = {
  async search({ mode, k, bound, threshold, ...fields }) {
    const hits = await (mode === "matrix" ? ask("score", { ...fields, [bound]: threshold }) : ask("search", { ...fields, [mode]: k }));
    const { columns, rows, patterns, query_index, truncated } = hits;
    if (!rows.length) return [bar("No hits")];
    function drawn(number) {
      const [strand, cigar, match] = rows[number].slice(5);
      return drawing(cigar, patterns[query_index[number]], match, strand === "-", 60);
    }
    const bed = download("Download BED", "hits.bed", rows.map((row) => row.slice(0, 6)));
    const cut = truncated.length ? `Only the best hits are shown for ${truncated.join(", ")}.` : "";
    return [
      bar(counted(rows.length, "hit"), tsv("hits.tsv", hits), bed),
      element("p", { className: "note", hidden: !cut }, cut),
      tracks(hits.lengths, rows),
      table(columns.slice(0, 6), rows, drawn),
    ];
  },

  async repeats(fields) {
    const answer = await ask("repeats", fields);
    const { columns, rows, png } = answer;
    if (!rows.length) return [bar("No repeats; try a lower length")];
    const title = `${answer.is_cut ? "The longest " : ""}${counted(rows.length, "repeat")}`;
    const plot = element("img", { src: `data:image/png;base64,${png}`, alt: "Dot plot of the repeats" });
    return [bar(title, tsv("repeats.tsv", answer)), plot, table(columns, rows)];
  },

  async pairwise({ mode, ...fields }) {
    const { cost, length, distance, cigar, x, y } = await (mode === "lcs" ? ask("lcs", fields) : ask("align", { ...fields, gap: mode }));
    const title = mode === "lcs" ? `Length ${length}, distance ${distance}` : `Cost ${Number(cost.toPrecision(10))}`;
    return [bar(title), element("div", { className: "scroll" }, drawing(cigar, x, y, false, 120))];
  },

  async zscore(fields) {
    const answer = await ask("zscore", fields);
    return [bar(counted(answer.rows.length, "motif"), tsv("zscores.tsv", answer)), table(answer.columns, answer.rows)];
  },
};

function fieldsOf(form) {
  const filled = [...form.elements].filter((input) => input.name && !input.disabled && input.value !== "");
  return Object.fromEntries(filled.map((input) => [input.name, input.type === "number" ? Number(input.value) : input.value]));
}

function showModes(form) {
  for (const label of form.querySelectorAll("[data-modes]")) {
    label.hidden = label.control.disabled = !label.dataset.modes.split(" ").includes(form.elements.mode.value);
  }
}

function showTab() {
  const chosen = Object.hasOwn(tabs, location.hash.slice(1)) ? location.hash.slice(1) : "search";
  for (const section of document.querySelectorAll("section")) section.hidden = section.dataset.tab !== chosen;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${chosen}` ? "page" : null;
}

for (const select of document.querySelectorAll("[data-matrices]")) {
  select.append(...MATRICES.map((name) => element("option", {}, name)));
}

for (const section of document.querySelectorAll("section")) {
  const form = section.querySelector("form");
  const button = form.querySelector("button");
  const result = element("div", { className: "result", ariaLive: "polite" });
  section.append(result);
  form.onchange = () => showModes(form);
  showModes(form);
  form.onsubmit = async (event) => {
    event.preventDefault();
    button.disabled = true;
    result.replaceChildren(element("p", { className: "note" }, "Working…"));
    try {
      result.replaceChildren(...(await tabs[section.dataset.tab](fieldsOf(form))));
    } catch (error) {
      result.replaceChildren(element("p", { className: "error", role: "alert" }, error.message));
    }
    button.disabled = false;
  };
}

addEventListener("hashchange", showTab);
showTab();

const info = await ask("info");
const unit = info.alphabet === "dna" ? "base" : "residue";
document.getElementById("summary").textContent = `${info.name}: ${counted(info.records, "record")}, ${counted(info.symbols, unit)}`;

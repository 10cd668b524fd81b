// The parts that results are drawn from. Every name enters the page as a text node.

const PAGE_ROWS = 200;
const MOST_TRACKS = 30;

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function counted(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

// Two sequences, one above the other, with their differences marked.
export function drawing(cigar, top, bottom, backwards, width) {
  const runs = [...cigar.matchAll(/(\d+)([=XID])/g)].map(([, size, kind]) => kind.repeat(size));
  const kinds = (backwards ? runs.reverse() : runs).join("");
  const lines = [{ letters: top.toUpperCase(), gap: "D", at: 0 }, { letters: bottom, gap: "I", at: 0 }];
  const node = element("pre");
  for (let first = 0; first < kinds.length; first += width) {
    for (const line of lines) {
      for (const [run, kind] of kinds.slice(first, first + width).matchAll(/(.)\1*/g)) {
        const text = kind === line.gap ? "-".repeat(run.length) : line.letters.slice(line.at, (line.at += run.length));
        node.append(kind === "=" ? text : element("mark", { className: kind === "X" ? "" : "gap" }, text));
      }
      node.append("\n");
    }
    if (first + width < kinds.length) node.append("\n");
  }
  return node;
}

function cell(value) {
  if (typeof value === "number") {
    const text = value.toLocaleString("en", { maximumFractionDigits: 3 });
    return element("td", { className: "number" }, text);
  }
  return element("td", typeof value === "string" ? { title: value } : {}, value ?? "");
}

// A sortable table. `drawn` may make one more column from a row's number.
export function table(columns, rows, drawn) {
  const order = rows.map((_, number) => number);
  const body = element("tbody");
  const more = element("button", { onclick: show }, "Show more");
  function show() {
    for (const number of order.slice(body.rows.length, body.rows.length + PAGE_ROWS)) {
      const values = [...rows[number].slice(0, columns.length), ...(drawn ? [drawn(number)] : [])];
      body.append(element("tr", {}, ...values.map(cell)));
    }
    more.hidden = body.rows.length === rows.length;
  }
  const heads = columns.map((name, column) => {
    const head = element("th", { className: typeof rows[0][column] === "number" ? "number" : "" });
    function onclick() {
      const sign = head.ariaSort === "ascending" ? -1 : 1;
      for (const other of heads) other.ariaSort = null;
      head.ariaSort = sign > 0 ? "ascending" : "descending";
      order.sort((a, b) => sign * ((rows[a][column] > rows[b][column]) - (rows[a][column] < rows[b][column])));
      body.replaceChildren();
      show();
    }
    head.append(element("button", { onclick }, name));
    return head;
  });
  const head = element("tr", {}, ...heads, ...(drawn ? [element("th", {}, "pattern above, reference below")] : []));
  show();
  return element("div", { className: "scroll" }, element("table", {}, element("thead", {}, head), body), more);
}

function shape(tag, attributes) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

// Where hits lie along each record: the + strand above its line, and the - strand below.
export function tracks(lengths, rows) {
  const node = element("div", { className: "tracks" });
  for (const [name, length] of lengths.slice(0, MOST_TRACKS)) {
    const own = rows.filter((row) => row[0] === name);
    const track = shape("svg", { role: "img", "aria-label": counted(own.length, "hit") });
    track.append(shape("line", { x1: 0, x2: "100%", y1: 11, y2: 11 }));
    for (const [, start, , , , strand] of own) {
      const x = `${(100 * start) / length}%`;
      const [side, y2] = strand === "+" ? ["forward", 1] : ["reverse", 21];
      track.append(shape("line", { class: side, x1: x, x2: x, y1: 11, y2 }));
    }
    const size = `${counted(own.length, "hit")} in ${length.toLocaleString("en")}`;
    node.append(element("span", { title: name }, name), track, element("span", { className: "note" }, size));
  }
  if (lengths.length > MOST_TRACKS) {
    node.append(element("span", { className: "note" }, `and ${counted(lengths.length - MOST_TRACKS, "more record")}`));
  }
  return node;
}

export function download(label, file, rows) {
  function onclick() {
    const escaped = (value) => String(value ?? "").replace(/[\x00-\x1f\x7f]/g, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, "0")}`);
    const text = rows.map((row) => row.map(escaped).join("\t") + "\n");
    const href = URL.createObjectURL(new Blob(text, { type: "application/octet-stream" }));
    element("a", { href, download: file }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
  return element("button", { onclick }, label);
}

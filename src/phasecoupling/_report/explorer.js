"use strict";
// Users' text only ever goes into textContent, or onto a canvas.

const LEVELS = [1e-6, 0.001, 0.01, 0.05, 0.1, 0.2, Infinity];
const STRONGER = [213, 94, 0], WEAKER = [0, 114, 178], NEUTRAL = [70, 70, 70], WHITE = [255, 255, 255];
const SIZE = 500, WIDEST = 7, PAGE = 200, MOST_DRAWN = 1000;

const css = (colour) => `rgb(${colour.map(Math.round)})`;
const mix = (from, to, share) => from.map((value, i) => value + share * (to[i] - value));
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value ?? 0)), 0);
const count = (number) => number.toLocaleString("en");

function text(value) {
  if (value === null) return "\u2013";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "number" || Number.isInteger(value)) return String(value);
  return Math.abs(value) < 1e-3 ? value.toExponential(1) : String(Number(value.toPrecision(3)));
}

function add(parent, tag, attributes = {}, content = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const child = inSvg
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = content;
  return parent.appendChild(child);
}

function placed(data) {
  const points = data.head ? [...data.positions, [-1, -1], [1, 1.1]] : data.positions;
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const middle = (values) => (Math.min(...values) + Math.max(...values)) / 2;
  const extent = Math.max(...[xs, ys].map((v) => Math.max(...v) - Math.min(...v))) || 1;
  const zoom = ((data.head ? 0.92 : 0.88) * SIZE) / extent, [x0, y0] = [middle(xs), middle(ys)];
  const at = ([x, y]) => [SIZE / 2 + zoom * (x - x0), SIZE / 2 - zoom * (y - y0)];
  const nodes = data.positions.map(at);
  const gaps = nodes
    .map(([x, y], i) => Math.min(...nodes.map(([u, v], j) => (i === j ? SIZE : Math.hypot(x - u, y - v)))))
    .sort((a, b) => a - b);
  return { at, zoom, nodes, radius: Math.min(17, Math.max(2.5, 0.33 * gaps[gaps.length >> 1])) };
}

class Explorer {
  constructor(root) {
    this.find = (selector) => root.querySelector(selector);
    this.data = JSON.parse(this.find("script").textContent);
    this.columns = this.data.columns;
    this.place = placed(this.data);
    this.cycle = this.data.cycle.map((hex) => [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16)));
    this.headings = [...root.querySelectorAll("th")];
    this.sort = null;
    root.addEventListener("input", (event) => {
      if (event.target.matches(".measure")) this.sort = null;
      this.update();
    });
    this.find(".channel").addEventListener("change", () => this.update());
    this.find(".more").addEventListener("click", () => this.fillTable(this.shown + 5 * PAGE));
    for (const heading of this.headings) {
      heading.addEventListener("click", () => this.sortBy(heading.dataset.column));
    }
    this.update();
  }

  get measure() { return this.data.measures[this.find(".measure:checked").value]; }
  get channel() { return Number(this.find(".channel").value); }
  get tested() { return Boolean(this.measure.q) && this.columns[this.measure.q].some((q) => q !== null); }

  value(column, row) {
    const value = this.columns[column][row];
    return column.startsWith("channel_") ? this.data.names[value] : value;
  }

  pair(row) { return `${this.value("channel_a", row)} \u2013 ${this.value("channel_b", row)}`; }

  pick(channel) {
    this.find(".channel").value = channel === this.channel ? -1 : channel;
    this.update();
  }

  colour(panel, row, mirrored = false) {
    if (panel.sign) return this.columns[panel.sign][row] > 0 ? STRONGER : WEAKER;
    if (!panel.phase) return NEUTRAL;
    const turn = (this.columns[panel.phase][row] * (mirrored ? -1 : 1)) / (2 * Math.PI) + 0.5;
    const place = Math.min(Math.max(turn, 0), 0.9999) * (this.cycle.length - 1), below = Math.floor(place);
    return mix(this.cycle[below], this.cycle[below + 1], place - below);
  }

  // The rows that pass the controls, largest first.
  rows(panel, scale, level) {
    const { channel_a: a, channel_b: b } = this.columns, sizes = this.columns[panel.size];
    const q = this.columns[this.measure.q], channel = this.channel;
    const other = this.columns[this.measure.unless], below = (value) => value !== null && value < level;
    const least = (this.find(".least").value / 100) * scale;
    const passes = (row) =>
      (channel < 0 || a[row] === channel || b[row] === channel) &&
      Math.abs(sizes[row]) >= least &&
      (level === Infinity ? Boolean(sizes[row]) : below(q[row]) && !(other && below(other[row])));
    return [...sizes.keys()].filter(passes).sort((i, j) => Math.abs(sizes[j]) - Math.abs(sizes[i]));
  }

  update() {
    const { main, sides } = this.measure, slider = this.find(".level"), tested = this.tested;
    const level = tested ? LEVELS[slider.value] : Infinity, scale = largest(this.columns[main.size]);
    slider.disabled = !tested;
    this.find(".level + output").textContent = !tested ? "no test" : level === Infinity ? "all pairs" : `q < ${level}`;
    this.find(".least + output").textContent = text((this.find(".least").value / 100) * scale);
    this.find(".panels").replaceChildren();
    const shared = largest(sides.map((side) => largest(this.columns[side.size])));
    for (const side of sides) this.drawNetwork(side, this.rows(side, shared, Infinity), shared, false);
    this.passing = this.rows(main, scale, level);
    this.drawNetwork(main, this.passing, scale, level < Infinity);
    this.drawMatrix(main, scale, level < Infinity);
    this.drawKey([main, ...sides]);
    this.fillTable(PAGE);
  }

  figure(title, caption) {
    const figure = add(this.find(".panels"), "figure"), label = add(figure, "figcaption");
    add(label, "b", {}, title);
    return [figure, add(label, "span", {}, caption)];
  }

  drawNetwork(panel, rows, scale, significant) {
    const { at, zoom, nodes } = this.place;
    const drawn = rows.slice(0, significant || this.channel >= 0 ? MOST_DRAWN : 2 * nodes.length + 4);
    const amount = drawn.length < rows.length ? `The ${count(drawn.length)} largest of ` : "";
    const noun = `${significant ? "significant " : ""}${rows.length === 1 ? "edge" : "edges"}`;
    const title = (!significant && panel.untested) || panel.title;
    const [figure] = this.figure(title, `${amount}${count(rows.length)} ${noun}; full width is ${text(scale)}`);
    const svg = add(figure, "svg", { viewBox: `0 0 ${SIZE} ${SIZE}`, role: "img", "aria-label": title });
    if (this.data.head) {
      const [cx, cy] = at([0, 0]), outline = { fill: "none", stroke: "#999" };
      add(svg, "circle", { cx, cy, r: zoom, ...outline });
      add(svg, "polyline", { points: [[-0.1, 0.995], [0, 1.1], [0.1, 0.995]].map(at).join(" "), ...outline });
    }
    const widest = Math.min(WIDEST, 0.8 * this.place.radius);
    for (const row of drawn.reverse()) {
      const [[x1, y1], [x2, y2]] = ["channel_a", "channel_b"].map((end) => nodes[this.columns[end][row]]);
      const size = this.columns[panel.size][row], stroke = css(this.colour(panel, row));
      const width = Math.max(0.6, (widest * Math.abs(size)) / scale);
      const line = add(svg, "line", { class: "edge", x1, y1, x2, y2, stroke, "stroke-width": width });
      add(line, "title", {}, `${this.pair(row)}: ${text(size)}`);
    }
    nodes.forEach((_, index) => this.drawNode(svg, index, panel.sign ? this.data.power : null));
  }

  drawNode(svg, index, power) {
    const { radius } = this.place, [x, y] = this.place.nodes[index], name = this.data.names[index];
    const node = add(svg, "g", { class: "node" }), picked = index === this.channel;
    const change = power ? power[index] / Math.max(3, largest(power)) : 0;
    const fill = css(mix(WHITE, change > 0 ? STRONGER : WEAKER, 0.6 * Math.abs(change)));
    add(node, "circle", { cx: x, cy: y, r: radius, fill, stroke: "#333", "stroke-width": picked ? 3 : 0.8 });
    add(node, "title", {}, power ? `${name}: band power ${text(power[index])} dB` : name);
    const label = this.label(index), fits = Math.min(13, (3.3 * radius) / Math.max(label.length, 3));
    if (radius > 7 || picked) add(node, "text", { x, y, "font-size": Math.max(fits, picked ? 12 : 7) }, label);
    node.addEventListener("click", () => this.pick(index));
  }

  label(index) {
    const name = this.data.names[index], short = [...(name.replace(/^EEG\s+|[. ]+$/g, "") || name)];
    return short.length > 12 ? `${short.slice(0, 5).join("")}\u2026${short.slice(-6).join("")}` : short.join("");
  }

  drawMatrix(panel, scale, significant) {
    const d = this.data.names.length, side = 2 * SIZE, margin = 100, step = (side - margin) / d;
    const hint = significant ? "Above the diagonal, all pairs; below it, those that pass" : "Row minus column";
    const [figure, caption] = this.figure("Matrix", hint);
    const canvas = add(figure, "canvas", { width: side, height: side, role: "img", "aria-label": "Matrix" });
    const pen = canvas.getContext("2d"), { channel_a: a, channel_b: b } = this.columns;
    const edge = (index) => Math.round(margin + index * step);
    const box = (i, j) => [edge(j), edge(i), Math.max(1, edge(j + 1) - edge(j)), Math.max(1, edge(i + 1) - edge(i))];
    const paint = (row, mirrored) => {
      const share = Math.min(1, Math.abs(this.columns[panel.size][row]) / scale) ** 0.7 || 0;
      pen.fillStyle = css(mix(WHITE, this.colour(panel, row, mirrored), share));
      pen.fillRect(...(mirrored ? box(b[row], a[row]) : box(a[row], b[row])));
    };
    a.forEach((_, row) => paint(row, false));
    this.passing.forEach((row) => paint(row, true));
    pen.font = `${Math.min(24, Math.max(15, step))}px system-ui, sans-serif`;
    pen.textBaseline = "middle";
    for (let index = 0; index < d; index++) {
      pen.fillStyle = "#e4e4e4";
      pen.fillRect(...box(index, index));
      if (index % Math.ceil(14 / step)) continue;
      const centre = margin + (index + 0.5) * step;
      pen.fillStyle = "#1c1c1c";
      pen.textAlign = "right";
      pen.fillText(this.label(index), margin - 6, centre, margin - 8);
      pen.setTransform(0, -1, 1, 0, centre, margin - 6);
      pen.textAlign = "left";
      pen.fillText(this.label(index), 0, 0, margin - 8);
      pen.resetTransform();
    }
    pen.strokeStyle = "#999";
    pen.strokeRect(margin, margin, side - margin - 1, side - margin - 1);
    if (this.channel >= 0) pen.strokeRect(margin, edge(this.channel), side - margin, step);
    const under = (event) =>
      [event.offsetY, event.offsetX].map((at) => Math.floor(((at * side) / canvas.clientWidth - margin) / step));
    canvas.addEventListener("mousemove", (event) => {
      const cell = under(event), [i, j] = [Math.min(...cell), Math.max(...cell)];
      const row = a.findIndex((first, each) => first === i && b[each] === j);
      caption.textContent = row < 0 ? hint : `${this.pair(row)}: ${text(this.columns[panel.size][row])}`;
    });
    canvas.addEventListener("click", (event) => {
      const [i, j] = under(event);
      this.pick(Math.min(d - 1, Math.max(-1, i < 0 ? j : i)));
    });
  }

  drawKey(panels) {
    const key = this.find(".key");
    const swatches = (lead, entries) => {
      key.append(lead);
      for (const [label, colour] of entries) {
        add(key, "span", { class: "swatch", style: `background: ${css(colour)}` });
        key.append(label);
      }
      key.append(". ");
    };
    key.replaceChildren();
    if (panels.some((panel) => panel.phase)) {
      const labels = ["\u00b1\u03c0", "\u2212\u03c0/2", "0", "\u03c0/2"];
      swatches("Colour is the phase of channel a minus channel b:", labels.map((label, i) => [label, this.cycle[i]]));
    }
    if (panels[0].sign) {
      swatches("Changes:", [["stronger", STRONGER], ["weaker", WEAKER]]);
      if (this.data.power) key.append("Channels are tinted likewise by their change in band power. ");
    }
    key.append("Click a channel to see its edges alone.");
  }

  sortBy(column) {
    const rising = /^(channel|p|q)_/.test(column) ? 1 : -1;
    this.sort = { column, order: this.sort?.column === column ? -this.sort.order : rising };
    this.fillTable(PAGE);
  }

  fillTable(most) {
    const words = this.find(".search").value.toLowerCase().split(/\s+/).filter(Boolean);
    const texts = this.headings.map((h) => h.dataset.column).filter((c) => typeof this.value(c, 0) === "string");
    const found = (row, word) => texts.some((column) => this.value(column, row).toLowerCase().includes(word));
    const rows = this.passing.filter((row) => words.every((word) => found(row, word)));
    if (this.sort) {
      const { column, order } = this.sort, collator = new Intl.Collator("en", { numeric: true });
      rows.sort((i, j) => {
        const [x, y] = [this.value(column, i), this.value(column, j)];
        if (x === null || y === null) return (x === null) - (y === null);
        return order * (typeof x === "string" ? collator.compare(x, y) : x - y);
      });
    }
    for (const heading of this.headings) {
      const order = this.sort?.column === heading.dataset.column ? this.sort.order : 0;
      heading.setAttribute("aria-sort", ["descending", "none", "ascending"][order + 1]);
    }
    const body = this.find("tbody");
    body.replaceChildren();
    this.shown = Math.min(most, rows.length);
    for (const row of rows.slice(0, most)) {
      const line = add(body, "tr");
      for (const heading of this.headings) add(line, "td", {}, text(this.value(heading.dataset.column, row)));
    }
    const part = this.shown < rows.length ? `${count(this.shown)} of ` : "";
    this.find(".status").textContent = rows.length
      ? `${part}${count(rows.length)} ${rows.length === 1 ? "edge" : "edges"}`
      : "No edge passes. Move the threshold to the right to see more.";
    this.find(".more").hidden = this.shown === rows.length;
  }
}

for (const root of document.querySelectorAll(".explorer")) new Explorer(root);

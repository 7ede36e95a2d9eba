// The networks, the matrix and the table of edges.

const LEVELS = [1e-6, 0.001, 0.01, 0.05, 0.1, 0.2, Infinity];
const STRONGER = [213, 94, 0], WEAKER = [0, 114, 178], TURNED = [0, 158, 115], NEUTRAL = [70, 70, 70], WHITE = [255, 255, 255];
const LEVEL = 0.05, PHASES = ["\u00b1\u03c0", "\u2212\u03c0/2", "0", "\u03c0/2"];
const CARRIERS = "A bold ring marks a channel that carries the effect.";
const BENDS = Array.from({ length: 17 }, (_, i) => ((i % 2 ? 1 : -1) * Math.ceil(i / 2)) / 8);
const BESIDE = { "zero-lag": [176, 176, 176], undecided: [112, 112, 112] };
const SIZE = 500, WIDEST = 7, MOST_DRAWN = 1000, MOST_LABELS = 130;

const css = (colour) => `rgb(${colour.map(Math.round)})`;
const mix = (from, to, share) => from.map((value, i) => value + share * (to[i] - value));
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value ?? 0)), 0);

// Names stand inside the nodes if they fit, and otherwise beside them.
function placed(data) {
  const points = data.head ? [...data.positions, [-1, -1], [1, 1.1]] : data.positions;
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const middle = (values) => (Math.min(...values) + Math.max(...values)) / 2, [x0, y0] = [middle(xs), middle(ys)];
  const extent = Math.max(...[xs, ys].map((v) => Math.max(...v) - Math.min(...v))) || 1;
  const gaps = data.positions
    .map(([x, y], i) => Math.min(...data.positions.map(([u, v], j) => (i === j ? extent : Math.hypot(x - u, y - v)))))
    .sort((a, b) => a - b);
  const full = (0.88 * SIZE) / extent, gap = full * gaps[gaps.length >> 1];
  const longest = Math.max(...data.labels.map((label) => 0.64 * label.length - 0.1 * label.replace(/[^a-z]/g, "").length + 0.36 * label.replace(/[^\u2e80-\uffff]/g, "").length));
  const disc = Math.min(17, Math.max(2.5, 0.35 * gap)), fitting = Math.min(13, (1.9 * disc) / Math.max(longest, 1.8));
  const circle = !data.head && data.positions.every(([x, y]) => Math.abs(Math.hypot(x, y) - 1) < 1e-3);
  const inside = fitting >= 7 && !(circle && gap < 55), radial = circle && !inside;
  const font = inside ? fitting : Math.min(11, Math.max(7, (radial ? 0.25 * SIZE : gap) / longest));
  const zoom = radial ? (SIZE - 24 - 2 * Math.min(font * longest, 0.3 * SIZE)) / extent : full;
  const at = ([x, y]) => [SIZE / 2 + zoom * (x - x0), SIZE / 2 - zoom * (y - y0)];
  const radius = inside ? disc : Math.min(disc, 4.5);
  return { at, zoom, nodes: data.positions.map(at), radius, widest: Math.min(WIDEST, 0.7 * disc), font, inside, radial };
}

// The flattest arc that clears the other nodes, from rim to rim, as in edge_paths.py.
function edgePath([x1, y1], [x2, y2], { nodes, radius }) {
  const [dx, dy] = [x2 - x1, y2 - y1], length = Math.hypot(dx, dy);
  if (length <= 2 * radius) return `M${x1} ${y1}L${x2} ${y2}`;
  const inward = (SIZE / 2 - x1) * dy - (SIZE / 2 - y1) * dx < 0 ? -1 : 1, [nx, ny] = [(inward * dy) / length, (-inward * dx) / length];
  const deepest = Math.min(Math.max(0.22 * length, 3 * radius), length / 2), margin = (0.5 * radius) / length;
  const near = nodes
    .map(([x, y]) => [((x - x1) * dx + (y - y1) * dy) / length ** 2, (x - x1) * nx + (y - y1) * ny])
    .filter(([t, aside]) => t > margin && t < 1 - margin && Math.abs(aside) < deepest + 2 * radius);
  const point = (depth, s, t) => {
    const [along, aside] = [(s + t) / 2, 2 * depth * (s + t - 2 * s * t)];
    return [x1 + along * dx + aside * nx, y1 + along * dy + aside * ny];
  };
  const overlap = (depth) => near.reduce((sum, [t, aside]) => {
    const distance = Math.abs(aside - 4 * depth * t * (1 - t)) / Math.hypot(1, (4 * depth * (1 - 2 * t)) / length);
    return sum + Math.max(1.3 * radius - distance, 0) ** 2;
  }, point(depth, 0.5, 0.5).some((at) => at < WIDEST || at > SIZE - WIDEST) ? Infinity : 0);
  const overlaps = BENDS.map((bend) => overlap(bend * deepest)), depth = BENDS[overlaps.indexOf(Math.min(...overlaps))] * deepest;
  const first = radius / Math.hypot(length, 4 * depth), last = 1 - first;
  return `M${point(depth, first, first)}Q${point(depth, first, last)} ${point(depth, last, last)}`;
}

class Explorer {
  constructor(root) {
    this.find = (selector) => root.querySelector(selector);
    this.data = dataOf(root);
    this.columns = this.data.columns;
    this.place = placed(this.data);
    this.cycle = this.data.cycle.map((hex) => [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16)));
    this.table = new Rows(root, (column, row) => this.value(column, row), () => this.searched(), (...counts) => this.status(...counts));
    this.find(".controls").addEventListener("input", (event) => {
      if (event.target.matches(".measure")) this.table.sort = null;
      this.update();
    });
    this.find(".channel").addEventListener("change", () => this.update());
    onSave(root, "network", () => this.picture());
    this.update();
  }

  get measure() { return this.data.measures[this.find(".measure:checked").value]; }
  get channel() { return Number(this.find(".channel").value); }
  get tested() { return Boolean(this.measure.q) && this.columns[this.measure.q].some((q) => q !== null); }

  // The verdict and the direction follow the controls, so that the table agrees with the picture.
  verdict(row) {
    const { verdict, q_direct, q_no_leakage } = this.columns, passes = (test) => (this.columns[test]?.[row] ?? 1) < this.level;
    if (!q_direct || q_direct[row] === null || [LEVEL, Infinity].includes(this.level)) return verdict[row];
    if (passes("q_direct")) return "direct";
    if (q_no_leakage && passes("q_no_leakage") && !passes("q_lagged")) return "zero-lag";
    return passes("q_value") ? "undecided" : "not found";
  }

  direction(row) {
    const { main, turned } = this.measure;
    if (turned && this.columns[turned][row]) return "turned";
    return this.columns[main.sign][row] > 0 ? "stronger" : "weaker";
  }

  value(column, row) {
    if (column === "verdict") return this.verdict(row);
    if (column === "direction" && this.measure.main.sign) return this.direction(row);
    if (column === "via" && this.verdict(row) !== "undecided") return "";
    const value = this.columns[column][row];
    return column.startsWith("channel_") ? this.data.names[value] : value;
  }

  pair(row) { return `${this.value("channel_a", row)} \u2013 ${this.value("channel_b", row)}`; }

  pick(channel) {
    this.find(".channel").value = channel === this.channel ? -1 : channel;
    this.update();
  }

  colour(panel, row, mirrored = false) {
    if (panel.sign && this.columns[this.measure.turned]?.[row]) return TURNED;
    if (panel.sign) return this.columns[panel.sign][row] > 0 ? STRONGER : WEAKER;
    if (!panel.phase) return NEUTRAL;
    const turn = (this.columns[panel.phase][row] * (mirrored ? -1 : 1)) / (2 * Math.PI) + 0.5;
    const place = Math.min(Math.max(turn, 0), 0.9999) * (this.cycle.length - 1), below = Math.floor(place);
    return mix(this.cycle[below], this.cycle[below + 1], place - below);
  }

  // The rows that pass the controls, largest first.
  rows(panel, scale, level, verdict = this.measure.verdict) {
    const { channel_a: a, channel_b: b } = this.columns, sizes = this.columns[panel.size];
    const q = this.columns[this.measure.q], channel = this.channel;
    const below = (value) => value !== null && value < level;
    const passesTest = verdict && level < Infinity
      ? (row) => this.verdict(row) === verdict && (Boolean(this.columns.q_direct) || below(q[row]))
      : (row) => (level === Infinity ? Boolean(sizes[row]) : below(q[row]));
    const least = (this.find(".least").value / 100) * scale;
    const passes = (row) =>
      (channel < 0 || a[row] === channel || b[row] === channel) &&
      Math.abs(sizes[row]) >= least && passesTest(row);
    return [...sizes.keys()].filter(passes).sort((i, j) => Math.abs(sizes[j]) - Math.abs(sizes[i]));
  }

  update() {
    const { main, sides } = this.measure, slider = this.find(".level"), tested = this.tested;
    const asked = tested ? LEVELS[slider.value] : Infinity, scale = largest(this.columns[main.size]);
    // Without a threshold, no pair would be undecided.
    const level = (this.level = tested && this.measure.verdict && asked === Infinity ? 0.2 : asked);
    slider.disabled = !tested;
    this.find(".level + output").textContent = !tested ? "no test" : level === Infinity ? "all pairs" : `q < ${level}`;
    this.find(".least + output").textContent = text((this.find(".least").value / 100) * scale);
    this.find(".panels").replaceChildren();
    const shared = largest(sides.map((side) => largest(this.columns[side.size])));
    for (const side of sides) this.drawNetwork(side, this.rows(side, shared, Infinity), shared, false);
    this.passing = this.rows(main, scale, level);
    this.beside = (level < Infinity ? this.measure.beside : []).map((verdict) => [verdict, this.rows(main, scale, level, verdict)]);
    this.drawNetwork(main, this.passing, scale, level < Infinity, this.beside);
    this.drawMatrix(main, scale, level < Infinity);
    this.drawKey();
    this.table.fill();
  }

  figure(title, caption) {
    const figure = add(this.find(".panels"), "figure"), label = add(figure, "figcaption");
    add(label, "b", {}, title);
    return [figure, add(label, "span", {}, caption)];
  }

  drawNetwork(panel, rows, scale, significant, beside = []) {
    const { at, zoom, nodes } = this.place;
    const drawn = rows.slice(0, significant || this.channel >= 0 ? MOST_DRAWN : 2 * nodes.length + 4);
    const amount = drawn.length < rows.length ? `The ${count(drawn.length)} largest of ` : "";
    const noun = `${rows.length === 1 ? "edge" : "edges"}${significant ? ` at q < ${this.level}` : ""}`;
    const title = (!significant && panel.untested) || panel.title;
    const [figure] = this.figure(title, `${amount}${count(rows.length)} ${noun}; full width is ${text(scale)}${panel.unit && ` (${panel.unit})`}`);
    const svg = add(figure, "svg", { viewBox: `0 0 ${SIZE} ${SIZE}`, role: "img", "aria-label": title });
    if (this.data.head) {
      const [cx, cy] = at([0, 0]), outline = { fill: "none", stroke: "#999" };
      add(svg, "circle", { cx, cy, r: zoom, ...outline });
      add(svg, "polyline", { points: [[-0.1, 0.995], [0, 1.1], [0.1, 0.995]].map(at).join(" "), ...outline });
    }
    const drawEdge = (row, colour, style) => {
      const [from, to] = ["channel_a", "channel_b"].map((end) => nodes[this.columns[end][row]]), size = this.columns[panel.size][row];
      const width = Math.max(0.6, (this.place.widest * Math.abs(size)) / scale);
      const line = add(svg, "path", { d: edgePath(from, to, this.place), fill: "none", stroke: css(colour), "stroke-width": width, ...style });
      add(line, "title", {}, `${this.pair(row)}: ${text(size)}`);
    };
    for (const [verdict, others] of beside) {
      const dashes = verdict === "undecided" ? { "stroke-dasharray": "4 3", "stroke-width": 0.9 } : {};
      for (const row of others.slice(0, MOST_DRAWN)) drawEdge(row, BESIDE[verdict], { class: verdict, ...dashes });
    }
    for (const row of drawn.reverse()) drawEdge(row, this.colour(panel, row), { class: "edge" });
    nodes.forEach((_, index) => this.drawNode(svg, index, panel.sign ? this.data.power : null));
  }

  drawNode(svg, index, power) {
    const { radius, font, inside, radial } = this.place, [x, y] = this.place.nodes[index], name = this.data.names[index];
    const node = add(svg, "g", { class: "node" }), picked = index === this.channel;
    const change = power ? power[index] / Math.max(3, largest(power)) : 0;
    const fill = css(mix(WHITE, change > 0 ? STRONGER : WEAKER, 0.6 * Math.abs(change)));
    add(node, "circle", { cx: x, cy: y, r: radius, fill, "fill-opacity": 0.75, stroke: "#333", "stroke-width": picked || this.data.carriers.includes(index) ? 3 : 0.8 });
    add(node, "title", {}, power ? `${name}: band power ${text(power[index])} dB` : name);
    let where = { x, y: inside ? y : y + (y > SIZE / 2 ? 1 : -1) * (radius + 0.7 * font), "text-anchor": "middle" };
    if (radial) {
      const [u, v] = this.data.positions[index], side = u < 0 ? -1 : 1, degrees = (Math.atan2(-side * v, side * u) * 180) / Math.PI;
      where = { x: side * (radius + 3), transform: `translate(${x} ${y}) rotate(${degrees})`, "text-anchor": u < 0 ? "end" : "start" };
    }
    if (this.data.names.length <= MOST_LABELS || picked) add(node, "text", { ...where, "font-size": font, dy: "0.35em" }, this.data.labels[index]);
    node.addEventListener("click", () => this.pick(index));
  }

  drawMatrix(panel, scale, significant) {
    const d = this.data.names.length, side = 2 * SIZE, longest = Math.max(...this.data.labels.map((label) => label.length));
    const margin = Math.max(100, Math.min(260, 9 * longest)), step = (side - margin) / d;
    const hint = significant ? "Above the diagonal, all pairs; below it, those that pass" : "Row minus column";
    const [figure, caption] = this.figure("Matrix", hint);
    const canvas = add(figure, "canvas", { width: side, height: side, role: "img", "aria-label": "Matrix" });
    const key = add(figure, "p", { class: "key matrix-key" }, "0");
    const shades = [0, 0.25, 0.5, 0.75, 1].map((share) => css(mix(WHITE, NEUTRAL, share ** 0.7)));
    add(key, "span", { class: "scale", style: `background: linear-gradient(to right, ${shades})` });
    key.append(`${text(scale)}: the depth of a colour is the size`);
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
      pen.fillText(this.data.labels[index], margin - 6, centre, margin - 8);
      pen.setTransform(0, -1, 1, 0, centre, margin - 6);
      pen.textAlign = "left";
      pen.fillText(this.data.labels[index], 0, 0, margin - 8);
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

  // Each line of the key is its opening words, and its colours with their labels.
  keyLines() {
    const { main, sides } = this.measure, lines = [];
    if ([main, ...sides].some((panel) => panel.phase)) {
      lines.push(["Phase of a minus b (rad):", PHASES.map((label, i) => [label, this.cycle[i]])]);
    }
    const turns = this.measure.turned ? [["turned in phase", TURNED]] : [];
    if (main.sign) lines.push(["Changes:", [["stronger", STRONGER], ["weaker", WEAKER], ...turns]]);
    const others = this.beside.map(([verdict, rows]) => [`${verdict}${verdict === "undecided" ? " (dashed)" : ""}: ${count(rows.length)}`, BESIDE[verdict]]);
    if (others.length) lines.push(["Not direct:", others]);
    return lines;
  }

  drawKey() {
    const key = this.find(".panels + .key");
    key.replaceChildren();
    for (const [lead, entries] of this.keyLines()) {
      key.append(lead);
      for (const [label, colour] of entries) {
        add(key, "span", { class: "swatch", style: `background: ${css(colour)}` });
        key.append(label);
      }
      key.append(". ");
    }
    if (this.measure.main.sign && this.data.power) key.append("Channels are tinted likewise by their change in band power. ");
    if (this.data.carriers.length) key.append(`${CARRIERS} `);
    key.append("Click a channel to see its edges alone.");
  }

  // The networks as they are now drawn, with their captions and the key, as one SVG.
  picture() {
    const networks = [...this.find(".panels").querySelectorAll("figure:has(svg)")], lines = this.keyLines();
    const [width, height] = [SIZE * networks.length, SIZE + 60 + 24 * lines.length];
    const svg = add(document.createDocumentFragment(), "svg", { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": "sans-serif", "font-size": 12 });
    networks.forEach((figure, index) => {
      const centre = { x: SIZE * (index + 0.5), "text-anchor": "middle" };
      add(svg, "text", { ...centre, y: 20, "font-weight": "bold" }, figure.querySelector("b").textContent);
      add(svg, "text", { ...centre, y: 40 }, figure.querySelector("figcaption span").textContent);
      const group = add(svg, "g", { transform: `translate(${SIZE * index} 48)` });
      group.append(...figure.querySelector("svg").cloneNode(true).childNodes);
    });
    lines.forEach(([lead, entries], line) => {
      const y = SIZE + 68 + 24 * line, step = Math.min(130, 300 / entries.length);
      add(svg, "text", { x: 10, y }, lead);
      entries.forEach(([label, colour], index) => {
        add(svg, "rect", { x: 170 + step * index, y: y - 10, width: 20, height: 10, fill: css(colour) });
        add(svg, "text", { x: 194 + step * index, y }, label);
      });
    });
    return withFooter(svg, this.view());
  }

  // What the controls are set to, in words.
  view() {
    const least = this.find(".least");
    const parts = [`Shown: ${this.measure.label}`, this.find(".level + output").textContent];
    if (this.channel >= 0) parts.push(`only the edges of ${this.data.names[this.channel]}`);
    if (least.value > 0) parts.push(`only sizes of at least ${this.find(".least + output").textContent}`);
    return `${parts.join("; ")}.${this.data.carriers.length ? ` ${CARRIERS}` : ""}`;
  }

  searched() {
    const matches = this.table.matcher(this.data.names);
    const rows = this.passing.filter(matches);
    this.beyond = this.table.typed !== "" && rows.length === 0;  // then show why the pair does not pass
    return this.beyond ? [...this.columns.channel_a.keys()].filter(matches) : rows;
  }

  status(shown, all) {
    if (this.beyond) return all ? `${someOf(shown, all, "edge")}, not drawn with these controls` : "No pair has those names.";
    return all ? someOf(shown, all, "edge") : "No edge passes. Move the threshold to the right to see more.";
  }
}

for (const root of document.querySelectorAll(".explorer")) new Explorer(root);

// Charts of lines and dots, and the block in which a reader chooses a pair's curve.

const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"], GREY = "#8c8c8c";
const SYMBOLS = ["\u25cf", "\u25c6", "\u25cb", "\u25b3"];

function extent(lists) {
  const values = lists.flat().filter((value) => value !== null);
  if (!values.length) return [0, 1];
  const [low, high] = [Math.min, Math.max].map((best) => values.reduce((a, b) => best(a, b)));
  return low < high ? [low, high] : [low - 0.5, high + 0.5];
}

// Round numbers, about five of them.
function ticks([low, high], log) {
  const [from, to] = log ? [low, high].map(Math.log10) : [low, high];
  const least = Math.max((to - from) / 6, log ? 1 : 0), power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((times) => times * power).find((each) => each >= least);
  const first = Math.ceil(from / step - 1e-9), length = Math.floor(to / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, i) => (first + i) * step).map((at) => Number((log ? 10 ** at : at).toPrecision(10)));
}

// Each series has x and y, and is a line, a shade from `low` up to y, or a `symbol` at each point.
function drawChart(parent, chart, width, height) {
  const [left, right, top, bottom] = [62, width - 14, 28, height - 42];
  const svg = add(parent, "svg", { role: "img", "aria-label": chart.title, "font-family": "sans-serif", "font-size": 13 });
  const xRange = chart.x_range ?? extent(chart.series.map((each) => each.x));
  const yRange = chart.y_range ?? extent(chart.series.flatMap((each) => [each.y, each.low ?? []]));
  const scale = ([low, high], from, to, f) => (value) => {
    const share = Math.min(1, Math.max(0, (f(value) - f(low)) / (f(high) - f(low))));
    return Number((from + share * (to - from)).toFixed(1));
  };
  const X = scale(xRange, left + 6, right - 6, chart.log_x ? Math.log : Number), Y = scale(yRange, bottom - 4, top + 6, Number);
  const middle = { "text-anchor": "middle" }, stroke = { stroke: "#333", fill: "none" }, keys = new Map();
  for (const [label, [from, to]] of Object.entries(chart.spans ?? {})) {
    add(svg, "rect", { x: X(from), y: top, width: Math.max(1.5, X(to) - X(from)), height: bottom - top, fill: GREY, opacity: from < to ? 0.18 : 1 });
    const late = X(from) > right - 80;
    add(svg, "text", { x: X(from) + (late ? -4 : 4), y: bottom - 6, "font-size": 11, fill: "#555", "text-anchor": late ? "end" : "start" }, label);
  }
  add(svg, "path", { d: `M${left} ${top}V${bottom}H${right}`, ...stroke });
  if (yRange[0] < 0 && yRange[1] > 0) add(svg, "path", { d: `M${left} ${Y(0)}H${right}`, stroke: "#ccc" });
  for (const at of ticks(xRange, chart.log_x)) {
    add(svg, "path", { d: `M${X(at)} ${bottom}v4`, ...stroke });
    add(svg, "text", { x: X(at), y: bottom + 18, ...middle }, String(at));
  }
  for (const at of ticks(yRange)) {
    add(svg, "path", { d: `M${left} ${Y(at)}h-4`, ...stroke });
    add(svg, "text", { x: left - 7, y: Y(at) + 4, "text-anchor": "end" }, String(at));
  }
  add(svg, "text", { class: "title", x: (left + right) / 2, y: 18, ...middle, "font-weight": "bold" }, chart.title);
  add(svg, "text", { x: (left + right) / 2, y: bottom + 36, ...middle }, chart.x_label);
  add(svg, "text", { transform: `translate(14 ${(top + bottom) / 2}) rotate(-90)`, ...middle }, chart.y_label);
  for (const { x, y, low, colour, symbol, label, size, dots } of chart.series) {
    const known = [...x.keys()].filter((i) => y[i] !== null && low?.[i] !== null), point = (values) => (i) => `${X(x[i])} ${Y(values[i])}`;
    if (symbol) {
      for (const i of known) add(svg, "text", { class: "mark", x: X(x[i]), y: Y(y[i]), dy: "0.3em", ...middle, fill: colour }, symbol);
    } else if (low) {
      const outline = [...known.map(point(y)), ...known.reverse().map(point(low))];
      add(svg, "polygon", { points: outline.join(" "), fill: colour, opacity: 0.2 });
    } else {
      // A gap breaks the line. A step of no length keeps a lone point in sight.
      const d = known.map((i, place) => `${known[place - 1] === i - 1 && !dots ? "L" : "M"}${point(y)(i)}h0`).join("");
      add(svg, "path", { class: "curve", d, fill: "none", stroke: colour, "stroke-width": size ?? 2, "stroke-linecap": "round" });
    }
    if (label && known.length) keys.set(label, { sign: symbol ?? (low ? "\u25a0" : dots ? SYMBOLS[0] : "\u2501"), colour, opacity: low ? 0.3 : 1 });
  }
  let [x, y] = [left, height + 14];
  for (const [label, { sign, colour, opacity }] of keys) {
    const room = 30 + 7.2 * label.length;
    if (x + room > width && x > left) [x, y] = [left, y + 18];
    add(svg, "text", { x, y, fill: colour, opacity }, sign);
    add(svg, "text", { x: x + 17, y }, label);
    x += room;
  }
  svg.setAttribute("viewBox", `0 0 ${width} ${y + 8}`);
  return svg;
}

class Curves {
  constructor(root) {
    this.find = (selector) => root.querySelector(selector);
    this.data = dataOf(root);
    const { columns, lines, interval, y_range } = this.data;
    this.yRange = y_range ?? extent([...Object.keys(lines), ...(interval ?? [])].map((name) => columns[name]));
    this.splits = this.data.split ? [...new Set(columns[this.data.split])] : [null];
    this.find(".find").addEventListener("input", () => this.list());
    this.find(".pair").addEventListener("change", () => this.draw());
    onSave(root, "curve", () => withFooter(this.find("svg").cloneNode(true), this.data.caption));
    this.list();
  }

  list() {
    const { pairs, joint, all_pairs } = this.data, matches = matcher(this.find(".find").value, pairs.flat());
    const found = [...pairs.keys()].filter((pair) => matches(() => pairs[pair]));
    this.find(".pair").replaceChildren();
    for (const pair of found) add(this.find(".pair"), "option", { value: pair }, pairs[pair].join(joint));
    const held = pairs.length < all_pairs ? `. The page holds the first ${count(pairs.length)}` : "";
    this.find(".status").textContent = someOf(found.length, all_pairs, "pair") + held;
    if (found.length) this.draw();
  }

  series(rows, split, colour) {
    const { columns, x, lines, interval, interval_label, marks, marked } = this.data;
    const of = (name, some = rows) => some.map((row) => columns[name][row]);
    const [main, ...others] = Object.keys(lines);
    const series = others.map((name) => ({ x: of(x), y: of(name), colour: GREY, size: 1.2, label: lines[name] }));
    if (interval) series.push({ x: of(x), y: of(interval[1]), low: of(interval[0]), colour, label: interval_label });
    series.push({ x: of(x), y: of(main), colour, label: split === null ? lines[main] : text(split) });
    (marks ? marked : []).forEach((word, place) => {
      const some = rows.filter((row) => columns[marks][row] === word);
      series.push({ x: of(x, some), y: of(main, some), colour, symbol: SYMBOLS[place], label: word });
    });
    return series;
  }

  draw() {
    const { columns, starts, pairs, joint, split, x_label, y_label, spans } = this.data, pair = Number(this.find(".pair").value);
    const rows = Array.from({ length: starts[pair + 1] - starts[pair] }, (_, i) => starts[pair] + i);
    const series = this.splits.flatMap((value, place) =>
      this.series(rows.filter((row) => !split || columns[split][row] === value), value, COLOURS[place % COLOURS.length]));
    this.find(".drawing").replaceChildren();
    drawChart(this.find(".drawing"), { title: pairs[pair].join(joint), x_label, y_label, y_range: this.yRange, spans, series }, 720, 340);
  }
}

for (const root of document.querySelectorAll(".chart")) {
  const svg = drawChart(root, dataOf(root), 500, 300);
  root.prepend(svg);
  onSave(root, "chart", () => withFooter(svg.cloneNode(true), ""));
}
for (const root of document.querySelectorAll(".curves")) new Curves(root);

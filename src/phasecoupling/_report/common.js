// What every block of the page uses. Users' text only ever goes into textContent, or onto a canvas.

const count = (number) => number.toLocaleString("en");
const someOf = (shown, all, noun) => `${shown < all ? `${count(shown)} of ` : ""}${count(all)} ${noun}${all === 1 ? "" : "s"}`;
const dataOf = (root) => JSON.parse(root.querySelector("script").textContent);
// XML has no place for control characters.
const printable = (words) => words.replace(/[\x00-\x1f\ufffe\uffff]/g, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, "0")}`);

function text(value) {
  if (value === null) return "\u2013";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "number" || Number.isInteger(value)) return String(value);
  if (Math.abs(value) >= 100) return String(value);
  return Math.abs(value) < 1e-3 ? value.toExponential(1) : String(Number(value.toPrecision(3)));
}

function add(parent, tag, attributes = {}, content = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const child = inSvg
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, inSvg ? printable(String(value)) : value);
  child.textContent = inSvg ? printable(content) : content;
  return parent.appendChild(child);
}

// A test of whether some texts hold all that was typed. A word that is one of `names` means that
// name alone, so C1 does not find C10.
function matcher(search, names) {
  const plain = (name) => name.toLowerCase().replace(/^eeg\s+|[. ]+$/g, "");
  const known = new Set(names.map(plain)), typed = search.toLowerCase().trim();
  const parts = (word) => (known.has(word) ? [word] : word.split(/[-\u2013]/));
  const words = (known.has(typed) ? [typed] : typed.split(/[\s,]+/).flatMap(parts)).filter(Boolean);
  const holds = (each, word) => (known.has(word) ? plain(each) === word : each.toLowerCase().includes(word));
  return (texts) => words.every((word) => texts().some((each) => holds(each, word)));
}

// The address of a drawing, under which stands what was asked, of which data, and what is shown.
function withFooter(svg, shown) {
  const [title, about, unit] = ["h1", "#about", "#unit"].map((part) => document.querySelector(part).textContent);
  const [, , width, height] = svg.getAttribute("viewBox").split(" ").map(Number);
  const footer = `${title}${about && ` (${about})`}. ${shown} ${unit}`.trim();
  const lines = footer.match(new RegExp(`.{1,${Math.floor(width / 6.4)}}(\\s|$)|\\S+`, "gs"));
  const total = height + 15 * lines.length + 12;
  lines.forEach((line, index) => add(svg, "text", { x: 10, y: height + 15 * (index + 1), "font-size": 11, fill: "#444" }, line));
  svg.prepend(add(svg, "rect", { width, height: total, fill: "white" }));
  for (const [name, value] of Object.entries({ width, height: total, viewBox: `0 0 ${width} ${total}` })) svg.setAttribute(name, value);
  return `data:image/svg+xml;charset=utf-8,${encodeURIComponent(new XMLSerializer().serializeToString(svg))}`;
}

function download(address, name) {
  const link = add(document.body, "a", { href: address, download: name });
  link.click();
  link.remove();
}

function save(address, name, kind) {
  if (kind === "svg") return download(address, `${name}.svg`);
  const image = new Image();
  image.onload = () => {
    const canvas = Object.assign(document.createElement("canvas"), { width: 4 * image.width, height: 4 * image.height });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    download(canvas.toDataURL(), `${name}.png`);
  };
  image.src = address;
}

// `address` gives the SVG of what `root` now shows.
function onSave(root, name, address) {
  for (const button of root.querySelectorAll(".save")) button.addEventListener("click", () => save(address(), name, button.value));
}

for (const root of document.querySelectorAll(".picture")) onSave(root, "picture", () => root.querySelector("img").src);

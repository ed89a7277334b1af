// Building blocks. Names from users' files enter the page only as text nodes, through `fill`.
// Drawings are styled by attributes, so that a saved one looks the same in any program.

const INK = "#1c2733",
  SOFT = "#5a6877",
  GRID = "#e6ebf0",
  GREY = "#9aa6b2";
const BLUE = "#2b6a9b",
  PALE = "#8fb8d8",
  ORANGE = "#e3710f",
  PURPLE = "#8a4fa8",
  RED = "#c8453c",
  AMBER = "#8a5a00";
const PALETTE = [
  BLUE,
  ORANGE,
  "#2a9d78",
  PURPLE,
  RED,
  "#56b4e9",
  "#b8960c",
  "#d879b0",
  "#6b4f3a",
  "#5f6b76",
];
// The first two are neither the blue of transcripts nor the orange of what is new.
const GROUP_PALETTE = ["#1f8a70", "#a23f97", ...PALETTE.slice(4, 9), BLUE, ORANGE];
const groupColour = ({ groups }, group) => GROUP_PALETTE[groups.indexOf(group)] ?? GREY;
const FONT = "Helvetica, Arial, sans-serif";

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined) continue;
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, typeof value === "number" ? +value.toFixed(2) : value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const shape = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// XML has no way to write a control character.
const printable = (text) =>
  String(text).replace(/[\x00-\x1f\ufffe\uffff]|\p{Surrogate}/gu, "\ufffd");
const tip = (text) => shape("title", {}, printable(text));
const label = (x, y, text, more = {}, ...children) =>
  shape("text", { x, y, ...more }, printable(text), children);
const line = (x1, y1, x2, y2, stroke, more = {}, ...children) =>
  shape("line", { x1, y1, x2, y2, stroke, ...more }, children);
const box = (x, y, width, height, fill, ...children) =>
  shape("rect", { x, y, width, height, fill }, children);
const point = (x, y) => `${x.toFixed(1)} ${y.toFixed(1)}`;
const END = { "text-anchor": "end" },
  MIDDLE = { "text-anchor": "middle" },
  BOLD = { "font-weight": "bold" };

function drawing(width, height, description, ...children) {
  const frame = {
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
    "aria-label": printable(description),
  };
  const text = { "font-family": FONT, "font-size": 11, fill: SOFT };
  return shape("svg", { ...frame, ...text }, box(0, 0, width, height, "#fff"), children);
}

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, size = 11) {
  ruler.font = `${size}px ${FONT}`;
  return ruler.measureText(text).width;
}

function shortened(text, width) {
  let short = text;
  for (let keep = Math.min(text.length >> 1, 40); keep > 0 && textWidth(short) > width; keep--) {
    short = text.slice(0, keep) + "…" + text.slice(-keep);
  }
  return short;
}

// Too long, names first lose the end that all share, then the start, and only then their middle.
function shortNames(names, width) {
  const reversed = (text) => [...text].reverse().join("");
  const withoutStart = (texts) => {
    if (texts.length < 2 || texts.every((text) => textWidth(text) <= width)) return texts;
    const shared = texts[0].split(/(?<=[^\p{L}\p{N}])/u).slice(0, -1);
    while (!texts.every((text) => text.slice(0, -1).startsWith(shared.join(""))) && shared.length)
      shared.pop();
    return texts.map((text) => text.slice(shared.join("").length));
  };
  return withoutStart(withoutStart(names.map(reversed)).map(reversed)).map((name) =>
    shortened(name, width),
  );
}

function ticks(low, high, count) {
  const rough = (high - low) / count,
    power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  return range(Math.ceil(low / step), Math.floor(high / step) + 1).map(
    (i) => +(i * step).toPrecision(12),
  );
}

// From near white at 0 to dark blue at 1.
function shade(share) {
  const stops = [
    [243, 247, 251],
    [120, 170, 208],
    [20, 60, 100],
  ];
  const at = 2 * Math.min(Math.max(share, 0), 0.9999),
    low = stops[Math.floor(at)],
    high = stops[Math.floor(at) + 1];
  return `rgb(${low.map((value, i) => Math.round(value + (high[i] - value) * (at % 1)))})`;
}

// Entries are [text, a function that draws the symbol at x and y]; they wrap at `width`.
function legend(entries, left, top, width, longest = width) {
  let x = left,
    y = top + 10;
  const nodes = entries.map(([text, symbol]) => {
    const short = shortened(text, longest - 40),
      size = textWidth(short) + 46;
    if (x > left && x + size - 14 > left + width) [x, y] = [left, y + 17];
    x += size;
    return [symbol(x - size + 10, y - 4), label(x - size + 30, y, short)];
  });
  return { nodes: shape("g", { class: "key" }, nodes), bottom: entries.length ? y + 8 : top };
}

const swatch = (colour) => (x, y) => box(x + 2, y - 5, 12, 10, colour);
const letters = (text, fill) => (x, y) => label(x + 16, y + 4, text, { ...END, ...BOLD, fill });

// Says whether a label has room, and if so takes it.
function spaceKeeper() {
  const taken = [];
  return (x, y, width) => {
    const free = taken.every(
      ([a, b, w]) => Math.abs(b - y) >= 11 || a + w + 2 < x || x + width + 2 < a,
    );
    if (free) taken.push([x, y, width]);
    return free;
  };
}

function saveSvg(svg, name) {
  const text =
    '<?xml version="1.0" encoding="UTF-8"?>\n' + new XMLSerializer().serializeToString(svg);
  const href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
  html("a", { href, download: name.replace(/[^\w.-]+/g, "_") + ".svg" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// Draws an invariant's polygons, one for each case. A side without an edge is unbounded.

const FRAME = { left: 52, right: 348, top: 20, bottom: 216 };
const MOST_DOTS_ACROSS = 40n;
const MOST_LISTED_CORNERS = 8;
let loop = null;

function draw(tag, attributes, text = "") {
  const area = byId("plot-area");
  const shape = document.createElementNS(area.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return area.appendChild(shape);
}

// Whole numbers around `values`, and where they fall between two pixels.
function axis(values, from, to) {
  const least = values.reduce((a, b) => (a < b ? a : b), values[0] ?? 0n);
  const most = values.reduce((a, b) => (a > b ? a : b), least);
  const margin = most === least ? 5n : (most - least) / 8n + 1n;
  const [low, high] = [least - margin, most + margin];
  const pixel = (n, scale = 1n) =>
    from + ((to - from) * Number(n - low * scale)) / Number((high - low) * scale);
  return { low, high, pixel };
}

function* multiples({ low, high }, step) {
  for (let n = -floorDivide(-low, step) * step; n <= high; n += step) yield n;
}

function ticks(range) {
  const unit = 10n ** BigInt(String((range.high - range.low) / 6n).length - 1);
  const step = [1n, 2n, 5n, 10n].find((k) => k * unit * 6n >= range.high - range.low) ?? 10n;
  return [...multiples(range, step * unit)];
}

function drawAxes(across, up, x, y) {
  const { left, right, top, bottom } = FRAME;
  const label = (n) => (abs(n) < 1000000n ? String(n) : Number(n).toExponential(1).replace("+", ""));
  for (const n of ticks(across)) {
    const at = across.pixel(n);
    draw("line", { class: "grid", x1: at, x2: at, y1: top, y2: bottom });
    draw("text", { x: at, y: bottom + 13, "text-anchor": "middle" }, label(n));
  }
  for (const n of ticks(up)) {
    const at = up.pixel(n);
    draw("line", { class: "grid", x1: left, x2: right, y1: at, y2: at });
    draw("text", { x: left - 5, y: at + 3, "text-anchor": "end" }, label(n));
  }
  draw("text", { class: "name", x: right, y: bottom + 29, "text-anchor": "end" }, x);
  draw("text", { class: "name", x: left, y: top - 8 }, y);
}

function drawPolygon(rows, across, up) {
  const frame = [
    { k: [1n, 0n], limit: across.high }, { k: [-1n, 0n], limit: -across.low },
    { k: [0n, 1n], limit: up.high }, { k: [0n, -1n], limit: -up.low },
  ];
  const corners = cornersOf([...rows, ...frame]).map((corner) => ({
    ...corner, px: across.pixel(corner.x, corner.scale), py: up.pixel(corner.y, corner.scale),
  }));
  const mean = (key) => corners.reduce((sum, corner) => sum + corner[key], 0) / corners.length;
  const angle = ({ px, py }) => Math.atan2(py - mean("py"), px - mean("px"));
  const outline = [...corners].sort((a, b) => angle(a) - angle(b));
  draw("polygon", { class: "region", points: outline.map(({ px, py }) => [px, py]).join(" ") });
  for (const { k, limit } of rows) {
    const [a, b] = corners.filter(({ x, y, scale }) => k[0] * x + k[1] * y === limit * scale);
    if (b) draw("line", { class: "edge", x1: a.px, y1: a.py, x2: b.px, y2: b.py });
  }
}

function drawPoints(polygons, across, up, x, y) {
  if ([across, up].some(({ low, high }) => high - low > MOST_DOTS_ACROSS)) return;
  for (const i of multiples(across, 1n)) {
    for (const j of multiples(up, 1n)) {
      const point = new Map([[x, i], [y, j]]);
      const holds = (rows, n) => satisfies(rows, i, j) && isOnLattice(loop.cases[n], point);
      if (polygons.some(holds)) {
        draw("circle", { class: "point", cx: across.pixel(i), cy: up.pixel(j), r: 1.4 });
      }
    }
  }
}

// Points that the picture must show: the corners, or else the point of each edge nearest to 0.
function landmarks(rows) {
  const corners = cornersOf(rows);
  return corners.length ? corners : rows.map(({ k, limit }) =>
    ({ x: k[0] * limit, y: k[1] * limit, scale: k[0] * k[0] + k[1] * k[1] }));
}

function plot() {
  const [x, y] = ["plot-x", "plot-y"].map((id) => loop.variables[byId(id).selectedIndex]);
  const polygons = loop.cases.map((each) => project(each, loop.variables, x, y));
  const shown = polygons.flatMap(landmarks);
  const across = axis(shown.map((p) => p.x / p.scale), FRAME.left, FRAME.right);
  const up = axis(shown.map((p) => p.y / p.scale), FRAME.bottom, FRAME.top);
  byId("plot-area").replaceChildren();
  drawAxes(across, up, x, y);
  for (const rows of polygons) drawPolygon(rows, across, up);
  drawPoints(polygons, across, up, x, y);
  const corners = polygons.flatMap(cornersOf);
  for (const { x, y, scale } of corners) {
    draw("circle", { class: "corner", cx: across.pixel(x, scale), cy: up.pixel(y, scale), r: 3 });
  }
  const labels = [...new Set(corners.map((corner) => corner.label))]
    .sort(new Intl.Collator("en", { numeric: true }).compare);
  const more = labels.length > MOST_LISTED_CORNERS ? " \u2026" : "";
  byId("plot-corners").textContent = labels.length
    ? `Corners: ${labels.slice(0, MOST_LISTED_CORNERS).join(" ")}${more}`
    : "Unbounded, with no corner.";
}

// Starts with a pair that some constraint relates.
function showLoop(position) {
  loop = data.loops[position];
  const related = loop.cases.flat().find(({ terms }) => terms.length > 1);
  const pair = related?.terms.map(([name]) => name) ?? loop.variables;
  ["plot-x", "plot-y"].forEach((id, side) => {
    byId(id).replaceChildren(...loop.variables.map((name) => element("option", name)));
    byId(id).selectedIndex = loop.variables.indexOf(pair[1 - side]);
  });
  byId("plot-title").textContent = `in ${loop.title}`;
  byId("plot").hidden = false;
  plot();
}

for (const [id, otherId] of [["plot-x", "plot-y"], ["plot-y", "plot-x"]]) {
  byId(id).addEventListener("change", () => {
    const [chosen, other] = [byId(id).selectedIndex, byId(otherId)];
    if (other.selectedIndex === chosen) other.selectedIndex = chosen ? 0 : 1;
    plot();
  });
}
onClick("loop", (position) => {
  showLoop(position);
  byId("plot").scrollIntoView({ block: "nearest" });
});
const firstLoop = data.loops.findIndex(({ variables }) => variables.length > 1);
if (firstLoop >= 0) showLoop(firstLoop);

// The grid and the labels of the part in view, in type of one size.
const MUTED = "#616e7c", RULE = "#e4e7eb", LINE_HEIGHT = 13;
const ways = [...plot.querySelectorAll("[data-robot]:not([data-product]) polyline")];
const corners = ways.map((way) => Array.from(way.points, ({ x, y }) => [x, y]));

function write(parent, x, y, text, attributes) {
  shape(parent, "text", { x, y: y + 4, fill: INK, ...attributes }).textContent = text;
}

// Ticks are multiples of 1, 2 or 5 times a power of ten.
function drawTimes() {
  const perUnit = across.full / layout.period, base = top + frameHeight;
  const [first, last] = [across.start, across.start + across.size].map((x) => (x - left) / perUnit);
  const decimalsOf = (step) => Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  const room = Math.max(50, 8 * last.toFixed(decimalsOf((last - first) / 20)).length + 20);
  const least = (last - first) * room / across.full, power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const centred = { fill: MUTED, "text-anchor": "middle" };
  for (let tick = Math.ceil(first / step - 1e-9); last / step + 1e-9 >= tick; tick++) {
    const x = sheetX(left + tick * step * perUnit);
    shape(labels, "path", { d: `M${x} ${top}V${base + 4}`, stroke: RULE });
    write(labels, x, base + 14, (tick * step).toFixed(decimalsOf(step)), { ...centred, class: "time" });
  }
  shape(labels, "path", { d: `M${left} ${base}H${right}`, stroke: "#cbd2d9" });
  write(labels, (left + right) / 2, base + 32, layout.timeLabel, centred);
}

// A name that would touch the one below is left out until the zoom makes room. Both ends of the line keep theirs.
const rising = [...layout.stations].sort((a, b) => b.y - a.y);
function drawStations() {
  let taken = Infinity;
  const highest = rising[rising.length - 1];
  for (const station of rising) {
    const y = sheetY(station.y);
    if (top > y || y > top + frameHeight) continue;
    const named = taken - y >= LINE_HEIGHT && (station === highest || y - sheetY(highest.y) >= LINE_HEIGHT);
    shape(labels, "path", { d: `M${named ? left - 6 : left} ${y}H${right}`, stroke: named ? RULE : "#f2f4f6" });
    if (!named) continue;
    write(labels, left - 10, y, station.name, { "text-anchor": "end", class: "station" });
    taken = y;
  }
}

// Each robot is named at the height where it is last seen.
function drawRobotNames() {
  const SAMPLES = 200, seen = [];
  corners.forEach((way, index) => {
    for (let sample = SAMPLES; sample >= 0; sample--) {
      const y = sheetY(placeOf(way, across.start + across.size * sample / SAMPLES));
      if (y >= top && top + frameHeight >= y) return seen.push({ index, y });
    }
  });
  let free = top + 4;
  for (const { index, y: wanted } of seen.sort((a, b) => a.y - b.y)) {
    const y = Math.max(wanted, free), { name, colour } = layout.robots[index];
    const group = shape(labels, "g", { class: ways[index].parentNode.classList.value });
    shape(group, "rect", { x: right + 5, y: y - 4, width: 8, height: 8, rx: 1.5, fill: colour });
    write(group, right + 17, y, name, {});
    free = y + LINE_HEIGHT;
  }
}

function drawLabels() {
  labels.replaceChildren();
  drawTimes();
  drawStations();
  if (layout.robots.length > 1) drawRobotNames();
}

// The buttons, keys and mouse that choose the part in view.
const both = [across, along], zoomButtons = [];
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

function place(range, start, size) {
  range.size = clamp(size, range.leastSize, range.full);
  range.start = clamp(start, range.low, range.low + (range.full - range.size));
}

// The point at `share` of the view stays where it is.
function zoom(range, factor, share = 0.5) {
  const size = clamp(range.size / factor, range.leastSize, range.full);
  place(range, range.start + share * (range.size - size), size);
}
const pan = (range, share) => place(range, range.start + share * range.size, range.size);
const isZoomed = () => both.some((range) => range.full > range.size);

function update() {
  for (const { control, isSpent } of zoomButtons) control.setAttribute("aria-disabled", isSpent());
  diagram.classList.toggle("zoomed", isZoomed());
  redraw();
}

function reset() {
  for (const range of both) place(range, range.low, range.full);
  for (const set of Object.values(chosen)) set.clear();
  applyFilter();
}

function addZoom(title, where, range) {
  const group = toolGroup(title);
  for (const [text, way, factor, limit] of [["−", "out", 0.5, range.full], ["+", "in", 2, range.leastSize]]) {
    const control = button(group, text, `Zoom ${way} ${where}`, () => { zoom(range, factor); update(); });
    zoomButtons.push({ control, isSpent: () => range.size === limit });
  }
}

const KEYS = {
  "+": () => both.forEach((range) => zoom(range, 1.5)), "-": () => both.forEach((range) => zoom(range, 1 / 1.5)),
  "=": () => KEYS["+"](), 0: reset,
};
const ARROWS = { ArrowLeft: [across, -1, 1 / 1.5], ArrowRight: [across, 1, 1.5], ArrowUp: [along, -1, 1.5], ArrowDown: [along, 1, 1 / 1.5] };
diagram.parentNode.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const [range, direction, factor] = ARROWS[event.key] ?? [];
  if (range && event.shiftKey) zoom(range, factor);
  else if (range && range.full > range.size) pan(range, 0.2 * direction);
  else if (event.key in KEYS) KEYS[event.key]();
  else return;
  event.preventDefault();
  update();
});

// Where the pointer is, as shares of the frame's width and height.
function shares({ clientX, clientY }) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(sheet.getScreenCTM().inverse());
  return [(x - left) / across.full, (y - top) / frameHeight];
}

// Over the labels of one axis, only that axis is zoomed.
function zoomAt(event, factor) {
  const [x, y] = shares(event);
  if (x >= 0) zoom(across, factor, clamp(x, 0, 1));
  if (1 >= y) zoom(along, factor, clamp(y, 0, 1));
  update();
}
sheet.addEventListener("dblclick", (event) => zoomAt(event, 2));
// The wheel alone scrolls the page. A pinch on a touchpad arrives with Ctrl.
sheet.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoomAt(event, 2 ** clamp(-event.deltaY / (event.deltaMode ? 6 : 100), -0.5, 0.5));
}, { passive: false });

let drag = null;
const boxTo = (event) => shares(event).map((share, axis) => [share, drag.from[axis]].map((end) => clamp(end, 0, 1)).sort((a, b) => a - b));
function endDrag() {
  drag?.box?.remove();
  drag = null;
}
sheet.addEventListener("pointerdown", (event) => {
  endDrag();
  if (event.button !== 0 || !event.isPrimary) return;
  // The whole diagram has nowhere to move to, so there a plain drag draws the box.
  const box = event.shiftKey || !isZoomed() ? shape(sheet, "rect", { fill: "#1f6fb2", "fill-opacity": 0.12, stroke: "#1f6fb2" }) : null;
  drag = { from: shares(event), box };
});
addEventListener("pointermove", (event) => {
  if (drag?.box) {
    const [[x0, x1], [y0, y1]] = boxTo(event);
    assign(drag.box, { x: left + x0 * across.full, y: top + y0 * frameHeight, width: (x1 - x0) * across.full, height: (y1 - y0) * frameHeight });
  } else if (drag) {
    const to = shares(event);
    both.forEach((range, axis) => pan(range, drag.from[axis] - to[axis]));
    drag.from = to;
    update();
  }
});
addEventListener("pointerup", (event) => {
  // A side too short to be meant leaves its direction as it is.
  if (drag?.box) {
    boxTo(event).forEach(([from, to], axis) => {
      const range = both[axis], size = Math.max(range.leastSize, (to - from) * range.size);
      if (to - from > 0.015) place(range, range.start + (from + to) / 2 * range.size - size / 2, size);
    });
    update();
  }
  endDrag();
});
addEventListener("pointercancel", endDrag);

addZoom("Time", "in time", across);
addZoom("Line", "along the line", along);
button(element(tools, "div"), "Reset", "Reset zoom and filters", () => { reset(); update(); });
addFilter("Robots", "robot", layout.robots);
addFilter("Products", "product", layout.products);
diagram.tabIndex = 0;
element(diagram.parentNode, "p", "Drag a box to zoom in; then drag to move, or Shift+drag for another box. Ctrl+wheel and double-click zoom too. "
  + "Keys: + and − zoom, arrows move, Shift+arrows zoom one way, 0 resets. Zoom in along the line for every station's name.").className = "hint";
applyFilter();
fitToWindow();
update();

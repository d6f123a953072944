// Shows a part of the time-way diagram. The plot is stretched inside a frame, and the labels are drawn afresh.
const [diagram, labels, plot, legend] = ["diagram", "labels", "plot", "legend"].map((id) => document.getElementById(id));
const layout = JSON.parse(diagram.dataset.view), { left, right, top, bottom } = layout;
const sheet = diagram.querySelector("svg"), { width: sheetWidth, height: sheetHeight } = sheet.viewBox.baseVal;
const LEAST_HEIGHT = 440, CONTROLS_HEIGHT = 170;

// What is in view along each direction, in the coordinates of the whole plot.
const range = (low, high, leastSize) => ({ low, full: high - low, start: low, size: high - low, leastSize });
const across = range(left, right, (right - left) / 128);
const along = range(top, bottom, Math.min(bottom - top, 4 * layout.pitch));
let frameHeight = along.full;
const sheetX = (x) => left + (x - across.start) / across.size * across.full;
const sheetY = (y) => top + (y - along.start) / along.size * frameHeight;

function assign(element, attributes) {
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}
const shape = (parent, name, attributes) => parent.appendChild(assign(document.createElementNS(sheet.namespaceURI, name), attributes));
const element = (parent, name, text = "") => parent.appendChild(Object.assign(document.createElement(name), { textContent: text }));

const tools = Object.assign(document.createElement("div"), { className: "tools" });
diagram.before(tools);

function toolGroup(title) {
  const group = assign(element(tools, "div"), { role: "group", "aria-label": title });
  element(group, "span", title);
  return group;
}

function button(group, text, label, onclick) {
  return assign(Object.assign(element(group, "button", text), { onclick }), { type: "button", title: label, "aria-label": label });
}

const frame = shape(sheet, "svg", { id: "frame", x: left, y: top, width: across.full, preserveAspectRatio: "none" });
frame.append(plot);
for (const bar of plot.querySelectorAll("rect")) bar.removeAttribute("rx");
const slivers = plot.querySelectorAll("rect[data-width]");
diagram.classList.add("live");

function redraw() {
  assign(frame, { height: frameHeight, viewBox: `${across.start} ${along.start} ${across.size} ${along.size}` });
  for (const bar of slivers) bar.setAttribute("width", Math.max(bar.dataset.width, across.size / across.full));
  drawLabels();
}

function setHeight(height) {
  frameHeight = Math.min(along.full, Math.max(LEAST_HEIGHT, height));
  sheet.setAttribute("viewBox", `0 0 ${sheetWidth} ${sheetHeight + frameHeight - along.full}`);
  legend.setAttribute("transform", `translate(0 ${frameHeight - along.full})`);
  redraw();
}

// The buttons, the whole line and the time axis are on the screen together. Paper has room for every name.
function fitToWindow() {
  const scale = sheet.getBoundingClientRect().width / sheetWidth;
  setHeight((innerHeight - CONTROLS_HEIGHT) / scale - (sheetHeight - along.full));
}
addEventListener("resize", fitToWindow);
addEventListener("afterprint", fitToWindow);
addEventListener("beforeprint", () => setHeight(along.full));

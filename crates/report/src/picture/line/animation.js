"use strict";
// Draws the robots and the parts at the slider's moment. An address that ends in #t=120 opens at that time.
const [controls, play, slider, clock, moving, cursor] =
  ["controls", "play", "time", "clock", "moving", "cursor"].map((id) => document.getElementById(id));
const { period, unit, rail, floor, tank, robots, stations } = JSON.parse(controls.dataset.motion);
const INK = "#1f2933", PART_HEIGHT = 30, MOST_SIDE_BY_SIDE = 8;
const partWidth = Math.min(28, 0.7 * tank);
// A cycle plays for longer the more moves it has.
const playSeconds = Math.min(90, 8 + 0.6 * robots.reduce((most, robot) => Math.max(most, robot.loads.length), 0));

function add(name, attributes) {
  const element = document.createElementNS(moving.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return moving.appendChild(element);
}

// The repeats of these intervals that are under way at a time, each with the share of it that has passed.
function underWay(intervals, time) {
  const found = [];
  for (const { times: [start, end], colour } of intervals) {
    for (let now = time >= start ? time : time + period; end > now && MOST_SIDE_BY_SIDE > found.length; now += period) {
      found.push({ colour, share: (now - start) / (end - start) });
    }
  }
  return found;
}

function placeOf(way, time) {
  const after = way.findIndex(([moment]) => moment > time);
  if (1 > after) return way[way.length - 1][1];
  const [[start, from], [end, to]] = [way[after - 1], way[after]];
  return from + (to - from) * (time - start) / (end - start);
}

function drawParts(parts, centre, top, sort) {
  const width = Math.min(partWidth, 0.9 * tank / parts.length);
  parts.forEach(({ colour, share }, index) => {
    const box = { x: centre + (index - parts.length / 2 + 0.06) * width, width: 0.88 * width, rx: 2 };
    const filled = PART_HEIGHT * (sort === "carried" ? 1 : share);
    add("rect", { ...box, class: sort, y: top, height: PART_HEIGHT, fill: "#fff", stroke: colour });
    add("rect", { ...box, y: top + PART_HEIGHT - filled, height: filled, fill: colour });
  });
}

function drawRobot({ name, colour, way, loads }, time) {
  const x = placeOf(way, time), width = Math.max(16, partWidth + 8);
  add("rect", { class: "robot", x: x - width / 2, y: rail - 7, width, height: 14, rx: 3, fill: colour });
  add("path", { d: `M${x} ${rail}v24m-6 0h12`, stroke: colour, "stroke-width": 2 });
  add("text", { x, y: rail - 14, "text-anchor": "middle", fill: INK }).textContent = name;
  drawParts(underWay(loads, time), x, rail + 26, "carried");
}

function show(time) {
  moving.replaceChildren();
  for (const { x, stays } of stations) drawParts(underWay(stays, time), x, floor - PART_HEIGHT - 4, "staying");
  for (const robot of robots) drawRobot(robot, time);
  slider.value = time / period;
  clock.textContent = `${time.toFixed(Math.min(9, Math.max(0, 3 - Math.floor(Math.log10(period)))))} ${unit}`;
  cursor.setAttribute("transform", `translate(${cursor.dataset.width * time / period})`);
  cursor.setAttribute("visibility", time > 0 ? "visible" : "hidden");
}

let frame = null;
function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  play.textContent = "Play";
}

play.addEventListener("click", () => {
  if (frame !== null) return pause();
  const origin = performance.now() - 1000 * playSeconds * slider.value;
  const step = () => {
    show(period * ((performance.now() - origin) / (1000 * playSeconds) % 1));
    frame = requestAnimationFrame(step);
  };
  play.textContent = "Pause";
  step();
});
slider.addEventListener("input", () => {
  pause();
  show(period * slider.value);
});
show(Number(/^#t=(\d+\.?\d*)$/.exec(location.hash)?.[1] ?? 0) % period);

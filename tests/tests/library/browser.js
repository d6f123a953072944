// Uses the diagram of sixteen hoists in relay as a person would. A failed step throws, which the browser logs.
{
  const all = (selector) => [...document.querySelectorAll(selector)];
  const [sheet] = all("#diagram > svg"), [frame] = all("#frame");
  const check = (holds, what) => { if (!holds) throw new Error(what); };
  const near = (a, b, slack = 0.01) => Math.abs(a - b) < slack;
  const view = () => frame.getAttribute("viewBox").split(" ").map(Number);
  const press = (label) => all("button").find((button) => button.title === label).click();
  const key = (key, shiftKey) => sheet.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey, bubbles: true }));
  const mouse = (Kind, type, x, y, more) => {
    const box = sheet.getBoundingClientRect(), at = { clientX: box.x + x * box.width, clientY: box.y + y * box.height };
    sheet.dispatchEvent(new Kind(type, { ...at, bubbles: true, isPrimary: true, ...more }));
  };
  const drag = (from, to) => ["down", "move", "up"].forEach((type, index) => mouse(PointerEvent, `pointer${type}`, ...(index ? to : from)));
  const shown = () => all("#plot [data-robot]:not(.faded) > title").map((title) => title.textContent);
  const whole = view(), everything = shown().length, typeHeight = all(".time")[0].getBBox().height;
  const isWhole = () => `${view()}` === `${whole}`;

  // Labels keep their size, do not touch, and stand where the stretched plot has their time or station.
  function checkLabels(when) {
    const { left, right, period, stations } = JSON.parse(sheet.parentNode.dataset.view);
    const onScreen = (element, x, y) => new DOMPoint(x, y).matrixTransform(element.getScreenCTM());
    const anchor = (text) => onScreen(text, +text.getAttribute("x"), text.getAttribute("y") - 4), [plot] = all("#plot");
    const times = all(".time"), names = all(".station");
    check(times.length > 3 && names.length > 1, `${when}: too few labels`);
    times.forEach((text, index) => {
      const box = text.getBBox(), x = left + (right - left) * text.textContent / period;
      check(near(box.height, typeHeight, 1), `${when}: the type changed size`);
      check(near(anchor(text).x, onScreen(plot, x, 0).x, 1), `${when}: ${text.textContent} is misplaced`);
      check(box.x + box.width < (times[index + 1]?.getBBox().x ?? Infinity), `${when}: times touch`);
    });
    names.forEach((text, index) => {
      const { y } = stations.find(({ name }) => name === text.textContent);
      check(near(anchor(text).y, onScreen(plot, 0, y).y, 1), `${when}: ${text.textContent} is misplaced`);
      check(index === 0 || names[index - 1].getAttribute("y") - text.getAttribute("y") >= 12, `${when}: names touch`);
    });
  }

  checkLabels("at first");
  press("Zoom in in time");
  check(near(view()[2], whole[2] / 2) && view()[3] === whole[3], "the time button");
  press("Zoom in along the line");
  check(near(view()[3], whole[3] / 2), "the line button");
  for (let step = 0; step < 14; step++) {
    key("+");
    checkLabels(`zoom ${step}`);
  }
  for (let step = 0; step < 20; step++) key("-");
  check(isWhole(), "zooming out ends at the whole");
  key("ArrowRight", true);
  for (let step = 0; step < 9; step++) key("ArrowRight");
  check(view()[0] > whole[0] && near(view()[0] + view()[2], whole[0] + whole[2]), "moving ends with the cycle");
  key("0");
  mouse(WheelEvent, "wheel", 0.5, 0.4, { deltaY: -100 });
  check(isWhole(), "the wheel alone is left to the page");
  mouse(WheelEvent, "wheel", 0.5, 0.4, { deltaY: -100, ctrlKey: true });
  check(view()[2] < whole[2] && view()[3] < whole[3], "Ctrl+wheel");
  key("0");
  drag([0.4, 0.3], [0.6, 0.5]);
  const boxed = view();
  check(boxed[2] < whole[2] / 3 && boxed[3] < whole[3] / 3, "a box");
  drag([0.5, 0.5], [0.4, 0.5]);
  check(view()[0] > boxed[0] && view()[2] === boxed[2], "dragging moves the view");
  checkLabels("after dragging");

  const trips = () => shown().filter((note) => note.includes(" from "));
  press("Show robot H1");
  check(trips().length === 3 && trips().every((note) => note.startsWith("H1:")), "one hoist");
  const tanks = new Set(shown().map((note) => / in tank (\d+)/.exec(note)?.[1]).filter(Boolean));
  check(`${[...tanks].sort()}` === "2,3,4", "a hoist keeps the stays that it begins or ends");
  press("Show robot H10");
  press("Show product p");
  check(trips().length === 4 && trips().every((note) => /^H10?: p /.test(note)), "two hoists and a product");
  press("All robots");
  check(trips().length === 32, "one product");
  press("Reset zoom and filters");
  check(isWhole() && shown().length === everything, "the reset");
  check(new Set(all("rect.robot").map((robot) => robot.getAttribute("fill"))).size === 16, "the animation's colours");
  document.title = "all steps passed";
}

// Fades what belongs to none of the chosen robots, or to none of the chosen products. No choice means all.
const chosen = { robot: new Set(), product: new Set() };
const filterButtons = [];

function applyFilter() {
  for (const group of plot.querySelectorAll("[data-robot]")) {
    const lacks = ([kind, set]) => set.size > 0 && kind in group.dataset && !JSON.parse(group.dataset[kind]).some((index) => set.has(index));
    group.classList.toggle("faded", Object.entries(chosen).some(lacks));
  }
  for (const { control, isOn } of filterButtons) control.setAttribute("aria-pressed", isOn());
  drawLabels();
}

function addFilter(title, kind, entries) {
  if (2 > entries.length) return;
  const group = toolGroup(title), set = chosen[kind];
  group.className = kind;
  const choice = (text, label, change, isOn) => {
    const control = button(group, text, label, () => { change(); applyFilter(); });
    filterButtons.push({ control, isOn });
    return control;
  };
  choice("All", `All ${kind}s`, () => set.clear(), () => set.size === 0);
  entries.forEach(({ name, colour, opacity = 1 }, index) => {
    const control = choice(name, `Show ${kind} ${name}`, () => set.delete(index) || set.add(index), () => set.has(index));
    const swatch = document.createElement("i");
    Object.assign(swatch.style, { background: colour, opacity });
    control.prepend(swatch);
  });
}

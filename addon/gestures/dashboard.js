"use strict";
// Names and reasons come from users' files, so they only ever enter the page as textContent.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const scrubber = byId("scrubber");
const WIDTH = 1000;
let gesture, pictured, readouts, playing = 0;

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function draw(parent, tag, attributes) {
  const shape = parent.appendChild(document.createElementNS(byId("stage").namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  return shape;
}

const emptied = (id) => (byId(id).replaceChildren(), byId(id));
const sideOf = (name) => name.match(/left|right/)?.[0] ?? "";
const across = (frame) => (frame / Math.max(gesture.frames.at(-1), 1)) * WIDTH;
const nearest = (values, wanted) =>
  values.reduce((best, value, i) => (Math.abs(value - wanted) < Math.abs(values[best] - wanted) ? i : best), 0);
const amount = (value, unit = "") =>
  unit === "degrees" ? `${value.toFixed(1)}°` : `${value.toFixed(Math.abs(value) < 10 ? 2 : 0)}`;

function drawSpans(svg, spans, className, y, height) {
  for (const [first, last] of spans) {
    const width = Math.max(across(last) - across(first) - (className === "rest" ? 0 : 4), 3);
    draw(svg, "rect", { class: className, x: across(first), y, width, height });
  }
}

const restSpans = () => gesture.rest.map((frame) => [frame - 0.5, frame + 0.5]);

function addTrace(name, { unit, values }) {
  const known = values.filter((value) => value !== null);
  // A least range keeps jitter from looking like movement.
  const least = unit === "degrees" || unit.includes("canvas") ? 5 : 0.05;
  const low = Math.min(-least, ...known), high = Math.max(least, ...known);
  const up = (value) => 95 - ((value - low) / (high - low)) * 90;
  const figure = add(byId("traces"), "figure"), caption = add(figure, "figcaption");
  add(caption, "span", name, sideOf(name));
  const range = known.length ? `${amount(Math.min(...known), unit)} to ${amount(Math.max(...known), unit)}` : "";
  add(caption, "small", range).title = unit;
  const output = add(caption, "output");
  const svg = draw(figure, "svg", { viewBox: `0 0 ${WIDTH} 100`, preserveAspectRatio: "none" });
  drawSpans(svg, restSpans(), "rest", 0, 100);
  draw(svg, "line", { class: "zero", x1: 0, x2: WIDTH, y1: up(0), y2: up(0) });
  for (const x of new Set(gesture.cycles.flat().map(across))) {
    draw(svg, "line", { class: "cycle", x1: x, x2: x, y1: 0, y2: 100 });
  }
  const steps = values.map((value, i) => {
    if (value === null) return "";
    const point = `${across(gesture.frames[i]).toFixed(1)} ${up(value).toFixed(1)}`;
    return i && values[i - 1] !== null ? `L${point}` : `M${point}h0`;
  });
  draw(svg, "path", { class: sideOf(name), d: steps.join("") });
  const cursor = draw(svg, "line", { class: "cursor", y1: 0, y2: 100 });
  svg.onpointerdown = svg.onpointermove = (event) => {
    if (event.buttons !== 1) return;
    const box = svg.getBoundingClientRect();
    pause();
    show(nearest(gesture.frames, ((event.clientX - box.left) / box.width) * gesture.frames.at(-1)));
  };
  return (index) => {
    output.textContent = values[index] === null ? "out of view" : amount(values[index], unit);
    cursor.setAttribute("transform", `translate(${across(gesture.frames[index])})`);
  };
}

function listParameters() {
  const body = emptied("parameters"), meta = gesture.entry._meta;
  const addRow = (cells, className) => {
    const row = add(body, "tr", "", className);
    for (const text of cells) add(row, "td", text);
  };
  for (const [name, value] of Object.entries(gesture.entry)) {
    if (typeof value !== "number") continue;
    const about = meta.parameters?.[name] ?? {}, spread = meta.takes?.spread?.[name];
    const details = [
      about.unit,
      about.toward && `toward: ${about.toward}`,
      about.in_view < 1 && `in view ${Math.round(about.in_view * 100)}%`,
      spread && meta.takes.count > 1 && `${spread.min} to ${spread.max} over the takes`,
    ];
    addRow([name, value, about.source ?? meta.source, details.filter(Boolean).join(", ")]);
  }
  for (const [name, reason] of Object.entries(meta.omitted ?? {})) addRow([name, "", "left out", reason], "omitted");
}

function drawFrame(index) {
  // Where a long clip has fewer pictures than frames, the skeleton is that of the picture shown.
  const shown = pictured.length ? pictured[nearest(pictured, index)] : index;
  const picture = gesture.pictures[gesture.frames[shown]];
  if (picture) byId("picture").setAttribute("href", `data:image/jpeg;base64,${picture}`);
  else byId("picture").removeAttribute("href");
  const skeleton = emptied("skeleton"), points = gesture.points[shown];
  if (!byId("overlay").checked) return shown;
  for (const [start, end] of gesture.lines.length ? gesture.lines : points.map((_, i) => [i, i])) {
    if (!points[start] || !points[end]) continue;
    const [[x1, y1], [x2, y2]] = [points[start], points[end]], name = gesture.names[end];
    const side = sideOf(name) === sideOf(gesture.names[start]) ? sideOf(name) : "";
    draw(skeleton, "line", { class: name.includes("hand") ? `${side} finger` : side, x1, y1, x2, y2 });
  }
  return shown;
}

function show(index) {
  scrubber.value = index;
  const frame = gesture.frames[index], shown = drawFrame(index);
  const within = (spans) => spans.findLastIndex(([first, last]) => first <= frame && frame <= last) + 1;
  byId("position").textContent = [
    `Frame ${frame}`,
    `${gesture.times[index].toFixed(2)} s`,
    shown !== index && `picture of frame ${gesture.frames[shown]}`,
    gesture.rest.includes(frame) && "rest frame",
    within(gesture.cycles) && `cycle ${within(gesture.cycles)}`,
    within(gesture.takes) && `take ${within(gesture.takes)}`,
  ].filter(Boolean).join(" · ");
  for (const readout of readouts) readout(index);
}

function choose(chosen) {
  pause();
  gesture = data.gestures[chosen];
  pictured = gesture.frames.flatMap((frame, index) => (frame in gesture.pictures ? [index] : []));
  [...byId("gestures").children].forEach((button, i) => button.setAttribute("aria-current", i === chosen));
  const meta = gesture.entry._meta, [width, height] = gesture.size;
  byId("name").textContent = gesture.name;
  byId("summary").textContent = [
    gesture.clip,
    gesture.entry.gesture_type,
    meta.cycle_period_frames && `period ${meta.cycle_period_frames} frames (${meta.cycle_period_seconds} s)`,
    `${gesture.frames.at(-1) + 1} frames`,
    gesture.takes.length > 1 && `${gesture.takes.length} takes`,
    !pictured.length && "no video",
  ].filter(Boolean).join(" · ");
  byId("stage").setAttribute("viewBox", `0 0 ${width} ${height}`);
  byId("picture").setAttribute("width", width);
  byId("picture").setAttribute("height", height);
  const timeline = emptied("timeline");
  drawSpans(timeline, restSpans(), "rest", 1, 8);
  drawSpans(timeline, gesture.cycles, "cycle", 11, 8);
  drawSpans(timeline, gesture.takes, "take", 21, 8);
  emptied("traces");
  readouts = Object.entries(gesture.traces).map(([name, trace]) => addTrace(name, trace));
  listParameters();
  scrubber.max = gesture.frames.length - 1;
  show(0);
}

function pause() {
  cancelAnimationFrame(playing);
  playing = 0;
  byId("play").textContent = "Play";
}

function togglePlay() {
  if (playing) return pause();
  const start = performance.now() / 1000 - gesture.times[scrubber.value];
  const step = () => {
    const index = nearest(gesture.times, (performance.now() / 1000 - start) % (gesture.times.at(-1) + 0.03));
    if (index !== scrubber.valueAsNumber) show(index);
    playing = requestAnimationFrame(step);
  };
  byId("play").textContent = "Pause";
  step();
}

function stepTo(index) {
  pause();
  show(Math.max(0, Math.min(index, gesture.frames.length - 1)));
}

data.gestures.forEach(({ name }, index) => {
  Object.assign(add(byId("gestures"), "button", name), { title: name, onclick: () => choose(index) });
});
const rest = data.robust ? "robust: it comes from several clips" : "not robust: it comes from one clip";
byId("notes").textContent = (data.notes.length ? data.notes : [`The rest pose is ${rest}.`]).join("\n");
scrubber.oninput = () => stepTo(scrubber.valueAsNumber);
byId("overlay").onchange = () => show(scrubber.valueAsNumber);
byId("play").onclick = togglePlay;
document.onkeydown = (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (step && event.target !== scrubber && !event.altKey) stepTo(scrubber.valueAsNumber + step);
  if (event.key === " " && !event.target.matches("button, [type=checkbox]")) {
    event.preventDefault();
    togglePlay();
  }
};
choose(0);

// Steps through a trace. Text from the analysed program only ever goes into textContent.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function onClick(attribute, action) {
  for (const each of document.querySelectorAll(`[data-${attribute}]`)) {
    each.addEventListener("click", () => action(Number(each.dataset[attribute])));
  }
}

let trace = null;

function showTrace(position) {
  trace = data.traces[position];
  const inputs = trace.inputs.length ? trace.inputs : ["none"];
  byId("trace-title").textContent = trace.title;
  byId("trace-inputs").replaceChildren(...inputs.map((text) => element("li", text)));
  byId("trace-slider").max = Math.max(0, trace.steps.length - 1);
  showStep(trace.steps.length - 1, false);
}

// The latest value of each name that the step's function has assigned since the last fold.
function valuesAt(index) {
  const values = new Map();
  for (const step of trace.steps.slice(0, index + 1)) {
    if (step.function === null) values.clear();
    if (step.function !== trace.steps[index].function) continue;
    for (const [name, value] of step.assigned) values.set(name, value);
  }
  return values;
}

function showStep(wanted, follow = true) {
  const last = trace.steps.length - 1;
  const index = Math.max(0, Math.min(wanted, last));
  const step = trace.steps[index] ?? { at: null, function: null, assigned: [], text: "" };
  const place = step.function === null ? step.text : `line ${step.line} in ${step.function}`;
  const changed = new Set(step.assigned.map(([name]) => name));
  byId("trace-slider").value = index;
  byId("trace-back").disabled = index === 0;
  byId("trace-next").disabled = index >= last;
  byId("trace-step").textContent =
    last < 0 ? "No steps were recorded." : `Step ${index + 1} of ${last + 1}: ${place}`;
  byId("trace-values").replaceChildren(
    ...[...valuesAt(index)].map(([name, value]) =>
      element("span", `${name} = ${value}`, changed.has(name) ? "changed" : "")),
  );
  highlight(byId(step.at), follow);
}

function highlight(line, follow) {
  document.querySelector(".current")?.classList.remove("current");
  line?.classList.add("current");
  if (line && follow) {
    line.closest("details").open = true;
    line.scrollIntoView({ block: "nearest" });
  }
}

if (data.traces.length) {
  const move = (distance) => showStep(Number(byId("trace-slider").value) + distance);
  byId("trace-back").addEventListener("click", () => move(-1));
  byId("trace-next").addEventListener("click", () => move(1));
  byId("trace-slider").addEventListener("input", () => move(0));
  document.addEventListener("keydown", (event) => {
    const distance = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (distance && !event.altKey && !event.target.closest?.("input, select")) move(distance);
  });
  onClick("trace", (position) => {
    showTrace(position);
    byId("trace").scrollIntoView({ block: "nearest" });
  });
  showTrace(0);
}

// Colours each line by its share of one execution's cost.

function showHeat(position) {
  const { lines, functions } = data.heat[position];
  for (const line of document.querySelectorAll(".hot")) {
    line.classList.remove("hot");
    line.querySelector(".heat").textContent = "";
  }
  for (const [at, cost, share] of lines.filter(([at]) => byId(at))) {
    byId(at).classList.add("hot");
    byId(at).style.setProperty("--share", share);
    byId(at).querySelector(".heat").textContent = cost;
  }
  const digits = lines.reduce((most, [, cost]) => Math.max(most, cost.length), 0);
  document.body.style.setProperty("--digits", `${8 * digits + 12}px`);
  byId("heat-functions").replaceChildren(...functions.map(bar));
  showTrace(position);
}

function bar([name, cost, share]) {
  const row = element("li", "", "bar");
  row.append(element("span", name), element("span", cost));
  row.style.setProperty("--share", share);
  return row;
}

if (data.heat.length) {
  byId("heat-view").addEventListener("change", (event) => showHeat(event.target.selectedIndex));
  showHeat(0);
}

// Opens the page on its first alarm, and filters the checks by status and kind.

function applyFilters() {
  const off = document.querySelectorAll('[data-filter][aria-pressed="false"]');
  const hidden = new Set([...off].map((button) => button.dataset.filter));
  const kind = byId("kind")?.value;
  for (const each of document.querySelectorAll("[data-status]")) {
    each.hidden = hidden.has(each.dataset.status) || Boolean(kind && each.dataset.kind !== kind);
  }
  for (const chips of document.querySelectorAll(".line .chips")) {
    const line = chips.parentElement;
    const worst = chips.querySelector(":not([hidden])");
    line.classList.remove(...[...chips.children].map((chip) => chip.dataset.status));
    if (worst) line.classList.add(worst.dataset.status);
  }
  for (const group of document.querySelectorAll(".group")) {
    group.hidden = !group.querySelector("li:not([hidden])");
  }
}

for (const button of document.querySelectorAll("[data-filter]")) {
  button.addEventListener("click", () => {
    button.setAttribute("aria-pressed", button.getAttribute("aria-pressed") === "false");
    applyFilters();
  });
}
byId("kind")?.addEventListener("change", applyFilters);
if (byId("kind")?.value) applyFilters(); // a reload may restore the choice
if (!location.hash) byId(data.first)?.scrollIntoView({ block: "start" });

// Conveniences only: every page works without them.

// A form with data-chosen-by shows only the parts whose data-for names the chosen value.
function showChosen(form) {
  const chosen = form.elements[form.dataset.chosenBy].value;
  for (const part of form.querySelectorAll("[data-for]")) {
    part.hidden = !part.dataset.for.split(" ").includes(chosen);
    for (const control of part.querySelectorAll("input, select, textarea")) {
      control.disabled = part.hidden;
    }
  }
}

for (const form of document.querySelectorAll("form[data-chosen-by]")) {
  showChosen(form);
  form.addEventListener("change", () => showChosen(form));
}

for (const button of document.querySelectorAll("[data-tick]")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    for (const box of button.form.querySelectorAll("[type=checkbox]")) {
      box.checked = button.dataset.tick === "all";
    }
  });
}

document.querySelector("[aria-invalid=true]")?.focus();

// A second click would send the form again, and be refused as stale.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (Date.now() - (form.dataset.sent ?? 0) < 1500) event.preventDefault();
  else form.dataset.sent = Date.now();
});

// A search that is refused, or finds the database down, must not leave old rows on show.
document.addEventListener("htmx:responseError", (event) => {
  location.assign(event.detail.pathInfo.finalRequestPath);
});

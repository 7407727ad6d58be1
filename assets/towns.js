// Find a town. pages/components/selectors.py makes the box, and gives the matches.
(() => {
  const firetail = (window.firetail ??= {});
  const fieldOf = ({ target }) => (target.matches?.(".town-search input") ? target : null);
  const listOf = (field) => field.nextElementSibling;
  let searching = Promise.resolve();

  function entry({ name, note, link }, id) {
    const option = Object.assign(document.createElement("div"), { id, role: "option", textContent: name });
    option.append(Object.assign(document.createElement("small"), { textContent: note }));
    if (link) option.dataset.link = link;
    else option.ariaDisabled = "true";
    return option;
  }

  function mark(field, chosen) {
    for (const option of listOf(field).children) option.ariaSelected = String(option === chosen);
    if (chosen) field.setAttribute("aria-activedescendant", chosen.id);
    else field.removeAttribute("aria-activedescendant");
    chosen?.scrollIntoView({ block: "nearest" });
  }

  // Only the likeliest match is marked. If it is out of reach, Enter must not open some other town in its place.
  function list(field, matches) {
    listOf(field).replaceChildren(...matches.map((match, index) => entry(match, `${listOf(field).id}-${index}`)));
    listOf(field).hidden = !matches.length;
    field.ariaExpanded = String(matches.length > 0);
    mark(field, listOf(field).firstChild);
  }

  async function search(field) {
    const typed = field.value.trim();
    if (!typed) return list(field, []);
    const query = new URLSearchParams({ typed, path: location.pathname, search: location.search, stays: field.parentElement.dataset.stays });
    const matches = await fetch(`${document.body.dataset.root}towns?${query}`)
      .then((response) => response.json())
      .catch(() => [{ name: "The server did not answer", note: "Is Firetail still running?" }]);
    if (typed !== field.value.trim() || document.activeElement !== field) return;
    list(field, matches.length ? matches : [{ name: "No town has this name", note: "Try its first few letters." }]);
  }

  function choose(field, option) {
    if (!option?.dataset.link) return;
    field.value = "";
    list(field, []);
    firetail.follow(option.dataset.link);
  }

  for (const kind of ["input", "focusin"]) {
    document.addEventListener(kind, (event) => fieldOf(event) && (searching = search(event.target)));
  }
  document.addEventListener("focusout", (event) => fieldOf(event) && list(event.target, []));
  document.addEventListener("keydown", async (event) => {
    const field = fieldOf(event);
    if (!field) return;
    const marked = () => listOf(field).querySelector("[aria-selected=true]");
    const neighbour = { ArrowDown: "nextSibling", ArrowUp: "previousSibling" }[event.key];
    if (neighbour) {
      event.preventDefault();
      mark(field, marked()?.[neighbour] ?? marked());
    } else if (event.key === "Escape") list(field, []);
    else if (event.key === "Enter") {
      await searching;
      choose(field, marked());
    }
  });
  // Before the box loses the focus, which would close the list.
  document.addEventListener("mousedown", (event) => {
    const option = event.target.closest(".town-search [role=option]");
    if (!option) return;
    event.preventDefault();
    choose(option.parentElement.previousElementSibling, option);
  });
})();

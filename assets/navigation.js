// The URL is the only state. Links and controls write to it, and assets/frame.js shows what it says.
(() => {
  const firetail = (window.firetail ??= {});
  const FRAME_MILLISECONDS = 450; // of Play
  const here = () => location.pathname + location.search;
  let playing = false;
  let sliding = null;
  let typing = null;

  firetail.go = (address, replace = false) => {
    const target = new URL(address, location.href);
    if (target.href === location.href) return;
    if (target.pathname !== location.pathname) playing = false;
    firetail.redraw(target);
    history[replace ? "replaceState" : "pushState"]({}, "", target);
  };

  // The server's reading of the URL names the study and drops stale parameters, so changes start from it.
  firetail.addressWith = (changes) => {
    const { path, search, query: understood } = firetail.shown;
    const query = new URLSearchParams(path + search === here() ? understood : location.search);
    for (const [name, value] of Object.entries(changes)) {
      if (value === null || String(value) === "") query.delete(name);
      else query.set(name, value);
    }
    return `${location.pathname}?${query}`.replaceAll("%2C", ",");
  };

  const boxesOf = (control) => [...control.querySelectorAll("[type=checkbox]")];

  function addressOf(control) {
    const name = control.dataset.param;
    const value = control.value ?? boxesOf(control).filter((box) => box.checked).map((box) => box.value).join();
    if (name.startsWith("link:")) return value;
    const changes = name.startsWith("changes:") ? Object.fromEntries(new URLSearchParams(value)) : { [name]: value };
    if ("to" in changes) changes.at = null; // the slider follows the later window
    return firetail.addressWith(changes);
  }

  function showValues() {
    for (const control of document.querySelectorAll("[data-param]")) {
      const value = firetail.shown.controls[control.dataset.param];
      if (control === typing || control === sliding) continue;
      if (control.role === "group") for (const box of boxesOf(control)) box.checked = value.split(",").includes(box.value);
      else if (control.value !== value) control.value = value;
    }
  }

  // The page follows a slider as it moves, one request at a time, and the whole move is one step in the history.
  document.addEventListener("input", ({ target }) => {
    if (!target.matches("input[data-param]")) return;
    if (target.type !== "range") return void (typing = target);
    history[sliding === target ? "replaceState" : "pushState"]({}, "", addressOf(target));
    if (sliding !== target || !firetail.isLoading()) firetail.redraw();
    sliding = target;
  });

  document.addEventListener("change", ({ target }) => {
    const control = target.closest("[data-param]");
    typing = null;
    if (control && target.type !== "range") firetail.go(addressOf(control));
  });

  // Letting go ends a move.
  for (const kind of ["pointerup", "pointercancel", "keyup"]) {
    document.addEventListener(kind, () => {
      if (!sliding) return;
      sliding = null;
      if (!firetail.isLoading()) showValues();
    });
  }

  let lastPath = location.pathname;
  addEventListener("firetail:drawn", () => {
    if (document.body.dataset.drawn !== here()) return firetail.redraw(); // a slider has moved on
    showValues();
    showPlaying();
    if (lastPath !== location.pathname) scrollTo(0, 0);
    lastPath = location.pathname;
    if (playing) setTimeout(nextFrame, FRAME_MILLISECONDS);
    if (location.hash.startsWith("#term-")) requestAnimationFrame(showTerm);
  });

  // The controls go back to the view that is still on screen, so that no answer stands under another's name.
  addEventListener("firetail:unanswered", () => {
    playing = false;
    sliding = null;
    showValues();
    showPlaying();
  });

  function showTerm() {
    const entry = document.getElementById(location.hash.slice(1));
    entry?.classList.add("named");
    entry?.scrollIntoView();
  }

  const windowShown = () => Number(firetail.shown.controls.at);

  function nextFrame() {
    const button = document.querySelector("[data-play]");
    if (!playing || !button) return;
    if (windowShown() >= Number(button.dataset.last)) playing = false;
    else firetail.go(firetail.addressWith({ at: windowShown() + 1 }), true);
    showPlaying();
  }

  function togglePlay(button) {
    playing = !playing;
    showPlaying();
    if (playing && windowShown() >= Number(button.dataset.last)) firetail.go(firetail.addressWith({ at: button.dataset.play }));
    else nextFrame();
  }

  function showPlaying() {
    document.querySelector("[data-play]")?.setAttribute("aria-pressed", playing);
  }

  // Until the next page comes, the links on screen still pass on the old choices, so they take the reader's new ones.
  // A link to the tab that is showing goes back to it, and so takes only the choices that every page shares.
  firetail.follow = (address, isCurrentTab = false) => {
    const { path, search, query: old, controls, shared } = firetail.shown;
    if (path + search === here()) return firetail.go(address);
    const target = new URL(address, location.href);
    const pending = new URLSearchParams(location.search);
    const takesAll = !isCurrentTab && path === location.pathname && path === target.pathname;
    for (const name of takesAll ? new Set([...Object.keys(old), ...pending.keys()]) : shared) {
      const isPassedOn = [old[name] ?? null, controls[name]].includes(target.searchParams.get(name));
      if (isPassedOn && pending.has(name)) target.searchParams.set(name, pending.get(name));
      else if (isPassedOn) target.searchParams.delete(name);
    }
    firetail.go(target.href.replaceAll("%2C", ","));
  };

  function followLink(link, event) {
    const isWithinPage = link.hash && link.pathname === location.pathname;
    const isElsewhere = link.origin !== location.origin || link.hasAttribute("download");
    if (isWithinPage || isElsewhere || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    document.body.classList.remove("menu-open");
    if (link.dataset.set) firetail.go(firetail.addressWith(JSON.parse(link.dataset.set)));
    else firetail.follow(link.href, link.getAttribute("aria-current") === "true");
  }

  document.addEventListener("click", (event) => {
    for (const list of document.querySelectorAll(".several[open]")) list.open = list.contains(event.target);
    const target = event.target.closest("a[href], button, [data-mark]");
    if (!target) return;
    const { dataset } = target;
    if ("play" in dataset) togglePlay(target);
    else if ("print" in dataset) print();
    else if ("menu" in dataset) target.setAttribute("aria-expanded", document.body.classList.toggle("menu-open"));
    else if ("mark" in dataset) {
      const { param } = target.closest(".slider").querySelector("input").dataset;
      firetail.go(firetail.addressWith({ [param]: dataset.mark }));
    } else if (target.href) followLink(target, event);
  });
})();

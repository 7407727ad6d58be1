// The grid of pages/components/tables.py: a long table that sorts by any column, and whose rows can be chosen.
(() => {
  const firetail = (window.firetail ??= {});
  const orders = new WeakMap();

  // Rows without a value go last, whichever way the rest run.
  function sort(grid) {
    const { column, sign } = orders.get(grid);
    const [head, body] = grid.querySelector("table").children;
    const headings = [...head.rows[0].cells];
    if (!headings[column]) return;
    const isNumber = headings[column].matches(".number");
    const valueOf = (row) => row.cells[column].dataset.value;
    const isKnown = (row) => valueOf(row) !== undefined && !(isNumber && Number.isNaN(Number(valueOf(row))));
    const compare = (a, b) => (isNumber ? a - b : a.localeCompare(b, "en", { numeric: true }));
    const rows = [...body.rows];
    const known = rows.filter(isKnown).sort((a, b) => sign * compare(valueOf(a), valueOf(b)));
    body.append(...known, ...rows.filter((row) => !isKnown(row)));
    headings.forEach((heading, index) => {
      heading.ariaSort = index === column ? (sign > 0 ? "ascending" : "descending") : null;
    });
    const field = headings[column].querySelector("[data-sorts]").dataset.sorts;
    for (const link of grid.closest(".card")?.querySelectorAll(".downloads a") ?? []) {
      const address = new URL(link.href);
      address.searchParams.set("sort", sign > 0 ? field : `-${field}`);
      link.href = address;
    }
  }

  document.addEventListener("click", ({ target }) => {
    const heading = target.closest("[data-sorts]")?.parentElement;
    if (!heading) return;
    const grid = heading.closest(".grid");
    const before = orders.get(grid);
    const firstSign = heading.matches(".number") ? -1 : 1;
    orders.set(grid, { column: heading.cellIndex, sign: before?.column === heading.cellIndex ? -before.sign : firstSign });
    sort(grid);
  });

  addEventListener("firetail:drawn", () => {
    for (const grid of document.querySelectorAll(".grid")) if (orders.has(grid)) sort(grid);
  });

  // A row is sent with only its own parameters. Its link is completed before it can be copied or opened in a new tab.
  for (const kind of ["pointerover", "focusin"]) {
    document.addEventListener(kind, ({ target }) => {
      if (target.matches?.("a[data-set]")) target.href = firetail.addressWith(JSON.parse(target.dataset.set));
    });
  }
})();

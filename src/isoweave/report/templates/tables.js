// Tables that scripts fill. A column is {title, text: row => text or nodes}, and may have `key` to
// sort by and a `kind`: "number", "words" that may wrap, or "wide" to leave out of a narrow window.

const PAGE = 10;

const numberColumn = (title, key, text) => ({
  title,
  kind: "number",
  key,
  text: (row) => text(key(row)),
});

function fillTable(table, columns, rows, { heading, rowClass } = {}) {
  const head = (column) => heading?.(column) ?? html("th", { class: column.kind }, column.title);
  const cells = (row) => columns.map(({ kind, text }) => html("td", { class: kind }, text(row)));
  table.replaceChildren(
    html("thead", {}, html("tr", {}, columns.map(head))),
    html(
      "tbody",
      {},
      rows.map((row) => html("tr", { class: rowClass?.(row) }, cells(row))),
    ),
  );
}

// In the panel that parts.paged makes. `select` picks the rows to list from the sorted ones.
class PagedTable {
  constructor(id, columns, rows, { select = (all) => all, rowClass = () => "linked", none }) {
    Object.assign(this, { table: byId(id), rows, select, rowClass, none });
    this.columns = columns.filter(Boolean);
    const panel = this.table.closest(".panel");
    [this.found, this.previous, this.next] = panel.querySelector(".pager").children;
    this.previous.addEventListener("click", () => this.show(this.page - 1));
    this.next.addEventListener("click", () => this.show(this.page + 1));
    panel.querySelector(".controls").addEventListener("input", () => this.refresh());
    this.refresh();
  }

  // Rows without a value come last either way.
  sortBy(column) {
    this.descending = column === this.sorted ? !this.descending : column.kind === "number";
    this.sorted = column;
    const sign = this.descending ? -1 : 1,
      lacks = (key) => key === null || Number.isNaN(key);
    this.rows = this.rows
      .map((row) => [column.key(row), row])
      .sort(([a], [b]) => lacks(a) - lacks(b) || sign * ((a > b) - (a < b)))
      .map(([, row]) => row);
    this.refresh();
  }

  refresh() {
    this.listed = this.select(this.rows);
    this.show(0);
  }

  show(page) {
    this.page = page;
    const first = page * PAGE,
      rows = this.listed.slice(first, first + PAGE),
      total = this.listed.length;
    const order = this.descending ? "descending" : "ascending";
    const heading = (column) =>
      column.key &&
      html(
        "th",
        { class: column.kind, "aria-sort": column === this.sorted ? order : undefined },
        html("button", { click: () => this.sortBy(column) }, column.title),
      );
    fillTable(this.table, this.columns, rows, { heading, rowClass: this.rowClass });
    this.found.textContent = total
      ? `${whole(first + 1)}–${whole(first + rows.length)} of ${whole(total)}`
      : this.none;
    this.previous.disabled = page === 0;
    this.next.disabled = first + PAGE >= total;
  }
}

// Fills a <select> from [label, test] pairs, each with its count. Returns the chosen test.
function filterOf(id, rows, choices) {
  const offered = choices.filter(Boolean);
  const option = ([name, test]) =>
    html("option", {}, `${name} (${whole(rows.filter(test).length)})`);
  byId(id).append(...offered.map(option));
  return (row) => offered[byId(id).selectedIndex][1](row);
}

// A table that can be searched and sorted.

const PAGE = 200;

class Rows {
  // `value` gives a cell, `rows` the numbers of the rows to list, and `status` the words above them.
  constructor(root, value, rows, status) {
    Object.assign(this, { value, rows, status, sort: null });
    this.find = (selector) => root.querySelector(selector);
    this.headings = [...root.querySelectorAll("th")];
    this.columns = this.headings.map((heading) => heading.dataset.column);
    this.find(".search").addEventListener("input", () => this.fill());
    this.find(".more").addEventListener("click", () => this.fill(this.shown + 5 * PAGE));
    for (const heading of this.headings) heading.addEventListener("click", () => this.sortBy(heading.dataset.column));
  }

  get typed() { return this.find(".search").value.trim(); }

  // A test of whether a row holds what was typed. A number is never taken for a name.
  matcher(names) {
    const matches = matcher(this.typed, names);
    return (row) => matches(() => {
      const values = this.columns.filter((column) => column !== "via").map((column) => this.value(column, row));
      return values.map((value) => (typeof value === "string" ? value : ` ${text(value)}`));
    });
  }

  sortBy(column) {
    const rising = /^(channel|source|target|time|frequency|state|p_|q_)/.test(column) ? 1 : -1;
    this.sort = { column, order: this.sort?.column === column ? -this.sort.order : rising };
    this.fill();
  }

  sorted(rows) {
    if (!this.sort) return rows;
    const { column, order } = this.sort, collator = new Intl.Collator("en", { numeric: true });
    return rows.sort((i, j) => {
      const [x, y] = [this.value(column, i), this.value(column, j)];
      if (x === null || y === null) return (x === null) - (y === null);
      return order * (typeof x === "string" ? collator.compare(x, y) : x - y);
    });
  }

  fill(most = PAGE) {
    const rows = this.sorted(this.rows()), body = this.find("tbody");
    for (const heading of this.headings) {
      const order = this.sort?.column === heading.dataset.column ? this.sort.order : 0;
      heading.setAttribute("aria-sort", ["descending", "none", "ascending"][order + 1]);
    }
    body.replaceChildren();
    this.shown = Math.min(most, rows.length);
    for (const row of rows.slice(0, most)) {
      const line = add(body, "tr");
      for (const column of this.columns) add(line, "td", {}, text(this.value(column, row)));
    }
    this.find(".status").textContent = this.status(this.shown, rows.length);
    this.find(".more").hidden = this.shown === rows.length;
  }
}

for (const root of document.querySelectorAll(".table")) {
  const columns = dataOf(root), all = [...(Object.values(columns)[0] ?? []).keys()];
  const names = [...new Set(Object.values(columns).flat())].filter((value) => typeof value === "string");
  const rows = () => all.filter(table.matcher(names));
  const table = new Rows(root, (column, row) => columns[column][row], rows, (shown, found) => someOf(shown, found, "row"));
  table.fill();
}

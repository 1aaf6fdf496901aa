// Writes the content of a LiveHTML, and lets its tables be sorted. Their order outlasts new content.
state.orders ??= {}
const superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"

function keyOf(cell) {
  const text = (cell?.dataset.value ?? cell?.textContent ?? "").trim().replaceAll("−", "-")
  const found = text.match(/^[±<>≈~]?\s*([-+]?\d*\.?\d+(?:e[-+]?\d+)?)(?:.*?×\s*10(-?\d+|[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+))?/i)
  if (!found) return text
  const power = [...(found[2] ?? "0")].map((c) => "0123456789-"[superscripts.indexOf(c)] ?? c).join("")
  return Number(found[1]) * 10 ** Number(power)
}

function compare(a, b, sign) {
  if (typeof a != typeof b) return typeof a == "number" ? -1 : 1 // cells without a number come last
  return sign * (typeof a == "number" ? a - b : a.localeCompare(b, "en", {numeric: true}))
}

function sort(table, headers, [column, sign]) {
  headers.forEach((header) => header.removeAttribute("aria-sort"))
  headers[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending")
  for (const body of table.tBodies) {
    const rows = [...body.rows].map((row) => [keyOf(row.cells[column]), row])
    rows.sort(([a], [b]) => compare(a, b, sign)).forEach(([, row]) => body.append(row))
  }
}

box.innerHTML = data.content[0]
box.querySelectorAll("table").forEach((table, index) => {
  if (!table.tHead && table.rows[0] && !table.rows[0].querySelector("td")) table.createTHead().append(table.rows[0])
  const headers = [...([...(table.tHead?.rows ?? [])].at(-1)?.cells ?? [])]
  const name = `${index} ${headers.length} ${headers[0]?.textContent}`
  headers.forEach((header, column) => {
    header.tabIndex = 0
    header.title ||= "Sort by this column"
    header.onclick = () => {
      const [before, sign] = state.orders[name] ?? []
      sort(table, headers, (state.orders[name] = [column, before == column ? -sign : 1]))
    }
    header.onkeydown = (press) => {
      if (press.key != "Enter" && press.key != " ") return
      press.preventDefault()
      press.stopPropagation()
      header.click()
    }
  })
  if (state.orders[name]) sort(table, headers, state.orders[name])
})

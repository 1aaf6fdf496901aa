// Many small fields in one component. Each edit sends all that the server has not yet answered, as [key, text].
const grid = add(box, "div", {class: "grid", role: "group"})
let built, edits = []

follow((shown) => {
  edits = []
  grid.setAttribute("aria-label", shown.name)
  if (built != String(shown.rows.map(([key]) => key))) {
    built = String(shown.rows.map(([key]) => key))
    grid.replaceChildren()
    for (const [key, html, name] of shown.rows) {
      const holder = add(grid, "label", {class: `field-${shown.key && shown.key + "-"}${key}`})
      add(holder, "span").innerHTML = html
      const field = add(holder, "input", {type: "text", "aria-label": name, inputmode: "decimal", maxlength: 40})
      whenTyped(field, () => send((edits = [...edits, [key, field.value]])))
    }
  }
  grid.querySelectorAll("input").forEach((field, index) => {
    const text = shown.rows[index][3]
    if (!field.typing && field.value != text) field.value = text
  })
})

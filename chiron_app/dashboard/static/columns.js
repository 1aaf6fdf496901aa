// One row for each column of a table. The rows last while their keys do, so that the focus stays where it is.
const add = (parent, tag, text = "") => Object.assign(parent.appendChild(document.createElement(tag)), {textContent: text})
const keys = JSON.stringify(data.rows.map((row) => row.key))
if (state.keys !== keys) {
  state.keys = keys
  body.replaceChildren()
  for (const {key: column} of data.rows) {
    const line = add(body, "tr")
    add(add(line, "td"), "code")
    add(line, "td")
    const [kind, unit] = [add(add(line, "td"), "select"), add(add(line, "td"), "select")]
    add(line, "td")
    kind.ariaLabel = `Meaning of ${column}`
    unit.ariaLabel = `Unit of ${column}`
    const groups = {"": kind}
    for (const [key, words, group] of data.kinds) {
      groups[group] ??= Object.assign(add(kind, "optgroup"), {label: group})
      add(groups[group], "option", words).value = key
    }
    kind.onchange = unit.onchange = () => { data.chosen = [column, kind.value, unit.value, Date.now()] }
    line.onkeydown = (press) => press.stopPropagation()  // or Jupyter takes it as a command
  }
}
data.rows.forEach((row, index) => {
  const line = body.children[index], [kind, unit] = line.querySelectorAll("select")
  line.className = row.changed ? "changed" : ""
  line.querySelector("code").textContent = row.header
  line.children[1].textContent = row.first
  line.children[4].innerHTML = row.understood
  kind.value = row.kind
  unit.replaceChildren(...row.units.map((name) => new Option(name || "not stated", name)))
  unit.value = row.unit
  unit.hidden = row.units.length < 2
})

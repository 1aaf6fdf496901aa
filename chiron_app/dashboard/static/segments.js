// A row of radio buttons. The arrow keys move the choice, and Tab stops only at the chosen button.
const label = add(box, "span", {class: "label"})
const group = add(box, "div", {class: "segments", role: "radiogroup"})

function mark(chosen) {
  const buttons = [...group.children]
  buttons.forEach((button, index) => {
    button.setAttribute("aria-checked", index == chosen)
    button.tabIndex = index == Math.max(chosen, 0) ? 0 : -1
  })
}

group.onkeydown = (press) => {
  const move = {ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1}[press.key]
  if (!move || press.altKey) return
  press.preventDefault()
  const buttons = [...group.children]
  const next = buttons.at((buttons.indexOf(press.target) + move) % buttons.length)
  next.focus()
  next.click()
}

let built
follow((shown) => {
  label.innerHTML = shown.label
  label.hidden = !shown.labelled
  group.setAttribute("aria-label", shown.name)
  if (built != JSON.stringify(shown.options)) {
    built = JSON.stringify(shown.options)
    group.replaceChildren()
    shown.options.forEach(([key, html, name], index) => {
      const button = add(group, "button", {role: "radio", "aria-label": name})
      button.innerHTML = html
      button.onclick = () => {
        mark(index)
        send([key])
      }
    })
  }
  mark(shown.options.findIndex(([key]) => shown.chosen.includes(key)))
})

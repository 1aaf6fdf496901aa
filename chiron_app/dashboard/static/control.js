// Precedes the script of each control, which builds its parts and calls `follow`.
box.replaceChildren()
box.onkeydown = (press) => press.key == "Escape" || press.stopPropagation() // or Jupyter takes it as a command

function add(parent, tag, attributes = {}) {
  const element = parent.appendChild(document.createElement(tag))
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  return element
}

function send(value) {
  state.stamp = Math.max(Date.now(), (state.stamp ?? 0) + 1)
  data.sent = [value, state.stamp]
}

// Calls `commit` on Enter or on leaving a field. Until then the field is `typing`, and must not be overwritten.
function whenTyped(field, commit) {
  field.oninput = () => (field.typing = true)
  field.onblur = field.onchange = () => {
    if (field.typing) commit()
    field.typing = false
  }
}

// What the server shows is stale until it has answered the latest input, and would make the control jump back.
function follow(update) {
  const complaint = add(box, "p", {class: "error", role: "alert"})
  state.update = () => {
    const shown = data.shown
    if (shown.answered < (state.stamp ?? 0)) return
    box.title = shown.explanation
    complaint.hidden = !shown.complaint
    complaint.innerHTML = shown.complaint
    update(shown)
  }
  state.stamp = 0
  state.update()
}

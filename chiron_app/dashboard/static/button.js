// A button. With `most_bytes` it picks a file and sends that; a `file` from the server is saved.
const button = add(box, "button", {class: data.shown.link ? "link" : ""})
const picker = data.shown.most_bytes && add(box, "input", {type: "file", hidden: ""})

button.onclick = () => (picker ? picker.click() : send(true))
if (picker) {
  picker.onchange = () => {
    const [file] = picker.files
    if (!file) return
    const finish = (content) => {
      send([file.name, content])
      picker.value = ""
    }
    if (file.size > data.shown.most_bytes) return finish(null)
    const reader = new FileReader()
    reader.onload = () => finish(reader.result.split("base64,")[1] ?? "")
    reader.onerror = () => finish("")
    reader.readAsDataURL(file)
  }
}

state.save = () => {
  if (!data.file.length || !state.stamp) return // only the window that asked for the file saves it
  const [name, content] = data.file
  const url = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))]))
  Object.assign(document.createElement("a"), {href: url, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(url), 60000)
  data.file = []
}

// What a pressed button opens lies below it, and may be out of sight. Only the nearest scrolling box moves.
function reveal() {
  let parent = view.el
  while (parent && getComputedStyle(parent).overflowY != "auto") parent = parent.parentElement ?? parent.getRootNode().host
  const hidden = parent ? button.getBoundingClientRect().bottom + 360 - parent.getBoundingClientRect().bottom : 0
  if (hidden > 0) parent.scrollBy({top: hidden, behavior: "smooth"})
}

follow((shown) => {
  if (shown.pressed && button.getAttribute("aria-pressed") == "false" && state.stamp) setTimeout(reveal, 400)
  if (button.markup != shown.label) button.innerHTML = button.markup = shown.label
  button.disabled = Boolean(shown.disabled)
  button.setAttribute("aria-label", shown.name)
  button.setAttribute("aria-busy", Boolean(shown.busy))
  if ("pressed" in shown) button.setAttribute("aria-pressed", shown.pressed)
})

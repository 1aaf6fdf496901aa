// The list is a popover, which no scrolling parent can clip. The focus stays on the button.
const label = add(box, "span", {class: "label"})
const button = add(box, "button", {role: "combobox", "aria-controls": "list", "aria-expanded": false})
const face = add(button, "span")
const list = add(box, "div", {id: "list", role: "listbox", popover: "auto", tabindex: -1, title: ""})
button.popoverTargetElement = list
let options = [], chosen = [], active = 0, typed = "", typedAt = 0
const isOpen = () => list.matches(":popover-open")

function paint() {
  const {several, labelled, label: words} = data.shown
  const picked = options.filter(([key]) => chosen.includes(key)).map(([, html]) => html)
  label.innerHTML = words
  label.hidden = !labelled || several || !picked.length
  if (!several) face.innerHTML = picked[0] ?? words
  else if (labelled) face.innerHTML = `${words} <span class="hint">${picked.length} of ${options.length}</span>`
  else face.innerHTML = picked.length && picked.length < 5 ? picked.join(", ") : `${picked.length} of ${options.length}`
  options.forEach(([key], index) => list.children[index].setAttribute("aria-selected", chosen.includes(key)))
}

function activate(index, scroll = true) {
  active = Math.max(0, Math.min(index, options.length - 1))
  list.querySelector(".active")?.classList.remove("active")
  list.children[active]?.classList.add("active")
  if (scroll) list.children[active]?.scrollIntoView({block: "nearest"})
  button.setAttribute("aria-activedescendant", `option${active}`)
}

function choose(index) {
  const [key] = options[index]
  if (data.shown.several) chosen = chosen.includes(key) ? chosen.filter((other) => other != key) : [...chosen, key]
  else {
    chosen = [key]
    list.hidePopover()
  }
  paint()
  send(chosen)
}

function place() {
  const {left, right, top, bottom, width} = button.getBoundingClientRect()
  const below = innerHeight - bottom, down = below > 260 || below > top, fromLeft = left < innerWidth * 0.6
  list.style.cssText = `min-width: ${width}px; max-height: ${Math.min(460, (down ? below : top) - 12)}px;
    ${down ? `top: ${bottom + 3}` : `bottom: ${innerHeight - top + 3}`}px;
    ${fromLeft ? `left: ${left}` : `right: ${innerWidth - right}`}px`
}

function track() {
  if (!isOpen()) return
  place()
  requestAnimationFrame(track)
}

list.onbeforetoggle = ({newState}) => {
  button.setAttribute("aria-expanded", newState == "open")
  if (newState != "open") return
  place()
  activate(options.findIndex(([key]) => chosen.includes(key)))
  requestAnimationFrame(() => {
    activate(active)
    track()
  })
}
list.onmousedown = (click) => click.preventDefault()
button.onkeyup = (press) => press.key == " " && press.preventDefault()
button.onkeydown = (press) => {
  const {key} = press
  const moved = {ArrowDown: active + 1, ArrowUp: active - 1, Home: 0, End: options.length}[key]
  if (key == "Tab" && isOpen()) list.hidePopover()
  if (press.ctrlKey || press.metaKey || (moved === undefined && key != "Enter" && key.length > 1)) return
  press.preventDefault()
  const wasOpen = isOpen()
  if (!wasOpen) list.showPopover()
  if (key == "Enter" || key == " ") wasOpen && options.length && choose(active)
  else if (moved !== undefined) wasOpen && activate(moved)
  else {
    typed = (Date.now() - typedAt < 800 ? typed : "") + key.toLowerCase()
    typedAt = Date.now()
    const found = options.findIndex(([, , name]) => name.toLowerCase().startsWith(typed))
    if (found >= 0) activate(found)
  }
}

follow((shown) => {
  for (const part of [button, list]) part.setAttribute("aria-label", shown.name)
  list.setAttribute("aria-multiselectable", shown.several)
  if (JSON.stringify(options) != JSON.stringify(shown.options)) {
    options = shown.options
    list.replaceChildren()
    options.forEach(([, html, name], index) => {
      const option = add(list, "div", {id: `option${index}`, role: "option", "aria-label": name})
      option.innerHTML = html
      option.onclick = () => choose(index)
      option.onmousemove = () => activate(index, false)
    })
    activate(active, false)
  }
  chosen = shown.chosen
  paint()
})

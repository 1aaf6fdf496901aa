// A field for a number, with a slider if `span` is given. The server reads the text.
const {key, span} = data.shown
box.classList.add("number")
const label = add(box, "span", {class: "label"})
const holder = add(box, "label", {class: `field-${key}`})
const field = add(holder, "input", {type: "text", role: "spinbutton", inputmode: "decimal", maxlength: 40})
const unit = add(holder, "span", {class: "unit"})
const slider = span && add(add(box, "label", {class: `track slider-${key}`}), "input", {type: "range"})
const fill = () => slider.style.setProperty("--filled", `${(100 * (slider.value - slider.min)) / (slider.max - slider.min)}%`)

whenTyped(field, () => send(field.value))
field.onkeydown = (press) => {
  if (press.key == "Enter") field.onchange()
  const move = {ArrowUp: 1, ArrowDown: -1}[press.key]
  const {step, bounds: [low, high]} = data.shown
  const next = Number(field.value.replace("−", "-").replace(",", ".")) + move * step
  if (Number.isNaN(next)) return
  press.preventDefault()
  field.typing = false
  send((field.value = String(Number(Math.min(Math.max(next, low), high).toPrecision(12)))))
}
if (slider) {
  box.classList.add("sliding")
  slider.oninput = () => {
    fill()
    send((field.value = slider.value))
  }
}

follow((shown) => {
  label.innerHTML = shown.label
  label.style.visibility = shown.labelled ? "" : "hidden"
  unit.innerHTML = shown.unit
  field.setAttribute("aria-label", shown.name)
  field.setAttribute("aria-valuenow", shown.text)
  field.setAttribute("aria-invalid", Boolean(shown.complaint))
  if (!field.typing) field.value = shown.text
  if (!slider) return
  slider.setAttribute("aria-label", shown.name)
  Object.assign(slider, {min: shown.span[0], max: shown.span[1], step: shown.step, value: shown.text})
  fill()
})

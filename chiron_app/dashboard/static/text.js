// A line of text. While the visitor types, what the server shows does not overwrite it.
const label = add(box, "span", {class: "label"})
const field = add(box, "input", {type: "text", spellcheck: false, maxlength: data.shown.longest})
let typing = false

field.oninput = () => (data.shown.live ? send(field.value) : (typing = true))
field.onblur = field.onchange = () => {
  if (typing) send(field.value)
  typing = false
}

follow((shown) => {
  label.innerHTML = shown.label
  label.hidden = !shown.labelled
  field.placeholder = shown.placeholder
  field.setAttribute("aria-label", shown.name)
  field.setAttribute("aria-invalid", Boolean(shown.complaint))
  if (!typing && field.value != shown.text) field.value = shown.text
})

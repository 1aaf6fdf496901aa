// A line of text. While the visitor types, what the server shows does not overwrite it.
const label = add(box, "span", {class: "label"})
const field = add(box, "input", {type: "text", spellcheck: false, maxlength: data.shown.longest})

whenTyped(field, () => send(field.value))
if (data.shown.live) field.oninput = () => send(field.value)

follow((shown) => {
  label.innerHTML = shown.label
  label.hidden = !shown.labelled
  field.placeholder = shown.placeholder
  field.setAttribute("aria-label", shown.name)
  field.setAttribute("aria-invalid", Boolean(shown.complaint))
  if (!field.typing && field.value != shown.text) field.value = shown.text
})

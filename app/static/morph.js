// Updates the page in place, so that the focus, a drag and typing all go on.

const keyOf = node =>
  [node.nodeName, node.name, node.dataset?.key ?? node.dataset?.arg, node.dataset?.plot].join()

// The server never rewrites a box that has the focus, or one whose text it has not yet been sent.
const isVisitors = box =>
  box.type === "text" && (box.isBeingTyped || box.getRootNode().activeElement === box)

// Makes `old` like `fresh` with the fewest changes.
function morph(old, fresh, isSettled) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue
    return
  }
  const keepsText = isVisitors(old)
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name)
    if (name === "open" || (name === "value" && keepsText)) continue
    if (value === null) old.removeAttribute(name)
    else if (value !== old.getAttribute(name)) old.setAttribute(name, value)
  }
  if (old.dataset.plot) return
  const {value, checked} = fresh
  const wanted = [...fresh.childNodes]
  wanted.forEach((child, k) => {
    const present = old.childNodes[k]
    if (!present) old.append(child)
    else if (keyOf(present) !== keyOf(child)) present.replaceWith(child)
    else morph(present, child, isSettled)
  })
  while (old.childNodes.length > wanted.length) old.lastChild.remove()
  // Once the server has dealt with every action, each control shows the value that is in use.
  if (isSettled && old.matches("input[name], select[name]") && !keepsText) {
    if (old.value !== value) old.value = value
    old.checked = checked
  }
}

// Puts each refused text back into its box, with the reason beside it.
function showDrafts(fresh, drafts) {
  for (const {action, arg, text, reason} of drafts) {
    for (const box of fresh.querySelectorAll("input[type=text], form")) {
      if (box.name !== action || (box.dataset.arg ?? "") !== arg) continue
      if (box.nodeName === "FORM") {
        box.querySelector(".reason").textContent = reason
        box.querySelector("input").setAttribute("value", JSON.parse(text).at(-1))
        continue
      }
      box.setAttribute("value", text)
      box.setAttribute("aria-invalid", "true")
      const why = {className: "reason", role: "alert", textContent: reason}
      box.after(Object.assign(document.createElement("div"), why))
    }
  }
}

// If the control with the focus had to be replaced, its twin takes the focus and the text.
function refocus(page, lost) {
  const row = control => control.closest("[role=group]")?.ariaLabel
  const twins = [...page.querySelectorAll("[name]")].filter(each => keyOf(each) === keyOf(lost))
  const twin = twins.find(each => each.dataset.arg === lost.dataset.arg || row(each) === row(lost))
  ;(twin ?? page.querySelector("main")).focus({preventScroll: true})
  if (twin && lost.type === "text") {
    Object.assign(twin, {value: lost.value, isBeingTyped: lost.isBeingTyped})
    twin.setSelectionRange(lost.selectionStart, lost.selectionEnd)
  }
}

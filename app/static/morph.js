// Updates the page in place, so that the focus, a drag and typing all go on.

const keyOf = node =>
  [node.nodeName, node.name, node.dataset?.key ?? node.dataset?.arg, node.dataset?.plot].join()

// The server never rewrites a box that has the focus, or one whose text it has not yet been sent.
const isVisitors = box =>
  box.type === "text" && (box.isBeingTyped || box.getRootNode().activeElement === box)

const inputOf = node => node.classList?.contains("column-row") ? node.ariaLabel : null

// An input's row stays that input's when others come, go or move, since it may be being typed in.
// The row of one that is renamed is left where it is, to take the new name.
function alignRows(old, wanted) {
  const names = wanted.map(inputOf), rows = new Map()
  for (const row of [...old.children].filter(inputOf)) rows.set(inputOf(row), row)
  const gone = [...rows.keys()].filter(name => !names.includes(name))
  if (!rows.size || !names.every(Boolean)) return
  const order = wanted.map(row => rows.get(inputOf(row)) ?? rows.get(gone.shift()) ?? row.cloneNode(true))
  gone.forEach(name => rows.get(name).remove())
  order.forEach((row, k) => old.childNodes[k] === row || old.insertBefore(row, old.childNodes[k] ?? null))
}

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
  if (wanted.some(inputOf)) alignRows(old, wanted)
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
  if (lost.isConnected) return lost.focus({preventScroll: true})  // its row was only moved
  const row = control => control.closest("[role=group]")?.ariaLabel
  const twins = [...page.querySelectorAll("[name]")].filter(each => keyOf(each) === keyOf(lost))
  const twin = twins.find(each => each.dataset.arg === lost.dataset.arg || row(each) === row(lost))
  ;(twin ?? page.querySelector("main")).focus({preventScroll: true})
  if (twin && lost.type === "text") {
    Object.assign(twin, {value: lost.value, isBeingTyped: lost.isBeingTyped})
    twin.setSelectionRange(lost.selectionStart, lost.selectionEnd)
  }
}

// Scrolls just enough that the floating bar hides neither the box in use nor the reason beside it.
function uncover(page, box) {
  const bar = page.querySelector(".unfinished")
  if (!bar || box?.type !== "text") return
  const {top} = box.getBoundingClientRect()
  const {bottom} = (box.closest(".column-row, form") ?? box.parentNode).getBoundingClientRect()
  const hidden = bottom + 8 - bar.getBoundingClientRect().top
  if (hidden > 0 && top > 0 && top < innerHeight) scrollBy(0, Math.min(hidden, top))
}

// Panel's widgets write each value that they draw back to their model. When the server sends two in
// quick succession, the first can be written over the second, and would pass for a visitor's edit.

export function render({view}) {
  const guarded = new WeakSet()
  let sent = new WeakMap()  // by the server to each widget, since the visitor last did anything
  for (const gesture of ["pointerdown", "pointerup", "click", "keydown", "input"]) {
    addEventListener(gesture, () => { sent = new WeakMap() }, {capture: true})
  }

  function guard(model) {
    const setv = model.setv.bind(model)
    model.setv = (changes, options) => {
      const isEcho = sent.get(model)?.some(([name, value]) => name in changes && changes[name] === value)
      if (options?.sync === false || !isEcho) setv(changes, options)
    }
    guarded.add(model)
  }

  view.model.document.on_change(({model, attr, value, sync}) => {
    if (sync || !attr || !("value" in model.properties)) return
    if (!guarded.has(model)) guard(model)
    sent.set(model, [...sent.get(model) ?? [], [attr, value]])
  })
}

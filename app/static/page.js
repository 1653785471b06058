// Shows the HTML that the server makes from its state, and reports what the visitor does.
// Nothing that the server sends is ever sent back, so a control cannot echo.

const PIECE = 4 * 2 ** 20  // bytes of a file in one message
const CONTROLS = "input, select, button"

function encoded(blob) {
  return new Promise(resolve => {
    const reader = new FileReader()
    reader.onloadend = () => resolve(reader.error ? null : reader.result.split("base64,")[1] ?? "")
    reader.readAsDataURL(blob)
  })
}

async function asPng(blob) {
  const scale = 3  // enough for print
  const image = new Image()
  image.src = `data:image/svg+xml;base64,${await encoded(blob)}`
  await image.decode()
  const canvas = new OffscreenCanvas(scale * image.width, scale * image.height)
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  return canvas.convertToBlob()
}

async function save({name, data}) {
  const blob = new Blob([Uint8Array.from(atob(data), letter => letter.charCodeAt(0))])
  const link = Object.assign(document.createElement("a"), {download: name})
  link.href = URL.createObjectURL(name.endsWith(".png") ? await asPng(blob) : blob)
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 10000)
}

function preferredTheme() {
  const prefersDark = matchMedia("(prefers-color-scheme: dark)").matches
  return recalled("mfpce-theme") ?? (prefersDark ? "dark" : "light")
}

export function render({model}) {
  const root = document.createElement("div")
  const page = root.appendChild(document.createElement("div"))
  const plots = new Plots()
  // Only a page that is the whole document, and not a notebook's cell, is kept across a reload.
  const keeper = model.view.address && new Keeper()
  let sent = 0, place, isDue = false, isGreeting = false, isGreeted = false, isMorphing = false
  let sending = Promise.resolve(), unsent = 0  // messages leave in order, though files take time
  let keeping = 0  // writes to the storage that are under way
  // Entries that are not yet in the storage's workspace. They are sent again after a reload.
  let unanswered = keeper ? JSON.parse(recalled("mfpce-typed") ?? "[]").map(message => ({message})) : []

  const isHandled = () => isGreeted && !unsent && model.view.handled === sent

  function post(action, value = "", arg = "", typed = false) {
    model.send_msg({action, value, arg, typed, count: ++sent})
  }

  function inTurn(work) {
    root.toggleAttribute("data-settled", false)
    unsent++
    sending = sending.then(work).finally(() => { unsent-- })
  }

  function send(...message) {
    inTurn(() => post(...message))
  }

  function setUnanswered(entries) {
    unanswered = entries
    const messages = entries.map(entry => entry.message)
    if (keeper) remember("mfpce-typed", messages.length ? JSON.stringify(messages) : null)
  }

  function postEntry(entry) {
    post(...entry.message)
    entry.count = sent
  }

  function sendEntry(action, value, arg = "", typed = true) {
    const entry = {message: [action, value, arg, typed]}
    setUnanswered([...unanswered, entry])
    inTurn(() => postEntry(entry))
  }

  function commit(box) {
    if (!box.isBeingTyped) return
    box.isBeingTyped = false
    if (!box.name) return  // it belongs to a form, which is sent as a whole
    sendEntry(box.name, box.value, box.dataset.arg)
    if ("once" in box.dataset) box.value = ""
  }

  async function postFile(key, {name, size, bytes}) {
    let start = 0
    do {
      const data = bytes ? await encoded(new Blob([bytes.slice(start, start + PIECE)])) : ""
      post("piece", {key, name, size, start, data})
      start += data ? PIECE : size
    } while (start < size)
  }

  function take(files, where = "") {
    if (!isGreeted || !files.length) return
    inTurn(async () => {
      for (const file of files) {
        const {name, size} = file, key = randomKey()
        // The bytes are copied, since the file may change on its disk.
        const bytes = size > model.most_bytes ? null : await file.arrayBuffer().catch(() => null)
        if (keeper) keeper.files.set(key, {name, size, bytes})
        await postFile(key, {name, size, bytes})
      }
      post("files", where)
    })
  }

  function greet() {
    isGreeting = true
    const left = unanswered
    inTurn(async () => {
      if (keeper) {
        const kept = await keeper.restore()
        for (const [key, file] of keeper.files) await postFile(key, file)
        post("theme", preferredTheme())
        // An address that the page wrote itself may be older than the workspace.
        post("greet", kept, `${history.state?.isOurs ? "return" : "new"}${location.search || "?"}`)
        left.forEach(postEntry)
        keeper.sweep()
      } else {
        post("theme", "light")
      }
      isGreeted = true
    })
  }

  function followAddress({query, place: now}) {
    // Moving a slider rewrites the address; going somewhere adds one.
    if (`?${query}` !== location.search || !history.state?.isOurs) {
      const move = place && place !== now ? "pushState" : "replaceState"
      history[move]({isOurs: true}, "", `?${query}`)
    }
    place = now
  }

  function markIfSettled() {
    root.toggleAttribute("data-settled", isHandled() && !keeping)
    if (!keeping) setUnanswered(unanswered.filter(({count}) => !(count <= model.view.handled)))
  }

  async function keep() {
    keeping++
    root.classList.toggle("unstored", !await keeper.keep(model.kept))
    keeping--
    markIfSettled()
  }

  function show() {
    if (root.classList.contains("disconnected")) return
    const {html, drafts, is_ready, address} = model.view
    const fresh = document.createElement("div")
    const focused = root.getRootNode().activeElement
    fresh.innerHTML = html
    showDrafts(fresh, drafts)
    if (!is_ready) fresh.querySelectorAll(CONTROLS).forEach(control => { control.disabled = true })
    isMorphing = true
    morph(page, fresh, isHandled())
    isMorphing = false
    plots.show(model.figures, model.charts, page.querySelectorAll("[data-plot]"))
    if (focused && focused !== root.getRootNode().activeElement) refocus(page, focused)
    uncover(page, root.getRootNode().activeElement)
    markIfSettled()
    if (is_ready && !isGreeting) greet()
    else if (address && isHandled()) followAddress(address)
  }

  function showSoon() {
    // The parameters change one by one, and are shown together.
    if (!isDue) queueMicrotask(() => { isDue = false; show() })
    isDue = true
  }

  root.addEventListener("click", event => {
    const target = event.target.closest("[data-action]")
    if (!target || event.ctrlKey || event.metaKey || !isGreeting) return
    if (root.classList.contains("disconnected")) return  // so links load the page again
    event.preventDefault()
    const {action, value, arg} = target.dataset
    if (action === "theme" && keeper) {
      remember("mfpce-theme", value)
      document.documentElement.style.colorScheme = value
    }
    send(action, action === "plot" ? {kind: value, spans: plots.shown[arg].spans} : value, arg)
  })
  root.addEventListener("input", ({target}) => {
    if (target.type === "text") target.isBeingTyped = true
    if (target.type === "range") {
      send(target.name, JSON.parse(target.dataset.values)[target.value], target.dataset.arg)
    }
  })
  root.addEventListener("keydown", ({key, target, isComposing}) => {
    if (key === "Enter" && !isComposing && target.type === "text") commit(target)
  })
  root.addEventListener("keyup", ({key, target}) => key === "Tab" && uncover(page, target))
  root.addEventListener("focusout", ({target}) => {
    if (target.type !== "text" || isMorphing) return
    commit(target)
    // The box may now show a value that changed while it had the focus, as after Undo.
    if (target.name && isHandled()) setTimeout(showSoon)
  })
  root.addEventListener("change", ({target}) => {
    if (target.type === "file") {
      take([...target.files], target.closest("[data-place]").dataset.place)
      target.value = ""  // so that the same file can be sent again
    } else if (target.name && target.matches("select, [type=checkbox]")) {
      const value = target.type === "checkbox" ? `${+target.checked}` : target.value
      sendEntry(target.name, value, target.dataset.arg, false)
    }
  })
  root.addEventListener("submit", event => {
    event.preventDefault()
    const values = [...event.target.querySelectorAll("input, select")].map(field => field.value)
    sendEntry(event.target.name, JSON.stringify(values))
  })
  root.addEventListener("dragover", event => event.preventDefault())
  root.addEventListener("drop", event => {
    event.preventDefault()
    take([...event.dataTransfer.files], event.target.closest("[data-place]")?.dataset.place)
  })

  if (keeper) {
    const viewport = {name: "viewport", content: "width=device-width, initial-scale=1"}
    document.head.append(Object.assign(document.createElement("meta"), viewport))
    document.documentElement.style.colorScheme = preferredTheme()
    addEventListener("popstate", () => {
      place = null
      send("back", location.search.slice(1))
    })
    addEventListener("pagehide", () => page.querySelectorAll("input[type=text]").forEach(commit))
    // WebKit brings a page back from its cache with the connection closed, and does not say so.
    addEventListener("pageshow", ({persisted}) => persisted && location.reload())
    addEventListener("mfpce-disconnected", () => {
      page.querySelectorAll("input[type=text]").forEach(commit)
      root.classList.add("disconnected")
      page.querySelectorAll(CONTROLS).forEach(control => { control.disabled = true })
    })
    model.on("kept", keep)
  }
  model.on("msg:custom", save)
  model.on(["view", "figures", "charts"], showSoon)
  model.on("after_render", show)
  return root
}

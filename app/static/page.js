// Shows the HTML that the server makes from its state, and reports what the visitor does.
// Nothing that the server sends is ever sent back, so a control cannot echo.

const PIECE = 4 * 2 ** 20  // bytes of a file in one message
const CONTROLS = "input, select, button"

const keyOf = node => [node.nodeName, node.name, node.dataset?.arg, node.dataset?.plot].join()

// Makes `old` like `fresh` with the fewest changes, so that focus, a drag and typing all go on.
function morph(old, fresh, isSettled) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue
    return
  }
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name)
    if (name === "open" || value === old.getAttribute(name)) continue
    value === null ? old.removeAttribute(name) : old.setAttribute(name, value)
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
  if (isSettled && old.matches("input[name], select[name]") && !old.isBeingTyped) {
    if (old.value !== value) old.value = value
    old.checked = checked
  }
}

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

// What this browser tab remembers across a reload. Storage may be switched off.
function stored(key, fresh, replaces = false) {
  try {
    return sessionStorage[key] = replaces ? fresh : sessionStorage[key] ?? fresh
  } catch {
    return fresh
  }
}

function greeting() {
  const bytes = [...crypto.getRandomValues(new Uint8Array(24))]
  const prefersDark = matchMedia("(prefers-color-scheme: dark)").matches
  return {
    secret: stored("mfpce", bytes.map(byte => byte.toString(16).padStart(2, "0")).join("")),
    theme: stored("mfpce-theme", prefersDark ? "dark" : "light"),
  }
}

export function render({model}) {
  const root = document.createElement("div")
  const page = root.appendChild(document.createElement("div"))
  const plots = new Plots()
  let sent = 0, isDue = false, isGreeted = false, place, sending = Promise.resolve()

  function send(action, value = "", arg = "") {
    root.toggleAttribute("data-settled", false)
    model.send_msg({action, value, arg, count: ++sent})
  }

  function followAddress({query, place: now, theme}) {
    // Moving a slider rewrites the address; going somewhere adds one.
    if (`?${query}` !== location.search) {
      history[place && place !== now ? "pushState" : "replaceState"](null, "", `?${query}`)
    }
    place = now
    document.documentElement.style.colorScheme = stored("mfpce-theme", theme, true)
  }

  function show() {
    const {html, handled, is_ready, address} = model.view
    const fresh = document.createElement("div")
    const focused = root.getRootNode().activeElement
    fresh.innerHTML = html
    if (!is_ready) fresh.querySelectorAll(CONTROLS).forEach(control => { control.disabled = true })
    morph(page, fresh, handled === sent)
    plots.show(model.figures, model.charts, page.querySelectorAll("[data-plot]"))
    if (focused && !focused.isConnected) {
      const controls = [...page.querySelectorAll("[name]")]
      const again = controls.find(control => keyOf(control) === keyOf(focused))
      ;(again ?? page.querySelector("main")).focus({preventScroll: true})
    }
    root.toggleAttribute("data-settled", handled === sent)
    if (is_ready && !isGreeted) {
      isGreeted = true
      send("greet", greeting())
    } else if (is_ready && address && handled === sent) {
      followAddress(address)
    }
  }

  async function upload(files) {
    for (const [number, file] of files.entries()) {
      const {name, size} = file
      let start = 0
      do {
        const data = size > model.most_bytes ? "" : await encoded(file.slice(start, start + PIECE))
        send("piece", {number, name, size, start, data})
        start += data ? PIECE : size
      } while (start < size)
    }
    send("files")
  }

  function take(files) {
    if (!isGreeted || !files.length) return
    root.toggleAttribute("data-settled", false)
    sending = sending.then(() => upload(files))
  }

  root.addEventListener("click", event => {
    const target = event.target.closest("[data-action]")
    if (!target || event.ctrlKey || event.metaKey || !isGreeted) return
    event.preventDefault()
    const {action, value, arg} = target.dataset
    send(action, action === "plot" ? {kind: value, spans: plots.shown[arg].spans} : value, arg)
  })
  root.addEventListener("input", ({target}) => {
    if (target.type === "text") target.isBeingTyped = true
    if (target.type === "range") {
      send(target.name, JSON.parse(target.dataset.values)[target.value], target.dataset.arg)
    }
  })
  root.addEventListener("focusout", ({target}) => { target.isBeingTyped = false })
  root.addEventListener("change", ({target}) => {
    target.isBeingTyped = false
    if (target.type === "file") {
      take([...target.files])
      target.value = ""  // so that the same file can be sent again
    } else if (target.name && target.type !== "range") {
      const value = target.type === "checkbox" ? `${+target.checked}` : target.value
      send(target.name, value, target.dataset.arg)
    }
  })
  root.addEventListener("submit", event => {
    event.preventDefault()
    const values = [...event.target.querySelectorAll("input, select")].map(field => field.value)
    send(event.target.name, JSON.stringify(values))
  })
  root.addEventListener("dragover", event => event.preventDefault())
  root.addEventListener("drop", event => {
    event.preventDefault()
    take([...event.dataTransfer.files])
  })

  if (model.view.address) {  // the page is the whole document, and not a notebook's cell
    const viewport = {name: "viewport", content: "width=device-width, initial-scale=1"}
    document.head.append(Object.assign(document.createElement("meta"), viewport))
    document.documentElement.style.colorScheme = greeting().theme
    addEventListener("popstate", () => {
      place = null
      send("link", location.search.slice(1))
    })
    addEventListener("mfpce-disconnected", () => {
      root.classList.add("disconnected")
      page.querySelectorAll(CONTROLS).forEach(control => { control.disabled = true })
      isGreeted = false  // so links load the page again
    })
  }
  model.on("msg:custom", save)
  model.on(["view", "figures", "charts"], () => {
    // They change one by one, and are shown together.
    if (!isDue) queueMicrotask(() => { isDue = false; show() })
    isDue = true
  })
  model.on("after_render", show)
  return root
}

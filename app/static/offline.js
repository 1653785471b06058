
// Stands in for the server, in a shared file. Each action picks one of the views that were computed
// beforehand, and a control that could pick none is taken off the page.

async function unpacked(base64) {
  const bytes = Uint8Array.from(atob(base64), letter => letter.charCodeAt(0))
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))
  return JSON.parse(await new Response(stream).text())
}

function runScript(textContent) {
  document.head.append(Object.assign(document.createElement("script"), {textContent}))
}

function element(name, className, ...content) {
  const made = Object.assign(document.createElement(name), {className})
  made.append(...content)
  return made
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]))

// The views, each named by the values of the controls that lead to it.
class Views {
  // A control leaves alone those that stand before it here, and moves the later ones least.
  static ORDER = ["link", "tab", "step", "output", "use_low", "low", "w", "q", "rt", "value"]

  constructor(views) {
    this.all = views
    this.present = views[0]
    this.wanted = {...views[0].key}  // what the visitor set, which a view may not be able to show
  }

  // Returns the view that setting this control leads to, if there is one.
  after(name, value) {
    const {ORDER} = Views, wanted = {...this.wanted, [name]: value}
    if (name === "step") delete wanted.value  // so that a step opens at its own start
    if (["low", "use_low"].includes(name)) {  // a model of another cost brings its own RT
      const ownRatio = model => this.all.find(({key}) => key[name] === model)?.key.rt
      if (ownRatio(value) !== ownRatio(this.present.key[name])) wanted.rt = ownRatio(value)
    }
    const kept = ["link", "tab"].includes(name) ? [] : ORDER.slice(0, ORDER.indexOf(name))
    const distance = ({key}) => ORDER.reduce((sum, each) => {
      const gap = each in key && each in wanted && key[each] !== wanted[each]
      return 20 * sum + (gap ? Math.min(Math.abs(key[each] - wanted[each]) || 1, 19) : 0)
    }, 0)
    const fits = ({key}) => key[name] === value && kept.every(each => key[each] === this.present.key[each])
    return this.all.filter(fits).reduce((best, each) => !best || distance(each) < distance(best) ? each : best, null)
  }

  go(name, value) {
    const view = this.after(name, value)
    if (!view) return
    this.present = view
    // Another tab may show only the chosen setting. The visitor's own comes back with the Answer.
    this.wanted = name === "tab" ? {...this.wanted, tab: value} : {...this.wanted, ...view.key}
    if (name !== "link") delete this.wanted.link
  }
}

// Leaves a slider only the values that lead somewhere; or, with one left, only its title.
function trimSlider(slider, can) {
  const values = JSON.parse(slider.dataset.values), now = values[slider.value]
  const kept = values.filter(value => value === now || can(slider.name, value))
  slider.dataset.values = JSON.stringify(kept)
  slider.max = kept.length - 1
  slider.setAttribute("value", kept.indexOf(now))
  if (kept.length < 2) slider.remove()
}

function trimMenu(menu, can) {
  for (const option of [...menu.options]) {
    if (!option.selected && !can(menu.name, option.value)) option.remove()
  }
  if (menu.options.length > 1) return
  if (Views.ORDER.includes(menu.name) || menu.name === "benchmark") {
    menu.replaceWith(element("b", "", menu.selectedOptions[0].text))
  } else {
    menu.closest("label").remove()
  }
}

function withoutDeadControls(page, can) {
  const each = (selector, act) => page.querySelectorAll(selector).forEach(act)
  each("input[type=range]", slider => Views.ORDER.includes(slider.name) ? trimSlider(slider, can) : slider.closest("label").remove())
  each("select:not([name=coordinate])", menu => trimMenu(menu, can))
  each("input:not([type=range], [name=coordinate])", box => (box.closest("label") ?? box).remove())
  each("[data-action]", control => can(control.dataset.action, control.dataset.value) || control.remove())
  each("a[href]", link => link.setAttribute("href", "#"))
  each(".served, .history, .column-row", part => part.remove())
  if (!page.querySelector(".side-low, .side-q")) each(".side-rt, .side-title.cost", part => part.remove())
}

// The value of a formula that `calculator_of` wrote, and whether the runs cover the point.
function calculated({inputs, terms, is_log, bounds}, point) {
  const factor = ({name, centre, is_log, labels}, power) => {
    const value = point[name]
    if (labels) return power === 0 || labels[power] === value ? 1 : 0
    return power === 0 ? 1 : ((is_log ? Math.log(value) : value) - centre) ** power
  }
  const term = ([size, powers]) => powers.reduce((all, power, j) => all * factor(inputs[j], power), size)
  const sum = terms.reduce((total, each) => total + term(each), 0)
  const value = Math.min(Math.max(is_log ? Math.exp(sum) : sum, bounds[0] ?? -Infinity), bounds[1] ?? Infinity)
  const covers = ({name, seen, low, high}) =>
    seen ? seen.includes(point[name]) : low <= point[name] && point[name] <= high
  return {value, isOutside: !inputs.every(covers)}
}

// Reads 0.5 and 0,5. As in the live page, 6,000 is refused: it may be six or six thousand.
const typedNumber = text => !text || /^-?[1-9]\d{0,2},\d{3}$/.test(text) ? NaN : Number(text.replace(",", "."))

function showCalculator(page, calculator, typed) {
  const point = {}
  for (const control of page.querySelectorAll("[name=coordinate]")) {
    const name = control.dataset.arg, text = typed[name] ?? control.value
    if (control.options) [...control.options].forEach(each => each.toggleAttribute("selected", each.value === text))
    else control.setAttribute("value", text)
    point[name] = control.options ? JSON.parse(text) : typedNumber(text.trim())
  }
  const {value, isOutside} = calculated(calculator, point)
  const isNumber = Object.values(point).every(each => typeof each === "string" || Number.isFinite(each))
  const kind = !isNumber ? "unreadable" : isOutside ? "outside" : "inside"
  const [headline, detail] = calculator.texts[kind].map(text => text.replace("{value}", +value.toPrecision(6)))
  const tone = kind === "inside" ? "neutral" : "bad"
  page.querySelector(".prediction").replaceWith(
    element("div", `box finding prediction ${tone}`, element("b", "", headline), ` ${detail}`))
}

// Returns a chart with the marks of a pinned one behind its own.
function withPinned(chart, name, then) {
  const changed = (key, change) => JSON.stringify(change(JSON.parse(chart.plain[key])))
  const before = marks => ({data}) => ({data: mapValues(data, (own, key) => [...marks[key], ...own])})
  const widened = (low, high) => ({start, end}) => {
    const [least, most] = [Math.min(start, low), Math.max(end, high)]
    return {start: least, end: most, reset_start: least, reset_end: most}
  }
  const plain = {...chart.plain}, old = then.charts[then.pin.charts.indexOf(name)]?.plain
  if (name === "bars") {
    const right = then.shownNames.map(each => then.pin.totals[each] ?? 0), all = value => right.map(() => value)
    const [bottom, top] = [-0.48, 0.48].map(side => right.map((_, k) => k + side))
    const tip = right.map((each, k) => `Pinned, ${then.shownNames[k]}: ${each.toFixed(3)}`)
    plain.boxes = changed("boxes", before({left: all(0), right, bottom, top, tip, color: all("#8A8A8A"), fill_alpha: all(0.3)}))
    plain.x_range = changed("x_range", widened(0, 1.04 * Math.max(...right)))
  } else if (old) {
    const {data} = JSON.parse(old.lines)
    plain.lines = changed("lines", before({...data, color: data.color.map(each => `${each.slice(0, 7)}40`)}))
    for (const key of ["x_range", "y_range"]) {
      const {start, end} = JSON.parse(old[key])
      plain[key] = changed(key, widened(start, end))
    }
  }
  return {...chart, plain}
}

// Offers what `render` asks of Panel's model.
class SharedModel {
  listeners = []
  typed = {}  // the calculator's entries
  pinned = null
  handled = 0
  theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"

  constructor(data) {
    this.data = data
    this.views = new Views(data.views)
    this.follow()
    addEventListener("popstate", () => this.follow())
  }

  on(names, listener) {
    if (names !== "msg:custom") this.listeners.push(listener)
  }

  // The address holds the view, so that a reload and Back work.
  follow() {
    const address = new URLSearchParams(location.hash.slice(1))
    const named = name => this.views.all.find(each => JSON.stringify(each.key) === address.get(name))
    const view = named("view") ?? this.views.all[0]
    Object.assign(this.views, {present: view, wanted: {...view.key}})
    this.pinned = named("pin")
    if (["light", "dark"].includes(address.get("theme"))) this.theme = address.get("theme")
    this.show()
  }

  remember(move) {
    const address = new URLSearchParams({view: JSON.stringify(this.views.present.key), theme: this.theme})
    if (this.pinned) address.set("pin", JSON.stringify(this.pinned.key))
    try {
      history[move](null, "", `#${address}`)
    } catch {}  // a file that is opened in a frame, as by a mail program, may have no history
  }

  can = (action, value) => {
    if (action === "theme" || action === "pin") return true
    if (action === "pin_this") return "pin" in this.views.present
    return Views.ORDER.includes(action) && Boolean(this.views.after(action, value))
  }

  send_msg({action, value, arg, count}) {
    this.handled = count
    // The page greets with the theme "light", which is no choice of the visitor's.
    if (action === "theme" && count > 1) this.theme = value
    if (action === "coordinate") this.typed[arg] = value
    if (action === "pin_this" || action === "pin") this.pinned = action === "pin" ? null : this.views.present
    if (Views.ORDER.includes(action)) {
      const before = this.views.present
      this.views.go(action, value)
      const isElsewhere = ["tab", "step", "link"].includes(action) && this.views.present !== before
      this.remember(isElsewhere ? "pushState" : "replaceState")
    } else if (count > 1) {
      this.remember("replaceState")
    }
    setTimeout(() => this.show())
  }

  unpack(view) {
    const text = number => this.data.texts[number]
    return {
      charts: view.charts.map(chart => mapValues(chart, part => mapValues(part, text))),
      pin: "pin" in view ? JSON.parse(text(view.pin)) : null,
    }
  }

  showPin(page, pin) {
    const then = {...this.unpack(this.pinned), shownNames: pin.names}
    const pinnable = ["bars", "decay", "e", "e_total"]
    this.charts = this.charts.map((chart, k) =>
      pinnable.includes(pin.charts[k]) ? withPinned(chart, pin.charts[k], then) : chart)
    const words = [element("b", "", "Pinned."), ` ${then.pin.text} Now: ${pin.text}`]
    page.querySelector(".pieces").append(element("div", "piece", element("div", "box note pinned", ...words)))
    const unpin = element("button", "", "Unpin")
    unpin.dataset.action = "pin"
    page.querySelector("[data-action=pin_this]").after(unpin)
  }

  show() {
    const view = this.views.present, {texts, note} = this.data, {charts, pin} = this.unpack(view)
    const page = document.createElement("div"), other = this.theme === "dark" ? "Light" : "Dark"
    page.innerHTML = view.html.map(number => texts[number]).join("")
    this.charts = charts
    this.figures = view.figures[this.theme].map(number => texts[number])
    withoutDeadControls(page, this.can)
    page.querySelector(".app").classList.replace("light", this.theme)
    const toggle = Object.assign(page.querySelector("[data-action=theme]"), {textContent: other})
    toggle.dataset.value = other.toLowerCase()
    document.documentElement.style.colorScheme = this.theme
    const hasMore = new Set(this.views.all.map(({key}) => [key.w, key.q, key.rt].join())).size > 1
    const isFixed = view.key.link || (hasMore && view.key.tab !== "overview")
    const remark = isFixed ? "This view has only the settings shown here. The Answer has more." : note
    if (remark) page.querySelector("aside")?.append(element("div", "hint", view.key.link ? "This is an example from the course." : remark))
    if ("calculator" in view) showCalculator(page, JSON.parse(texts[view.calculator]), this.typed)
    if (this.pinned && pin) this.showPin(page, pin)
    this.view = {html: page.innerHTML, drafts: [], handled: this.handled, is_ready: true, address: null}
    this.listeners.forEach(listener => listener())
  }
}

const data = await unpacked(document.getElementById("packed").textContent)
runScript(data.bokeh)
mathJaxSource = () => new Promise(resolve => setTimeout(() => resolve(runScript(data.mathJax))))
const model = new SharedModel(data)
const shadow = document.getElementById("page").attachShadow({mode: "open"})
shadow.append(element("style", "", data.styles), render({model}))
model.show()

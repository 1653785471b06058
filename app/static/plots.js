// Shows each chart that plots/drawing.py describes, in a Bokeh figure that is embedded once.

// Bokeh's MathJax is larger than Bokeh, so it is fetched only for a symbol, and after the plots.
// A shared file has it inside, and replaces this source.
let mathJaxSource = () => new Promise(resolve => {
  const bokeh = [...document.scripts].find(script => /\/bokeh(\.min)?\.js/.test(script.src))
  const src = bokeh.src.replace(/bokeh((\.min)?\.js).*/, "bokeh-mathjax$1")
  const script = Object.assign(document.createElement("script"), {src, onload: resolve})
  ;(window.requestIdleCallback ?? setTimeout)(() => document.head.append(script))
})
let mathJax
const loadMathJax = () => mathJax ??= mathJaxSource()

// JSON has neither NaN nor maps.
function revived(key, value) {
  if (key === "major_label_overrides") return new Map(value.entries())
  return value ?? NaN
}

class Figure {
  element = Object.assign(document.createElement("div"), {style: "height: 100%"})
  applied = {}  // by model, the properties that were last set, as JSON

  constructor(blank) {
    this.blank = blank
  }

  async embed() {
    const {roots: [view]} = await Bokeh.embed.embed_item(JSON.parse(this.blank), this.element)
    this.model = view.model
    // On a touch screen, a drag must scroll the page.
    if (matchMedia("(pointer: coarse)").matches) this.model.toolbar.active_drag = null
  }

  fill(properties) {
    const entries = Object.entries(properties)
    const isNew = ([name, text]) => text !== this.applied[name]
    if (!entries.some(isNew)) return
    // The ranges are set again with any change, so that a zoom cannot hide part of a new chart.
    for (const [name, text] of entries.filter(each => isNew(each) || /_range$/.test(each[0]))) {
      this.applied[name] = text
      this.model.document.get_model_by_name(name).setv(JSON.parse(text, revived))
    }
  }

  get spans() {
    return [this.model.x_range, this.model.y_range].map(({start, end}) => [start, end])
  }
}

class Plots {
  figures = []  // all that were made; any can show another chart with the same kinds of axes
  shown = []
  hasMathJax = false

  // For each chart: its blank figure, its properties, and the gap that the page has left for it.
  async show(...wanted) {
    this.wanted = wanted
    if (this.isBusy) return
    this.isBusy = true
    try {
      for (let done; done !== this.wanted;) await this.draw(...(done = this.wanted))
    } finally {
      this.isBusy = false
    }
  }

  async draw(blanks, charts, holders) {
    const free = new Set(this.figures)
    this.shown = blanks.map((blank, k) => {
      const fits = figure => free.has(figure) && figure.blank === blank
      const figure = [this.shown[k], ...free].find(fits) ?? new Figure(blank)
      if (!free.delete(figure)) this.figures.push(figure)
      return figure
    })
    free.forEach(figure => figure.element.remove())
    await Promise.all(this.shown.map(async (figure, k) => {
      if (figure.element.parentNode !== holders[k]) holders[k].append(figure.element)
      try {
        if (!figure.model) await figure.embed()
      } catch (error) {
        // Bokeh refuses an element that a newer view has just removed. That view is drawn next.
        if (figure.element.isConnected) throw error
        return
      }
      figure.fill({...charts[k].plain, ...(this.hasMathJax && charts[k].typeset)})
    }))
    if (!this.hasMathJax && charts.some(chart => Object.keys(chart.typeset).length)) {
      loadMathJax().then(() => {
        this.hasMathJax = true
        this.show(...this.wanted)
      })
    }
  }
}


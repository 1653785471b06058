// Shows HTML, reports clicks on what has a data-action, and saves the figures that it is sent.

function save(name, blob) {
  const link = Object.assign(document.createElement("a"), {download: name})
  link.href = URL.createObjectURL(blob)
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 10000)
}

async function asPng(svg) {
  const scale = 3  // enough for print
  const image = new Image()
  image.src = "data:image/svg+xml," + encodeURIComponent(svg)
  await image.decode()
  const canvas = new OffscreenCanvas(scale * image.width, scale * image.height)
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  return canvas.convertToBlob()
}

export function render({model}) {
  const holder = document.createElement("div")
  let clicks = 0
  const fill = () => {
    // A keyboard user keeps their place when the HTML is replaced.
    const focused = holder.getRootNode().activeElement?.textContent
    holder.innerHTML = model.object
    const targets = [...holder.querySelectorAll("[data-action]")]
    targets.find(target => target.textContent === focused)?.focus()
  }
  holder.addEventListener("click", event => {
    const target = event.target.closest("[data-action]")
    if (target && !event.ctrlKey && !event.metaKey) {
      event.preventDefault()
      model.action = `${clicks++} ${target.dataset.action}`
    }
  })
  model.on("figure", async () => {
    const {name, svg} = model.figure
    save(name, name.endsWith(".png") ? await asPng(svg) : new Blob([svg], {type: "image/svg+xml"}))
  })
  model.on("object", fill)
  fill()
  return holder
}

// Sends a file in pieces that fit a websocket message, each once the last has arrived.

const PIECE = 4 * 2 ** 20

function encoded(blob) {
  return new Promise(resolve => {
    const reader = new FileReader()
    reader.onloadend = () => resolve(reader.error ? null : reader.result.split("base64,")[1] ?? "")
    reader.readAsDataURL(blob)
  })
}

export function render({model}) {
  const label = Object.assign(document.createElement("label"), {className: "chooser"})
  const input = Object.assign(document.createElement("input"), {type: "file"})
  label.append(model.label, input)
  let file, count = 0
  const send = async start => {
    const {name, size} = file
    const data = await encoded(file.slice(start, start + PIECE))
    model.piece = {name, size, start, data, count: count++}
  }
  input.addEventListener("change", () => {
    file = input.files[0]
    input.value = ""  // so that the same file can be sent again
    if (file) send(0)
  })
  model.on("received", () => model.received && send(model.received))
  return label
}

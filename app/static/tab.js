// The browser tab: its secret for finding its uploads again, and its history.

function secret() {
  const bytes = crypto.getRandomValues(new Uint8Array(24))
  const fresh = [...bytes].map(byte => byte.toString(16).padStart(2, "0")).join("")
  try {
    return sessionStorage.mfpce ??= fresh
  } catch {
    return fresh  // storage is switched off
  }
}

export function render({model}) {
  let moves = 0
  model.secret = secret()
  model.is_narrow = innerWidth < 900  // where the sidebar would cover the page
  model.on("address", () => {
    const {query, is_new} = model.address
    if (`?${query}` !== location.search) {
      history[is_new ? "pushState" : "replaceState"](null, "", `?${query}`)
    }
  })
  addEventListener("popstate", () => { model.visited = `${moves++} ${location.search.slice(1)}` })
}

// What the browser keeps for a tab: its workspaces in sessionStorage, and their files in IndexedDB.

const STALE = 7 * 24 * 3600 * 1000  // milliseconds after which a closed tab's files are erased
const HEARTBEAT = 3600 * 1000  // between the marks by which an open tab keeps its own

function randomKey() {
  const bytes = [...crypto.getRandomValues(new Uint8Array(12))]
  return bytes.map(byte => byte.toString(16).padStart(2, "0")).join("")
}

// Storage may be switched off or full. Then nothing is read, and a write says that it failed.
function recalled(key) {
  try {
    return sessionStorage.getItem(key)
  } catch {
    return null
  }
}

function remember(key, value) {
  try {
    if (value === null) sessionStorage.removeItem(key)
    else sessionStorage.setItem(key, value)
    return true
  } catch {
    return false
  }
}

const answerTo = request => new Promise((resolve, reject) => {
  request.onsuccess = () => resolve(request.result)
  request.onerror = () => reject(request.error)
})

class Keeper {
  files = new Map()  // by key, all that this tab has been given, so that Undo can store one again
  #stored = new Set()
  #queue = Promise.resolve()
  #database

  constructor() {
    // A copied tab gets a copy of sessionStorage, but its original has not left. It goes its own
    // way, with copies of the files under a name of its own.
    this.earlierTab = recalled("mfpce-tab")
    this.tab = recalled("mfpce-left") ?? randomKey()
    remember("mfpce-left", null)
    addEventListener("pagehide", () => remember("mfpce-left", this.tab))
    setInterval(() => this.#stored.size && this.#write(() => {}).catch(() => {}), HEARTBEAT)
  }

  #open() {
    return this.#database ??= new Promise(resolve => {
      const request = indexedDB.open("mfpce")
      request.onupgradeneeded = () => ["files", "tabs"].map(s => request.result.createObjectStore(s))
      resolve(answerTo(request))
    })
  }

  async #write(change) {
    const transaction = (await this.#open()).transaction(["files", "tabs"], "readwrite")
    const tabs = transaction.objectStore("tabs")
    tabs.put(Date.now(), this.tab)
    change(transaction.objectStore("files"), tabs)
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve
      transaction.onabort = () => reject(transaction.error)
    })
  }

  // Returns the workspaces as the server wrote them, and puts their files into `files`.
  async restore() {
    const {json = "", keys = []} = JSON.parse(recalled("mfpce-workspace") ?? "{}")
    try {
      for (const key of keys) {
        const store = (await this.#open()).transaction("files").objectStore("files")
        const file = await answerTo(store.get([this.earlierTab, key]))
        if (file) this.files.set(key, file)
        if (file && this.tab === this.earlierTab) this.#stored.add(key)
      }
    } catch {
      // The server finds that files are missing, and says so.
    }
    if (json) await this.keep({json, keys})
    return json
  }

  // Makes the storage hold just these workspaces and their files. Resolves to whether it could.
  keep({json, keys}) {
    return this.#queue = this.#queue.then(async () => {
      const added = keys.filter(key => this.files.has(key) && !this.#stored.has(key))
      const gone = [...this.#stored].filter(key => !keys.includes(key))
      try {
        if (added.length || gone.length) {
          await this.#write(files => {
            added.forEach(key => files.put(this.files.get(key), [this.tab, key]))
            gone.forEach(key => files.delete([this.tab, key]))
          })
        }
      } catch {
        return false
      }
      this.#stored = new Set(keys.filter(key => this.files.has(key)))
      return remember("mfpce-tab", this.tab) && remember("mfpce-workspace", JSON.stringify({json, keys}))
    })
  }

  // Erases the files of tabs that were closed long ago.
  sweep() {
    return this.#write((files, tabs) => {
      tabs.openCursor().onsuccess = ({target: {result: cursor}}) => {
        if (cursor?.value < Date.now() - STALE) {
          files.delete(IDBKeyRange.bound([cursor.key], [cursor.key, []]))
          cursor.delete()
        }
        cursor?.continue()
      }
    }).catch(() => {})
  }
}

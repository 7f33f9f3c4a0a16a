// Sends files to the kernel a piece at a time: Jupyter drops any one message over about 10 MB.
const PIECE = 2 ** 20

export default {
  render({model, el}) {
    const input = Object.assign(document.createElement("input"), {type: "file", multiple: true, hidden: true})
    // The browser's own button would go on saying "No file chosen" beside the list of files.
    const button = Object.assign(document.createElement("button"), {
      textContent: "Add files…",
      className: "jupyter-widgets jupyter-button widget-button",
      onclick: () => input.click(),
    })
    el.append(button, input)
    let answer = () => {}
    model.on("msg:custom", (message) => answer(message.accepted))
    const send = (content, piece) => new Promise((resolve) => {
      answer = resolve
      model.send(content, undefined, [piece])
    })
    input.onchange = async () => {
      const files = [...input.files]
      button.disabled = input.disabled = true
      try {
        for (const [index, file] of files.entries()) {
          const about = {name: file.name, size: file.size, awaited: files.length - index - 1}
          let offset = 0
          do {
            const piece = await file.slice(offset, offset + PIECE).arrayBuffer()
            if (!await send({...about, offset}, piece)) return
            offset += PIECE
          } while (offset < file.size)
        }
      } finally {
        button.disabled = input.disabled = false
        input.value = ""
      }
    }
  },
}

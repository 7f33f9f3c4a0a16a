// Sends files to the kernel a piece at a time: Jupyter drops any one message over about 10 MB.
const PIECE = 2 ** 20

export default {
  render({model, el}) {
    const input = Object.assign(document.createElement("input"), {type: "file", multiple: true})
    input.setAttribute("aria-label", "Add files")
    el.append(input)
    let answer = () => {}
    model.on("msg:custom", (message) => answer(message.accepted))
    const send = (content, piece) => new Promise((resolve) => {
      answer = resolve
      model.send(content, undefined, [piece])
    })
    input.onchange = async () => {
      const files = [...input.files]
      input.disabled = true
      try {
        for (const file of files) {
          let offset = 0
          do {
            const piece = await file.slice(offset, offset + PIECE).arrayBuffer()
            if (!await send({name: file.name, size: file.size, offset}, piece)) return
            offset += PIECE
          } while (offset < file.size)
        }
      } finally {
        input.disabled = false
        input.value = ""
      }
    }
  },
}

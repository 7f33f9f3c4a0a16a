// The browser's half of bridge.py.

const bytes = (view) => view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);

// Of several unsent changes to one thing, only the last matters. Clicks are all kept.
let unique = 0;
function subject(event) {
  if (event.attr) return `${event.model.id} ${event.attr}`;
  return event.msg_data?.event_name === "pan" ? "pan" : unique++;
}

// A drag that zooms or pans a figure is not meant for its handles.
function isNavigation(event) {
  const { event_name, origin } = event.msg_data ?? {};
  return event_name?.startsWith("pan") && origin?.toolbar?.gestures.pan.active != null;
}

function render({ model, el }) {
  const me = Math.random();
  const unsent = new Map();
  let doc, views, waiting = false, queue = Promise.resolve();
  el.style.width = "100%";

  // One message at a time, so that a drag never queues work behind a slow kernel.
  function flush() {
    if (waiting || !unsent.size || !doc) return;
    const patch = doc.create_json_patch([...unsent.values()]);
    unsent.clear();
    waiting = true;
    const text = JSON.stringify(patch, (_, value) => value?.to_base64?.() ?? value);
    model.send({ from: me, patch: JSON.parse(text) });
  }

  function changed(event) {
    if (!event.sync) return;
    for (const one of event.events ?? [event]) {
      if (isNavigation(one)) continue;
      const key = subject(one);
      unsent.delete(key);
      unsent.set(key, one);
    }
    setTimeout(flush);
  }

  async function receive(message, buffers) {
    if (message.patch && message.from !== me) {
      const arrays = new Map(message.ids.map((id, i) => [id, bytes(buffers[i])]));
      doc?.apply_json_patch(JSON.parse(message.patch), arrays);
    }
    if (message.to !== me) return;
    if (!message.doc) {
      waiting = false;
      return flush();
    }
    if (!window.Bokeh) (0, eval)(message.js);
    doc = Bokeh.require("document").Document.from_json(message.doc);
    doc.on_change(changed);
    views = await Bokeh.embed.add_document_standalone(doc, el);
    el.classList.add("seistools-drawn");
  }

  model.on("msg:custom", (message, buffers) => {
    queue = queue.then(() => receive(message, buffers)).catch(console.error);
  });
  model.send({ from: me, js: !window.Bokeh });
  return () => {
    views?.clear();
    doc = null;
  };
}

export default { render };

// The browser's half of bridge.py.

const bytes = (view) => view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
const clamp = (value, range) => Math.min(Math.max(value, range.min), range.max);

// Sizes and automatic limits, which Bokeh reports after each layout and the kernel never reads.
const MEASURED = /^(inner|outer)_(width|height)$/;
const isMeasurement = (event) => MEASURED.test(event.attr) || event.model?.type === "DataRange1d";

// Of several unsent changes to one thing, only the last matters. Clicks are all kept.
let unique = 0;
function subject(event) {
  if (event.attr) return `${event.model.id} ${event.attr}`;
  return event.msg_data?.event_name === "pan" ? "pan" : unique++;
}

// Bokeh makes a pause before a drag into a "press", two quick clicks into a "double tap", and a
// short drag into a click. Each would be lost on a handle.
function acceptCarefulHands() {
  const { UIGestures } = Bokeh.require("core/ui_gestures");
  Object.assign(UIGestures, { press_threshold: 2 ** 30, doubletap_threshold: 0, move_threshold: 3 });
}

// A third of each repaint goes on asking CSS for colours and fonts, which no figure here sets so.
function skipCssLookups() {
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => "";
}

// Each repaint also has the page laid out again: to read a font size that never changes, to put a
// legend where it already is, and to build that legend anew because the data that it names changed.
async function skipReflows(views) {
  const { Signal } = Bokeh.require("core/signaling");
  const { defer } = Bokeh.require("core/util/defer");
  for (const view of [...views.all_views()]) {
    if (view.frame) Object.defineProperty(view, "base_font_size", { value: view.base_font_size });
    if (view.model.type !== "Legend") continue;
    const place = view.update_position.bind(view);
    let placed;
    view.update_position = () => {
      const now = JSON.stringify([view.is_visible, view.css_position, view.plot_view.frame.bbox.args]);
      if (now !== placed) place();
      placed = now;
    };
    for (const renderer of view.model.items.flatMap((item) => item.renderers)) {
      Signal.disconnect_between(renderer.data_source, view);
      await defer(); // Bokeh must tidy its list before it can disconnect another
    }
  }
}

// While a handle is held, its figure's axes stay still: else the scale would slide under the
// pointer, and move the handle again. Changes to them are applied when it is let go.
class Grip {
  constructor(plotView) {
    this.view = plotView;
    this.ranges = [plotView.model.x_range, plotView.model.y_range];
    this.automatic = this.ranges.filter((r) => r.type === "DataRange1d" && !r.have_updated_interactively);
    this.automatic.forEach((range) => (range.have_updated_interactively = true));
    this.deferred = [];
  }

  defers(event) {
    const isHeld = this.ranges.some((range) => range.id === event.model?.id);
    if (isHeld) this.deferred.push(event);
    return isHeld;
  }

  release(doc) {
    this.automatic.forEach((range) => (range.have_updated_interactively = false));
    doc.apply_json_patch({ events: this.deferred });
    this.view.invalidate_dataranges = true;
    this.view.request_repaint();
  }
}

function render({ model, el }) {
  const me = Math.random();
  const unsent = new Map();
  let doc, views, grip;
  let waiting = false, saidDragging = false, queue = Promise.resolve();
  el.classList.add("seistools-figures");

  // One message at a time, so that a drag never queues work behind a slow kernel.
  function flush() {
    if (waiting || !doc || !(unsent.size || (saidDragging && !grip))) return;
    const patch = doc.create_json_patch([...unsent.values()]);
    unsent.clear();
    waiting = true;
    saidDragging = Boolean(grip);
    const text = JSON.stringify(patch, (_, value) => value?.to_base64?.() ?? value);
    model.send({ from: me, patch: JSON.parse(text), dragging: saidDragging });
  }

  function changed(event) {
    if (!event.sync) return;
    for (const one of event.events ?? [event]) {
      const gesture = one.msg_data;
      if (isMeasurement(one)) continue;
      if (gesture?.event_name?.startsWith("pan")) {
        // A drag that zooms or pans a figure is not meant for its handles.
        if (gesture.origin.toolbar.gestures.pan.active != null) continue;
        const { x_range, y_range } = gesture.origin;
        gesture.x = clamp(gesture.x, x_range);
        gesture.y = clamp(gesture.y, y_range);
      }
      const key = subject(one);
      unsent.delete(key);
      unsent.set(key, one);
    }
    setTimeout(flush);
  }

  function pressed(event) {
    const path = event.composedPath();
    const plot = [...(views?.all_views() ?? [])].find((v) => v.frame && path.includes(v.el));
    const isNavigating = plot?.model.toolbar.gestures.pan.active != null;
    if (!grip && event.button === 0 && plot && !isNavigating) grip = new Grip(plot);
  }

  function released() {
    const held = grip;
    grip = null;
    if (doc) held?.release(doc);
    setTimeout(flush);
  }

  async function receive(message, buffers) {
    if (message.patch && message.from !== me) {
      const arrays = new Map(message.ids.map((id, i) => [id, bytes(buffers[i])]));
      const events = JSON.parse(message.patch).events.filter((event) => !grip?.defers(event));
      doc?.apply_json_patch({ events }, arrays);
    }
    if (message.to !== me) return;
    if (!message.doc) {
      waiting = false;
      return flush();
    }
    if (!window.Bokeh) (0, eval)(message.js);
    acceptCarefulHands();
    skipCssLookups();
    doc = Bokeh.require("document").Document.from_json(message.doc);
    doc.on_change(changed);
    views = await Bokeh.embed.add_document_standalone(doc, el);
    await skipReflows(views);
    el.classList.add("seistools-drawn");
  }

  el.addEventListener("pointerdown", pressed, true);
  const ends = ["pointerup", "pointercancel"]; // which may come anywhere on the page
  ends.forEach((end) => window.addEventListener(end, released));
  model.on("msg:custom", (message, buffers) => {
    queue = queue.then(() => receive(message, buffers)).catch(console.error);
  });
  model.send({ from: me, js: !window.Bokeh });
  return () => {
    ends.forEach((end) => window.removeEventListener(end, released));
    views?.clear();
    doc = null;
  };
}

export default { render };

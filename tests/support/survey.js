// The figures of one explorer, as they stand on the screen. Points are [x, y] in pixels.
(explorer) => {
  const root = Bokeh.index.roots.find((view) => explorer.contains(view.el));
  const plots = [...root.views.all_views()].filter((view) => view.frame && view.model.visible);
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "bold 13px helvetica";

  return plots.map((view) => {
    const { model, frame } = view;
    const box = view.el.getBoundingClientRect();
    const across = (x) => box.left + frame.x_scale.compute(x);
    const down = (y) => box.top + frame.y_scale.compute(y);

    // A marker's centre, a point in a text, or the middle of a line.
    function places(renderer) {
      const { glyph, data_source } = renderer;
      const column = (name) => [...(data_source.get_column(glyph[name]?.field) ?? [])];
      if (glyph.xs) {
        const middle = (line) => line[line.length >> 1];
        const ys = column("ys").map(middle);
        return column("xs").map((xs, i) => [across(middle(xs)), down(ys[i])]);
      }
      const ys = column("y");
      const inward = { left: 8, right: -8 }[glyph.text_align?.value] ?? 0;
      const up = { bottom: 5, top: -5 }[glyph.text_baseline?.value] ?? 0;
      const [right, lower] = [glyph.x_offset?.value ?? 0, glyph.y_offset?.value ?? 0];
      return column("x").map((x, i) => [across(x) + right + inward, down(ys[i]) + lower - up]);
    }
    const tagged = (tag) =>
      model.renderers
        .filter((renderer) => renderer.visible && renderer.tags.includes(tag))
        .map((renderer) => places(renderer).filter((point) => point.every(Number.isFinite)));

    return {
      title: model.title.text,
      tags: model.tags,
      title_overhang: frame.bbox.left + ruler.measureText(model.title.text).width - box.width,
      frame: {
        left: box.left + frame.bbox.left,
        right: box.left + frame.bbox.right,
        top: box.top + frame.bbox.top,
        bottom: box.top + frame.bbox.bottom,
      },
      right: box.right,
      limits: [model.x_range.start, model.x_range.end, model.y_range.start, model.y_range.end],
      lines: Object.fromEntries(
        model.center
          .concat(model.above)
          .flatMap((item) => item.items ?? [])
          .map((item) => [item.label.value, [...(item.renderers[0].data_source.data.y ?? [])]]),
      ),
      handles: tagged("handle"),
      picks: tagged("pick"),
      windows: model.center
        .filter((item) => item.type == "BoxAnnotation" && item.editable && item.visible)
        .map((item) => [across(item.left), across(item.right)]),
    };
  });
}

let whole; // the model itself, of which the functions below get only a stand-in

export default recovering({
  loaded(model) {
    whole = model;
  },

  initialize({ model }) {
    model.on("msg:custom", (message, buffers) => {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob(buffers, { type: "application/octet-stream" }));
      link.download = message.save;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    });
  },

  render({ model, el }) {
    if (whole?.comm) {
      // While a kernel answers, the widget hides the picture that it keeps for a saved notebook.
      const picture = `.gn-picture-${whole.model_id}`;
      const style = el.appendChild(document.createElement("style"));
      style.textContent = `${picture}, .jp-OutputArea-child:has(${picture}):not(:has(.gn-panel))
        { display: none !important; }`;
    }
    let timer;
    const measure = () => {
      // A hidden tab measures 0. Small changes, as from a scroll bar, are not worth a redraw.
      const width = el.clientWidth;
      const before = model.get("width");
      if (width > 0 && (width < before || width > before + 24)) {
        model.set("width", width);
        model.save_changes();
      }
    };
    const observer = new ResizeObserver(() => {
      clearTimeout(timer);
      timer = setTimeout(measure, 50);
    });
    observer.observe(el);
    return () => observer.disconnect();
  },
});

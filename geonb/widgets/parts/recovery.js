// anywidget gives a script two seconds to load, and if it takes longer, drops every later message
// from Python. A slow computer that is opening several widgets needs longer. So a part that finds
// itself cut off takes its messages as a plain widget does, and asks for what it has missed.
function recovering(part) {
  const reconnect = (model) => {
    const plain = Object.getPrototypeOf(Object.getPrototypeOf(model));
    model.comm.on_msg(plain._handle_comm_msg.bind(model));
    model.comm.send({ method: "request_state" }, {});
  };
  const check = (model) =>
    model._handle_comm_msg({ content: { data: {} } })?.catch(() => reconnect(model));
  return {
    ...part,
    initialize(context) {
      // The context holds a stand-in, but a listener is handed the model itself.
      context.model.on("change:_loaded", (model) => (check(model), part.loaded?.(model)));
      context.model.set("_loaded", true);
      return part.initialize?.(context);
    },
  };
}

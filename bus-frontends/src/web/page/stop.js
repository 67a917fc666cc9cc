// STOP. It depends on no other file, and its request needs neither the WebSocket nor the password.

{
  const stop = () => {
    const request = fetch("api/stop", { method: "POST", signal: AbortSignal.timeout?.(3000) });
    const hasArrived = request.then((response) => response.ok, () => false);
    document.dispatchEvent(new CustomEvent("stoppressed", { detail: hasArrived }));
  };
  /** @param {Event} event */
  const isOnButton = (event) => event.target instanceof Element && event.target.id === "stop";

  // A finger that slides, or a second finger while the first is on the slider, makes no click.
  document.addEventListener("pointerdown", (event) => isOnButton(event) && stop(), true);
  document.addEventListener("click", (event) => isOnButton(event) && event.detail === 0 && stop(), true);
  document.addEventListener("keydown", (event) => event.key === "Escape" && !event.repeat && stop(), true);
}

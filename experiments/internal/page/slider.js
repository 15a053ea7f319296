// A slider shows one of its frames, and can play them.
for (const slider of document.querySelectorAll(".slider")) {
  const frames = [...slider.querySelectorAll("figure")];
  const [button, input, label] = ["button", "input", "output"].map(name => slider.querySelector(name));
  let timer = null;
  const show = () => {
    frames.forEach((frame, i) => frame.hidden = i !== input.valueAsNumber);
    label.textContent = frames[input.valueAsNumber].dataset.label;
    input.setAttribute("aria-valuetext", label.textContent);
  };
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  const next = () => {
    input.value = (input.valueAsNumber + 1) % frames.length;
    show();
    if (input.valueAsNumber === frames.length - 1) pause();
  };
  input.addEventListener("input", () => { pause(); show(); });
  button.addEventListener("click", () => {
    if (timer !== null) return pause();
    button.textContent = "Pause";
    timer = setInterval(next, 150);
    next();
  });
  show();
}

// A file dropped anywhere on the page is sent at once.

const zone = document.querySelector(".dropzone");
const input = zone.querySelector("input[type=file]");

document.addEventListener("dragover", (event) => {
  event.preventDefault();
  zone.classList.add("over");
});
document.addEventListener("dragleave", () => zone.classList.remove("over"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  zone.classList.remove("over");
  input.files = event.dataTransfer.files;
  if (input.files.length) zone.requestSubmit();
});

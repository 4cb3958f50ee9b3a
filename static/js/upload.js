// Files and folders dropped anywhere on the page are sent at once, in parts of a modest size.

const PART_FILES = 80; // the server takes 100 files a request
const PART_BYTES = 8e6;

const zone = document.querySelector(".dropzone");
const sending = zone.querySelector(".sending");
const failure = zone.querySelector("[role=alert]");
let busy = false;
let cancelled = false;

/** [path, File] for everything in a dropped file or folder. */
async function filesIn(entry) {
  if (entry.isFile) {
    return [[entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]];
  }
  const reader = entry.createReader();
  const found = [];
  // A folder is listed a hundred entries at a time.
  for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
    const visible = some.filter(({ name }) => !name.startsWith("."));
    found.push(await Promise.all(visible.map(filesIn)));
  }
  return found.flat(2);
}

function isTooLarge(file) {
  const { largestFile, largestArchive } = zone.dataset;
  return file.size > Number(/\.zip$/i.test(file.name) ? largestArchive : largestFile);
}

function inParts(files) {
  const parts = [];
  let bytes = Infinity;
  for (const each of files) {
    if (bytes + each[1].size > PART_BYTES || parts.at(-1).length === PART_FILES) {
      parts.push([]);
      bytes = 0;
    }
    parts.at(-1).push(each);
    bytes += each[1].size;
  }
  return parts;
}

/** Unlike fetch, XMLHttpRequest tells how much of a large archive has gone. */
function post(part, fields, onProgress) {
  const body = new FormData(zone);
  body.delete("file");
  for (const [name, value] of Object.entries({ scripted: 1, ...fields })) body.set(name, value);
  for (const [path, file] of part) {
    if (isTooLarge(file)) {
      body.append("too_large", path);
    } else {
      body.append("path", path);
      body.append("file", file);
    }
  }
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", zone.action);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onloadend = () => (request.response ? resolve(request.response) : reject());
    request.send(body);
  });
}

async function send(listing) {
  if (busy) return;
  [busy, cancelled, failure.hidden, sending.hidden] = [true, false, true, false];
  try {
    const files = (await listing).sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
    const parts = inParts(files);
    let answer = {};
    let done = 0;
    for (const part of parts) {
      // What has arrived is kept, so Cancel ends the upload with an empty last part.
      const last = cancelled || part === parts.at(-1);
      answer = await post(cancelled ? [] : part, { ...answer, ...(last ? {} : { more: 1 }) }, (share) => {
        sending.querySelector("progress").value = (done + share * part.length) / files.length;
        sending.querySelector("output").value = `${done} / ${files.length}`;
      });
      done += part.length;
      if (last) return location.assign(answer.url);
    }
  } catch {
    failure.hidden = false;
  } finally {
    [busy, sending.hidden] = [false, true];
  }
}

function named(files) {
  return [...files].map((file) => [file.webkitRelativePath || file.name, file]);
}

sending.querySelector("button").addEventListener("click", () => (cancelled = true));
for (const input of zone.querySelectorAll("input[type=file]")) {
  input.addEventListener("change", () => send(named(input.files)).then(() => (input.value = "")));
}
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  zone.classList.add("over");
});
document.addEventListener("dragleave", () => zone.classList.remove("over"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  zone.classList.remove("over");
  const { items, files } = event.dataTransfer;
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  send(entries.length ? Promise.all(entries.map(filesIn)).then((all) => all.flat()) : named(files));
});

// Talking to the portal. If the session has ended, reloading leads to the sign-in and back here.

export class Unanswered extends Error {}

async function send(url, options) {
  const response = await fetch(url, options).catch((error) => {
    throw new Unanswered(error.message);
  });
  if (response.redirected) {
    location.reload();
    return new Promise(() => {});
  }
  if (!response.ok && response.type !== "opaqueredirect") throw new Unanswered(response.statusText);
  return response;
}

function posting(body) {
  return { method: "POST", body, headers: JSON.parse(document.body.getAttribute("hx-headers")) };
}

export const getJson = async (url) => (await send(url)).json();

export const postJson = async (url, body) => (await send(url, posting(body))).json();

/** For routes that answer a plain form with a redirect. */
export const post = (url) => send(url, { ...posting(), redirect: "manual" });

export async function getPage(url) {
  return new DOMParser().parseFromString(await (await send(url)).text(), "text/html");
}

/** Wrap a job so that only one runs at a time, and the last call is never dropped. */
export function oneAtATime(job) {
  let running = null;
  let again = false;
  return () => {
    again = true;
    running ??= (async () => {
      try {
        while (again) {
          again = false;
          await job();
        }
      } finally {
        running = null;
      }
    })();
    return running;
  };
}

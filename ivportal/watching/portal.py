"""The portal's API as a watcher needs it: each answer says whose fault a failure is."""

from __future__ import annotations

from pathlib import PurePosixPath
from typing import Any

import requests

_TIMEOUT_SECONDS = (10, 120)  # to connect, to answer
_LONGEST_PATH = 500


class Refused(Exception):
    """The portal cannot read this file, and never will."""


class Failed(Exception):
    """This request failed, though the file may be sound and others may get through."""


class Unavailable(Exception):
    """No file can be sent at present."""

    def __init__(self, reason: str, retry_after: float = 0.0) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


class TokenRefused(Unavailable):
    pass


class Portal:
    def __init__(self, url: str, token: str) -> None:
        self.url = url.rstrip("/").removesuffix("/api/v1")
        self._token = token
        self._session = requests.Session()
        self._session.auth = self._sign  # a mere header would give way to ~/.netrc

    def lab(self) -> str:
        """The lab that the token belongs to."""
        try:
            answer = self._ask("GET", "", expect="lab")
        except (Refused, Failed) as error:
            raise Unavailable(str(error)) from error
        if answer["role"] == "viewer":
            raise TokenRefused("The token is a viewer's, and may not add measurements.")
        return str(answer["lab"])

    def send(self, path: str, content: bytes) -> dict[str, Any]:
        path = path.encode(errors="replace").decode()  # a name in another system's code page
        path = path[-_LONGEST_PATH:]
        files = {"file": (PurePosixPath(path).name, content)}
        return self._ask(
            "POST", "measurements/", expect="measurements", data={"path": path}, files=files
        )

    def _sign(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = f"Bearer {self._token}"
        return request

    def _ask(self, method: str, route: str, *, expect: str, **body: Any) -> dict[str, Any]:
        """Only the portal's own JSON counts: a proxy or a sign-in page may say 200 or 400 too."""
        url = f"{self.url}/api/v1/{route}"
        try:
            response = self._session.request(
                method, url, timeout=_TIMEOUT_SECONDS, allow_redirects=False, **body
            )
        except requests.exceptions.SSLError as error:
            raise Unavailable(f"There is no secure connection to {self.url}: {error}") from error
        except requests.RequestException as error:
            raise Unavailable(f"{self.url} does not answer.") from error
        status, answer = response.status_code, _json_object(response)
        if status in (200, 201) and expect in answer:
            return answer
        errors = [each for each in answer.get("errors") or [] if isinstance(each, dict)]
        said = " ".join(str(each.get("message")) for each in errors)
        if status == 400 and any(each.get("field") == "file" for each in errors):
            raise Refused(said)
        if status in (401, 403) and errors:
            raise TokenRefused(f"The portal refuses the token. {said}")
        if response.is_redirect:
            said = f"It points to {response.headers['Location']}."
        reason = f"{self.url} answers {status} {response.reason}. {said}".strip()
        if status in (400, 413, 500):
            raise Failed(reason)
        if status == 429:
            wait = response.headers.get("Retry-After", "")
            raise Unavailable("The portal asks for a pause.", int(wait) if wait.isdecimal() else 0)
        raise Unavailable(reason if status >= 500 else f"{reason} Is that the portal's address?")


def _json_object(response: requests.Response) -> dict[str, Any]:
    try:
        answer = response.json()
    except ValueError:
        return {}
    return answer if isinstance(answer, dict) else {}

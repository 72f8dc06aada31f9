"""Requests to a server that the user has named, with bounded patience and plain messages."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from urllib.parse import urlsplit

import requests

from core.errors import Fault, InputError

USER_AGENT = "Greyzone/1 (commute planner)"
THIS_MACHINE = ("localhost", "127.0.0.1", "::1")
CONNECT_S = 10
BUSY_STATUSES = (429, 502, 503, 504)
LONGEST_PAUSE_S = 60

_quiet_until: dict[str, float] = {}  # by host: a new download, or one in another tab, must wait too


class Server:
    def __init__(
        self, kind: str, url: str, timeout_s: float, pauses_s: tuple[float, ...], after_429_s: float = 0.0
    ) -> None:
        """A busy server is asked again after each of the pauses, and never within `after_429_s` of an HTTP 429."""
        try:
            parts = urlsplit(url.strip())
            (parts.hostname or "").encode("idna")  # requests would let this error through, as for two dots in a row
        except ValueError:
            parts = urlsplit("")
        if parts.scheme not in ("http", "https") or not parts.hostname:
            cure = "Start it with http:// or https://, and check the host's name."
            raise InputError(Fault(f"The {kind} server's address is not a URL.", cure))
        self._parts, self._timeout_s, self._pauses_s = parts, timeout_s, pauses_s
        self._after_429_s = after_429_s
        self._title = f"The {kind} server at {parts.netloc.rpartition('@')[2]}"  # with no password
        self._session = requests.Session()
        self._session.headers["User-Agent"] = USER_AGENT
        self._session.trust_env = parts.hostname not in THIS_MACHINE  # a proxy would carry homes off the machine

    def failure(self, what: str, cure: str = "Check its address, and that it is running.") -> InputError:
        return InputError(Fault(f"{self._title} {what}.", cure))

    @contextmanager
    def ask(self, path: str = "", query: str = "", form: dict[str, str] | None = None) -> Iterator[requests.Response]:
        """The answer, to be read inside the block. A redirect is refused: it leads to a server that nobody named."""
        parts = self._parts
        full_path = parts.path.rstrip("/") + path if path else parts.path
        url = parts._replace(path=full_path, query="&".join(filter(None, [query, parts.query]))).geturl()
        try:
            with self._send(url, form) as response:
                if response.is_redirect:
                    raise self.failure("redirects to another address", "State that address, if you trust it.")
                yield response
        # The errors' own words hold the URL, and so the coordinates of homes.
        except requests.Timeout:
            raise self.failure("did not answer in time") from None
        except requests.RequestException:
            raise self.failure("could not be reached, or broke off") from None

    def _send(self, url: str, form: dict[str, str] | None) -> requests.Response:
        method, timeout = "POST" if form else "GET", (CONNECT_S, self._timeout_s)
        send = partial(
            self._session.request, method, url, data=form, timeout=timeout, stream=True, allow_redirects=False
        )
        host = self._parts.netloc
        if (left_s := _quiet_until.get(host, 0.0) - time.monotonic()) > 0:
            time.sleep(left_s)
        for pause_s in (*self._pauses_s, None):
            try:
                response = send()
            except requests.ConnectionError:
                response = send()  # a server may close a kept connection just as it is used again
            if response.status_code not in BUSY_STATUSES:
                return response
            response.close()
            least_s = self._after_429_s if response.status_code == 429 else 0.0
            _quiet_until[host] = time.monotonic() + least_s
            if pause_s is not None:
                asked_s = response.headers.get("Retry-After", "")
                time.sleep(max(least_s, min(float(asked_s), LONGEST_PAUSE_S) if asked_s.isdecimal() else pause_s))
        raise self.failure(f"is busy or down (HTTP {response.status_code})", "Try again later, or use another server.")

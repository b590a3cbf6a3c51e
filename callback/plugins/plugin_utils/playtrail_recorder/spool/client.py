"""HTTP to the Playtrail server."""

from __future__ import annotations

import base64
import codecs
import gzip
import http.client
import ipaddress
import json
import ssl
import time
import urllib.request
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from .. import VERSION
from .destination import Destination

MAX_REPLY_BYTES = 64 * 1024 * 1024


class Undelivered(Exception):
    """The spool stays."""

    def __init__(
        self, cause: str, *, temporary: bool = False, cut_off: bool = False, retry_after: float | None = None
    ) -> None:
        super().__init__(cause)
        self.temporary = temporary or cut_off
        """A restart of the server or its proxy can cause it, unlike a wrong token or certificate."""
        self.cut_off = cut_off
        self.retry_after = retry_after


class Reply(NamedTuple):
    status: int
    body: Any
    """The parsed JSON, or None when it was something else."""
    retry_after: float | None

    def field(self, name: str) -> Any:
        return self.body.get(name) if isinstance(self.body, dict) else None

    def problem(self) -> Undelivered:
        detail = f": {' '.join(str(self.field('detail')).split())[:300]}" if self.field("detail") else ""
        if self.status in (401, 403):
            return Undelivered(f"the token was missing or refused (HTTP {self.status}{detail})")
        if self.status < 300:
            return Undelivered(f"the answer (HTTP {self.status}) was not Playtrail's; a login page may be in the way")
        if self.status < 400:
            return Undelivered(f"the server redirects (HTTP {self.status}), to a login page or to another address")
        temporary = self.status >= 500 or self.status in (404, 408, 429)
        wait = self.retry_after or (1.0 if self.status == 429 else None)
        return Undelivered(f"the server answered HTTP {self.status}{detail}", temporary=temporary, retry_after=wait)


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        address = ipaddress.ip_address(host)
        return address.is_loopback or address.is_unspecified
    return host == "localhost" or host.endswith(".localhost")


def _seconds(header: str | None) -> float | None:
    if header and header.strip().isdecimal():
        return max(0.1, float(header))
    with suppress(TypeError, ValueError):
        return max(0.1, parsedate_to_datetime(header or "").timestamp() - time.time())
    return None


def _tls(to: Destination) -> ssl.SSLContext:
    context = ssl.create_default_context()
    # Python 3.13 began to refuse private authorities that lack optional extensions, which curl and Node accept.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if to.insecure:
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    try:
        if path := to.ca_file:
            context.load_verify_locations(path)
        if path := to.cert_file:
            context.load_cert_chain(path, to.key_file, password=lambda: b"")
    except OSError as error:
        raise Undelivered(f"cannot load the certificate {path} ({error.strerror})") from None
    return context


def read_token(path: str) -> str:
    with open(path, "rb") as file:
        data = file.read()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", "replace").strip()


def _authorization(to: Destination) -> dict[str, str]:
    try:
        token = (to.token or "").strip() or (read_token(to.token_file) if to.token_file else "")
    except OSError as error:
        raise Undelivered(f"cannot read the token file {to.token_file} ({error.strerror})") from None
    if not (token.isascii() and token.isprintable()):
        raise Undelivered("the token holds characters that no token has")
    if token:
        return {"Authorization": f"Bearer {token}"}
    if to.username or to.password:
        pair = f"{to.username or ''}:{to.password or ''}".encode()
        return {"Authorization": f"Basic {base64.b64encode(pair).decode()}"}
    return {}


class Client:
    def __init__(self, to: Destination) -> None:
        self.to = to
        self.answered = False
        self._opener: urllib.request.OpenerDirector | None = None

    def _open(self) -> urllib.request.OpenerDirector:
        """Has no redirect handler, so that neither events nor credentials go anywhere else."""
        parts = urlsplit(self.to.url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise Undelivered("the url must begin with http:// or https://")
        opener = urllib.request.OpenerDirector()
        opener.add_handler(urllib.request.HTTPHandler())
        opener.add_handler(urllib.request.UnknownHandler())
        if parts.scheme == "https":
            opener.add_handler(urllib.request.HTTPSHandler(context=_tls(self.to)))
        if not _is_loopback(parts.hostname):
            # Asking macOS for its system proxies is not safe in a forked worker.
            opener.add_handler(urllib.request.ProxyHandler(urllib.request.getproxies_environment()))
        return opener

    def request(self, method: str, path: str, body: bytes | None = None, **headers: str) -> Reply:
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        headers.update({"User-Agent": f"playtrail-recorder/{VERSION}", "Accept": "application/json"})
        try:
            self._opener = self._opener or self._open()
            request = urllib.request.Request(self.to.url + path, body, {**headers, **_authorization(self.to)})
            request.method = method
            with self._opener.open(request, timeout=self.to.timeout) as response:
                status, data = response.status, response.read(MAX_REPLY_BYTES)
                self.answered = True
                retry_after = _seconds(response.headers.get("Retry-After"))
        except (OSError, ValueError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", None)
            cause = reason if isinstance(reason, Exception) else error
            text = getattr(cause, "strerror", None) or str(cause) or type(cause).__name__
            cut_off = isinstance(cause, (ConnectionResetError, BrokenPipeError, ssl.SSLEOFError))
            temporary = isinstance(cause, (OSError, http.client.IncompleteRead)) and not isinstance(cause, ssl.SSLError)
            raise Undelivered(f"the server cannot be reached ({text})", temporary=temporary, cut_off=cut_off) from cause
        try:
            return Reply(status, json.loads(data), retry_after)
        except ValueError:
            return Reply(status, None, retry_after)

    def post_events(self, lines: bytes, now: int) -> Reply:
        """`now` is by the clock that stamped the events, so that the server can tell how far off it is."""
        headers = {"Content-Type": "application/x-ndjson", "Content-Encoding": "gzip", "Playtrail-Clock": str(now)}
        return self.request("POST", "/api/v1/events", gzip.compress(lines, compresslevel=1), **headers)

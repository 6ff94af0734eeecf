"""The window's HTTP client. It never blocks, and it names this application in every request.

This is the one place that talks to servers.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QDateTime, QObject, QTimer, QUrl
from PySide6.QtNetwork import QNetworkAccessManager, QNetworkDiskCache, QNetworkReply, QNetworkRequest

from mgs_gui import __version__
from mgs_gui.support.errors import printable

USER_AGENT = f"mgs-gui/{__version__} (desktop planner for litter containers)"
"""The User-Agent header by which the application names itself to web servers."""
_CACHE_BYTES = 200 * 2**20
"""The greatest size of the disk cache of responses."""
_CACHE_DAYS = 7
"""The days for which a response is cached if the server gives no expiry, as OpenStreetMap's tile
policy asks.
"""
_BUSY_STATUSES = (429, 503, 504)
"""The HTTP statuses that mean that a server is overloaded for now."""
_REFUSED_STATUSES = (401, 403, 406, 418)
"""The HTTP statuses that mean that a server refuses us. Overpass answers 406 to a blocked application."""
_BLOCKED_HEADER = "x-blocked"
"""OpenStreetMap sends this header with status 200, and a picture of a notice in place of the tile."""
_PAUSE_SECONDS = {"busy": 60.0, "refused": 3600.0, "other": 20.0}
"""The seconds for which a server is left alone after each kind of failure."""
_MAX_PAUSE_SECONDS = 86_400.0
"""The longest pause that a server's Retry-After header can ask for: one day."""
_MAX_REDIRECTS = 3
"""The most redirects that one request follows."""
_Attribute = QNetworkRequest.Attribute
_Header = QNetworkRequest.KnownHeaders


class Answer(NamedTuple):
    """The outcome of a request: the response's body and HTTP status, or why it failed."""

    content: bytes
    status: int = 0
    problem: str = ""
    """A one-line message for the user on why the request failed, or "" if it succeeded."""
    pause: float = 0.0
    """The seconds for which the server should now be left alone."""
    too_large: bool = False
    """Whether the answer was given up because it passed the limit on its size."""


class Web(QObject):
    """An asynchronous HTTP client, with a disk cache in the folder `cache` if that is given.

    Create it only once the user has agreed to go online.
    """

    def __init__(self, parent: QObject, cache: Path | None = None) -> None:
        super().__init__(parent)
        self._manager = QNetworkAccessManager(self)
        # Qt's own policies either refuse https or allow any host, and would drop a form.
        self._manager.setRedirectPolicy(QNetworkRequest.RedirectPolicy.ManualRedirectPolicy)
        self._cache = None
        self._open: dict[QNetworkReply, Callable[[Answer], None]] = {}
        if cache:
            self._cache = QNetworkDiskCache(self._manager)
            self._cache.setCacheDirectory(str(cache))
            self._cache.setMaximumCacheSize(_CACHE_BYTES)
            self._manager.setCache(self._cache)

    def ask(
        self,
        address: str,
        done: Callable[[Answer], None],
        seconds: float,
        most_bytes: int,
        form: bytes | None = None,
        redirects: int = _MAX_REDIRECTS,
    ) -> None:
        """Send a GET request to `address`, or a POST with `form`, and call `done` with the answer later.

        The request fails after `seconds`, or once the response exceeds `most_bytes`. At most `redirects`
        redirects are followed, on the same host only. `done` is never called if `drop` comes first.
        """
        request = QNetworkRequest(QUrl(address))
        request.setHeader(_Header.UserAgentHeader, USER_AGENT)
        for cookies in (_Attribute.CookieLoadControlAttribute, _Attribute.CookieSaveControlAttribute):
            request.setAttribute(cookies, QNetworkRequest.LoadControl.Manual.value)
        if form is None:
            reply = self._manager.get(request)
        else:
            request.setHeader(_Header.ContentTypeHeader, "application/x-www-form-urlencoded")
            reply = self._manager.post(request, form)
        self._open[reply] = done
        host = request.url().host()

        def too_large() -> None:
            """Abort the request if more than `most_bytes` have arrived."""
            if reply.bytesAvailable() > most_bytes:
                failure = _failure(f"{host} sent more than {most_bytes / 2**20:g} MB.")
                self._end(reply, failure._replace(too_large=True))

        def finished() -> None:
            """Deliver the finished reply, or follow its redirect if that is allowed."""
            if reply not in self._open:
                return
            location = reply.attribute(_Attribute.RedirectionTargetAttribute)
            if location is None:
                self._end(reply, self._answer(reply, host))
                return
            target = request.url().resolved(location)
            if redirects and _may_follow(request.url(), target):
                self._end(reply, None)
                self.ask(target.toString(), done, seconds, most_bytes, form, redirects - 1)
            else:
                elsewhere = printable(target.host())
                self._end(reply, _failure(f"{host} redirects to {elsewhere:.80}. Check its address."))

        clock = QTimer(reply, singleShot=True)
        clock.timeout.connect(lambda: self._end(reply, _failure(f"{host} did not answer in {seconds:g} s.")))
        clock.start(round(1000 * seconds))
        reply.readyRead.connect(too_large)
        reply.finished.connect(finished)

    def stored(self, address: str) -> bytes:
        """Return the cached response for `address`, however old, or b"".

        A redirect may have filed it under https.
        """
        for each in (address.replace("http://", "https://", 1), address):
            if self._cache and (device := self._cache.data(QUrl(each))) is not None:
                device.deleteLater()
                return bytes(device.readAll().data())
        return b""

    def drop(self) -> None:
        """Abort all open requests, without calling their callbacks."""
        for reply in list(self._open):
            self._end(reply, None)

    def _end(self, reply: QNetworkReply, answer: Answer | None) -> None:
        """Close the request if it is still open, and pass `answer` to its callback unless that is None."""
        if done := self._open.pop(reply, None):
            reply.abort()
            reply.deleteLater()
            if answer:
                done(answer)

    def _answer(self, reply: QNetworkReply, host: str) -> Answer:
        """Turn a finished reply into an `Answer`, with a message that names `host` if it failed."""
        status = reply.attribute(_Attribute.HttpStatusCodeAttribute) or 0
        if reply.hasRawHeader(_BLOCKED_HEADER):
            if self._cache:
                self._cache.remove(reply.url())
            return _refusal(f"{host} refuses this application.", HTTPStatus.FORBIDDEN)
        if status == 200 and reply.error() is QNetworkReply.NetworkError.NoError:
            if self._cache:
                about = self._cache.metaData(reply.url())
                if about.isValid() and not about.expirationDate().isValid():
                    about.setExpirationDate(QDateTime.currentDateTimeUtc().addDays(_CACHE_DAYS))
                    self._cache.updateMetaData(about)
            return Answer(bytes(reply.readAll().data()), status)
        if status in _BUSY_STATUSES:
            return busy(host, status, _seconds_in(bytes(reply.rawHeader("Retry-After").data())))
        if status in _REFUSED_STATUSES:
            return _refusal(f"{host} refuses (status {status}).", status)
        if status > 200:
            return _failure(f"{host} answers with status {status}. Check its address.", status)
        return _failure(f"{host} cannot be reached. Check the connection and its address.")


def busy(host: str, status: int = 503, seconds: float = 0.0) -> Answer:
    """Return the answer for an overloaded server, with a pause of `seconds`, but between a minute
    and a day.
    """
    pause = max(_PAUSE_SECONDS["busy"], min(seconds, _MAX_PAUSE_SECONDS))
    return Answer(b"", status, f"{host} is busy. Try again later.", pause)


def _seconds_in(retry_after: bytes) -> float:
    """Return the seconds to wait that a Retry-After header gives as a number or a date, or else 0."""
    with suppress(ValueError):
        return int(retry_after)
    with suppress(ValueError, OverflowError):
        when = parsedate_to_datetime(retry_after.decode())
        return when.replace(tzinfo=when.tzinfo or UTC).timestamp() - time.time()
    return 0.0


def _may_follow(asked: QUrl, target: QUrl) -> bool:
    """Return whether a redirect from `asked` to `target` may be followed.

    It must stay on the host that the user agreed to, and keep the scheme and port or go from http to https.
    """
    same = (target.scheme(), target.port()) == (asked.scheme(), asked.port())
    secured = (asked.scheme(), target.scheme()) == ("http", "https")
    return target.host() == asked.host() and (same or secured)


def _refusal(cause: str, status: int) -> Answer:
    """Return the answer for a server that refuses us, with the sentence `cause` and a long pause."""
    return Answer(b"", status, f"{cause} Choose another server.", _PAUSE_SECONDS["refused"])


def _failure(problem: str, status: int = 0) -> Answer:
    """Return the answer for a failed request, with the message `problem` and a short pause."""
    return Answer(b"", status, problem, _PAUSE_SECONDS["other"])

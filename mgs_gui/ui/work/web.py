"""The one place that talks to servers. It never blocks, and it names this application in every request."""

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
_CACHE_BYTES = 200 * 2**20
_CACHE_DAYS = 7
"""For a server that gives no time itself, as OpenStreetMap's tile policy asks."""
_BUSY = (429, 503, 504)
_REFUSED = (401, 403, 406, 418)
"""Overpass answers 406 to an application that it has blocked."""
_BLOCKED_HEADER = "x-blocked"
"""OpenStreetMap sends this header with status 200, and a picture of a notice in place of the tile."""
_PAUSES = {"busy": 60.0, "refused": 3600.0, "other": 20.0}
_LONGEST_PAUSE = 86_400.0
_MOST_REDIRECTS = 3
_Attribute = QNetworkRequest.Attribute
_Header = QNetworkRequest.KnownHeaders


class Answer(NamedTuple):
    content: bytes
    status: int = 0
    problem: str = ""
    """One line for the user; empty if all went well."""
    pause: float = 0.0
    """The seconds for which the server should now be left alone."""
    too_large: bool = False
    """Whether the answer was given up because it passed the limit on its size."""


class Web(QObject):
    """Create it only once the user has agreed to go online."""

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
        redirects: int = _MOST_REDIRECTS,
    ) -> None:
        """Get an address, or post a `form` to it. `done` is called later, unless `drop` comes first."""
        request = QNetworkRequest(QUrl(address))
        request.setHeader(_Header.UserAgentHeader, USER_AGENT)
        for cookies in (_Attribute.CookieLoadControlAttribute, _Attribute.CookieSaveControlAttribute):
            request.setAttribute(cookies, QNetworkRequest.LoadControl.Manual.value)
        if form is None:
            reply = self._manager.get(request)
        else:
            request.setHeader(_Header.ContentTypeHeader, "application/x-www-form-urlencoded")
            reply = self._manager.post(request, form)
        self._open[reply], host = done, request.url().host()

        def too_large() -> None:
            if reply.bytesAvailable() > most_bytes:
                failure = _failure(f"{host} sent more than {most_bytes / 2**20:g} MB.")
                self._end(reply, failure._replace(too_large=True))

        def finished() -> None:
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
        """What the cache has, however old. A redirect may have filed it under https."""
        for each in (address.replace("http://", "https://", 1), address):
            if self._cache and (device := self._cache.data(QUrl(each))) is not None:
                device.deleteLater()
                return bytes(device.readAll().data())
        return b""

    def drop(self) -> None:
        """Give up all that is under way."""
        for reply in list(self._open):
            self._end(reply, None)

    def _end(self, reply: QNetworkReply, answer: Answer | None) -> None:
        if done := self._open.pop(reply, None):
            reply.abort()
            reply.deleteLater()
            if answer:
                done(answer)

    def _answer(self, reply: QNetworkReply, host: str) -> Answer:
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
        if status in _BUSY:
            return busy(host, status, _seconds_in(bytes(reply.rawHeader("Retry-After").data())))
        if status in _REFUSED:
            return _refusal(f"{host} refuses (status {status}).", status)
        if status > 200:
            return _failure(f"{host} answers with status {status}. Check its address.", status)
        return _failure(f"{host} cannot be reached. Check the connection and its address.")


def busy(host: str, status: int = 503, seconds: float = 0.0) -> Answer:
    """Of a server that asks to be left alone, perhaps for so many `seconds`."""
    pause = max(_PAUSES["busy"], min(seconds, _LONGEST_PAUSE))
    return Answer(b"", status, f"{host} is busy. Try again later.", pause)


def _seconds_in(retry_after: bytes) -> float:
    """The header holds either seconds or a date. 0 if it holds neither."""
    with suppress(ValueError):
        return int(retry_after)
    with suppress(ValueError, OverflowError):
        when = parsedate_to_datetime(retry_after.decode())
        return when.replace(tzinfo=when.tzinfo or UTC).timestamp() - time.time()
    return 0.0


def _may_follow(asked: QUrl, target: QUrl) -> bool:
    """Only on the host that the user agreed to: to the same service, or from http to https."""
    same = (target.scheme(), target.port()) == (asked.scheme(), asked.port())
    secured = (asked.scheme(), target.scheme()) == ("http", "https")
    return target.host() == asked.host() and (same or secured)


def _refusal(cause: str, status: int) -> Answer:
    return Answer(b"", status, f"{cause} Choose another server.", _PAUSES["refused"])


def _failure(problem: str, status: int = 0) -> Answer:
    return Answer(b"", status, problem, _PAUSES["other"])

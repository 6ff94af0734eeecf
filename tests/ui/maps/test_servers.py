import shutil
import sqlite3
import ssl
import subprocess
import time
from contextlib import closing
from email.utils import formatdate
from pathlib import PureWindowsPath

import pytest
from PySide6.QtCore import QObject
from PySide6.QtNetwork import QSslCertificate, QSslConfiguration, QSslSocket

from mgs_gui.files.tiles import OSM_TILES, Tile, TileServer, sqlite_address
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.work.web import Web
from tests.ui.maps.servers import mbtiles, serving

DEEP = Tile(19, 269425, 177811)


@pytest.fixture
def owner(qapp):
    parent = QObject()
    yield parent
    parent.deleteLater()


@pytest.fixture
def ask(owner, qtbot):
    def answer(address, form=None):
        answers = []
        Web(owner).ask(address, answers.append, 30, 2**20, form)
        qtbot.waitUntil(lambda: bool(answers), timeout=60_000)
        return answers[0]

    return answer


@pytest.fixture
def showing(owner, qtbot, server, tmp_path):
    def background(tile, **how):
        pictures = Background(owner, tmp_path / "cache")
        pictures.use(TileServer(server.tiles))
        pictures.want(owner, [tile], at_once=True, **how)
        qtbot.waitUntil(lambda: not pictures.busy, timeout=60_000)
        return pictures

    return background


def test_a_server_that_ends_at_a_zoom_is_enlarged_and_not_blamed(showing, server):
    server.deepest = 16
    pictures = showing(DEEP)
    assert pictures.picture(DEEP)[0] == DEEP.coarser(3) and not pictures.problem
    server.deepest = -1
    assert "Check its address" in showing(Tile(3, 1, 1)).problem


def test_a_blocked_tile_is_neither_shown_nor_kept(showing, server):
    server.headers = {"X-Blocked": "Access denied", "Cache-Control": "max-age=3600"}
    pictures = showing(DEEP)
    assert pictures.picture(DEEP) is None and "refuses" in pictures.problem
    assert showing(DEEP, cached_only=True).picture(DEEP) is None
    server.headers = {}
    assert showing(DEEP).picture(DEEP)[0] == DEEP


def test_the_cache_alone_makes_no_request(showing, server):
    assert showing(DEEP, cached_only=True).picture(DEEP) is None and not server.seen
    showing(DEEP.coarser(1))
    assert showing(DEEP, cached_only=True).picture(DEEP)[0] == DEEP.coarser(1) and len(server.seen) == 1


def test_openstreetmaps_own_servers_forbid_printing(owner):
    background, found = Background(owner, None), []
    hosts = "a.tile.OpenStreetMap.org.", "{s}.tile.osm.org:443", "openstreetmap.org.example", "127.0.0.1"
    for address in (OSM_TILES, *(f"https://{host}/{{z}}/{{x}}/{{y}}.png" for host in hosts)):
        background.use(TileServer(address))  # no tile is wanted, so nothing is sent
        found.append(background.forbids_printing)
    assert found == [True, True, True, False, False] and background.requests == 0


def test_a_pause_may_be_given_in_seconds_or_as_a_date(ask, server):
    server.status, pauses = 429, []
    for value in ("600", formatdate(time.time() + 3600, usegmt=True), formatdate(0, usegmt=True), "soon"):
        server.headers = {"Retry-After": value}
        pauses.append(ask(server.address + "/1/0/0.png").pause)
    assert pauses == [600, pytest.approx(3600, abs=300), 60, 60]


def test_no_redirect_leads_to_another_service_or_in_a_circle(ask, server):
    with serving() as other:
        server.status, server.headers = 302, {"Location": other.address + "{path}"}
        assert "redirects to" in ask(server.address + "/1/0/0.png").problem and not other.seen
    server.headers = {"Location": "{path}"}
    assert "redirects to" in ask(server.address + "/1/0/0.png").problem and len(server.seen) == 5


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_a_redirect_to_https_is_followed_with_its_form(ask, server, tmp_path):
    if not QSslSocket.supportsSsl():
        pytest.skip("Qt finds no TLS library")
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*command.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    usual, trusting = QSslConfiguration.defaultConfiguration(), QSslConfiguration.defaultConfiguration()
    trusting.setCaCertificates(QSslCertificate.fromData(certificate.read_bytes()))
    QSslConfiguration.setDefaultConfiguration(trusting)
    try:
        with serving(tls) as secure:
            server.status, server.headers = 301, {"Location": secure.address + "{path}"}
            assert ask(server.address + "/1/0/0.png").content.startswith(b"\x89PNG")
            assert b"elements" in ask(server.address, b"data=question").content
            assert [asked for asked, _ in secure.seen] == ["/1/0/0.png", "question"]
    finally:
        QSslConfiguration.setDefaultConfiguration(usual)


def test_a_file_on_a_windows_share_gets_an_address_without_a_host(tmp_path):
    share = sqlite_address(PureWindowsPath(r"\\server\maps\my town.mbtiles"))
    assert share.startswith("file:////server/maps/my%20town.mbtiles?")
    assert sqlite_address(PureWindowsPath(r"C:\maps\a.mbtiles")).startswith("file:///C:/maps/a.mbtiles?")
    with closing(
        sqlite3.connect(sqlite_address(mbtiles(tmp_path / "a #%.mbtiles", 5, 50, [3])), uri=True)
    ) as file:
        assert file.execute("SELECT count(*) FROM metadata").fetchone() == (1,)

"""Starts a private instance of the installed MariaDB or MySQL."""

import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import pymysql
from pymysql.constants import ER

from sqlassay import limits
from sqlassay.engines.mysql.install import find_program
from sqlassay.engines.mysql.values import CONVERSIONS
from sqlassay.engines.servers.process import ServerProcess, StartError, run_program
from sqlassay.engines.servers.server import Server
from sqlassay.engines.session import BACKSTOP_SECONDS

if TYPE_CHECKING:
    Connection: TypeAlias = pymysql.Connection[pymysql.cursors.SSCursor]
else:
    Connection = pymysql.Connection

DATABASE = "replay"
_SETUP = """\
CREATE USER 'replay'@'%' IDENTIFIED BY '{password}';
GRANT SELECT, INSERT, UPDATE, DELETE, CREATE, DROP, ALTER, INDEX, REFERENCES ON replay.* TO replay;
GRANT CREATE VIEW, TRIGGER ON replay.* TO replay;
CREATE USER 'closer'@'%' IDENTIFIED BY '{password}';
GRANT SHUTDOWN ON *.* TO closer;
DROP USER IF EXISTS 'root'@'localhost', 'root'@'127.0.0.1', 'root'@'::1';
"""
# "loose" options are those that only one of the two servers, or only some versions, know.
_STORAGE = (
    "--lower-case-table-names=1",
    "--innodb-data-file-path=ibdata1:6M:autoextend",
    "--innodb-autoextend-increment=1",
    "--innodb-buffer-pool-size=16M",
    "--innodb-log-buffer-size=2M",
    "--innodb-doublewrite=0",
    "--innodb-use-native-aio=0",
    "--loose-innodb-log-file-size=4M",
    "--loose-innodb-undo-tablespaces=0",
)
_RUNNING = (
    "--character-set-server=utf8mb4",
    "--default-time-zone=+00:00",
    "--skip-name-resolve",
    "--skip-log-bin",
    "--local-infile=0",
    "--max-connections=10",
    f"--max-allowed-packet={limits.BYTES_IN_RESULT}",
    "--performance-schema=0",
    "--key-buffer-size=64K",
    "--innodb-flush-log-at-trx-commit=0",
    "--innodb-file-per-table=0",
    "--innodb-stats-persistent=0",
    "--innodb-strict-mode=0",
    "--innodb-buffer-pool-load-at-startup=0",
    "--wait-timeout=2000000",
    "--loose-aria-pagecache-buffer-size=1M",
    "--loose-debug-no-sync",
    "--loose-mysqlx=0",
    f"--loose-max-session-mem-used={limits.ENGINE_MEMORY_BYTES}",
    f"--loose-tmp-disk-table-size={limits.ENGINE_MEMORY_BYTES}",
    f"--loose-connection-memory-limit={limits.ENGINE_MEMORY_BYTES}",
)


class MysqlServer(Server[Connection]):
    name = "MySQL"

    def __init__(self, program: Path) -> None:
        super().__init__()
        self._program = program

    def recipe(self) -> str:
        status = self._program.stat()
        return f"{self._program} {status.st_size} {status.st_mtime} {_STORAGE} {_SETUP}"

    def furnish(self) -> None:
        (self.folder / "no-files").mkdir()
        (self.folder / "setup.sql").write_text(_SETUP.format(password=self.password), "ascii")

    def initialise(self) -> None:
        run_program(self._installer(), self.folder)
        process = self.launch(f"--init-file={self.folder / 'setup.sql'}")
        try:
            with process.connect(lambda: self._connect("closer")) as connection:
                connection.query("SHUTDOWN")
            process.wait_until_ended()
        except pymysql.Error as error:
            raise StartError(str(error)) from error
        finally:
            process.stop(keep_folder=True)

    def launch(self, *extra: str) -> ServerProcess:
        address = (
            ["--bind-address=127.0.0.1", f"--port={self.port}", "--console"]
            if self.port
            else ["--skip-networking", f"--socket={self.folder / 'socket'}"]
        )
        places = [
            f"--tmpdir={self.folder}",
            f"--pid-file={self.folder / 'pid'}",
            f"--secure-file-priv={self.folder / 'no-files'}",
        ]
        command = [str(self._program), *self._storage(), *_RUNNING, *address, *places, *extra]
        return ServerProcess(command, self.folder, "KILL")

    def try_connect(self) -> Connection | None:
        return self._connect("replay")

    def _storage(self) -> list[str]:
        return ["--no-defaults", f"--datadir={self.data}", *_STORAGE]

    def _installer(self) -> list[str]:
        version = subprocess.run(
            [self._program, "--no-defaults", "--version"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        if b"MariaDB" not in version.stdout:
            return [str(self._program), *self._storage(), "--initialize-insecure"]
        installer = find_program("mariadb-install-db", "mysql_install_db", beside=self._program)
        if installer is None:
            raise StartError(f"mariadb-install-db was not found beside {self._program}")
        if sys.platform == "win32":  # another program, which takes no server options
            return [str(installer), f"--datadir={self.data}"]
        accounts = ["--auth-root-authentication-method=normal", "--skip-name-resolve"]
        quickly = ["--skip-test-db", "--loose-debug-no-sync"]
        return [str(installer), *self._storage(), *accounts, *quickly]

    def _connect(self, user: str) -> Connection | None:
        socket = None if self.port else self.folder / "socket"
        if socket and not socket.exists():
            return None
        try:
            return pymysql.connect(
                host="127.0.0.1",
                port=self.port or 0,
                unix_socket=str(socket) if socket else None,
                user=user,
                password=self.password,
                charset="utf8mb4",
                conv=CONVERSIONS,
                cursorclass=pymysql.cursors.SSCursor,
                autocommit=True,
                read_timeout=2 * BACKSTOP_SECONDS,
                ssl_disabled=socket is not None,
            )
        except pymysql.Error as error:
            if error.args[0] == ER.ACCESS_DENIED_ERROR:
                raise StartError(str(error)) from error
            return None

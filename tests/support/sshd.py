"""A real OpenSSH server on loopback, with throwaway keys."""

import contextlib
import getpass
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

_SSHD = shutil.which("sshd", path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/sbin"]))
_PRIVILEGE_SEPARATION = Path("/run/sshd")

SKIP_REASON = (
    None
    if _SSHD and shutil.which("ssh") and shutil.which("ssh-keygen")
    else "needs OpenSSH's server and client (on Debian, openssh-server)"
)
"""For `pytest.mark.skipif(SKIP_REASON is not None, reason=str(SKIP_REASON))`."""


class Sshd:
    """A server that lets in the current user, `user`, with one key.

    `config` is more of sshd_config, as text or as lines. It comes last, so it may hold Match blocks.
    """

    def __init__(self, config=()):
        self._config = [config] if isinstance(config, str) else list(config)
        self.user = getpass.getuser()

    def __enter__(self):
        with contextlib.ExitStack() as stack:
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sshd-")))
            self.port = _free_port()
            self._write_files()
            self.process = subprocess.Popen(
                [_SSHD, "-D", "-f", self.folder / "sshd_config", "-E", self.folder / "log"],
                stdin=subprocess.DEVNULL,
            )
            stack.callback(self._stop)
            self._wait_until_listening()
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *exception):
        self._cleanup.close()

    def ssh(self, *command, options=("-t",)):
        """The argv that runs `command` there, with no configuration, agent or known hosts of the user's."""
        settings = {
            "BatchMode": "yes",
            "GlobalKnownHostsFile": os.devnull,
            "IdentitiesOnly": "yes",
            "IdentityAgent": "none",
            "IdentityFile": self.folder / "client",
            "LogLevel": "ERROR",
            "Port": self.port,
            "StrictHostKeyChecking": "yes",
            "UserKnownHostsFile": self.folder / "known_hosts",
        }
        flags = [f"-o{name}={value}" for name, value in settings.items()]
        return ["ssh", "-F", os.devnull, *flags, *options, f"{self.user}@127.0.0.1", *map(str, command)]

    def descendants(self):
        """The server's living descendants. Take them before a disconnection, which may orphan some."""
        return psutil.Process(self.process.pid).children(recursive=True)

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def _write_files(self):
        folder = self.folder
        for name in ("host", "client"):
            subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name], check=True)
        (folder / "known_hosts").write_text(f"[127.0.0.1]:{self.port} {(folder / 'host.pub').read_text()}")
        (folder / "log").touch()
        lines = [
            f"ListenAddress 127.0.0.1:{self.port}",
            f"HostKey {folder / 'host'}",
            f"AuthorizedKeysFile {folder / 'client.pub'}",
            f"AllowUsers {self.user}",
            "AuthenticationMethods publickey",
            "PermitUserRC no",
            "PidFile none",
            "StrictModes no",  # the temporary folder's parent is writable by all
            *self._config,
        ]
        (folder / "sshd_config").write_text("\n".join(lines) + "\n")
        if os.geteuid() == 0 and _PRIVILEGE_SEPARATION.parent.is_dir():
            # As root, sshd needs this empty folder, which the service would have made.
            _PRIVILEGE_SEPARATION.mkdir(mode=0o755, exist_ok=True)

    def _wait_until_listening(self):
        deadline = time.monotonic() + 20
        while "Server listening" not in self.log:
            assert self.process.poll() is None, f"sshd ended:\n{self.log}"
            assert time.monotonic() < deadline, f"sshd did not start:\n{self.log}"
            time.sleep(0.02)

    def _stop(self):
        for process in self.descendants() if self.process.poll() is None else []:
            with contextlib.suppress(psutil.NoSuchProcess):  # it ended with its parent
                process.kill()
        self.process.terminate()
        self.process.wait()


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
